// One point of three views, with its own unknowns eliminated. Java's ThreeViewEquations has the
// mathematics. Here the two priors on the first ray are rows 4 and 5 beside the four residuals, so
// that the normal matrix is the square of six projected rows, and stays positive in any precision.
#pragma once

#include "pose.cuh"

template <typename T>
struct ThreeViewPoint {
  static constexpr int ROWS = 6, UNKNOWNS = 12;

  Vec3<T> rays[3];
  T focals[3];

  // What measure() finds.
  Vec3<T> by_translation[4];
  T basis[3][ROWS];  // Orthonormal, of the derivatives by the point's own unknowns.
  T residuals[ROWS];
  T inverse_depth, square;

  __device__ void load(const float* stored, const double* focal_lengths) {
#pragma unroll
    for (int view = 0; view < 3; view++) {
      const Vec3<T> ray = Vec3<T>::at(stored + 3 * view);
      rays[view] = ray * (T(1.5) - T(0.5) * ray.dot(ray));
      focals[view] = T(view == 0 ? 1 / focal_lengths[0] : focal_lengths[view]);
    }
  }

  // The direction of a residual, in pixels to a radian; -2 and -1 are those across the first ray.
  __device__ Vec3<T> across(int row) const {
    const int view = (row + 2) / 2;
    return (row % 2 == 0 ? rays[view].across() : rays[view].up()) * focals[view];
  }

  __device__ static T dot(const T (&a)[ROWS], const T (&b)[ROWS]) {
    T sum = 0;
#pragma unroll
    for (int row = 0; row < ROWS; row++) sum += a[row] * b[row];
    return sum;
  }

  __device__ static void remove(const T (&unit)[ROWS], T (&column)[ROWS]) {
    const T along = dot(unit, column);
#pragma unroll
    for (int row = 0; row < ROWS; row++) column[row] -= along * unit[row];
  }

  // Under the poses of the second and the third camera.
  __device__ void measure(const double* poses) {
    Vec3<T> axes[4];
    T offsets[4], sweeps[4], product = 0, sweep_square = T(1e-12);
#pragma unroll
    for (int row = 0; row < 4; row++) {
      const double* pose = poses + Pose::SIZE * (row / 2);
      axes[row] = Mat3<T>::at(pose).transposed_times(across(row));
      offsets[row] = axes[row].dot(rays[0]);
      sweeps[row] = -axes[row].dot(Vec3<T>::at(pose + 9));
      product += offsets[row] * sweeps[row];
      sweep_square += sweeps[row] * sweeps[row];
    }
    inverse_depth = -product / sweep_square;

    bool seen = true;
#pragma unroll
    for (int view = 0; view < 2; view++) {
      const double* pose = poses + Pose::SIZE * view;
      const T depth = Mat3<T>::at(pose)
                          .transposed_times(rays[1 + view])
                          .dot(rays[0] - Vec3<T>::at(pose + 9) * inverse_depth);
      const T inverse = 1 / sqrt(depth * depth + T(1e-12));
      seen = seen && depth > 0;
#pragma unroll
      for (int row = 2 * view; row < 2 * view + 2; row++) {
        residuals[row] = inverse * (offsets[row] + inverse_depth * sweeps[row]);
        basis[0][row] = inverse * sweeps[row];
        basis[1][row] = inverse * axes[row].dot(across(-2));
        basis[2][row] = inverse * axes[row].dot(across(-1));
        by_translation[row] = axes[row] * (-inverse_depth * inverse);
      }
    }
    residuals[4] = residuals[5] = basis[0][4] = basis[0][5] = basis[1][5] = basis[2][4] = 0;
    basis[1][4] = basis[2][5] = 1;

#pragma unroll
    for (int column = 0; column < 3; column++) {
#pragma unroll
      for (int earlier = 0; earlier < column; earlier++) remove(basis[earlier], basis[column]);
      const T inverse = 1 / sqrt(dot(basis[column], basis[column]) + T(column == 0 ? 1e-12 : 0));
#pragma unroll
      for (int row = 0; row < ROWS; row++) basis[column][row] *= inverse;
      remove(basis[column], residuals);
    }
    square = seen ? dot(residuals, residuals) / 2 : T(infinity());
  }

  // Writes one projected row: its derivatives by both cameras, then its residual.
  __device__ void write_row(int row, T root, double* out) const {
    T own[3] = {}, residual = 0;
#pragma unroll
    for (int at = 0; at < ROWS; at++) {  // An index that is not constant would need local memory.
      const T pick = at == row ? root : 0;
      residual += pick * residuals[at];
#pragma unroll
      for (int column = 0; column < 3; column++) own[column] += pick * basis[column][at];
    }
#pragma unroll
    for (int view = 0; view < 2; view++) {
      Vec3<T> direction = {}, translation = {};
#pragma unroll
      for (int at = 2 * view; at < 2 * view + 2; at++) {
        const T share = (at == row ? root : 0) - own[0] * basis[0][at] - own[1] * basis[1][at] -
                        own[2] * basis[2][at];
        direction = direction + across(at) * share;
        translation = translation + by_translation[at] * share;
      }
      rays[1 + view].cross(direction).store(out + 6 * view);
      translation.store(out + 6 * view + 3);
    }
    out[UNKNOWNS] = residual;
  }
};
