"""Portfolios with the highest ratio of mean to risk, or with the least risk."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import nnls
from scipy.sparse.csgraph import connected_components

from tvgl._utils import Bools, Floats

NO_POSITIVE_MEAN = "no asset has a positive mean, so all means were taken as equal"
NO_ESTIMATE = "no asset has both a mean and a risk, so all got equal weights"
NO_RISK = "no asset has a variance, so all got equal weights"
# Riskless directions get this much risk, so that the least norm decides them and rounding does not.
_LEAST_EIGENVALUE = 1e-9
# Relative to the largest entry: what is rounding in a matrix, and in a cluster's mean.
_MATRIX_ROUNDING = 1e-6
_MEAN_ROUNDING = 1e-12


class Portfolio(NamedTuple):
    """Weights, and how they came about.

    Attributes
    ----------
    weights : ndarray or Series of shape (n_assets,)
        The share of the wealth in each asset.
    fallback : str or None
        Why the usual rule could not be followed, and what was done instead.

    Examples
    --------
    >>> from tvgl.portfolio import min_variance
    >>> weights, fallback = min_variance([[1.0, 0.0], [0.0, 3.0]])
    >>> print(weights, fallback)
    [0.75 0.25] None
    """

    weights: Any
    fallback: str | None = None


def max_sharpe_ratio(mean: ArrayLike, covariance: ArrayLike) -> Portfolio:
    """Return the long-only portfolio with the highest Sharpe ratio (MSRP).

    Duplicated assets share their weight evenly. If no mean is positive, the fallback is the
    portfolio of least variance.

    Parameters
    ----------
    mean : array or Series of shape (n_assets,)
        An asset whose mean is NaN gets no weight.
    covariance : array or data frame of shape (n_assets, n_assets)
        An asset with no variance gets no weight.

    Returns
    -------
    Portfolio
        Its weights sum to 1, and are a Series if ``mean`` is one.

    Examples
    --------
    >>> import numpy as np
    >>> from tvgl.portfolio import max_sharpe_ratio
    >>> max_sharpe_ratio([0.1, 0.1, -0.1], np.diag([1.0, 4.0, 1.0])).weights.round(3)
    array([0.8, 0.2, 0. ])
    """
    means, matrix = _checked(mean, covariance, "covariance")
    usable = ~np.isnan(means) & (matrix.diagonal() != 0)
    if not usable.any():
        return _portfolio(1.0, ~usable, mean, NO_ESTIMATE)
    means, fallback = _with_a_positive(means[usable])
    scale, root = _scale_and_root(matrix, usable)
    return _portfolio(_least_risk(means / scale, root) / scale, usable, mean, fallback)


def min_variance(covariance: ArrayLike, *, long_only: bool = True) -> Portfolio:
    """Return the fully invested portfolio with the least variance (GMV).

    Duplicated assets share their weight evenly.

    Parameters
    ----------
    covariance : array or data frame of shape (n_assets, n_assets)
        An asset with no variance gets no weight.
    long_only : bool, default=True
        If False, weights may be negative, without limit.

    Returns
    -------
    Portfolio
        Its weights sum to 1, and are a Series if ``covariance`` is a data frame.

    Examples
    --------
    >>> from tvgl.portfolio import min_variance
    >>> min_variance([[1.0, 1.5], [1.5, 4.0]], long_only=False).weights.round(3)
    array([ 1.25, -0.25])
    """
    ones, matrix = _checked_covariance(covariance)
    usable = matrix.diagonal() != 0
    if not usable.any():
        return _portfolio(1.0, ~usable, ones, NO_RISK)
    if long_only:
        return max_sharpe_ratio(ones, matrix)
    scale, root = _scale_and_root(matrix, usable)
    held = np.linalg.solve(root, np.linalg.solve(root.T, 1 / scale)) / scale
    return _portfolio(held, usable, ones, None)


def max_graph_ratio(mean: ArrayLike, laplacian: Any) -> Portfolio:
    """Return the long-only portfolio with the highest ``mean @ u / sqrt(u @ L @ u)`` (MTVGRP).

    It minimises ``u @ L @ u`` over ``u >= 0`` with ``mean @ u == 1``. Any ``u`` that is constant
    on each component of the graph scores zero, so there are usually many minimisers. The one with
    the least ``u @ u`` is taken: each asset is held in proportion to its component's average
    mean, if that is positive. If no asset's mean is positive, the fallback is equal weights.

    Parameters
    ----------
    mean : array or Series of shape (n_assets,)
        An asset whose mean is NaN is taken out of the graph, and gets no weight.
    laplacian : array, sparse array or data frame of shape (n_assets, n_assets)
        Such as :attr:`tvgl.Frame.laplacian`. An asset without edges gets no weight.

    Returns
    -------
    Portfolio
        Its weights sum to 1, and are a Series if ``mean`` is one.

    Examples
    --------
    >>> import numpy as np
    >>> from tvgl.portfolio import max_graph_ratio
    >>> two_pairs = np.kron(np.eye(2), [[1, -1], [-1, 1]])
    >>> max_graph_ratio([0.5, 0.1, 0.3, -0.1], two_pairs).weights
    array([0.375, 0.375, 0.125, 0.125])
    """
    means, matrix = _checked(mean, laplacian, "laplacian")
    known = ~np.isnan(means)
    adjacency = _adjacency(matrix) * np.outer(known, known)
    usable = adjacency.any(axis=1)
    if not usable.any():
        return _portfolio(1.0, ~usable, mean, NO_ESTIMATE)
    means, fallback = _with_a_positive(means[usable])
    return _portfolio(_smoothest(means, adjacency[np.ix_(usable, usable)]), usable, mean, fallback)


def _smoothest(means: Floats, adjacency: Floats) -> Floats:
    """Return a multiple of the minimiser of least norm."""
    n_components, labels = connected_components(adjacency > 0, directed=False)
    average = np.bincount(labels, means) / np.bincount(labels)
    rising = average > _MEAN_ROUNDING * np.abs(means).max()
    if rising.any():
        return np.where(rising, average, 0.0)[labels]
    laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
    weights = _least_risk(means, _root(laplacian / laplacian.max()))
    # The only freedom left is a constant on a component whose average mean is zero.
    lowest = np.full(n_components, np.inf)
    np.minimum.at(lowest, labels, weights)
    return weights - lowest[labels]


def _least_risk(means: Floats, root: Floats) -> Floats:
    """Return a multiple of the ``u >= 0`` with ``means @ u == 1`` and the least ``|root @ u|``."""
    # The risk is homogeneous, so making the constraint a residual only rescales the solution.
    system = np.vstack([root, means / means.max()])
    target = np.append(np.zeros(len(root)), 1.0)
    return nnls(system, target, maxiter=30 * len(means))[0]


def _scale_and_root(covariance: Floats, usable: Bools) -> tuple[Floats, Floats]:
    """Return the usable assets' volatilities, and a root of their correlations."""
    scale = np.sqrt(np.abs(covariance.diagonal()[usable]))
    return scale, _root(covariance[np.ix_(usable, usable)] / np.outer(scale, scale))


