"""Walk forward with a window of 252 rows, and judge each forecast on the next 21."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import multivariate_t

from benchmarks.risk.methods import Forecasts, correlations
from tvgl.portfolio import min_variance

WINDOW, HOLD = 252, 21
# One distribution for all methods, so that the likelihood compares only their covariances.
NU = 5


class Outcome(NamedTuple):
    """Means over each holding period, in arrays of shape (n_tables, n_periods).

    They are the squared returns of the minimum-variance portfolios, what was forecast for the one
    with shorts, and the log-likelihood of a row. All are NaN where a forecast is singular.
    """

    shorts: np.ndarray
    long_only: np.ndarray
    forecast: np.ndarray
    likelihood: np.ndarray


def walk(
    tables: Sequence[np.ndarray], methods: Callable[[np.ndarray], Forecasts]
) -> dict[str, Outcome]:
    """Judge the methods on tables of log returns that have the same length."""
    figures = defaultdict(list)
    for X in tables:
        for stop in range(WINDOW, len(X) - HOLD + 1, HOLD):
            for name, covariance in methods(X[stop - WINDOW : stop]).items():
                figures[name].append(_judge(covariance, X[stop : stop + HOLD]))
    return {
        name: Outcome(*np.transpose(found).reshape(4, len(tables), -1))
        for name, found in figures.items()
    }


def _judge(covariance: np.ndarray, later: np.ndarray) -> tuple[float, ...]:
    shape, scale = correlations(covariance), np.sqrt(covariance.diagonal())
    if np.linalg.eigvalsh(shape)[0] < 1e-8:
        return (np.nan,) * 4
    shorts, long_only = (min_variance(covariance, long_only=flag).weights for flag in (False, True))
    density = multivariate_t(shape=shape * (1 - 2 / NU), df=NU).logpdf(later / scale)
    return (
        np.mean((np.expm1(later) @ shorts) ** 2),
        np.mean((np.expm1(later) @ long_only) ** 2),
        shorts @ covariance @ shorts,
        density.mean() - np.log(scale).sum(),
    )


def change(ours: np.ndarray, theirs: np.ndarray) -> float:
    """Return the relative difference in volatility, averaged over the tables."""
    return np.sqrt(ours.mean(axis=1) / theirs.mean(axis=1)).mean() - 1


def interval(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Return a 90% interval for `change`. The tables share their days, so periods are resampled."""
    n_periods = ours.shape[1]
    resamples = np.random.default_rng(0).integers(n_periods, size=(2000, n_periods))
    return np.quantile([change(ours[:, at], theirs[:, at]) for at in resamples], [0.05, 0.95])
