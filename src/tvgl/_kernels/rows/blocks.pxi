# The change detector's passes over rows that are cut into short blocks. NaN is a gap.

from libc.math cimport fabs, log, sqrt

from tvgl._kernels.common cimport wide_void

import numpy as np

cdef enum:
    ROUNDS = 3  # of scaling columns and rows in turn
    TILE = 64  # columns whose sums stay in the cache

cdef double TINY = 1e-100


def standardize_blocks(const double[:, :, ::1] blocks, Py_ssize_t fewest):
    """Give each column of each block mean 0 and variance 1, under Student-t weights of the rows.

    Return the values, with 0 for a gap, and which were seen. A column with under ``fewest`` values
    in a block has none there.
    """
    cdef Py_ssize_t n = blocks.shape[0], length = blocks.shape[1], p = blocks.shape[2], b
    cdef double[:, :, ::1] values = np.empty((n, length, p))
    cdef unsigned char[:, :, ::1] seen = np.empty((n, length, p), dtype=np.uint8)
    cdef double[:, ::1] columns = np.empty((length + 4, p)), rows = np.empty((3, length))
    with nogil:
        for b in range(n if length and p else 0):
            _standardize(
                &blocks[b, 0, 0], length, p, fewest,
                &values[b, 0, 0], &seen[b, 0, 0], &columns[0, 0], &rows[0, 0],
            )
    return np.asarray(values), np.asarray(seen).view(bool)


cdef wide_void _standardize(
    const double* block,
    Py_ssize_t length,
    Py_ssize_t p,
    Py_ssize_t fewest,
    double* values,
    unsigned char* seen,
    double* columns,
    double* rows,
) noexcept nogil:
    cdef double* counts = columns
    cdef double* means = columns + p
    cdef double* totals = columns + 2 * p
    cdef double* precisions = columns + 3 * p
    cdef double* present = columns + 4 * p
    cdef double* weights = rows
    cdef double* widths = rows + length
    cdef double* energies = rows + 2 * length
    cdef Py_ssize_t t, i, at, turn, width
    cdef double x, weight
    for i in range(p):
        counts[i] = 0
    for t in range(length):
        for i in range(p):
            counts[i] += 1.0 if block[t * p + i] == block[t * p + i] else 0.0
    for t in range(length):
        width = 0
        for i in range(p):
            at = t * p + i
            seen[at] = (block[at] == block[at]) & (counts[i] >= fewest)
            present[at] = seen[at]
            values[at] = block[at] if seen[at] else 0.0
            width += seen[at]
        weights[t], widths[t] = 1, max(width, 1)

    for turn in range(ROUNDS):
        if turn:
            for t in range(length):
                energies[t] = _weighted_squares(values + t * p, precisions, p) / widths[t]
            _row_weights(energies, widths, length, weights)
        for i in range(p):
            means[i], totals[i], precisions[i] = 0, TINY, TINY
        for t in range(length):
            weight = weights[t]
            for i in range(p):
                means[i] += weight * values[t * p + i]
                totals[i] += weight * present[t * p + i]
        for i in range(p):
            means[i] /= totals[i]
        for t in range(length):
            weight = weights[t]
            for i in range(p):
                x = values[t * p + i] - means[i] * present[t * p + i]
                values[t * p + i] = x
                precisions[i] += weight * x * x
        for i in range(p):
            precisions[i] = max(counts[i] - 1, 0.0) / precisions[i]
    for i in range(p):
        precisions[i] = sqrt(precisions[i])
    for t in range(length):
        weight = sqrt(weights[t])
        for i in range(p):
            values[t * p + i] *= weight * precisions[i]


