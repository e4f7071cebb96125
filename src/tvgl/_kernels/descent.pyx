"""Projected gradient steps on -log det*(laplacian(w)) + cost @ w for one connected graph."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cython cimport floating
from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.math cimport INFINITY, fabs, log
from scipy.linalg.cython_lapack cimport dpotrf, dpotri, spotrf, spotri

from tvgl._kernels.common cimport n_pairs, row_offset
from tvgl._kernels.polytope cimport ANCHOR, METRIC, PROJECTED, RESIDUAL, SHIFT, TARGET, Polytope
from tvgl._kernels.stiffness cimport Stiffness
from tvgl._kernels.working_set cimport WorkingSet, rank_absent

import numpy as np

cdef enum:
    HISTORY = 10  # a step must improve on the worst of this many objective values
    MAX_BACKTRACKS = 30
    INTERRUPTIBLE_SIZE = 300  # from this many nodes, look for Ctrl-C at every step

# At the threshold, this is three times what a Newton step needs to take a lone edge to zero.
cdef double SURCHARGE = 12

# The logarithm is too weak a barrier against large costs: a step could lower the objective and
# leave the graph hanging by a rounding error. So no Cholesky pivot may shrink more than this.
cdef double LEAST_PIVOT_SHARE = 0.2

# The rows of Descent.edge.
cdef enum:
    WEIGHT, TRIAL, COST, RESISTANCE, REDUCED, CURVATURE, MOVE, N_ROWS


@cython.final
cdef class Descent:
    """The iterate of one component, and the steps that improve it.

    The gradient of an edge is its cost minus its effective resistance R, which one Cholesky
    inverse gives for all pairs. Steps are scaled by the Hessian's diagonal R**2, have
    Barzilai-Borwein lengths, and touch only a working set of pairs. An infinite cost bans a pair.

    ``weights`` must start connected and, unless ``free``, with the given degrees. With ``free``,
    the degrees only give the graph's scale. ``single`` keeps the inverse in float32.

    The steps change ``weights`` in place, unless it is read-only, as it can be after a trip to
    another process. So read the graph from the attribute.
    """

    cdef readonly object weights, inverse
    cdef readonly double log_det, violation
    cdef readonly bint slow
    cdef double[::1] w, z, pivots
    cdef double[:, ::1] edge
    cdef int[::1] parent
    cdef WorkingSet working_set
    cdef Polytope polytope
    cdef Py_ssize_t n, capacity
    cdef double step, unit
    cdef bint fresh

    def __init__(self, weights, const double[::1] degrees, bint free, bint single):
        self.n = degrees.shape[0]
        self.weights = np.require(weights, requirements="WE")
        self.w = self.weights
        if self.n < 2 or self.w.shape[0] != n_pairs(self.n):
            raise ValueError("The weights do not belong to this many nodes.")
        self.inverse = np.zeros((self.n, self.n), np.float32 if single else np.float64)
        self.z = np.zeros(self.n)
        self.pivots = np.zeros(self.n)
        self.parent = np.empty(self.n, np.intc)
        self.working_set = WorkingSet(self.n)
        self.polytope = Polytope(degrees, free)
        self.step = 0.5
        self.violation = INFINITY

    def __reduce__(self):
        arguments = np.asarray(self.polytope.degrees), self.polytope.free
        arrays = self.inverse, np.asarray(self.z), np.asarray(self.pivots)
        numbers = self.log_det, self.violation, self.slow, self.step, self.unit, self.fresh
        return (
            Descent,
            (self.weights, *arguments, self.inverse.itemsize == 4),
            (arrays, numbers, self.polytope.stiffness),
        )

    def __setstate__(self, state):
        arrays, numbers, stiffness = state
        inverse, z, pivots = [np.require(array, requirements="CWE") for array in arrays]
        self.inverse, self.z, self.pivots = inverse, z, pivots
        self.log_det, self.violation, self.slow, self.step, self.unit, self.fresh = numbers
        self.polytope.stiffen(stiffness)

    def rescale(self, double factor):
        """Multiply a graph with free degrees by ``factor``."""
        self.weights *= factor
        self.inverse /= factor
        np.asarray(self.pivots)[:] *= factor**0.5
        self.log_det += (self.n - 1) * log(factor)

    def precondition(self, Stiffness stiffness):
        """Add the curvature of the graph's soft modes to the scaling of the steps."""
        if stiffness is not None and stiffness.basis.shape[0] != self.n:
            raise ValueError("The basis must have one row for each node.")
        if self.polytope.stiffness is None:
            self.step = 0.5
        self.polytope.stiffen(stiffness)

    def use_double(self):
        """Continue with the inverse in float64."""
        self.inverse = self.inverse.astype(np.float64)
        self.fresh = False

    def charge(self, const double[::1] cost, double threshold, double[::1] out):
        """Copy ``cost`` to ``out``, banning absent pairs and surcharging weak edges.

        An edge is weak if removing it would raise the objective by less than ``threshold``, which
        is about (R * w)**2 / 4. Returns the number of weak edges.
        """
        cdef const double[:, ::1] inverse = self.inverse
        cdef Py_ssize_t n = self.n, weak = 0, i, j, e
        cdef double resistance, leverage
        if not (self.fresh and cost.shape[0] == out.shape[0] == self.w.shape[0]):
            raise ValueError("charge needs an earlier descent, and one cost for each pair.")
        with nogil:
            for i in range(n):
                for j in range(i + 1, n):
                    e = row_offset(i, n) + j
                    out[e] = cost[e] if self.w[e] > 0 else INFINITY
                    if self.w[e] > 0:
                        resistance = inverse[i, i] + inverse[j, j] - 2 * inverse[i, j]
                        leverage = resistance * self.w[e]
                        if leverage * leverage < 4 * threshold:
                            out[e] += resistance * min(SURCHARGE * threshold / leverage, 1.0)
                            weak += 1
        return weak

    def descend(self, const double[::1] cost, double tol, double reduction, Py_ssize_t max_steps):
        """Step until the violation falls by the factor ``reduction``; return the steps taken.

        ``violation`` is then that of the optimality conditions *before* the steps, in units of
        one over the mean degree. If it is at most ``tol`` no step is taken. ``slow`` says
        whether the steps fell short of the reduction.
        """
        if cost.shape[0] != self.w.shape[0]:
            raise ValueError("There must be one cost for each pair.")
        if self.inverse.itemsize == 8:
            return _descend[double](self, self.inverse, cost, tol, reduction, max_steps)
        return _descend[float](self, self.inverse, cost, tol, reduction, max_steps)


