# The supernodal Cholesky factor of a grounded Laplacian, and the inverse's entries on its pattern.
# See Takahashi, Fagan and Chin, "Formation of a Sparse Bus Impedance Matrix and Its Application to
# Short Circuit Study" (1973). LAPACK sees each row-major block transposed.

cimport cython
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport dgemm, dsymm, dsyrk, dtrsm

from tvgl._kernels.triangles cimport factorize_upper, invert_upper

from functools import partial

import numpy as np

cdef enum:
    STRIPE = 192  # rows of a tall block that one thread takes

cdef enum Phase:
    DIVIDE, UPDATE, GATHER, MULTIPLY

cdef struct Block:
    int width
    int below  # the number of rows under the triangle
    Py_ssize_t column
    const Py_ssize_t* rows  # those rows
    double* triangle  # held as an upper one
    double* rectangle


@cython.final
cdef class Cholesky:
    """Room for the factor of any graph whose edges are in a ``pattern``.

    ``spread`` is a ``map`` that may use threads. It gets the same tasks however many there are.

    Attributes
    ----------
    order : ndarray
        The nodes in the order of the factor's columns.
    size : int
        The float64 values that a factorisation holds, with its workspace.
    work : float
        The floating-point operations, or their equivalent in time, to factorise and invert.
    """

    cdef readonly object pattern, spread, order
    cdef readonly Py_ssize_t n, size
    cdef readonly double work
    cdef readonly bint is_dense
    # Supernode s has the columns from columns[s], the rows rows[row_starts[s]:row_starts[s + 1]],
    # which begin with those columns, and a row-major block of values from blocks[s].
    cdef const Py_ssize_t[::1] nodes, columns, row_starts, rows
    cdef Py_ssize_t n_blocks, n_values, most_below
    cdef Workspace indices, numbers
    cdef Py_ssize_t* blocks
    cdef Py_ssize_t* owner  # of each column
    cdef Py_ssize_t* place  # of each node among the columns
    cdef double* values
    cdef double* square  # for the entries among a block's lower rows
    cdef double* strip

    def __init__(self, pattern, spread=map):
        cdef Py_ssize_t s, c, width, below, n, most_below = 0, largest_strip = 0
        self.pattern, self.spread, self.order = pattern, spread, pattern[0]
        self.nodes, self.columns, self.row_starts, self.rows, self.work, self.is_dense = pattern
        self.n = n = self.nodes.shape[0]
        self.n_blocks, self.indices = self.columns.shape[0] - 1, Workspace(3 * n + 1)
        self.owner = <Py_ssize_t*>self.indices.take(n)
        self.place = <Py_ssize_t*>self.indices.take(n)
        self.blocks = <Py_ssize_t*>self.indices.take(n + 1)
        self.blocks[0] = 0
        for s in range(self.n_blocks):
            width = self.columns[s + 1] - self.columns[s]
            below = self.row_starts[s + 1] - self.row_starts[s] - width
            self.blocks[s + 1] = self.blocks[s] + width * (width + below)
            most_below, largest_strip = max(most_below, below), max(largest_strip, below * width)
            for c in range(self.columns[s], self.columns[s + 1]):
                self.owner[c], self.place[self.nodes[c]] = s, c
        self.n_values, self.most_below = self.blocks[self.n_blocks], most_below
        self.size = self.n_values + most_below * most_below + largest_strip
        self.numbers = Workspace(self.size)  # takes no memory until it is written to
        self.values = self.numbers.take(self.n_values)
        self.square = self.numbers.take(most_below * most_below)
        self.strip = self.numbers.take(largest_strip)

    def __reduce__(self):
        """Leave the numbers out, which are quicker to compute again than to send."""
        return Cholesky, (self.pattern, self.spread)

    def factorize(self, const int[:, ::1] ends, const double[::1] weights, const double[::1] sums):
        """Factorise a graph's Laplacian, with ``sums`` of degrees and grounds on its diagonal."""
        cdef const Pair* pairs = _checked_pairs(ends, self.n)
        cdef Py_ssize_t m = ends.shape[0], e
        if weights.shape[0] != m or sums.shape[0] != self.n:
            raise ValueError("There must be a weight for each pair, and a sum for each node.")
        memset(self.values, 0, self.n_values * sizeof(double))
        for e in range(self.n):
            self.entry(e, e)[0] = sums[e]
        for e in range(m):
            self.entry(pairs[e].i, pairs[e].j)[0] -= weights[e]
        if not self.decompose():
            raise np.linalg.LinAlgError("The matrix is not positive definite.")

    def solve(self, right):
        """Return the solution for a vector, or for each column of a matrix, from the factor."""
        if len(right) != self.n:
            raise ValueError("There must be one row for each node.")
        permuted = np.ascontiguousarray(right[self.order], np.float64)
        cdef double[:, ::1] X = permuted.reshape(self.n, -1)
        self.substitute(&X[0, 0], <int>X.shape[1], 0, self.n)
        return permuted[self.order.argsort()]

    def inverse_diagonal(self):
        """Return it by node. The factor is used up."""
        self.invert()
        return np.array([self.entry(node, node)[0] for node in range(self.n)])

    cdef inline Block block(self, Py_ssize_t s) noexcept nogil:
        cdef Block b
        b.column = self.columns[s]
        b.width = <int>(self.columns[s + 1] - b.column)
        b.below = <int>(self.row_starts[s + 1] - self.row_starts[s] - b.width)
        b.rows = &self.rows[self.row_starts[s]] + b.width
        b.triangle = self.values + self.blocks[s]
        b.rectangle = b.triangle + <Py_ssize_t>b.width * b.width
        return b

    cdef double* entry(self, Py_ssize_t a, Py_ssize_t c) noexcept nogil:
        # Where the value of two nodes is held. They must be in the pattern.
        a, c = max(self.place[a], self.place[c]), min(self.place[a], self.place[c])
        cdef Block b = self.block(self.owner[c])
        cdef Py_ssize_t low = 0, high = b.below - 1
        if a < b.column + b.width:
            return b.triangle + (c - b.column) * b.width + a - b.column
        while low < high:
            if b.rows[(low + high) // 2] < a:
                low = (low + high) // 2 + 1
            else:
                high = (low + high) // 2
        return b.rectangle + low * b.width + c - b.column

    cdef int decompose(self) except -1 nogil:
        # Replaces the matrix by its factor. Returns whether it is positive definite.
        cdef Py_ssize_t s
        cdef Block b
        for s in range(self.n_blocks):
            b = self.block(s)
            if not factorize_upper(b.triangle, b.width, b.width):
                return False
            self.in_stripes(s, DIVIDE)
            self.in_stripes(s, UPDATE)
        return True

    cdef int invert(self) except -1 nogil:
        # Replaces the factor by the inverse's entries on its pattern. With Y = rectangle @ inv(L),
        # and S the inverse among the rows below, the rectangle becomes -S @ Y, and the triangle
        # inv(L @ L.T) + Y.T @ S @ Y.
        cdef double one = 1, minus_one = -1
        cdef Py_ssize_t s
        cdef Block b
        for s in range(self.n_blocks - 1, -1, -1):
            b = self.block(s)
            self.in_stripes(s, GATHER)
            self.in_stripes(s, MULTIPLY)
            invert_upper(b.triangle, b.width, b.width)
            if b.below:
                dgemm(
                    "N", "T", &b.width, &b.width, &b.below, &minus_one, b.rectangle, &b.width,
                    self.strip, &b.width, &one, b.triangle, &b.width,
                )
                memcpy(b.rectangle, self.strip, sizeof(double) * b.width * b.below)
        return 0

    cdef int in_stripes(self, Py_ssize_t s, Phase phase) except -1 nogil:
        cdef Block b = self.block(s)
        if b.below > 2 * STRIPE:
            with gil:  # the lowest stripes have the most work, so they go first
                starts = range(0, b.below, STRIPE)[::-1]
                list(self.spread(partial(self._stripe, s, phase), starts))
        elif b.below:
            _advance(self, b, phase, 0, b.below)
        return 0

    def _stripe(self, Py_ssize_t s, Phase phase, int start):
        cdef Block b = self.block(s)
        with nogil:
            _advance(self, b, phase, start, min(start + <int>STRIPE, b.below))

    cdef int substitute(self, double* X, int k, Py_ssize_t top, Py_ssize_t stop) except -1:
        # Solves in place for the rows from `top`, where a block begins. X has those rows, of k
        # values each. The right side must be zero outside top:stop.
        cdef Workspace room = Workspace(self.most_below * k + self.n)
        cdef double* gathered = room.take(self.most_below * k)
        cdef char* reached = <char*>memset(room.take(self.n), 0, self.n)
        cdef double one = 1, zero = 0, minus_one = -1
        cdef Py_ssize_t s, a, c
        cdef double* own
        cdef Block b
        with nogil:
            for s in range(self.owner[top], self.n_blocks):
                b = self.block(s)
                if b.column >= stop and not reached[s]:
                    continue
                own = X + (b.column - top) * k
                dtrsm("R", "L", "T", "N", &k, &b.width, &one, b.triangle, &b.width, own, &k)
                if b.below:
                    reached[self.owner[b.rows[0]]] = True
                    dgemm(
                        "N", "N", &k, &b.below, &b.width, &one, own, &k,
                        b.rectangle, &b.width, &zero, gathered, &k,
                    )
                for a in range(b.below):
                    for c in range(k):
                        X[(b.rows[a] - top) * k + c] -= gathered[a * k + c]
            for s in range(self.n_blocks - 1, self.owner[top] - 1, -1):
                b = self.block(s)
                own = X + (b.column - top) * k
                for a in range(b.below):
                    memcpy(gathered + a * k, X + (b.rows[a] - top) * k, k * sizeof(double))
                if b.below:
                    dgemm(
                        "N", "T", &k, &b.width, &b.below, &minus_one, gathered, &k,
                        b.rectangle, &b.width, &one, own, &k,
                    )
                dtrsm("R", "L", "N", "N", &k, &b.width, &one, b.triangle, &b.width, own, &k)
        return 0


cdef void _advance(Cholesky self, Block b, Phase phase, int start, int stop) noexcept nogil:
    # One phase of a block's work, on its lower rows from start to stop.
    cdef int width = b.width, height = stop - start, rest = b.below - stop
    cdef double one = 1, zero = 0, minus_one = -1
    cdef double* own = b.rectangle + <Py_ssize_t>start * width
    cdef double* out = self.strip + <Py_ssize_t>start * width
    cdef double* line = self.square + <Py_ssize_t>start * b.below
    if phase == DIVIDE:
        dtrsm("L", "L", "N", "N", &width, &height, &one, b.triangle, &width, own, &width)
    elif phase == UPDATE:
        dsyrk("U", "T", &height, &width, &one, own, &width, &zero, line + start, &b.below)
        if start:
            dgemm(
                "T", "N", &start, &height, &width, &one, b.rectangle, &width, own, &width,
                &zero, line, &b.below,
            )
        _exchange(self, b, start, stop, False)
    elif phase == GATHER:
        dtrsm("L", "L", "T", "N", &width, &height, &one, b.triangle, &width, own, &width)
        _exchange(self, b, start, stop, True)
    else:
        dsymm(
            "R", "U", &width, &height, &minus_one, line + start, &b.below, own, &width,
            &zero, out, &width,
        )
        if start:
            dgemm(
                "N", "N", &width, &height, &start, &minus_one, b.rectangle, &width,
                line, &b.below, &one, out, &width,
            )
        if rest:
            dgemm(
                "N", "T", &width, &height, &rest, &minus_one, own + height * width, &width,
                line + <Py_ssize_t>height * b.below + start, &b.below, &one, out, &width,
            )


cdef void _exchange(Cholesky self, Block b, int top, int bottom, bint gather) noexcept nogil:
    # The entries among b's lower rows lie in later supernodes. Copies them to these rows of the
    # lower triangle of square, or else subtracts that from them.
    cdef Py_ssize_t start = 0, stop, found, a, c, shift, stride
    cdef double* line
    cdef Block later
    while start < bottom:
        later, stop, found = self.block(self.owner[b.rows[start]]), start, 0
        while stop < b.below and b.rows[stop] < later.column + later.width:
            stop += 1
        for a in range(max(start, top), bottom):
            if a < stop:
                stride, shift = later.width, b.rows[a] - later.column * (later.width + 1)
            else:
                while later.rows[found] != b.rows[a]:
                    found += 1
                stride, shift = 1, (later.width + found) * later.width - later.column
            line = self.square + a * b.below
            if gather:
                for c in range(start, min(stop, a + 1)):
                    line[c] = later.triangle[shift + stride * b.rows[c]]
            else:
                for c in range(start, min(stop, a + 1)):
                    later.triangle[shift + stride * b.rows[c]] -= line[c]
        start = stop
