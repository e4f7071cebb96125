"""What the predictor did not expect of each value, from that row and earlier ones alone."""

from typing import NamedTuple, Self

import numpy as np

from tvgl._kernels import fill_forwards
from tvgl._prediction._predictor import OWN_LAGS, Predictor
from tvgl._series import Regression
from tvgl._storage import saveable
from tvgl._utils import Floats

# The residuals of the innovation given the other nodes', of the offset, and of the node by itself.
JOINT, OFFSET, ALONE = VIEWS = range(3)
_LARGEST_GUESS = 100.0  # standard deviations; a forecast may be slightly explosive, and a gap long


@saveable
class LatestRows(NamedTuple):
    """The rows that the next forecast needs, with their gaps filled, and the variance of each."""

    series: Floats
    doubts: Floats

    @classmethod
    def unknown(cls, p: int) -> Self:
        """Return rows of which nothing is known."""
        return cls(np.zeros((p, OWN_LAGS)), np.ones((p, OWN_LAGS)))


def filled_forwards(series: Floats, predictor: Predictor, latest: LatestRows) -> LatestRows:
    """Return the latest rows and then the series, with each gap filled from no later row."""
    filled = np.hstack([latest.series, series])
    doubts = np.hstack([latest.doubts, np.zeros(series.shape)])
    fill_forwards(filled, doubts, *predictor.forecast, predictor.precision, _LARGEST_GUESS)
    return LatestRows(filled, doubts)


def residuals_of(
    series: Floats, predictor: Predictor, latest: LatestRows
) -> tuple[Floats, Floats, LatestRows]:
    """Return the residuals by view, node and row, the levels expected, and the new latest rows.

    A residual is NaN at a gap, and is shrunk as far as it rests on guesses for other gaps.
    """
    own, forecast, level, drift, precision, drift_variances = predictor
    filled, doubts = filled_forwards(series, predictor, latest)
    p, diagonal = len(precision), precision.diagonal()[:, None]
    everyone = np.tile(np.arange(p), (p, 1))
    given_others = Regression(everyone, np.zeros(p, np.intp), precision / diagonal)
    levels = level.predict(filled)
    joint = given_others.predict(forecast.residuals(filled))
    residuals = np.stack([joint, drift.residuals(filled - levels), own.residuals(filled)])
    if doubts.any():
        of_levels = level.squared().predict(doubts)
        of_offsets = of_levels + drift.squared().predict(doubts + of_levels)
        of_joint = given_others.squared().predict(forecast.squared().predict(doubts))
        residuals[JOINT] /= np.sqrt(1 + of_joint * diagonal)
        residuals[OFFSET] /= np.sqrt(1 + of_offsets / drift_variances[:, None])
        residuals[ALONE] /= np.sqrt(1 + own.squared().predict(doubts) * diagonal)
    residuals = np.where(np.isnan(series), np.nan, residuals[..., OWN_LAGS:])
    latest = LatestRows(filled[:, -OWN_LAGS:].copy(), doubts[:, -OWN_LAGS:].copy())
    return residuals, levels[:, OWN_LAGS:], latest
