// Whole loops of the streaming pass on small scenes: Algorithm 2 as Java's Synchronizer and
// StreamingIterate run it, or the refinement of BlockRefiner. A thread block takes a scene and
// tests its convergence, so no scene's answer depends on the others. A thread keeps a camera.
// Grid: one thread block for each scene.
#include "pose.cuh"
#include "sweep_blocks.cu"
#include "sweep_cameras.cu"
#include "sweep_frames.cu"

// What a scene's first thread decides after each pass.
struct Progress {
  double sharpness, length, slope, variance, residual;
  int accepts, done;

  // Sweep.Sums.robustSweep.
  __device__ void sharpen(const unsigned* bins, double blocks) {
    double wanted = blocks / 4;
    int bin = 0;
    for (; bin < BINS - 1 && wanted > bins[bin]; bin++) wanted -= bins[bin];
    const int edge = __float_as_int(1.0f) - ((BINS - bin) << 21);
    const double low = __int_as_float(edge), high = __int_as_float(edge + (1 << 21));
    sharpness = 1 / fmax(1e-4, 25 * (low + wanted / max(1u, bins[bin]) * (high - low)));
  }

  // StepLength.adapt.
  __device__ void adapt(double after) {
    length = fmax(0.25, fmin(8.0, slope > after ? length * slope / (slope - after) : 2 * length));
  }
};

template <typename T>
struct Scene {
  enum Term { SLOPE = SCALE_TERMS, LAST_SLOPE, TERMS };
  enum Stop { ITERATION_LIMIT, CONVERGED, VARIANCE_JUMP };
  enum Scratch { CAMERAS, GRADIENT, DIRECTION, LAST_DIRECTION };

  static constexpr int HEADER = 2 + SCALE_TERMS;

  Blocks<T> blocks;
  const double* start;  // Cameras; or to refine, poses and then six curvatures for each.
  double* scratch;
  // The count of steps, the Stop and the last sums; cameras or poses; three numbers for each step.
  double* result;
  double sharpness, tolerance, rounding, settled;
  int most_steps, refines;

  __device__ double* own(Scratch which) const {
    return scratch + 12 * (which * blocks.n + threadIdx.x);
  }

  __device__ double* own_result() const { return result + HEADER + 12 * threadIdx.x; }

  __device__ void take_pose(const Pose& pose) const {
    pose.store(own_result());
    double* camera = own(CAMERAS);
    pose.rotation.x.store(camera), pose.rotation.y.store(camera + 4);
    pose.rotation.z.store(camera + 8), (pose.rotation * pose.centre * -1).store(camera + 3, 4);
  }

  __device__ void begin() const {
    for (int at = 0; at < 12; at++) {
      own(CAMERAS)[at] = own_result()[at] = start[12 * threadIdx.x + at];
      own(LAST_DIRECTION)[at] = 0;
    }
    if (refines) take_pose(Pose::at(own_result()));
  }

  // Replaces the gradient and the direction by those along the camera's rotation and translation.
  __device__ void keep_calibrated() const {
    double* gradient = own(GRADIENT);
    Vector rotation = {};
    for (int column = 0; column < 4; column++) {
      rotation =
          rotation + Vector::at(own(CAMERAS) + column, 4).cross(Vector::at(gradient + column, 4));
    }
    const Vector translation =
        Mat3<double>::at(own_result()).transposed_times(Vector::at(gradient + 3, 4));
    rotation.store(gradient), (translation * -1).store(gradient + 3);
    const double* curvature = start + 12 * blocks.n + 6 * threadIdx.x;
    for (int at = 0; at < 6; at++) own(DIRECTION)[at] = gradient[at] / curvature[at];
  }

  __device__ void find_direction(double (&terms)[TERMS]) const {
    double totals[SweepCameras<T>::TOTALS] = {};
    SweepCameras<T>::gather(blocks, threadIdx.x, 0, 1, totals);
    SweepCameras<T>::store(totals, own(GRADIENT), own(DIRECTION));
    if (refines) keep_calibrated();
    for (int at = 0; at < (refines ? 6 : 12); at++) {
      terms[SLOPE] += own(GRADIENT)[at] * own(DIRECTION)[at];
      terms[LAST_SLOPE] += own(GRADIENT)[at] * own(LAST_DIRECTION)[at];
    }
  }

