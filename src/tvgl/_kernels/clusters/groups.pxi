# The ties of nodes to groups. Labels run from 0, and -1 is in no group.

from libc.math cimport INFINITY, log, sqrt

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

    The ties come as Fisher's z. That to no group is the least there is.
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
            found[0, i] = _fisher(ties[i, labels[i]] if labels[i] >= 0 else -1)
            found[1, i] = _fisher(ties[i, homes[i]] if homes[i] >= 0 else -1)
            found[2, i], found[3, i] = _fisher(strongest), best
    return result


cdef inline double _fisher(double correlation) noexcept nogil:
    correlation = min(max(correlation, -0.9999), 0.9999)
    return log((1 + correlation) / (1 - correlation)) / 2


def move_nodes(
    const double[:, ::1] ranked,
    const Py_ssize_t[::1] labels,
    const Py_ssize_t[::1] homes,
    const double[::1] bonus,
    Py_ssize_t k,
):
    """Return the labels after one round of moves, or None if no node gains, and the present worth.

    ``ranked`` is from ``rank_groups``. A node is worth its tie, and at home its ``bonus`` too. No
    node leaves a group of which fewer than two would stay.
    """
    cdef Py_ssize_t p = labels.shape[0], i
    cdef double worth = 0, most = 0, own, home
    _check(labels, p, k)
    if not (ranked.shape[0] == 4 and p == ranked.shape[1] == homes.shape[0] == bonus.shape[0]):
        raise ValueError("The ties, the labels and the bonuses must have the same nodes.")
    result = np.empty(p, np.intp)
    cdef Py_ssize_t[::1] moved = result, staying = np.zeros(k + 1, np.intp)
    cdef double[::1] gains = np.empty(p)
    for i in range(p):
        own = ranked[0, i] + bonus[i] * (labels[i] == homes[i])
        home = ranked[1, i] + bonus[i] if 0 <= homes[i] != labels[i] else -INFINITY
        moved[i] = homes[i] if home > ranked[2, i] else <Py_ssize_t>ranked[3, i]
        gains[i] = max(home, ranked[2, i]) - own
        staying[max(labels[i], -1) + 1] += not gains[i] > 0
        worth += own
    for i in range(p):
        if staying[max(labels[i], -1) + 1] < 2:
            gains[i] = 0
        most = max(most, gains[i])
    for i in range(p):
        # The keenest go first, since each move changes the others' ties.
        if not gains[i] > most / 3:
            moved[i] = labels[i]
    return result if most > 0 else None, worth
