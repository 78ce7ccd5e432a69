package dev.trisync.internal.geometry;

import java.io.Serializable;
import java.util.Arrays;
import java.util.List;

/**
 * What is known of the poses of cameras {@code 0 .. cameraCount - 1}.
 *
 * @param pairs the pair poses that the triplets were made of, if they were; otherwise empty
 */
public record Measurements(int cameraCount, List<Triplet> triplets, List<PairPose> pairs)
    implements Serializable {

  /** The measurements among some cameras, numbered anew in the given order. */
  public Measurements among(int[] cameras) {
    int[] name = renaming(cameraCount, cameras);
    return new Measurements(
        cameras.length,
        triplets.stream()
            .filter(t -> name[t.a()] >= 0 && name[t.b()] >= 0 && name[t.c()] >= 0)
            .map(
                t ->
                    new Triplet(
                        name[t.a()],
                        name[t.b()],
                        name[t.c()],
                        t.poseB(),
                        t.poseC(),
                        t.information(),
                        t.support()))
            .toList(),
        pairs.stream()
            .filter(p -> name[p.a()] >= 0 && name[p.b()] >= 0)
            .map(p -> new PairPose(name[p.a()], name[p.b()], p.pose(), p.support()))
            .toList());
  }

  /** Each camera's place in a list of some of them, or -1. */
  public static int[] renaming(int cameraCount, int[] cameras) {
    int[] name = new int[cameraCount];
    Arrays.fill(name, -1);
    for (int place = 0; place < cameras.length; place++) {
      name[cameras[place]] = place;
    }
    return name;
  }
}
