# How far each node follows the mean of its neighbours.

from tvgl._kernels.common cimport wide_void

import numpy as np

cdef enum:
    ROWS_AT_ONCE = 24  # so that an edge reads two short contiguous runs


def neighbour_products(
    const double[:, ::1] X,
    const double[::1] center,
    const double[::1] scale,
    const int[:, ::1] ends,
    const double[::1] weights,
):
    """Return the sums that regress each standardised node on the mean of its observed neighbours.

    Those are, as two rows, the products of the two and the squares of the mean.
    """
    cdef Py_ssize_t p = X.shape[1], m = ends.shape[0], top = 0, height, i, t
    cdef const Pair* pairs = _checked_pairs(ends, p)
    if not (p == center.shape[0] == scale.shape[0] and m == weights.shape[0] > 0):
        raise ValueError("There must be units for each node, and a weight for each edge.")
    cdef double[:, ::1] out = np.zeros((2, p))
    # By node: its values, the weighted sum of its neighbours', and the weight of those.
    cdef double[:, :, ::1] lines = np.empty((p, 3, ROWS_AT_ONCE))
    cdef double mean, factor, products, squares
    with nogil:
        while top < X.shape[0]:
            height = min(X.shape[0] - top, <Py_ssize_t>ROWS_AT_ONCE)
            for i in range(p):
                factor = 1 / scale[i]
                for t in range(height):
                    lines[i, 0, t] = (X[top + t, i] - center[i]) * factor
                    lines[i, 1, t], lines[i, 2, t] = 0, 1e-300
            _pool(&lines[0, 0, 0], height, pairs, &weights[0], m)
            for i in range(p):
                products, squares = out[0, i], out[1, i]
                for t in range(height):
                    if lines[i, 0, t] == lines[i, 0, t]:
                        mean = lines[i, 1, t] / lines[i, 2, t]
                        products, squares = products + mean * lines[i, 0, t], squares + mean * mean
                out[0, i], out[1, i] = products, squares
            top += height
    return np.asarray(out)


cdef wide_void _pool(
    double* lines, Py_ssize_t height, const Pair* pairs, const double* weights, Py_ssize_t m
) noexcept nogil:
    cdef Py_ssize_t e, t, _side
    cdef (double*) own, other
    cdef double value, weight
    for e in range(m):
        own, other = lines + 3 * ROWS_AT_ONCE * pairs[e].i, lines + 3 * ROWS_AT_ONCE * pairs[e].j
        weight = weights[e]
        for _side in range(2):
            for t in range(height):
                value = other[t]
                own[ROWS_AT_ONCE + t] += weight * value if value == value else 0
                own[2 * ROWS_AT_ONCE + t] += weight if value == value else 0
            own, other = other, own