cdef inline double _weighted_squares(
    const double* x, const double* weights, Py_ssize_t p
) noexcept nogil:
    cdef double[4] sums = [0, 0, 0, 0]
    cdef Py_ssize_t i, lane
    for i in range(p // 4):
        for lane in range(4):
            sums[lane] += x[4 * i + lane] * x[4 * i + lane] * weights[4 * i + lane]
    for i in range(p - p % 4, p):
        sums[0] += x[i] * x[i] * weights[i]
    return sums[0] + sums[1] + sums[2] + sums[3]


cdef void _row_weights(
    const double* energies, const double* widths, Py_ssize_t length, double* weights
) noexcept nogil:
    cdef Py_ssize_t t, other, below
    cdef double typical = 0, largest = 0
    for t in range(length):
        below = 0
        for other in range(length):
            below += energies[other] < energies[t]
        if below <= length // 2:
            typical = max(typical, energies[t])
    for t in range(length):
        weights[t] = (energies[t] > 0) / (energies[t] + (4 / widths[t] + 0.05) * typical + TINY)
        largest = max(largest, weights[t])
    for t in range(length):
        weights[t] /= largest + TINY


def lagged_grams(const double[:, ::1] rows, const double[:, ::1] weights, Py_ssize_t lags):
    """Return each column's Gram matrix of a constant, its ``lags`` last values, and its value.

    Each row from the one at ``lags`` on enters times its weight. There must be no gaps.
    """
    cdef Py_ssize_t n = rows.shape[0], p = rows.shape[1], size = lags + 2
    cdef Py_ssize_t tile, first, width, t, a, b, i
    if lags < 0 or weights.shape[0] != n or weights.shape[1] != p:
        raise ValueError("Each value needs a weight, and the lags cannot be negative.")
    cdef double[:, :, ::1] grams = np.empty((p, size, size))
    cdef double[:, :, ::1] sums = np.empty((size, size, TILE))
    cdef double[:, ::1] terms = np.empty((size, TILE))
    with nogil:
        for tile in range((p + TILE - 1) // TILE):
            first = tile * TILE
            width = min(p - first, <Py_ssize_t>TILE)
            sums[:, :, :] = 0
            for t in range(lags, n):
                _add_lagged(
                    &rows[t, first], &weights[t, first], p, width, size,
                    &terms[0, 0], &sums[0, 0, 0],
                )
            for i in range(width):
                for a in range(size):
                    for b in range(a + 1):
                        grams[first + i, a, b] = grams[first + i, b, a] = sums[a, b, i]
    return np.asarray(grams)


cdef wide_void _add_lagged(
    const double* row,
    const double* weights,
    Py_ssize_t stride,
    Py_ssize_t width,
    Py_ssize_t size,
    double* terms,
    double* sums,
) noexcept nogil:
    cdef Py_ssize_t a, b, i
    for i in range(width):
        terms[i] = weights[i]
    for a in range(1, size):
        b = a % (size - 1) * stride
        for i in range(width):
            terms[a * TILE + i] = weights[i] * row[i - b]
    for a in range(size):
        for b in range(a + 1):
            for i in range(width):
                sums[(a * size + b) * TILE + i] += terms[a * TILE + i] * terms[b * TILE + i]


def tie_scores(
    const double[:, :, ::1] values,
    const unsigned char[:, :, ::1] seen,
    const Py_ssize_t[:, ::1] neighbours,
    const double[:, ::1] shares,
    Py_ssize_t fewest,
):
    """Return, by node and block, the sum of each node's ties times their shares, and its weight.

    ``values`` and ``seen`` are standardised, by node, row and block. A tie is a pair's
    correlation on a bounded Fisher scale, less its mean, times a weight that is 1 without gaps and
    0 with under ``fewest`` common rows.
    """
    cdef Py_ssize_t p = values.shape[0], length = values.shape[1], n = values.shape[2]
    cdef Py_ssize_t i, j, rank, b
    if np.shape(seen) != np.shape(values) or np.shape(shares) != np.shape(neighbours):
        raise ValueError("Each value needs a mark, and each neighbour a share.")
    if len(neighbours) != p or not 0 <= np.min(neighbours) <= np.max(neighbours) < p:
        raise ValueError("Each node needs neighbours that are nodes.")
    cdef double[:, ::1] scores = np.zeros((p, n)), totals = np.zeros((p, n))
    cdef const unsigned char[::1] whole = np.asarray(seen).all(axis=(1, 2)).view(np.uint8)
    cdef double[:, ::1] sums = np.empty((4, n))
    cdef double* ties = &sums[0, 0]
    cdef double* weights = &sums[1, 0]
    cdef double mean, total
    with nogil:
        for i in range(p if n and length else 0):
            for rank in range(neighbours.shape[1]):
                j, mean, total = neighbours[i, rank], 0, TINY
                _pair_ratios(
                    &values[i, 0, 0], &values[j, 0, 0], &seen[i, 0, 0], &seen[j, 0, 0],
                    whole[i] and whole[j], length, n, fewest, &sums[0, 0],
                )
                for b in range(n):
                    ties[b] = log(ties[b]) / 2
                for b in range(n):
                    mean += weights[b] * ties[b]
                    total += weights[b]
                mean /= total
                for b in range(n):
                    scores[i, b] += shares[i, rank] * weights[b] * (ties[b] - mean)
                    totals[i, b] += fabs(shares[i, rank]) * weights[b]
    return np.asarray(scores), np.asarray(totals)


cdef wide_void _pair_ratios(
    const double* x,
    const double* y,
    const unsigned char* x_seen,
    const unsigned char* y_seen,
    bint whole,
    Py_ssize_t length,
    Py_ssize_t n,
    Py_ssize_t fewest,
    double* sums,
) noexcept nogil:
    # Leave in the first two rows of `sums` each block's (1.05 + r) / (1.05 - r), and its weight.
    cdef double* inner = sums
    cdef double* counts = sums + n
    cdef double* own = sums + 2 * n
    cdef double* other = sums + 3 * n
    cdef Py_ssize_t t, b, at
    cdef double bound
    for b in range(4 * n):
        sums[b] = 0
    for t in range(length):
        for b in range(n):
            inner[b] += x[t * n + b] * y[t * n + b]
    if whole:
        bound = 1.05 * (length - 1)
        for b in range(n):
            inner[b], counts[b] = (bound + inner[b]) / (bound - inner[b]), 1
        return
    for t in range(length):
        at = t * n
        for b in range(n):
            own[b] += x[at + b] * x[at + b] * y_seen[at + b]
        for b in range(n):
            other[b] += y[at + b] * y[at + b] * x_seen[at + b]
        for b in range(n):
            counts[b] += x_seen[at + b] & y_seen[at + b]
    for b in range(n):
        bound = 1.05 * (sqrt(own[b] * other[b]) + TINY)
        inner[b] = (bound + inner[b]) / (bound - inner[b])
        counts[b] = (counts[b] - 2) / (length - 2) if counts[b] >= fewest else 0.0


def split_noise(
    const double[:, :, ::1] values, const double[:, ::1] weights, const Py_ssize_t[::1] lengths
):
    """Return each block's deviation from the mean of its side, scaled to a weight of 1.

    The values are sums, by block, node and feature, whose mean and variance are proportional to the
    weights. A node's later side is its last ``lengths[node]`` blocks.
    """
    cdef Py_ssize_t n = values.shape[0], p = values.shape[1], m = values.shape[2], b, i, f, side
    if weights.shape[0] != n or weights.shape[1] != p or lengths.shape[0] != p:
        raise ValueError("The values, the weights and the lengths must have the same nodes.")
    cdef double[:, :, ::1] noise = np.empty((n, p, m)), sums = np.zeros((2, p, m))
    cdef double[:, ::1] totals = np.full((2, p), TINY)
    cdef double scale, share
    with nogil:
        for b in range(n):
            for i in range(p):
                if weights[b, i] > 0:
                    side = n - b <= lengths[i]
                    totals[side, i] += weights[b, i]
                    for f in range(m):
                        sums[side, i, f] += values[b, i, f]
        for b in range(n):
            for i in range(p):
                side = n - b <= lengths[i]
                scale = 1 / sqrt(weights[b, i]) if weights[b, i] > 0 else 0.0
                share = weights[b, i] / totals[side, i]
                for f in range(m):
                    noise[b, i, f] = scale * (values[b, i, f] - share * sums[side, i, f])
    return np.asarray(noise)


def running_pivots(const double[:, ::1] table, const Py_ssize_t[::1] stops):
    """Return the Cholesky diagonal of I + the Gram matrix of the rows before each rising stop."""
    cdef Py_ssize_t m = table.shape[1], done = 0, s, t, a, b, c
    if np.max(stops, initial=0) > table.shape[0]:
        raise ValueError("A stop lies beyond the table.")
    cdef double[:, ::1] pivots = np.empty((stops.shape[0], m))
    cdef double[:, ::1] gram = np.eye(m), lower = np.empty((m, m))
    cdef double[::1] scaled = np.empty(m), inverses = np.empty(m)
    cdef double x
    with nogil:
        for s in range(stops.shape[0]):
            for t in range(done, stops[s]):
                for a in range(m):
                    for b in range(a + 1):
                        gram[a, b] += table[t, a] * table[t, b]
            done = max(done, stops[s])
            for a in range(m):  # as L D Lᵀ, with a row of L D in `scaled`
                for b in range(a + 1):
                    x = gram[a, b]
                    if b < a:
                        for c in range(b):
                            x -= scaled[c] * lower[b, c]
                        scaled[b], lower[a, b] = x, x * inverses[b]
                    else:
                        for c in range(a):
                            x -= scaled[c] * lower[a, c]
                        pivots[s, a], inverses[a] = sqrt(x), 1 / x
    return np.asarray(pivots)


def largest_in_rows(const double[:, ::1] matrix, Py_ssize_t count):
    """Return the columns of each row's ``count`` entries of largest magnitude, in order."""
    cdef Py_ssize_t i, j, slot
    if not 0 < count <= matrix.shape[1]:
        raise ValueError("A row does not have that many entries.")
    cdef Py_ssize_t[:, ::1] found = np.zeros((matrix.shape[0], count), dtype=np.intp)
    cdef double[::1] sizes = np.empty(count)
    cdef double size
    with nogil:
        for i in range(matrix.shape[0]):
            sizes[:] = -1
            for j in range(matrix.shape[1]):
                size, slot = fabs(matrix[i, j]), count - 1
                if size > sizes[slot]:
                    while slot and size > sizes[slot - 1]:
                        sizes[slot], found[i, slot] = sizes[slot - 1], found[i, slot - 1]
                        slot -= 1
                    sizes[slot], found[i, slot] = size, j
    return np.asarray(found)
