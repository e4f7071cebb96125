"""The default solver: a partition, then each component loosely, pruned, and exactly."""

from functools import partial
from time import perf_counter

import numpy as np

from tvgl._utils import Floats, Ints, Mapper, component_threads
from tvgl.operators import degree
from tvgl.solvers._components import Component, Search
from tvgl.solvers._degrees import restore_degrees
from tvgl.solvers._problem import Problem
from tvgl.solvers._result import Report, Result, Status
from tvgl.solvers._signal import restore_signal
from tvgl.solvers._sparsity import sparsify
from tvgl.solvers._student import PILOT_NU, Student, fit_student

# Peak memory, in arrays of p by p.
MATRICES = 7
_MAX_ITER = 2000
# The first graph only has to settle nu.
_LOOSE_TOL = 0.1
_LOOSE_STEPS = 12
_BEFORE_PRUNING_TOL = 0.02
_DEGREE_TOL = 1e-9
# From this many nodes, a component is first solved in float32, for at most so many steps.
_SINGLE_FROM = 300
_SINGLE_STEPS = 60


def solve_gradient(problem: Problem, start: Floats | None) -> tuple[Result, Floats]:
    """Return the solution, and the graph before pruning, which should start the next frame."""
    began = perf_counter()
    settings = problem.settings
    labels = problem.labels
    with component_threads(np.bincount(labels).tolist()) as spread:
        search = _explore(problem, start, labels, spread)
        unpruned = search.weights()
        if singles := [part for part in search.components if part.is_single]:
            search.minimise(max(_BEFORE_PRUNING_TOL, settings.tol), _SINGLE_STEPS)
            for part in singles:
                part.descent.use_double()
        if problem.beta > 0:
            search.minimise(max(_BEFORE_PRUNING_TOL, settings.tol), search.max_iter // 2)
            sparsify(search)
        status = search.minimise(settings.tol)
    search.map = map

    residual = 0.0
    if settings.degrees is not None:
        for part in search.components:
            restore_degrees(part.weights, part.degrees, 1e-13)
            residual = max(residual, float(np.abs(degree(part.weights) - part.degrees).max()))
        if status is Status.CONVERGED and residual > _DEGREE_TOL * settings.degrees.max():
            status = Status.STALLED
    objective = search.objective()
    weights = search.weights()
    report = Report(
        status=status,
        n_iter=search.n_iter,
        objective=objective,
        degree_residual=residual,
        primal_residual=residual,
        dual_residual=float(search.violation),
        n_components=len(search.components),
        seconds=perf_counter() - began,
        history=(*search.history, objective) if settings.history else (),
    )
    signal = partial(restore_signal, problem.X, weights, search.student.nu, problem.noise)
    coefficients = partial(problem.var_coefficients, weights)
    return Result(weights, labels, report, search.student, signal, coefficients), unpruned


def settle_student(problem: Problem) -> Student:
    """Return the rows' distribution, on a connected graph if it has to be estimated."""
    if problem.settings.nu is not None and not problem.settings.fits_gain:
        return Student(problem.settings.nu)
    return _explore(problem, None, np.zeros(problem.p, dtype=np.intp), map).student


def _explore(problem: Problem, start: Floats | None, labels: Ints, spread: Mapper) -> Search:
    """Solve loosely for a graph with these components, and settle the rows' distribution on it."""
    settings, costs, rank = problem.settings, problem.costs(), _rank_nodes(problem)
    pilot = Student(settings.nu or PILOT_NU, problem.pilot_gain)
    search = Search(problem, pilot, settings.max_iter or _MAX_ITER, spread)
    for cluster in range(labels.max() + 1):
        nodes = np.flatnonzero(labels == cluster)
        single = len(nodes) >= _SINGLE_FROM
        search.components.append(Component(problem, costs, nodes, rank, start, single))
    search.minimise(_LOOSE_TOL, _LOOSE_STEPS)
    if settings.nu is None or settings.fits_gain:
        rows, k = problem.recent, len(search.components)
        energy = rows.energy([(rows.among(part.nodes), part.weights) for part in search.components])
        # Each component's level is free, which takes one dimension from a row that has it.
        dimension = rows.observed - 1 - (k - 1) * rows.observed / problem.p
        fitted = fit_student(energy, dimension, settings.nu)
        search.student = fitted if settings.fits_gain else Student(fitted.nu)
        search.history.clear()  # those were values of another objective
    return search


def _rank_nodes(problem: Problem) -> Floats:
    """Return a number per node that follows it wherever its column stands."""
    rows = problem.rows
    relative = np.abs(rows.X) / np.sqrt(np.maximum(rows.spread, 1e-300))[:, None]
    return np.nansum(relative, axis=0)
