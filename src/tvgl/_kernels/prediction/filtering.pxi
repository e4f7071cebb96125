# Gaps filled from the rows before them and from the rest of their own row.

from tvgl._kernels.triangles cimport factorize_upper, invert_upper

import numpy as np


def fill_forwards(
    double[:, ::1] series,
    double[:, ::1] doubts,
    const Py_ssize_t[:, ::1] sources,
    const Py_ssize_t[::1] lags,
    const double[:, ::1] slopes,
    const double[:, ::1] precision,
    double limit,
):
    """Replace each NaN by its forecast plus the innovation that the rest of its row implies.

    The forecast is that of ``lagged_sums``, and ``precision`` is the innovations'. A filled value
    is at most ``limit`` in size. Its entry of ``doubts`` becomes its rough variance, at most 1.
    """
    cdef Py_ssize_t p = series.shape[0], n = series.shape[1], t, i, k, a, b, earlier
    _check_terms(p, sources, lags)
    if not (
        doubts.shape[0] == slopes.shape[0] == precision.shape[0] == precision.shape[1] == p
        and doubts.shape[1] == n
        and slopes.shape[1] == lags.shape[0]
        and np.min(lags, initial=1) > 0
    ):
        raise ValueError("The arrays must have the same nodes, and the lags must be positive.")
    cdef double[:, ::1] block = np.empty((p, p))
    cdef double[::1] forecasts = np.empty(p), innovations = np.empty(p), pulls = np.empty(p)
    cdef Py_ssize_t[::1] gaps = np.empty(p, np.intp)
    cdef double value, doubt
    cdef int count
    cdef bint definite = True
    with nogil:
        for t in range(n):
            count = 0
            for i in range(p):
                gaps[count] = i
                count += series[i, t] != series[i, t]
            for i in range(p if count else 0):
                forecasts[i] = 0
                for k in range(lags.shape[0]):
                    if lags[k] <= t:
                        forecasts[i] += slopes[i, k] * series[sources[i, k], t - lags[k]]
                value = series[i, t] - forecasts[i]
                innovations[i] = value if value == value else 0
            for a in range(count):
                pulls[a] = 0
                for i in range(p):
                    pulls[a] -= precision[gaps[a], i] * innovations[i]
                for b in range(a, count):
                    block[a, b] = precision[gaps[a], gaps[b]]
            definite = factorize_upper(&block[0, 0], count, <int>p)
            if not definite:
                break
            invert_upper(&block[0, 0], count, <int>p)
            for a in range(count):
                i = gaps[a]
                value, doubt = forecasts[i], block[a, a]
                for b in range(count):
                    value += block[min(a, b), max(a, b)] * pulls[b]
                for k in range(lags.shape[0]):
                    earlier = t - lags[k]
                    if earlier >= 0:
                        doubt += slopes[i, k] * slopes[i, k] * doubts[sources[i, k], earlier]
                series[i, t], doubts[i, t] = min(max(value, -limit), limit), min(doubt, 1.0)
    if not definite:
        raise np.linalg.LinAlgError("The precision is not positive definite.")
