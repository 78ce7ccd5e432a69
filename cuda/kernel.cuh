// What all kernels share.
//
// A kernel is a struct: its fields are the arguments, in the order in which Java packs them, and
// run() is the body. Every launch has THREADS threads to a thread block. Offsets into bulk data are
// 64-bit. Floating-point sums run in an order that only the problem's size decides.
#pragma once

using Index = long long;

constexpr int THREADS = 128;
constexpr int WARP = 32;
constexpr int WARPS = THREADS / WARP;
constexpr unsigned ALL_LANES = 0xffffffffu;

#ifdef __CUDACC__
#define EXPORT_KERNEL(name, ...) \
  extern "C" __global__ void __launch_bounds__(THREADS) name(const __VA_ARGS__ k) { k.run(); }
// Leaves ptxas all registers, where it would rather spill a few to fit more thread blocks.
#define EXPORT_WIDE_KERNEL(name, ...) \
  extern "C" __global__ void __launch_bounds__(THREADS, 1) name(const __VA_ARGS__ k) { k.run(); }
#else
#define EXPORT_WIDE_KERNEL EXPORT_KERNEL
#endif

#define EXPORT_F32_AND_F64(name, Kernel)   \
  EXPORT_KERNEL(name##_f32, Kernel<float>) \
  EXPORT_KERNEL(name##_f64, Kernel<double>)

__device__ inline int lane_index() { return threadIdx.x % WARP; }
__device__ inline int warp_index() { return threadIdx.x / WARP; }

// The start and the stride of a loop that the grid's x axis shares.
__device__ inline Index grid_thread() { return Index(blockIdx.x) * THREADS + threadIdx.x; }
__device__ inline Index grid_threads() { return Index(gridDim.x) * THREADS; }
__device__ inline int grid_warp() { return blockIdx.x * WARPS + warp_index(); }
__device__ inline int grid_warps() { return gridDim.x * WARPS; }

__device__ inline float infinity() { return __int_as_float(0x7f800000); }
