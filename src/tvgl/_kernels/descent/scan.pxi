# Check the optimality conditions on the pairs outside a working set, and list the best of them.

cimport cython
from libc.math cimport INFINITY, NAN
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport ddot, dgemm

cdef enum:
    TILE = 512  # rows of a block whose costs are held at once

cdef struct Tile:
    Py_ssize_t top
    Py_ssize_t left
    int height
    int width


@cython.final
cdef class Scan:
    """For each node, the ``count`` unlisted pairs that would gain most, and more than ``floor``.

    A pair's gain is its effective resistance less its cost and its nodes' multipliers. It is ranked
    by its share of that resistance, whose square is about what the objective would fall by.

    Attributes
    ----------
    violation : float
        The largest gain so far, in units of one over the mean degree.
    """

    cdef readonly double violation
    cdef Descent descent
    cdef double[:, :, ::1] tables
    cdef Workspace room
    cdef Py_ssize_t count
    cdef double floor
    cdef (double*) own, shares  # by the factor's columns; `own` are the sums of squares
    cdef int* partners

    def __init__(self, Descent descent, double floor, Py_ssize_t count):
        cdef Py_ssize_t n = descent.n, i
        cdef int depth = <int>descent.costs.depth, one = 1
        descent.hold(INVERSE if descent.factor.is_dense else FACTOR)
        tables = descent.costs.centred()
        self.tables = tables if descent.factor.is_dense else tables.take(descent.factor.order, 1)
        self.descent, self.floor, self.count = descent, floor, count
        self.room = Workspace(n * (1 + 2 * count))
        self.own, self.shares = self.room.take(n), self.room.take(n * count)
        self.partners = <int*>self.room.take(n * count)
        for i in range(n):
            self.own[i] = ddot(&depth, &self.tables[0, i, 0], &one, &self.tables[0, i, 0], &one)
        for i in range(n * count):
            self.shares[i], self.partners[i] = floor, -1

    @property
    def starts(self):
        """The first column of each block."""
        return range(0, self.descent.n, WIDEST)

    @property
    def n_found(self):
        """The places on the lists that are taken."""
        return sum([self.partners[e] >= 0 for e in range(self.descent.n * self.count)])

    def visit(self, Py_ssize_t start):
        """Look at the pairs whose earlier column is in a block. Threads may visit several."""
        cdef Py_ssize_t n = self.descent.n, width = min(n - start, <Py_ssize_t>WIDEST), top, i, j
        if width < 1 or start < 0 or start % WIDEST:
            raise ValueError(f"No block starts at {start}.")
        cdef Workspace room = Workspace((n - start + WIDEST + 2 * min(n, <int>TILE)) * width)
        cdef double* inverse = self.inverse_columns(start, width, room)
        cdef double* shares = room.take(min(n, <int>TILE) * width)
        cdef double* counts = room.take(min(n, <int>TILE) * width)
        cdef double steepest
        cdef Tile tile
        for top in range(start, n, <int>TILE):
            tile = Tile(top, start, <int>min(n - top, <Py_ssize_t>TILE), <int>width)
            with nogil:
                self.measure(tile, shares, counts)
                steepest = self.compare(tile, inverse + (top - start) * width, counts, shares)
            # The GIL keeps other threads from the lists.
            self.violation = max(self.violation, steepest * self.descent.unit)
            for i in range(top, top + tile.height):
                for j in range(start, min(i, start + width)):
                    if shares[(i - top) * width + j - start] > self.floor:
                        self.offer(i, j, shares[(i - top) * width + j - start])
                        self.offer(j, i, shares[(i - top) * width + j - start])

    def admit(self):
        """List the pairs that were found, in place of the absent ones that are under the floor.

        Returns how many are new. The descent then needs a factor that has them.
        """
        cdef Descent d = self.descent
        cdef Workspace room = Workspace(d.m + d.n * self.count)
        cdef double* marks = room.take(d.m)
        cdef Pair* found = <Pair*>room.take(d.n * self.count)
        cdef Py_ssize_t size = 0, e
        cdef double paid
        for e in range(d.n * self.count):
            if self.partners[e] >= 0:
                found[size].i = <int>d.factor.nodes[e // self.count]
                found[size].j = <int>d.factor.nodes[self.partners[e]]
                size += 1
        for e in range(d.m):
            paid = d.node[MULTIPLIER, d.pairs[e].i] + d.node[MULTIPLIER, d.pairs[e].j]
            marks[e] = d.table[WEIGHT, e] + d.table[REBATE, e] or (
                (1 - self.floor) * d.table[RESISTANCE, e] - d.table[COST, e] - paid
            )
        d.keep(marks)
        e, d.has_resistances = d.m, not size
        d.add(found, size, NULL, 0, WEIGHT)
        d.price(e)
        return d.m - e

    cdef double* inverse_columns(
        self, Py_ssize_t start, Py_ssize_t width, Workspace room
    ) except NULL:
        # Returns inverse[start:, start:start + width], with NaN at the listed pairs.
        cdef Cholesky factor = self.descent.factor
        cdef Block first = factor.block(factor.owner[start])
        cdef Py_ssize_t size = (factor.n - first.column) * width, a, b, e
        cdef double* out = room.take(size)
        if factor.is_dense:
            memcpy(out, first.triangle, size * sizeof(double))
            for a in range(width):
                for b in range(a):
                    out[a * width + b] = out[b * width + a]
        else:
            memset(out, 0, size * sizeof(double))
            for b in range(width):
                out[(start - first.column + b) * width + b] = 1
            factor.substitute(out, <int>width, first.column, start + width)
            out += (start - first.column) * width
        for e in range(self.descent.m):
            a, b = factor.place[self.descent.pairs[e].i], factor.place[self.descent.pairs[e].j]
            if start <= min(a, b) < start + width:
                out[(max(a, b) - start) * width + min(a, b) - start] = NAN
        return out

    cdef void measure(self, Tile tile, double* distances, double* counts) noexcept nogil:
        # Each pair's summed distance and its count of rows, as products of the tables.
        cdef Py_ssize_t i, j
        self.add_products(tile, 0, 0, -2, 0, distances)
        if self.tables.shape[0] > 1:
            self.add_products(tile, 1, 2, 1, 1, distances)
            self.add_products(tile, 2, 1, 1, 1, distances)
            self.add_products(tile, 2, 2, 1, 0, counts)
            return
        for i in range(tile.height):
            for j in range(tile.width):
                distances[i * tile.width + j] += self.own[tile.top + i] + self.own[tile.left + j]
                counts[i * tile.width + j] = self.descent.costs.full_count

    cdef void add_products(
        self, Tile tile, int tall, int wide, double factor, double kept, double* out
    ) noexcept nogil:
        cdef int depth = <int>self.tables.shape[2]
        dgemm(
            "T", "N", &tile.width, &tile.height, &depth, &factor, &self.tables[wide, tile.left, 0],
            &depth, &self.tables[tall, tile.top, 0], &depth, &kept, out, &tile.width,
        )

    cdef double compare(
        self, Tile tile, const double* inverse, const double* counts, double* values
    ) noexcept nogil:
        # Replaces the distances by the gains' shares. Returns the largest gain.
        cdef const double* z = &self.descent.node[MULTIPLIER, 0]
        cdef const double* diagonal = &self.descent.node[DIAGONAL, 0]
        cdef const Py_ssize_t* nodes = &self.descent.factor.nodes[0]
        cdef Py_ssize_t i, j, a, b, e
        cdef double resistance, gain, steepest = 0, prior = self.descent.costs.prior_distance
        cdef Terms terms
        for i in range(tile.height):
            for j in range(min(tile.top + i - tile.left, <Py_ssize_t>tile.width)):
                a, b, e = nodes[tile.top + i], nodes[tile.left + j], i * tile.width + j
                terms = self.descent.costs.terms_from(a, b, values[e], counts[e])
                resistance = diagonal[a] + diagonal[b] - 2 * inverse[e]
                gain = resistance - z[a] - z[b] - terms.offset - terms.prior_share * prior
                values[e] = gain / resistance if gain > self.floor * resistance else -INFINITY
                steepest = gain if gain > steepest else steepest
        return steepest

    cdef inline void offer(self, Py_ssize_t i, Py_ssize_t j, double share) noexcept nogil:
        _insert(self.shares + i * self.count, self.partners + i * self.count, self.count, share, j)
