"""Regress each node on lagged values of a few nodes. Series are nodes by rows, and standardised."""

from typing import NamedTuple, Self

import numpy as np

from tvgl._kernels import lagged_ridge, lagged_sums
from tvgl._storage import saveable
from tvgl._utils import Bools, Floats, Ints

OWN_LAGS = 3
NU = 5.0  # errors are weighed as a Student-t with this many degrees of freedom would weigh them
_RIDGES = np.geomspace(1e-4, 1e4, 20)
TINY = 1e-12
_OWN_SPREAD = 3.0  # a node's own slopes may be this much larger than those on its neighbours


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
        matrices = np.zeros((OWN_LAGS + 1, p, p))
        matrices[0] = np.eye(p)
        matrices[self.lags, np.arange(p)[:, None], self.sources] -= self.slopes
        return matrices


class Fit(NamedTuple):
    """A regression, with its residuals and the weights that they deserve.

    ``optimism`` is the factor by which each node's squared errors on new rows should be larger.
    """

    regression: Regression
    residuals: Floats
    weights: Floats
    optimism: Floats


def regress(
    series: Floats,
    weights: Floats | Bools,
    *,
    own_past: bool,
    neighbours: Ints | None = None,
    lags: tuple[int, ...] = (),
) -> Fit:
    """Fit each node's ridge regression on its own past, and on its neighbours at some lags.

    A value with no weight serves as a regressor only.
    """
    nodes, own = np.arange(len(series))[:, None], np.arange(1, own_past * OWN_LAGS + 1)
    neighbours = nodes[:, :0] if neighbours is None else neighbours
    sources = np.hstack([nodes.repeat(len(own), axis=1), np.tile(neighbours, len(lags))])
    all_lags = np.append(own, np.repeat(lags, neighbours.shape[1])).astype(np.intp)
    spreads = np.where(sources == nodes, _OWN_SPREAD, 1.0)
    usable = np.array(weights, dtype=float)
    usable[:, : len(own)] = 0
    slopes, freedom = lagged_ridge(series, usable, sources, all_lags, spreads, _RIDGES)
    regression = Regression(sources, all_lags, slopes)
    residuals, used = regression.residuals(series), usable > 0
    counts = used.sum(axis=1)
    optimism = (counts + freedom + 1) / np.maximum(counts - freedom, 1)
    return Fit(regression, residuals, _student_weights(residuals, used), optimism)


def _student_weights(residuals: Floats, used: Bools) -> Floats:
    """Return weights near 1 that fall with the square of a large residual, and 0 where unused."""
    squares = residuals**2
    weights = used.astype(float)
    for _ in range(2):
        weights = (NU + 1) * used / (NU + squares / mean_of(weights * squares, used)[:, None])
    return weights


def mean_of(squares: Floats, used: Bools) -> Floats:
    """Return each node's mean over the used rows. It is positive, and 1 if there are none."""
    counts = used.sum(axis=1)
    return np.where(counts > 0, (squares * used).sum(axis=1) / np.maximum(counts, 1) + TINY, 1)
