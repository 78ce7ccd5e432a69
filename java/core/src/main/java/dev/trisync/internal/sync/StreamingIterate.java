package dev.trisync.internal.sync;

import dev.trisync.SyncOptions;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The iterate without its tensor: the factorization of Theorem 1, plus a residual on the measured
 * blocks that each {@link Sweep} rebuilds. The core is known and the first factor follows from the
 * second, so the cameras are the whole state. Missing blocks have no residual, which imputes them.
 */
final class StreamingIterate implements Iterate {
  private static final int POWER_ITERATIONS = 6;

  private final BlockTensor blocks;
  private final long randomSeed;
  private final Matrix cameras;
  private final Matrix gradient;
  private final Matrix direction;
  private final Matrix lastDirection;
  private final @Nullable Matrix factored;
  private final StepLength length = new StepLength();
  private Sweep sweep = new Sweep(0, false);
  private double slope;

  StreamingIterate(MemoryPlan plan, BlockTensor blocks, SyncOptions options, boolean seeded) {
    this.blocks = blocks;
    randomSeed = options.seed();
    plan.stream(blocks);
    int side = 3 * blocks.cameraCount();
    cameras = plan.small(side, 4);
    gradient = plan.small(side, 4);
    direction = plan.small(side, 4);
    lastDirection = plan.small(side, 4);
    factored = seeded ? null : plan.factorable(side, 4);
  }

  @Override
  public void start(Workspace workspace, double @Nullable [] seed, Matrix startCameras) {
    if (seed != null) {
      workspace.upload(seed, cameras);
    } else {
      startCold(workspace, Objects.requireNonNull(factored, "the plan was made for a seed"));
    }
    workspace.copy(cameras, startCameras);
    sweep = Sweep.first(blocks, seed != null ? seed : workspace.download(cameras));
    measure(workspace, direction);
  }

  /** Orthogonal iteration on the tensor of unit blocks, from a Gaussian start. */
  private void startCold(Workspace workspace, Matrix factored) {
    workspace.gaussian(randomSeed, gradient);
    for (int power = 0; power <= POWER_ITERATIONS; power++) {
      if (power > 0) {
        workspace.sweep(new Sweep(0, true), cameras, gradient, direction);
      }
      workspace.copy(gradient, factored);
      workspace.orthonormalize(factored);
      workspace.copy(factored, cameras);
    }
    workspace.copy(cameras, direction);
    workspace.add(Math.sqrt(blocks.cameraCount()) - 1, direction, cameras); // Entries near 1.
  }

  @Override
  public Matrix project(Workspace workspace) {
    workspace.add(length.value(), direction, cameras);
    workspace.copy(direction, lastDirection);
    return cameras;
  }

  @Override
  public Trace.Step rescaleAndImpute(Workspace workspace) {
    double slopeBefore = slope;
    Sweep.Sloped measured = measure(workspace, lastDirection);
    length.adapt(slopeBefore, measured.lastSlope());
    ScaleSums sums = measured.sums().scales();
    return new Trace.Step(
        sums.residual(), Math.sqrt(slope / sums.weights()), sums.relativeVariance());
  }

  private Sweep.Sloped measure(Workspace workspace, Matrix last) {
    Sweep.Sloped measured = workspace.sweep(sweep, cameras, gradient, direction, last);
    sweep = measured.sums().robustSweep();
    slope = measured.slope();
    return measured;
  }
}
