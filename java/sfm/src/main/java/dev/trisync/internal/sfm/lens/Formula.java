package dev.trisync.internal.sfm.lens;

import dev.trisync.sfm.CameraModel;

/**
 * A camera model in parts: a {@link Mapping} from rays to a plane, then polynomial terms in that
 * plane, then the focal lengths and the principal point. Each array holds indices of parameters.
 *
 * @param radial the coefficients of r^2, r^4, ... in the radial factor
 * @param rational the same in that factor's denominator
 * @param tangential OpenCV's p1 and p2
 * @param prism the coefficients of r^2, r^4, ... that are added to x and to y, in turn
 * @param staged whether the other terms act on the radially distorted point, and not beside it
 */
public record Formula(
    Mapping mapping, int[] radial, int[] rational, int[] tangential, int[] prism, boolean staged) {
  private static final int[] NONE = {};

  public static Formula of(CameraModel model) {
    return switch (model) {
      case SIMPLE_PINHOLE, PINHOLE -> radial(Mapping.PERSPECTIVE);
      case SIMPLE_RADIAL -> radial(Mapping.PERSPECTIVE, 3);
      case RADIAL -> radial(Mapping.PERSPECTIVE, 3, 4);
      case OPENCV -> new Formula(Mapping.PERSPECTIVE, at(4, 5), NONE, at(6, 7), NONE, false);
      case FULL_OPENCV ->
          new Formula(Mapping.PERSPECTIVE, at(4, 5, 8), at(9, 10, 11), at(6, 7), NONE, false);
      case SIMPLE_FISHEYE, FISHEYE -> radial(Mapping.EQUIDISTANT);
      case SIMPLE_RADIAL_FISHEYE -> radial(Mapping.EQUIDISTANT, 3);
      case RADIAL_FISHEYE -> radial(Mapping.EQUIDISTANT, 3, 4);
      case OPENCV_FISHEYE -> radial(Mapping.EQUIDISTANT, 4, 5, 6, 7);
      case THIN_PRISM_FISHEYE ->
          new Formula(Mapping.EQUIDISTANT, at(4, 5, 8, 9), NONE, at(6, 7), at(10, 11), false);
      case RAD_TAN_THIN_PRISM_FISHEYE ->
          new Formula(
              Mapping.EQUIDISTANT,
              at(4, 5, 6, 7, 8, 9),
              NONE,
              at(11, 10),
              at(12, 14, 13, 15),
              true);
      case FOV -> radial(Mapping.FIELD_OF_VIEW);
      case SIMPLE_DIVISION, DIVISION -> radial(Mapping.DIVISION);
      case EUCM -> radial(Mapping.UNIFIED);
      case EQUIRECTANGULAR -> radial(Mapping.EQUIRECTANGULAR);
    };
  }

  private static Formula radial(Mapping mapping, int... radial) {
    return new Formula(mapping, radial, NONE, NONE, NONE, false);
  }

  private static int[] at(int... indices) {
    return indices;
  }
}
