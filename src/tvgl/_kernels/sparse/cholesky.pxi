# A supernodal sparse Cholesky factor, and the entries of the inverse on its pattern.
#
# LAPACK sees each row-major block transposed, so the lower triangles here are its upper ones.

cimport cython
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport dgemm, dsymm, dsyrk, dtrsm
from scipy.linalg.cython_lapack cimport dpotrf, dpotri

import numpy as np


cdef struct Block:
    int width
    int below  # the number of rows under the triangle
    Py_ssize_t column
    const Py_ssize_t* rows  # those rows
    double* triangle
    double* rectangle


@cython.final
cdef class Cholesky:
    """The factor of symmetric matrices that are zero off the diagonal but at the listed pairs.

    ``order`` is an elimination order that keeps the fill low. Making the object only analyses the
    pattern, and raises MemoryError if the factor has over ``most_entries`` entries.

    Attributes
    ----------
    order : ndarray
        The nodes in the order of the factor's columns, which has the fill of the given one.
    size : int
        The float64 values that a factorisation holds, with its workspace.
    work : float
        The floating-point operations, or their equivalent in time, to factorise and invert.
    """

    def __init__(self, first, second, order, double most_entries=np.inf):
        self.n = n = len(order)
        self.first, self.second, self._given_order = first, second, order
        if n == 0 or not np.array_equal(np.sort(order), np.arange(n)):
            raise ValueError("The order must list each node once.")
        if not ((0 <= first) & (first < second) & (second < n)).all():
            raise ValueError(f"These are not all pairs of {n} nodes.")
        self.order, columns, row_starts, rows, self.work = supernodes(
            first, second, order, most_entries
        )
        widths, heights = np.diff(columns), np.diff(row_starts)
        self.n_supernodes = len(widths)
        blocks = np.append(0, np.cumsum(widths * heights))
        owner = np.repeat(np.arange(len(widths)), widths)
        keys = np.repeat(np.arange(len(widths)), heights) * n + rows

        place = np.argsort(self.order)
        i = np.append(place, np.maximum(place[first], place[second]))
        j = np.append(place, np.minimum(place[first], place[second]))
        s = owner[j]
        row = keys.searchsorted(s * n + i) - row_starts[s]
        slots = blocks[s] + row * widths[s] + j - columns[s]
        self.diagonal = slots[:n]
        self.slots = slots[n:]
        self.columns = columns
        self.row_starts = row_starts
        self.rows = rows
        self.blocks = blocks
        self.owner = owner
        self.most_below = (heights - widths).max()
        self.largest_strip = ((heights - widths) * widths).max()
        self.size = blocks[len(widths)] + self.most_below * self.most_below + self.largest_strip
        self.values = None

    def __reduce__(self):
        """Leave the numbers out, which are quicker to compute again than to send."""
        return Cholesky, (self.first, self.second, self._given_order)

    def factorize(self, const double[::1] diagonal, const double[::1] off_diagonal):
        """Factorise the matrix with these entries. Return the log of each node's pivot.

        Their sum is the log determinant.
        """
        cdef Py_ssize_t i
        cdef bint definite
        if diagonal.shape[0] != self.n or off_diagonal.shape[0] != self.slots.shape[0]:
            raise ValueError("There must be one entry for each node, and one for each pair.")
        self.allocate()
        with nogil:
            self.clear()
            for i in range(self.n):
                self.values[self.diagonal[i]] = diagonal[i]
            for i in range(self.slots.shape[0]):
                self.values[self.slots[i]] += off_diagonal[i]
            definite = self.decompose()
        pivots = np.asarray(self.values)[np.asarray(self.diagonal)]
        if not (definite and np.isfinite(pivots).all()):
            raise np.linalg.LinAlgError("The matrix is not positive definite.")
        return 2 * np.log(pivots)

    def solve(self, right):
        """Return the solution for a vector, or for each column of a matrix, after ``factorize``."""
        if len(right) != self.n:
            raise ValueError("There must be one row for each node.")
        permuted = np.ascontiguousarray(right[self.order], np.float64)
        self._substitute(permuted.reshape(self.n, -1), 0, self.n)
        solution = np.empty_like(permuted)
        solution[self.order] = permuted
        return solution

    def inverse_columns(self, Py_ssize_t start, Py_ssize_t stop):
        """Return ``inverse[start:, start:stop]``, all in ``order``, after ``factorize``."""
        if not 0 <= start < stop <= self.n:
            raise ValueError(f"These are not columns of a matrix on {self.n} nodes.")
        top = self.columns[self.owner[start]]
        block = np.zeros((self.n - top, stop - start))
        np.fill_diagonal(block[start - top:], 1)
        self._substitute(block, top, stop)
        return block[start - top:]

    def _substitute(self, double[:, ::1] X, Py_ssize_t top, Py_ssize_t stop):
        # Solves in place for the rows from `top`, if the right side is zero outside top:stop.
        cdef int k = <int>X.shape[1]
        cdef double[:, ::1] gathered = np.empty((self.most_below + 1, k))
        cdef unsigned char[::1] reached = np.zeros(self.n_supernodes, np.uint8)
        cdef double one = 1, zero = 0, minus_one = -1
        cdef Py_ssize_t s, a, c
        cdef double* own
        cdef Block b
        if self.values is None:
            raise ValueError("Nothing has been factorised.")
        with nogil:
            for s in range(self.owner[top], self.n_supernodes):
                b = _block(self, s)
                if b.column >= stop and not reached[s]:
                    continue
                own = &X[b.column - top, 0]
                dtrsm("R", "U", "N", "N", &k, &b.width, &one, b.triangle, &b.width, own, &k)
                if b.below:
                    reached[self.owner[b.rows[0]]] = True
                    dgemm(
                        "N", "N", &k, &b.below, &b.width, &one, own, &k,
                        b.rectangle, &b.width, &zero, &gathered[0, 0], &k,
                    )
                for a in range(b.below):
                    for c in range(k):
                        X[b.rows[a] - top, c] -= gathered[a, c]
            for s in range(self.n_supernodes - 1, self.owner[top] - 1, -1):
                b = _block(self, s)
                own = &X[b.column - top, 0]
                for a in range(b.below):
                    memcpy(&gathered[a, 0], &X[b.rows[a] - top, 0], k * sizeof(double))
                if b.below:
                    dgemm(
                        "N", "T", &k, &b.width, &b.below, &minus_one, &gathered[0, 0], &k,
                        b.rectangle, &b.width, &one, own, &k,
                    )
                dtrsm("R", "U", "T", "N", &k, &b.width, &one, b.triangle, &b.width, own, &k)

    cdef int allocate(self) except -1:
        if self.values is None:
            self.square = np.empty(self.most_below * self.most_below + 1)
            self.strip = np.empty(self.largest_strip + 1)
            self.values = np.zeros(self.blocks[self.n_supernodes])
        return 0

    cdef void clear(self) noexcept nogil:
        memset(&self.values[0], 0, self.values.shape[0] * sizeof(double))

    cdef bint decompose(self) noexcept nogil:
        # Replaces the matrix in values by its factor. Returns whether it is positive definite.
        cdef double one = 1, zero = 0
        cdef Py_ssize_t s
        cdef int info
        cdef Block b
        for s in range(self.n_supernodes):
            b = _block(self, s)
            dpotrf("U", &b.width, b.triangle, &b.width, &info)
            if info != 0:
                return False
            if b.below:
                dtrsm(
                    "L", "U", "T", "N", &b.width, &b.below, &one,
                    b.triangle, &b.width, b.rectangle, &b.width,
                )
                dsyrk(
                    "U", "T", &b.below, &b.width, &one,
                    b.rectangle, &b.width, &zero, &self.square[0], &b.below,
                )
                _exchange(self, b, False)
        return True

    cdef void invert(self) noexcept nogil:
        # Replaces the factor by the inverse's entries on its pattern, by Takahashi's recurrence.
        # With Y = rectangle @ inv(triangle), and S the inverse among the rows below, the rectangle
        # becomes -S @ Y and the triangle inv(triangle @ triangle.T) + Y.T @ S @ Y.
        cdef double one = 1, zero = 0, minus_one = -1
        cdef Py_ssize_t s
        cdef int info
        cdef Block b
        for s in range(self.n_supernodes - 1, -1, -1):
            b = _block(self, s)
            if b.below:
                dtrsm(
                    "L", "U", "N", "N", &b.width, &b.below, &one,
                    b.triangle, &b.width, b.rectangle, &b.width,
                )
            dpotri("U", &b.width, b.triangle, &b.width, &info)
            if b.below:
                _exchange(self, b, True)
                dsymm(
                    "R", "U", &b.width, &b.below, &minus_one, &self.square[0], &b.below,
                    b.rectangle, &b.width, &zero, &self.strip[0], &b.width,
                )
                dgemm(
                    "N", "T", &b.width, &b.width, &b.below, &minus_one, b.rectangle, &b.width,
                    &self.strip[0], &b.width, &one, b.triangle, &b.width,
                )
                memcpy(b.rectangle, &self.strip[0], sizeof(double) * b.width * b.below)


