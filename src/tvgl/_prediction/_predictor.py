"""What each value of some nodes should be. docs/method/prediction.md states the model.

Series are nodes by rows, and standardised.
"""

from typing import NamedTuple

import numpy as np

from tvgl._kernels import largest_in_rows
from tvgl._prediction._precision import graph_precision
from tvgl._prediction._regression import TINY, Fit, Regression, mean_of, regress
from tvgl._storage import saveable
from tvgl._utils import Bools, Floats, Ints

_NEIGHBOUR_LAGS = (1, 2)
_LEAST_VARIANCE = 1e-8


@saveable
class Predictor(NamedTuple):
    """Two views of a value: from the past and the others' surprises, and from the others' levels.

    Attributes
    ----------
    own : Regression
        On the node's own past.
    forecast : Regression
        On its own past and its neighbours'. What is left are the innovations.
    level : Regression
        On the neighbours in the same row. What is left is the node's offset.
    drift : Regression
        Of the offset on its own past.
    precision : ndarray of shape (p, p)
        That of the innovations.
    drift_variances : ndarray of shape (p,)
        Those of what ``drift`` leaves.
    """

    own: Regression
    forecast: Regression
    level: Regression
    drift: Regression
    precision: Floats
    drift_variances: Floats


def learn(series: Floats, used: Bools, n_neighbours: int) -> Predictor:
    """Fit the predictor to the ``used`` values. The others are guesses, or held out."""
    by_level = _correlations(series * used)
    own, forecast, precision = learn_forecast(series, used, n_neighbours, by_level)
    near = _neighbours(by_level, by_level, n_neighbours * len(_NEIGHBOUR_LAGS))
    level = regress(series, used, own_past=False, neighbours=near, lags=(0,))
    level = regress(series, level.weights, own_past=False, neighbours=near, lags=(0,))
    drift = regress(level.residuals, level.weights, own_past=True)
    variances = _variances(drift) * level.optimism
    return Predictor(own, forecast, level.regression, drift.regression, precision, variances)


def learn_forecast(
    series: Floats, used: Bools, n_neighbours: int, by_level: Floats | None = None
) -> tuple[Regression, Regression, Floats]:
    """Return a predictor's ``own``, ``forecast`` and ``precision``.

    ``by_level`` are the correlations of the used values, if the caller has them.
    """
    by_level = _correlations(series * used) if by_level is None else by_level
    own = regress(series, regress(series, used, own_past=True).weights, own_past=True)
    by_surprise = _correlations(own.residuals * np.sqrt(own.weights))
    near = _neighbours(by_surprise, by_level, n_neighbours)
    forecast = regress(series, own.weights, own_past=True, neighbours=near, lags=_NEIGHBOUR_LAGS)
    precision = _precision(forecast) if near.size else np.diag(1 / _variances(forecast))
    return own.regression, forecast.regression, precision


def _correlations(series: Floats) -> Floats:
    unit = series / np.sqrt((series**2).sum(axis=1, keepdims=True) + TINY)
    return unit @ unit.T


def _neighbours(first: Floats, second: Floats, count: int) -> Ints:
    """Return each node's partners of either sign: half by one measure, and the rest by another."""
    nodes = np.arange(len(first))[:, None]
    chosen, count = nodes, min(count, len(nodes) - 1)
    for correlations, wanted in ((first, count // 2), (second, count - count // 2)):
        sizes = np.abs(correlations) + 1
        sizes[nodes, chosen] = 0
        chosen = np.hstack([chosen, largest_in_rows(sizes, wanted)]) if wanted else chosen
    return chosen[:, 1:]


def _variances(fit: Fit) -> Floats:
    """Return those of errors on new rows. A few values may be fitted exactly, by chance."""
    used = fit.weights > 0
    least = np.maximum((used.sum(axis=1) + 1.0) ** -3, _LEAST_VARIANCE)
    return np.maximum(mean_of(fit.residuals**2, used) * fit.optimism, least)


def _precision(forecast: Fit) -> Floats:
    """Take the correlations from the weighted innovations, but the variances from them all."""
    correlations = _correlations(forecast.residuals * np.sqrt(forecast.weights))
    np.fill_diagonal(correlations, 1)
    scales, n_rows = np.sqrt(_variances(forecast)), int(forecast.weights.any(axis=0).sum())
    return graph_precision(correlations, n_rows) / np.outer(scales, scales)
