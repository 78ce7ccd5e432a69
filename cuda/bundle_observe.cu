// The cost of a state and, if asked, the weighted rows of all its terms: Java's TrackRange and
// CameraUnknowns. A thread takes an observation, or two rows of a prior. Grid: any.
#include "bundle.cuh"
#include "reduce.cuh"

struct BundleObserve {
  static constexpr int POSITION = 12;  // A prior's centre, then its whitening by rows.

  Bundle bundle;
  State state;
  Rows rows;
  // For each term. That of an observation is its point, and that of a lens's prior its first
  // unknown. That of a position's prior is the complement of its first row, of four to a prior.
  const int* subject_of;
  const double* lens_weights;
  const double* positions;
  double* partials;
  double position_scale;
  int terms, linearizes;

  // The inverse of a square's weight. Its logarithm is the cost.
  __device__ static double cauchy(double square, double scale) {
    const double ratio = square / (scale * scale);
    return 1 + (ratio < 1e6 ? ratio : 1e6);
  }

  // From the derivatives by an image's own pose to those by its frame and its sensor.
  __device__ void write_poses(Image image, Vector by_rotation, Vector by_translation,
                              double* row) const {
    double* out = row + Rows::BY_BLOCKS;
    if (image.sensor >= 0) {
      const Pose sensor = Pose::at(state.poses + Pose::SIZE * image.sensor);
      const Vector in_frame =
          Mat3<double>::at(state.poses + Pose::SIZE * image.frame) * by_translation;
      if (image.lens_column > BLOCK)
        by_rotation.store(out + BLOCK), in_frame.store(out + BLOCK + 3);
      by_rotation = sensor.rotation.transposed_times(by_rotation) + in_frame.cross(sensor.centre);
    }
    by_rotation.store(out), by_translation.store(out + 3);
  }

  // Java's FreeLens.Slopes.
  __device__ void write_lens(Image image, const Observation& seen, double root, Index term) const {
    const LensForm form = bundle.forms[image.lens];
    if (form.unknowns == 0) return;
    double* upper = rows.row(term, 0) + Rows::BY_BLOCKS + image.lens_column;
    double* lower = upper + rows.stride();
    const double x = root * seen.lens[FOCAL_X], y = root * seen.lens[FOCAL_Y];
    const double ratio = bundle.focal_ratio(state, image.lens);
    Vec2 by_log_focal = seen.projection.point;
#pragma unroll 1
    for (int at = 1; at < form.unknowns; at++) {
      const LensUnknown unknown = bundle.lens_unknowns[form.first_unknown + at];
      const Vec2 slope = unknown.term == FOCAL_Y    ? Vec2{0, seen.projection.point.y}
                         : unknown.term == CENTRE_X ? Vec2{1 / seen.lens[FOCAL_X], 0}
                         : unknown.term == CENTRE_Y ? Vec2{0, 1 / seen.lens[FOCAL_Y]}
                                                    : seen.projection.by_term(unknown.term);
      const double own = Projection::raised(ratio, unknown.power),
                   growth = unknown.power * seen.lens[unknown.term];
      upper[at] = x * slope.x * own, lower[at] = y * slope.y * own;
      by_log_focal = {by_log_focal.x + slope.x * growth, by_log_focal.y + slope.y * growth};
    }
    upper[0] = x * by_log_focal.x, lower[0] = y * by_log_focal.y;
  }

  __device__ double observation(Image image, Index term) const {
    Observation seen;
    const bool visible = bundle.observe(state, subject_of[term], term, seen);
    const double factor = cauchy(visible ? seen.square() : infinity(), bundle.scale);
    if (visible && linearizes) {
      const double root = 1 / sqrt(factor);
#pragma unroll
      for (int half = 0; half < 2; half++) {
        double* row = rows.row(term, half);
        const Vector by_ray = seen.by_ray(half) * root;
        row[0] = root * (half == 0 ? seen.residual.x : seen.residual.y);
        (seen.by_point(half) * root).store(row + Rows::BY_POINT);
        write_poses(image, seen.ray.cross(by_ray),
                    seen.rotation.transposed_times(by_ray) * -seen.inverse_depth, row);
      }
      write_lens(image, seen, root, term);
    }
    return bundle.scale * bundle.scale * log(factor);
  }

  __device__ double lens_prior(Image image, int at, double* row) const {
    const LensForm form = bundle.forms[image.lens];
    if (at >= form.unknowns) return 0;
    const LensUnknown unknown = bundle.lens_unknowns[form.first_unknown + at];
    const double value = state.lenses[LENS_TERMS * image.lens + unknown.term];
    const double centre = bundle.prior_lenses[LENS_TERMS * image.lens + unknown.term];
    const double ratio = bundle.focal_ratio(state, image.lens),
                 weight = lens_weights[form.first_unknown + at];
    const double residual =
        weight * (unknown.term <= FOCAL_Y
                      ? log(value / centre / (at == 0 ? 1 : ratio))
                      : value / Projection::raised(ratio, unknown.power) - centre);
    if (linearizes) row[0] = residual, row[Rows::BY_BLOCKS + image.lens_column + at] = weight;
    return residual * residual;
  }

  __device__ double position_prior(Image image, int number, double* row) const {
    const double* prior = positions + POSITION * (number / 4);
    const int axis = number % 4;
    const Vector offset = Bundle::pose_of(image, state).centre - Vector::at(prior);
    const Vector error = Mat3<double>::at(prior + 3) * offset;
    const double factor = cauchy(error.dot(error), position_scale);
    if (axis == 3) return position_scale * position_scale * log(factor);
    if (linearizes) {
      const Vector slopes = Vector::at(prior + 3 + 3 * axis) * (1 / sqrt(factor));
      row[0] = slopes.dot(offset);
      write_poses(image, {}, slopes, row);
    }
    return 0;
  }

  // The rows come zeroed.
  __device__ void run() const {
    double cost[1] = {};
    for (Index term = grid_thread(); term < terms; term += grid_threads()) {
      const Image image = bundle.images[bundle.image_of[term]];
      if (term < bundle.observations) {
        cost[0] += observation(image, term);
        continue;
      }
      const int subject = subject_of[term];
#pragma unroll 1
      for (int half = 0; half < 2; half++) {
        cost[0] += subject < 0 ? position_prior(image, ~subject + half, rows.row(term, half))
                               : lens_prior(image, subject + half, rows.row(term, half));
      }
    }
    store_partials(cost, partials);
  }
};

EXPORT_KERNEL(bundle_observe_f64, BundleObserve)
