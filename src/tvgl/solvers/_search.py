"""Minimise the objective over graphs whose components are given."""

from functools import partial
from operator import methodcaller

import numpy as np

from tvgl._kernels import column_sizes
from tvgl._utils import Floats, Graph, Ints, Mapper, Student
from tvgl.solvers._iterate import STEPS_PER_ROUND, Iterate
from tvgl.solvers._problem import Problem, Weighting
from tvgl.solvers._result import Status
from tvgl.solvers._sparse_component import component

# Rounds without a new least violation after which the solve has stalled.
_PATIENCE = 60
_STEPS_PER_GROWTH = 4


class Search:
    """Alternates Student-t reweighting with steps on each component, within one budget.

    For fixed row weights the objective is majorised by a sum over the components, so they only
    meet through those weights. ``spread`` maps work over the components.
    """

    def __init__(
        self,
        problem: Problem,
        student: Student,
        groups: list[Ints],
        start: Graph | None,
        spread: Mapper,
    ) -> None:
        self.problem, self.student, self.groups, self.spread = problem, student, groups, spread
        self.max_iter, self.n_iter = problem.settings.budget, 0
        self.violation = np.inf
        self.history: list[float] = []
        fixed, rank = problem.settings.degrees, _rank_nodes(problem)
        degrees = [None if fixed is None else fixed[nodes] for nodes in groups]
        guesses = [None] * len(groups) if start is None else start.split(groups)
        ranks = [rank[nodes] for nodes in groups]
        start_one = partial(component, p=problem.p)
        self.components: list[Iterate] = list(
            spread(start_one, problem.shares(groups), degrees, ranks, guesses)
        )

    def each(self, method: str, *arguments: object) -> int:
        """Call a method of every component, and return the most steps that one took."""
        self.components = list(self.spread(methodcaller(method, *arguments), self.components))
        return max(part.steps for part in self.components)

    def energy(self) -> Floats:
        """Return each row's energy on the current graph."""
        return self.problem.rows.energy(np.add.reduce([part.sums for part in self.components]))

    def graph(self) -> Graph:
        """Return the current graph."""
        return Graph.joined([part.graph() for part in self.components], self.groups, self.problem.p)

    def objective(self) -> float:
        """Return the objective of the current graph."""
        problem = self.problem
        misfit = self.student.misfit(self.energy(), problem.rows.observed) / problem.n_rows
        return misfit + sum(part.objective(problem.beta) for part in self.components)

    def minimise(self, tol: float, max_steps: int | None = None) -> Status:
        """Iterate until the optimality conditions hold to ``tol``."""
        stop = self.max_iter if max_steps is None else min(self.max_iter, self.n_iter + max_steps)
        least, idle = np.inf, 0
        while True:
            budget = min(STEPS_PER_ROUND, stop - self.n_iter)
            steps = self.each("advance", self.weighting(), tol, budget)
            self.violation = max(part.violation for part in self.components)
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

    def grow(self, max_rounds: int) -> None:
        """Let the components take up edges until they are grown, within half of the budget."""
        for _ in range(max_rounds):
            budget = min(_STEPS_PER_GROWTH, self.max_iter // 2 - self.n_iter)
            self.n_iter += self.each("grow", self.weighting(), self.problem.beta, budget)
            if not budget or all(part.is_grown for part in self.components):
                break

    def sparsify(self) -> None:
        """Remove the edges that do not pay for their share of the l0 penalty."""
        budget = self.max_iter - self.n_iter
        self.n_iter += self.each("sparsify", self.weighting(), self.problem.beta, budget)

    def weighting(self) -> Weighting:
        """Return the rows' weights on the current graph, after settling its scale if it is free."""
        problem = self.problem
        for _ in range(100):
            energy = self.energy()
            weighting = problem.weighting(self.student.row_weights(energy, problem.rows.observed))
            if problem.settings.degrees is not None or not self._rescale(weighting, energy):
                break
        return weighting

    def _rescale(self, weighting: Weighting, energy: Floats) -> bool:
        """Take a Newton step on the overall scale of a graph with free degrees, if one is due.

        Reweighting alone moves the scale at the rate p / (p + nu), which is barely at all.
        """
        spent = sum(self.spread(methodcaller("spent", weighting), self.components))
        saturation = energy / (energy + self.student.nu)
        damped = (weighting.rows * energy * saturation).sum() / self.problem.n_rows
        slope = max(1 - damped / spent, 0.01)
        step = np.log((self.problem.p - len(self.components)) / spent) / slope
        if abs(step) < 0.1 * self.problem.settings.tol + 1e-12:
            return False
        for part in self.components:
            part.rescale(np.exp(np.clip(step, -2, 2)))
        return True


def _rank_nodes(problem: Problem) -> Floats:
    """Return a number per node that follows it wherever its column stands."""
    rows = problem.rows
    return column_sizes(rows.X, np.maximum(rows.spread, 1e-300) ** -0.5)
