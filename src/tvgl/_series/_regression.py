"""Least squares on lagged values of a few nodes, for prewhitening and for the predictor.

Series are nodes by rows, and standardised.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from tvgl._kernels import lagged_ridge, lagged_sums
from tvgl._storage import saveable
from tvgl._utils import Bools, Floats, Ints

ERROR_NU = 5.0  # errors are weighed as a Student-t with this many degrees of freedom would
SIZE_FLOOR = 1e-12  # added to a variance or a limit of standardised series, so that it can divide
_RIDGES = np.geomspace(1e-4, 1e4, 20)
_OWN_SPREAD = 3.0  # a node's own slopes may be this much larger than those on its neighbours
_LEAST_VARIANCE = 1e-8


@saveable
class Regression(NamedTuple):
    """Node i is predicted by the sum of ``slopes[i, k] * series[sources[i, k], t - lags[k]]``."""

    sources: Ints
    lags: Ints
    slopes: Floats

    def predict(self, series: Floats) -> Floats:
        """Return the predictions, for which rows before the first count as zero."""
        return lagged_sums(series, *self)

    def residuals(self, series: Floats) -> Floats:
        """Return what is not predicted."""
        return series - self.predict(series)

    def squared(self) -> Self:
        """Return the regression that carries independent variances as this one carries values."""
        return self._replace(slopes=self.slopes**2)

    def matrices(self) -> Floats:
        """Return a matrix for each lag from 0. Their products with the rows sum to the residual."""
        p = len(self.sources)
        matrices = np.zeros((self.lags.max() + 1, p, p))
        matrices[0] = np.eye(p)
        matrices[self.lags, np.arange(p)[:, None], self.sources] -= self.slopes
        return matrices


@dataclass(frozen=True)
class Fit:
    """A regression, and how well it fits the ``used`` values of the series."""

    regression: Regression
    series: Floats
    used: Bools
    optimism: Floats  # the factor by which each node's squared errors on new rows should be larger
    nested_errors: Floats  # each node's squared errors with only its first one, two, ... terms

    @cached_property
    def residuals(self) -> Floats:
        """What the regression leaves of the series."""
        return self.regression.residuals(self.series)

    @cached_property
    def weights(self) -> Floats:
        """Weights near 1 that fall with the square of a large residual, and 0 where unused."""
        squares, weights = self.residuals**2, self.used.astype(float)
        for _ in range(2):
            variances = self._means(weights * squares)[:, None]
            weights = (ERROR_NU + 1) * self.used / (ERROR_NU + squares / variances)
        return weights

    def variances(self) -> Floats:
        """Return those of errors on new rows. A few values may be fitted exactly, by chance."""
        least = np.maximum((self.used.sum(axis=1) + 1.0) ** -3, _LEAST_VARIANCE)
        return np.maximum(self._means(self.residuals**2) * self.optimism, least)

    def _means(self, squares: Floats) -> Floats:
        """Return each node's mean over the used rows. It is positive, and 1 if there are none."""
        counts, sums = self.used.sum(axis=1), (squares * self.used).sum(axis=1)
        return np.where(counts > 0, sums / np.maximum(counts, 1) + SIZE_FLOOR, 1)


def regress(
    series: Floats,
    weights: Floats | Bools,
    order: int,
    neighbours: Ints | None = None,
    lags: tuple[int, ...] = (0,),
    ridge: float | None = None,
) -> Fit:
    """Regress each node on its neighbours at some ``lags``, and on its own last ``order`` values.

    Without a ``ridge``, each takes its most likely. A value with no weight is only a regressor.
    """
    nodes = np.arange(len(series))[:, None]
    neighbours = nodes[:, :0] if neighbours is None else neighbours
    sources = np.hstack([np.tile(neighbours, len(lags)), nodes.repeat(order, axis=1)])
    all_lags = np.append(np.repeat(lags, neighbours.shape[1]), np.arange(1, order + 1))
    spreads = np.where(sources == nodes, _OWN_SPREAD, 1.0)
    ridges = _RIDGES if ridge is None else np.array([ridge * _OWN_SPREAD**2])
    usable = np.array(weights, dtype=float, order="C")
    usable[:, :order] = 0
    slopes, freedom, errors = lagged_ridge(series, usable, sources, all_lags, spreads, ridges)
    counts = (used := usable > 0).sum(axis=1)
    optimism = (counts + freedom + 1) / np.maximum(counts - freedom, 1)
    return Fit(Regression(sources, all_lags, slopes), series, used, optimism, errors)
