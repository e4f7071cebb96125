# Minimise  -log det*(laplacian(w)) + cost @ w  over w >= 0 with given degrees, on a working set.
# The method is that of Birgin, Martínez and Raydan, "Nonmonotone Spectral Projected Gradient
# Methods on Convex Sets" (2000), with the Hessian's diagonal as the metric.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, log
from libc.string cimport memset

import numpy as np

cdef enum:
    HISTORY = 10  # a step must improve on the worst of this many objective values
    MAX_BACKTRACKS = 30

cdef enum Held:  # what the factor holds of the current graph
    NOTHING, FACTOR, INVERSE

# The rows of Descent.node. MULTIPLIER belongs to the degree, and DIAGONAL is the inverse's.
cdef enum:
    MULTIPLIER, PIVOT, DIAGONAL, N_NODE_FIELDS

# The logarithm is too weak a barrier against large costs: a step could lower the objective and
# leave the graph hanging by a rounding error. So no Cholesky pivot may shrink more than this.
cdef double LEAST_PIVOT_SHARE = 0.2
cdef double INTERRUPTIBLE_WORK = 3e7  # of a step, from which each one looks for Ctrl-C


@cython.final
cdef class Descent(WorkingSet):
    """The iterate of one connected component, and the steps that improve it.

    The gradient of an edge is its cost minus its effective resistance R, and its curvature R**2.

    Attributes
    ----------
    violation : float
        That of the optimality conditions on the working set, *before* the last call's steps, in
        units of one over the mean degree.
    slow : bool
        Whether the last call's steps fell short of their goal.
    """

    cdef readonly Cholesky factor
    cdef readonly Preconditioner preconditioner
    cdef readonly double log_det, violation
    cdef readonly bint slow
    cdef double[:, ::1] node
    cdef double step, unit, ground
    cdef Held held
    cdef bint has_resistances

    def __init__(self, Costs costs, degrees, bint free):
        WorkingSet.__init__(self, costs, degrees, free)
        self.node = np.zeros((N_NODE_FIELDS, self.n))
        self.step, self.violation = 0.5, INFINITY

    def __reduce__(self):
        arrays = self.ends, self._table[:, :self.m], np.asarray(self.node)
        numbers = self.log_det, self.violation, self.slow, self.step, self.unit, self.ground
        state = arrays, numbers, self.factor, self.preconditioner, self.has_resistances
        return Descent, (self.costs, self.degrees, self.free), state

    def __setstate__(self, state):
        arrays, numbers, self.factor, self.preconditioner, self.has_resistances = state
        self.log_det, self.violation, self.slow, self.step, self.unit, self.ground = numbers
        self._ends, self._table, self.m = arrays[0], arrays[1], len(arrays[0])
        self.node = np.array(arrays[2])
        self.reserve(self.m)

    def use(self, Cholesky factor):
        """Go on with a factor whose pattern has all the listed pairs."""
        if factor.n != self.n:
            raise ValueError("The factor does not belong to these nodes.")
        self.factor, self.held, self.has_resistances = factor, NOTHING, False

    def precondition(self, Preconditioner preconditioner):
        """Add the curvature of the graph's soft modes to the scaling of the steps."""
        if preconditioner is not None and preconditioner.basis.shape[0] != self.n:
            raise ValueError("The basis must have one row for each node.")
        if self.preconditioner is None:
            self.step = 0.5
        self.preconditioner = preconditioner

    def rescale(self, double factor):
        """Multiply a graph with free degrees by ``factor``."""
        self.multiply(factor)
        self.held, self.has_resistances, self.ground = NOTHING, False, factor * self.ground
        self.log_det += (self.n - 1) * log(factor)

    def solve(self, right):
        """Solve with the current Laplacian, in which one node is tied to the ground."""
        self.hold(FACTOR)
        return self.factor.solve(right)

    def drop_absent(self):
        """List the present edges alone."""
        self.keep(&self.table[WEIGHT, 0])

    def count_weak(self, double beta):
        """Return the number of edges that are not worth the price ``beta``, and of all edges."""
        cdef Py_ssize_t weak = 0, present = 0, e
        self.hold(NOTHING)
        for e in range(self.m):
            present += self.table[WEIGHT, e] > 0
            weak += _penalty(self.table[WEIGHT, e], self.table[RESISTANCE, e], beta) > 0
        return weak, present

    def descend(self, double tol, double reduction, Py_ssize_t max_steps, double beta=0):
        """Step until the violation falls by the factor ``reduction``; return the steps taken.

        If it is at most ``tol``, no step is taken. Edges that are not worth the price ``beta`` get
        a penalty that drives them out, unless the degrees or the connectivity need them.
        """
        cdef Py_ssize_t steps = 0, e
        cdef double violation, goal, highest, objective = 0
        cdef double[HISTORY] recent
        self.hold(NOTHING)
        cdef Stepper stepper = Stepper(self)
        with nogil:
            for e in range(self.m):
                stepper.cost[e] = self.table[COST, e] + _penalty(
                    self.table[WEIGHT, e], self.table[RESISTANCE, e], beta
                )
            self.violation = violation = stepper.aim_safely(tol)
            goal = max(0.7 * tol, reduction * violation) if violation > tol else INFINITY
            for e in range(HISTORY):
                recent[e] = 0
            while goal < violation < INFINITY and steps < max_steps:
                highest = objective
                for e in range(HISTORY):
                    highest = max(highest, recent[e])
                objective += stepper.take_step(highest - objective)
                if objective == INFINITY:
                    break
                recent[steps % HISTORY] = objective
                steps += 1
                if self.factor.work > INTERRUPTIBLE_WORK:
                    with gil:
                        PyErr_CheckSignals()
                violation = stepper.aim_safely(tol)
            self.slow = violation > goal
        return steps

    cdef int hold(self, Held wanted) except -1:
        # Makes sure of the resistances, and that the factor holds what is wanted, if anything.
        if self.has_resistances and wanted in (NOTHING, self.held):
            return 0
        cdef Stepper stepper = Stepper(self)
        cdef double* weights = &self.table[WEIGHT, 0]
        cdef bint inverts = wanted == INVERSE or not self.has_resistances
        with nogil:
            if inverts and self.held != INVERSE:
                self.log_det = stepper.factorize(weights, 0)
                if self.log_det == -INFINITY:
                    with gil:
                        raise ValueError("The starting graph must be connected.")
                stepper.invert()
            if inverts:
                stepper.read_resistances(&self.table[RESISTANCE, 0])
                self.has_resistances = True
            if wanted == FACTOR:
                stepper.factorize(weights, 0)
                self.held = FACTOR
        return 0


