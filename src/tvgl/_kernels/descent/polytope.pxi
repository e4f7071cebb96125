# Projection onto the graphs with given degrees, {w >= 0, degree(w) = d}.

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from tvgl._kernels.common cimport lower_end, n_pairs, row_offset

import numpy as np

cdef enum:
    MAX_NEWTON_STEPS = 200
    MAX_NEWTON_BACKTRACKS = 40


@cython.final
cdef class Polytope:
    """Workspace for projections that use only the first ``m`` listed edges.

    The point nearest to TARGET in the norm sum(x**2 / METRIC) is
    ``max(TARGET - METRIC * (z[i] + z[j]), 0)``, where z minimises a convex piecewise quadratic.
    Semismooth Newton steps find z. Their matrix, the signless Laplacian of the positive edges, is
    singular on a bipartite support, so it is damped as in Levenberg-Marquardt.

    With a stiffness, ``norm(stiffness.compress(w) - ANCHOR)**2 / softness`` joins the distance. Its
    multiplier, a small matrix, follows z in the rows of ``dual``. With ``free``, z stays zero.
    """

    def __init__(self, const double[::1] degrees, bint free=False):
        self.n = degrees.shape[0]
        self.degrees = degrees
        self.free = free
        self.stiffen(None)

    cdef void reserve(self, Py_ssize_t capacity) except *:
        self.ends = np.empty((capacity + 1, 2), np.intc)
        self.active_ends = np.empty((capacity + 1, 2), np.intc)
        self.edge = np.empty((N_EDGE_ROWS, capacity + 1))

    cdef void stiffen(self, Stiffness stiffness) except *:
        cdef Py_ssize_t rank = 0 if stiffness is None else stiffness.rank, i
        self.stiffness = stiffness
        self.size = self.n + rank * rank
        self.dual = np.zeros((N_DUAL_ROWS, self.size))
        for i in range(self.n):
            self.dual[ANCHOR, i] = self.degrees[i]

    cdef double _evaluate(self, double fraction, double* error) noexcept nogil:
        # Fills PROJECTED and EXCESS at SHIFT + fraction * DIRECTION. Returns the dual value.
        cdef double[:, ::1] edge = self.edge, dual = self.dual
        cdef int[:, ::1] ends = self.ends
        cdef Py_ssize_t n = self.n, m = self.m, e, i
        cdef double weight, value = 0, worst = 0
        for i in range(self.size):
            dual[TRIAL_SHIFT, i] = dual[SHIFT, i] + fraction * dual[DIRECTION, i]
            dual[EXCESS, i] = 0
            value += dual[ANCHOR, i] * dual[TRIAL_SHIFT, i]
        for e in range(m):
            edge[PULL, e] = dual[TRIAL_SHIFT, ends[e, 0]] + dual[TRIAL_SHIFT, ends[e, 1]]
        if self.size > n:
            self.stiffness.add_pull(&dual[TRIAL_SHIFT, n], ends, m, &edge[PULL, 0])
        for e in range(m):
            weight = edge[TARGET, e] - edge[METRIC, e] * edge[PULL, e]
            edge[PROJECTED, e] = weight if weight > 0 else 0
        for e in range(m):
            weight = edge[PROJECTED, e]
            dual[EXCESS, ends[e, 0]] += weight
            dual[EXCESS, ends[e, 1]] += weight
            value += 0.5 * weight * weight / edge[METRIC, e]
        for i in range(n):
            dual[EXCESS, i] = 0 if self.free else dual[EXCESS, i] - dual[ANCHOR, i]
            worst = max(worst, fabs(dual[EXCESS, i]) / dual[ANCHOR, i])
        if self.size > n:
            self.stiffness.compress(&edge[PROJECTED, 0], ends, m, &dual[EXCESS, n])
            for i in range(n, self.size):
                dual[EXCESS, i] -= dual[ANCHOR, i] + self.softness * dual[TRIAL_SHIFT, i]
                value += 0.5 * self.softness * dual[TRIAL_SHIFT, i] * dual[TRIAL_SHIFT, i]
                # This part is only a metric, so it need not be met as exactly as the degrees.
                worst = max(worst, 0.1 * fabs(dual[EXCESS, i]))
        error[0] = worst
        return value

    cdef Py_ssize_t _prepare_newton(self, double damping) noexcept nogil:
        # Lists the positive edges, and puts the inverse diagonal of Newton's matrix in DIAGONAL.
        cdef double[:, ::1] edge = self.edge, dual = self.dual
        cdef int[:, ::1] ends = self.ends, active = self.active_ends
        cdef Py_ssize_t n = self.n, count = 0, e, i
        for e in range(self.m):
            active[count, 0], active[count, 1] = ends[e, 0], ends[e, 1]
            edge[ACTIVE_METRIC, count] = edge[METRIC, e]
            count += edge[PROJECTED, e] > 0
        for i in range(n):
            dual[DIAGONAL, i] = damping * dual[REACH, i]
        for e in range(count):
            dual[DIAGONAL, active[e, 0]] += edge[ACTIVE_METRIC, e]
            dual[DIAGONAL, active[e, 1]] += edge[ACTIVE_METRIC, e]
        for i in range(n):
            dual[DIAGONAL, i] = 0 if self.free else 1 / dual[DIAGONAL, i]
        if self.size > n:
            self.stiffness.estimate_diagonal(
                &edge[ACTIVE_METRIC, 0], active, count, &dual[DIAGONAL, n]
            )
            for i in range(n, self.size):
                dual[DIAGONAL, i] = 1 / (dual[DIAGONAL, i] + self.softness)
        return count

    cdef void _multiply(self, Py_ssize_t count, double damping) noexcept nogil:
        # PRODUCT = Newton's matrix @ SEARCH
        cdef double[:, ::1] edge = self.edge, dual = self.dual
        cdef int[:, ::1] active = self.active_ends
        cdef Py_ssize_t n = self.n, e, i
        cdef double weight
        for i in range(n):
            dual[PRODUCT, i] = damping * dual[REACH, i] * dual[SEARCH, i]
        for e in range(count):
            edge[PULL, e] = dual[SEARCH, active[e, 0]] + dual[SEARCH, active[e, 1]]
        if self.size > n:
            self.stiffness.add_pull(&dual[SEARCH, n], active, count, &edge[PULL, 0])
        for e in range(count):
            edge[PULL, e] = weight = edge[ACTIVE_METRIC, e] * edge[PULL, e]
            dual[PRODUCT, active[e, 0]] += weight
            dual[PRODUCT, active[e, 1]] += weight
        if self.size > n:
            self.stiffness.compress(&edge[PULL, 0], active, count, &dual[PRODUCT, n])
            for i in range(n, self.size):
                dual[PRODUCT, i] += self.softness * dual[SEARCH, i]

    cdef void _newton_direction(self, double damping, double accuracy) noexcept nogil:
        # Conjugate gradients with the diagonal as preconditioner.
        cdef double[:, ::1] dual = self.dual
        cdef Py_ssize_t size = self.size, count = self._prepare_newton(damping), i, _step
        cdef double norm = 0, goal, curvature, length, last_norm
        for i in range(size):
            dual[DIRECTION, i] = 0
            dual[RESIDUAL, i] = dual[EXCESS, i]
            dual[SEARCH, i] = dual[EXCESS, i] * dual[DIAGONAL, i]
            norm += dual[RESIDUAL, i] * dual[SEARCH, i]
        goal = norm * accuracy * accuracy
        for _step in range(min(2 * size + 10, 1000)):
            self._multiply(count, damping)
            curvature = 0
            for i in range(size):
                curvature += dual[SEARCH, i] * dual[PRODUCT, i]
            if not curvature > 0:
                return
            length, last_norm, norm = norm / curvature, norm, 0
            for i in range(size):
                dual[DIRECTION, i] += length * dual[SEARCH, i]
                dual[RESIDUAL, i] -= length * dual[PRODUCT, i]
                norm += dual[RESIDUAL, i] * dual[RESIDUAL, i] * dual[DIAGONAL, i]
            if norm <= goal:
                return
            length = norm / last_norm
            for i in range(size):
                dual[SEARCH, i] = dual[RESIDUAL, i] * dual[DIAGONAL, i] + length * dual[SEARCH, i]

    cdef bint project(self, double tolerance) noexcept nogil:
        # Returns whether every degree was met to the relative tolerance.
        cdef double[:, ::1] dual = self.dual
        cdef Py_ssize_t e, i, _step, _backtrack
        cdef double value, trial_value, error, slope, fraction, caution = 0.03
        cdef double least_error = INFINITY
        for i in range(self.size):
            dual[SHIFT, i] = dual[DIRECTION, i] = dual[REACH, i] = 0
        for e in range(self.m):
            for i in range(2):
                dual[REACH, self.ends[e, i]] = max(
                    dual[REACH, self.ends[e, i]], self.edge[METRIC, e]
                )
        value = self._evaluate(0, &error)
        for _step in range(MAX_NEWTON_STEPS):
            if error <= tolerance:
                return value == value
            least_error = min(least_error, error)
            self._newton_direction(
                max(caution * min(error, 1.0), 1e-13),
                min(0.1, max(sqrt(error) * 0.1, 0.3 * tolerance / error)),
            )
            slope = 0
            for i in range(self.size):
                slope += dual[EXCESS, i] * dual[DIRECTION, i]
            fraction = 1
            for _backtrack in range(MAX_NEWTON_BACKTRACKS):
                trial_value = self._evaluate(fraction, &error)
                # Near the solution the dual value is lost in rounding, but the error is not.
                if trial_value <= value - 1e-4 * fraction * slope or error <= 0.7 * least_error:
                    break
                fraction *= 0.4
            else:
                return False
            caution = caution * 0.3 if fraction == 1 else min(caution * 2 / fraction, 10.0)
            value = trial_value
            for i in range(self.size):
                dual[SHIFT, i] = dual[TRIAL_SHIFT, i]
        return False


