package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.Optics;
import dev.trisync.internal.sfm.bundle.Rig;
import dev.trisync.internal.sfm.bundle.Track;
import dev.trisync.internal.sfm.pairs.PairGeometry;
import dev.trisync.internal.sfm.pairs.Views;
import dev.trisync.internal.sfm.scene.PairMatches;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/**
 * The features that three images share, as tracks of cameras 0, 1 and 2. Their pixels are those of
 * {@link Optics#pinhole} lenses.
 */
public record ThreeViews(List<Optics> lenses, List<Track> points, List<Track> lines) {
  private static final int[] CAMERAS = {0, 1, 2};

  /** With fewer tracks that all three pairs confirm, those that two pairs give are used too. */
  private static final int ENOUGH_CLOSED = 30;

  /**
   * The tracks of a triangle.
   *
   * @param closedOnly whether to insist on tracks that all three pairs confirm
   */
  static ThreeViews of(
      Triangle triangle,
      List<PairGeometry> pairs,
      Views views,
      boolean closedOnly,
      int most,
      SplittableRandom random) {
    int[] images = {triangle.a(), triangle.b(), triangle.c()};
    int[] edges = {triangle.ab(), triangle.bc(), triangle.ac()};
    List<List<Track>> tracks = new ArrayList<>();
    for (int width = 2; width <= 4; width += 2) {
      List<float[]> features = width == 2 ? views.points() : views.segments();
      int[][] next = new int[3][];
      for (int slot = 0; slot < 3; slot++) {
        next[slot] = new int[features.get(images[slot]).length / width];
        Arrays.fill(next[slot], -1);
        if (edges[slot] >= 0) {
          PairMatches matches = pairs.get(edges[slot]).matches();
          int[] list = width == 2 ? matches.points() : matches.lines();
          int own = matches.a() == images[slot] ? 0 : 1;
          for (int at = 0; at < list.length; at += 2) {
            next[slot][list[at + own]] = list[at + 1 - own];
          }
        }
      }
      List<int[]> found = closed(next);
      if (!closedOnly && found.size() < (width == 2 ? ENOUGH_CLOSED : LinearTrifocal.LEAST_LINES)) {
        found.addAll(open(next));
      }
      tracks.add(sample(found, most, random, images, features, views.focals(), width));
    }
    return new ThreeViews(
        Arrays.stream(images).mapToObj(image -> Optics.pinhole(views.focals()[image])).toList(),
        tracks.get(0),
        tracks.get(1));
  }

  /** The features that lead around the triangle back to themselves. */
  private static List<int[]> closed(int[][] next) {
    List<int[]> tracks = new ArrayList<>();
    for (int a = 0; a < next[0].length; a++) {
      int b = next[0][a];
      if (b >= 0 && next[1][b] >= 0 && next[2][next[1][b]] == a) {
        tracks.add(new int[] {a, b, next[1][b]});
      }
    }
    return tracks;
  }

  /** The features that lead along two sides, where the third side says nothing. */
  private static List<int[]> open(int[][] next) {
    List<int[]> tracks = new ArrayList<>();
    for (int slot = 0; slot < 3; slot++) {
      for (int first = 0; first < next[slot].length; first++) {
        int second = next[slot][first];
        int third = second < 0 ? -1 : next[(slot + 1) % 3][second];
        if (third >= 0 && next[(slot + 2) % 3][third] < 0) {
          int[] track = new int[3];
          track[slot] = first;
          track[(slot + 1) % 3] = second;
          track[(slot + 2) % 3] = third;
          tracks.add(track);
        }
      }
    }
    return tracks;
  }

  private static List<Track> sample(
      List<int[]> found,
      int most,
      SplittableRandom random,
      int[] images,
      List<float[]> features,
      double[] focals,
      int width) {
    List<Track> tracks = new ArrayList<>();
    for (int at = 0; at < found.size() && tracks.size() < most; at++) {
      Collections.swap(found, at, random.nextInt(at, found.size()));
      float[] pixels = new float[3 * width];
      float sum = 0;
      for (int entry = 0; entry < pixels.length; entry++) {
        int image = images[entry / width];
        pixels[entry] =
            (float) focals[image]
                * features.get(image)[width * found.get(at)[entry / width] + entry % width];
        sum += pixels[entry];
      }
      if (Float.isFinite(sum)) {
        tracks.add(new Track(CAMERAS, found.get(at), pixels));
      }
    }
    return tracks;
  }

  List<Track> tracks() {
    return Stream.concat(points.stream(), lines.stream()).toList();
  }

  /** Other tracks of the same images. */
  ThreeViews with(List<Track> tracks) {
    return new ThreeViews(
        lenses,
        tracks.stream().filter(track -> !track.isLine()).toList(),
        tracks.stream().filter(Track::isLine).toList());
  }

  Rig rig(Pose second, Pose third) {
    return new Rig(List.of(Pose.IDENTITY, second, third), lenses, CAMERAS);
  }

  /** The ray of a track's point, or of one end of its segment, in one of the three images. */
  Vec3 ray(Track track, int slot, int end) {
    int at = track.width() * slot + 2 * end;
    double focal = lenses.get(slot).focal();
    return new Vec3(track.pixels()[at] / focal, track.pixels()[at + 1] / focal, 1);
  }
}
