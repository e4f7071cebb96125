# Ward's hierarchy: of many points along a graph, or of a few from their distances.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

from tvgl._kernels.common cimport wide_void

import numpy as np

cdef enum:
    WARD_LANES = 16

# Added to each squared distance, so that equal points merge in a balanced tree and not one by one.
cdef double LEAST_DISTANCE = 1e-9


cdef wide_void _distance(const float* a, const float* b, Py_ssize_t n, double* out) noexcept nogil:
    cdef float[WARD_LANES] lanes
    cdef float rest = 0
    cdef Py_ssize_t t = 0, lane
    for lane in range(WARD_LANES):
        lanes[lane] = 0
    while t + WARD_LANES <= n:
        for lane in range(WARD_LANES):
            lanes[lane] += (a[t + lane] - b[t + lane]) * (a[t + lane] - b[t + lane])
        t += WARD_LANES
    for lane in range(WARD_LANES // 2):
        lanes[lane] += lanes[lane + WARD_LANES // 2]
    for lane in range(WARD_LANES // 4):
        lanes[lane] += lanes[lane + WARD_LANES // 4]
    for lane in range(t, n):
        rest += (a[lane] - b[lane]) * (a[lane] - b[lane])
    out[0] = LEAST_DISTANCE + (((lanes[0] + lanes[2]) + (lanes[1] + lanes[3])) + rest)


@cython.final
cdef class _Forest:
    # A cluster lives in the slot of one of its points. Its neighbours are a linked list of the
    # graph's entries, which may name clusters that have since been merged. The cost of a merge
    # comes from the clusters' centres, or else from a table.
    cdef float[:, ::1] centres
    cdef double[:, ::1] merges, table
    cdef double[::1] sizes, heights
    cdef Py_ssize_t[::1] parents, names, heads, tails, links, targets, marks, chain, places, parts
    cdef Py_ssize_t p, n_merges, n_queries, n_parts

    def __init__(self, centres, table):
        self.centres, self.table = centres, table
        self.p = len(table if centres is None else centres)
        self.merges = np.empty((self.p - 1, 4))
        self.sizes, self.heights = np.ones(self.p), np.zeros(self.p)
        self.parents = np.arange(self.p, dtype=np.intp)
        self.names = np.arange(self.p, dtype=np.intp)
        self.marks, self.chain, self.places, self.heads, self.tails = np.full(
            (5, self.p), -1, np.intp
        )

    cdef Py_ssize_t _root(self, Py_ssize_t slot) noexcept nogil:
        while self.parents[slot] != slot:
            self.parents[slot] = self.parents[self.parents[slot]]
            slot = self.parents[slot]
        return slot

    cdef inline double _cost(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef double distance
        if self.centres is None:
            return self.table[a, b]
        _distance(&self.centres[a, 0], &self.centres[b, 0], self.centres.shape[1], &distance)
        return distance * (self.sizes[a] * self.sizes[b] / (self.sizes[a] + self.sizes[b]))

    cdef Py_ssize_t _nearest_neighbour(self, Py_ssize_t slot) noexcept nogil:
        # Tidies the cluster's list on the way.
        cdef Py_ssize_t entry = self.heads[slot], last = -1, best = -1, other
        cdef double least = INFINITY, cost
        self.n_queries += 1
        self.marks[slot] = self.n_queries
        while entry >= 0:
            other = self._root(self.targets[entry])
            if self.marks[other] != self.n_queries:
                self.marks[other], last = self.n_queries, entry
                cost = self._cost(slot, other)
                if best < 0 or cost < least:
                    best, least = other, cost
            elif last < 0:
                self.heads[slot] = self.links[entry]
            else:
                self.links[last] = self.links[entry]
            entry = self.links[entry]
        self.tails[slot] = last
        return best

    cdef Py_ssize_t _nearest_of_all(self, Py_ssize_t slot) noexcept nogil:
        # Drops the merged clusters from `parts` on the way.
        cdef Py_ssize_t count = self.n_parts, best = -1, i, other
        cdef double least = INFINITY, cost
        self.n_parts = 0
        for i in range(count):
            other = self.parts[self.n_parts] = self.parts[i]
            if self.parents[other] == other:
                self.n_parts += 1
                if other != slot:
                    cost = self._cost(slot, other)
                    if best < 0 or cost < least:
                        best, least = other, cost
        return best

    cdef void _merge(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef Py_ssize_t m = self.n_merges, t
        cdef double first = self.sizes[a], second = self.sizes[b], cost = self._cost(a, b), size
        cdef float share = <float>(second / (first + second))
        if self.centres is None:
            for t in range(self.p):  # Lance and Williams' formula
                size = self.sizes[t]
                self.table[a, t] = self.table[t, a] = (
                    (first + size) * self.table[a, t]
                    + (second + size) * self.table[b, t]
                    - size * cost
                ) / (first + second + size)
        else:
            for t in range(self.centres.shape[1]):
                self.centres[a, t] += share * (self.centres[b, t] - self.centres[a, t])
        # A neighbour that only the merge brings can be closer than the merged were to each other.
        self.heights[a] = self.merges[m, 2] = max(cost, self.heights[a], self.heights[b])
        self.sizes[a] = self.merges[m, 3] = first + second
        self.merges[m, 0], self.merges[m, 1] = self.names[a], self.names[b]
        self.parents[b], self.names[a], self.n_merges = a, self.p + m, m + 1
        if self.heads[a] < 0:
            self.heads[a], self.tails[a] = self.heads[b], self.tails[b]
        elif self.heads[b] >= 0:
            self.links[self.tails[a]] = self.heads[b]
            self.tails[a] = self.tails[b]

    cdef bint _follow(self, Py_ssize_t first, bint freely) noexcept nogil:
        # Follows nearest neighbours until the chain turns back, merges there, and goes on until the
        # chain is used up. Returns whether there was anything to merge with.
        cdef Py_ssize_t length = 1, top, nearest, place
        self.chain[0], self.places[first] = first, 0
        while length:
            top = self.chain[length - 1]
            nearest = self._nearest_of_all(top) if freely else self._nearest_neighbour(top)
            if nearest < 0:
                for place in range(length):
                    self.places[self.chain[place]] = -1
                return False
            place = self.places[nearest]
            if place < 0:
                self.chain[length], self.places[nearest] = nearest, length
                length += 1
                continue
            self._merge(min(top, nearest), max(top, nearest))
            while length > place:
                length -= 1
                self.places[self.chain[length]] = -1
        return True

    cdef grow(self, Py_ssize_t[::1] slots, bint freely):
        cdef Py_ssize_t i, slot
        cdef bint going = True, merged
        while going:
            going = False
            for i in range(slots.shape[0]):
                slot = slots[i]
                if self.parents[slot] == slot:
                    with nogil:
                        merged = self._follow(slot, freely)
                    going |= merged
                    PyErr_CheckSignals()

    def finish(self):
        # Lets all clusters merge freely, and returns the merges by height.
        cdef Py_ssize_t p = self.p
        parts = (np.asarray(self.parents) == np.arange(p)).nonzero()[0]
        self.parts, self.n_parts = parts.copy(), len(parts)
        self.grow(parts, True)
        merges = np.asarray(self.merges)
        order = merges[:, 2].argsort(kind="stable")
        names = np.concatenate([np.arange(p), p + order.argsort()])
        merges[:, :2] = np.sort(names[merges[:, :2].astype(np.intp)])
        return merges[order]


def ward_on_graph(float[:, ::1] points, starts, neighbours):
    """Return SciPy's linkage matrix for Ward's method, in which only neighbours may merge.

    Point i has ``neighbours[starts[i]:starts[i + 1]]``, and is a neighbour of each of them. Parts
    that this leaves apart then merge freely. The heights are the rises in the sum of squares, or
    a side's own height if that is more. The points are overwritten.
    """
    cdef Py_ssize_t p = points.shape[0]
    starts, neighbours = np.asarray(starts, np.intp), np.array(neighbours, np.intp)
    counts = np.diff(starts)
    if p < 2 or points.shape[1] < 1 or len(counts) != p:
        raise ValueError("There must be two or more points, and a start for each.")
    if starts[0] != 0 or starts[p] != len(neighbours) or counts.min() < 0:
        raise ValueError("The starts must divide the neighbours.")
    if ((neighbours < 0) | (neighbours >= p)).any():
        raise ValueError("A neighbour is not a point.")
    cdef _Forest forest = _Forest(points, None)
    links = np.arange(1, len(neighbours) + 1, dtype=np.intp)
    links[starts[1:][counts > 0] - 1] = -1
    forest.targets, forest.links = neighbours, links
    forest.heads, forest.tails = np.where(counts > 0, [starts[:p], starts[1:] - 1], -1)
    forest.grow(np.arange(p, dtype=np.intp), False)
    return forest.finish()


def ward_of_costs(double[:, ::1] costs):
    """Return the same for points that may all merge, from half their squared distances.

    Those are overwritten. For a hundred points SciPy's own takes several times as long.
    """
    if not 2 <= costs.shape[0] == costs.shape[1]:
        raise ValueError("The costs must be a square matrix of two or more points.")
    return _Forest(None, costs).finish()


def lay_out_tree(const double[:, ::1] merges):
    """Return an order of the points in which each merge joins two runs, and those runs' bounds."""
    cdef Py_ssize_t p = merges.shape[0] + 1, m, side, child, first, size
    cdef Py_ssize_t[:, ::1] bounds = np.zeros((p - 1, 3), np.intp)
    cdef Py_ssize_t[::1] order = np.zeros(p, np.intp)
    if merges.shape[1] != 4:
        raise ValueError("This is no linkage matrix.")
    for m in range(p - 2, -1, -1):
        for side in range(2):
            child, first = <Py_ssize_t>merges[m, side], bounds[m, side]
            if not (0 <= child < p + m and 0 <= first < p):
                raise ValueError("This is no linkage matrix.")
            if child < p:
                order[first], size = child, 1
            else:
                bounds[child - p, 0], size = first, <Py_ssize_t>merges[child - p, 3]
            bounds[m, side + 1] = first + size
    return np.asarray(order), np.asarray(bounds)


def merge_products(float[:, ::1] points, const Py_ssize_t[:, ::1] bounds):
    """Return what ``merge_sums`` does for the points' products, without each point's own.

    The points stand in the order of the tree, and are overwritten.
    """
    cdef Py_ssize_t p = points.shape[0], n = points.shape[1], m, a, b, t
    if bounds.shape[1] != 3 or np.min(bounds) < 0 or np.max(bounds[:, :2]) >= p:
        raise ValueError("The tree names points that are not there.")
    cdef double[:, ::1] out = np.empty((3, bounds.shape[0]))
    cdef double[::1] within = np.zeros(p)
    cdef double between
    with nogil:
        for m in range(bounds.shape[0]):
            a, b, between = bounds[m, 0], bounds[m, 1], 0
            for t in range(n):
                between += <double>points[a, t] * points[b, t]
                points[a, t] += points[b, t]
            out[0, m], out[1, m], out[2, m] = within[a], within[b], between
            within[a] += within[b] + 2 * between
    return np.asarray(out)
