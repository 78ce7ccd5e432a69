// cuSOLVER's dense QR and SVD: libcusolver.so.11. Whatever its manual calls destroyed becomes NaN.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "library.h"

using namespace standin;
using Status = cusolverStatus_t;

struct cusolverDnContext : LibraryHandle {};

namespace {

constexpr Statuses STATUSES = {CUSOLVER_STATUS_INVALID_VALUE, CUSOLVER_STATUS_ALLOC_FAILED,
                               CUSOLVER_STATUS_EXECUTION_FAILED};

struct Columns {
  double* data;
  int ld;
  double* operator[](int column) const { return data + size_t(ld) * column; }
};

enum Routine { GEQRF = 1, ORGQR, GESVD };

// The manual does not promise that a narrower matrix needs less, so here it may need more.
int work_length(Routine routine, int m, int n) { return (n % 2 ? 2 : 1) * m * n + 32 * routine; }

void query(cusolverDnHandle_t handle, Routine routine, int m, int n, int lda, int* lwork) {
  require_live(handle);
  require(n >= 1 && m >= n && lda >= m, "the shape is not lda >= m >= n >= 1");
  *lwork = work_length(routine, m, n);
}

CUstream begin(cusolverDnHandle_t handle, Routine routine, int m, int n, double* A, int lda,
               double* work, int lwork, int* info) {
  CUstream stream = enqueue(handle);
  require(m >= n, "the matrix is wider than tall");
  require(lwork >= work_length(routine, m, n), "the workspace is too short");
  use_matrix(stream, A, m, n, lda, "A");
  use_array(stream, work, lwork, "the workspace");
  use_array(stream, info, 1, "devInfo");
  std::fill_n(work, lwork, NAN);
  *info = 0;
  return stream;
}

double dot(const double* x, const double* y, int n) { return std::inner_product(x, x + n, y, 0.0); }

// Applies I - tau v v^T to x, where v is zero above the pivot, one at it, and stored below it.
void reflect(const double* v, double tau, int pivot, int m, double* x) {
  const double along = tau * (x[pivot] + dot(v + pivot + 1, x + pivot + 1, m - pivot - 1));
  x[pivot] -= along;
  for (int row = pivot + 1; row < m; row++) x[row] -= along * v[row];
}

// LAPACK's form: R on and above the diagonal, and the reflectors below it.
void factor_qr(int m, int n, Columns a, double* tau) {
  for (int pivot = 0; pivot < n; pivot++) {
    double* v = a[pivot];
    const double head = v[pivot];
    const double norm = -std::copysign(std::sqrt(dot(v + pivot, v + pivot, m - pivot)), head);
    tau[pivot] = norm == 0 ? 0 : (norm - head) / norm;
    for (int row = pivot + 1; row < m && norm != 0; row++) v[row] /= head - norm;
    v[pivot] = norm;
    for (int column = pivot + 1; column < n; column++) reflect(v, tau[pivot], pivot, m, a[column]);
  }
}

// Replaces x by Q x.
void apply_q(int m, int k, Columns reflectors, const double* tau, double* x) {
  for (int pivot = k - 1; pivot >= 0; pivot--) reflect(reflectors[pivot], tau[pivot], pivot, m, x);
}

// Makes the columns of w orthogonal by Jacobi rotations, and applies those to u too.
bool orthogonalize(int n, Columns w, Columns u) {
  for (int sweep = 0; sweep < 100; sweep++) {
    bool settled = true;
    for (int p = 0; p < n; p++) {
      for (int q = p + 1; q < n; q++) {
        const double pp = dot(w[p], w[p], n), qq = dot(w[q], w[q], n), pq = dot(w[p], w[q], n);
        if (std::abs(pq) <= 1e-15 * std::sqrt(n * pp) * std::sqrt(qq) + 1e-290) continue;
        settled = false;
        const double angle = std::atan(2 * pq / (pp - qq)) / 2;
        const double c = std::cos(angle), s = std::sin(angle);
        for (Columns x : {w, u}) {
          for (int row = 0; row < n; row++) {
            const double first = x[p][row];
            x[p][row] = c * first + s * x[q][row];
            x[q][row] = c * x[q][row] - s * first;
          }
        }
      }
    }
    if (settled) return true;
  }
  return false;
}

// With A = Q R and R^T J of orthogonal columns, U = Q J, which is orthonormal at any rank.
bool left_singular_vectors(int m, int n, Columns a, double* values, Columns u) {
  std::vector<double> tau(n), norms(n), w_data(size_t(n) * n), j_data(size_t(n) * n);
  const Columns w{w_data.data(), n}, j{j_data.data(), n};
  factor_qr(m, n, a, tau.data());
  for (int row = 0; row < n; row++) {
    j[row][row] = 1;
    for (int column = row; column < n; column++) w[row][column] = a[column][row];
  }
  if (!orthogonalize(n, w, j)) return false;
  for (int column = 0; column < n; column++)
    norms[column] = std::sqrt(dot(w[column], w[column], n));
  for (int place = 0; place < n; place++) {
    const int largest = std::max_element(norms.begin(), norms.end()) - norms.begin();
    values[place] = norms[largest];
    norms[largest] = -1;
    std::fill(std::copy_n(j[largest], n, u[place]), u[place] + m, 0);
    apply_q(m, n, a, tau.data(), u[place]);
  }
  return true;
}

}  // namespace

