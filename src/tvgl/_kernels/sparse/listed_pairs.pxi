# Sums over the rows of a frame for listed pairs of nodes.

from cython cimport floating

from tvgl._kernels.common cimport wide_void

import numpy as np

cdef enum:
    LISTED_LANES = 16  # partial sums, because the compiler may not reorder a reduction


def listed_distances(
    const floating[:, ::1] columns,
    const double[::1] weights,
    const Py_ssize_t[::1] first,
    const Py_ssize_t[::1] second,
    bint count=False,
):
    """Return each pair's weighted sum of squared differences, over the rows that have both nodes.

    ``columns`` has a row for each node. With ``count``, only the weights of those rows are summed.
    """
    cdef Py_ssize_t n = columns.shape[0], T = columns.shape[1], m = first.shape[0], e
    cdef double[::1] out = np.zeros(m)
    if weights.shape[0] != T or second.shape[0] != m:
        raise ValueError("The shapes of the columns, the weights and the pairs disagree.")
    for e in range(m):
        if not 0 <= first[e] < second[e] < n:
            raise ValueError(f"({first[e]}, {second[e]}) is not a pair of the {n} nodes.")
    with nogil:
        for e in range(m if T else 0):
            _listed_distance(
                &columns[first[e], 0], &columns[second[e], 0], &weights[0], T, count, &out[e]
            )
    return np.asarray(out)


cdef wide_void _listed_distance(
    const floating* x, const floating* y, const double* w, Py_ssize_t T, bint count, double* out
) noexcept nogil:
    cdef double[LISTED_LANES] totals
    cdef Py_ssize_t top = 0, lane
    cdef double gap, term
    for lane in range(LISTED_LANES):
        totals[lane] = 0
    while top < T:
        for lane in range(min(T - top, <Py_ssize_t>LISTED_LANES)):
            gap = <double>x[top + lane] - y[top + lane]
            term = w[top + lane] * (1 if count else gap * gap)
            totals[lane] += term if gap == gap else 0
        top += LISTED_LANES
    for lane in range(LISTED_LANES):
        out[0] += totals[lane]
