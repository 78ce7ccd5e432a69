package dev.trisync.internal.sync;

import static dev.trisync.internal.geometry.Trifocal.CAMERA_RANK;
import static dev.trisync.internal.geometry.Trifocal.LINE_RANK;

import dev.trisync.Projection;
import dev.trisync.Start;
import dev.trisync.SyncOptions;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.subspace.RandomizedSvd;
import org.jspecify.annotations.Nullable;

/**
 * The iterate as the paper holds it: the whole 3n x 3n x 3n tensor, resident on the backend.
 *
 * <p>Its horizontal slices are skew, so modes 2 and 3 share one factor, and only the two outer
 * flattenings are needed. Each mode product contracts the last index and writes the new one first,
 * so that it is a single matrix product, and three of them restore the order.
 *
 * <p>At fixed ranks the truncation is sequential: skew 4x4 slices span six dimensions, so once
 * modes 2 and 3 are contracted, mode 1 loses nothing more. That is closer than the plain HOSVD, and
 * saves two of its five passes.
 */
final class DenseIterate implements Iterate {
  /** The size of random first imputations, beside that of a measured entry. */
  private static final double RANDOM_SHARE = 0.01;

  private final SyncOptions options;
  private final int side;
  private final Matrix tensor;
  private final Matrix planes;
  private final Matrix middle;
  private final Matrix core;
  private final Matrix seedLines;
  private final Matrix seedCameras;
  private final Factor lineFactor;
  private final Factor cameraFactor;

  /** The factors of the low-rank tensor whose core is in {@link #core}. */
  private Matrix lines;

  private Matrix cameras;
  private ScaleSums last = ScaleSums.ZERO;
  private double lastFall = Double.NaN;

  DenseIterate(MemoryPlan plan, BlockTensor blocks, SyncOptions options) {
    this.options = options;
    side = 3 * blocks.cameraCount();
    int rank = Factor.mostRank(options.projection(), LINE_RANK, side);
    tensor = plan.denseTensor(blocks);
    planes = plan.bulk(RandomizedSvd.sketchWidth(rank, side), side * side);
    middle = plan.bulk(rank * rank, side);
    core = plan.bulk(rank, rank * rank);
    seedLines = plan.bulk(side, LINE_RANK);
    seedCameras = plan.bulk(CAMERA_RANK, side).transposed();
    lines = seedLines;
    cameras = seedCameras;
    Matrix lineData =
        options.projection() == Projection.HOSVD
            ? lastModeOf(middle, CAMERA_RANK * CAMERA_RANK, side)
            : tensor;
    lineFactor = Factor.of(plan, lineData, LINE_RANK, planes, options);
    cameraFactor =
        Factor.of(plan, lastModeOf(tensor, side * side, side), CAMERA_RANK, planes, options);
  }

  /** The flattening whose rows are the last index. */
  private static Matrix lastModeOf(Matrix memory, int leading, int last) {
    return memory.reshaped(leading, last).transposed();
  }

  @Override
  public void start(Workspace workspace, double @Nullable [] seed, Matrix startCameras) {
    boolean random = seed == null && options.start() == Start.RANDOM;
    if (random) {
      workspace.gaussian(options.seed(), tensor);
    }
    workspace.scatter(random ? RANDOM_SHARE / Math.sqrt(Trifocal.SIZE) : 0, tensor);
    lineFactor.calibrate(workspace);
    cameraFactor.calibrate(workspace);
    if (seed == null) {
      workspace.copy(cameraFactor.find(workspace).columns(0, CAMERA_RANK), startCameras);
      return;
    }
    double[] projections = new double[side * LINE_RANK];
    for (int camera = 0; camera < side / 3; camera++) {
      double[] projection = Trifocal.lineProjection(ProjectiveCameras.at(seed, camera));
      System.arraycopy(projection, 0, projections, projection.length * camera, projection.length);
    }
    workspace.upload(projections, seedLines);
    workspace.upload(seed, startCameras);
    workspace.copy(startCameras, seedCameras);
    workspace.upload(Trifocal.core(), core.reshaped(LINE_RANK, CAMERA_RANK * CAMERA_RANK));
    last = update(workspace, 1, null);
    lineFactor.rescaled(last.typicalScale());
    cameraFactor.rescaled(last.typicalScale());
  }

  @Override
  public Matrix project(Workspace workspace) {

    cameras = cameraFactor.find(workspace);
    int rank = cameras.columns();
    workspace.contractSlices(tensor, cameras, planes, middle);
    lines = lineFactor.find(workspace);
    contract(workspace, middle, rank * rank, lines, core);
    return cameras.columns(0, CAMERA_RANK);
  }

  private void contract(Workspace workspace, Matrix from, int others, Matrix factor, Matrix to) {
    workspace.multiply(
        1,
        factor.transposed(),
        lastModeOf(from, others, side),
        to.reshaped(factor.columns(), others));
  }

  /** The reverse of {@link #contract}: expands the first index, and writes it last. */
  private void expand(
      Workspace workspace, double gain, Matrix from, int others, Matrix factor, Matrix to) {
    workspace.multiply(
        gain, factor, from.reshaped(factor.columns(), others), lastModeOf(to, others, side));
  }

  @Override
  public Trace.Step rescaleAndImpute(Workspace workspace) {
    // Every projection shrinks the tensor; without the gain, single precision would underflow.
    double gain = last.blocks() > 0 ? 1 / last.typicalScale() : 1;
    ScaleSums sums = update(workspace, gain, cameraFactor.nextProduct());
    lineFactor.rescaled(gain);
    cameraFactor.rescaled(gain);
    double change = change(sums);
    last = sums;
    return new Trace.Step(sums.residual(), change, sums.relativeVariance());
  }

  private ScaleSums update(Workspace workspace, double gain, @Nullable Matrix product) {
    int rank = cameras.columns();
    expand(workspace, gain, core, rank * rank, lines, middle);
    expand(workspace, 1, middle, rank * side, cameras, planes);
    return product == null
        ? workspace.rescaleAndImpute(planes.rows(0, rank), cameras.transposed(), tensor)
        : workspace.rescaleAndImpute(planes.rows(0, rank), cameras.transposed(), tensor, product);
  }

  /**
   * A projection's step is, by Pythagoras, the root of the fall in the squared residual. The scales
   * also drift for ever toward the best-fitting cameras, and that steady fall is no progress.
   */
  private double change(ScaleSums sums) {
    double before = last.blocks() > 0 ? last.residual() : 1;
    double fall = before * before - sums.residual() * sums.residual();
    double unsteady = Double.isNaN(lastFall) ? fall : fall - lastFall;
    lastFall = fall;
    return Math.sqrt(Math.min(Math.abs(fall), Math.abs(unsteady)));
  }
}
