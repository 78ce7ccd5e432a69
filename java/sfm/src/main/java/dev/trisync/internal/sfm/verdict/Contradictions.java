package dev.trisync.internal.sfm.verdict;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.seed.MotionAveraging;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.verdict.BlockAgreement;
import dev.trisync.internal.verdict.Finding;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Queue;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The verified pairs that the final cameras do not fit. Chance matches, look-alikes and things that
 * move are rightly rejected. So a pair counts by its weight, and tears the model only if the pairs
 * that do fit lead nowhere near it, or if it is off by a wide angle, which no passing vehicle
 * explains.
 */
public final class Contradictions {
  /** An image is torn if such pairs have this share of its weight. */
  private static final double TORN_SHARE = 0.1;

  /**
   * The whole model is in doubt if the typical image loses this share to contradictions of any
   * kind.
   */
  private static final double TYPICAL_SHARE = 0.25;

  private static final double WIDE_ANGLE = Math.toRadians(20);

  private final SparseModel model;
  private final ViewGraph<PairGeometry> placed;
  private final ViewGraph<PairGeometry> agreeing;

  private Contradictions(SparseModel model, ViewGraph<PairGeometry> placed, BitSet rejected) {
    this.model = model;
    this.placed = placed;
    agreeing = placed.masked(rejected::get);
  }

  public static List<Finding> check(SparseModel model, ViewGraph<PairGeometry> graph) {
    ViewGraph<PairGeometry> placed =
        graph.masked(
            edge ->
                !model.views().containsKey(graph.end(edge, 0))
                    || !model.views().containsKey(graph.end(edge, 1)));
    BitSet rejected = new BitSet();
    model.rejected().stream()
        .mapToInt(pair -> placed.edge(pair.a(), pair.b()))
        .filter(edge -> edge >= 0)
        .forEach(rejected::set);
    int[] against = rejected.stream().filter(edge -> !graph.pair(edge).isSuspect()).toArray();
    Contradictions check = new Contradictions(model, placed, rejected);
    return Stream.concat(check.tears(against).stream(), check.widespread(against).stream())
        .toList();
  }

  /** For each image, the share of its weight that some edges have. */
  private double[] shares(int[] edges) {
    double[] shares = new double[placed.imageCount()];
    for (int edge : edges) {
      shares[placed.end(edge, 0)] += placed.weight(edge);
      shares[placed.end(edge, 1)] += placed.weight(edge);
    }
    Arrays.setAll(shares, image -> shares[image] > 0 ? shares[image] / placed.weightAt(image) : 0);
    return shares;
  }

  private List<Finding> widespread(int[] against) {
    double[] shares = shares(against);
    double typical =
        Quantiles.median(
            model.views().keySet().stream().mapToDouble(image -> shares[image]).toArray());
    return typical <= TYPICAL_SHARE
        ? List.of()
        : List.of(
            Finding.Kind.CONTRADICTED.doubt(
                Finding.worst(IntStream.range(0, shares.length).toArray(), shares, TYPICAL_SHARE),
                "The cameras contradict %.0f%% of the typical image's best matched pairs, most of all those of",
                100 * typical));
  }

  private List<Finding> tears(int[] against) {
    int[] grave =
        Arrays.stream(against)
            .filter(edge -> angle(edge) > WIDE_ANGLE || !isBypassed(edge))
            .toArray();
    double[] shares = shares(grave);
    // The ends of the heaviest pairs come first, so the message names both sides.
    int[] torn =
        Arrays.stream(Quantiles.falling(Arrays.stream(grave).mapToDouble(placed::weight).toArray()))
            .map(at -> grave[at])
            .filter(
                edge ->
                    Math.max(shares[placed.end(edge, 0)], shares[placed.end(edge, 1)]) > TORN_SHARE)
            .toArray();

    if (torn.length == 0) {
      return List.of();
    }
    List<Integer> images =
        Arrays.stream(torn)
            .flatMap(edge -> IntStream.of(placed.end(edge, 0), placed.end(edge, 1)))
            .distinct()
            .boxed()
            .toList();
    List<Integer> strays = images.stream().filter(image -> shares[image] > TORN_SHARE).toList();
    if (strays.size() <= BlockAgreement.STRAY_SHARE * model.views().size()
        && Arrays.stream(torn)
            .allMatch(
                edge ->
                    Math.min(shares[placed.end(edge, 0)], shares[placed.end(edge, 1)])
                        <= TORN_SHARE)) {
      return List.of(
          Finding.Kind.CONTRADICTED
              .doubt(strays, "Some of their best matched pairs put these images elsewhere")
              .asRemark(""));
    }
    Finding tear =
        Finding.Kind.CONTRADICTED.doubt(
            images, "The model is torn: it contradicts %d good pairs, between", torn.length);
    return isDrift(torn[0])
        ? List.of(tear)
        : List.of(
            tear,
            Finding.Kind.FOLDED.doubt(
                images,
                "The tear is too wide for drift, so look-alike places may have been taken for one. It runs between"));
  }

  private Pose pose(int edge, int side) {
    return model.view(placed.end(edge, side)).pose();
  }

  private double angle(int edge) {
    Pose own = placed.pair(edge).pose();
    return own == null
        ? 0
        : Rotations.angle(own.rotation(), pose(edge, 1).relativeTo(pose(edge, 0)).rotation());
  }

  /** Whether agreeing pairs lead across an edge in two or three steps. */
  private boolean isBypassed(int edge) {
    int[] ends = agreeing.neighbours(placed.end(edge, 1));
    return Arrays.stream(agreeing.neighbours(placed.end(edge, 0)))
        .anyMatch(
            image ->
                Arrays.stream(ends)
                    .anyMatch(end -> end == image || agreeing.edge(image, end) >= 0));
  }

  /**
   * Whether the gap at an edge is one that {@link MotionAveraging} could take for drift along the
   * way round.
   */
  private boolean isDrift(int edge) {
    double[] ways = new double[placed.imageCount()];
    Arrays.fill(ways, -1);
    ways[placed.end(edge, 0)] = 0;
    for (Queue<Integer> open = new ArrayDeque<>(List.of(placed.end(edge, 0)));
        !open.isEmpty();
        open.remove()) {
      int image = open.element();
      for (int next : agreeing.neighbours(image)) {
        if (ways[next] < 0) {
          ways[next] =
              ways[image]
                  + model.view(image).pose().centre().distance(model.view(next).pose().centre());
          open.add(next);
        }
      }
    }
    return angle(edge) < MotionAveraging.MOST_TWIST
        && pose(edge, 0).centre().distance(pose(edge, 1).centre())
            < MotionAveraging.DRIFT * ways[placed.end(edge, 1)];
  }
}
