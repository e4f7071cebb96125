# What a unit of weight costs on a pair: the gradient of the objective less the log determinant.

cimport cython
from cython cimport floating
from libc.math cimport sqrt

from tvgl._kernels.common cimport n_pairs, row_offset, wide_void

import numpy as np

cdef enum:
    DISTANCE_LANES = 32  # partial sums, because the compiler may not reorder a reduction

# A pair that is rarely observed together gets up to this many rows at the average distance, so
# that a lucky small distance does not win an edge.
cdef double PRIOR_ROWS = 2

cdef struct Terms:  # cost = scale * the frame's distance + prior_share * the prior's + offset
    double scale
    double prior_share
    double offset


@cython.final
cdef class Costs:
    """The costs of a ``Subproblem``: each pair's mean squared difference over the rows with both.

    The frame's rows count with the weights that ``reweigh`` last gave them.
    """

    cdef readonly object subproblem
    cdef const double[:, ::1] frame
    cdef const float[:, ::1] past
    cdef const double[::1] row_weights, ones, past_weights, discounts, past_distances, past_counts
    cdef Py_ssize_t n, length, depth
    cdef double n_rows, alpha, prior_rows, prior_distance, full_count
    cdef bint has_gaps

    def __init__(self, subproblem):
        cdef Py_ssize_t t
        self.subproblem, self.frame = subproblem, subproblem.columns
        self.past, self.past_weights, self.discounts = subproblem.past_rows
        self.past_distances, self.past_counts = subproblem.past_sums
        self.n, self.length = self.frame.shape[0], self.frame.shape[1]
        self.depth, self.full_count = self.length + self.past.shape[1], self.length
        self.n_rows, self.alpha = subproblem.n_rows, subproblem.alpha
        self.prior_rows = PRIOR_ROWS if subproblem.frame_has_gaps else 0
        self.has_gaps = subproblem.frame_has_gaps or subproblem.past_has_gaps
        self.ones = np.ones(self.length) if self.has_gaps else None
        if not (
            self.past.shape[1] == self.past_weights.shape[0] == self.discounts.shape[0]
            and (self.past.shape[0] == self.n or self.depth == self.length)
            and self.past_distances.shape[0] in (1, n_pairs(self.n))
            and self.past_counts.shape[0] in (1, n_pairs(self.n))
        ):
            raise ValueError("The past does not belong to these nodes.")
        for t in range(self.discounts.shape[0]):
            self.full_count += self.discounts[t]

    def __reduce__(self):
        return Costs, (self.subproblem,)

    cpdef reweigh(self, weighting):
        """Take the rows' weights, and the weighted distance of an average pair."""
        self.row_weights, self.prior_distance = weighting
        if self.row_weights.shape[0] != self.length:
            raise ValueError("Each row must have a weight.")

    def of_pairs(self, const int[:, ::1] ends):
        """Return the costs of some pairs."""
        cdef const Pair* pairs = _checked_pairs(ends, self.n)
        cdef Py_ssize_t e
        cdef double[::1] costs = np.empty(ends.shape[0])
        for e in range(ends.shape[0]):
            costs[e] = self.cost(pairs[e], self.terms(pairs[e]))
        return np.asarray(costs)

    def centred(self):
        """Return the nodes' weighted values, less each row's mean and with 0 at a gap.

        If there are gaps, two more tables follow, whose products make up the sums of squares and
        the counts over the rows that have both nodes. Without, the sums of squares are all.
        """
        tables = np.empty((3 if self.has_gaps else 1, self.n, self.depth))
        cdef double[:, :, ::1] out = tables
        cdef Workspace room = Workspace(4 * self.depth)
        with nogil:
            _centre(self.frame, &self.row_weights[0], NULL, out, 0, room.start)
            if self.depth > self.length:
                _centre(
                    self.past, &self.past_weights[0], &self.discounts[0], out, self.length,
                    room.start,
                )
        return tables

    cdef Terms terms(self, Pair pair) noexcept nogil:
        # What does not depend on the rows' weights.
        cdef double count = self.full_count, earlier = 0
        if self.has_gaps:
            count = _pair_sum(self.frame, pair, &self.ones[0], True)
        if self.depth > self.length:
            earlier = _pair_sum(self.past, pair, &self.past_weights[0], False)
            count += _pair_sum(self.past, pair, &self.discounts[0], True) if self.has_gaps else 0
        return self.terms_from(pair.i, pair.j, earlier, count)

    cdef inline Terms terms_from(
        self, Py_ssize_t i, Py_ssize_t j, double distance, double count
    ) noexcept nogil:
        cdef Py_ssize_t e = row_offset(min(i, j), self.n) + max(i, j)
        distance += self.past_distances[e if self.past_distances.shape[0] > 1 else 0]
        count += self.past_counts[e if self.past_counts.shape[0] > 1 else 0]
        cdef double prior = self.prior_rows * max(1 - count / self.n_rows, 0.0)
        cdef double scale = 1 / (count + prior)
        return Terms(scale, prior * scale, distance * scale + self.alpha)

    cdef inline double cost(self, Pair pair, Terms terms) noexcept nogil:
        cdef double distance = _pair_sum(self.frame, pair, &self.row_weights[0], False)
        return terms.scale * distance + terms.prior_share * self.prior_distance + terms.offset


