# Projected gradient steps on -log det*(laplacian(w)) + cost @ w for one connected graph.

from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, log

import numpy as np

cdef enum:
    HISTORY = 10  # a step must improve on the worst of this many objective values
    MAX_BACKTRACKS = 30
    INTERRUPTIBLE_SIZE = 300  # from this many nodes, look for Ctrl-C at every step

# The logarithm is too weak a barrier against large costs: a step could lower the objective and
# leave the graph hanging by a rounding error. So no Cholesky pivot may shrink more than this.
cdef double LEAST_PIVOT_SHARE = 0.2


cdef class Steps:
    """The iterate of one component, and the steps that improve it.

    The gradient of an edge is its cost minus its effective resistance R. Steps are scaled by the
    Hessian's diagonal R**2, have Barzilai-Borwein lengths, and touch only a working set of pairs.
    An infinite cost bans a pair. A subclass chooses the working set and does the linear algebra.

    ``weights`` must start connected and, unless ``free``, with the given degrees. With ``free``,
    the degrees only give the graph's scale. The steps change ``weights`` in place, unless it is
    read-only, as it can be after a trip to another process. So read the graph from the attribute.
    """

    def __init__(self, weights, const double[::1] degrees, bint free):
        self.n = degrees.shape[0]
        self.weights = np.asarray(weights) if weights.flags.writeable else np.array(weights)
        self.w = self.weights
        self.z = np.zeros(self.n)
        self.pivots = np.zeros(self.n)
        self.parent = np.empty(self.n, np.intc)
        self.polytope = Polytope(degrees, free)
        self.step, self.epsilon = 0.5, DBL_EPSILON
        self.violation = INFINITY

    def __getstate__(self):
        numbers = self.log_det, self.violation, self.slow, self.step, self.unit, self.fresh
        return np.asarray(self.z), np.asarray(self.pivots), numbers, self.polytope.stiffness

    def __setstate__(self, state):
        z, pivots, numbers, stiffness = state
        self.z = np.array(z)
        self.pivots = np.array(pivots)
        self.log_det, self.violation, self.slow, self.step, self.unit, self.fresh = numbers
        self.polytope.stiffen(stiffness)

    def rescale(self, double factor):
        """Multiply a graph with free degrees by ``factor``."""
        self.weights *= factor
        np.asarray(self.pivots)[:] *= factor**0.5
        self.log_det += (self.n - 1) * log(factor)

    def linear_part(self, const double[::1] cost, double price):
        """Return the sum over the edges of ``price`` plus the weight times the cost."""
        cdef Py_ssize_t e
        cdef double total = 0
        if cost.shape[0] != self.w.shape[0]:
            raise ValueError("There must be one cost for each pair.")
        for e in range(cost.shape[0]):
            if self.w[e] > 0:
                total += price + self.w[e] * cost[e]
        return total

    def precondition(self, Stiffness stiffness):
        """Add the curvature of the graph's soft modes to the scaling of the steps."""
        if stiffness is not None and stiffness.basis.shape[0] != self.n:
            raise ValueError("The basis must have one row for each node.")
        if self.polytope.stiffness is None:
            self.step = 0.5
        self.polytope.stiffen(stiffness)

    cdef double factorize(self, int row) noexcept nogil:
        # Returns log det* of the Laplacian of edge[row], or -inf if a pivot is not accepted.
        return -INFINITY

    cdef void invert(self) noexcept nogil:
        # Records the pivots of the last factor, and inverts it.
        pass

    cdef void resist(self, double* out) noexcept nogil:
        # Lists the effective resistances of the working set.
        pass

    cdef double steepest_absent(self, const double[::1] cost) noexcept nogil:
        # Returns the steepest descent that a pair outside the working set offers.
        return 0

    cdef int resize(self, Py_ssize_t m) except -1:
        # Makes room for a working set of m pairs.
        if m > self.capacity:
            self.capacity = min(2 * m, self.w.shape[0])
            self.edge = np.empty((N_ROWS, self.capacity))
            self.polytope.reserve(self.capacity)
        self.polytope.m = m
        return 0

    cdef int refresh(self) except -1:
        # Inverts the Laplacian of the working set from scratch.
        cdef Py_ssize_t e
        self.unit = 0
        for e in range(self.polytope.m):
            self.unit += 2 * self.edge[WEIGHT, e] / self.n
        with nogil:
            self.log_det = self.factorize(WEIGHT) if _is_connected(self, WEIGHT) else -INFINITY
            if self.log_det > -INFINITY:
                self.invert()
        if self.log_det == -INFINITY:
            raise ValueError("The starting graph must be connected.")
        self.fresh = True
        return 0

    cdef bint accepts_pivot(self, Py_ssize_t i, double pivot, int row) noexcept nogil:
        if not pivot * pivot > 1e3 * self.epsilon * self.unit:
            return False
        return row != TRIAL or not pivot < LEAST_PIVOT_SHARE * self.pivots[i]

    cdef Py_ssize_t run(
        self, const double[::1] cost, double tol, double reduction, Py_ssize_t max_steps
    ) except -1:
        # Steps on the working set, whose ends, WEIGHT and COST must be loaded.
        cdef Py_ssize_t steps = 0, e
        cdef double violation, goal, highest, total = 0, objective = 0
        cdef double[HISTORY] recent
        with nogil:
            self.resist(&self.edge[RESISTANCE, 0])
            for e in range(self.polytope.m):
                total += self.edge[WEIGHT, e]
            self.unit = 2 * total / self.n
            violation = _aim_safely(self, tol)
            if violation <= tol:
                # The multipliers have moved since the working set was chosen.
                violation = max(violation, self.unit * self.steepest_absent(cost))
            self.violation = violation
            goal = max(0.7 * tol, reduction * violation) if violation > tol else INFINITY
            for e in range(HISTORY):
                recent[e] = 0
            while goal < violation < INFINITY and steps < max_steps:
                highest = objective
                for e in range(HISTORY):
                    highest = max(highest, recent[e])
                objective += _take_step(self, highest - objective)
                if objective == INFINITY:
                    break
                recent[steps % HISTORY] = objective
                steps += 1
                if self.n >= INTERRUPTIBLE_SIZE:
                    with gil:
                        PyErr_CheckSignals()
                violation = _aim_safely(self, tol)
            self.slow = violation > goal
        return steps


