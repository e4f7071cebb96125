"""The ties of nodes to groups. Labels run from 0, and -1 is in no group."""

from libc.math cimport INFINITY, sqrt

import numpy as np


cdef int _check(const Py_ssize_t[::1] labels, Py_ssize_t count, Py_ssize_t k) except -1:
    cdef Py_ssize_t i
    if labels.shape[0] != count or k < 1:
        raise ValueError("There must be a label for each node, and a group.")
    for i in range(count):
        if labels[i] >= k:
            raise ValueError(f"There is no group {labels[i]}.")
    return 0


def group_sums(const double[:, ::1] matrix, const Py_ssize_t[::1] labels, Py_ssize_t k):
    """Return a symmetric matrix's sum within each group, and each node's sum with each group."""
    cdef Py_ssize_t p = matrix.shape[0], i, j
    cdef double* row
    _check(labels, p, k)
    _check(labels, matrix.shape[1], k)
    result = np.zeros((k, p + 1))
    cdef double[:, ::1] sums = result
    with nogil:
        for i in range(p):
            if labels[i] >= 0:
                row = &sums[labels[i], 0]
                for j in range(p):
                    row[j] += matrix[i, j]
        for i in range(p):
            if labels[i] >= 0:
                sums[labels[i], p] += sums[labels[i], i]
    return result[:, p].copy(), result[:, :p].T.copy()


def correlate_with_means(
    double[:, ::1] sums, const double[::1] within, const Py_ssize_t[::1] labels
):
    """Turn some nodes' sums into their correlations with each group's mean, less the node."""
    cdef Py_ssize_t k = sums.shape[1], i, group
    cdef double rest
    _check(labels, sums.shape[0], k)
    if within.shape[0] != k:
        raise ValueError("There must be a sum within each group.")
    cdef double[::1] factors = np.empty(k)
    with nogil:
        for group in range(k):
            factors[group] = 1 / sqrt(max(within[group], 1e-12))
        for i in range(sums.shape[0]):
            rest = sums[i, max(labels[i], 0)] - 1
            for group in range(k):
                sums[i, group] *= factors[group]
            if labels[i] >= 0:
                sums[i, labels[i]] = rest / sqrt(max(within[labels[i]] - 2 * rest - 1, 1e-12))


def rank_groups(
    const double[:, ::1] ties, const Py_ssize_t[::1] labels, const Py_ssize_t[::1] homes
):
    """Return as rows each node's tie to its own group, its home, the best other, and that label.

    A tie to no group is -inf.
    """
    cdef Py_ssize_t n = ties.shape[0], k = ties.shape[1], i, group, best
    cdef double strongest
    _check(labels, n, k)
    _check(homes, n, k)
    result = np.empty((4, n))
    cdef double[:, ::1] found = result
    with nogil:
        for i in range(n):
            best, strongest = 0, -INFINITY
            for group in range(k):
                if ties[i, group] > strongest and group != labels[i]:
                    best, strongest = group, ties[i, group]
            found[0, i] = ties[i, labels[i]] if labels[i] >= 0 else -INFINITY
            found[1, i] = ties[i, homes[i]] if homes[i] >= 0 else -INFINITY
            found[2, i], found[3, i] = strongest, best
    return result
