# The steps on a component whose Laplacian has a sparse Cholesky factor.

cimport cython
from libc.math cimport INFINITY, log

import numpy as np


@cython.final
cdef class SparseDescent(Steps):
    """Steps with a weight for each of the pairs of ``factor``. No other pair is looked at.

    The methods are those of ``Descent``. Between calls, the factor's numbers are free for other
    uses. ``multipliers`` are a first guess at those of the degrees.
    """

    cdef readonly Cholesky factor
    cdef const Py_ssize_t[::1] first, second
    cdef double[::1] r
    cdef Py_ssize_t[::1] chosen  # the working set's places among the pairs
    cdef Py_ssize_t ground

    def __init__(self, Cholesky factor, weights, const double[::1] degrees, bint free, multipliers):
        Steps.__init__(self, weights, degrees, free)
        if not 2 <= self.n == factor.n == len(multipliers) or len(weights) != len(factor.first):
            raise ValueError("The weights and the degrees do not belong to this factor.")
        factor.allocate()
        self.factor, self.ground = factor, factor.order[self.n - 1]
        self.first = factor.first
        self.second = factor.second
        self.z = np.array(multipliers)
        self.r = np.zeros(len(weights))
        self.chosen = np.empty(len(weights), np.intp)
        self.resize(len(weights))

    def __reduce__(self):
        degrees = np.asarray(self.polytope.degrees)
        arguments = self.factor, self.weights, degrees, self.polytope.free, self.multipliers
        return SparseDescent, arguments, (self.resistances, Steps.__getstate__(self))

    def __setstate__(self, state):
        self.r = np.array(state[0])
        Steps.__setstate__(self, state[1])

    @property
    def multipliers(self):
        """Those of the degrees."""
        return np.asarray(self.z)

    @property
    def resistances(self):
        """The effective resistance of each pair, after a descent."""
        return np.asarray(self.r)

    def rescale(self, double factor):
        """Multiply a graph with free degrees by ``factor``."""
        Steps.rescale(self, factor)
        self.resistances[:] /= factor

    def grounded(self):
        """Return the factor of the current Laplacian, with one node tied to the ground."""
        self._load(np.zeros(self.w.shape[0]))
        self.unit = 2 * np.sum(self.weights) / self.n
        with nogil:
            self.factorize(WEIGHT)
        return self.factor

    def charge(self, const double[::1] cost, double threshold, double[::1] out):
        """Copy ``cost`` to ``out``, banning absent pairs and surcharging weak edges."""
        cdef Py_ssize_t weak = 0, e
        cdef double extra
        if not (self.fresh and cost.shape[0] == out.shape[0] == self.w.shape[0]):
            raise ValueError("charge needs an earlier descent, and one cost for each pair.")
        for e in range(self.w.shape[0]):
            out[e] = INFINITY
            if self.w[e] > 0:
                extra = surcharge(self.w[e], self.r[e], threshold)
                out[e] = cost[e] + extra
                weak += extra != 0
        return weak

    def descend(self, const double[::1] cost, double tol, double reduction, Py_ssize_t max_steps):
        """Step until the violation falls by the factor ``reduction``; return the steps taken."""
        cdef Py_ssize_t steps, e
        if cost.shape[0] != self.w.shape[0]:
            raise ValueError("There must be one cost for each pair.")
        self._load(cost)
        if not self.fresh:
            self.refresh()
        steps = self.run(cost, tol, reduction, max_steps)
        for e in range(self.polytope.m):
            self.w[self.chosen[e]] = self.edge[WEIGHT, e]
        return steps

    cdef void _load(self, const double[::1] cost) noexcept:
        cdef Py_ssize_t m = 0, e
        for e in range(self.w.shape[0]):
            if self.w[e] > 0 or cost[e] < INFINITY:
                self.chosen[m] = e
                self.polytope.ends[m, 0] = <int>self.first[e]
                self.polytope.ends[m, 1] = <int>self.second[e]
                self.edge[WEIGHT, m], self.edge[COST, m] = self.w[e], cost[e]
                m += 1
        self.polytope.m = m

    cdef double factorize(self, int row) noexcept nogil:
        # Tying a node to the ground keeps the pattern and the resistances. The determinant is
        # then the tie's weight times det*(laplacian) / n.
        cdef double[::1] values = self.factor.values
        cdef const Py_ssize_t[::1] diagonal = self.factor.diagonal
        cdef Py_ssize_t i, e, pair
        cdef double weight, total = 0
        self.factor.clear()
        values[diagonal[self.ground]] = self.unit
        for e in range(self.polytope.m):
            weight, pair = self.edge[row, e], self.chosen[e]
            values[self.factor.slots[pair]] -= weight
            values[diagonal[self.first[pair]]] += weight
            values[diagonal[self.second[pair]]] += weight
        if not self.factor.decompose():
            return -INFINITY
        for i in range(self.n):
            if not self.accepts_pivot(i, values[diagonal[i]], row):
                return -INFINITY
            total += log(values[diagonal[i]])
        return 2 * total + log(self.n / self.unit)

    cdef void invert(self) noexcept nogil:
        cdef double[::1] values = self.factor.values
        cdef const Py_ssize_t[::1] diagonal = self.factor.diagonal
        cdef Py_ssize_t i, e
        for i in range(self.n):
            self.pivots[i] = values[diagonal[i]]
        self.factor.invert()
        for e in range(self.r.shape[0]):
            self.r[e] = values[diagonal[self.first[e]]] + values[diagonal[self.second[e]]]
            self.r[e] -= 2 * values[self.factor.slots[e]]

    cdef void resist(self, double* out) noexcept nogil:
        cdef Py_ssize_t e
        for e in range(self.polytope.m):
            out[e] = self.r[self.chosen[e]]
