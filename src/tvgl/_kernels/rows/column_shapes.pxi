# What tells counters and interpolated stretches from other columns.

from libc.math cimport fabs

import numpy as np

# A bend, or second difference, below this share of the column's mean bend is straight.
cdef double STRAIGHT = 0.02


def column_shapes(const double[:, ::1] X):
    """Return each column's rises, its falls, the limit on a straight bend, and its longest slope.

    A slope is counted in the rows that move, within a run of straight bends.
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
    return result[:4]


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