def _root(matrix: Floats) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -_MATRIX_ROUNDING * abs(values[-1]):
        raise ValueError(
            "covariance is not positive semidefinite, as happens when it is estimated pair by "
            "pair around gaps. Estimate it with tvgl.covariance.StudentTCovariance."
        )
    return (vectors * np.sqrt(np.maximum(values, _LEAST_EIGENVALUE))).T


def _with_a_positive(means: Floats) -> tuple[Floats, str | None]:
    if means.max() > _MEAN_ROUNDING * np.abs(means).max():
        return means, None
    return np.ones(len(means)), NO_POSITIVE_MEAN


def _portfolio(sizes: Floats | float, held: Bools, mean: object, fallback: str | None) -> Portfolio:
    """Share the wealth among the ``held`` assets, in proportion to their ``sizes``."""
    weights = np.zeros(len(held))
    weights[held] = sizes
    weights /= weights.sum()
    if isinstance(mean, pd.Series):
        return Portfolio(pd.Series(weights, index=mean.index), fallback)
    return Portfolio(weights, fallback)


def _adjacency(laplacian: Floats) -> Floats:
    adjacency = np.diag(laplacian.diagonal()) - laplacian
    rounding = _MATRIX_ROUNDING * np.abs(laplacian).max()
    if adjacency.min() < -rounding or np.abs(laplacian.sum(axis=1)).max() > rounding:
        raise ValueError(
            "laplacian must have rows that sum to zero and no positive entry off the diagonal. "
            "Pass a frame's laplacian; for a covariance, use max_sharpe_ratio."
        )
    return np.maximum(adjacency, 0)


def _checked_covariance(covariance: Any) -> tuple[Any, Floats]:
    """Return equal means, under the assets' names if there are any, and the matrix."""
    values = np.asarray(covariance, dtype=np.float64)
    if values.ndim != 2 or not 0 < len(values) == values.shape[1] or not np.isfinite(values).all():
        raise ValueError(
            f"covariance must be square and finite; got shape {values.shape}. To leave an asset "
            "out, drop its row and column."
        )
    ones = np.ones(len(values))
    if isinstance(covariance, pd.DataFrame):
        if not covariance.index.equals(covariance.columns):
            raise ValueError("covariance must list the same assets in its index and its columns.")
        ones = pd.Series(ones, covariance.index)
    return ones, _checked(ones, values, "covariance")[1]


def _checked(mean: Any, matrix: Any, name: str) -> tuple[Floats, Floats]:
    means = np.asarray(mean, dtype=np.float64)
    values = np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix, dtype=np.float64)
    if means.ndim != 1 or not means.size or values.shape != (means.size, means.size):
        raise ValueError(
            f"mean has shape {means.shape} and {name} has shape {values.shape}. "
            "Pass shapes (n_assets,) and (n_assets, n_assets)."
        )
    named = isinstance(mean, pd.Series) and isinstance(matrix, pd.DataFrame)
    if named and not all(mean.index.equals(axis) for axis in matrix.axes):
        raise ValueError(
            f"mean and {name} list different assets, or list them in another order. "
            f"Pass {name}.loc[mean.index, mean.index]."
        )
    known = ~np.isnan(means)
    if np.isinf(means).any() or not np.isfinite(values[np.ix_(known, known)]).all():
        raise ValueError(
            f"mean and {name} must be finite. To leave an asset out, set its mean to NaN."
        )
    values = np.where(np.isfinite(values), values, 0.0)
    if np.abs(values - values.T).max() > _MATRIX_ROUNDING * np.abs(values).max():
        raise ValueError(f"{name} must be symmetric. Pass ({name} + {name}.T) / 2.")
    return means, (values + values.T) / 2
