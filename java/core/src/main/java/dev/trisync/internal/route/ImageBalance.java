package dev.trisync.internal.route;

import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.geometry.Svd3;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * A change of coordinates in each image that makes the entries of its blocks alike in size. In
 * pixels they differ by the square of the focal length, and a least-squares fit sees only the
 * largest. It is Hartley's normalization, found from the blocks because there are no points.
 */
final class ImageBalance {
  /** Camera P becomes {@code G P}. */
  private final Mat3[] changes;

  private ImageBalance(int cameraCount) {
    changes = new Mat3[cameraCount];
    Arrays.fill(changes, Mat3.IDENTITY);
  }

  /** Whitens each image in turn on some of the blocks. */
  static ImageBalance of(BlockTensor blocks, int[][] names, int rounds) {
    ImageBalance balance = new ImageBalance(blocks.cameraCount());
    for (int round = 0; round < rounds; round++) {
      Mat3[] points = new Mat3[blocks.cameraCount()];
      Mat3[] lines = new Mat3[blocks.cameraCount()];
      Arrays.fill(points, Mat3.ZERO);
      Arrays.fill(lines, Mat3.ZERO);
      for (int[] name : names) {
        double[] block = blocks.block(name);
        balance.apply(name[0], name[1], name[2], block);
        double inverse = 1 / Trifocal.dot(block, block);
        lines[name[0]] = lines[name[0]].plus(scatter(block, 9).times(inverse));
        points[name[1]] = points[name[1]].plus(scatter(block, 3).times(inverse));
        points[name[2]] = points[name[2]].plus(scatter(block, 1).times(inverse));
      }
      for (int camera = 0; camera < points.length; camera++) {
        // The first mode holds lines, which change by the inverse transpose.
        Mat3 whitening =
            points[camera].trace() > 0
                ? power(points[camera], -0.5)
                : lines[camera].trace() > 0 ? power(lines[camera], 0.5) : Mat3.IDENTITY;
        Mat3 change = whitening.times(balance.changes[camera]);
        balance.changes[camera] = change.times(1 / Math.cbrt(change.determinant()));
      }
    }
    return balance;
  }

  private static Mat3 power(Mat3 symmetric, double exponent) {
    Svd3 svd = Svd3.of(symmetric);
    Mat3 sum = Mat3.ZERO;
    for (int axis = 0; axis < 3; axis++) {
      double value = Math.max(1e-12, svd.values().get(axis) / svd.values().x());
      sum =
          sum.plus(
              Mat3.outer(svd.u().column(axis), svd.u().column(axis))
                  .times(Math.pow(value, exponent)));
    }
    return sum;
  }

  /** Where each of the nine fibres of the mode with a given stride starts. */
  private static IntStream fibres(int stride) {
    return IntStream.range(0, Trifocal.SIZE).filter(entry -> entry / stride % 3 == 0);
  }

  private static Vec3 fibre(double[] block, int start, int stride) {
    return new Vec3(block[start], block[start + stride], block[start + 2 * stride]);
  }

  private static Mat3 scatter(double[] block, int stride) {
    return fibres(stride)
        .mapToObj(start -> Mat3.outer(fibre(block, start, stride), fibre(block, start, stride)))
        .reduce(Mat3.ZERO, Mat3::plus);
  }

  /** Turns block ijk into that of the changed cameras. */
  void apply(int i, int j, int k, double[] block) {
    Trifocal.changeImages(block, changes[i], changes[j], changes[k]);
  }

  /** The original of a changed camera, at unit norm. */
  double[] undo(int camera, double[] changed) {
    return ProjectiveCameras.unit(ProjectiveCameras.times(changes[camera].inverse(), changed));
  }
}
