package dev.trisync.internal.sfm.lens;

import dev.trisync.internal.geometry.Vec3;

/**
 * How a ray (x, y, z) reaches the plane of a lens. All but the last are {@code s (x, y)}, for a
 * factor s of {@code q = x^2 + y^2}, of z, and of up to two parameters a and b, which follow the
 * principal point.
 */
public enum Mapping {
  /** {@code s = 1 / z}. */
  PERSPECTIVE,
  /** The radius is the angle from the axis. */
  EQUIDISTANT,
  /** Devernay and Faugeras: the radius is {@code atan(2 tan(a / 2) sqrt(q) / z) / a}. */
  FIELD_OF_VIEW,
  /** Fitzgibbon: the point p has the ray {@code (p, 1 + a |p|^2)}. */
  DIVISION,
  /** Khomutenko, Garcia and Martinet: {@code 1 / s = a sqrt(b q + z^2) + (1 - a) z}. */
  UNIFIED,
  /** Longitude and latitude. */
  EQUIRECTANGULAR;

  /** Rays nearer than this to a singularity, beside their length, are not seen. */
  static final double GRAZING = 1e-6;

  /**
   * Writes the point of a ray and its derivatives, those by a and b from column {@code first} on.
   *
   * @return false if the ray is not seen
   */
  boolean map(double x, double y, double z, double a, double b, int first, Projected out) {
    double q = x * x + y * y;
    double s;
    double byQ = 0;
    double byZ;
    double byA = 0;
    double byB = 0;
    switch (this) {
      case PERSPECTIVE -> {
        s = 1 / z;
        byZ = -s * s;
      }
      case EQUIDISTANT -> {
        s = angleOverRadius(q, z);
        byQ = angleOverRadiusByQ(q, z, s);
        byZ = -1 / (q + z * z);
      }
      case FIELD_OF_VIEW -> {
        double t = 2 * Math.tan(a / 2);
        double slope = 1 + t * t / 4;
        boolean tiny = Math.abs(a) < 1e-4;
        double gain = tiny ? 1 + a * a / 12 : t / a;
        double inner = angleOverRadius(t * t * q, z);
        double innerByQ = angleOverRadiusByQ(t * t * q, z, inner);
        s = gain * inner;
        byQ = gain * innerByQ * t * t;
        byZ = -gain / (t * t * q + z * z);
        byA = (tiny ? a / 6 : (slope - gain) / a) * inner + 2 * gain * innerByQ * t * slope * q;
      }
      case DIVISION -> {
        double root = Math.sqrt(z * z - 4 * a * q);
        s = 2 / (z + root);
        byQ = s * s * a / root;
        byZ = -s / root;
        byA = s * s * q / root;
      }
      case UNIFIED -> {
        double root = Math.sqrt(b * q + z * z);
        s = a * z + (1 - a) * root > 0 ? 1 / (a * root + (1 - a) * z) : Double.NaN;
        byQ = -s * s * a * b / (2 * root);
        byZ = -s * s * (a * z / root + 1 - a);
        byA = -s * s * (root - z);
        byB = -s * s * a * q / (2 * root);
      }
      default -> {
        return toSphere(x, y, z, out);
      }
    }
    out.x = s * x;
    out.y = s * y;
    out.byRay[0] = s + 2 * byQ * x * x;
    out.byRay[1] = 2 * byQ * x * y;
    out.byRay[2] = byZ * x;
    out.byRay[3] = out.byRay[1];
    out.byRay[4] = s + 2 * byQ * y * y;
    out.byRay[5] = byZ * y;
    out.byLens[first] = byA * x;
    out.byLens[first + 1] = byB * x;
    out.byLens[Projected.MOST_PARAMETERS + first] = byA * y;
    out.byLens[Projected.MOST_PARAMETERS + first + 1] = byB * y;
    return s > 0 && s * s * (q + z * z) < 1 / (GRAZING * GRAZING);
  }

  private static double angleOverRadius(double q, double z) {
    double radius = Math.sqrt(q);
    return isAxial(q, z) ? (1 - q / (3 * z * z)) / z : Math.atan2(radius, z) / radius;
  }

  private static double angleOverRadiusByQ(double q, double z, double value) {
    return isAxial(q, z) ? -1 / (3 * z * z * z) : (z / (q + z * z) - value) / (2 * q);
  }

  private static boolean isAxial(double q, double z) {
    return z > 0 && q < 1e-8 * z * z;
  }

  private static boolean toSphere(double x, double y, double z, Projected out) {
    double level = x * x + z * z;
    double radius = Math.sqrt(level);
    double square = level + y * y;
    out.x = Math.atan2(x, z);
    out.y = Math.atan2(y, radius);
    out.byRay[0] = z / level;
    out.byRay[1] = 0;
    out.byRay[2] = -x / level;
    out.byRay[3] = -x * y / (radius * square);
    out.byRay[4] = radius / square;
    out.byRay[5] = -z * y / (radius * square);
    return level > GRAZING * GRAZING * square;
  }

  /** A ray, of any length, through a point of the plane; NaN where there is none. */
  Vec3 ray(double u, double v, double a, double b) {
    double q = u * u + v * v;
    return switch (this) {
      case PERSPECTIVE -> new Vec3(u, v, 1);
      case EQUIDISTANT -> new Vec3(u, v, angleOverTangent(Math.sqrt(q)));
      case FIELD_OF_VIEW ->
          new Vec3(
              u,
              v,
              angleOverTangent(Math.abs(a) * Math.sqrt(q)) / angleOverTangent(Math.abs(a) / 2));
      case DIVISION -> new Vec3(u, v, 1 + a * q);
      case UNIFIED ->
          new Vec3(u, v, (1 - b * a * a * q) / (a * Math.sqrt(1 - (2 * a - 1) * b * q) + 1 - a));
      case EQUIRECTANGULAR ->
          new Vec3(Math.sin(u) * Math.cos(v), Math.sin(v), Math.cos(u) * Math.cos(v));
    };
  }

  private static double angleOverTangent(double angle) {
    return angle < 1e-8 ? 1 : angle < Math.PI ? angle / Math.tan(angle) : Double.NaN;
  }
}
