// What the adjustment does to each point alone. A thread takes a point. Grid: any.
#include "bundle.cuh"

// Factors the damped point and writes its links, into zeroed memory.
struct BundleEliminate {
  Bundle bundle;
  Rows rows;
  Links links;
  const int* link_of;  // [observation][slot]
  double damping;

  __device__ void couple(Index observation, const Whitening& w) const {
    const double* upper = rows.row(observation, 0);
    const double* lower = upper + rows.stride();
    const Vector by_upper = w * Vector::at(upper + Rows::BY_POINT),
                 by_lower = w * Vector::at(lower + Rows::BY_POINT);
    const int* blocks = rows.blocks_of + rows.slots * bundle.image_of[observation];
#pragma unroll 1
    for (int slot = 0; slot < rows.slots && blocks[slot] >= 0; slot++) {
      double* link = links.numbers + Index(link_of[rows.slots * observation + slot]) * Links::SIZE;
#pragma unroll
      for (int i = 0; i < BLOCK; i++) {
        const int column = Rows::BY_BLOCKS + BLOCK * slot + i;
        (Vector::at(link + i, BLOCK) + by_upper * upper[column] + by_lower * lower[column])
            .store(link + i, BLOCK);
      }
    }
  }

  __device__ void run() const {
    for (Index point = grid_thread(); point < bundle.points; point += grid_threads()) {
      const Index first = bundle.point_starts[point], end = bundle.point_starts[point + 1];
      PointEquations equations = {};
#pragma unroll 1
      for (Index at = 2 * first; at < 2 * end; at++) {
        const double* row = rows.numbers + at * rows.stride();
        equations.add(Vector::at(row + Rows::BY_POINT), row[0], 1);
      }
      Vector added = equations.added(damping);
      Whitening w;
      if (!equations.factor(added, w))
        w = {}, added = equations.gradient = {};  // It stays where it is.
      double* factor = links.factors + Links::FACTOR * point;
      *reinterpret_cast<Whitening*>(factor) = w;
      (w * equations.gradient).store(factor + Links::WHITENED),
          added.store(factor + Links::DAMPING);
#pragma unroll 1
      for (Index at = first; at < end; at++) couple(at, w);
    }
  }
};

// One Gauss-Newton step with the cameras held: Java's LandmarkFit.
struct BundleRefit {
  Bundle bundle;
  State state;

  __device__ void run() const {
    for (Index point = grid_thread(); point < bundle.points; point += grid_threads()) {
      PointEquations equations = {};
#pragma unroll 1
      for (int at = bundle.point_starts[point]; at < bundle.point_starts[point + 1]; at++) {
        Observation seen;
        if (!bundle.observe(state, point, at, seen)) continue;
        const double weight = 1 / (1 + seen.square() / (bundle.scale * bundle.scale));
        equations.add(seen.by_point(0), seen.residual.x, weight);
        equations.add(seen.by_point(1), seen.residual.y, weight);
      }
      Whitening w;
      if (equations.factor(equations.added(1e-9), w)) {
        double* own = state.points + POINT * point;
        move_point(own, w.transposed_times(w * equations.gradient), {}, own);
      }
    }
  }
};

EXPORT_KERNEL(bundle_eliminate_f64, BundleEliminate)
EXPORT_KERNEL(bundle_refit_f64, BundleRefit)
