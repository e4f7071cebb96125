# Cholesky factors and inverses of symmetric matrices, held in the upper triangle of C rows.
# On a small matrix LAPACK spends most of its time getting ready, so that gets plain loops.

from cython cimport floating
from libc.math cimport sqrt
from scipy.linalg.cython_lapack cimport dpotrf, dpotri, spotrf, spotri

cdef enum:
    SMALL = 40


cdef inline bint factorize_upper(floating* matrix, int n, int stride) noexcept nogil:
    # Replaces the matrix by U, where it is U.T @ U. Returns whether it is positive definite.
    cdef int info = 0, i, j, k
    cdef floating* row
    cdef floating* below
    cdef floating factor
    if n > SMALL:
        if floating is float:
            spotrf("L", &n, matrix, &stride, &info)
        else:
            dpotrf("L", &n, matrix, &stride, &info)
        return info == 0
    for i in range(n):
        row = matrix + i * stride
        if not row[i] > 0:
            return False
        factor = <floating>(1 / sqrt(row[i]))
        for j in range(i, n):
            row[j] *= factor
        for k in range(i + 1, n):
            below, factor = matrix + k * stride, row[k]
            for j in range(k, n):
                below[j] -= factor * row[j]
    return True


cdef inline void invert_upper(floating* matrix, int n, int stride) noexcept nogil:
    # Replaces U by the inverse of U.T @ U. The lower triangle is scratch space.
    cdef int info, i, j, k
    cdef floating[SMALL] sums
    cdef floating* row
    cdef floating* below
    cdef floating factor, diagonal
    if n > SMALL:
        if floating is float:
            spotri("L", &n, matrix, &stride, &info)
        else:
            dpotri("L", &n, matrix, &stride, &info)
        return
    for i in range(n - 1, -1, -1):  # Takahashi's recurrence
        row = matrix + i * stride
        for j in range(i + 1, n):
            sums[j] = 0
        for k in range(i + 1, n):
            below, factor = matrix + k * stride, row[k]
            for j in range(i + 1, n):
                sums[j] -= factor * below[j]
        factor = diagonal = 1 / row[i]
        for j in range(i + 1, n):
            diagonal -= row[j] * sums[j] * factor
            row[j] = matrix[j * stride + i] = sums[j] * factor
        row[i] = diagonal * factor


cdef inline bint solve_upper(double* matrix, int n, int stride, double* right) noexcept nogil:
    # Factorises the matrix. If it is positive definite, replaces the right side by the solution.
    cdef int a, b
    if not factorize_upper(matrix, n, stride):
        return False
    for a in range(n):
        right[a] /= matrix[a * stride + a]
        for b in range(a + 1, n):
            right[b] -= matrix[a * stride + b] * right[a]
    for a in range(n - 1, -1, -1):
        for b in range(a + 1, n):
            right[a] -= matrix[a * stride + b] * right[b]
        right[a] /= matrix[a * stride + a]
    return True
