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