def restore_degrees(
    double[::1] weights,
    const double[::1] degrees,
    double tolerance,
    bint may_remove=False,
    const Py_ssize_t[::1] pairs=None,
):
    """Meet the degrees in place by the least relative change; return whether that is possible.

    Unless ``may_remove``, a change that takes an edge to zero is not made: it may be a bridge.
    The weights are those of ``pairs``, or else of all pairs.
    """
    cdef Py_ssize_t n = degrees.shape[0], m = 0, e, i, pair
    cdef bint met, removes = False
    if weights.shape[0] != (n_pairs(n) if pairs is None else pairs.shape[0]):
        raise ValueError("There must be one weight for each pair.")
    for e in range(weights.shape[0]):
        m += weights[e] > 0
    cdef Polytope polytope = Polytope(degrees)
    polytope.reserve(m)
    for e in range(weights.shape[0]):
        if weights[e] > 0:
            pair, m = e if pairs is None else pairs[e], polytope.m
            i = lower_end(pair, n)
            polytope.ends[m, 0], polytope.ends[m, 1] = <int>i, <int>(pair - row_offset(i, n))
            polytope.edge[TARGET, m] = polytope.edge[METRIC, m] = weights[e]
            polytope.m += 1
    with nogil:
        met = polytope.project(tolerance)
        for e in range(polytope.m):
            removes |= polytope.edge[PROJECTED, e] == 0
        if met and (may_remove or not removes):
            m = 0
            for e in range(weights.shape[0]):
                if weights[e] > 0:
                    weights[e] = polytope.edge[PROJECTED, m]
                    m += 1
    return met
