package dev.trisync.internal.refine;

import static dev.trisync.internal.FlatArrays.dot;

import dev.trisync.Precision;
import dev.trisync.StopReason;
import dev.trisync.SyncOptions;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.SmallScene;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.check.OperationCheck;
import dev.trisync.internal.check.SweepCheck;
import dev.trisync.internal.geometry.FlatPoses;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.sync.StepLength;
import dev.trisync.internal.verdict.Assessment;
import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Fits calibrated cameras to more blocks than are worth decoding into triplets. A {@link Sweep}
 * gives the gradient for free camera matrices; its part along rotations and translations is
 * followed.
 */
public final class BlockRefiner {
  public static final int MOST_SWEEPS = 40;

  private static final int LEAST_BLOCKS_PER_NEIGHBOUR = 4;
  private static final double LEAST_NEIGHBOURS = 0.75;
  private static final double LEAST_WIDTH = 0.1;

  /** The fit ends with a step that is this share of the cameras' uncertainty. */
  private static final double LAST_STEP = 0.1;

  private static final double ROUNDING = 1e-7;

  private BlockRefiner() {}

  /**
   * The poses that fit best.
   *
   * @param assessment holds for a tensor that {@link #suits}
   */
  public record Result(
      List<Pose> poses, boolean converged, Assessment assessment, double residual) {}

  /**
   * Whether every camera is so well tied to most others that the tensor has no low-frequency modes,
   * which steps that take the cameras one by one would miss.
   */
  public static boolean suits(BlockTensor blocks) {
    int n = blocks.cameraCount();
    return IntStream.range(0, n)
        .allMatch(
            i ->
                blocks.slabSize(i) >= LEAST_BLOCKS_PER_NEIGHBOUR * n
                    && blocks.neighbours(i).length > LEAST_NEIGHBOURS * n);
  }

  /**
   * Whether cameras lie so near a line that they have low-frequency modes, however well they are
   * knit.
   */
  public static boolean isNearLine(List<Pose> poses) {
    List<Vec3> centres = Poses.centres(poses);
    return Poses.width(centres) < LEAST_WIDTH * Poses.radius(centres);
  }

  /** Along a low-frequency mode, many small steps are still to come. */
  private static double lastStep(List<Pose> poses) {
    return isNearLine(poses) ? LAST_STEP / 10 : LAST_STEP;
  }

  /** From nearby poses. */
  public static Result refine(
      BlockTensor all, List<Pose> start, SyncOptions options, Job job, Runnable tick) {
    return job.offload()
        .checked(
            () -> {
              boolean onGpu = job.offload().isOnGpu();
              Result result = refine(all, start, options, onGpu, job, tick);
              if (onGpu && result.converged) {
                SweepCheck.requireResidual(all, Poses.stack(result.poses), result.residual, true);
              } else if (onGpu) {
                OperationCheck.require(job, options.precision(), false);
              }
              return result;
            });
  }

  private static Result refine(
      BlockTensor all,
      List<Pose> start,
      SyncOptions options,
      boolean onGpu,
      Job job,
      Runnable tick) {
    if (onGpu && SmallScene.isSmall(all, MOST_SWEEPS)) {
      return refineWhole(all, start, options.precision(), job);
    }
    BlockTensor blocks = onGpu ? all : all.narrowed(options.precision(), job.workers());
    MemoryPlan plan = new MemoryPlan(options.precision());
    plan.stream(blocks);
    plan.keepBlocks();
    Matrix cameras = plan.small(3 * start.size(), 4);
    Matrix gradient = plan.small(3 * start.size(), 4);
    Matrix direction = plan.small(3 * start.size(), 4);
    return job.compute(
        plan,
        "raise `memoryBytes`, or use `refinement=false`",
        workspace -> {
          List<Pose> poses = Poses.normalized(start);
          Sweep sweep = Sweep.first(blocks, Poses.stack(poses));
          StepLength length = new StepLength();
          double[] curvature = curvature(blocks, poses);
          double[] last = new double[curvature.length];
          double slope = 0;
          double lastStep = lastStep(start);
          for (int pass = 0; pass < MOST_SWEEPS; pass++) {
            workspace.upload(Poses.stack(poses), cameras);
            Sweep.Sums sums = workspace.sweep(sweep, cameras, gradient, direction);
            sweep = sums.robustSweep();
            tick.run();

            double[] tangent = tangent(workspace.download(gradient), poses);
            if (pass > 0) {
              length.adapt(slope, dot(tangent, last));
            }
            Arrays.setAll(last, at -> tangent[at] / curvature[at]);
            slope = dot(tangent, last);
            poses =
                Poses.moved(
                    poses, Arrays.stream(last).map(step -> length.value() * step).toArray());
            ScaleSums scales = sums.scales();
            if (Math.sqrt(slope / scales.weights())
                    <= lastStep * scales.uncertainty(poses.size()) + ROUNDING
                && poses.stream().allMatch(Pose::isFinite)) {
              return new Result(poses, true, assess(poses, curvature, scales), scales.residual());
            }
          }
          return new Result(
              poses.stream().allMatch(Pose::isFinite) ? poses : start,
              false,
              Assessment.NONE,
              Double.NaN);
        });
  }

