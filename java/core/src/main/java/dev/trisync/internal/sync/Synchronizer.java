package dev.trisync.internal.sync;

import dev.trisync.Precision;
import dev.trisync.Projection;
import dev.trisync.StopReason;
import dev.trisync.SyncOptions;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.SmallScene;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.check.OperationCheck;
import dev.trisync.internal.check.SweepCheck;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.SceneSize;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/** Algorithm 2: the scales of the measured blocks, the missing blocks, and so the cameras. */
public final class Synchronizer {
  /** The variance of the scales has jumped when it grows this many times in one iteration. */
  private static final double JUMP = 2;

  /** A cold start has equal scales, whose variance must first grow to its true size. */
  private static final int SETTLING_ITERATIONS = 4;

  /** The change of the residual at which a seed has settled, in units of the tolerance. */
  private static final double SETTLED = 30;

  /** The projective cameras, stacked 3n x 4, and how they came about. */
  public record Result(double[] cameras, Trace trace) {}

  private final SyncOptions options;
  private final Iterate iterate;
  private final Matrix accepted;

  Synchronizer(MemoryPlan plan, Iterate iterate, int cameraCount, SyncOptions options) {
    this.options = options;
    this.iterate = iterate;
    accepted = plan.small(3 * cameraCount, 4);
  }

  /** Adds the memory of one run to a plan. */
  public static Synchronizer plan(MemoryPlan plan, BlockTensor blocks, SyncOptions options) {
    return new Synchronizer(
        plan, Iterate.plan(plan, blocks, options), blocks.cameraCount(), options);
  }

  /** The same for a run that will get a seed. If it streams, it then needs no library. */
  public static Synchronizer planSeeded(MemoryPlan plan, BlockTensor blocks, SyncOptions options) {
    return options.projection() == Projection.STREAMING
        ? new Synchronizer(
            plan, new StreamingIterate(plan, blocks, options, true), blocks.cameraCount(), options)
        : plan(plan, blocks, options);
  }

  /**
   * Synchronizes one component on one of a job's devices.
   *
   * @param seed stacked cameras to start from, or null for a cold start
   * @param tick called after each iteration
   */
  public static Result run(
      BlockTensor blocks, double @Nullable [] seed, SyncOptions options, Job job, Runnable tick) {
    job.offload().expect(SceneSize.of(blocks).saving(options));
    return job.offload()
        .checked(
            () -> {
              requireMemory(blocks.cameraCount(), options, job);
              boolean onGpu = job.offload().isOnGpu();
              Result result = runUnchecked(blocks, seed, options, job, tick);
              if (onGpu && job.offload().isOnGpu()) {
                check(blocks, result, options, job);
              }
              return result;
            });
  }

  /**
   * The host cannot afford a dense tensor, nor vouch for a loop that has broken down. There it
   * checks the operations themselves.
   */
  private static void check(BlockTensor blocks, Result result, SyncOptions options, Job job) {
    List<Trace.Step> steps = result.trace().steps();
    StopReason reason = result.trace().stopReason();
    boolean streams = options.projection() == Projection.STREAMING;
    if (streams && !steps.isEmpty() && reason != StopReason.VARIANCE_JUMP) {
      Trace.Step last = steps.get(steps.size() - 1);
      SweepCheck.requireResidual(
          blocks, result.cameras(), last.residual(), reason == StopReason.CONVERGED);
      SweepCheck.requireStationary(
          blocks, result.cameras(), last.change(), last.residual(), job.workers());
    }
    if (!streams || (reason != StopReason.CONVERGED && options.tolerance() > 0)) {
      OperationCheck.require(job, options.precision(), !streams);
    }
  }

  private static Result runUnchecked(
      BlockTensor blocks, double @Nullable [] seed, SyncOptions options, Job job, Runnable tick) {
    boolean streams = options.projection() == Projection.STREAMING;
    boolean onGpu = job.offload().isOnGpu();
    if (onGpu && streams && seed != null && SmallScene.isSmall(blocks, options.iterations())) {
      return runWhole(blocks, seed, options, job, tick);
    }
    MemoryPlan plan = new MemoryPlan(options.precision());
    plan.keepBlocks();
    BlockTensor resident =
        streams && !onGpu ? blocks.narrowed(options.precision(), job.workers()) : blocks;
    Synchronizer synchronizer =
        seed == null ? plan(plan, resident, options) : planSeeded(plan, resident, options);
    return job.compute(plan, advice(options), workspace -> synchronizer.run(workspace, seed, tick));
  }

