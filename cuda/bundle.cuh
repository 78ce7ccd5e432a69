// What the kernels of the adjustment share. Java's FlatBundle describes the arrays.
#pragma once

#include "equations.cuh"
#include "lens.cuh"

// A point is anchor + direction / inverseDepth, as in Java's InverseDepth.
constexpr int POINT = 7;

struct Image {
  int frame, sensor, lens;  // The first two number poses. The sensor is negative if there is none.
  int lens_column;
};

struct LensUnknown {
  int term, power;
};

// The present state or the trial.
struct State {
  double* poses;
  double* lenses;
  double* points;
};

struct Observation {
  Projection projection;
  Vec2 residual;
  Vector ray, arm, direction;
  double inverse_depth;
  Mat3<double> rotation;
  const double* lens;

  // The derivative of one residual by the ray in the camera's frame.
  __device__ Vector by_ray(int half) const {
    return half == 0 ? projection.x_by_ray * lens[FOCAL_X] : projection.y_by_ray * lens[FOCAL_Y];
  }

  __device__ Vector by_point(int half) const {
    const Vector by_world = rotation.transposed_times(by_ray(half));
    return {by_world.dot(direction.across()), by_world.dot(direction.up()), by_world.dot(arm)};
  }

  __device__ double square() const { return residual.x * residual.x + residual.y * residual.y; }
};

struct Bundle {
  const Image* images;
  const LensForm* forms;
  const LensUnknown* lens_unknowns;
  const double* prior_lenses;
  const int* point_starts;  // Where each point's observations start; and the end.
  const int* image_of;      // For each term.
  const float* pixels;
  double scale;
  int points, observations;

  __device__ static Pose pose_of(Image image, const State& state) {
    const Pose frame = Pose::at(state.poses + Pose::SIZE * image.frame);
    return image.sensor < 0 ? frame
                            : Pose::at(state.poses + Pose::SIZE * image.sensor).within(frame);
  }

  // False if the camera cannot see the point.
  __device__ bool observe(const State& state, Index point, Index observation,
                          Observation& out) const {
    const Image image = images[image_of[observation]];
    const Pose pose = pose_of(image, state);
    const double* numbers = state.points + POINT * point;
    out.rotation = pose.rotation;
    out.arm = Vector::at(numbers) - pose.centre;
    out.direction = Vector::at(numbers + 3);
    out.inverse_depth = numbers[6];
    out.ray = pose.rotation * (out.direction + out.arm * out.inverse_depth);

    const double* lens = out.lens = state.lenses + LENS_TERMS * image.lens;
    const int mapping = forms[image.lens].mapping;
    if (!out.projection.map(mapping, lens[MAPPING_A], lens[MAPPING_B], out.ray)) return false;
    out.projection.distort(lens, forms[image.lens].staged);
    out.residual = {
        lens[FOCAL_X] * out.projection.point.x + lens[CENTRE_X] - pixels[2 * observation],
        lens[FOCAL_Y] * out.projection.point.y + lens[CENTRE_Y] - pixels[2 * observation + 1]};
    if (mapping == EQUIRECTANGULAR) {
      const double width = 2 * lens[CENTRE_X];
      out.residual.x -= width * rint(out.residual.x / width);
    }
    return true;
  }

  __device__ double focal_ratio(const State& state, int lens) const {
    return state.lenses[LENS_TERMS * lens + FOCAL_X] / prior_lenses[LENS_TERMS * lens + FOCAL_X];
  }
};

// The inverse W of a point's Cholesky factor.
struct Whitening {
  double xx, yx, yy, zx, zy, zz;

  __device__ Vector operator*(Vector v) const {
    return {xx * v.x, yx * v.x + yy * v.y, zx * v.x + zy * v.y + zz * v.z};
  }

  __device__ Vector transposed_times(Vector v) const {
    return {xx * v.x + yx * v.y + zx * v.z, yy * v.y + zy * v.z, zz * v.z};
  }
};

// Java's LandmarkEquations, for a point.
struct PointEquations {
  Mat3<double> normal;
  Vector gradient;

  __device__ void add(Vector slopes, double residual, double weight) {
    const Vector weighted = slopes * weight;
    normal = {normal.x + weighted * slopes.x, normal.y + weighted * slopes.y,
              normal.z + weighted * slopes.z};
    gradient = gradient - weighted * residual;
  }

  __device__ Vector added(double damping) const {
    const double floor = 1e-13 * (normal.x.x + normal.y.y + normal.z.z);
    return Vector{normal.x.x, normal.y.y, normal.z.z} * damping + Vector{floor, floor, floor};
  }

  // False if there is no factor.
  __device__ bool factor(Vector added, Whitening& w) const {
    w.xx = 1 / sqrt(normal.x.x + added.x);
    const double yx = normal.y.x * w.xx, zx = normal.z.x * w.xx;
    w.yy = 1 / sqrt(normal.y.y + added.y - yx * yx);
    const double zy = (normal.z.y - zx * yx) * w.yy;
    w.zz = 1 / sqrt(normal.z.z + added.z - zx * zx - zy * zy);
    w.yx = -w.yy * yx * w.xx, w.zx = -w.zz * (zx * w.xx + zy * w.yx), w.zy = -w.zz * zy * w.yy;
    return isfinite(w.xx + w.yy + w.zz);
  }
};

// Java's InverseDepth.move.
__device__ inline void move_point(const double* from, Vector step, Vector carried, double* to) {
  const Vector direction = Vector::at(from + 3), lag = carried * from[6];
  const Vector rotated = direction + direction.across() * (step.x - direction.across().dot(lag)) +
                         direction.up() * (step.y - direction.up().dot(lag));
  const double inverse = 1 / sqrt(rotated.dot(rotated));
  (Vector::at(from) + carried).store(to), (rotated * inverse).store(to + 3);
  to[6] = (from[6] + step.z + from[6] * direction.dot(lag)) * inverse;
}