  /** The same loop as one kernel, which many jobs' scenes can share. */
  private static Result refineWhole(
      BlockTensor blocks, List<Pose> start, Precision precision, Job job) {
    List<Pose> first = Poses.normalized(start);
    double[] curvature = curvature(blocks, first);
    double[] numbers =
        DoubleStream.concat(Arrays.stream(FlatPoses.of(first)), Arrays.stream(curvature)).toArray();
    ScaleSums unitResidual = new ScaleSums((double) blocks.blockCount(), 0, 0, 1, 1);
    double tolerance = lastStep(start) * unitResidual.uncertainty(first.size());
    SmallScene.Result result =
        job.offload()
            .solve(
                new SmallScene(
                    blocks,
                    precision,
                    true,
                    numbers,
                    Sweep.first(blocks, Poses.stack(first)),
                    MOST_SWEEPS,
                    tolerance,
                    ROUNDING,
                    0));
    List<Pose> poses = FlatPoses.read(result.cameras(), 0, start.size());
    boolean finite = poses.stream().allMatch(Pose::isFinite);
    return finite && result.reason() == StopReason.CONVERGED
        ? new Result(
            poses, true, assess(poses, curvature, result.scales()), result.scales().residual())
        : new Result(finite ? poses : start, false, Assessment.NONE, Double.NaN);
  }

  /** Each centre's deviation if the others were held, which in a well-knit tensor is most of it. */
  private static Assessment assess(List<Pose> poses, double[] curvature, ScaleSums scales) {
    double radius = Poses.radius(Poses.centres(poses));
    double variance =
        Math.pow(scales.uncertainty(1), 2)
            / 6
            * scales.blocks()
            * scales.blocks()
            / scales.weights();
    return Assessment.of(
        IntStream.range(0, poses.size()).toArray(),
        IntStream.range(0, poses.size())
            .mapToDouble(camera -> Math.sqrt(3 * variance / curvature[6 * camera + 3]) / radius)
            .toArray());
  }

  /** The same for poses that are known to fit best, from the typical sine of their blocks. */
  public static Assessment assess(BlockTensor blocks, List<Pose> poses, double residual) {
    double count = (double) blocks.blockCount();
    return assess(
        poses,
        curvature(blocks, poses),
        new ScaleSums(count, 0, 0, count, count * residual * residual));
  }

  /**
   * The gradient by each camera's rotation and translation, from that by its matrix {@code R [I |
   * -c]}.
   */
  private static double[] tangent(double[] gradient, List<Pose> poses) {
    double[] tangent = new double[6 * poses.size()];
    for (int camera = 0; camera < poses.size(); camera++) {
      double[] matrix = poses.get(camera).matrix();
      double[] own = ProjectiveCameras.at(gradient, camera);
      Vec3 rotation = Vec3.ZERO;
      for (int column = 0; column < 4; column++) {
        rotation =
            rotation.plus(
                ProjectiveCameras.column(matrix, column)
                    .cross(ProjectiveCameras.column(own, column)));
      }
      rotation.copyTo(tangent, 6 * camera);
      poses
          .get(camera)
          .rotation()
          .transpose()
          .times(ProjectiveCameras.column(own, 3))
          .times(-1)
          .copyTo(tangent, 6 * camera + 3);
    }
    return tangent;
  }

  /**
   * About the diagonal of the Hessian: a block rotates with a camera, and with its relative
   * translation.
   */
  private static double[] curvature(BlockTensor blocks, List<Pose> poses) {
    double[] byRotation = new double[poses.size()];
    double[] byTranslation = new double[poses.size()];
    Vec3[] centres = Poses.centres(poses).toArray(Vec3[]::new);
    for (int i = 0; i < centres.length; i++) {
      int stride = 1 + blocks.slabSize(i) / 1024;
      for (int place = 0; place < blocks.slabSize(i); place += stride) {
        int j = blocks.second(i, place);
        int k = blocks.third(i, place);
        double translation =
            2
                * stride
                / (Sweep.TINY
                    + square(centres[i], centres[j])
                    + square(centres[j], centres[k])
                    + square(centres[k], centres[i]));
        byRotation[i] += stride;
        byRotation[j] += stride;
        byRotation[k] += stride;
        byTranslation[i] += translation;
        byTranslation[j] += translation;
        byTranslation[k] += translation;
      }
    }
    double[] curvature = new double[6 * centres.length];
    Arrays.setAll(
        curvature,
        at ->
            Double.MIN_NORMAL
                + (at % 6 < 3 ? 2.0 / 3 * byRotation[at / 6] : byTranslation[at / 6]));
    return curvature;
  }

  private static double square(Vec3 from, Vec3 to) {
    Vec3 side = to.minus(from);
    return side.dot(side);
  }
}
