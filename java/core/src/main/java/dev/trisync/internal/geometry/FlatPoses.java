package dev.trisync.internal.geometry;

import java.util.List;
import java.util.stream.IntStream;

/** Poses as a GPU holds them: the rows of the rotation, then the centre. */
public final class FlatPoses {
  public static final int SIZE = 12;

  private FlatPoses() {}

  public static double[] of(List<Pose> poses) {
    double[] numbers = new double[SIZE * poses.size()];
    for (int at = 0; at < poses.size(); at++) {
      for (int row = 0; row < 3; row++) {
        poses.get(at).rotation().row(row).copyTo(numbers, SIZE * at + 3 * row);
      }
      poses.get(at).centre().copyTo(numbers, SIZE * at + 9);
    }
    return numbers;
  }

  /** So many poses, from {@code numbers[first]} on. */
  public static List<Pose> read(double[] numbers, int first, int count) {
    return IntStream.range(0, count)
        .map(pose -> first + SIZE * pose)
        .mapToObj(
            at ->
                new Pose(
                    Mat3.ofRows(
                        Vec3.of(numbers, at), Vec3.of(numbers, at + 3), Vec3.of(numbers, at + 6)),
                    Vec3.of(numbers, at + 9)))
        .toList();
  }
}
