package dev.trisync.sfm;

/**
 * COLMAP's camera models, with its order of parameters: the focal lengths, the principal point,
 * then the distortion. Later releases may add models.
 */
public enum CameraModel {
  SIMPLE_PINHOLE(1, 3),
  PINHOLE(2, 4),
  SIMPLE_RADIAL(1, 4),
  RADIAL(1, 5),
  OPENCV(2, 8),
  OPENCV_FISHEYE(2, 8),
  FULL_OPENCV(2, 12),
  FOV(2, 5),
  SIMPLE_RADIAL_FISHEYE(1, 4),
  RADIAL_FISHEYE(1, 5),
  THIN_PRISM_FISHEYE(2, 12),
  RAD_TAN_THIN_PRISM_FISHEYE(2, 16),
  SIMPLE_DIVISION(1, 4),
  DIVISION(2, 5),
  SIMPLE_FISHEYE(1, 3),
  FISHEYE(2, 4),
  EUCM(2, 6),
  /** A whole sphere. Its two parameters are the width and the height. */
  EQUIRECTANGULAR(0, 2);

  private final int focalCount;
  private final int parameterCount;

  CameraModel(int focalCount, int parameterCount) {
    this.focalCount = focalCount;
    this.parameterCount = parameterCount;
  }

  /** The number by which COLMAP stores this model. */
  @SuppressWarnings("EnumOrdinal")
  public int id() {
    return ordinal();
  }

  /** How many of the first parameters are focal lengths. */
  public int focalCount() {
    return focalCount;
  }

  /** How many parameters a lens of this model has. */
  public int parameterCount() {
    return parameterCount;
  }
}
