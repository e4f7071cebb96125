# The steps on a component whose Laplacian is inverted as a dense matrix.

cimport cython
from cython cimport floating
from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.math cimport INFINITY, log

from tvgl._kernels.common cimport n_pairs, row_offset
from tvgl._kernels.triangles cimport factorize_upper, invert_upper

import numpy as np


@cython.final
cdef class Descent(Steps):
    """Steps with a weight for each pair. One Cholesky inverse gives all effective resistances.

    ``single`` keeps that inverse in float32.
    """

    cdef readonly object inverse
    cdef double[:, ::1] doubles
    cdef float[:, ::1] singles
    cdef bint single
    cdef WorkingSet working_set

    def __init__(self, weights, const double[::1] degrees, bint free, bint single):
        Steps.__init__(self, weights, degrees, free)
        if self.n < 2 or self.w.shape[0] != n_pairs(self.n):
            raise ValueError("The weights do not belong to this many nodes.")
        self._hold(np.zeros((self.n, self.n), np.float32 if single else np.float64))
        self.working_set = WorkingSet(self.n)

    def __reduce__(self):
        arguments = self.weights, np.asarray(self.polytope.degrees), self.polytope.free, self.single
        return Descent, arguments, (self.inverse, Steps.__getstate__(self))

    def __setstate__(self, state):
        self._hold(np.require(state[0], requirements="CWE"))
        Steps.__setstate__(self, state[1])

    cdef int _hold(self, inverse) except -1:
        self.inverse, self.single = inverse, inverse.itemsize == 4
        self.epsilon = FLT_EPSILON if self.single else DBL_EPSILON
        self.singles = inverse if self.single else None
        self.doubles = None if self.single else inverse
        return 0

    def rescale(self, double factor):
        """Multiply a graph with free degrees by ``factor``."""
        Steps.rescale(self, factor)
        self.inverse /= factor

    def use_double(self):
        """Continue with the inverse in float64."""
        self._hold(self.inverse.astype(np.float64))
        self.fresh = False

    def charge(self, const double[::1] cost, double threshold, double[::1] out):
        """Copy ``cost`` to ``out``, banning absent pairs and surcharging weak edges.

        An edge is weak if removing it would raise the objective by less than ``threshold``, which
        is about (R * w)**2 / 4. Returns the number of weak edges.
        """
        cdef const double[:, ::1] inverse = self.inverse
        cdef Py_ssize_t n = self.n, weak = 0, i, j, e
        cdef double resistance, extra
        if not (self.fresh and cost.shape[0] == out.shape[0] == self.w.shape[0]):
            raise ValueError("charge needs an earlier descent, and one cost for each pair.")
        with nogil:
            for i in range(n):
                for j in range(i + 1, n):
                    e = row_offset(i, n) + j
                    out[e] = cost[e] if self.w[e] > 0 else INFINITY
                    if self.w[e] > 0:
                        resistance = inverse[i, i] + inverse[j, j] - 2 * inverse[i, j]
                        extra = surcharge(self.w[e], resistance, threshold)
                        out[e] += extra
                        weak += extra != 0
        return weak

    def descend(self, const double[::1] cost, double tol, double reduction, Py_ssize_t max_steps):
        """Step until the violation falls by the factor ``reduction``; return the steps taken.

        ``violation`` is then that of the optimality conditions *before* the steps, in units of
        one over the mean degree. If it is at most ``tol`` no step is taken. ``slow`` says
        whether the steps fell short of the reduction.
        """
        if cost.shape[0] != self.w.shape[0]:
            raise ValueError("There must be one cost for each pair.")
        cdef Py_ssize_t steps, e
        if not self.fresh:
            self._load(cost, False)
            self.refresh()
        with nogil:
            self.steepest_absent(cost)
        self._load(cost, True)
        steps = self.run(cost, tol, reduction, max_steps)
        cdef int[:, ::1] ends = self.polytope.ends
        for e in range(self.polytope.m):
            self.w[row_offset(ends[e, 0], self.n) + ends[e, 1]] = self.edge[WEIGHT, e]
        return steps

    cdef int _load(self, const double[::1] cost, bint with_absent) except -1:
        cdef Py_ssize_t m
        with nogil:
            m = self.working_set.choose(self.w, with_absent)
        self.resize(m)
        with nogil:
            self.working_set.gather(
                self.w, cost, self.polytope.ends, &self.edge[WEIGHT, 0], &self.edge[COST, 0]
            )
        return 0

    cdef double factorize(self, int row) noexcept nogil:
        if self.single:
            return _factorize(self, self.singles, row)
        return _factorize(self, self.doubles, row)

    cdef void invert(self) noexcept nogil:
        if self.single:
            _invert(self, self.singles)
        else:
            _invert(self, self.doubles)

    cdef void resist(self, double* out) noexcept nogil:
        if self.single:
            _resist(self, self.singles, out)
        else:
            _resist(self, self.doubles, out)

    cdef double steepest_absent(self, const double[::1] cost) noexcept nogil:
        if self.single:
            return rank_absent(self.working_set, self.singles, self.w, cost, self.z)
        return rank_absent(self.working_set, self.doubles, self.w, cost, self.z)


cdef double _factorize(Descent self, floating[:, ::1] matrix, int row) noexcept nogil:
    # The Laplacian is made regular by adding a constant matrix.
    cdef int n = <int>self.n
    cdef int[:, ::1] ends = self.polytope.ends
    cdef Py_ssize_t i, j, e
    cdef double weight, total = 0
    cdef floating constant = <floating>(self.unit / n)
    for i in range(n):
        for j in range(i, n):
            matrix[i, j] = constant
    for e in range(self.polytope.m):
        weight = self.edge[row, e]
        if weight > 0:
            i, j = ends[e, 0], ends[e, 1]
            matrix[i, j] -= <floating>weight
            matrix[i, i] += <floating>weight
            matrix[j, j] += <floating>weight
    if not factorize_upper(&matrix[0, 0], n, n):
        return -INFINITY
    for i in range(n):
        if not self.accepts_pivot(i, matrix[i, i], row):
            return -INFINITY
        total += log(matrix[i, i])
    return 2 * total - log(self.unit)


cdef void _invert(Descent self, floating[:, ::1] factor) noexcept nogil:
    cdef int n = <int>factor.shape[0], i
    for i in range(n):
        self.pivots[i] = factor[i, i]
    invert_upper(&factor[0, 0], n, n)


cdef void _resist(Descent self, floating[:, ::1] inverse, double* out) noexcept nogil:
    cdef int[:, ::1] ends = self.polytope.ends
    cdef Py_ssize_t e, i, j
    for e in range(self.polytope.m):
        i, j = ends[e, 0], ends[e, 1]
        out[e] = <double>inverse[i, i] + inverse[j, j] - 2 * <double>inverse[i, j]
