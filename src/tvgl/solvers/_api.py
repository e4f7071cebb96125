"""The checked entry points of the solvers."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tvgl._clusters import MOST_FOUND
from tvgl._correlations import RowMoments, moments_for
from tvgl._tables import as_rows
from tvgl._utils import (
    Floats,
    Graph,
    check_count,
    check_integer,
    check_nu,
    check_number,
    check_penalty,
    check_ram,
    n_pairs,
    threads_for,
    working,
)
from tvgl.solvers import _admm, _gradient
from tvgl.solvers._degrees import check_degrees
from tvgl.solvers._problem import Problem, Settings
from tvgl.solvers._result import Result

# What the large route needs: rows in the units of check_ram, and the rest in float64 values.
_COPIES_OF_THE_FRAME = 0.95
_USUAL_COMPONENT, _LARGEST_COMPONENT = 100, 1000
_FACTOR_MATRICES, _WORKSPACE_PER_NODE, _CLUSTER_TABLES = 1.5, 150, 8


class Solver(NamedTuple):
    """A solver, and its peak memory in arrays of p by p."""

    solve: Callable[[Problem, Graph | None], Result]
    matrices: float


SOLVERS = {
    "gradient": Solver(_gradient.solve_gradient, 7),
    "admm": Solver(_admm.solve_admm, _admm.MATRICES),
}


def gradient(
    X: ArrayLike,
    *,
    previous: ArrayLike | None = None,
    n_clusters: int | str = 1,
    nu: float | str = "auto",
    degree: ArrayLike | None = 1.0,
    alpha: float | str = "auto",
    beta: float | str = "auto",
    gamma: float = 0.01,
    noise_std: ArrayLike = 0.0,
    max_iter: int | None = None,
    tol: float = 1e-3,
    history: bool = False,
) -> Result:
    """Solve one frame by projected gradient steps, with exact degrees and components.

    Parameters
    ----------
    X : array of shape (n_samples, p)
        The rows, used as given: neither centred nor scaled. NaN is missing.
    previous : array of shape (p * (p - 1) / 2,), optional
        The previous frame's weights: the VAR term's regressor, and the start.
    n_clusters, nu, degree, alpha, beta, gamma, noise_std, max_iter, tol
        As in :class:`tvgl.TimeVaryingGraph`. ``tol=0`` runs all of ``max_iter``.
    history : bool, default=False
        Record the objective after each reweighting of the rows, in ``report.history``.

    Returns
    -------
    Result
        No warning is given: see ``result.report.converged``.

    Examples
    --------
    >>> from tvgl import datasets, solvers
    >>> X = datasets.make_graph_signals(n_nodes=8, n_frames=1, random_state=0).X
    >>> solvers.gradient(X, n_clusters=2).adjacency.sum(axis=0).round(6)
    array([1., 1., 1., 1., 1., 1., 1., 1.])
    """
    return _solve("gradient", **locals())


def admm(
    X: ArrayLike,
    *,
    previous: ArrayLike | None = None,
    n_clusters: int | str = 1,
    nu: float | str = "auto",
    degree: ArrayLike = 1.0,
    alpha: float | str = "auto",
    beta: float | str = "auto",
    gamma: float = 0.01,
    noise_std: ArrayLike = 0.0,
    rho: float = 3.0,
    max_iter: int | None = None,
    tol: float = 1e-3,
    history: bool = False,
) -> Result:
    """Solve one frame by the paper's Algorithm 1.

    The degrees and the number of components hold only at convergence, which is slow. The report
    says how far off they are.

    Parameters
    ----------
    X, previous
        As in :func:`gradient`.
    n_clusters, nu, degree, alpha, beta, gamma, noise_std, rho, max_iter, tol
        As in :class:`tvgl.TimeVaryingGraph`, except that ``degree`` cannot be None.
    history : bool, default=False
        Record the augmented Lagrangian after each iteration, in ``report.history``.

    Returns
    -------
    Result
        No warning is given: see ``result.report.converged``.

    Examples
    --------
    >>> from tvgl import datasets, solvers
    >>> X = datasets.make_graph_signals(n_nodes=8, n_frames=1, random_state=0).X
    >>> report = solvers.admm(X, max_iter=40, tol=0).report
    >>> print(report.status, report.n_iter)
    max_iter 40
    """
    return _solve("admm", **locals())


def penalties(sigma_eps: float, n_samples: int) -> tuple[float, float]:
    """Return the paper's ``(alpha, beta)`` for an innovation scale and a frame length.

    Parameters
    ----------
    sigma_eps : float
        The paper's σ_ε, which must be at least 1.
    n_samples : int
        The rows of a frame.

    Returns
    -------
    alpha, beta : float
        ``2 / (n_samples * sigma_eps)`` and ``2 * log(sigma_eps) / n_samples``.

    Examples
    --------
    >>> from tvgl import solvers
    >>> solvers.penalties(1.0, 200)
    (0.01, 0.0)
    """
    check_integer("n_samples", n_samples, 1)
    if check_number("sigma_eps", sigma_eps) < 1:
        raise ValueError(
            f"sigma_eps={sigma_eps} is below 1, which makes beta negative. Set alpha and beta "
            "directly instead."
        )
    return 2 / (n_samples * sigma_eps), 2 * math.log(sigma_eps) / n_samples


def check_settings(solver: str, p: int, given: dict[str, Any]) -> Settings:
    """Return the solver's parameters among ``given``, checked for ``p`` nodes."""
    if not isinstance(solver, str) or solver not in SOLVERS:
        raise ValueError(f'solver must be "gradient" or "admm"; got {solver!r}.')
    if solver == "admm" and given["degree"] is None:
        raise ValueError('Algorithm 1 needs fixed degrees. Use solver="gradient" for degree=None.')
    n_clusters = check_count("n_clusters", given["n_clusters"], 1)
    max_iter = given["max_iter"]
    return Settings(
        n_clusters=n_clusters,
        degrees=check_degrees(given["degree"], p, n_clusters or 1),
        nu=check_nu(given["nu"]),
        alpha=check_penalty("alpha", given["alpha"]),
        beta=check_penalty("beta", given["beta"]),
        gamma=check_number("gamma", given["gamma"]),
        tol=check_number("tol", given["tol"]),
        max_iter=None if max_iter is None else check_integer("max_iter", max_iter, 1),
        rho=check_number("rho", given.get("rho", Settings.rho), positive=True),
        history=bool(given.get("history")),
    )


