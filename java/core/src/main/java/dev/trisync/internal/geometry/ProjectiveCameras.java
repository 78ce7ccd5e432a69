package dev.trisync.internal.geometry;

import dev.trisync.internal.FlatArrays;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;

/** Operations on 3x4 camera matrices of any scale and calibration. */
public final class ProjectiveCameras {
  /** The numbers in a camera matrix. */
  public static final int SIZE = 12;

  private ProjectiveCameras() {}

  /** Camera {@code index} of a stack. */
  public static double[] at(double[] stack, int index) {
    return Arrays.copyOfRange(stack, SIZE * index, SIZE * (index + 1));
  }

  public static double[] stack(Collection<double[]> cameras) {
    double[] stack = new double[SIZE * cameras.size()];
    int at = 0;
    for (double[] camera : cameras) {
      System.arraycopy(camera, 0, stack, SIZE * at++, SIZE);
    }
    return stack;
  }

  public static double dot(double[] a, double[] b) {
    return FlatArrays.dot(a, b);
  }

  public static double[] unit(double[] camera) {
    double norm = Math.sqrt(dot(camera, camera));
    double[] unit = new double[SIZE];
    Arrays.setAll(unit, at -> camera[at] / norm);
    return unit;
  }

  /** The cameras of a stack at unit norm, in a frame where its columns are about orthonormal. */
  public static List<double[]> conditioned(double[] stack) {
    int count = stack.length / SIZE;
    double[] even =
        stack(IntStream.range(0, count).mapToObj(camera -> unit(at(stack, camera))).toList());
    Arrays.setAll(even, at -> Double.isFinite(even[at]) ? even[at] : 0);
    double[] white = Svd.of(DMatrixRMaj.wrap(3 * count, 4, even)).u().data;
    return IntStream.range(0, count).mapToObj(camera -> unit(at(white, camera))).toList();
  }

  /**
   * The equations for the 4x4 H with {@code from H ~ to}, camera by camera, each at its own scale.
   * Their last right singular vector is H.
   */
  public static Svd fitFrame(List<double[]> from, List<double[]> to) {
    DMatrixRMaj rows = new DMatrixRMaj(SIZE * from.size(), 16);
    for (int camera = 0; camera < from.size(); camera++) {
      double[] source = unit(from.get(camera));
      double[] target = unit(to.get(camera));
      for (int unknown = 0; unknown < 16; unknown++) {
        double along = column(source, unknown / 4).dot(column(target, unknown % 4));
        for (int entry = 0; entry < SIZE; entry++) {
          double moved = entry % 4 == unknown % 4 ? source[entry / 4 * 4 + unknown / 4] : 0;
          rows.set(SIZE * camera + entry, unknown, moved - along * target[entry]);
        }
      }
    }
    return Svd.of(rows);
  }

  /** The camera after a change of its image's coordinates. */
  public static double[] times(Mat3 change, double[] camera) {
    return IntStream.range(0, SIZE)
        .mapToDouble(at -> change.row(at / 4).dot(column(camera, at % 4)))
        .toArray();
  }

  public static Vec3 column(double[] camera, int column) {
    return new Vec3(camera[column], camera[4 + column], camera[8 + column]);
  }

  /** The product with a 4x4 matrix: the camera in another frame. */
  public static double[] times(double[] camera, double[] frame) {
    double[] product = new double[SIZE];
    for (int at = 0; at < SIZE; at++) {
      for (int inner = 0; inner < 4; inner++) {
        product[at] += camera[at / 4 * 4 + inner] * frame[4 * inner + at % 4];
      }
    }
    return product;
  }

  /** The product {@code P P^T}. */
  public static Mat3 rowGram(double[] camera) {
    Mat3 gram = Mat3.ZERO;
    for (int column = 0; column < 4; column++) {
      gram = gram.plus(Mat3.outer(column(camera, column), column(camera, column)));
    }
    return gram;
  }

  /**
   * The 4x4 H of determinant 1 with {@code P H = [I | 0]}: the pseudo-inverse, then the camera's
   * centre.
   */
  public static double[] canonicalFrame(double[] camera) {
    Mat3 inverse = rowGram(camera).inverse();
    double[] frame = new double[16];
    for (int row = 0; row < 4; row++) {
      System.arraycopy(inverse.times(column(camera, row)).toArray(), 0, frame, 4 * row, 3);
      Vec3 first = column(camera, row < 1 ? 1 : 0);
      Vec3 second = column(camera, row < 2 ? 2 : 1);
      Vec3 third = column(camera, row < 3 ? 3 : 2);
      frame[4 * row + 3] = (row % 2 == 0 ? -1 : 1) * first.dot(second.cross(third));
    }
    return frame;
  }
}
