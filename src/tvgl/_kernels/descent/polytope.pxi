# Projection onto the graphs with given degrees, {w >= 0, degree(w) = d}, by a Newton method on the
# dual. See Li, Sun and Toh, "On the Efficient Computation of a Generalized Jacobian of the
# Projector over the Birkhoff Polytope" (2020).

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

cdef enum:
    MAX_NEWTON_STEPS = 200
    MAX_NEWTON_BACKTRACKS = 40


@cython.final
cdef class Polytope:
    """Workspace for projections of the weights of ``m`` pairs.

    The point nearest to ``target`` in the norm sum(x**2 / metric) is
    ``max(target - metric * (z[i] + z[j]), 0)``, where z minimises a convex piecewise quadratic.
    Semismooth Newton steps find z. Their matrix, the signless Laplacian of the positive edges, is
    singular on a bipartite support, so it is damped as in Levenberg-Marquardt.

    With a preconditioner, ``norm(compress(w) - anchor)**2 / softness`` joins the distance. Its
    multiplier, a small matrix, follows z in the dual vectors. With ``free``, z stays zero.
    """

    cdef Py_ssize_t n, m, size
    cdef bint free
    cdef double softness
    cdef Preconditioner preconditioner
    cdef Workspace room
    cdef const Pair* pairs
    cdef Pair* active
    cdef (double*) target, metric, projected, active_metric, pull
    # Dual vectors. `shift` is the multiplier, and `anchor` the right-hand side of its constraint.
    cdef (double*) shift, anchor, trial_shift, excess, reach
    cdef (double*) direction, diagonal, residual, search, product

    @staticmethod
    cdef Polytope of(
        const Pair* pairs, Py_ssize_t m, const double[::1] degrees, bint free, Preconditioner soft
    ):
        cdef Polytope self = Polytope.__new__(Polytope)
        cdef Py_ssize_t n = degrees.shape[0], size = n + (soft.rank**2 if soft else 0), i
        cdef Workspace room = Workspace(6 * m + 10 * size)
        self.n, self.m, self.size, self.pairs = n, m, size, pairs
        self.free, self.preconditioner, self.room = free, soft, room
        self.target, self.metric, self.projected = room.take(m), room.take(m), room.take(m)
        self.active, self.active_metric, self.pull = <Pair*>room.take(m), room.take(m), room.take(m)
        self.shift, self.anchor = room.take(size), room.take(size)
        self.trial_shift, self.excess = room.take(size), room.take(size)
        self.reach, self.direction = room.take(size), room.take(size)
        self.diagonal, self.residual = room.take(size), room.take(size)
        self.search, self.product = room.take(size), room.take(size)
        for i in range(n):
            self.anchor[i] = degrees[i]
        return self

    cdef double _evaluate(self, double fraction, double* error) noexcept nogil:
        # Fills projected and excess at shift + fraction * direction. Returns the dual value.
        cdef (double*) z = self.trial_shift, excess = self.excess
        cdef const Pair* pairs = self.pairs
        cdef Py_ssize_t n = self.n, m = self.m, e, i
        cdef double weight, value = 0, worst = 0
        for i in range(self.size):
            z[i], excess[i] = self.shift[i] + fraction * self.direction[i], 0
            value += self.anchor[i] * z[i]
        for e in range(m):
            self.pull[e] = z[pairs[e].i] + z[pairs[e].j]
        if self.size > n:
            self.preconditioner.add_pull(z + n, pairs, m, self.pull)
        for e in range(m):
            weight = self.target[e] - self.metric[e] * self.pull[e]
            self.projected[e] = weight if weight > 0 else 0
        for e in range(m):
            weight = self.projected[e]
            excess[pairs[e].i] += weight
            excess[pairs[e].j] += weight
            value += 0.5 * weight * weight / self.metric[e]
        for i in range(n):
            excess[i] = 0 if self.free else excess[i] - self.anchor[i]
            worst = max(worst, fabs(excess[i]) / self.anchor[i])
        if self.size > n:
            self.preconditioner.compress(self.projected, pairs, m, excess + n)
        for i in range(n, self.size):
            excess[i] -= self.anchor[i] + self.softness * z[i]
            value += 0.5 * self.softness * z[i] * z[i]
            # This part is only a metric, so it need not be met as exactly as the degrees.
            worst = max(worst, 0.1 * fabs(excess[i]))
        error[0] = worst
        return value

    cdef Py_ssize_t _prepare_newton(self, double damping) noexcept nogil:
        # Lists the positive edges, and inverts the diagonal of Newton's matrix.
        cdef double* diagonal = self.diagonal
        cdef Py_ssize_t n = self.n, count = 0, e, i
        for e in range(self.m):
            self.active[count], self.active_metric[count] = self.pairs[e], self.metric[e]
            count += self.projected[e] > 0
        for i in range(n):
            diagonal[i] = damping * self.reach[i]
        for e in range(count):
            diagonal[self.active[e].i] += self.active_metric[e]
            diagonal[self.active[e].j] += self.active_metric[e]
        for i in range(n):
            diagonal[i] = 0 if self.free else 1 / diagonal[i]
        if self.size > n:
            self.preconditioner.estimate_diagonal(
                self.active_metric, self.active, count, diagonal + n
            )
        for i in range(n, self.size):
            diagonal[i] = 1 / (diagonal[i] + self.softness)
        return count

    cdef void _multiply(self, Py_ssize_t count, double damping) noexcept nogil:
        # product = Newton's matrix @ search
        cdef (double*) search = self.search, product = self.product, pull = self.pull
        cdef const Pair* active = self.active
        cdef Py_ssize_t n = self.n, e, i
        cdef double weight
        for i in range(n):
            product[i] = damping * self.reach[i] * search[i]
        for e in range(count):
            pull[e] = search[active[e].i] + search[active[e].j]
        if self.size > n:
            self.preconditioner.add_pull(search + n, active, count, pull)
        for e in range(count):
            pull[e] = weight = self.active_metric[e] * pull[e]
            product[active[e].i] += weight
            product[active[e].j] += weight
        if self.size > n:
            self.preconditioner.compress(pull, active, count, product + n)
        for i in range(n, self.size):
            product[i] += self.softness * search[i]

    cdef void _newton_direction(self, double damping, double accuracy) noexcept nogil:
        # Conjugate gradients with the diagonal as preconditioner.
        cdef (double*) search = self.search, residual = self.residual, diagonal = self.diagonal
        cdef Py_ssize_t size = self.size, count = self._prepare_newton(damping), i, _step
        cdef double norm = 0, goal, curvature, length, last_norm
        for i in range(size):
            self.direction[i], residual[i] = 0, self.excess[i]
            search[i] = residual[i] * diagonal[i]
            norm += residual[i] * search[i]
        goal = norm * accuracy * accuracy
        for _step in range(min(2 * size + 10, 1000)):
            self._multiply(count, damping)
            curvature = 0
            for i in range(size):
                curvature += search[i] * self.product[i]
            if not curvature > 0:
                return
            length, last_norm, norm = norm / curvature, norm, 0
            for i in range(size):
                self.direction[i] += length * search[i]
                residual[i] -= length * self.product[i]
                norm += residual[i] * residual[i] * diagonal[i]
            if norm <= goal:
                return
            length = norm / last_norm
            for i in range(size):
                search[i] = residual[i] * diagonal[i] + length * search[i]

    cdef bint project(self, double tolerance) noexcept nogil:
        # Returns whether every degree was met to the relative tolerance.
        cdef Py_ssize_t e, i, _step, _backtrack
        cdef double value, trial_value, error, slope, fraction, caution = 0.03
        cdef double least_error = INFINITY
        for i in range(self.size):
            self.shift[i] = self.direction[i] = self.reach[i] = 0
        for e in range(self.m):
            self.reach[self.pairs[e].i] = max(self.reach[self.pairs[e].i], self.metric[e])
            self.reach[self.pairs[e].j] = max(self.reach[self.pairs[e].j], self.metric[e])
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
                slope += self.excess[i] * self.direction[i]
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
                self.shift[i] = self.trial_shift[i]
        return False
