# The energy of each row on a graph that is given as a list of its edges. NaN is missing.

from tvgl._kernels.common cimport wide_void

import numpy as np


def edge_sums(
    const double[:, ::1] columns, const int[:, ::1] ends, const double[::1] weights, bint has_gaps
):
    """Return each row's energy and, if there are gaps, its observed and its total weight."""
    cdef const Pair* pairs = _checked_pairs(ends, columns.shape[0])
    if weights.shape[0] != ends.shape[0]:
        raise ValueError("Each pair must have a weight.")
    return _edge_sums(columns, pairs, &weights[0] if pairs else NULL, ends.shape[0], has_gaps)


cdef _edge_sums(
    const double[:, ::1] columns, const Pair* pairs, const double* weights, Py_ssize_t m, bint gaps
):
    cdef Py_ssize_t T = columns.shape[1], e
    result = np.zeros((3 if gaps else 1, T))
    cdef double[:, ::1] sums = result
    cdef double total = 0
    cdef Edge edge
    with nogil:
        for e in range(m if T else 0):
            edge, total = Edge(pairs[e].i * T, pairs[e].j * T, weights[e]), total + weights[e]
            if edge.weight > 0 and gaps:
                _add_observed(&columns[0, 0], T, edge, &sums[0, 0], &sums[1, 0])
            elif edge.weight > 0:
                _panel_energy(&columns[0, 0], T, &edge, 1, &sums[0, 0])
        for e in range(T if gaps else 0):
            sums[2, e] = total
    return result


cdef wide_void _add_observed(
    const double* columns, Py_ssize_t T, Edge edge, double* energy, double* seen
) noexcept nogil:
    cdef Py_ssize_t t
    cdef double gap
    for t in range(T):
        gap = columns[edge.first + t] - columns[edge.second + t]
        energy[t] += edge.weight * gap * gap if gap == gap else 0
        seen[t] += edge.weight if gap == gap else 0
