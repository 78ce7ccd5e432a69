// The part of NVIDIA's CUDA 11 headers that the stand-in needs. With the real headers in its place,
// the compiler checks every signature that we define: see native-build/check-signatures.
#pragma once

#include <cstddef>

#ifdef WITH_NVIDIA_HEADERS
#include <cublas_v2.h>
#include <cuda.h>
#include <curand.h>
#include <cusolverDn.h>
#define CONSTANT(Type, name, value) static_assert(name == value)
#else
#define CONSTANT(Type, name, value) constexpr Type name = value
using CUresult = int;
using CUdevice = int;
using CUdevice_attribute = int;
using CUdeviceptr = unsigned long long;
using CUcontext = struct CUctx_st*;
using CUmodule = struct CUmod_st*;
using CUfunction = struct CUfunc_st*;
using CUstream = struct CUstream_st*;
using CUevent = struct CUevent_st*;
using cudaStream_t = CUstream;
using cublasStatus_t = int;
using cublasOperation_t = int;
using cublasHandle_t = struct cublasContext*;
using cusolverStatus_t = int;
using cusolverDnHandle_t = struct cusolverDnContext*;
using curandStatus_t = int;
using curandRngType_t = int;
using curandGenerator_t = struct curandGenerator_st*;
#define CU_LAUNCH_PARAM_END ((void*)0x00)
#define CU_LAUNCH_PARAM_BUFFER_POINTER ((void*)0x01)
#define CU_LAUNCH_PARAM_BUFFER_SIZE ((void*)0x02)
#endif

CONSTANT(CUresult, CUDA_ERROR_INVALID_VALUE, 1);
CONSTANT(CUresult, CUDA_ERROR_OUT_OF_MEMORY, 2);
CONSTANT(CUresult, CUDA_ERROR_NO_DEVICE, 100);
CONSTANT(CUresult, CUDA_ERROR_ILLEGAL_ADDRESS, 700);
CONSTANT(CUdevice_attribute, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR, 75);
CONSTANT(CUdevice_attribute, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR, 76);
CONSTANT(cublasStatus_t, CUBLAS_STATUS_ALLOC_FAILED, 3);
CONSTANT(cublasStatus_t, CUBLAS_STATUS_INVALID_VALUE, 7);
CONSTANT(cublasStatus_t, CUBLAS_STATUS_EXECUTION_FAILED, 13);
CONSTANT(cublasOperation_t, CUBLAS_OP_N, 0);
CONSTANT(cublasOperation_t, CUBLAS_OP_T, 1);
CONSTANT(cusolverStatus_t, CUSOLVER_STATUS_ALLOC_FAILED, 2);
CONSTANT(cusolverStatus_t, CUSOLVER_STATUS_INVALID_VALUE, 3);
CONSTANT(cusolverStatus_t, CUSOLVER_STATUS_EXECUTION_FAILED, 6);
CONSTANT(curandStatus_t, CURAND_STATUS_ALLOCATION_FAILED, 102);
CONSTANT(curandStatus_t, CURAND_STATUS_OUT_OF_RANGE, 104);
CONSTANT(curandStatus_t, CURAND_STATUS_LAUNCH_FAILURE, 201);
CONSTANT(curandRngType_t, CURAND_RNG_PSEUDO_PHILOX4_32_10, 161);