cdef inline int _root(int* parent, int node) noexcept nogil:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


cdef bint _is_connected(Steps self, int row) noexcept nogil:
    cdef int[:, ::1] ends = self.polytope.ends
    cdef int* parent = &self.parent[0]
    cdef Py_ssize_t parts = self.n, e
    cdef int a, b
    for a in range(self.n):
        parent[a] = a
    for e in range(self.polytope.m):
        if self.edge[row, e] > 0:
            a, b = _root(parent, ends[e, 0]), _root(parent, ends[e, 1])
            parent[b] = a
            parts -= a != b
            if parts == 1:
                return True
    return False


cdef double _aim(Steps self, double tol) noexcept nogil:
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


cdef double _aim_safely(Steps self, double tol) noexcept nogil:
    # A shorter step leaves the polytope by less, which makes the projection easier.
    cdef double violation = _aim(self, tol)
    while violation == INFINITY and self.step > 1e-30:
        self.step *= 1e-3
        violation = _aim(self, tol)
    if violation == INFINITY:
        self.step = 0.5
    return violation


cdef double _take_step(Steps self, double allowance) noexcept nogil:
    # Moves towards the projected point, raising the objective by at most `allowance`. Returns the
    # objective's change, or inf if no step is acceptable.
    cdef double[:, ::1] edge = self.edge, projection = self.polytope.edge
    cdef int[:, ::1] ends = self.polytope.ends
    cdef Py_ssize_t m = self.polytope.m, e, _backtrack
    cdef double slope = 0, linear = 0, fraction = 1, distance = 0, curvature = 0
    cdef double move, log_det, change, resistance
    allowance += 8 * self.n * self.epsilon
    for e in range(m):
        # With the multipliers included, a rounding error in the degrees does not count.
        move = projection[PROJECTED, e] - edge[WEIGHT, e]
        slope += move * edge[REDUCED, e]
        linear += move * (edge[REDUCED, e] + edge[RESISTANCE, e])
    for _backtrack in range(MAX_BACKTRACKS):
        for e in range(m):
            edge[TRIAL, e] = (1 - fraction) * edge[WEIGHT, e] + fraction * projection[PROJECTED, e]
        log_det = self.factorize(TRIAL) if _is_connected(self, TRIAL) else -INFINITY
        change = fraction * linear - (log_det - self.log_det)
        if change <= allowance + 1e-4 * fraction * slope:
            break
        # The minimum of the interpolating parabola, kept within reason.
        move = -0.5 * fraction * slope / (change - fraction * slope) if change < INFINITY else 0.5
        fraction *= min(max(move, 0.1), 0.5)
    else:
        self.factorize(WEIGHT)
        self.invert()
        return INFINITY
    self.invert()
    self.resist(&edge[TRIAL_RESISTANCE, 0])
    self.log_det = log_det
    for e in range(m):
        resistance = edge[TRIAL_RESISTANCE, e]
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
