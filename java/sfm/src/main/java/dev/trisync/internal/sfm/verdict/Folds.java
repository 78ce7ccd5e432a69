package dev.trisync.internal.sfm.verdict;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.InverseDepth;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.verdict.Finding;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Looks for a scene that is folded onto itself. Such a scene fits every match, but its two layers
 * of cameras end side by side and share only what repeats. So an image that stands between two
 * others, and ought to share more with each than they do with one another, shares less.
 */
public final class Folds {
  private static final Logger LOG = LoggerFactory.getLogger(Folds.class);

  private static final int BEST_PAIRS = 8;

  /** An image is between two others if it is nearer to each than this share of their distance. */
  private static final double NEARER = 0.85;

  private static final double FEWER_MATCHES = 0.85;
  private static final double MOST_SHARE = 0.1;
  private static final int LEAST_CASES = 12;

  private final List<Pose> poses;
  private final ViewGraph<PairMatches> graph;
  private final double[] inverseDepth;

  /** The matches of each image's best pair. */
  private final double[] richness;

  private Folds(Bundle bundle, ViewGraph<PairMatches> graph) {
    this.graph = graph;
    poses = bundle.cameras().poses();

    inverseDepth = new double[poses.size()];
    richness =
        IntStream.range(0, poses.size())
            .mapToDouble(
                image ->
                    Arrays.stream(graph.edges(image))
                        .map(edge -> graph.pair(edge).points().length)
                        .max()
                        .orElse(0))
            .toArray();
    int[] counts = new int[poses.size()];
    Tracks tracks = bundle.tracks();
    for (int point = 0; point < tracks.pointCount(); point++) {
      for (int at = tracks.starts()[point]; at < tracks.starts()[point + 1]; at++) {
        int image = tracks.images()[at];
        inverseDepth[image] +=
            (InverseDepth.inverseDepth(bundle.landmarks(), Bundle.STRIDE * point)
                    - inverseDepth[image])
                / ++counts[image];
      }
    }
  }

  public static List<Finding> check(Bundle bundle, ViewGraph<PairMatches> graph) {
    Folds folds = new Folds(bundle, graph);
    int count = folds.poses.size();
    double[] cases = new double[count];
    double[] odd = new double[count];
    IntStream.range(0, count).forEach(image -> folds.count(image, cases, odd));
    double all = Arrays.stream(cases).sum();
    double share = Arrays.stream(odd).sum() / all;
    LOG.debug("verdict: folded {} of {}", share, all);
    return all < LEAST_CASES || share <= MOST_SHARE
        ? List.of()
        : List.of(
            Finding.Kind.FOLDED.doubt(
                Finding.worst(IntStream.range(0, count).toArray(), odd, 0),
                "In %.0f%% of cases, an image shares less with its neighbours than they do across it, as in a scene that is folded; most of all",
                100 * share));
  }

  /** How far the view turns and slides from one image to another. Features ignore a roll. */
  private double distance(int a, int b) {
    return Math.hypot(
        axis(a).distance(axis(b)),
        target(a).distance(target(b)) * Math.max(inverseDepth[a], inverseDepth[b]));
  }

  private Vec3 axis(int image) {
    return poses.get(image).rotation().row(2);
  }

  /** The place that an image looks at. */
  private Vec3 target(int image) {
    return poses.get(image).centre().plus(axis(image).times(1 / inverseDepth[image]));
  }

  /** Beside its images' best, as an image of bare ground shares little with any other. */
  private double matches(int edge) {
    PairMatches pair = graph.pair(edge);
    return pair.points().length / Math.sqrt(richness[pair.a()] * richness[pair.b()]);
  }

  private void count(int image, double[] cases, double[] odd) {
    int[] edges = graph.edges(image);
    int[] best =
        Arrays.stream(Quantiles.falling(Arrays.stream(edges).mapToDouble(this::matches).toArray()))
            .limit(BEST_PAIRS)
            .toArray();
    double[] distances =
        Arrays.stream(best)
            .mapToDouble(place -> distance(image, graph.neighbours(image)[place]))
            .toArray();
    for (int far = 0; far < best.length; far++) {
      int end = graph.neighbours(image)[best[far]];
      for (int near = 0; near < best.length; near++) {
        int middle = graph.neighbours(image)[best[near]];
        int onward = distances[near] < NEARER * distances[far] ? graph.edge(middle, end) : -1;
        if (onward >= 0 && distance(middle, end) < NEARER * distances[far]) {
          cases[middle]++;
          odd[middle] +=
              Math.max(matches(edges[best[near]]), matches(onward))
                      < FEWER_MATCHES * matches(edges[best[far]])
                  ? 1
                  : 0;
        }
      }
    }
  }
}