  /** The same loop as one kernel, which many jobs' scenes can share. */
  private static Result runWhole(
      BlockTensor blocks, double[] seed, SyncOptions options, Job job, Runnable tick) {
    SmallScene.Result result =
        job.offload()
            .solve(
                new SmallScene(
                    blocks,
                    options.precision(),
                    false,
                    seed,
                    Sweep.first(blocks, seed),
                    options.iterations(),
                    options.tolerance(),
                    rounding(options),
                    options.refinement() ? SETTLED * options.tolerance() : 0));
    double[] trace = result.trace();
    List<Trace.Step> steps = new ArrayList<>();
    for (int at = 0; at < trace.length; at += 3) {
      steps.add(new Trace.Step(trace[at], trace[at + 1], trace[at + 2]));
      tick.run();
    }
    double typical = steps.isEmpty() ? 0 : result.seconds() / steps.size();
    return new Result(result.cameras(), new Trace(List.copyOf(steps), result.reason(), typical));
  }

  /** The loop, in a workspace of the plan. */
  public Result run(Workspace workspace, double @Nullable [] seed, Runnable tick) {
    List<Trace.Step> steps = new ArrayList<>();
    DoubleStream.Builder seconds = DoubleStream.builder();
    StopReason reason = StopReason.ITERATION_LIMIT;

    iterate.start(workspace, seed, accepted);
    boolean refinable = seed != null && options.refinement() && options.tolerance() > 0;
    while (reason == StopReason.ITERATION_LIMIT && steps.size() < options.iterations()) {
      long start = System.nanoTime();
      Matrix cameras = iterate.project(workspace);
      Trace.Step step = iterate.rescaleAndImpute(workspace);
      if (jumped(steps, step)) {
        reason = StopReason.VARIANCE_JUMP;
      } else {
        workspace.copy(cameras, accepted);
        reason =
            converged(step) || (refinable && settled(steps, step)) ? StopReason.CONVERGED : reason;
      }
      seconds.add((System.nanoTime() - start) / 1e9);
      steps.add(step);
      tick.run();
    }
    double typical = steps.isEmpty() ? 0 : Quantiles.median(seconds.build().toArray());
    return new Result(workspace.download(accepted), new Trace(List.copyOf(steps), reason, typical));
  }

  /** Scales that are no longer finite count as a jump, whatever the tolerance. */
  private boolean jumped(List<Trace.Step> steps, Trace.Step step) {
    return !Double.isFinite(step.scaleVariance() + step.residual())
        || (options.tolerance() > 0
            && steps.size() >= SETTLING_ITERATIONS
            && step.scaleVariance() > JUMP * steps.get(steps.size() - 1).scaleVariance());
  }

  private boolean converged(Trace.Step step) {
    return options.tolerance() > 0
        && step.change() <= options.tolerance() * step.residual() + rounding(options);
  }

  private static double rounding(SyncOptions options) {
    return 16 * (options.precision() == Precision.F32 ? Math.ulp(1f) : Math.ulp(1d));
  }

  /**
   * Before a refinement, the cameras need only reach its basin. A seed that no longer lowers its
   * residual by much is there, and the low-frequency modes that remain are what the refinement does
   * best.
   */
  private boolean settled(List<Trace.Step> steps, Trace.Step step) {
    return !steps.isEmpty()
        && Math.abs(steps.get(steps.size() - 1).residual() - step.residual())
            <= SETTLED * options.tolerance() * step.residual();
  }

  /** Fails at once if the dense tensor of so many cameras can never fit. */
  public static void requireMemory(int cameraCount, SyncOptions options, Job job) {
    if (options.projection() != Projection.STREAMING) {
      double entryBytes = options.precision() == Precision.F32 ? Float.BYTES : Double.BYTES;
      job.requireDevice(
          (long) (entryBytes * Math.pow(3.0 * cameraCount, 3)),
          "the dense tensor of " + cameraCount + " cameras",
          advice(options));
    }
  }

  private static String advice(SyncOptions options) {
    return options.projection() == Projection.STREAMING
        ? "raise `memoryBytes`, or use `groupSize`"
        : "use `groupSize=60`, or `projection=STREAMING`";
  }
}
