package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Similarity;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.Viewpoint;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Brings another component into a model by the pairs between them. A pair gives the rotation and a
 * direction. The depths of its matches, on either side, give the baseline and the component's
 * scale.
 */
final class PartMerger {
  private static final int MOST_PAIRS = 12;

  /** With fewer matches on triangulated points, all the points of the image stand in for them. */
  private static final int LEAST_DEPTHS = 3;

  private final ViewGraph<PairGeometry> graph;
  private final PointIndex model;
  private final PointIndex part;

  private PartMerger(ViewGraph<PairGeometry> graph, Bundle model, Bundle part) {
    this.graph = graph;
    this.model = new PointIndex(model);
    this.part = new PointIndex(part);
  }

  /**
   * The map into the model's world that most of the matches between the two agree with.
   *
   * @param bridges the edges between them
   */
  static Optional<Similarity> align(
      ViewGraph<PairGeometry> graph, int[] bridges, Bundle model, Bundle part) {
    PartMerger merger = new PartMerger(graph, model, part);
    int[] richest =
        Arrays.stream(
                Quantiles.falling(
                    Arrays.stream(bridges)
                        .mapToDouble(edge -> graph.pair(edge).featureCount())
                        .toArray()))
            .limit(MOST_PAIRS)
            .map(at -> bridges[at])
            .toArray();
    return Arrays.stream(richest)
        .mapToObj(merger::byPair)
        .flatMap(Optional::stream)
        .max(Comparator.comparingDouble(map -> merger.support(map, richest)));
  }

  private int inModel(int edge) {
    return graph.end(edge, model.views[graph.end(edge, 0)].pose().isFinite() ? 0 : 1);
  }

  private Optional<Similarity> byPair(int edge) {
    int a = inModel(edge);
    int b = graph.other(edge, a);
    Pose forward = graph.pair(edge).poseFrom(a);
    Pose back = graph.pair(edge).poseFrom(b);
    if (forward == null || back == null) {
      return Optional.empty();
    }
    double baseline = baseline(model, a, graph.pair(edge).matches(), forward);
    Pose target = forward.scaled(baseline).within(model.views[a].pose());
    Pose source = part.views[b].pose();
    double scale = baseline / baseline(part, b, graph.pair(edge).matches(), back);
    Mat3 rotation = target.rotation().transpose().times(source.rotation());
    return scale > 0 && Double.isFinite(scale)
        ? Optional.of(
            new Similarity(
                scale,
                rotation,
                target.centre().minus(rotation.times(source.centre()).times(scale))))
        : Optional.empty();
  }

  /** A pair's baseline in the units of one of its images' worlds. */
  private static double baseline(PointIndex world, int image, PairMatches pair, Pose other) {
    int side = pair.side(image);
    Viewpoint view = world.views[image];
    Viewpoint partner = world.views[side == 0 ? pair.b() : pair.a()].at(other);
    double[] inPair = new double[pair.count()];
    double[] ratios = new double[pair.count()];
    Projected scratch = new Projected();
    for (int match = 0; match < inPair.length; match++) {
      int keypoint = pair.points()[2 * match + side];
      Vec3 second =
          partner.direction(
              partner.image().keypoints(), 2 * pair.points()[2 * match + 1 - side], scratch);
      Vec3 sweep = second.cross(other.centre());
      inPair[match] = sweep.dot(second.cross(view.ray(keypoint, scratch))) / sweep.dot(sweep);
      ratios[match] = inPair[match] * world.distance(image, keypoint);
    }
    double[] known = Arrays.stream(ratios).filter(ratio -> ratio > 0).toArray();
    return known.length >= LEAST_DEPTHS
        ? Quantiles.median(known)
        : Quantiles.median(inPair)
            * Quantiles.median(
                IntStream.range(0, view.image().keypointCount())
                    .mapToDouble(keypoint -> world.distance(image, keypoint))
                    .filter(Double::isFinite)
                    .toArray());
  }

  private double support(Similarity map, int[] bridges) {
    double sum = 0;
    for (int edge : bridges) {
      Viewpoint placed = model.views[inModel(edge)];
      Viewpoint moved = part.views[graph.other(edge, inModel(edge))];
      moved = moved.at(map.apply(moved.pose()));
      boolean first = inModel(edge) == graph.end(edge, 0);
      sum +=
          graph.pair(edge).featureCount()
              * PairAgreement.share(
                  first ? placed : moved,
                  first ? moved : placed,
                  graph.pair(edge).matches(),
                  PairAgreement.WIDE_GATE);
    }
    return sum;
  }
}
