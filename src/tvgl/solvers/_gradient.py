"""The default solver: a loose connected graph, its partition, then each component exactly."""

from functools import partial
from time import perf_counter

import numpy as np

from tvgl._utils import Floats, Ints, component_threads
from tvgl.operators import degree
from tvgl.solvers._components import Component, Search
from tvgl.solvers._degrees import restore_degrees
from tvgl.solvers._partition import cluster_embedding
from tvgl.solvers._problem import Costs, Problem
from tvgl.solvers._result import Report, Result
from tvgl.solvers._signal import restore_signal
from tvgl.solvers._sparsity import sparsify
from tvgl.solvers._student import PILOT_NU, Student, fit_student

# Peak memory, in arrays of p by p.
MATRICES = 7
_MAX_ITER = 2000
# The connected graph only has to settle the partition and nu.
_CONNECTED_TOL = 0.1
_CONNECTED_STEPS = 12
_BEFORE_PRUNING_TOL = 0.02
# From this many nodes, the connected graph is first solved in float32, for at most so many steps.
_SINGLE_FROM = 300
_SINGLE_STEPS = 60


def solve_gradient(problem: Problem, start: Floats | None) -> tuple[Result, Floats]:
    """Return the solution, and the connected graph that should start the next frame."""
    began = perf_counter()
    settings = problem.settings
    costs = problem.costs()
    rank = _rank_nodes(problem)
    search = _explore(problem, start, costs, rank)
    connected = search.components[0].weights
    labels = _partition(search)
    if settings.n_clusters > 1:
        search.components.clear()  # frees the large inverse first
        search.components += [
            Component(problem, costs, np.flatnonzero(labels == cluster), rank, connected)
            for cluster in range(settings.n_clusters)
        ]
    else:
        connected = connected.copy()

    if search.components[0].is_single:
        search.minimise(max(_BEFORE_PRUNING_TOL, settings.tol), _SINGLE_STEPS)
        search.components[0].descent.use_double()
    with component_threads([len(part.nodes) for part in search.components]) as search.map:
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
    objective = search.objective()
    weights = search.weights()
    report = Report(
        status=status,
        n_iter=search.n_iter,
        objective=objective,
        degree_residual=residual,
        primal_residual=residual,
        dual_residual=float(search.violation),
        n_components=settings.n_clusters,
        seconds=perf_counter() - began,
        history=(*search.history, objective) if settings.history else (),
    )
    signal = partial(restore_signal, problem.X, weights, search.student.nu, problem.noise)
    coefficients = partial(problem.var_coefficients, weights)
    return Result(weights, labels, report, search.student, signal, coefficients), connected


def settle_student(problem: Problem) -> Student:
    """Return the rows' distribution, running the connected stage if it has to be estimated."""
    if problem.settings.nu is not None and not problem.settings.fits_gain:
        return Student(problem.settings.nu)
    return _explore(problem, None, problem.costs(), _rank_nodes(problem)).student


def _explore(problem: Problem, start: Floats | None, costs: Costs, rank: Floats) -> Search:
    """Solve loosely for a connected graph, and settle the rows' distribution on it."""
    settings = problem.settings
    pilot = Student(settings.nu or PILOT_NU, problem.pilot_gain)
    search = Search(problem, pilot, settings.max_iter or _MAX_ITER)
    whole = Component(problem, costs, np.arange(problem.p), rank, start, problem.p >= _SINGLE_FROM)
    search.components.append(whole)
    search.minimise(_CONNECTED_TOL, _CONNECTED_STEPS)
    if settings.nu is None or settings.fits_gain:
        rows = problem.recent
        energy = rows.energy([(rows.X, whole.weights)])
        fitted = fit_student(energy, rows.observed - 1, settings.nu)
        search.student = fitted if settings.fits_gain else Student(fitted.nu)
        search.history.clear()  # those were values of another objective
    return search


def _rank_nodes(problem: Problem) -> Floats:
    """Return a number per node that follows it wherever its column stands."""
    rows = problem.rows
    relative = np.abs(rows.X) / np.sqrt(np.maximum(rows.spread, 1e-300))[:, None]
    return np.nansum(relative, axis=0)


def _partition(search: Search) -> Ints:
    k, whole = search.problem.settings.n_clusters, search.components[0]
    if k == 1:
        return np.zeros(search.problem.p, dtype=np.intp)
    return cluster_embedding(whole.spectrum(k)[1], whole.degrees)
