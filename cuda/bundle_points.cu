// What the adjustment does to each point alone. A thread takes a point. Grid: any.
#include "bundle.cuh"

// Factors the damped point. The first four numbers of a row, which it reads, are one sector.
struct BundleEliminate {
  Bundle bundle;
  Rows rows;
  Links links;
  double damping;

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
    }
  }
};

// Writes the links. Here a thread takes a column of one, so that neighbours share sectors.
struct BundleCouple {
  Rows rows;
  Links links;
  int count;

  __device__ void run() const {
    for (Index at = grid_thread(); at < Index(BLOCK) * count; at += grid_threads()) {
      const Index link = at / BLOCK;
      const int i = int(at % BLOCK);
      Vector sum = {};
#pragma unroll 1
      for (int place = links.sources.starts[link]; place < links.sources.starts[link + 1];
           place++) {
        const int source = links.sources.items[place];
        const int column = Rows::BY_BLOCKS + BLOCK * (source % rows.slots) + i;
        const double* upper = rows.row(source / rows.slots, 0);
        const double* lower = upper + rows.stride();
        sum = sum + Vector::at(upper + Rows::BY_POINT) * upper[column] +
              Vector::at(lower + Rows::BY_POINT) * lower[column];
      }
      const double* factor = links.factors + Index(Links::FACTOR) * links.point_of[link];
      (*reinterpret_cast<const Whitening*>(factor) * sum)
          .store(links.numbers + Links::SIZE * link + i, BLOCK);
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
EXPORT_KERNEL(bundle_couple_f64, BundleCouple)
EXPORT_KERNEL(bundle_refit_f64, BundleRefit)
