package dev.trisync.internal.sfm.pipeline;

import static dev.trisync.internal.Failures.noSolution;

import dev.trisync.DropReason;
import dev.trisync.Precision;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.route.Problem;
import dev.trisync.internal.sfm.registration.GivenPoses;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.sync.Trace;
import dev.trisync.internal.verdict.Assessment;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** The cameras that the models of some matches begin with, and the triplets behind them. */
record Beginning(Problem triplets, Placement placement) {
  /** A beginning that owes nothing to triplets: no camera is placed yet. */
  static Beginning empty(int imageCount, Job job) {
    SortedMap<Integer, DropReason> dropped = new TreeMap<>();
    IntStream.range(0, imageCount).forEach(image -> dropped.put(image, DropReason.NO_TRIPLET));
    return new Beginning(
        Problem.of(new Measurements(imageCount, List.of(), List.of()), Precision.F32, job),
        new Placement(List.of(), dropped));
  }

  /** Of a scene of two images, by their relative pose. */
  static Beginning ofPair(ViewGraph<PairGeometry> graph, Job job) {
    Pose second =
        graph.pairs().stream()
            .map(PairGeometry::pose)
            .filter(Objects::nonNull)
            .findFirst()
            .orElseThrow(
                () -> noSolution("the two images have too few matches that fit one relative pose"));
    if (!(second.centre().norm() > 0)) {
      throw noSolution("the two images were taken from one spot, so there is no baseline");
    }
    List<Pose> poses = Poses.normalized(List.of(Pose.IDENTITY, second));
    return empty(2, job).with(List.of(new TreeMap<>(Map.of(0, poses.get(0), 1, poses.get(1)))));
  }

  /** With the components brought into the frame of some given poses, as one. */
  Beginning from(GivenPoses given, ViewGraph<PairGeometry> graph, Job job) {
    return with(
        given.start(
            placement.components().stream().map(Placement.Component::poses).toList(),
            graph,
            job.workers()));
  }

  private Beginning with(List<SortedMap<Integer, Pose>> components) {
    Trace trace =
        placement.components().isEmpty() ? Trace.NONE : placement.components().get(0).trace();
    SortedMap<Integer, DropReason> dropped = new TreeMap<>(placement.dropped());
    components.forEach(poses -> poses.keySet().forEach(dropped::remove));
    return new Beginning(
        triplets,
        new Placement(
            components.stream()
                .map(poses -> Placement.Component.of(poses, trace, Assessment.NONE))
                .toList(),
            dropped));
  }
}
