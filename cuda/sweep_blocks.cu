// The streaming pass, 2 of 3: reads each block once, and adds its gradient to the slots of j and k.
//
// A chunk's sums live in shared memory, and so do its views if there is room. Its blocks come in
// rounds of at most THREADS, in which no two have the same j or the same k. So a thread takes a
// block and adds without atomics, in an order fixed by the layout. A round is stored entry by
// entry, so each of its 27 loads is contiguous. Grid: one thread block for each chunk.
#pragma once

#include "reduce.cuh"
#include "sweep.cuh"

template <typename T>
struct ChunkSweep {
  static constexpr int SLOTS = 2688 / sizeof(T);
  static constexpr int TERMS = Record<T>::TERMS;
  static constexpr T TINY = T(1e-20);

  const Blocks<T>& blocks;
  const double* cameras;
  T sharpness;
  bool unit_scales;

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

  __device__ static void add(Record<T>& sums, const Record<T>& part, T amplitude, T stiffness) {
#pragma unroll
    for (int term = 0; term < TERMS; term++) {
      sums.terms[term] += (term < Record<T>::FORM ? amplitude : stiffness) * part.terms[term];
    }
  }

  // Takes the gradient of the low-rank blocks from that of the measured ones.
  __device__ static Record<T> gradient_of(Record<T> g, Record<T> view) {
#pragma unroll
    for (int row = 0; row < 3; row++) {
      g.e(row) -= g.m_square() * view.e(row);
#pragma unroll
      for (int column = 0; column < 3; column++) {
        g.at(row, column) += g.v(column) * view.e(row) - g.e_square() * view.at(row, column);
        g.e(row) += g.v(column) * view.at(row, column);
      }
    }
    return g;
  }

  // A slot's part of its first camera's sums: I trace(K) / 2 - K, for K = [M | e]^T g. Each block
  // is met twice, from j and from k.
  __device__ static Record<T> as_first(Record<T> view, Record<T> g) {
    const T half_trace = overlap(view, g) / 2;
    Record<T> own = {};
#pragma unroll
    for (int entry = 0; entry < 12; entry++) {
      const int a = entry / 4, b = entry % 4;
      own.at(a, b) = (a == b ? half_trace : 0) - view.at(0, a) * g.at(0, b) -
                     view.at(1, a) * g.at(1, b) - view.at(2, a) * g.at(2, b);
    }
    own.e_square() = squared_norm(view, g) * T(1.0 / 6);
    own.m_square() = view.m_square() * g.m_square() * T(2.0 / 9);
    return own;
  }

  struct Views {
    const Record<T>* kept;
    int first_slot;
    bool are_kept;
  };

  __device__ Record<T> view(Views views, int slot) const {
    if (views.are_kept) return views.kept[slot];
    return blocks.view_of(views.first_slot + slot, cameras);
  }

  __device__ void take_round(int round, Views views, Record<T>* sums, unsigned* bins,
                             T (&statistics)[SCALE_TERMS]) const {
    const Index first = __ldg(blocks.round_blocks + round);
    const int count = int(__ldg(blocks.round_blocks + round + 1) - first), thread = threadIdx.x;
    int k = 0;
    T amplitude = 0, stiffness = 0;
    Record<T> for_k = {};
    if (thread < count) {
      const unsigned pair = __ldcs(blocks.pairs + first + thread);
      const int j = pair & 0xffff;
      k = pair >> 16;
      const Record<T> view_j = view(views, j), view_k = view(views, k);
      const T* values = blocks.values + 27 * first + thread;
      T block[27];
#pragma unroll
      for (int at = 0; at < 27; at++) block[at] = __ldcs(values + at * count);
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
      const T root = 1 / (1 + sharpness * sine_square), weight = root * root;
      amplitude = unit_scales ? 1 : weight * scale * inverse_norm;
      stiffness = unit_scales ? 0 : weight * cosine_square * inverse_norm;

      add(sums[j], for_j, amplitude, stiffness);
      atomicAdd(bins + bin_of(float(sine_square)), 1u);
      statistics[BLOCKS] += 1;
      statistics[SCALES] += fabs(scale);
      statistics[SQUARES] += scale * scale;
      statistics[WEIGHTS] += weight;
      statistics[MISFIT] += weight * sine_square;
    }
    __syncthreads();  // One thread's j may be another's k.
    if (thread < count) add(sums[k], for_k, -amplitude, stiffness);
    __syncthreads();
  }

  // Writes the sums of a chunk's slots. All threads must call it.
  __device__ void take(int chunk, unsigned* bins, T (&statistics)[SCALE_TERMS]) const {
    __shared__ Record<T> sums[SLOTS];
    const int first_run = blocks.chunk_runs[chunk], end_run = blocks.chunk_runs[chunk + 1];
    const int first_slot = blocks.run_slots[first_run];
    const int slots = blocks.run_slots[end_run] - first_slot;
    const Views views = {sums + SLOTS / 2, first_slot, slots <= SLOTS / 2};

    for (int slot = threadIdx.x; slot < slots; slot += THREADS) {
      sums[slot] = {};
      if (views.are_kept) sums[SLOTS / 2 + slot] = blocks.view_of(first_slot + slot, cameras);
    }
    __syncthreads();
    const int end = blocks.chunk_rounds[chunk + 1];
    for (int round = blocks.chunk_rounds[chunk]; round < end; round++) {
      take_round(round, views, sums, bins, statistics);
    }

    for (int slot = threadIdx.x; slot < slots; slot += THREADS) {
      const Record<T> own = view(views, slot), gradient = gradient_of(sums[slot], own);
      blocks.slot_sums[first_slot + slot] = gradient;
      sums[slot] = as_first(own, gradient);
    }
    __syncthreads();
    // The first slot of a run is that of the slab's first camera.
    for (int at = threadIdx.x; at < (end_run - first_run) * TERMS; at += THREADS) {
      const int* run = blocks.run_slots + first_run + at / TERMS;
      T sum = 0;
      for (int slot = run[0] + 1; slot < run[1]; slot++) {
        sum += sums[slot - first_slot].terms[at % TERMS];
      }
      blocks.slot_sums[run[0]].terms[at % TERMS] = sum;
    }
    __syncthreads();
  }
};

template <typename T>
struct SweepBlocks {
  Blocks<T> blocks;
  const double* cameras;
  double* partials;
  unsigned long long* histogram;
  double sharpness;
  int unit_scales;

  __device__ void run() const {
    __shared__ unsigned bins[BINS];
    const int thread = threadIdx.x;
    if (thread < BINS) bins[thread] = 0;
    T statistics[SCALE_TERMS] = {};
    ChunkSweep<T>{blocks, cameras, T(sharpness), unit_scales != 0}.take(blockIdx.x, bins,
                                                                        statistics);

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
