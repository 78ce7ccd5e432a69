package dev.trisync.internal.geometry;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * What is known of the poses of cameras {@code 0 .. cameraCount - 1}.
 *
 * @param pairs the pair poses that the triplets were made of, if they were; otherwise empty
 */
public record Measurements(int cameraCount, List<Triplet> triplets, List<PairPose> pairs)
    implements Serializable {

  /** With only the pairs that are sides of triplets, if those are under half of them. */
  public Measurements thinned() {
    if (pairs.size() <= 2 * cameraCount) {
      return this;
    }
    long[] sides = new long[3 * triplets.size()];
    Arrays.setAll(
        sides,
        at ->
            PairPose.key(
                triplets.get(at / 3).camera(at % 3), triplets.get(at / 3).camera((at + 1) % 3)));
    Arrays.sort(sides);
    List<PairPose> kept =
        pairs.stream()
            .filter(pair -> Arrays.binarySearch(sides, PairPose.key(pair.a(), pair.b())) >= 0)
            .toList();
    return 2 * kept.size() < pairs.size() ? new Measurements(cameraCount, triplets, kept) : this;
  }

  /** The number of each camera's pairs. */
  public int[] degrees() {
    int[] degrees = new int[cameraCount];
    for (PairPose pair : pairs) {
      degrees[pair.a()]++;
      degrees[pair.b()]++;
    }
    return degrees;
  }

  /**
   * The measurements within each of some disjoint sets of cameras, numbered anew in their order.
   */
  public List<Measurements> split(List<int[]> sets) {
    int[] owners = new int[cameraCount];
    int[] names = new int[cameraCount];
    Arrays.fill(owners, -1);
    List<Measurements> parts = new ArrayList<>();
    for (int[] set : sets) {
      for (int place = 0; place < set.length; place++) {
        owners[set[place]] = parts.size();
        names[set[place]] = place;
      }
      parts.add(new Measurements(set.length, new ArrayList<>(), new ArrayList<>()));
    }
    for (Triplet t : triplets) {
      if (owners[t.a()] >= 0 && owners[t.a()] == owners[t.b()] && owners[t.a()] == owners[t.c()]) {
        parts
            .get(owners[t.a()])
            .triplets
            .add(
                new Triplet(
                    names[t.a()],
                    names[t.b()],
                    names[t.c()],
                    t.poseB(),
                    t.poseC(),
                    t.information(),
                    t.support()));
      }
    }
    for (PairPose p : pairs) {
      if (owners[p.a()] >= 0 && owners[p.a()] == owners[p.b()]) {
        parts
            .get(owners[p.a()])
            .pairs
            .add(new PairPose(names[p.a()], names[p.b()], p.pose(), p.support()));
      }
    }
    return parts;
  }
}