cdef inline double _penalty(double weight, double resistance, double beta) noexcept nogil:
    # Removing an edge raises the objective by about (R * w)**2 / 4. If that is less than beta, the
    # edge is weak. At that limit, 12 is three times what a Newton step needs to take it to zero.
    cdef double leverage = resistance * weight
    if 0 < leverage * leverage < 4 * beta:
        return resistance * min(12 * beta / leverage, 1.0)
    return 0


@cython.final
cdef class Stepper:
    """The workspace of one call on a descent."""

    cdef Descent descent
    cdef Polytope polytope
    cdef Workspace room
    cdef Py_ssize_t n, m
    cdef const Pair* pairs
    cdef (double*) weight, resistance, cost, trial, trial_resistance, reduced, curvature
    cdef (double**) entries, diagonal  # where each pair and each node is in the factor
    cdef int* parent

    def __init__(self, Descent d):
        cdef Py_ssize_t n = d.n, m = d.m, e
        cdef Workspace room = Workspace(6 * m + 2 * n)
        self.descent, self.room, self.n, self.m, self.pairs = d, room, n, m, d.pairs
        self.polytope = Polytope.of(d.pairs, m, d.wanted, d.free, d.preconditioner)
        self.weight, self.resistance = &d.table[WEIGHT, 0], &d.table[RESISTANCE, 0]
        self.cost, self.trial, self.trial_resistance = room.take(m), room.take(m), room.take(m)
        self.reduced, self.curvature, self.parent = room.take(m), room.take(m), <int*>room.take(n)
        self.entries, self.diagonal, d.unit = <double**>room.take(m), <double**>room.take(n), 0
        for e in range(m):
            self.entries[e] = d.factor.entry(d.pairs[e].i, d.pairs[e].j)
            d.unit += 2 * self.weight[e] / n
        for e in range(n):
            self.diagonal[e] = d.factor.entry(e, e)
        d.ground = d.ground or d.unit

    cdef double factorize(self, const double* weights, double least_share) except? -1 nogil:
        # Returns log det* of the Laplacian, or -inf if a pivot is too small. Tying a node to the
        # ground keeps the pattern and the resistances, and multiplies det* by the tie over n.
        cdef Py_ssize_t i, e
        cdef double pivot, total = 0, ground = self.descent.ground
        cdef (double*) values = self.descent.factor.values, pivots = &self.descent.node[PIVOT, 0]
        if not _is_connected(self.pairs, weights, self.m, self.n, self.parent):
            return -INFINITY
        self.descent.held = NOTHING
        memset(values, 0, self.descent.factor.n_values * sizeof(double))
        self.diagonal[self.descent.factor.nodes[self.n - 1]][0] = ground
        for e in range(self.m):
            self.entries[e][0] = -weights[e]
            self.diagonal[self.pairs[e].i][0] += weights[e]
            self.diagonal[self.pairs[e].j][0] += weights[e]
        if not self.descent.factor.decompose():
            return -INFINITY
        for i in range(self.n):
            pivot = self.diagonal[i][0]
            if not pivot * pivot > 1e3 * DBL_EPSILON * ground or pivot < least_share * pivots[i]:
                return -INFINITY
            total += log(pivot)
        return 2 * total + log(self.n / ground)

    cdef int invert(self) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.n):
            self.descent.node[PIVOT, i] = self.diagonal[i][0]
        self.descent.factor.invert()
        self.descent.held = INVERSE
        for i in range(self.n):
            self.descent.node[DIAGONAL, i] = self.diagonal[i][0]
        return 0

    cdef void read_resistances(self, double* out) noexcept nogil:
        cdef const double* own = &self.descent.node[DIAGONAL, 0]
        cdef Py_ssize_t e
        for e in range(self.m):
            out[e] = own[self.pairs[e].i] + own[self.pairs[e].j] - 2 * self.entries[e][0]

    cdef double aim(self, double tol) noexcept nogil:
        # Projects a gradient step and updates the multipliers z of the degrees. Returns the
        # violation of the optimality conditions, or inf if the projection failed.
        cdef (double*) z = &self.descent.node[MULTIPLIER, 0], R = self.resistance
        cdef const Pair* pairs = self.pairs
        cdef Py_ssize_t n = self.n, m = self.m, e
        cdef double unit = self.descent.unit, step = self.descent.step
        cdef double gradient, soft, worst = 0, largest = 1 / unit
        for e in range(m):
            self.curvature[e], largest = R[e] * R[e], max(largest, R[e])
        if self.polytope.size > n:
            self.polytope.softness = step
            self.polytope.preconditioner.normalise(self.weight, pairs, m, self.polytope.anchor + n)
            self.polytope.preconditioner.compress(self.weight, pairs, m, self.polytope.anchor + n)
            for e in range(m):
                soft = self.polytope.preconditioner.resistance(pairs[e].i, pairs[e].j)
                self.curvature[e] = max(self.curvature[e] - soft * soft, 1e-4 * self.curvature[e])
        for e in range(m):
            gradient = self.cost[e] - R[e] + z[pairs[e].i] + z[pairs[e].j]
            self.polytope.metric[e] = step / self.curvature[e]
            self.polytope.target[e] = self.weight[e] - self.polytope.metric[e] * gradient
        # An error in a degree moves a gradient by up to R**2 times as much.
        largest *= unit
        if not self.polytope.project(max(0.03 * min(tol, 0.01) / (largest * largest), 1e-12)):
            return INFINITY
        for e in range(n):
            z[e] += self.polytope.shift[e]
        for e in range(m):
            self.reduced[e] = gradient = self.cost[e] - R[e] + z[pairs[e].i] + z[pairs[e].j]
            worst = max(worst, fabs(gradient) if self.weight[e] > 0 else -gradient)
        return worst * unit

    cdef double aim_safely(self, double tol) noexcept nogil:
        # A shorter step leaves the polytope by less, which makes the projection easier.
        cdef double violation = self.aim(tol)
        while violation == INFINITY and self.descent.step > 1e-30:
            self.descent.step *= 1e-3
            violation = self.aim(tol)
        if violation == INFINITY:
            self.descent.step = 0.5
        return violation

    cdef double take_step(self, double allowance) except? -1 nogil:
        # Moves towards the projected point, raising the objective by at most `allowance`. Returns
        # the objective's change, or inf if no step is acceptable.
        cdef (double*) w = self.weight, R = self.resistance, projected = self.polytope.projected
        cdef Py_ssize_t m = self.m, e, _backtrack
        cdef double slope = 0, linear = 0, fraction = 1, move, log_det, change
        allowance += 8 * self.n * DBL_EPSILON
        for e in range(m):
            # With the multipliers included, a rounding error in the degrees does not count.
            slope += (projected[e] - w[e]) * self.reduced[e]
            linear += (projected[e] - w[e]) * (self.reduced[e] + R[e])
        for _backtrack in range(MAX_BACKTRACKS):
            for e in range(m):
                self.trial[e] = (1 - fraction) * w[e] + fraction * projected[e]
            log_det = self.factorize(self.trial, LEAST_PIVOT_SHARE)
            change = fraction * linear - (log_det - self.descent.log_det)
            if change <= allowance + 1e-4 * fraction * slope:
                self.descent.log_det = log_det
                self.accept()
                return change
            # The minimum of the interpolating parabola, kept within reason.
            move = fraction * slope / (fraction * slope - change) / 2 if change < INFINITY else 0.5
            fraction *= min(max(move, 0.1), 0.5)
        return INFINITY

    cdef int accept(self) except -1 nogil:
        # Adopts the trial, whose factor is at hand, and takes Barzilai and Borwein's step length.
        cdef (double*) R = self.resistance, new = self.trial_resistance, moves = self.reduced
        cdef double* modes = self.polytope.residual
        cdef double distance = 0, bend = 0, last = self.descent.step
        cdef Py_ssize_t e
        self.invert()
        self.read_resistances(new)
        for e in range(self.m):
            moves[e] = self.trial[e] - self.weight[e]
            distance += moves[e] * moves[e] * self.curvature[e] * new[e] / R[e]
            bend += moves[e] * (R[e] - new[e])
            self.weight[e], R[e] = self.trial[e], new[e]
        if self.polytope.size > self.n:
            self.polytope.preconditioner.compress(moves, self.pairs, self.m, modes + self.n)
        for e in range(self.n, self.polytope.size):
            distance += modes[e] * modes[e]
        self.descent.step = min(distance / bend, 10.0) if bend > 0 else min(2 * last, 1.0)
        return 0
