"""Learn a cell's predictor from series with gaps, and fill those gaps with it."""

import numpy as np

from tvgl._prediction._bridging import drawn_courses
from tvgl._prediction._cells import straight_lines
from tvgl._prediction._predictor import OWN_LAGS, Predictor, learn, learn_forecast
from tvgl._prediction._smoothing import smooth
from tvgl._series import SIZE_FLOOR, Regression
from tvgl._utils import Advance, Floats

FIRST_FILL_PASSES, FILL_PASSES = 2, 2
_HARMLESS_GAPS = 0.01  # the share of a series that straight lines may fill
_EXACT = 1e-5  # a variance of innovations
_SLOW = 0.4  # the share of a slow series' readings that follow a gap


def first_fill(series: Floats, n_neighbours: int, advance: Advance) -> Floats:
    """Return series that are complete enough to learn from."""
    gaps = np.isnan(series)
    lines = straight_lines(series, gaps)
    is_slow = (gaps[:, :-1] & ~gaps[:, 1:]).sum(axis=1) > _SLOW * (~gaps).sum(axis=1)
    if is_slow.any():
        lines = drawn_courses(series, lines, is_slow, n_neighbours)
        series, gaps = np.where(is_slow[:, None], lines, series), gaps & ~is_slow[:, None]
    if gaps.mean(axis=1).max() <= _HARMLESS_GAPS:
        advance(FIRST_FILL_PASSES * series.size)
        return lines
    forecast, precision = _untied(lines, *learn_forecast(lines, ~gaps, n_neighbours))
    advance(series.size)
    return smooth(series, gaps, forecast, precision, advance)[0]


def learn_to_fill(series: Floats, n_neighbours: int, advance: Advance) -> Predictor:
    """Return the predictor of series with gaps."""
    filled = first_fill(series, n_neighbours, advance)
    predictor = learn(filled, series == series, n_neighbours)
    forecast, precision = _untied(filled, predictor.own, predictor.forecast, predictor.precision)
    advance(series.size)
    return predictor._replace(forecast=forecast, precision=precision)


def _untied(
    series: Floats, own: Regression, forecast: Regression, precision: Floats
) -> tuple[Regression, Floats]:
    """Forecast a series by its own past alone if that is exact, as with the sine of the hour.

    Its innovations are what the ridge leaves: tiny, and the same from row to row. Taken as
    independent, they would pin down the gaps of its neighbours.
    """
    squares = own.residuals(series)[:, OWN_LAGS:] ** 2
    if not (exact := squares.sum(axis=1) < _EXACT * squares.shape[1]).any():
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
    return filled, np.minimum(doubts + share * (spreads - doubts), 1)
