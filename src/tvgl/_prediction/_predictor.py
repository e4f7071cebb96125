"""What each value of some nodes should be. docs/method/prediction.md states the model.

Series are nodes by rows, and standardised.
"""

from typing import NamedTuple

import numpy as np

from tvgl._correlations import strongest, to_unit
from tvgl._prediction._precision import graph_precision
from tvgl._series import SIZE_FLOOR, Fit, Regression, regress
from tvgl._storage import saveable
from tvgl._utils import Bools, Floats, Ints

OWN_LAGS = 3
_NEIGHBOUR_LAGS = (1, 2)
_SHRINKAGE = 1e-4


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
    own, forecast, precision = learn_forecast(series, used, n_neighbours)
    near = strongest(to_unit(series * used), n_neighbours * len(_NEIGHBOUR_LAGS))[0]
    level = regress(series, regress(series, used, 0, near).weights, 0, near)
    drift = regress(level.residuals, level.weights, OWN_LAGS)
    variances = drift.variances() * level.optimism
    return Predictor(own, forecast, level.regression, drift.regression, precision, variances)


def learn_forecast(
    series: Floats, used: Bools, n_neighbours: int
) -> tuple[Regression, Regression, Floats]:
    """Return a predictor's ``own``, ``forecast`` and ``precision``."""
    own = regress(series, regress(series, used, OWN_LAGS).weights, OWN_LAGS)
    near = _neighbours(_unit_residuals(own), to_unit(series * used), n_neighbours)
    forecast = regress(series, own.weights, OWN_LAGS, near, _NEIGHBOUR_LAGS)
    precision = _precision(forecast) if near.size else np.diag(1 / forecast.variances())
    return own.regression, forecast.regression, precision


def relearn(predictor: Predictor, series: Floats, used: Bools, memory: int) -> Predictor:
    """Return the mean of the predictor and one for these series, with the same neighbours.

    The first counts as ``memory`` values of each node. The mean's precision is no graph.
    """
    counts = used.sum(axis=1)
    shares = counts / (counts + memory)

    def moved(old: Regression, fit: Fit) -> Regression:
        slopes = old.slopes + shares[:, None] * (fit.regression.slopes - old.slopes)
        return old._replace(slopes=slopes)

    def fitted(old: Regression, series: Floats) -> Fit:
        return Fit(old, series, used, np.ones(len(series)), np.empty(0))

    own, forecast, level, drift, precision, variances = predictor
    near = forecast.sources[:, forecast.lags == _NEIGHBOUR_LAGS[0]][:, :-1]
    before = fitted(forecast, series)
    own = moved(own, regress(series, before.weights, OWN_LAGS))
    forecast = moved(forecast, regress(series, before.weights, OWN_LAGS, near, _NEIGHBOUR_LAGS))
    weights = fitted(level, series).weights
    level = moved(level, regress(series, weights, 0, level.sources))
    drift = moved(drift, offsets := regress(level.residuals(series), weights, OWN_LAGS))
    variances = variances + shares * (offsets.variances() - variances)

    kept, covariance = np.sqrt(1 - shares), np.linalg.inv(precision)
    covariance *= np.outer(kept, kept)
    errors = before.residuals * np.sqrt(before.weights / (counts + memory)[:, None])
    covariance += errors @ errors.T if near.size else np.diag((errors**2).sum(axis=1))
    # Copies of a column, or one that rests, would in time leave it singular.
    covariance += np.diag(shares * (_SHRINKAGE * covariance.diagonal() + SIZE_FLOOR))
    return Predictor(own, forecast, level, drift, np.linalg.inv(covariance), variances)


def _unit_residuals(fit: Fit) -> Floats:
    return to_unit(fit.residuals * np.sqrt(fit.weights), SIZE_FLOOR)


def _neighbours(surprises: Floats, levels: Floats, count: int) -> Ints:
    """Return each node's partners of either sign: half by surprise, and the rest by level."""
    by_level = strongest(levels, count)[0]
    by_surprise = strongest(surprises, by_level.shape[1] // 2)[0]
    is_taken = (by_level[:, :, None] == by_surprise[:, None]).any(axis=2)
    others = np.take_along_axis(by_level, is_taken.argsort(kind="stable"), axis=1)
    return np.hstack([by_surprise, others])[:, : by_level.shape[1]].copy()


def _precision(forecast: Fit) -> Floats:
    """Take the correlations from the weighted innovations, but the variances from them all."""
    correlations = (unit := _unit_residuals(forecast)) @ unit.T
    np.fill_diagonal(correlations, 1)
    scales, n_rows = np.sqrt(forecast.variances()), int(forecast.used.any(axis=0).sum())
    return graph_precision(correlations, n_rows) / np.outer(scales, scales)
