# The change detector's loops over blocks of rows, splits and neighbours.

from libc.math cimport fabs, log, sqrt

import numpy as np

cdef double LEAST_BEFORE = 2.5, LEAST_AFTER = 1.5  # blocks' worth of a node's values at a split
cdef double MOST_AUTOCORRELATION = 0.8


def tie_sums(
    const float[:, ::1] series, const Py_ssize_t[:, ::1] neighbours, const double[:, ::1] shares,
    Py_ssize_t length,
):
    """Return, by block of ``length`` rows and node, the inner product of the node with the weighted
    sum of its neighbours, and their squared lengths. Series are nodes by rows, and 0 is a gap.
    """
    cdef Py_ssize_t p = series.shape[0], n = series.shape[1], b, t, i, rank
    if not len(shares) == len(neighbours) == p or shares.shape[1] != neighbours.shape[1]:
        raise ValueError("Each node needs neighbours, and each of them a share.")
    if np.asarray(neighbours).view(np.uintp).max() >= p or length < 1:
        raise ValueError("Each neighbour must be a node, and a block must have rows.")
    cdef float[:, :, ::1] sums = np.empty((3, n // length, p), np.float32)
    cdef float[::1] near = np.empty(n, np.float32)
    cdef float inner, theirs, own
    with nogil:
        for i in range(p):
            near[:] = 0
            for rank in range(neighbours.shape[1]):
                _add_multiple[float](&near[0], &series[neighbours[i, rank], 0], shares[i, rank], n)
            for b in range(n // length):
                inner, theirs, own = 0, 0, 0
                for t in range(b * length, (b + 1) * length):
                    inner += near[t] * series[i, t]
                    theirs += near[t] * near[t] * (series[i, t] != 0)
                    own += series[i, t] * series[i, t]
                sums[0, b, i], sums[1, b, i], sums[2, b, i] = inner, theirs, own
    return np.asarray(sums)


def split_ratios(
    const float[:, :, ::1] values, const double[:, ::1] weights, const Py_ssize_t[::1] lengths,
    double inflation,
):
    """Find for each node the split across which its scores differ most.

    The values are sums, by block, node and feature, whose mean and variance are proportional to the
    weights. Return the blocks after the split, which is one of the ``lengths``; the squared
    contrast over the noise in its direction; and the degrees of freedom of that noise.
    """
    cdef Py_ssize_t n = values.shape[0], p = values.shape[1], m = values.shape[2], b, i, f, after
    if weights.shape[0] != n or weights.shape[1] != p or not lengths.shape[0]:
        raise ValueError("Each value needs a weight, and there must be a split.")
    cdef Py_ssize_t[::1] best = np.full(p, lengths[0], np.intp)
    # By node: the squared contrast, and its noise's freedom, variance and autocorrelation.
    cdef double[:, ::1] found = np.zeros((4, p))
    # The sums of the last blocks, with that of their weights at the end, and then the direction.
    cdef double[:, ::1] tails = np.zeros((n + 2, m + 1))
    cdef double* direction = &tails[n + 1, 0]
    cdef double[2] means
    cdef double late, total, square, x, previous, n_blocks, noise, lagged
    with nogil:
        for i in range(p):
            for b in range(n):
                tails[b + 1, m] = tails[b, m] + weights[n - 1 - b, i]
                for f in range(m):
                    tails[b + 1, f] = tails[b, f] + values[n - 1 - b, i, f]
            total = tails[n, m]
            for b in range(lengths.shape[0]):
                after = min(max(lengths[b], 0), n)
                late, square = tails[after, m], 0
                for f in range(m if LEAST_AFTER <= late <= total - LEAST_BEFORE else 0):
                    square += (tails[after, f] - late / total * tails[n, f]) ** 2
                if square * total > found[0, i] * late * (total - late):
                    found[0, i], best[i] = square * total / (late * (total - late)), after
            if not found[0, i]:
                continue
            after, late = best[i], tails[best[i], m]
            square = means[0] = means[1] = previous = n_blocks = noise = lagged = 0
            for f in range(m):
                direction[f] = tails[after, f] - late / total * tails[n, f]
                square += direction[f] ** 2
                means[0] += direction[f] * (tails[n, f] - tails[after, f]) / (total - late)
                means[1] += direction[f] * tails[after, f] / late
            for b in range(n):
                x = -weights[b, i] * means[n - b <= after]
                for f in range(m):
                    x += direction[f] * values[b, i, f]
                x = x / sqrt(square * weights[b, i]) if weights[b, i] > 0 else 0.0
                n_blocks += weights[b, i] > 0
                noise, lagged, previous = noise + x * x, lagged + x * previous, x
            found[1, i] = max(n_blocks - 2, 1.0)
            found[2, i] = (noise + 1e-6) / found[1, i]
            found[3, i] = lagged / (noise + 1e-6) + 2 / (found[1, i] + 2)
        _pool_noise(&found[0, 0], &found[1, 0], &found[2, 0], &found[3, 0], p, inflation)
    return np.asarray(best), *np.asarray(found)[:2]


cdef void _pool_noise(
    double* squares, double* freedom, const double* variances, const double* lagged, Py_ssize_t p,
    double inflation,
) noexcept nogil:
    """Divide by each node's noise, shrunk towards that of the others as far as they are alike."""
    cdef double n = 0, mean = 0, mean_lagged = 0, logs = 0, spread = 0, sampling = 0, pooling = 0, x
    cdef Py_ssize_t i
    for i in range(p):
        if squares[i]:
            n, x, sampling = n + 1, log(variances[i]), sampling + 2 / max(freedom[i] - 1, 1.0)
            mean, mean_lagged = mean + variances[i], mean_lagged + lagged[i]
            logs, spread = logs + x, spread + x * x
    if n >= 4:
        # The log variances spread by 2/freedom through sampling, and by 2/pooling in truth. The
        # second part is taken one standard error high.
        spread, sampling = (spread - logs * logs / n) / (n - 1), sampling / n
        pooling = 2 / (max(spread - sampling, 0.0) + max(spread, sampling) * sqrt(2 / (n - 1)))
    cdef double own = max(25 / (25 + pooling), 1 / n)
    for i in range(p):
        if not squares[i]:
            freedom[i] = 1
            continue
        squares[i] *= (freedom[i] + pooling) / (freedom[i] * variances[i] + pooling * mean / n)
        squares[i] /= long_run(own * lagged[i] + (1 - own) * mean_lagged / n, inflation)
        # The autocorrelation is an estimate too, which costs degrees of freedom.
        freedom[i] = 1 / (1 / (freedom[i] + pooling) + 2 * own**2 / freedom[i]) / inflation


cpdef double long_run(double autocorrelation, double at_least) noexcept nogil:
    """Return how much an AR(1) process's autocorrelation raises the variance of its mean."""
    autocorrelation = min(autocorrelation, MOST_AUTOCORRELATION)
    return max((1 + autocorrelation) / (1 - autocorrelation), at_least)


def steady_columns(const double[:, ::1] shares):
    """Return the columns whose mean is the same on the two sides of every split.

    To count, a shift must exceed 0.3 in its sum, 0.1 in its mean, and about three standard errors.
    """
    cdef Py_ssize_t n = shares.shape[0], p = shares.shape[1], b, i
    cdef unsigned char[::1] steady = np.ones(p, np.uint8)
    cdef double mean, variance, drift, balance
    with nogil:
        for i in range(p):
            mean, variance, drift = 0, 0, 0
            for b in range(n):
                mean, variance = mean + shares[b, i], variance + shares[b, i] ** 2
            mean, variance = mean / n, variance / n - (mean / n) ** 2
            for b in range(1, n):
                drift += shares[b - 1, i] - mean
                if fabs(drift) > 0.3:
                    balance = b * (n - b) / <double>n
                    steady[i] &= drift**2 <= max(0.01 * balance, 10 * variance) * balance
    return np.asarray(steady).view(bool)
