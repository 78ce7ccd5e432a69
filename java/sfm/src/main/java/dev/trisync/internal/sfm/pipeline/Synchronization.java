package dev.trisync.internal.sfm.pipeline;

import dev.trisync.DropReason;
import dev.trisync.SyncOptions;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.route.Problem;
import dev.trisync.internal.route.Route;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.sfm.triplets.DenseSubset;
import dev.trisync.internal.sync.Synchronizer;
import dev.trisync.sfm.MapperOptions;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;

/** The core's {@link Route} under a mapper's options, which may hold it to a dense subset. */
final class Synchronization {
  /** The most cameras that the paper synchronizes at once. */
  static final int PAPER_CAMERAS = 225;

  /** The paper takes every triplet; this many for each camera is all of them in its scenes. */
  private static final int PAPER_BUDGET = PAPER_CAMERAS * PAPER_CAMERAS / 2;

  private final MapperOptions options;
  private final SyncOptions sync;
  private final Job job;
  private final Route route;

  Synchronization(MapperOptions options, Job job, Piece.Solver solver) {
    this.options = options;
    this.job = job;
    sync =
        options.refine() == MapperOptions.Refine.AUTO
            ? options.sync()
            : options.sync().withRefinement(options.refine() != MapperOptions.Refine.NONE);
    route = new Route(sync, job, solver);
  }

  boolean refines() {
    return sync.refinement();
  }

  /** The triplets for each camera. */
  int budget(int usual) {
    return options.tripletsPerCamera() > 0
        ? options.tripletsPerCamera()
        : options.isPaper() ? PAPER_BUDGET : usual;
  }

  /** Refuses a dense tensor that cannot fit before the triplets are made, and not after. */
  void requireMemory(int cameraCount) {
    if (options.minObserved() == 0) {
      Synchronizer.requireMemory(
          sync.groupSize() > 0 ? Math.min(cameraCount, sync.groupSize()) : cameraCount, sync, job);
    }
  }

  Placement place(BlockTensor blocks) {
    return amongDense(
        blocks,
        Integer.MAX_VALUE,
        cameras -> route.place(BlockTensors.among(blocks, cameras, job.workers())));
  }

  Placement place(Problem problem, int mostCameras) {
    return amongDense(
        problem.blocks(),
        mostCameras,
        cameras ->
            route.place(problem.split(List.of(cameras), job.workers()).findFirst().orElseThrow()));
  }

  /** Places the cameras of the dense subset, which is all of them unless the options say less. */
  private Placement amongDense(
      BlockTensor blocks, int mostCameras, Function<int[], Placement> place) {
    int count = blocks.cameraCount();
    int[] cameras =
        options.minObserved() == 0 && count <= mostCameras
            ? IntStream.range(0, count).toArray()
            : DenseSubset.choose(blocks, options.minObserved(), mostCameras);
    return place.apply(cameras).within(count, cameras, DropReason.NOT_IN_DENSE_SUBSET);
  }

  /** Leaves out cameras with no hope of the paper's subset, before their triangles are listed. */
  static ViewGraph<PairPose> amongBestConnected(ViewGraph<PairPose> graph) {
    double[] degrees =
        IntStream.range(0, graph.imageCount())
            .mapToDouble(camera -> graph.edges(camera).length)
            .toArray();
    BitSet best = new BitSet();
    Arrays.stream(Quantiles.falling(degrees)).limit(2 * PAPER_CAMERAS).forEach(best::set);
    return graph.masked(edge -> !best.get(graph.end(edge, 0)) || !best.get(graph.end(edge, 1)));
  }
}
