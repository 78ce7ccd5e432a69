// Vectors, rotations and poses, with the conventions of Java's Vec3, Mat3 and Pose.
#pragma once

#include "kernel.cuh"

constexpr double PI = 3.14159265358979323846;

template <typename T>
struct Vec3 {
  T x, y, z;

  template <typename Other>
  __device__ static Vec3 at(const Other* values, int stride = 1) {
    return {T(values[0]), T(values[stride]), T(values[2 * stride])};
  }

  template <typename Other>
  __device__ void store(Other* values, int stride = 1) const {
    values[0] = Other(x), values[stride] = Other(y), values[2 * stride] = Other(z);
  }

  __device__ Vec3 operator+(Vec3 v) const { return {x + v.x, y + v.y, z + v.z}; }
  __device__ Vec3 operator-(Vec3 v) const { return {x - v.x, y - v.y, z - v.z}; }
  __device__ Vec3 operator*(T factor) const { return {factor * x, factor * y, factor * z}; }
  __device__ T dot(Vec3 v) const { return x * v.x + y * v.y + z * v.z; }
  __device__ Vec3 cross(Vec3 v) const {
    return {y * v.z - z * v.y, z * v.x - x * v.z, x * v.y - y * v.x};
  }

  // For a unit vector: with up() and itself, a right-handed orthonormal basis.
  __device__ Vec3 across() const {
    const T sign = copysign(T(1), z), bend = -x / (sign + z);
    return {1 + sign * x * bend, sign * y * bend, -sign * x};
  }

  __device__ Vec3 up() const {
    const T sign = copysign(T(1), z), bend = -y / (sign + z);
    return {x * bend, sign + y * bend, -y};
  }
};

using Vector = Vec3<double>;

template <typename T>
struct Mat3 {
  Vec3<T> x, y, z;  // The rows.

  __device__ static Mat3 at(const double* values) {
    return {Vec3<T>::at(values), Vec3<T>::at(values + 3), Vec3<T>::at(values + 6)};
  }

  __device__ Vec3<T> operator*(Vec3<T> v) const { return {x.dot(v), y.dot(v), z.dot(v)}; }
  __device__ Vec3<T> transposed_times(Vec3<T> v) const { return x * v.x + y * v.y + z * v.z; }
  __device__ Mat3 operator*(const Mat3& m) const {
    return {m.transposed_times(x), m.transposed_times(y), m.transposed_times(z)};
  }
};

// sinpi and cospi need no stack for huge arguments, as sin and cos do.
__device__ inline Mat3<double> rotation_of(Vector omega) {
  const double angle = sqrt(omega.dot(omega)), w = cospi(angle / (2 * PI));
  const Vector q = omega * (angle < 1e-8 ? 0.5 : sinpi(angle / (2 * PI)) / angle);
  return {{1 - 2 * (q.y * q.y + q.z * q.z), 2 * (q.x * q.y - w * q.z), 2 * (q.x * q.z + w * q.y)},
          {2 * (q.x * q.y + w * q.z), 1 - 2 * (q.x * q.x + q.z * q.z), 2 * (q.y * q.z - w * q.x)},
          {2 * (q.x * q.z - w * q.y), 2 * (q.y * q.z + w * q.x), 1 - 2 * (q.x * q.x + q.y * q.y)}};
}

// A world point x lies at rotation (x - centre) in the camera's frame. In memory it is 12 numbers.
struct Pose {
  static constexpr int SIZE = 12;

  Mat3<double> rotation;
  Vector centre;

  __device__ static Pose at(const double* values) {
    return {Mat3<double>::at(values), Vector::at(values + 9)};
  }

  __device__ void store(double* values) const {
    rotation.x.store(values), rotation.y.store(values + 3), rotation.z.store(values + 6);
    centre.store(values + 9);
  }

  __device__ Pose moved(Vector omega, Vector translation) const {
    return {rotation_of(omega) * rotation, centre + translation};
  }

  __device__ Pose within(const Pose& origin) const {
    return {rotation * origin.rotation, origin.centre + origin.rotation.transposed_times(centre)};
  }
};
