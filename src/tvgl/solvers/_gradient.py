"""The default solver: a partition, then each component loosely, pruned, and exactly."""

from contextlib import AbstractContextManager, nullcontext
from functools import partial
from time import perf_counter
from typing import cast

import numpy as np

from tvgl._utils import (
    PILOT_NU,
    THREADED_BLAS_FROM,
    Floats,
    Graph,
    Ints,
    Mapper,
    Student,
    fit_student,
    groups_of,
)
from tvgl.solvers._duration import warn_of_slow_steps
from tvgl.solvers._problem import Problem
from tvgl.solvers._result import Report, Result, Status
from tvgl.solvers._search import Search
from tvgl.solvers._signal import restore_signal

# The first graph only has to settle nu.
_LOOSE_TOL = 0.1
_LOOSE_STEPS, _MOST_GROWTHS = 12, 10
_BEFORE_PRUNING_TOL = 0.02
_DEGREE_TOL = 1e-9
_SINGLE_STEPS = 60  # the most that are taken in float32
# Threads pay from this many nodes in all, and in the component of an average node.
_THREADED_NODES, _THREADED_SIZE = 1000, 48


def solve_gradient(problem: Problem, start: Graph | None) -> tuple[Result, Graph]:
    """Return the solution, and the graph that should start the next frame."""
    began = perf_counter()
    settings, groups = problem.settings, groups_of(problem.labels)
    with _spreading(problem, groups) as spread:
        if problem.resumes:
            search, next_start = _resume(problem, groups, spread), cast(Graph, start)
        else:
            search = _explore(problem, start, groups, spread)
            next_start = _choose_edges(search)
        status = search.minimise(settings.tol)
        if settings.degrees is not None:
            search.each("meet_degrees")

    residual = max(part.degree_residual for part in search.components)
    allowed = np.inf if settings.degrees is None else _DEGREE_TOL * settings.degrees.max()
    if status is Status.CONVERGED and residual > allowed:
        status = Status.STALLED
    objective, graph = search.objective(), search.graph()
    report = Report(
        status=status,
        n_iter=search.n_iter,
        objective=objective,
        degree_residual=residual,
        primal_residual=residual,
        dual_residual=float(search.violation),
        n_components=len(groups),
        seconds=perf_counter() - began,
        history=(*search.history, objective) if settings.history else (),
    )
    signal = partial(restore_signal, problem.X, graph, search.student.nu, problem.noise)
    coefficients = partial(problem.var_coefficients, graph)
    weights = cast(Floats, graph)
    return Result(weights, problem.labels, report, search.student, signal, coefficients), next_start


def settle_student(problem: Problem) -> Student:
    """Return the rows' distribution, on a connected graph if it has to be estimated."""
    if problem.settings.nu is not None and not problem.settings.fits_gain:
        return Student(problem.settings.nu)
    return _explore(problem, None, [np.arange(problem.p)], map).student


def _spreading(problem: Problem, groups: list[Ints]) -> AbstractContextManager[Mapper]:
    sizes = [len(nodes) for nodes in groups]
    if max(sizes) >= max(THREADED_BLAS_FROM, problem.p / 2):
        return nullcontext(map)  # the threads are of more use to BLAS
    usual = sum(size**2 for size in sizes) / problem.p
    worthwhile = problem.p >= _THREADED_NODES and usual >= _THREADED_SIZE
    return problem.settings.workers.spreading(worthwhile)


def _explore(problem: Problem, start: Graph | None, groups: list[Ints], spread: Mapper) -> Search:
    """Solve loosely for a graph with these components, and settle the rows' distribution on it."""
    settings = problem.settings
    pilot = Student(settings.nu or PILOT_NU, problem.pilot_gain)
    search = Search(problem, pilot, groups, start, spread)
    warn_of_slow_steps(problem, [(part.n, part.step_work) for part in search.components])
    if problem.is_greedy:
        search.grow(1)
        _fit_student(search)
        search.grow(_MOST_GROWTHS)
    else:
        search.minimise(_LOOSE_TOL, _LOOSE_STEPS)
    _fit_student(search)
    return search


def _fit_student(search: Search) -> None:
    problem, settings = search.problem, search.problem.settings
    if settings.nu is None or settings.fits_gain:
        rows = problem.recent
        energy = search.energy() if rows is problem.rows else rows.energy_on(search.graph())
        # Each component's level is free, which takes one dimension from a row that has it.
        dimension = rows.observed - 1 - (len(search.groups) - 1) * rows.observed / problem.p
        fitted = fit_student(energy, dimension, settings.nu)
        search.student = fitted if settings.fits_gain else Student(fitted.nu)
        search.history.clear()  # those were values of another objective


def _choose_edges(search: Search) -> Graph:
    """Prune the graph once it is close enough to tell the weak edges. Return the next start.

    Unless the choice is greedy, the next frame will want the weak edges again.
    """
    if search.problem.is_greedy:
        search.sparsify()
        return search.graph()
    unpruned = search.graph()
    tol = max(_BEFORE_PRUNING_TOL, search.problem.settings.tol)
    if any(part.is_single for part in search.components):
        search.minimise(tol, _SINGLE_STEPS)
        for part in search.components:
            if part.is_single:
                part.use_double()
    if search.problem.beta > 0:
        search.minimise(tol, search.max_iter // 2)
        search.sparsify()
    return unpruned


def _resume(problem: Problem, groups: list[Ints], spread: Mapper) -> Search:
    """Return a search that stands at the previous graph, with the rows' distribution as given."""
    student = Student(cast(float, problem.settings.nu), problem.pilot_gain)
    search = Search(problem, student, groups, None, spread)
    if problem.beta > 0:
        for part in search.components:
            part.ban_absent()
    return search
