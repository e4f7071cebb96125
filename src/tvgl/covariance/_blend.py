"""The graph as a precision matrix, and its blend with nonlinear shrinkage."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, eigh
from scipy.optimize import minimize_scalar
from scipy.spatial.distance import squareform

from tvgl._utils import Floats
from tvgl.covariance._gaps import inverse
from tvgl.covariance._shrinkage import Sample, Shrunk, cross_validated_spectrum, shrink
from tvgl.operators import laplacian
from tvgl.solvers import Result, gradient

# A column that follows the market less than this is scaled as if it followed it this much.
_LEAST_LOADING = 0.2
# The likelihood would give the graph more on stocks, but portfolios do best on an even blend.
_MOST_WEIGHT = 0.5
# The held-out rows helped to set the shrunk spectrum, so they favour it: in simulations, the graph
# deserves about twice the weight that they give it.
_TRIAL_BIAS = 2.0
# Free degrees make the violation a harsh measure: tighter solves hardly change the forecast.
_TOL, _TRIAL_TOL = 0.3, 0.5
_FIRST_EDGES = 10  # per node


class Blend(NamedTuple):
    """The covariance of the levelled rows, the graph's precision, and the graph's part in it."""

    covariance: Floats
    graph: Floats
    graph_weight: float
    converged: bool = True


def blend(sample: Sample, graph_weight: float | None) -> Blend:
    """Average the two covariances, with a weight from held-out rows unless one is given."""
    scatter, spectrum = sample.scatter(), cross_validated_spectrum(sample)
    shrunk = shrink(scatter, spectrum)
    if graph_weight == 0 or len(scatter) == 1:
        return Blend(shrunk.covariance(), np.zeros_like(scatter), 0.0)
    loadings = _loadings(shrunk)
    if graph_weight is None:
        fold = sample.folds()[0]
        training, held = sample.scatter(~fold), sample.scatter(fold)
        rival = shrink(training, spectrum)
        start = _start(rival.precision(), loadings)
        trial, result = _graph_precision(training, loadings, start, _TRIAL_TOL)
        weight = _most_likely_weight(*_rivals(trial, rival), held)
        graph_weight, start = min(_TRIAL_BIAS * weight, _MOST_WEIGHT), result.weights
    else:
        start = _start(shrunk.precision(), loadings)
    graph, result = _graph_precision(scatter, loadings, start, _TOL)
    of_graph, of_shrinkage = _rivals(graph, shrunk)
    covariance = graph_weight * of_graph + (1 - graph_weight) * of_shrinkage
    return Blend(covariance, graph, graph_weight, result.report.converged)


def _rivals(graph: Floats, shrunk: Shrunk) -> tuple[Floats, Floats]:
    """Return the graph's covariance, with its leading portfolios as shrunk, and the shrunk one.

    Edges cannot say that two groups hedge each other, as banks and utilities do when rates move.
    Such factors show in the first principal components, which the rows measure well.
    """
    portfolios, covariance = shrunk.vectors[:, -math.isqrt(len(graph)) :], shrunk.covariance()
    wanted, implied = (portfolios.T @ c @ portfolios for c in (covariance, inverse(graph)))
    correction = portfolios @ (inverse(wanted) - inverse(implied)) @ portfolios.T
    return inverse(graph + correction), covariance


def _loadings(shrunk: Shrunk) -> Floats:
    """Return each column's loading on the market, which is the first principal component.

    A Laplacian sees differences, and the market cancels in those only between columns that have
    been divided by their loadings. That also turns round a hedge, which could have no edge.
    """
    market = shrunk.vectors[:, -1]
    loadings = np.sqrt(shrunk.spectrum[-1]) * market * np.copysign(1, market.sum())
    return np.where(loadings < -_LEAST_LOADING, loadings, np.maximum(loadings, _LEAST_LOADING))


def _start(precision: Floats, loadings: Floats) -> Floats:
    """Return the strongest edges that a precision suggests. From them a solve is twice as fast."""
    scaled = precision * np.outer(loadings, loadings)
    edges = np.pad(np.maximum(-scaled, 0), (0, 1))
    edges[-1, :-1] = edges[:-1, -1] = np.maximum(scaled.sum(axis=1), 0)
    weak = edges < np.sort(edges, axis=1)[:, -min(_FIRST_EDGES, len(edges))]
    return squareform(np.where(weak & weak.T, 0, edges), checks=False)


def _graph_precision(
    scatter: Floats, loadings: Floats, start: Floats, tol: float
) -> tuple[Floats, Result]:
    """Learn a graph with one more node, which is always zero, and return the rest of its Laplacian.

    A whole Laplacian is singular, and so has no variance for the market.
    """
    p = len(scatter)
    rows = np.zeros((p, p + 1))
    rows[:, :p] = np.sqrt(p) * cholesky(scatter) / loadings  # any rows with this scatter will do
    result = gradient(rows, previous=start, nu=np.inf, degree=None, alpha=0, beta=0, tol=tol)
    return laplacian(result.weights)[:p, :p] / np.outer(loadings, loadings), result


def _most_likely_weight(graph: Floats, shrunk: Floats, held: Floats) -> float:
    """Return the graph's weight with the best likelihood for a held-out scatter, at any scale."""
    ratios, vectors = eigh(graph, shrunk)
    seen = (vectors * (held @ vectors)).sum(axis=0)

    def misfit(weight: float) -> float:
        variances = 1 + weight * (ratios - 1)
        return np.log((seen / variances).sum()) + np.log(variances).mean()

    return min(0.0, minimize_scalar(misfit, bounds=(0, 1)).x, key=misfit)
