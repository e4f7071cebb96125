"""All the components of a frame, which meet only through the weights of the rows."""

from functools import partial
from operator import methodcaller

import numpy as np

from tvgl._utils import PILOT_NU, Floats, Graph, Ints, Student, distribute, fit_student
from tvgl.solvers._component import Component
from tvgl.solvers._problem import Problem, Weighting


class Search:
    """The state of a solve: each component's graph, the rows' distribution, and the steps taken."""

    def __init__(self, problem: Problem, labels: Ints, start: Graph | None) -> None:
        self.problem, self.n_iter = problem, 0
        self.student = problem.pilot or Student(problem.settings.nu or PILOT_NU)
        self.history: list[float] = []
        self._nodes, subproblems = problem.subproblems(labels, start)
        evened = problem.weighting(1 / (problem.rows.spread + 1e-300))
        self.components = distribute(partial(Component, evened), subproblems)

    @property
    def steps_left(self) -> int:
        """What remains of ``max_iter``."""
        return self.problem.settings.budget - self.n_iter

    @property
    def violation(self) -> float:
        """That of the optimality conditions, before the last steps of the polish."""
        return max(part.violation for part in self.components)

    def each(self, stage: str, *arguments: object) -> int:
        """Take every component through a stage. Return the most steps that one of them took."""
        self.components = distribute(methodcaller(stage, *arguments), self.components)
        return max(part.steps for part in self.components)

    def energy(self) -> Floats:
        """Return each row's energy on the current graph."""
        return self.problem.rows.energy(np.add.reduce([part.sums for part in self.components]))

    def graph(self) -> Graph:
        """Return the current graph."""
        parts = [part.descent for part in self.components]
        sizes, counts = np.array([(part.n, part.m) for part in parts]).T
        firsts = (sizes.cumsum() - sizes).repeat(counts)
        ends = self._nodes[np.concatenate([part.ends for part in parts]).T + firsts]
        weights = np.concatenate([part.weights for part in parts])
        return Graph.between(ends[0], ends[1], weights, self.problem.p)

    def objective(self) -> float:
        """Return the objective of the current graph."""
        problem, parts = self.problem, [part.descent for part in self.components]
        misfit = self.student.misfit(self.energy(), problem.rows.observed) / problem.n_rows
        return misfit + sum(part.penalties(problem.beta) - part.log_det for part in parts)

    def fit_student(self) -> None:
        """Settle what is open of the rows' distribution, on the current graph."""
        problem, settings = self.problem, self.problem.settings
        if settings.nu is None or settings.fits_gain:
            rows = problem.recent
            energy = self.energy() if rows is problem.rows else rows.energy_on(self.graph())
            # Each component's level is free, which takes one dimension from a row that has it.
            dimension = rows.observed - 1 - (len(self.components) - 1) * rows.observed / problem.p
            fitted = fit_student(energy, dimension, settings.nu, self.student.nu)
            self.student = fitted if settings.fits_gain else Student(fitted.nu)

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
        spent = sum(part.descent.spent(weighting) for part in self.components)
        saturation = energy / (energy + self.student.nu)
        damped = (weighting.rows * energy * saturation).sum() / self.problem.n_rows
        slope = max(1 - damped / spent, 0.01)
        step = np.log((self.problem.p - len(self.components)) / spent) / slope
        if abs(step) < 0.1 * self.problem.settings.tol + 1e-12:
            return False
        factor = np.exp(np.clip(step, -2, 2))
        for part in self.components:
            part.descent.rescale(factor)
            part.sums = part.sums * factor
        return True
