// Writes the trial state of a step of the cameras, and sums what it should gain. A thread takes a
// point, whose step it finds by substituting back, then a pose, then a lens. Grid: any.
#include "bundle.cuh"
#include "reduce.cuh"

struct BundleMove {
  enum Term { GAIN, CAMERA_GAIN, TERMS };

  // A step of a lens beyond this is no estimate, and could overflow.
  static constexpr double WILDEST_STEP = 10;

  Bundle bundle;
  State from, to;
  Links links;
  const int* pose_blocks;  // Negative for a pose that is held.
  const double* step;
  const double* right;
  const double* gradient;
  const double* added;
  double* partials;
  int poses, lenses, unknowns;

  __device__ double point(Index at) const {
    const double* factor = links.factors + Links::FACTOR * at;
    const Vector own_gradient = Vector::at(factor + Links::WHITENED);
    Vector rest = own_gradient;
#pragma unroll 1
    for (Index link = links.blocks.starts[at]; link < links.blocks.starts[at + 1]; link++) {
      const double* own = step + BLOCK * links.blocks.items[link];
#pragma unroll
      for (int i = 0; i < BLOCK; i++)
        rest = rest - Vector::at(links.numbers + Links::SIZE * link + i, BLOCK) * own[i];
    }
    const Vector x = reinterpret_cast<const Whitening*>(factor)->transposed_times(rest);
    const int frame = bundle.images[bundle.image_of[bundle.point_starts[at]]].frame;
    move_point(from.points + POINT * at, x, Vector::at(step + BLOCK * pose_blocks[frame] + 3),
               to.points + POINT * at);
    return rest.dot(own_gradient) +
           Vector::at(factor + Links::DAMPING).dot({x.x * x.x, x.y * x.y, x.z * x.z});
  }

  __device__ void pose(Index at) const {
    const Pose old = Pose::at(from.poses + Pose::SIZE * at);
    if (pose_blocks[at] < 0) return old.store(to.poses + Pose::SIZE * at);
    const double* own = step + BLOCK * pose_blocks[at];
    old.moved(Vector::at(own), Vector::at(own + 3)).store(to.poses + Pose::SIZE * at);
  }

  // Java's FreeLens.moved. False if the step is wild.
  __device__ bool lens(int at) const {
    double* terms = to.lenses + LENS_TERMS * at;
#pragma unroll 1
    for (int term = 0; term < LENS_TERMS; term++) terms[term] = from.lenses[LENS_TERMS * at + term];
    const LensForm form = bundle.forms[at];
    bool tame = true;
#pragma unroll 1
    for (int index = 0; index < form.unknowns; index++) {
      const LensUnknown unknown = bundle.lens_unknowns[form.first_unknown + index];
      const double change = step[BLOCK * form.block + index];
      const bool focal = unknown.term <= FOCAL_Y;
      const double growth = exp(focal ? change : unknown.power * step[BLOCK * form.block]);
      if (!focal)
        terms[unknown.term] +=
            change * Projection::raised(bundle.focal_ratio(from, at), unknown.power);
      terms[unknown.term] *= growth;
      if (index == 0) terms[FOCAL_Y] *= growth;
      tame = tame && fabs(change) < (index == 0 ? WILDEST_STEP : infinity());
    }
    return tame;
  }

  __device__ void run() const {
    double sums[TERMS] = {};
    for (Index at = grid_thread(); at < bundle.points; at += grid_threads())
      sums[GAIN] += point(at);
    for (Index at = grid_thread(); at < poses; at += grid_threads()) pose(at);
    for (Index at = grid_thread(); at < lenses; at += grid_threads()) {
      if (!lens(int(at))) sums[GAIN] = infinity();
    }
#pragma unroll 1
    for (Index at = grid_thread(); at < unknowns; at += grid_threads()) {
      sums[GAIN] += step[at] * (gradient[at] + added[at] * step[at]);
      sums[CAMERA_GAIN] += step[at] * right[at];
    }
    store_partials(sums, partials);
  }
};

EXPORT_KERNEL(bundle_move_f64, BundleMove)
