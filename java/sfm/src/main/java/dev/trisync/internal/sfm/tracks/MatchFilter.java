package dev.trisync.internal.sfm.tracks;

import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.pairs.ViewGraph;
import dev.trisync.internal.sfm.pairs.Views;
import dev.trisync.internal.sfm.scene.PairMatches;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The point matches that agree with placed cameras. One wrong match that slips through joins two
 * tracks, and a few per cent of them join a whole scene into one. So a match must lie on its
 * epipolar line, and also give each of its keypoints the depth that their other matches give.
 */
final class MatchFilter {
  /** A pair with fewer matches on their epipolar lines is taken for wrong altogether. */
  private static final double LEAST_AGREEING_SHARE = 0.3;

  private static final int MOST_WITNESSES = 4;

  private final List<PairMatches> pairs;
  private final List<Pose> poses;
  private final Views views;
  private final double pixels;

  /** For each pair, its matches that are on their epipolar lines. */
  private final List<int[]> onLines;

  /** For each pair and each of those matches, whether one of its keypoints objects to its depth. */
  private final boolean[][] doubted;

  private MatchFilter(
      List<PairMatches> pairs, List<Pose> poses, Views views, double pixels, Workers workers) {
    this.pairs = pairs;
    this.poses = poses;
    this.views = views;
    this.pixels = pixels;
    onLines =
        workers.map(
            pairs.size(),
            at -> {
              PairMatches pair = pairs.get(at);
              int[] kept =
                  views.consistent(
                      pair.a(),
                      pair.b(),
                      pair.points(),
                      poses.get(pair.b()).relativeTo(poses.get(pair.a())),
                      pixels);
              return kept.length >= LEAST_AGREEING_SHARE * pair.points().length ? kept : new int[0];
            });
    doubted =
        onLines.stream().map(matches -> new boolean[matches.length / 2]).toArray(boolean[][]::new);
  }

  /** Joins the matches that agree within some pixels. The pairs are numbered like the poses. */
  static void join(
      List<PairMatches> pairs,
      List<Pose> poses,
      Views views,
      double pixels,
      TrackBuilder tracks,
      Workers workers) {
    MatchFilter filter = new MatchFilter(pairs, poses, views, pixels, workers);
    ViewGraph graph =
        new ViewGraph(
            poses.size(), pairs.size(), edge -> pairs.get(edge).a(), edge -> pairs.get(edge).b());
    workers.forEach(poses.size(), camera -> filter.new Depths(camera, graph.edges(camera)).doubt());
    for (int edge = 0; edge < pairs.size(); edge++) {
      boolean[] doubted = filter.doubted[edge];
      tracks.join(
          pairs.get(edge).a(),
          pairs.get(edge).b(),
          filter.onLines.get(edge),
          match -> !doubted[match]);
    }
  }

  /** Two views cannot test a line match, so one is joined only if the other images confirm it. */
  static void joinLines(List<PairMatches> pairs, TrackBuilder tracks) {
    Map<Long, Set<Long>> partners = new HashMap<>();
    for (PairMatches pair : pairs) {
      for (int match = 0; match < pair.lines().length / 2; match++) {
        for (int side = 0; side < 2; side++) {
          partners
              .computeIfAbsent(segment(pair, match, side), unused -> new HashSet<>())
              .add(segment(pair, match, 1 - side));
        }
      }
    }
    for (PairMatches pair : pairs) {
      tracks.join(
          pair.a(),
          pair.b(),
          pair.lines(),
          match -> {
            Set<Long> first = partners.getOrDefault(segment(pair, match, 0), Set.of());
            Set<Long> second = partners.getOrDefault(segment(pair, match, 1), Set.of());
            return 2 * first.stream().filter(second::contains).count()
                >= Math.max(2, Math.min(first.size(), second.size()) - 1);
          });
    }
  }

  private static long segment(PairMatches pair, int match, int side) {
    return (long) pair.lines()[2 * match + side] * BlockTensor.MAX_CAMERAS
        + (side == 0 ? pair.a() : pair.b());
  }

  /** What each match of one camera says of its keypoint's depth, grouped by keypoint. */
  private final class Depths {
    private final int camera;
    private final int[] edges;

    /** A keypoint's entries run from its start to that of the next. */
    private final int[] starts;

    private final float[] nearness;

    /** The change of nearness that moves the match by the allowed pixels. */
    private final float[] slack;

    /** The entry of each match, edge after edge. */
    private final int[] entries;

    Depths(int camera, int[] edges) {
      this.camera = camera;
      this.edges = edges;
      starts = new int[views.points().get(camera).length / 2 + 1];
      for (int edge : edges) {
        count(onLines.get(edge), side(edge));
      }
      for (int keypoint = 1; keypoint < starts.length; keypoint++) {
        starts[keypoint] += starts[keypoint - 1];
      }
      entries = new int[starts[starts.length - 1]];
      nearness = new float[entries.length];
      slack = new float[entries.length];
      int first = 0;
      for (int edge : edges) {
        measure(edge, first);
        first += doubted[edge].length;
      }
    }

    private int side(int edge) {
      return pairs.get(edge).a() == camera ? 0 : 1;
    }

    private void count(int[] matches, int side) {
      for (int at = side; at < matches.length; at += 2) {
        starts[matches[at]]++;
      }
    }

    private void measure(int edge, int first) {
      int side = side(edge);
      int other = side == 0 ? pairs.get(edge).b() : pairs.get(edge).a();
      Pose pose = poses.get(other).relativeTo(poses.get(camera));
      Vec3 translation = pose.translation();
      int[] matches = onLines.get(edge);
      for (int match = 0; match < matches.length / 2; match++) {
        Vec3 turned = pose.rotation().times(views.ray(camera, matches[2 * match + side]));
        Vec3 seen = views.ray(other, matches[2 * match + 1 - side]);
        Vec3 sweep = seen.cross(translation);
        double inverse = 1 / (sweep.dot(sweep) + 1e-30);
        int entry = --starts[matches[2 * match + side]];
        entries[first + match] = entry;
        nearness[entry] = (float) (-sweep.dot(seen.cross(turned)) * inverse);
        slack[entry] = (float) (pixels / views.focals()[other] * Math.sqrt(inverse));
      }
    }

    void doubt() {
      int first = 0;
      for (int edge : edges) {
        int[] matches = onLines.get(edge);
        int side = side(edge);
        for (int match = 0; match < doubted[edge].length; match++) {
          if (outvoted(matches[2 * match + side], entries[first++])) {
            doubted[edge][match] = true;
          }
        }
      }
    }

    private boolean outvoted(int keypoint, int entry) {
      int lead = 0;
      int stride = 1 + (starts[keypoint + 1] - starts[keypoint]) / (MOST_WITNESSES + 1);
      for (int other = starts[keypoint]; other < starts[keypoint + 1]; other += stride) {
        lead +=
            other == entry
                ? 0
                : Math.abs(nearness[other] - nearness[entry]) < slack[other] + slack[entry]
                    ? 1
                    : -1;
      }
      return lead < 0;
    }
  }
}
