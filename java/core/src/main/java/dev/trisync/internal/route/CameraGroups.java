package dev.trisync.internal.route;

import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Similarity;
import dev.trisync.internal.geometry.Triplet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Cuts a component into dense, overlapping groups, and joins their poses again. */
final class CameraGroups {
  /** The share of a group that earlier groups also hold, to tie it to them. */
  private static final double OVERLAP = 0.4;

  private final int size;
  private final List<List<Triplet>> tripletsOf;
  private final boolean[] covered;

  /** For each camera, the triplets that tie it to two covered cameras. */
  private final int[] anchors;

  private CameraGroups(Measurements measurements, int size) {
    this.size = size;
    covered = new boolean[measurements.cameraCount()];
    anchors = new int[covered.length];
    tripletsOf = Stream.<List<Triplet>>generate(ArrayList::new).limit(covered.length).toList();
    for (Triplet triplet : measurements.triplets()) {
      for (int slot = 0; slot < 3; slot++) {
        tripletsOf.get(triplet.camera(slot)).add(triplet);
      }
    }
  }

  /** Groups of at most {@code size} cameras, in ascending order. Each overlaps the earlier ones. */
  static List<int[]> cut(Measurements measurements, int size) {
    CameraGroups cutter = new CameraGroups(measurements, size);
    List<int[]> groups = new ArrayList<>();
    for (Optional<Triplet> start =
            measurements.triplets().stream().max(Comparator.comparingDouble(Triplet::support));
        start.isPresent();
        start = cutter.nextStart()) {
      int[] group = cutter.grow(start.get(), groups.isEmpty() ? 0 : (int) (OVERLAP * size));
      groups.add(group);
      Arrays.stream(group)
          .filter(camera -> !cutter.covered[camera])
          .forEach(camera -> cutter.join(camera, cutter.covered, cutter.anchors));
    }
    return groups;
  }

  /** The best triplet that ties the best-tied uncovered camera to two covered ones. */
  private Optional<Triplet> nextStart() {
    int camera = strongest(anchors, candidate -> !covered[candidate]);
    return camera < 0
        ? Optional.empty()
        : tripletsOf.get(camera).stream()
            .filter(triplet -> members(triplet, covered) == 2)
            .max(Comparator.comparingDouble(Triplet::support));
  }

  /** Adds the camera with the most triplets inside: first old ones for the overlap, then new. */
  private int[] grow(Triplet start, int overlap) {
    boolean[] inside = new boolean[covered.length];
    int[] ties = new int[covered.length];
    int old = 0;
    for (int count = 0; count < size; count++) {
      boolean wantsOld = old < overlap && 2 * old <= count + 2;
      int camera =
          count < 3
              ? start.camera(count)
              : strongest(ties, candidate -> !inside[candidate] && covered[candidate] == wantsOld);
      camera = camera >= 0 ? camera : strongest(ties, candidate -> !inside[candidate]);
      if (camera < 0) {
        break;
      }
      old += covered[camera] ? 1 : 0;
      join(camera, inside, ties);
    }
    return IntStream.range(0, inside.length).filter(camera -> inside[camera]).toArray();
  }

  /** Puts a camera into a set, and counts the triplets that now tie others to two of the set. */
  private void join(int camera, boolean[] set, int[] ties) {
    set[camera] = true;
    for (Triplet triplet : tripletsOf.get(camera)) {
      for (int slot = 0; slot < 3 && members(triplet, set) == 2; slot++) {
        ties[triplet.camera(slot)] += set[triplet.camera(slot)] ? 0 : 1;
      }
    }
  }

  private static int members(Triplet triplet, boolean[] set) {
    return (set[triplet.a()] ? 1 : 0) + (set[triplet.b()] ? 1 : 0) + (set[triplet.c()] ? 1 : 0);
  }

  private static int strongest(int[] ties, IntPredicate eligible) {
    return IntStream.range(0, ties.length)
        .filter(camera -> ties[camera] > 0 && eligible.test(camera))
        .reduce((a, b) -> ties[b] > ties[a] ? b : a)
        .orElse(-1);
  }

  /**
   * Brings each group into the frame of those before it by a robust similarity. A camera keeps its
   * first pose.
   *
   * @return a pose for each camera, not finite where no group gave one
   */
  static List<Pose> merge(int cameraCount, List<int[]> groups, List<Piece.Solved> solved) {
    List<Pose> merged = new ArrayList<>(Collections.nCopies(cameraCount, Pose.UNKNOWN));
    for (int index = 0; index < groups.size(); index++) {
      int[] cameras = groups.get(index);
      List<Pose> poses = solved.get(index).poses();
      List<Integer> shared =
          IntStream.range(0, cameras.length)
              .filter(at -> poses.get(at).isFinite() && merged.get(cameras[at]).isFinite())
              .boxed()
              .toList();
      if (shared.size() >= 2 || merged.stream().noneMatch(Pose::isFinite)) {
        Similarity toMerged =
            shared.isEmpty()
                ? Similarity.IDENTITY
                : Similarity.between(
                    shared.stream().map(poses::get).toList(),
                    shared.stream().map(at -> merged.get(cameras[at])).toList());
        for (int at = 0; at < cameras.length; at++) {
          if (!merged.get(cameras[at]).isFinite()) {
            merged.set(cameras[at], toMerged.apply(poses.get(at)));
          }
        }
      }
    }
    return merged;
  }
}
