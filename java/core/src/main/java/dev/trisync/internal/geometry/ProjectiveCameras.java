package dev.trisync.internal.geometry;

import java.util.Arrays;

/** Operations on 3x4 camera matrices of any scale and calibration. */
public final class ProjectiveCameras {
  /** The numbers in a camera matrix. */
  public static final int SIZE = 12;

  private ProjectiveCameras() {}

  /** Camera {@code index} of a stack. */
  public static double[] at(double[] stack, int index) {
    return Arrays.copyOfRange(stack, SIZE * index, SIZE * (index + 1));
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
