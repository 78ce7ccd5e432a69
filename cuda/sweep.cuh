// What the kernels of the streaming pass share. Java's Sweep defines the mathematics, and
// SweepLayout the layout.
#pragma once

#include "kernel.cuh"

constexpr int BINS = 96;

// A camera [M | e] in a slab's frame and its form (v, |e|^2, |M|^2); or sums of the same shape.
template <typename T>
struct Record {
  static constexpr int FORM = 12;
  static constexpr int TERMS = 17;  // Odd, so the records of 32 slots start in 32 different banks.

  T terms[TERMS];

  __device__ T& at(int row, int column) { return terms[4 * row + column]; }
  __device__ T& e(int row) { return at(row, 3); }
  __device__ T& v(int column) { return terms[FORM + column]; }
  __device__ T& e_square() { return terms[FORM + 3]; }
  __device__ T& m_square() { return terms[FORM + 4]; }
};

// The Frobenius inner product of the 3 x 4 parts.
template <typename T>
__device__ inline T overlap(Record<T> a, Record<T> b) {
  T sum = 0;
#pragma unroll
  for (int term = 0; term < Record<T>::FORM; term++) sum += a.terms[term] * b.terms[term];
  return sum;
}

// The squared norm of the low-rank block between two forms.
template <typename T>
__device__ inline T squared_norm(Record<T> j, Record<T> k) {
  return j.m_square() * k.e_square() + j.e_square() * k.m_square() -
         2 * (j.v(0) * k.v(0) + j.v(1) * k.v(1) + j.v(2) * k.v(2));
}

// The resident blocks, and the scratch memory of a pass over them. An array named for two things,
// such as chunk_rounds, holds where each chunk's rounds start, and then their total.
template <typename T>
struct Blocks {
  const T* values;        // [round][entry][thread]
  const unsigned* pairs;  // [round][thread]: the slot of j, and above it that of k
  const int* round_blocks;
  const int* chunk_rounds;
  const int* chunk_runs;
  const int* run_slots;
  const int* slot_keys;  // For each slot: the slab's first camera, and the slot's own.
  const int* slots_by_camera;
  const int* camera_slots;
  double* frames;
  Record<T>* slot_sums;
  int n, chunks;

  // A slot's camera in its slab's frame. Only e is a small difference, and needs double precision.
  __device__ Record<T> view_of(int slot, const double* cameras) const {
    const double* camera = cameras + 12 * __ldg(slot_keys + 2 * Index(slot) + 1);
    const double* frame = frames + 16 * __ldg(slot_keys + 2 * Index(slot));
    Record<T> view = {};
#pragma unroll
    for (int row = 0; row < 3; row++) {
      double e = 0;
#pragma unroll
      for (int inner = 0; inner < 4; inner++) {
        const double entry = camera[4 * row + inner];
        e += entry * frame[4 * inner + 3];
#pragma unroll
        for (int column = 0; column < 3; column++) {
          view.at(row, column) += T(entry) * T(frame[4 * inner + column]);
        }
      }
      view.e(row) = T(e);
      view.e_square() += view.e(row) * view.e(row);
#pragma unroll
      for (int column = 0; column < 3; column++) {
        view.v(column) += view.at(row, column) * view.e(row);
        view.m_square() += view.at(row, column) * view.at(row, column);
      }
    }
    return view;
  }
};