  // For Algorithm 2, the first pass only finds the first direction.
  __device__ void decide(int pass, const double* sums, Progress& progress) const {
    if (pass > 0) progress.adapt(sums[LAST_SLOPE]);
    progress.slope = sums[SLOPE];
    const double residual = sqrt(sums[MISFIT] / sums[WEIGHTS]);
    const double change = sqrt(sums[SLOPE] / sums[WEIGHTS]);
    const int steps = refines ? pass + 1 : pass;
    Stop stop = ITERATION_LIMIT;
    if (refines) {
      if (change <= tolerance * residual + rounding) stop = CONVERGED;
    } else if (steps > 0) {
      const double excess = sums[BLOCKS] * sums[SQUARES] / (sums[SCALES] * sums[SCALES]) - 1;
      const double variance = excess < 0 ? 0 : excess;
      if (!isfinite(variance + residual) ||
          (tolerance > 0 && steps > 4 && variance > 2 * progress.variance)) {
        stop = VARIANCE_JUMP;
      } else if ((tolerance > 0 && change <= tolerance * residual + rounding) ||
                 (settled > 0 && steps > 1 &&
                  fabs(progress.residual - residual) <= settled * residual)) {
        stop = CONVERGED;
      }
      progress.variance = variance, progress.residual = residual;
      Vector{residual, change, variance}.store(result + HEADER + 12 * blocks.n + 3 * (steps - 1));
    }
    progress.done = stop != ITERATION_LIMIT || steps >= most_steps;
    progress.accepts = !refines && stop != VARIANCE_JUMP;

    result[0] = steps, result[1] = stop;
    for (int term = 0; term < SCALE_TERMS; term++) result[2 + term] = sums[term];
  }

  __device__ void step(const Progress& progress) const {
    const double* direction = own(DIRECTION);
    for (int at = 0; at < 12; at++) {
      if (progress.accepts) own_result()[at] = own(CAMERAS)[at];
      if (!refines) own(CAMERAS)[at] += progress.length * direction[at];
      own(LAST_DIRECTION)[at] = direction[at];
    }
    if (refines) {
      take_pose(Pose::at(own_result())
                    .moved(Vector::at(direction) * progress.length,
                           Vector::at(direction + 3) * progress.length));
    }
  }
};

template <typename T>
struct SolveScenes {
  const Scene<T>* scenes;

  __device__ void run() const {
    __shared__ Scene<T> scene;
    __shared__ Progress progress;
    __shared__ unsigned bins[BINS];
    const int thread = threadIdx.x;
    if (thread == 0)
      scene = scenes[blockIdx.x], progress = {scene.sharpness, 2.0 / 3, 0, 0, 0, 0, 0};
    __syncthreads();
    const bool has_camera = thread < scene.blocks.n;
    if (has_camera) scene.begin();

    for (int pass = 0; !progress.done; pass++) {
      if (has_camera) {
        SweepFrames::write_frame(scene.own(scene.CAMERAS), scene.blocks.frames + 16 * thread);
      }
      if (thread < BINS) bins[thread] = 0;
      __syncthreads();
      T statistics[SCALE_TERMS] = {};
      const ChunkSweep<T> sweep = {scene.blocks, scene.scratch, T(progress.sharpness), false};
      for (int chunk = 0; chunk < scene.blocks.chunks; chunk++) sweep.take(chunk, bins, statistics);

      double terms[Scene<T>::TERMS] = {};
#pragma unroll
      for (int term = 0; term < SCALE_TERMS; term++) terms[term] = statistics[term];
      if (has_camera) scene.find_direction(terms);
      const double* sums = block_sums(terms);
      if (thread == 0) progress.sharpen(bins, sums[BLOCKS]), scene.decide(pass, sums, progress);
      __syncthreads();
      if (has_camera) scene.step(progress);
    }
  }
};

EXPORT_F32_AND_F64(solve_scenes, SolveScenes)
