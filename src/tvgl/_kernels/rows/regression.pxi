# Regressions of each node on lagged values of a few nodes. All series are nodes by rows.

from cython cimport floating
from libc.math cimport INFINITY, log, sqrt
from scipy.linalg.cython_blas cimport dsyrk
from scipy.linalg.cython_lapack cimport dsytd2

from tvgl._kernels.common cimport wide_void
from tvgl._kernels.triangles cimport solve_upper

import numpy as np

cdef Py_ssize_t _FACTORS_PER_LOG = 16  # few enough that their product cannot underflow


cdef int _check_terms(
    Py_ssize_t p, const Py_ssize_t[:, ::1] sources, const Py_ssize_t[::1] lags
) except -1:
    cdef bint fits = sources.shape[0] == p and sources.shape[1] == lags.shape[0]
    cdef Py_ssize_t i, k
    for i in range(p if fits else 0):
        for k in range(lags.shape[0]):
            fits &= 0 <= sources[i, k] < p and lags[k] >= 0
    if not fits:
        raise ValueError("Each node must have a source among the nodes for each lag.")
    return 0


cdef wide_void _add_multiple(
    floating* sums, const floating* values, floating factor, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(n):
        sums[t] += factor * values[t]


def lagged_sums(
    const double[:, ::1] series,
    const Py_ssize_t[:, ::1] sources,
    const Py_ssize_t[::1] lags,
    const double[:, ::1] slopes,
):
    """Return ``sum(slopes[i, k] * series[sources[i, k], t - lags[k]])`` over the terms k.

    Rows before the first count as zero. The result for a row has the same bits wherever it stands.
    """
    cdef Py_ssize_t p = series.shape[0], n = series.shape[1], i, k
    _check_terms(p, sources, lags)
    if slopes.shape[0] != p or slopes.shape[1] != lags.shape[0]:
        raise ValueError("There must be a slope for each source.")
    result = np.zeros((p, n))
    cdef double[:, ::1] out = result
    with nogil:
        for i in range(p):
            for k in range(lags.shape[0]):
                if slopes[i, k] != 0 and lags[k] < n:
                    _add_multiple[double](
                        &out[i, lags[k]], &series[sources[i, k], 0], slopes[i, k], n - lags[k]
                    )
    return result


def lagged_ridge(
    const double[:, ::1] series,
    const double[:, ::1] weights,
    const Py_ssize_t[:, ::1] sources,
    const Py_ssize_t[::1] lags,
    const double[:, ::1] spreads,
    const double[::1] ridges,
):
    """Return the slopes of ``lagged_sums`` that predict ``series``, their effective number, and
    the least penalised errors with only the first one, two, ... terms.

    Each node minimises its weighted squared errors plus ``ridge * sum((slopes / spreads)**2)``. Of
    several ``ridges``, which are positive, it takes the one with the largest marginal likelihood.
    """
    cdef Py_ssize_t p = series.shape[0], i, k, t
    cdef int m = <int>lags.shape[0], size = m + 1, n, count, info
    _check_terms(p, sources, lags)
    if not (
        weights.shape[0] == p == spreads.shape[0]
        and weights.shape[1] == series.shape[1]
        and spreads.shape[1] == m
    ):
        raise ValueError("There must be a weight for each value, and a spread for each source.")
    result, used, left = np.zeros((p, m)), np.zeros(p), np.zeros((p, m))
    cdef Py_ssize_t first = np.max(lags, initial=0)
    n = <int>(series.shape[1] - first)
    if n <= 0 or m == 0:
        return result, used, left
    cdef double[:, ::1] slopes = result, errors = left, design = np.empty((size, n))
    cdef double[:, ::1] gram = np.zeros((size, size)), reduced = np.empty((size, size))
    cdef double[:, ::1] bands = np.zeros((3, size)), sweeps = np.empty((5, len(ridges)))
    cdef double[::1] freedom = used, roots = np.empty(n)
    cdef Py_ssize_t[::1] rows = np.empty(n, np.intp)  # those with a weight
    cdef double one = 1, zero = 0, ridge = 0, spread, explained
    cdef const double* values
    with nogil:
        for i in range(p):
            count = 0
            for t in range(first, first + n):
                rows[count], roots[count] = t, sqrt(weights[i, t])
                count += weights[i, t] > 0
            for t in range(count):
                design[0, t] = roots[t] * series[i, rows[t]]
            for k in range(m):
                values, spread = &series[sources[i, k], 0], spreads[i, k]
                for t in range(count):
                    design[k + 1, t] = roots[t] * values[rows[t] - lags[k]] * spread
            dsyrk("L", "T", &size, &count, &one, &design[0, 0], &n, &zero, &gram[0, 0], &size)
            reduced[:] = gram
            dsytd2(
                "L", &size, &reduced[0, 0], &size, &bands[0, 0], &bands[1, 0], &bands[2, 0], &info
            )
            freedom[i] = _choose_ridge(bands, count, ridges, sweeps, &ridge)
            for k in range(m):
                gram[k + 1, k + 1] += ridge
                slopes[i, k] = gram[0, k + 1]
            if not (ridge and solve_upper(&gram[1, 1], m, size, &slopes[i, 0])):
                slopes[i, :], freedom[i] = 0, 0
            for k in range(m):
                explained = 0  # by this term, as the Cholesky factor in `gram` tells
                for t in range(k, m):
                    explained += gram[k + 1, t + 1] * slopes[i, t]
                errors[i, k] = (errors[i, k - 1] if k else gram[0, 0]) - explained**2
                slopes[i, k] *= spreads[i, k]
    return result, used, left


cdef double _choose_ridge(
    const double[:, ::1] bands,
    Py_ssize_t count,
    const double[::1] ridges,
    double[:, ::1] sweeps,
    double* chosen,
) noexcept nogil:
    # The Gram matrix, with the target first, has been made tridiagonal. So one sweep gives each
    # ridge its determinant, that one's derivative, and the penalised errors. Returns the effective
    # number of slopes. Given a choice, the ridge is 0 if no slopes at all are more likely.
    cdef Py_ssize_t m = bands.shape[1] - 1, r, k
    cdef double least = count * log(bands[0, 0]) if bands[0, 0] > 0 else -INFINITY
    cdef double best = 0, ratio, errors, cost
    cdef double[::1] inverses = sweeps[0], rates = sweeps[1], shrunk = sweeps[2]
    cdef double[::1] volumes = sweeps[3], products = sweeps[4]
    sweeps[:], chosen[0] = 0, 0
    products[:] = 1
    for k in range(m, 0, -1):
        # The ridges are independent, so their divisions overlap.
        for r in range(ridges.shape[0]):
            ratio = bands[1, k] * inverses[r] if k < m else 0
            rates[r] = 1 + ratio * ratio * rates[r]
            inverses[r] = 1 / (bands[0, k] + ridges[r] - ratio * bands[1, k])
            shrunk[r] += ridges[r] * inverses[r] * rates[r]
            products[r] *= ridges[r] * inverses[r]
        for r in range(ridges.shape[0] if k % _FACTORS_PER_LOG == 1 else 0):
            volumes[r], products[r] = volumes[r] - log(products[r]), 1
    for r in range(ridges.shape[0]):
        errors = bands[0, 0] - bands[1, 0] * bands[1, 0] * inverses[r]
        cost = count * log(errors) + volumes[r]
        if ridges.shape[0] == 1 or (errors > 0 and cost < least):
            least, best, chosen[0] = cost, m - shrunk[r], ridges[r]
    return best


def exponential_sums(double[:, :, :] values, double[:, :, :] carried, double kept):
    """Add to each value, along the last axis, ``kept`` times the sum before it. ``carried`` holds
    what to add to the first, and gets the same for the values that will follow.
    """
    cdef Py_ssize_t a, b, t
    if np.shape(carried) != (len(values), values.shape[1], 1):
        raise ValueError("One number must be carried for each series.")
    with nogil:
        for a in range(values.shape[0]):
            for b in range(values.shape[1]):
                for t in range(values.shape[2]):
                    values[a, b, t] += carried[a, b, 0]
                    carried[a, b, 0] = kept * values[a, b, t]
