# Sums over the rows of a frame, in one pass and with no copies. NaN is missing.

from libc.math cimport fabs, sqrt

from tvgl._kernels.common cimport wide_void

import numpy as np

cdef enum:
    ROW_LANES = 8


def row_sums(const double[:, ::1] X, const double[::1] levels=None):
    """Return, as rows, each row's number of values, their sum, and the sum of their squares.

    With ``levels``, each row's own is taken off its values first.
    """
    if levels is not None and levels.shape[0] != X.shape[0]:
        raise ValueError("Each row must have a level.")
    result = np.empty((3, X.shape[0]))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t t
    cdef double level
    with nogil:
        for t in range(X.shape[0]):
            level = 0 if levels is None else levels[t]
            _sum_row(&X[t, 0], X.shape[1], level, &out[0, t], &out[1, t], &out[2, t])
    return result


cdef wide_void _sum_row(
    const double* row, Py_ssize_t p, double level, double* count, double* total, double* squares
) noexcept nogil:
    cdef double[ROW_LANES] counts, totals, powers
    cdef Py_ssize_t i = 0, lane
    cdef double value
    for lane in range(ROW_LANES):
        counts[lane] = totals[lane] = powers[lane] = 0
    while i < p:
        for lane in range(min(<Py_ssize_t>ROW_LANES, p - i)):
            value = row[i + lane] - level if row[i + lane] == row[i + lane] else 0
            counts[lane] += 1.0 if row[i + lane] == row[i + lane] else 0.0
            totals[lane] += value
            powers[lane] += value * value
        i += ROW_LANES
    count[0] = total[0] = squares[0] = 0
    for lane in range(ROW_LANES):
        count[0] += counts[lane]
        total[0] += totals[lane]
        squares[0] += powers[lane]


def column_sizes(const double[:, ::1] X, const double[::1] levels, const double[::1] factors):
    """Return each column's sum of distances from the rows' levels, times the rows' factors."""
    if not levels.shape[0] == factors.shape[0] == X.shape[0]:
        raise ValueError("Each row must have a level and a factor.")
    result = np.zeros(X.shape[1])
    cdef double[::1] out = result
    cdef Py_ssize_t t
    with nogil:
        for t in range(X.shape[0]):
            _add_sizes(&X[t, 0], X.shape[1], levels[t], factors[t], &out[0])
    return result


cdef wide_void _add_sizes(
    const double* row, Py_ssize_t p, double level, double factor, double* out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(p):
        out[i] += fabs(row[i] - level) * factor if row[i] == row[i] else 0


def autocorrelations(const double[:, ::1] X, bint centre=False):
    """Return each column's correlation with its previous value; 0 if it is unknown.

    It is taken about zero, or with ``centre`` about the column's mean.
    """
    cdef Py_ssize_t p = X.shape[1], t, i
    result = np.zeros((4, p))
    cdef double[:, ::1] sums = result
    with nogil:
        for t in range(X.shape[0] if centre else 0):
            _add_values(&X[t, 0], p, &sums[3, 0], &sums[0, 0])
        for i in range(p):
            sums[3, i], sums[0, i] = sums[3, i] / max(sums[0, i], 1.0), 0
        for t in range(1, X.shape[0]):
            _add_lag_products(&X[t - 1, 0], p, &sums[3, 0], &sums[0, 0], &sums[1, 0], &sums[2, 0])
        for i in range(p):
            sums[0, i] /= max(sqrt(sums[1, i]) * sqrt(sums[2, i]), 1e-300)
    return result[0]


cdef wide_void _add_values(
    const double* row, Py_ssize_t p, double* totals, double* counts
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(p):
        totals[i] += row[i] if row[i] == row[i] else 0
        counts[i] += 1.0 if row[i] == row[i] else 0.0


cdef wide_void _add_lag_products(
    const double* rows,
    Py_ssize_t p,
    const double* means,
    double* products,
    double* earlier_squares,
    double* later_squares,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double earlier, later, product
    for i in range(p):
        earlier, later = rows[i] - means[i], rows[p + i] - means[i]
        product = earlier * later
        products[i] += product if product == product else 0
        earlier_squares[i] += earlier * earlier if product == product else 0
        later_squares[i] += later * later if product == product else 0
