// The streaming pass, 2 of 3: reads each block once, and adds its pull to the slots of j and k.
//
// A chunk's cameras and sums live in shared memory. Its blocks come in rounds of at most 32, in
// which no two have the same j or the same k. So a warp takes a round with a block to a lane, and
// adds into its own copy of the sums without atomics, in an order fixed by the layout. A round is
// stored entry by entry, so each of its 27 loads is contiguous across the warp.
// Grid: one thread block for each chunk.
#include "reduce.cuh"
#include "sweep.cuh"

template <typename T>
struct SweepBlocks {
  static constexpr int SLOTS = 64;
  static constexpr int TERMS = Record<T>::TERMS;
  static constexpr T TINY = T(1e-20);

  const T* values;              // [round][entry][lane]
  const unsigned short* pairs;  // [round][lane]: the slot of j, and above it that of k
  const int* round_blocks;      // Where each round's blocks start; and the end.
  const int* chunk_rounds;      // Likewise for each chunk's rounds,
  const int* chunk_slots;       // and for its slots.
  const int* slot_keys;
  const double* cameras;
  const double* frames;
  T* slot_sums;  // [slot][term]
  double* partials;
  unsigned long long* histogram;
  double sharpness;
  int unit_scales;

  // Four bins to an octave, read from the exponent and the first two bits.
  __device__ static int bin_of(float sine_square) {
    const int bin = (__float_as_int(sine_square) >> 21) - (__float_as_int(1.0f) >> 21) + BINS;
    return max(0, min(BINS - 1, bin));
  }

  // The derivative of <B, L> by one neighbour's [M | e], up to sign, and the partner's form. The
  // strides pick the index of B that belongs to each of the two.
  template <int OWN, int OTHER>
  __device__ static Record<T> contract(const T (&block)[27], Record<T> partner) {
    Record<T> out = partner;
#pragma unroll
    for (int term = 0; term < Record<T>::FORM; term++) out.terms[term] = 0;
#pragma unroll
    for (int at = 0; at < 27; at++) {
      const int w = at / 9, own = at / OWN % 3, other = at / OTHER % 3;
      out.at(own, w) += block[at] * partner.e(other);
      out.e(own) -= block[at] * partner.at(other, w);
    }
    return out;
  }

  // |L - scale B|^2, which is |L|^2 sin^2.
  __device__ static T squared_distance(const T (&block)[27], T scale, Record<T> j, Record<T> k) {
    T sum = 0;
#pragma unroll
    for (int at = 0; at < 27; at++) {
      const int w = at / 9, q = at / 3 % 3, r = at % 3;
      const T rest = j.at(q, w) * k.e(r) - j.e(q) * k.at(r, w) - scale * block[at];
      sum += rest * rest;
    }
    return sum;
  }

  __device__ static void add(Record<T>& sums, const Record<T>& part, T pull, T stiffness) {
#pragma unroll
    for (int term = 0; term < TERMS; term++) {
      sums.terms[term] += (term < Record<T>::FORM ? pull : stiffness) * part.terms[term];
    }
  }

  __device__ void take_round(int round, const Record<T>* views, Record<T>* sums, unsigned* bins,
                             T (&statistics)[SCALE_TERMS]) const {
    const Index first = __ldg(round_blocks + round);
    const int count = int(__ldg(round_blocks + round + 1) - first), lane = lane_index();
    int k = 0;
    T pull = 0, stiffness = 0;
    Record<T> for_k = {};
    if (lane < count) {
      T block[27];
#pragma unroll
      for (int at = 0; at < 27; at++) block[at] = __ldcs(values + 27 * first + (at * count + lane));
      const int pair = __ldcs(pairs + first + lane), j = pair & 0xff;
      k = pair >> 8;
      const Record<T> view_j = views[j], view_k = views[k];
      const Record<T> for_j = contract<3, 1>(block, view_k);
      for_k = contract<1, 3>(block, view_j);

      const T scale = overlap(for_j, view_j);
      const T inverse_norm = 1 / (squared_norm(view_j, view_k) + TINY);
      const T cosine_square = scale * scale * inverse_norm;
      // In single precision 1 - cos^2 is mostly rounding at small angles, and weights that jitter
      // delay convergence. The distance costs arithmetic, which a GPU has to spare.
      const T sine_square = fmax(
          T(0),
          sizeof(T) == sizeof(float)
              ? fmin(T(1), (squared_distance(block, scale, view_j, view_k) + TINY) * inverse_norm)
              : 1 - cosine_square);
      const T root = 1 / (1 + T(sharpness) * sine_square), weight = root * root;
      pull = unit_scales ? 1 : weight * scale * inverse_norm;
      stiffness = unit_scales ? 0 : weight * cosine_square * inverse_norm;

      add(sums[j], for_j, pull, stiffness);
      atomicAdd(bins + bin_of(float(sine_square)), 1u);
      statistics[BLOCKS] += 1;
      statistics[SCALES] += fabs(scale);
      statistics[SQUARES] += scale * scale;
      statistics[WEIGHTS] += weight;
      statistics[MISFIT] += weight * sine_square;
    }
    __syncwarp();  // One lane's j may be another's k.
    if (lane < count) add(sums[k], for_k, -pull, stiffness);
    __syncwarp();
  }

  __device__ void run() const {
    __shared__ Record<T> views[SLOTS], sums[WARPS][SLOTS];
    __shared__ unsigned bins[BINS];
    const int chunk = blockIdx.x, thread = threadIdx.x;
    const int first_slot = __ldg(chunk_slots + chunk);
    const int slots = __ldg(chunk_slots + chunk + 1) - first_slot;

    if (thread < slots) {
      const int key = __ldg(slot_keys + first_slot + thread);
      views[thread] = Record<T>::from(view_of(key, cameras, frames));
    }
    for (int slot = lane_index(); slot < slots; slot += WARP) sums[warp_index()][slot] = {};
    if (thread < BINS) bins[thread] = 0;
    __syncthreads();

    T statistics[SCALE_TERMS] = {};
    const int end = __ldg(chunk_rounds + chunk + 1);
    for (int round = __ldg(chunk_rounds + chunk) + warp_index(); round < end; round += WARPS) {
      take_round(round, views, sums[warp_index()], bins, statistics);
    }
    __syncthreads();

    for (int at = thread; at < slots * TERMS; at += THREADS) {
      T sum = 0;
#pragma unroll
      for (int warp = 0; warp < WARPS; warp++) sum += sums[warp][at / TERMS].terms[at % TERMS];
      slot_sums[Index(first_slot) * TERMS + at] = sum;
    }
    if (thread < BINS && bins[thread] > 0) {
      atomicAdd(histogram + thread, static_cast<unsigned long long>(bins[thread]));
    }
    double wide[SCALE_TERMS];
#pragma unroll
    for (int term = 0; term < SCALE_TERMS; term++) wide[term] = statistics[term];
    store_partials(wide, partials);
  }
};

EXPORT_F32_AND_F64(sweep_blocks, SweepBlocks)