extern "C" {

Status cusolverDnCreate(cusolverDnHandle_t* handle) {
  return API(false, *handle = create<cusolverDnContext>());
}

Status cusolverDnDestroy(cusolverDnHandle_t handle) { return API(true, destroy(handle)); }

Status cusolverDnSetStream(cusolverDnHandle_t handle, cudaStream_t stream) {
  return API(false, set_stream(handle, stream));
}

Status cusolverDnDgeqrf_bufferSize(cusolverDnHandle_t handle, int m, int n, double*, int lda,
                                   int* lwork) {
  return API(false, query(handle, GEQRF, m, n, lda, lwork));
}

Status cusolverDnDorgqr_bufferSize(cusolverDnHandle_t handle, int m, int n, int, const double*,
                                   int lda, const double*, int* lwork) {
  return API(false, query(handle, ORGQR, m, n, lda, lwork));
}

Status cusolverDnDgesvd_bufferSize(cusolverDnHandle_t handle, int m, int n, int* lwork) {
  return API(false, query(handle, GESVD, m, n, m, lwork));
}

Status cusolverDnDgeqrf(cusolverDnHandle_t handle, int m, int n, double* A, int lda, double* tau,
                        double* work, int lwork, int* info) {
  return API(false, {
    use_array(begin(handle, GEQRF, m, n, A, lda, work, lwork, info), tau, n, "tau");
    factor_qr(m, n, {A, lda}, tau);
  });
}

Status cusolverDnDorgqr(cusolverDnHandle_t handle, int m, int n, int k, double* A, int lda,
                        const double* tau, double* work, int lwork, int* info) {
  return API(false, {
    require(k >= 0 && k <= n, "there are more reflectors than columns");
    use_array(begin(handle, ORGQR, m, n, A, lda, work, lwork, info), tau, k, "tau");
    const Columns a{A, lda};
    // Column c of Q needs only the reflectors up to c, so the last is replaced first.
    for (int column = n - 1; column >= 0; column--) {
      std::vector<double> unit(m);
      unit[column] = 1;
      apply_q(m, std::min(k, column + 1), a, tau, unit.data());
      std::copy(unit.begin(), unit.end(), a[column]);
    }
  });
}

Status cusolverDnDgesvd(cusolverDnHandle_t handle, signed char jobu, signed char jobvt, int m,
                        int n, double* A, int lda, double* S, double* U, int ldu, double* VT,
                        int ldvt, double* work, int lwork, double* rwork, int* info) {
  return API(false, {
    require(jobu == 'S' && jobvt == 'S', "the stand-in runs only jobu = jobvt = 'S'");
    CUstream stream = begin(handle, GESVD, m, n, A, lda, work, lwork, info);
    use_array(stream, S, n, "S");
    use_matrix(stream, U, m, n, ldu, "U");
    use_matrix(stream, VT, n, n, ldvt, "VT");
    if (rwork) use_array(stream, rwork, n - 1, "rwork");
    const Columns a{A, lda};
    *info = left_singular_vectors(m, n, a, S, {U, ldu}) ? 0 : 1;
    for (int column = 0; column < n; column++) {
      std::fill_n(a[column], m, NAN);
      std::fill_n(Columns{VT, ldvt}[column], n, NAN);  // Nothing reads it, so it is not computed.
    }
  });
}

}  // extern "C"