cdef int _load_working_set(Descent self, const double[::1] cost, bint with_absent) except -1:
    cdef Py_ssize_t m
    with nogil:
        m = self.working_set.choose(self.w, with_absent)
    if m > self.capacity:
        self.capacity = min(2 * m, self.w.shape[0])
        self.edge = np.empty((N_ROWS, self.capacity))
        self.polytope.reserve(self.capacity)
    self.polytope.m = m
    with nogil:
        self.working_set.gather(
            self.w, cost, self.polytope.ends, &self.edge[WEIGHT, 0], &self.edge[COST, 0]
        )
    return 0


cdef inline int _root(int* parent, int node) noexcept nogil:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


cdef double _factorize(Descent self, floating[:, ::1] matrix, int row) noexcept nogil:
    # Cholesky factor of the Laplacian of edge[row], made regular by adding a constant matrix.
    # Returns log det* of the Laplacian, or -inf if the graph is disconnected, or nearly so.
    cdef int n = <int>self.n, parts = n, info, a, b
    cdef int[:, ::1] ends = self.polytope.ends
    cdef Py_ssize_t i, j, e
    cdef double weight, total = 0
    cdef double epsilon = FLT_EPSILON if floating is float else DBL_EPSILON
    cdef floating constant = <floating>(self.unit / n)
    for i in range(n):
        self.parent[i] = <int>i
        for j in range(i, n):
            matrix[i, j] = constant
    for e in range(self.polytope.m):
        weight = self.edge[row, e]
        if weight > 0:
            i, j = ends[e, 0], ends[e, 1]
            matrix[i, j] -= <floating>weight
            matrix[i, i] += <floating>weight
            matrix[j, j] += <floating>weight
            if parts > 1:
                a, b = _root(&self.parent[0], <int>i), _root(&self.parent[0], <int>j)
                self.parent[b] = a
                parts -= a != b
    if parts > 1:
        return -INFINITY
    if floating is float:
        spotrf("L", &n, &matrix[0, 0], &n, &info)
    else:
        dpotrf("L", &n, &matrix[0, 0], &n, &info)
    if info != 0:
        return -INFINITY
    for i in range(n):
        if not matrix[i, i] * matrix[i, i] > 1e3 * epsilon * self.unit:
            return -INFINITY
        if row == TRIAL and matrix[i, i] < LEAST_PIVOT_SHARE * self.pivots[i]:
            return -INFINITY
        total += log(matrix[i, i])
    return 2 * total - log(self.unit)


