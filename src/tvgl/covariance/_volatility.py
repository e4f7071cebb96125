"""Forecast each column's volatility, and take it out of the rows."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tvgl._utils import PILOT_NU, Floats, Student
from tvgl.covariance._gaps import inverse

# Values are clipped at this many standard deviations, or more if their whole row is large.
_CLIP = 6.0
_MEDIAN_SIZE = 0.6745  # of a standard normal value
# The share of the recent variance in a forecast; the rest is the long-run variance.
_RECENT_SHARE = 0.5
# A column's own rise in variance is noisy, so this share of it is replaced by that of all columns.
_COMMON_SHARE = 0.5
# The variance of the error in a forecast's logarithm, times the number of rows behind it.
_LOG_ERROR = 1.5
_REWEIGHINGS = 2


class Levelled(NamedTuple):
    """Rows without their changing volatility, and what was taken out.

    Attributes
    ----------
    rows : ndarray of shape (n_rows, p)
        Each value, centred and divided by the volatility forecast for it. NaN is missing.
    recency : ndarray of shape (n_rows,)
        The weight of each row for its age; 1 for the latest.
    location, volatility : ndarray of shape (p,)
        The forecasts for the rows to come.
    """

    rows: Floats
    recency: Floats
    location: Floats
    volatility: Floats

    def weighted_rows(self) -> Floats:
        """Return the rows weighted for age and size, with a weighted variance of 1 per column."""
        seen = ~np.isnan(self.rows)
        known, counts = np.nan_to_num(self.rows), self.recency @ seen

        def weigh(rows: Floats, energy: Floats) -> Floats:
            weights = self.recency * Student(PILOT_NU).row_weights(energy, seen.sum(axis=1))
            return rows * np.sqrt(np.outer(weights, counts / (weights @ known**2)))

        # By its plain length a move of the whole market is extreme. Weighing those down would lower
        # every correlation, so rows are measured again, against the correlations found.
        energy, p = (known**2).sum(axis=1), len(counts)
        ridge = p / self.recency.sum() * np.eye(p)
        for _ in range(_REWEIGHINGS):
            rows = weigh(known, energy) / np.sqrt(counts)
            scatter = rows.T @ rows
            precision = inverse(scatter + ridge)
            energy = np.einsum("ti,ti->t", known @ precision, known)
            energy *= p / np.vdot(precision, scatter)
        return weigh(self.rows, energy)


def level(
    values: Floats, center: Floats, scale: Floats, half_life: float, volatility_half_life: float
) -> Levelled:
    """Level columns that vary, given their robust centres and scales. No row may be empty."""
    seen = ~np.isnan(values)
    recency = 0.5 ** (np.arange(len(values))[::-1] / half_life)
    counts = recency @ seen
    scores = np.where(seen, _clipped((values - center) / scale), 0.0)
    mean = recency @ scores / counts
    scores -= seen * mean
    long_run = recency @ scores**2 / counts

    # A gap brings no news, so through it the forecast returns to the long run.
    decay = 0.5 ** (1 / volatility_half_life)
    news = (1 - decay) * (scores**2 - seen * long_run)
    for earlier, row in pairwise(news):
        row += decay * earlier
    rises = np.log1p(_RECENT_SHARE * news / long_run)
    rises += _COMMON_SHARE * (rises.mean(axis=1, keepdims=True) - rises)
    forecasts = np.sqrt(np.vstack([long_run, long_run * np.exp(rises)]))
    rows = np.where(seen, scores / forecasts[:-1], np.nan)
    return Levelled(rows, recency, center + scale * mean, _pooled(scale * forecasts[-1], counts))


def _clipped(scores: Floats) -> Floats:
    """Cut a bad tick down, but not a crash, in which most of the row is large."""
    sizes = np.sort(np.abs(scores), axis=1)  # NaN goes last
    typical = sizes[np.arange(len(sizes)), ((~np.isnan(sizes)).sum(axis=1) - 1) // 2]
    limit = _CLIP * np.maximum(typical / _MEDIAN_SIZE, 1)[:, None]
    return scores.clip(-limit, limit)


def _pooled(volatility: Floats, counts: Floats) -> Floats:
    """Draw forecasts together by their errors, as the lowest are the likeliest to be too low.

    None moves by more than its standard error, so cash among stocks stays cash.
    """
    logs, error = np.log(volatility), _LOG_ERROR / np.maximum(counts, 1)
    pull = (logs.mean() - logs) * error / np.maximum(logs.var(), error)
    return volatility * np.exp(pull.clip(-np.sqrt(error), np.sqrt(error)))
