# Choose the pairs that a descent may change.

from cython cimport floating
from libc.math cimport INFINITY

from tvgl._kernels.common cimport n_pairs, row_offset

import numpy as np

cdef enum:
    CANDIDATES = 8  # absent edges that each node brings into the working set


cdef class Shortlist:
    """For each of ``n`` nodes, the few pairs that would gain most, and more than ``floor``.

    The gain of a pair is its effective resistance, less its cost and its nodes' multipliers.
    """

    def __init__(self, Py_ssize_t n, double floor):
        self.n = n
        # Each node's own part of a gain, and the least gain that gets on its list.
        self.node, self.best_gain = np.empty((2, n)), np.empty((n, CANDIDATES))
        self.best_partner = np.empty((n, CANDIDATES), np.intc)
        self.node[:, :] = floor
        self.best_gain[:, :] = floor
        self.best_partner[:, :] = -1

    def offer(
        self,
        const double[:, ::1] inverse,
        const floating[:, ::1] cost,
        const double[::1] z,
    ):
        """Rank the pairs in some columns of the two matrices, given from the diagonal down.

        The columns must come in blocks from the last to the first.
        """
        cdef Py_ssize_t height = inverse.shape[0], width = inverse.shape[1], i, j
        cdef Py_ssize_t start = self.n - height
        cdef double[:, ::1] node = self.node
        cdef double gain
        if not (cost.shape[0] == height and cost.shape[1] == width <= height <= self.n == len(z)):
            raise ValueError("The shapes of the blocks and the multipliers disagree.")
        with nogil:
            for j in range(width):
                node[0, start + j] = inverse[j, j] - z[start + j]
            for i in range(height):
                for j in range(min(i, width)):
                    gain = node[0, start + i] + node[0, start + j] - 2 * inverse[i, j] - cost[i, j]
                    if gain > min(node[1, start + i], node[1, start + j]):
                        _offer(self, start + i, start + j, gain)
                        _offer(self, start + j, start + i, gain)

    def listed(self):
        """Return each node's partners and gains, the best first. An empty place has partner -1."""
        return np.asarray(self.best_partner), np.asarray(self.best_gain)


cdef class WorkingSet(Shortlist):
    """The present edges of a graph on ``n`` nodes, and each node's most promising absent ones."""

    def __init__(self, Py_ssize_t n):
        Shortlist.__init__(self, n, -INFINITY)
        self.chosen = np.zeros(n_pairs(n), np.uint8)

    cdef Py_ssize_t choose(self, const double[::1] w, bint with_absent) noexcept nogil:
        # Marks the present edges and, if asked, those that rank_absent listed. Returns how many.
        cdef unsigned char[::1] chosen = self.chosen
        cdef Py_ssize_t n = self.n, m = 0, i, j, e, slot
        for e in range(w.shape[0]):
            chosen[e] = w[e] > 0
            m += chosen[e]
        for i in range(n if with_absent else 0):
            for slot in range(CANDIDATES):
                if self.best_gain[i, slot] > -INFINITY:
                    j = self.best_partner[i, slot]
                    e = row_offset(min(i, j), n) + max(i, j)
                    m += not chosen[e]
                    chosen[e] = True
        return m

    cdef void gather(
        self,
        const double[::1] w,
        const double[::1] cost,
        int[:, ::1] ends,
        double* weights,
        double* costs,
    ) noexcept nogil:
        # Lists the nodes, the weight and the cost of each chosen pair.
        cdef unsigned char[::1] chosen = self.chosen
        cdef Py_ssize_t n = self.n, m = 0, i, j, e
        for i in range(n):
            e = row_offset(i, n)
            for j in range(i + 1, n):
                if chosen[e + j]:
                    ends[m, 0], ends[m, 1] = <int>i, <int>j
                    weights[m], costs[m] = w[e + j], cost[e + j]
                    m += 1


cdef inline void _offer(Shortlist self, Py_ssize_t i, Py_ssize_t j, double gain) noexcept nogil:
    # Insertion into node i's short list, which is sorted with the best first.
    cdef Py_ssize_t slot = CANDIDATES - 1
    if not gain > self.node[1, i]:
        return
    while slot > 0 and self.best_gain[i, slot - 1] < gain:
        self.best_gain[i, slot] = self.best_gain[i, slot - 1]
        self.best_partner[i, slot] = self.best_partner[i, slot - 1]
        slot -= 1
    self.best_gain[i, slot] = gain
    self.best_partner[i, slot] = <int>j
    self.node[1, i] = self.best_gain[i, CANDIDATES - 1]


cdef double rank_absent(
    WorkingSet self,
    floating[:, ::1] inverse,
    const double[::1] w,
    const double[::1] cost,
    const double[::1] z,
) noexcept nogil:
    # Lists each node's best absent edges. Returns the steepest descent that any of them offers.
    cdef Py_ssize_t n = self.n, i, j, offset
    cdef double[:, ::1] node = self.node
    cdef double gain, own, steepest = 0
    for i in range(n):
        node[0, i] = inverse[i, i] - z[i]
        node[1, i] = -INFINITY
        for j in range(CANDIDATES):
            self.best_gain[i, j] = -INFINITY
    for i in range(n):
        offset, own = row_offset(i, n), node[0, i]
        for j in range(i + 1, n):
            gain = own + node[0, j] - 2 * inverse[i, j] - cost[offset + j]
            if gain > min(node[1, i], node[1, j]) and w[offset + j] == 0:
                _offer(self, i, j, gain)
                _offer(self, j, i, gain)
        steepest = max(steepest, self.best_gain[i, 0])
    return steepest
