"""The default solver: grow each cluster's graph, prune it, and polish its weights."""

from functools import partial
from time import perf_counter
from typing import cast

import numpy as np

from tvgl._utils import Floats, Graph, Student
from tvgl.solvers._duration import warn_of_slow_steps
from tvgl.solvers._problem import Problem
from tvgl.solvers._result import Report, Result, Status
from tvgl.solvers._search import Search
from tvgl.solvers._signal import restore_signal

_MOST_GROWTHS, _GROWTH_STEPS, _POLISH_STEPS = 11, 4, 10
_PATIENCE = 60  # rounds without a new least violation, after which the solve has stalled
_DEGREE_TOL = 1e-9


def solve_gradient(problem: Problem, start: Graph | None) -> Result:
    """Minimise, over weights w >= 0 with the given degrees and a component for each cluster,

        -log det* L  +  (1 - m) (p + nu) / T  sum_t log(1 + x_t' L x_t / nu)  +  m tr(S L)
                     +  sum_e min(alpha, gamma / previous_e) w_e  +  beta |w|_0,

    where L is the Laplacian of w; docs/model.md explains the terms. Each round bounds the logarithm
    by its tangent, which gives every row a weight (Lange, Little and Taylor, "Robust Statistical
    Modeling Using the t Distribution", 1989). What is left is a convex subproblem for each
    component, but for the price beta. That is met greedily, by adding edges and then removing
    them (Zhang, "Adaptive Forward-Backward Greedy Algorithm for Learning Sparse Representations",
    2011).
    """
    began, search = perf_counter(), Search(problem, problem.labels, start)
    warn_of_slow_steps(problem, [(part.n, part.descent.factor.work) for part in search.components])
    _grow(search)
    if problem.beta > 0:
        search.n_iter += search.each("prune", search.weighting(), search.steps_left)
    return _result(search, _polish(search), began)


def _grow(search: Search) -> None:
    """Take up edges within half of the budget, and fit the rows' distribution on them."""
    for number in range(_MOST_GROWTHS):
        if number == 1 and search.problem.pilot is None:
            search.fit_student()
        budget = min(_GROWTH_STEPS, search.problem.settings.budget // 2 - search.n_iter)
        search.n_iter += search.each("grow", search.weighting(), budget)
        if not budget or all(part.is_grown for part in search.components):
            break
    search.fit_student()


def _polish(search: Search) -> Status:
    """Reweigh the rows and take steps, until the optimality conditions hold to ``tol``."""
    settings, least, idle = search.problem.settings, np.inf, 0
    while True:
        budget = min(_POLISH_STEPS, search.steps_left)
        steps = search.each("polish", search.weighting(), settings.tol, budget)
        if (violation := search.violation) < settings.tol:
            return Status.CONVERGED
        if budget == 0:
            return Status.MAX_ITER
        if idle > _PATIENCE and settings.tol > 0:
            return Status.STALLED
        search.n_iter += max(steps, 1)
        if settings.history:
            search.history.append(search.objective())
        idle = 0 if violation < least else idle + (1 if steps else _PATIENCE)
        least = min(least, violation)


def _result(search: Search, status: Status, began: float) -> Result:
    problem, settings, residual = search.problem, search.problem.settings, 0.0
    if settings.degrees is not None:
        search.each("meet_degrees")
        residual = max(part.descent.degree_error(False) for part in search.components)
        if status is Status.CONVERGED and residual > _DEGREE_TOL * settings.degrees.max():
            status = Status.STALLED
    objective, graph, student = search.objective(), search.graph(), search.student
    is_dense = all(part.descent.factor.is_dense for part in search.components)
    report = Report(
        status=status,
        n_iter=search.n_iter,
        objective=objective,
        degree_residual=residual,
        primal_residual=residual,
        dual_residual=search.violation,
        n_components=len(search.components),
        seconds=perf_counter() - began,
        history=(*search.history, objective) if settings.history else (),
        route="incremental" if problem.turn else "dense" if is_dense else "sparse",
    )
    signal = partial(restore_signal, problem.X, graph, student.nu, problem.noise)
    coefficients = partial(problem.var_coefficients, graph)
    weights, energy = cast(Floats, graph), search.energy()
    return Result(weights, problem.labels, report, student, signal, coefficients, energy)


def settle_student(problem: Problem) -> Student:
    """Return the rows' distribution, on a connected graph if it has to be estimated."""
    if problem.settings.nu is not None and not problem.settings.fits_gain:
        return Student(problem.settings.nu)
    _grow(search := Search(problem, np.zeros(problem.p, np.intp), None))
    return search.student
