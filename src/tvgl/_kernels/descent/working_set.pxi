# The pairs of one component that may have weight: its edges, and some promising absent ones.

from libc.math cimport fabs
from libc.string cimport memcpy

import numpy as np

# The rows of WorkingSet.table. REBATE is what the VAR term takes off a favoured pair's cost.
cdef enum:
    WEIGHT, RESISTANCE, COST, REBATE, SCALE, PRIOR, OFFSET, N_FIELDS

# A start has this share of a ring, which guarantees that it is connected.
cdef double RING_SHARE = 0.02


cdef class WorkingSet:
    """A list of pairs with their weights and costs. Pairs keep their order as others come and go.

    With ``free``, the degrees only give the graph's first scale.
    """

    cdef readonly Costs costs
    cdef readonly object degrees
    cdef readonly bint free
    cdef readonly Py_ssize_t n, m
    cdef const double[::1] wanted
    cdef object _ends, _table
    cdef Pair* pairs
    cdef double[:, ::1] table

    def __init__(self, Costs costs, degrees, bint free):
        self.costs, self.degrees, self.wanted, self.free = costs, degrees, degrees, free
        self.n, self.m = costs.n, 0
        if not 2 <= self.n == len(degrees):
            raise ValueError("There must be a degree for each of two nodes or more.")
        self.reserve(min(8 * self.n, self.n * (self.n - 1) // 2))

    @property
    def ends(self):
        """The two nodes of each pair."""
        return self._ends[:self.m]

    @property
    def weights(self):
        """The weight of each pair."""
        return self._table[WEIGHT, :self.m]

    cdef int reserve(self, Py_ssize_t capacity) except -1:
        ends, table = np.empty((capacity, 2), np.intc), np.empty((N_FIELDS, capacity))
        if self.m:
            ends[:self.m], table[:, :self.m] = self._ends[:self.m], self._table[:, :self.m]
        cdef int[:, ::1] view = ends
        self._ends, self._table, self.table, self.pairs = ends, table, table, <Pair*>&view[0, 0]
        return 0

    cdef int add(
        self, const Pair* more, Py_ssize_t count, const double* values, double factor, int field
    ) except -1:
        # Lists those of some pairs that are new, and adds factor * values to a field of them all.
        cdef Py_ssize_t n = self.n, room_for = min(self.m + count, n * (n - 1) // 2), at, e, f
        if room_for > self.table.shape[1]:
            self.reserve(room_for)
        # The pairs that share their lower node are linked, so that a repeat is soon found.
        cdef Workspace room = Workspace(n + room_for)
        cdef Py_ssize_t* first = <Py_ssize_t*>room.take(n)
        cdef Py_ssize_t* following = <Py_ssize_t*>room.take(room_for)
        cdef Pair pair
        cdef Terms terms
        with nogil:
            for e in range(n):
                first[e] = -1
            for e in range(self.m):
                following[e], first[self.pairs[e].i] = first[self.pairs[e].i], e
            for at in range(count):
                pair = Pair(min(more[at].i, more[at].j), max(more[at].i, more[at].j))
                e = first[pair.i]
                while e >= 0 and self.pairs[e].j != pair.j:
                    e = following[e]
                if e < 0:
                    e, terms = self.m, self.costs.terms(pair)
                    self.pairs[e], following[e], first[pair.i] = pair, first[pair.i], e
                    for f in range(SCALE):
                        self.table[f, e] = 0
                    self.table[SCALE, e], self.table[OFFSET, e] = terms.scale, terms.offset
                    self.table[PRIOR, e] = terms.prior_share
                    self.m += 1
                self.table[field, e] += factor * values[at] if values else 0
        return 0

    cdef void keep(self, const double* marks) noexcept nogil:
        # Drops the pairs whose mark is not positive.
        cdef Py_ssize_t count = 0, e, f
        for e in range(self.m):
            if marks[e] > 0:
                self.pairs[count] = self.pairs[e]
                for f in range(N_FIELDS if count < e else 0):
                    self.table[f, count] = self.table[f, e]
                count += 1
        self.m = count

    def start(self, const int[:, ::1] ends, const double[::1] weights):
        """Become a connected graph with the degrees, near a guess with its heavy edges first.

        Returns whether the guess was one already.
        """
        cdef const Pair* guess = _checked_pairs(ends, self.n)
        cdef Py_ssize_t n = self.n, m = ends.shape[0], e
        cdef Workspace room = Workspace(7 * n + 4)
        cdef int* nodes = <int*>room.take(n)
        cdef double scale = 0, total = 0
        if weights.shape[0] != m or self.m or not m:
            raise ValueError("Only an empty set can start, from pairs that have a weight each.")
        self.add(guess, m, &weights[0], 1, WEIGHT)
        if _is_connected(guess, &weights[0], m, n, nodes):
            if self.free or self.degree_error() < 1e-9:
                return True
        cdef Pair* ring = <Pair*>room.take(2 * n + 2)
        cdef double* shares = room.take(2 * n + 2)
        _tour(guess, m, n, nodes, <int*>room.take(n))
        cdef Py_ssize_t size = _ring(self.wanted, nodes, ring, shares)
        for e in range(size):
            scale += shares[e]
        for e in range(m):
            total += weights[e]
        self.multiply((1 - RING_SHARE) * scale / total)
        self.add(ring, size, shares, RING_SHARE, WEIGHT)
        if not self.free:
            met = self.meet_degrees(1e-7, True)
            self.multiply(1 - RING_SHARE if met else 0)
            self.add(ring, size, shares, RING_SHARE if met else 1, WEIGHT)
        return False

    def enlist(self, const int[:, ::1] ends, const double[::1] rebates=None):
        """List some pairs. Those with a rebate on their cost stay for as long as scans go on."""
        cdef const double* values = NULL if rebates is None else &rebates[0]
        if rebates is not None and rebates.shape[0] != ends.shape[0]:
            raise ValueError("Each pair must have a rebate.")
        self.add(_checked_pairs(ends, self.n), ends.shape[0], values, 1, REBATE)

    cdef void multiply(self, double factor) noexcept nogil:
        cdef Py_ssize_t e
        for e in range(self.m):
            self.table[WEIGHT, e] *= factor

    cpdef reweigh(self, weighting):
        """Bring the costs up to date with the rows' weights."""
        self.costs.reweigh(weighting)
        with nogil:
            self.price(0)

    cdef void price(self, Py_ssize_t first) noexcept nogil:
        cdef Py_ssize_t e
        for e in range(first, self.m):
            terms = Terms(self.table[SCALE, e], self.table[PRIOR, e], self.table[OFFSET, e])
            self.table[COST, e] = self.costs.cost(self.pairs[e], terms) - self.table[REBATE, e]

    def spent(self, weighting):
        """Return the sum of each weight times its cost."""
        self.reweigh(weighting)
        return self.weights @ self._table[COST, :self.m]

    def penalties(self, double beta):
        """Return the terms of the objective from the past, the VAR term and the edges' price."""
        cdef double total = 0
        cdef Py_ssize_t e
        for e in range(self.m):
            total += self.table[WEIGHT, e] * (self.table[OFFSET, e] - self.table[REBATE, e])
            total += beta if self.table[WEIGHT, e] > 0 else 0
        return total

    def edge_sums(self):
        """Return the ``edge_sums`` of the frame."""
        cdef bint has_gaps = self.costs.prior_rows > 0
        return _edge_sums(self.costs.frame, self.pairs, &self.table[WEIGHT, 0], self.m, has_gaps)

    cpdef double degree_error(self, bint relative=True) except -1:
        """Return the largest difference between a node's degree and the one asked for."""
        cdef Workspace room = Workspace(self.n)
        cdef double* errors = <double*>memcpy(room.start, &self.wanted[0], self.n * sizeof(double))
        cdef double worst = 0
        cdef Py_ssize_t e
        for e in range(self.m):
            errors[self.pairs[e].i] -= self.table[WEIGHT, e]
            errors[self.pairs[e].j] -= self.table[WEIGHT, e]
        for e in range(self.n):
            worst = max(worst, fabs(errors[e]) / (self.wanted[e] if relative else 1))
        return worst

    cpdef bint meet_degrees(self, double tolerance, bint may_remove=False) except -1:
        """Drop the absent pairs, and meet the degrees by the least relative change, if possible.

        Unless ``may_remove``, a change that takes an edge to zero is not made: it may be a bridge.
        """
        cdef double* weights = &self.table[WEIGHT, 0]
        cdef Py_ssize_t e
        self.keep(weights)
        cdef Polytope polytope = Polytope.of(self.pairs, self.m, self.wanted, False, None)
        cdef bint met
        with nogil:
            for e in range(self.m):
                polytope.target[e] = polytope.metric[e] = weights[e]
            met = polytope.project(tolerance)
            for e in range(self.m):
                met &= may_remove or polytope.projected[e] > 0
            if met:
                memcpy(weights, polytope.projected, self.m * sizeof(double))
        return met
