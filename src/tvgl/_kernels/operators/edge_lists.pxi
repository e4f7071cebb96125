# Edge lists, in which an edge is its position among the pairs of ``p`` nodes.

from tvgl._kernels.common cimport lower_end, n_pairs, row_offset

import numpy as np


def pair_ends(const Py_ssize_t[:] pairs, Py_ssize_t p):
    """Return the lower and the higher node of each pair, as two rows."""
    result = np.empty((2, pairs.shape[0]), np.intp)
    cdef Py_ssize_t[:, ::1] ends = result
    cdef Py_ssize_t e
    for e in range(pairs.shape[0]):
        ends[0, e] = lower_end(pairs[e], p)
        ends[1, e] = pairs[e] - row_offset(ends[0, e], p)
    return result


def all_pairs(const Py_ssize_t[:] nodes, Py_ssize_t p):
    """Return the positions, among the pairs of ``p`` nodes, of all pairs of some of them."""
    cdef Py_ssize_t n = nodes.shape[0], e = 0, i, j
    result = np.empty(n_pairs(n), np.intp)
    cdef Py_ssize_t[::1] placed = result
    for i in range(n):
        for j in range(i + 1, n):
            placed[e] = row_offset(min(nodes[i], nodes[j]), p) + max(nodes[i], nodes[j])
            e += 1
    return result
