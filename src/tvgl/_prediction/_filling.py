"""Learn a cell's predictor from series with gaps, and fill those gaps with it."""

import numpy as np

from tvgl._prediction._bridging import with_slow_drawn
from tvgl._prediction._predictor import OWN_LAGS, Predictor, learn, learn_forecast
from tvgl._prediction._smoothing import smooth
from tvgl._series import (
    SIZE_FLOOR,
    Regression,
    straight_lines,
)
from tvgl._utils import Advance, Bools, Floats

FIRST_FILL_PASSES, FILL_PASSES = 2, 2
_HARMLESS_GAPS = 0.01  # the share of a series that straight lines may fill
EXACT = 1e-5  # a variance of innovations


def first_fill(series: Floats, n_neighbours: int, advance: Advance) -> Floats:
    """Return series that are complete enough to learn from."""
    gaps = np.isnan(series := with_slow_drawn(series, n_neighbours))
    lines = straight_lines(series, gaps)
    if gaps.mean(axis=1).max() <= _HARMLESS_GAPS:
        advance(FIRST_FILL_PASSES * series.size)
        return lines
    forecast, precision = _untied(lines, *learn_forecast(lines, ~gaps, n_neighbours))
    advance(series.size)
    return smooth(lines, gaps, forecast, precision, advance)[0]


def learn_untied(filled: Floats, seen: Bools, n_neighbours: int) -> Predictor:
    """Return a predictor that is safe to fill gaps with."""
    predictor = learn(filled, seen, n_neighbours)
    forecast, precision = _untied(filled, predictor.own, predictor.forecast, predictor.precision)
    return predictor._replace(forecast=forecast, precision=precision)


def _untied(
    series: Floats, own: Regression, forecast: Regression, precision: Floats
) -> tuple[Regression, Floats]:
    """Forecast a series by its own past alone if that is exact, as with the sine of the hour.

    Its innovations are what the ridge leaves: tiny, and the same from row to row. Taken as
    independent, they would pin down the gaps of its neighbours.
    """
    squares = own.residuals(series)[:, OWN_LAGS:] ** 2
    if not (exact := squares.sum(axis=1) < EXACT * squares.shape[1]).any():
        return forecast, precision
    slopes = np.where(exact[:, None], 0, forecast.slopes)
    slopes[exact, -OWN_LAGS:] = own.slopes[exact]
    covariance = np.linalg.inv(precision)
    covariance *= np.outer(~exact, ~exact) | np.eye(len(exact), dtype=bool)
    return forecast._replace(slopes=slopes), np.linalg.inv(covariance)


def fill(series: Floats, predictor: Predictor, advance: Advance) -> tuple[Floats, Floats]:
    """Return each gap's value by the predictor's two views, and its variance.

    The surer view counts for more. Their errors are much alike, so the variances are averaged too.
    """
    gaps = np.isnan(series)
    filled, doubts = smooth(series, gaps, predictor.forecast, predictor.precision, advance)
    levels, precision = predictor.level.predict(filled), np.diag(1 / predictor.drift_variances)
    offsets, spreads = smooth(filled - levels, gaps, predictor.drift, precision, advance)
    spreads += predictor.level.squared().predict(doubts)
    share = doubts / (doubts + spreads + SIZE_FLOOR)
    filled += share * (levels + offsets - filled)
    # The second view is no surer than the first, as far as the neighbours are guesses themselves.
    weights = predictor.level.squared()
    guessed = weights.predict(gaps * 1.0) / (weights.slopes.sum(axis=1)[:, None] + SIZE_FLOOR)
    spreads += guessed * np.maximum(doubts - spreads, 0)
    return filled, np.minimum(doubts + share * (spreads - doubts), 1)
