// Java's Projector and Mapping: every camera model as one formula, whose terms are zero where a
// model lacks them. Java's FlatLens puts a model's parameters into these terms.
#pragma once

#include "pose.cuh"

enum Mapping { PERSPECTIVE, EQUIDISTANT, FIELD_OF_VIEW, DIVISION, UNIFIED, EQUIRECTANGULAR };

enum LensTerm {
  FOCAL_X,
  FOCAL_Y,
  CENTRE_X,
  CENTRE_Y,
  MAPPING_A,
  MAPPING_B,
  RADIAL,
  RATIONAL = RADIAL + 6,
  TANGENTIAL = RATIONAL + 3,
  PRISM = TANGENTIAL + 2,
  LENS_TERMS = PRISM + 4
};

struct LensForm {
  int mapping, staged;
  int block, first_unknown, unknowns;
};

struct Vec2 {
  double x, y;
};

struct Mat2 {
  double xu, xv, yu, yv;

  __device__ Vec2 operator*(Vec2 p) const { return {xu * p.x + xv * p.y, yu * p.x + yv * p.y}; }
};

// A ray's point in the plane of a lens, with its derivatives.
struct Projection {
  static constexpr double GRAZING = 1e-6;

  Vec2 point;
  Vector x_by_ray, y_by_ray;

  // What the derivatives by the terms follow from.
  Vec2 by_a, by_b, by_radial, decentred;
  double radius_square;

  __device__ bool to_sphere(Vector ray) {
    const double level = ray.x * ray.x + ray.z * ray.z, radius = sqrt(level);
    const double square = level + ray.y * ray.y, tilt = -ray.y / (radius * square);
    point = {atan2(ray.x, ray.z), atan2(ray.y, radius)};
    x_by_ray = Vector{ray.z, 0, -ray.x} * (1 / level);
    y_by_ray = {ray.x * tilt, radius / square, ray.z * tilt};
    by_a = by_b = {};
    return level > GRAZING * GRAZING * square;
  }

  __device__ bool map(int mapping, double a, double b, Vector ray) {
    if (mapping == EQUIRECTANGULAR) return to_sphere(ray);
    const double x = ray.x, y = ray.y, z = ray.z, q = x * x + y * y;
    double s, s_by_q = 0, s_by_z, s_by_a = 0, s_by_b = 0;
    if (mapping == PERSPECTIVE) {
      s = 1 / z, s_by_z = -s * s;
    } else if (mapping == DIVISION) {
      const double root = sqrt(z * z - 4 * a * q);
      s = 2 / (z + root), s_by_z = -s / root;
      s_by_q = -s * s_by_z * a, s_by_a = -s * s_by_z * q;
    } else if (mapping == UNIFIED) {
      const double root = sqrt(b * q + z * z), share = a / root;
      s = a * z + (1 - a) * root > 0 ? 1 / (a * root + (1 - a) * z) : 0;
      s_by_q = -s * s * share * b / 2, s_by_z = -s * s * (share * z + 1 - a);
      s_by_a = -s * s * (root - z), s_by_b = -s * s * share * q / 2;
    } else {
      const bool fov = mapping == FIELD_OF_VIEW, tiny = fabs(a) < 1e-4;
      const double t = fov ? 2 * sinpi(a / (2 * PI)) / cospi(a / (2 * PI)) : 1;
      const double gain = !fov ? 1 : tiny ? 1 + a * a / 12 : t / a, slope = 1 + t * t / 4;
      const double p = t * t * q, radius = sqrt(p), inverse = 1 / (p + z * z);
      const bool axial = z > 0 && p < 1e-8 * z * z;
      const double inner = axial ? (1 - p / (3 * z * z)) / z : atan2(radius, z) / radius;
      const double inner_by_p = axial ? -1 / (3 * z * z * z) : (z * inverse - inner) / (2 * p);
      s = gain * inner, s_by_q = gain * inner_by_p * t * t, s_by_z = -gain * inverse;
      if (fov)
        s_by_a =
            (tiny ? a / 6 : (slope - gain) / a) * inner + 2 * gain * inner_by_p * t * slope * q;
    }
    point = {s * x, s * y};
    x_by_ray = {s + 2 * s_by_q * x * x, 2 * s_by_q * x * y, s_by_z * x};
    y_by_ray = {x_by_ray.y, s + 2 * s_by_q * y * y, s_by_z * y};
    by_a = {s_by_a * x, s_by_a * y}, by_b = {s_by_b * x, s_by_b * y};
    return s > 0 && s * s * (q + z * z) < 1 / (GRAZING * GRAZING);
  }

  // c0 q + c1 q^2 + ..., and its derivative by q.
  template <int COUNT, int STRIDE = 1>
  __device__ static Vec2 series(const double* c, double q) {
    double sum = 0, slope = 0;
#pragma unroll
    for (int at = COUNT - 1; at >= 0; at--) {
      sum = sum * q + c[STRIDE * at], slope = slope * q + sum;
    }
    return {sum * q, slope};
  }

  __device__ void chain(Mat2 m) {
    const Vector upper = x_by_ray;
    x_by_ray = upper * m.xu + y_by_ray * m.xv, y_by_ray = upper * m.yu + y_by_ray * m.yv;
  }

  __device__ void distort(const double* lens, bool staged) {
    double u = point.x, v = point.y, q = radius_square = u * u + v * v;
    const Vec2 above = series<6>(lens + RADIAL, q), below = series<3>(lens + RATIONAL, q);
    const double inverse = 1 / (1 + below.x), factor = (1 + above.x) * inverse;
    const double slope = 2 * inverse * (above.y - factor * below.y);
    by_radial = {inverse * u, inverse * v};
    point = {factor * u, factor * v};
    Mat2 m = {factor + slope * u * u, slope * u * v, slope * u * v, factor + slope * v * v};
    if (staged) chain(m), m = {1, 0, 0, 1}, u = point.x, v = point.y, q = u * u + v * v;

    const double p1 = lens[TANGENTIAL], p2 = lens[TANGENTIAL + 1], mixed = 2 * (p1 * u + p2 * v);
    const Vec2 prism_x = series<2, 2>(lens + PRISM, q), prism_y = series<2, 2>(lens + PRISM + 1, q);
    decentred = {u, v};
    point.x += 2 * p1 * u * v + p2 * (q + 2 * u * u) + prism_x.x;
    point.y += 2 * p2 * u * v + p1 * (q + 2 * v * v) + prism_y.x;
    m.xu += 2 * p1 * v + 6 * p2 * u + 2 * prism_x.y * u, m.xv += mixed + 2 * prism_x.y * v;
    m.yv += 2 * p2 * u + 6 * p1 * v + 2 * prism_y.y * v, m.yu += mixed + 2 * prism_y.y * u;
    chain(m);
    if (staged) by_radial = m * by_radial;
  }

  // The derivative of the point by a term of the mapping, or by a radial or a tangential one.
  __device__ Vec2 by_term(int term) const {
    const double u = decentred.x, v = decentred.y;
    if (term < RADIAL)
      return {term == MAPPING_A ? by_a.x : by_b.x, term == MAPPING_A ? by_a.y : by_b.y};
    if (term == TANGENTIAL) return {2 * u * v, u * u + 3 * v * v};
    if (term == TANGENTIAL + 1) return {3 * u * u + v * v, 2 * u * v};
    const double power = raised(radius_square, term - RADIAL + 1);
    return {by_radial.x * power, by_radial.y * power};
  }

  __device__ static double raised(double base, int power) {
    double result = 1;
#pragma unroll 1
    for (int at = 0; at < power; at++) result *= base;
    return result;
  }
};