cdef void _invert(Descent self, floating[:, ::1] factor) noexcept nogil:
    cdef int n = <int>factor.shape[0], info, i
    for i in range(n):
        self.pivots[i] = factor[i, i]
    if floating is float:
        spotri("L", &n, &factor[0, 0], &n, &info)
    else:
        dpotri("L", &n, &factor[0, 0], &n, &info)


cdef inline double _resistance(floating* inverse, Py_ssize_t n, int i, int j) noexcept nogil:
    return <double>inverse[i * n + i] + inverse[j * n + j] - 2 * <double>inverse[i * n + j]


cdef double _aim(Descent self, double tol) noexcept nogil:
    # Projects a gradient step and updates the multipliers z of the degrees. Returns the violation
    # of the optimality conditions on the working set, or inf if the projection failed.
    cdef double[:, ::1] edge = self.edge, projection = self.polytope.edge
    cdef int[:, ::1] ends = self.polytope.ends
    cdef double[::1] z = self.z
    cdef Py_ssize_t m = self.polytope.m, e, i
    cdef double gradient, metric, soft, worst = 0, largest = 1 / self.unit
    cdef bint stiff = self.polytope.size > self.n
    for e in range(m):
        edge[CURVATURE, e] = edge[RESISTANCE, e] * edge[RESISTANCE, e]
        largest = max(largest, edge[RESISTANCE, e])
    if stiff:
        self.polytope.softness = self.step
        self.polytope.stiffness.normalise(
            &edge[WEIGHT, 0], ends, m, &self.polytope.dual[ANCHOR, self.n]
        )
        self.polytope.stiffness.compress(
            &edge[WEIGHT, 0], ends, m, &self.polytope.dual[ANCHOR, self.n]
        )
        for e in range(m):
            soft = self.polytope.stiffness.resistance(ends[e, 0], ends[e, 1])
            edge[CURVATURE, e] = max(edge[CURVATURE, e] - soft * soft, 1e-4 * edge[CURVATURE, e])
    for e in range(m):
        gradient = edge[COST, e] - edge[RESISTANCE, e] + z[ends[e, 0]] + z[ends[e, 1]]
        metric = self.step / edge[CURVATURE, e]
        projection[METRIC, e] = metric
        projection[TARGET, e] = edge[WEIGHT, e] - metric * gradient
    # An error in a degree moves a gradient by up to R**2 times as much.
    largest *= self.unit
    if not self.polytope.project(max(0.03 * min(tol, 0.01) / (largest * largest), 1e-12)):
        return INFINITY
    for i in range(self.n):
        z[i] += self.polytope.dual[SHIFT, i]
    for e in range(m):
        gradient = edge[COST, e] - edge[RESISTANCE, e] + z[ends[e, 0]] + z[ends[e, 1]]
        edge[REDUCED, e] = gradient
        worst = max(worst, fabs(gradient) if edge[WEIGHT, e] > 0 else -gradient)
    return worst * self.unit


cdef double _aim_safely(Descent self, double tol) noexcept nogil:
    # A shorter step leaves the polytope by less, which makes the projection easier.
    cdef double violation = _aim(self, tol)
    while violation == INFINITY and self.step > 1e-30:
        self.step *= 1e-3
        violation = _aim(self, tol)
    if violation == INFINITY:
        self.step = 0.5
    return violation


