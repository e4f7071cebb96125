# The part of the log determinant's Hessian that comes from a Laplacian's small eigenvalues.

cimport cython
from scipy.linalg.cython_blas cimport dgemm, dtrsm
from scipy.linalg.cython_lapack cimport dpotrf

from tvgl._kernels.common cimport wide_void

import numpy as np


cdef wide_void _add_products(
    const double* A, const double* B, Py_ssize_t rank, const Pair* pairs, Py_ssize_t m, double* out
) noexcept nogil:
    # out += ((A[i] - A[j]) * (B[i] - B[j])).sum(1), for a rank that is a multiple of 4
    cdef Py_ssize_t e, i, j, _block, lane
    cdef double[4] total
    for e in range(m):
        i, j = pairs[e].i * rank, pairs[e].j * rank
        for lane in range(4):
            total[lane] = 0
        for _block in range(rank // 4):
            for lane in range(4):
                total[lane] += (A[i + lane] - A[j + lane]) * (B[i + lane] - B[j + lane])
            i += 4
            j += 4
        out[e] += (total[0] + total[2]) + (total[1] + total[3])


cdef wide_void _apply_laplacian(
    const double* w, const double* A, Py_ssize_t rank, const Pair* pairs, Py_ssize_t m, double* out
) noexcept nogil:
    # out += laplacian(w) @ A
    cdef Py_ssize_t e, i, j, a
    cdef double flow, value
    for e in range(m):
        value = w[e]
        if value != 0:
            i, j = pairs[e].i * rank, pairs[e].j * rank
            for a in range(rank):
                flow = value * (A[i + a] - A[j + a])
                out[i + a] += flow
                out[j + a] -= flow


@cython.final
cdef class Preconditioner:
    """A basis U of the soft modes of a graph, scaled so that ``U.T @ L @ U`` is the identity.

    Moving the weights by ``x`` then has the curvature ``norm(U.T @ laplacian(x) @ U)**2`` from
    those modes. With strong clusters it is hundreds of times what a diagonal scaling allows for.
    Matrices M are ``rank`` by ``rank``; edge values belong to the first ``m`` pairs.
    """

    cdef Py_ssize_t rank
    cdef double[:, ::1] basis, image

    def __init__(self, basis):
        n, rank = basis.shape
        self.rank = (rank + 3) // 4 * 4
        self.basis = np.ascontiguousarray(np.pad(basis, ((0, 0), (0, self.rank - rank))), float)
        self.image = np.empty((n, self.rank))

    def __reduce__(self):
        return Preconditioner, (np.asarray(self.basis),)

    cdef void add_pull(
        self, double* M, const Pair* pairs, Py_ssize_t m, double* out
    ) noexcept nogil:
        # out += laplacian_adjoint(U @ M @ U.T)
        cdef int r = <int>self.rank, n = <int>self.basis.shape[0]
        cdef double one = 1, zero = 0
        dgemm(
            "N", "N", &r, &n, &r, &one, M, &r, &self.basis[0, 0], &r, &zero, &self.image[0, 0], &r
        )
        _add_products(&self.basis[0, 0], &self.image[0, 0], r, pairs, m, out)

    cdef void compress(
        self, const double* values, const Pair* pairs, Py_ssize_t m, double* out
    ) noexcept nogil:
        # out = U.T @ laplacian(values) @ U
        cdef int r = <int>self.rank, n = <int>self.basis.shape[0], i, a
        cdef double one = 1, zero = 0
        for i in range(n):
            for a in range(r):
                self.image[i, a] = 0
        _apply_laplacian(values, &self.basis[0, 0], r, pairs, m, &self.image[0, 0])
        dgemm(
            "N", "T", &r, &r, &n, &one, &self.basis[0, 0], &r, &self.image[0, 0], &r, &zero, out, &r
        )

    cdef void estimate_diagonal(
        self, const double* values, const Pair* pairs, Py_ssize_t m, double* out
    ) noexcept nogil:
        # A rank-one estimate of the diagonal of M -> compress(values * pull(M)).
        cdef Py_ssize_t r = self.rank, e, a, b
        cdef double total = 0, size, gap
        for a in range(r):
            self.image[0, a] = 0
        for e in range(m):
            size = values[e] * self.resistance(pairs[e].i, pairs[e].j)
            for a in range(r):
                gap = self.basis[pairs[e].i, a] - self.basis[pairs[e].j, a]
                self.image[0, a] += size * gap * gap
        for a in range(r):
            total += self.image[0, a]
        for a in range(r):
            for b in range(r):
                out[a * r + b] = self.image[0, a] * self.image[0, b] / total if total > 0 else 0

    cdef void normalise(
        self, const double* w, const Pair* pairs, Py_ssize_t m, double* scratch
    ) noexcept nogil:
        # Rescales the basis for the graph w. The span stays; it changes far more slowly.
        cdef int r = <int>self.rank, n = <int>self.basis.shape[0], a, info
        cdef double one = 1
        self.compress(w, pairs, m, scratch)
        for a in range(r):
            if scratch[a * r + a] == 0:  # padding
                scratch[a * r + a] = 1
        dpotrf("L", &r, scratch, &r, &info)
        if info == 0:
            dtrsm("L", "L", "N", "N", &r, &n, &one, scratch, &r, &self.basis[0, 0], &r)

    cdef double resistance(self, int i, int j) noexcept nogil:
        # The share of the pair's effective resistance that the soft modes account for.
        cdef Py_ssize_t a
        cdef double total = 0, gap
        for a in range(self.rank):
            gap = self.basis[i, a] - self.basis[j, a]
            total += gap * gap
        return total
