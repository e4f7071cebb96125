# What tells counters and interpolated stretches from other columns.

from libc.math cimport fabs

import numpy as np

# A bend, or second difference, below this share of the column's mean bend is straight.
cdef double STRAIGHT = 0.02
# A column that is rounded coarsely has short straight runs by chance, so a bridge must be longer.
cdef Py_ssize_t LEAST_BRIDGE = 5, LEAST_IF_COARSE = 12
cdef double COARSE_SHARE = 0.05
cdef double BRIDGE_RISE = 10.0, BRIDGE_CORNER = 5.0  # times the largest bend within it


def column_shapes(const double[:, ::1] X):
    """Return each column's rises, its falls, and the limit on a straight bend.

    Also return the columns that keep moving on a straight line for long enough to be bridged.
    """
    cdef Py_ssize_t n = X.shape[0], p = X.shape[1], t, i
    result = np.zeros((6, p))
    cdef double[:, ::1] sums = result
    with nogil:
        for t in range(2, n):
            _add_steps(&X[t - 2, 0], p, &sums[0, 0], &sums[1, 0], &sums[2, 0], &sums[4, 0])
        for i in range(p):
            sums[2, i] *= STRAIGHT / max(sums[4, i], 1.0)
        for t in range(2, n):
            _extend_slopes(&X[t - 2, 0], p, &sums[2, 0], &sums[5, 0], &sums[3, 0])
    return result[:3], (result[3] >= LEAST_BRIDGE).nonzero()[0]


cdef wide_void _add_steps(
    const double* rows, Py_ssize_t p, double* rises, double* falls, double* bends, double* counts
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double step, bend
    for i in range(p):
        step = rows[2 * p + i] - rows[p + i]
        bend = fabs(step - (rows[p + i] - rows[i]))
        rises[i] += 1.0 if step > 0 else 0.0
        falls[i] += 1.0 if step < 0 else 0.0
        bends[i] += bend if bend == bend else 0
        counts[i] += 1.0 if bend == bend else 0.0


cdef wide_void _extend_slopes(
    const double* rows, Py_ssize_t p, const double* limits, double* lengths, double* longest
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double step, length
    for i in range(p):
        step = rows[2 * p + i] - rows[p + i]
        length = lengths[i] + (1.0 if step != 0 else 0.0)
        length = length if fabs(step - (rows[p + i] - rows[i])) <= limits[i] else 0.0
        lengths[i] = length
        longest[i] = length if length > longest[i] else longest[i]


def mark_bridges(const double[:, ::1] X, const double[::1] limits, const Py_ssize_t[::1] columns):
    """Mark the values of these columns that were interpolated on a straight line."""
    cdef Py_ssize_t n = X.shape[0], j, i, t, start, n_short, n_long, least
    result = np.zeros((n, X.shape[1]), np.uint8)
    cdef unsigned char[:, ::1] found = result
    cdef double[::1] values = np.empty(n), bends = np.full(n, np.nan)
    with nogil:
        for j in range(columns.shape[0]):
            i = columns[j]
            for t in range(n):
                values[t] = X[t, i]
            start, n_short, n_long = 1, 0, 0
            for t in range(1, n):
                if t < n - 1:
                    bends[t] = fabs(values[t + 1] - values[t] - (values[t] - values[t - 1]))
                if not bends[t] <= limits[i]:
                    n_short += t - start if t - start < LEAST_BRIDGE else 0
                    n_long += t - start if t - start >= LEAST_BRIDGE else 0
                    start = t + 1
            least = LEAST_IF_COARSE if n_short > COARSE_SHARE * (n - n_long) else LEAST_BRIDGE
            start = 1
            for t in range(1, n):
                if not bends[t] <= limits[i]:
                    if t - start >= least and _is_bridge(
                        &values[start - 1], &bends[start - 1], t - start + 1, limits[i]
                    ):
                        found[start:t, i] = 1
                    start = t + 1
    return result.view(bool)


cdef bint _is_bridge(
    const double* values, const double* bends, Py_ssize_t last, double limit
) noexcept nogil:
    """A quiet spell hardly rises, and a smooth curve leaves its chord and has no corners."""
    cdef Py_ssize_t t
    cdef double rise = values[last] - values[0], rounding = 0, stray = 0, corner
    for t in range(1, last):
        rounding = max(rounding, bends[t])
        stray = max(stray, fabs(values[t] - values[0] - rise * t / last))
    rounding += 1e-9 * fabs(rise)
    corner = BRIDGE_CORNER * max(rounding, 2 * limit)
    return (
        fabs(rise) > BRIDGE_RISE * rounding
        and (bends[0] > corner or bends[last] > corner)
        and stray <= 2 * rounding
    )