cdef double _take_step(Descent self, floating[:, ::1] inverse, double allowance) noexcept nogil:
    # Moves towards the projected point, raising the objective by at most `allowance`. Returns the
    # objective's change, or inf if no step is acceptable.
    cdef double[:, ::1] edge = self.edge, projection = self.polytope.edge
    cdef int[:, ::1] ends = self.polytope.ends
    cdef Py_ssize_t m = self.polytope.m, e, _backtrack
    cdef double slope = 0, linear = 0, fraction = 1, distance = 0, curvature = 0
    cdef double move, log_det, change, resistance
    allowance += 8 * self.n * (FLT_EPSILON if floating is float else DBL_EPSILON)
    for e in range(m):
        # With the multipliers included, a rounding error in the degrees does not count.
        move = projection[PROJECTED, e] - edge[WEIGHT, e]
        slope += move * edge[REDUCED, e]
        linear += move * (edge[REDUCED, e] + edge[RESISTANCE, e])
    for _backtrack in range(MAX_BACKTRACKS):
        for e in range(m):
            edge[TRIAL, e] = (1 - fraction) * edge[WEIGHT, e] + fraction * projection[PROJECTED, e]
        log_det = _factorize(self, inverse, TRIAL)
        change = fraction * linear - (log_det - self.log_det)
        if change <= allowance + 1e-4 * fraction * slope:
            break
        # The minimum of the interpolating parabola, kept within reason.
        move = -0.5 * fraction * slope / (change - fraction * slope) if change < INFINITY else 0.5
        fraction *= min(max(move, 0.1), 0.5)
    else:
        _factorize(self, inverse, WEIGHT)
        _invert(self, inverse)
        return INFINITY
    _invert(self, inverse)
    self.log_det = log_det
    for e in range(m):
        resistance = _resistance(&inverse[0, 0], self.n, ends[e, 0], ends[e, 1])
        edge[MOVE, e] = move = edge[TRIAL, e] - edge[WEIGHT, e]
        distance += move * move * edge[CURVATURE, e] * resistance / edge[RESISTANCE, e]
        curvature += move * (edge[RESISTANCE, e] - resistance)
        edge[WEIGHT, e], edge[RESISTANCE, e] = edge[TRIAL, e], resistance
    if self.polytope.size > self.n:
        self.polytope.stiffness.compress(
            &edge[MOVE, 0], ends, m, &self.polytope.dual[RESIDUAL, self.n]
        )
        for e in range(self.n, self.polytope.size):
            distance += self.polytope.dual[RESIDUAL, e] ** 2
    self.step = min(distance / curvature, 10.0) if curvature > 0 else min(2 * self.step, 1.0)
    return change


cdef Py_ssize_t _descend(
    Descent self,
    floating[:, ::1] inverse,
    const double[::1] cost,
    double tol,
    double reduction,
    Py_ssize_t max_steps,
) except -1:
    cdef Py_ssize_t n = self.n, steps = 0, e
    cdef Polytope polytope = self.polytope
    cdef double violation, goal, highest, steepest, total = 0, objective = 0
    cdef double[HISTORY] recent
    if not self.fresh:
        _load_working_set(self, cost, False)
        self.unit = 2 * np.sum(self.weights) / n
        with nogil:
            self.log_det = _factorize(self, inverse, WEIGHT)
            _invert(self, inverse)
        if self.log_det == -INFINITY:
            raise ValueError("The starting graph must be connected.")
        self.fresh = True
    with nogil:
        rank_absent(self.working_set, inverse, self.w, cost, self.z)
    _load_working_set(self, cost, True)
    with nogil:
        for e in range(polytope.m):
            total += self.edge[WEIGHT, e]
            self.edge[RESISTANCE, e] = _resistance(
                &inverse[0, 0], n, polytope.ends[e, 0], polytope.ends[e, 1]
            )
        self.unit = 2 * total / n
        violation = _aim_safely(self, tol)
        if violation <= tol:
            # The multipliers have moved since the absent edges were ranked.
            steepest = rank_absent(self.working_set, inverse, self.w, cost, self.z)
            violation = max(violation, self.unit * steepest)
        self.violation = violation
        goal = max(0.7 * tol, reduction * violation) if violation > tol else INFINITY
        for e in range(HISTORY):
            recent[e] = 0
        while goal < violation < INFINITY and steps < max_steps:
            highest = objective
            for e in range(HISTORY):
                highest = max(highest, recent[e])
            objective += _take_step(self, inverse, highest - objective)
            if objective == INFINITY:
                break
            recent[steps % HISTORY] = objective
            steps += 1
            if n >= INTERRUPTIBLE_SIZE:
                with gil:
                    PyErr_CheckSignals()
            violation = _aim_safely(self, tol)
        self.slow = violation > goal
        for e in range(polytope.m):
            self.w[row_offset(polytope.ends[e, 0], n) + polytope.ends[e, 1]] = self.edge[WEIGHT, e]
    return steps