def threads_of(solver: str, n_jobs: int | None, p: int) -> AbstractContextManager[object]:
    """Return the context in which a solver runs. Algorithm 1 has work for BLAS's threads alone."""
    return threads_for(p) if solver == "admm" else working(n_jobs, p)


def keeps_rows(solver: str, p: int) -> bool:
    """Return whether so many nodes take the route that has no array of all pairs."""
    return solver == "gradient" and moments_for(p) is RowMoments


def peak_memory(
    solver: str, n_rows: int, p: int, k: int | None, has_past: bool = False
) -> tuple[float, float]:
    """Return the rows and the matrices that ``check_ram`` wants, for one frame."""
    if not keeps_rows(solver, p):
        return n_rows, SOLVERS[solver].matrices
    # The components are taken to be equal, and each to check its own size if it is large.
    size = _USUAL_COMPONENT if k is None else min(p / k, _LARGEST_COMPONENT)
    # Clusters are compared with each other to find their number, or to follow them.
    tables = _CLUSTER_TABLES * (k * has_past if k else min(p / size, MOST_FOUND)) ** 2
    per_node = _FACTOR_MATRICES * size + _WORKSPACE_PER_NODE
    return _COPIES_OF_THE_FRAME * n_rows, (per_node * p + tables) / p**2


def check_noise(noise_std: ArrayLike, p: int) -> Floats:
    """Return one noise level per node."""
    noise = np.asarray(noise_std)
    if (
        noise.dtype.kind not in "iuf"
        or noise.shape not in ((), (p,))
        or not (np.isfinite(noise) & (noise >= 0)).all()
    ):
        raise ValueError(
            f"noise_std must be a finite number of at least 0, or one for each of the {p} nodes."
        )
    return np.full(p, noise, dtype=np.float64)


def _solve(solver: str, X: ArrayLike, previous: ArrayLike | None, **given: Any) -> Result:
    values = as_rows(X).values
    p = values.shape[1]
    settings = check_settings(solver, p, given)
    n_rows, matrices = peak_memory(solver, len(values), p, settings.n_clusters)
    check_ram(n_rows, p, matrices)
    unobserved = np.flatnonzero(np.isnan(values).all(axis=0))
    if len(unobserved):
        raise ValueError(
            f"Column {unobserved[0]} of X has no values. Drop it, or use TimeVaryingGraph, which "
            "lets such a node sit out."
        )
    last = None if previous is None else np.array(previous, dtype=np.float64)
    if last is not None and (
        last.shape != (n_pairs(p),) or not (np.isfinite(last) & (last >= 0)).all()
    ):
        raise ValueError(
            f"previous must be {n_pairs(p)} finite non-negative weights for {p} nodes."
        )
    graph = None if last is None else Graph.of(last, p)
    problem = Problem(values.copy(), settings, graph, check_noise(given["noise_std"], p))
    with threads_of(solver, None, p):
        return SOLVERS[solver].solve(problem, graph)
