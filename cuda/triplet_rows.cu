// Java's TripletConstraint: how far three poses are from a measured triplet, whitened, with the
// derivatives. A thread takes a column of a triplet's twelve rows: the residuals, or their
// derivatives by one of 18 unknowns. Grid: any.
#include "equations.cuh"
#include "pose.cuh"

struct TripletRows {
  static constexpr int SIZE = 12;

  Rows rows;  // A triplet is a group, and its blocks are its cameras.
  const double* poses;
  const double* measured;  // The second and the third pose, in the first's frame.
  const double* roots;     // The lower triangular L of each information L L^T.
  double* squares;
  double loss_scale;
  int count, columns, either_sign;  // With one column, only the squares are written.

  // The logarithm of a b^T, through a row of 4 q q^T that has no cancellation.
  __device__ static Vector rotation_between(const Mat3<double>& a, const Mat3<double>& b) {
    const Mat3<double> r = {b * a.x, b * a.y, b * a.z};
    const double trace = r.x.x + r.y.y + r.z.z;
    const Vector skew = {r.z.y - r.y.z, r.x.z - r.z.x, r.y.x - r.x.y};
    double w = 1 + trace;
    Vector axis = skew;
    if (trace <= 0 && r.x.x > r.y.y && r.x.x > r.z.z) {
      w = skew.x, axis = {1 + 2 * r.x.x - trace, r.x.y + r.y.x, r.x.z + r.z.x};
    } else if (trace <= 0 && r.y.y > r.z.z) {
      w = skew.y, axis = {r.x.y + r.y.x, 1 + 2 * r.y.y - trace, r.y.z + r.z.y};
    } else if (trace <= 0) {
      w = skew.z, axis = {r.x.z + r.z.x, r.y.z + r.z.y, 1 + 2 * r.z.z - trace};
    }
    const double sine = sqrt(axis.dot(axis));
    return axis * (sine > 0 ? copysign(2 * atan2(sine, fabs(w)) / sine, w) : 0);
  }

  // Entry `row` of L^T x.
  __device__ static double whitened(const double* root, int row, const Vector (&x)[4]) {
    double sum = 0;
#pragma unroll
    for (int part = 0; part < 4; part++)
      sum += x[part].dot(Vector::at(root + 3 * SIZE * part + row, SIZE));
    return sum;
  }

  // The part of an unknown's unit step that falls on the three from `first` on.
  __device__ static Vector unit(int unknown, int first) {
    return {double(unknown == first), double(unknown == first + 1), double(unknown == first + 2)};
  }

  __device__ void take(Index triplet, int column) const {
    const int* cameras = rows.blocks_of + 3 * triplet;
    const Pose a = Pose::at(poses + Pose::SIZE * cameras[0]);
    const double* own_measured = measured + 2 * Pose::SIZE * triplet;
    const int unknown = column - 1;
    Vector residuals[4], slopes[4], centres[2], translations[2];
    double fitted_square = 0, measured_square = 0, agreement = 0, growth = 0;
#pragma unroll
    for (int own = 0; own < 2; own++) {
      const Pose pose = Pose::at(poses + Pose::SIZE * cameras[1 + own]);
      const Pose target = Pose::at(own_measured + Pose::SIZE * own);
      const Mat3<double> fitted = {a.rotation * pose.rotation.x, a.rotation * pose.rotation.y,
                                   a.rotation * pose.rotation.z};
      centres[own] = a.rotation * (pose.centre - a.centre);
      translations[own] = a.rotation * (unit(unknown, 6 * own + 9) - unit(unknown, 3));
      residuals[2 * own] = rotation_between(fitted, target.rotation);
      slopes[2 * own] = unit(unknown, 6 * own + 6) - fitted * unit(unknown, 0);
      fitted_square += centres[own].dot(centres[own]);
      measured_square += target.centre.dot(target.centre);
      agreement += centres[own].dot(target.centre);
      growth += centres[own].dot(translations[own]);
    }
    const double scale =
        (either_sign && agreement < 0 ? -1 : 1) * sqrt(measured_square / fitted_square);
#pragma unroll
    for (int own = 0; own < 2; own++) {
      residuals[2 * own + 1] =
          centres[own] * scale - Vector::at(own_measured + Pose::SIZE * own + 9);
      slopes[2 * own + 1] = (translations[own] - centres[own] * (growth / fitted_square) -
                             centres[own].cross(unit(unknown, 0))) *
                            scale;
    }

    const double* root = roots + SIZE * SIZE * triplet;
    double square = 0;
#pragma unroll 1
    for (int row = 0; row < SIZE; row++) {
      const double residual = whitened(root, row, residuals);
      square += residual * residual;
    }
    if (column == 0) squares[triplet] = square;
    if (columns == 1) return;
    const double weight = 1 / sqrt(loss_scale + square);
    double* out = rows.row(SIZE / 2 * triplet, 0) + (column == 0 ? 0 : Rows::BY_BLOCKS + unknown);
#pragma unroll
    for (int part = 0; part < 4; part++) {
      if (column == 0) slopes[part] = residuals[part];
    }
#pragma unroll 1
    for (int row = 0; row < SIZE; row++)
      out[row * rows.stride()] = weight * whitened(root, row, slopes);
  }

  __device__ void run() const {
    for (Index at = grid_thread(); at < Index(count) * columns; at += grid_threads())
      take(at / columns, int(at % columns));
  }
};

EXPORT_WIDE_KERNEL(triplet_rows_f64, TripletRows)
