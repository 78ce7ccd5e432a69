package dev.trisync.internal.scene;

/**
 * COLMAP's camera models, in the order of their ids. The parameters are the focal lengths, the
 * principal point, then the distortion.
 */
public enum CameraModel {
  SIMPLE_PINHOLE(1, 0),
  PINHOLE(2, 0),
  SIMPLE_RADIAL(1, 1),
  RADIAL(1, 2),
  OPENCV(2, 4),
  OPENCV_FISHEYE(2, 4),
  FULL_OPENCV(2, 8),
  FOV(2, 1),
  SIMPLE_RADIAL_FISHEYE(1, 1),
  RADIAL_FISHEYE(1, 2),
  THIN_PRISM_FISHEYE(2, 8);

  private static final double STEP = 1e-7;
  private static final int NEWTON_STEPS = 50;

  private final int focalCount;
  private final int distortionCount;

  CameraModel(int focalCount, int distortionCount) {
    this.focalCount = focalCount;
    this.distortionCount = distortionCount;
  }

  /** The number by which COLMAP stores this model. */
  @SuppressWarnings("EnumOrdinal")
  public int id() {
    return ordinal();
  }

  public int focalCount() {
    return focalCount;
  }

  public int parameterCount() {
    return focalCount + 2 + distortionCount;
  }

  /** How many of the first distortion parameters are radial ones that are safe to estimate. */
  public int radialCount() {
    return this == FOV ? 0 : Math.min(2, distortionCount);
  }

  public boolean distorts() {
    return distortionCount > 0;
  }

  /** Writes the pixel of the ray (u, v, 1). */
  public void project(double[] parameters, double u, double v, double[] pixel) {
    distort(parameters, u, v, pixel);
    pixel[0] = parameters[0] * pixel[0] + parameters[focalCount];
    pixel[1] = parameters[focalCount - 1] * pixel[1] + parameters[focalCount + 1];
  }

  /**
   * Writes u and v of the ray (u, v, 1) through a pixel, or NaN where the lens shows no such ray.
   */
  public void unproject(double[] parameters, double x, double y, double[] ray) {
    double wantedU = (x - parameters[focalCount]) / parameters[0];
    double wantedV = (y - parameters[focalCount + 1]) / parameters[focalCount - 1];
    double u = wantedU;
    double v = wantedV;
    for (int step = 0; step < NEWTON_STEPS; step++) {
      distort(parameters, u, v, ray);
      double errorU = ray[0] - wantedU;
      double errorV = ray[1] - wantedV;
      if (errorU * errorU + errorV * errorV < 1e-22) {
        ray[0] = u;
        ray[1] = v;
        return;
      }
      distort(parameters, u + STEP, v, ray);
      double uu = (ray[0] - wantedU - errorU) / STEP;
      double vu = (ray[1] - wantedV - errorV) / STEP;
      distort(parameters, u, v + STEP, ray);
      double uv = (ray[0] - wantedU - errorU) / STEP;
      double vv = (ray[1] - wantedV - errorV) / STEP;
      double determinant = uu * vv - uv * vu;
      if (!(determinant > 0)) {
        break; // Past the fold of the distortion.
      }
      u -= (vv * errorU - uv * errorV) / determinant;
      v -= (uu * errorV - vu * errorU) / determinant;
    }
    ray[0] = Double.NaN;
    ray[1] = Double.NaN;
  }

  private void distort(double[] p, double u, double v, double[] out) {
    double bend =
        switch (this) {
          case OPENCV_FISHEYE, SIMPLE_RADIAL_FISHEYE, RADIAL_FISHEYE, THIN_PRISM_FISHEYE ->
              atanRatio(Math.sqrt(u * u + v * v));
          default -> 1;
        };
    double x = bend * u;
    double y = bend * v;
    double r2 = x * x + y * y;
    double radial =
        switch (this) {
          case SIMPLE_PINHOLE, PINHOLE -> 1;
          case SIMPLE_RADIAL, SIMPLE_RADIAL_FISHEYE -> 1 + r2 * p[3];
          case RADIAL, RADIAL_FISHEYE -> 1 + r2 * (p[3] + r2 * p[4]);
          case OPENCV -> 1 + r2 * (p[4] + r2 * p[5]);
          case OPENCV_FISHEYE -> 1 + r2 * (p[4] + r2 * (p[5] + r2 * (p[6] + r2 * p[7])));
          case THIN_PRISM_FISHEYE -> 1 + r2 * (p[4] + r2 * (p[5] + r2 * (p[8] + r2 * p[9])));
          case FULL_OPENCV ->
              (1 + r2 * (p[4] + r2 * (p[5] + r2 * p[8])))
                  / (1 + r2 * (p[9] + r2 * (p[10] + r2 * p[11])));
          case FOV -> fieldOfView(p[4], Math.sqrt(r2));
        };
    out[0] = radial * x;
    out[1] = radial * y;
    if (this == OPENCV || this == FULL_OPENCV || this == THIN_PRISM_FISHEYE) {
      out[0] += 2 * p[6] * x * y + p[7] * (r2 + 2 * x * x);
      out[1] += 2 * p[7] * x * y + p[6] * (r2 + 2 * y * y);
    }
    if (this == THIN_PRISM_FISHEYE) {
      out[0] += p[10] * r2;
      out[1] += p[11] * r2;
    }
  }

  private static double fieldOfView(double omega, double radius) {
    double stretch = 2 * Math.tan(omega / 2);
    return omega == 0 ? 1 : stretch / omega * atanRatio(stretch * radius);
  }

  private static double atanRatio(double x) {
    return Math.abs(x) < 1e-8 ? 1 : Math.atan(x) / x;
  }
}