cdef void _centre(
    const floating[:, ::1] columns,
    const double* weights,
    const double* discounts,
    double[:, :, ::1] out,
    Py_ssize_t first,
    double* room,
) noexcept nogil:
    cdef Py_ssize_t T = columns.shape[1], i, t
    cdef (double*) means = room, counts = room + T, roots = room + 2 * T, shares = room + 3 * T
    cdef double value
    for t in range(T):
        means[t], counts[t], roots[t] = 0, 1e-300, sqrt(weights[t])
        shares[t] = sqrt(max(discounts[t], 1e-100)) if discounts else 1
    for i in range(columns.shape[0]):
        for t in range(T):
            value = columns[i, t]
            means[t] += value if value == value else 0
            counts[t] += 1.0 if value == value else 0.0
    for t in range(T):
        means[t] /= counts[t]
    for i in range(columns.shape[0]):
        for t in range(T):
            value = roots[t] * (columns[i, t] - means[t])
            out[0, i, first + t] = value if value == value else 0
        for t in range(T if out.shape[0] > 1 else 0):
            out[1, i, first + t] = out[0, i, first + t] * out[0, i, first + t] / shares[t]
            out[2, i, first + t] = shares[t] if columns[i, t] == columns[i, t] else 0


cdef inline double _pair_sum(
    const floating[:, ::1] columns, Pair pair, const double* weights, bint count
) noexcept nogil:
    # The weighted sum of squared differences over the rows that have both nodes, or their count.
    cdef double total
    _sum_gaps(&columns[pair.i, 0], &columns[pair.j, 0], weights, columns.shape[1], count, &total)
    return total


cdef wide_void _sum_gaps(
    const floating* x, const floating* y, const double* w, Py_ssize_t T, bint count, double* out
) noexcept nogil:
    cdef double[DISTANCE_LANES] totals
    cdef Py_ssize_t top = 0, lane, width
    cdef double gap
    for lane in range(DISTANCE_LANES):
        totals[lane] = 0
    while top < T:
        width = min(T - top, <Py_ssize_t>DISTANCE_LANES)
        for lane in range(width if count else 0):
            gap = <double>x[top + lane] - y[top + lane]
            totals[lane] += w[top + lane] * (1.0 if gap == gap else 0.0)
        for lane in range(0 if count else width):
            gap = <double>x[top + lane] - y[top + lane]
            totals[lane] += w[top + lane] * (gap * gap if gap * gap > 0 else 0.0)  # 0 for NaN
        top += width
    for width in range(1, 4):
        for lane in range(DISTANCE_LANES >> width):
            totals[lane] += totals[lane + (DISTANCE_LANES >> width)]
    out[0] = (totals[0] + totals[2]) + (totals[1] + totals[3])
