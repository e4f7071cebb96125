"""Minimise the objective over graphs whose components are given."""

from functools import partial

import numpy as np

from tvgl._kernels import Descent, Stiffness
from tvgl._utils import Floats, Ints, Mapper, n_pairs, pairs_among
from tvgl.operators import laplacian
from tvgl.solvers._degrees import starting_graph
from tvgl.solvers._problem import Costs, Problem
from tvgl.solvers._result import Status
from tvgl.solvers._spectrum import lowest_by_inverse, lowest_eigenpairs
from tvgl.solvers._student import Student

# Between reweightings, a component cuts its violation by this factor, in at most so many steps.
_REDUCTION = 0.15
_STEPS_PER_ROUND = 10
# Rounds without a new least violation after which the solve has stalled.
_PATIENCE = 60
# From this many nodes, iterating on the inverse beats LAPACK's eigensolver.
_ITERATE_FROM = 300
# Eigenvalues below this share of the mean degree go into the preconditioner, up to a number.
_SOFT_EIGENVALUE = 0.1
_FIRST_MODES, _MOST_MODES = 32, 128


class Component:
    """Some of the nodes, with their costs and their iterate."""

    def __init__(
        self,
        problem: Problem,
        costs: Costs,
        nodes: Ints,
        rank: Floats,
        guess: Floats | None,
        single: bool = False,
    ) -> None:
        fixed = problem.settings.degrees
        self.nodes = nodes
        self.pairs = pairs_among(nodes, problem.p)
        self.costs = costs.among(nodes, self.pairs)
        self.degrees = np.ones(len(nodes)) if fixed is None else fixed[nodes]
        self.order = rank[nodes].argsort(kind="stable")
        guess = None if guess is None else guess[self.pairs]
        weights = starting_graph(self.degrees, self.order, guess, fixed is None)
        self.descent = Descent(weights, self.degrees, fixed is None, single)
        self._n_soft = 0  # the small eigenvalues in the preconditioner, once there is one

    @property
    def weights(self) -> Floats:
        """The graph. The descent owns it, so that the two still agree after pickling."""
        return self.descent.weights

    @property
    def is_single(self) -> bool:
        """Whether the inverse is kept in float32."""
        return self.descent.inverse.itemsize == 4

    def spectrum(self, count: int, steps: int = 30) -> tuple[Floats, Floats]:
        """Return the lowest eigenvalues and eigenvectors of the current graph's Laplacian."""
        if len(self.nodes) >= max(_ITERATE_FROM, 5 * count):
            return lowest_by_inverse(self.descent.inverse, count, self.order, steps)
        return lowest_eigenpairs(laplacian(self.weights), count)

    def improve(self, cost: Floats, tol: float, reduction: float, max_steps: int) -> int:
        """Take steps on fixed costs and return their number. Precondition once they are slow."""
        if self._n_soft and max_steps:
            self._precondition()
        steps = self.descent.descend(cost, tol, reduction, max_steps)
        if self.descent.slow and steps >= _STEPS_PER_ROUND and not self._n_soft:
            self._n_soft = _FIRST_MODES
        return steps

    def _precondition(self) -> None:
        n = len(self.nodes)
        values, vectors = self.spectrum(min(self._n_soft + 1, n), steps=3)
        soft = values < _SOFT_EIGENVALUE * 2 * self.weights.sum() / n
        if soft.all():
            self._n_soft = min(2 * self._n_soft, _MOST_MODES)
        soft[0] = False  # the constant vector
        self.descent.precondition(Stiffness(vectors[:, soft]) if soft.any() else None)


class Search:
    """Alternates Student-t reweighting with steps on each component, within one budget.

    For fixed row weights the objective is majorised by a sum over the components, so they only
    meet through those weights.
    """

    def __init__(self, problem: Problem, student: Student, max_iter: int, spread: Mapper) -> None:
        self.problem, self.student, self.max_iter = problem, student, max_iter
        self.components: list[Component] = []
        self.map = spread  # how work is spread over the components
        self.n_iter = 0
        self.violation = np.inf
        self.history: list[float] = []

    def energy(self) -> Floats:
        """Return each row's energy on the current graph."""
        return self.problem.rows.energy(
            ((part.costs.X, part.weights) for part in self.components), self.map
        )

    def weights(self) -> Floats:
        """Return the current graph as one weight vector."""
        weights = np.zeros(n_pairs(self.problem.p))
        for part in self.components:
            weights[part.pairs] = part.weights
        return weights

    def objective(self) -> float:
        """Return the objective of the current graph."""
        problem = self.problem
        value = self.student.misfit(self.energy(), problem.rows.observed) / problem.n_rows
        for part in self.components:
            present = part.weights > 0
            linear = (np.where(present, part.costs.offset, 0.0) * part.weights).sum()
            value += linear + problem.beta * np.count_nonzero(present) - part.descent.log_det
        return float(value)

    def minimise(self, tol: float, max_steps: int | None = None) -> Status:
        """Iterate until the optimality conditions hold to ``tol``."""
        stop = self.max_iter if max_steps is None else min(self.max_iter, self.n_iter + max_steps)
        least, idle = np.inf, 0
        while True:
            budget = min(_STEPS_PER_ROUND, stop - self.n_iter)
            improve = partial(Component.improve, tol=tol, reduction=_REDUCTION, max_steps=budget)
            steps = max(self.map(improve, self.components, self.current_costs()))
            self.violation = max(part.descent.violation for part in self.components)
            if self.violation < tol:
                return Status.CONVERGED
            if budget == 0:
                return Status.MAX_ITER
            if idle > _PATIENCE and tol > 0:
                return Status.STALLED
            self.n_iter += max(steps, 1)
            if self.problem.settings.history:
                self.history.append(self.objective())
            idle = 0 if self.violation < least else idle + (1 if steps else _PATIENCE)
            least = min(least, self.violation)

    def current_costs(self) -> list[Floats]:
        """Return each component's costs under the current row weights."""
        rows = self.problem.rows
        for _ in range(100):
            energy = self.energy()
            row_weights = self.student.row_weights(energy, rows.observed)
            prior = self.problem.prior_distance(row_weights) if rows.has_gaps else 0.0
            evaluate = partial(Costs.evaluate, row_weights=row_weights, prior_distance=prior)
            costs = list(self.map(evaluate, [part.costs for part in self.components]))
            if self.problem.settings.degrees is not None:
                break
            if not self._rescale(costs, energy, row_weights):
                break
        return costs

    def _rescale(self, costs: list[Floats], energy: Floats, row_weights: Floats) -> bool:
        """Take a Newton step on the overall scale of a graph with free degrees, if one is due.

        Reweighting alone moves the scale at the rate p / (p + nu), which is barely at all.
        """
        spent = sum(
            (cost[part.weights > 0] * part.weights[part.weights > 0]).sum()
            for part, cost in zip(self.components, costs, strict=True)
        )
        saturation = energy / (energy + self.student.nu)
        damped = (row_weights * energy * saturation).sum() / self.problem.n_rows
        slope = max(1 - damped / spent, 0.01)
        step = np.log((self.problem.p - len(self.components)) / spent) / slope
        if abs(step) < 0.1 * self.problem.settings.tol + 1e-12:
            return False
        for part in self.components:
            part.descent.rescale(np.exp(np.clip(step, -2, 2)))
        return True