cdef inline Block _block(Cholesky self, Py_ssize_t s) noexcept nogil:
    cdef Block b
    b.column = self.columns[s]
    b.width = <int>(self.columns[s + 1] - b.column)
    b.below = <int>(self.row_starts[s + 1] - self.row_starts[s] - b.width)
    b.rows = &self.rows[self.row_starts[s]] + b.width
    b.triangle = &self.values[self.blocks[s]]
    b.rectangle = b.triangle + <Py_ssize_t>b.width * b.width
    return b


cdef void _exchange(Cholesky self, Block b, bint gather) noexcept nogil:
    # The entries among b's rows lie in later supernodes. Copies them to the lower triangle of
    # square, or else subtracts that from them.
    cdef Py_ssize_t start = 0, stop, found, a, c, shift
    cdef double* line
    cdef Block later
    while start < b.below:
        later, stop, found = _block(self, self.owner[b.rows[start]]), start, 0
        while stop < b.below and b.rows[stop] < later.column + later.width:
            stop += 1
        for a in range(start, b.below):
            if a < stop:
                shift = (b.rows[a] - later.column) * later.width - later.column
            else:
                while later.rows[found] != b.rows[a]:
                    found += 1
                shift = (later.width + found) * later.width - later.column
            line = &self.square[a * b.below]
            if gather:
                for c in range(start, min(stop, a + 1)):
                    line[c] = later.triangle[shift + b.rows[c]]
            else:
                for c in range(start, min(stop, a + 1)):
                    later.triangle[shift + b.rows[c]] -= line[c]
        start = stop
