// cuBLAS, in its default mode, in which scalars are on the host: libcublas.so.11.
#include <algorithm>

#include "library.h"

using namespace standin;
using Status = cublasStatus_t;

struct cublasContext : LibraryHandle {};

namespace {

constexpr Statuses STATUSES = {CUBLAS_STATUS_INVALID_VALUE, CUBLAS_STATUS_ALLOC_FAILED,
                               CUBLAS_STATUS_EXECUTION_FAILED};

// An operand of a product, after its operation.
template <typename T>
struct Operand {
  const T* data;
  size_t row_stride, column_stride;

  Operand(CUstream stream, cublasOperation_t operation, const T* data, int rows, int columns,
          int ld, const char* name)
      : data(data), row_stride(1), column_stride(ld) {
    require(operation == CUBLAS_OP_N || operation == CUBLAS_OP_T, "no such operation");
    if (operation == CUBLAS_OP_T) {
      std::swap(rows, columns);
      std::swap(row_stride, column_stride);
    }
    use_matrix(stream, data, rows, columns, ld, name);
  }

  T operator()(int row, int column) const {
    return data[row * row_stride + column * column_stride];
  }
};

template <typename T>
void gemm(cublasHandle_t handle, cublasOperation_t op_a, cublasOperation_t op_b, int m, int n,
          int k, const T* alpha, const T* A, int lda, const T* B, int ldb, const T* beta, T* C,
          int ldc) {
  CUstream stream = enqueue(handle);
  require_host(alpha, "alpha");
  require_host(beta, "beta");
  const Operand<T> a(stream, op_a, A, m, k, lda, "A"), b(stream, op_b, B, k, n, ldb, "B");
  use_matrix(stream, C, m, n, ldc, "C");
  require(allocation_at(C) != allocation_at(A) && allocation_at(C) != allocation_at(B),
          "C shares its allocation with an operand, so they may overlap");
  for (int column = 0; column < n; column++) {
    for (int row = 0; row < m; row++) {
      T sum = 0;
      for (int inner = 0; inner < k; inner++) sum += a(row, inner) * b(inner, column);
      T& c = C[row + size_t(ldc) * column];
      c = *alpha * sum + (*beta == 0 ? 0 : *beta * c);
    }
  }
}

CUstream use_vectors(cublasHandle_t handle, int n, const double* x, int incx, const double* y,
                     int incy) {
  CUstream stream = enqueue(handle);
  use_matrix(stream, x, 1, n, incx, "x");
  use_matrix(stream, y, 1, n, incy, "y");
  return stream;
}

}  // namespace

extern "C" {

Status cublasCreate_v2(cublasHandle_t* handle) {
  return API(false, *handle = create<cublasContext>());
}

Status cublasDestroy_v2(cublasHandle_t handle) { return API(true, destroy(handle)); }

Status cublasSetStream_v2(cublasHandle_t handle, cudaStream_t stream) {
  return API(false, set_stream(handle, stream));
}

Status cublasSgemm_v2(cublasHandle_t handle, cublasOperation_t op_a, cublasOperation_t op_b, int m,
                      int n, int k, const float* alpha, const float* A, int lda, const float* B,
                      int ldb, const float* beta, float* C, int ldc) {
  return API(false, gemm(handle, op_a, op_b, m, n, k, alpha, A, lda, B, ldb, beta, C, ldc));
}

Status cublasDgemm_v2(cublasHandle_t handle, cublasOperation_t op_a, cublasOperation_t op_b, int m,
                      int n, int k, const double* alpha, const double* A, int lda, const double* B,
                      int ldb, const double* beta, double* C, int ldc) {
  return API(false, gemm(handle, op_a, op_b, m, n, k, alpha, A, lda, B, ldb, beta, C, ldc));
}

Status cublasDaxpy_v2(cublasHandle_t handle, int n, const double* alpha, const double* x, int incx,
                      double* y, int incy) {
  return API(false, {
    require_host(alpha, "alpha");
    use_vectors(handle, n, x, incx, y, incy);
    for (long at = 0; at < n; at++) y[at * incy] += *alpha * x[at * incx];
  });
}

// With its result on the host, it waits for the stream.
Status cublasDdot_v2(cublasHandle_t handle, int n, const double* x, int incx, const double* y,
                     int incy, double* result) {
  return API(false, {
    require_host(result, "the result");
    synchronize(use_vectors(handle, n, x, incx, y, incy));
    *result = 0;
    for (long at = 0; at < n; at++) *result += x[at * incx] * y[at * incy];
    value("copied_bytes") += sizeof(double);
  });
}

}  // extern "C"
