package dev.trisync.internal.refine;

import static dev.trisync.internal.FlatArrays.dot;

import dev.trisync.SyncOptions;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.sync.StepLength;
import java.util.Arrays;
import java.util.List;

/**
 * Fits calibrated cameras to more blocks than are worth decoding into triplets. A {@link Sweep}
 * gives the gradient for free camera matrices; its part along rotations and shifts is followed.
 */
public final class BlockRefiner {
  public static final int MOST_SWEEPS = 40;

  private BlockRefiner() {}

  /** The poses that fit best, from nearby ones. */
  public static List<Pose> refine(
      BlockTensor all, List<Pose> start, SyncOptions options, Job job, Runnable tick) {
    BlockTensor blocks = BlockTensors.narrowed(all, options.precision(), job.workers());
    MemoryPlan plan = new MemoryPlan(options.precision());
    plan.stream(blocks);
    Matrix cameras = plan.small(3 * start.size(), 4);
    Matrix gradient = plan.small(3 * start.size(), 4);
    Matrix direction = plan.small(3 * start.size(), 4);
    return job.compute(
        plan,
        "raise `memoryBytes`, or use `refinement=false`",
        workspace -> {
          List<Pose> poses = Poses.normalized(start);
          Sweep sweep = new Sweep(0, false);
          StepLength length = new StepLength();
          double[] curvature = curvature(blocks, poses);
          double[] last = new double[curvature.length];
          double slope = 0;
          for (int pass = 0; pass < MOST_SWEEPS; pass++) {
            workspace.upload(Poses.stack(poses), cameras);
            Sweep.Sums sums = workspace.sweep(sweep, cameras, gradient, direction);
            sweep = sums.robustSweep();
            tick.run();
            if (pass == 0) {
              continue; // Finds the typical angle, so that the first step is already robust.
            }
            double[] pull = tangent(workspace.download(gradient), poses);
            if (pass > 1) {
              length.adapt(slope, dot(pull, last));
            }
            Arrays.setAll(last, at -> pull[at] / curvature[at]);
            slope = dot(pull, last);
            poses =
                Poses.moved(
                    poses, Arrays.stream(last).map(step -> length.value() * step).toArray());
            if (!(Math.sqrt(slope / sums.scales().weights())
                > 1e-3 * sums.scales().residual() + 1e-7)) {
              break;
            }
          }
          return poses.stream().allMatch(Pose::isFinite) ? poses : start;
        });
  }

  /** The gradient by each camera's turn and shift, from that by its matrix {@code R [I | -c]}. */
  private static double[] tangent(double[] gradient, List<Pose> poses) {
    double[] pull = new double[6 * poses.size()];
    for (int camera = 0; camera < poses.size(); camera++) {
      double[] matrix = poses.get(camera).matrix();
      double[] own = ProjectiveCameras.at(gradient, camera);
      Vec3 turn = Vec3.ZERO;
      for (int column = 0; column < 4; column++) {
        turn =
            turn.plus(
                ProjectiveCameras.column(matrix, column)
                    .cross(ProjectiveCameras.column(own, column)));
      }
      Constraint.put(turn, pull, 6 * camera);
      Constraint.put(
          poses
              .get(camera)
              .rotation()
              .transpose()
              .times(ProjectiveCameras.column(own, 3))
              .times(-1),
          pull,
          6 * camera + 3);
    }
    return pull;
  }

  /**
   * About the diagonal of the Hessian: a block turns with a camera, and with its relative shift.
   */
  private static double[] curvature(BlockTensor blocks, List<Pose> poses) {
    double[] curvature = new double[6 * poses.size()];
    Arrays.fill(curvature, Double.MIN_NORMAL);
    for (int i = 0; i < poses.size(); i++) {
      int stride = 1 + blocks.slabSize(i) / 4096;
      for (int place = 0; place < blocks.slabSize(i); place += stride) {
        int[] cameras = {i, blocks.second(i, place), blocks.third(i, place)};
        double squaredSize = Sweep.TINY;
        for (int slot = 0; slot < 3; slot++) {
          squaredSize +=
              Math.pow(
                  poses
                      .get(cameras[slot])
                      .centre()
                      .distance(poses.get(cameras[(slot + 1) % 3]).centre()),
                  2);
        }
        for (int at = 0; at < 18; at++) {
          curvature[6 * cameras[at / 6] + at % 6] +=
              stride * (at % 6 < 3 ? 2.0 / 3 : 2 / squaredSize);
        }
      }
    }
    return curvature;
  }
}
