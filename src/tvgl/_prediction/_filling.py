"""Learn a cell's season and predictor from series with gaps, and fill those gaps with them."""

import warnings

import numpy as np
from scipy.ndimage import minimum_filter1d

from tvgl._prediction._bridging import with_slow_drawn
from tvgl._prediction._predictor import OWN_LAGS, Predictor, learn, learn_forecast
from tvgl._prediction._smoothing import smooth
from tvgl._series import (
    LEAST_CYCLES,
    SIZE_FLOOR,
    Regression,
    Season,
    clearest_period,
    regress,
    straight_lines,
)
from tvgl._tables import Clock, Grid, check_length
from tvgl._utils import Advance, Bools, DataWarning, Floats, is_auto

FIRST_FILL_PASSES, FILL_PASSES = 2, 2
_HARMLESS_GAPS = 0.01  # the share of a series that straight lines may fill
_HIDDEN, _MOST_SHIFTS = 0.1, 20  # the share of the values to hide, and of tries at that
_MANY_CYCLES = 60  # from which a season needs no trial
_EXACT = 1e-5  # a variance of innovations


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
    # The second view is no surer than the first, as far as the neighbours are guesses themselves.
    weights = predictor.level.squared()
    guessed = weights.predict(gaps * 1.0) / (weights.slopes.sum(axis=1)[:, None] + SIZE_FLOOR)
    spreads += guessed * np.maximum(doubts - spreads, 0)
    return filled, np.minimum(doubts + share * (spreads - doubts), 1)


def choose_period(
    period: object, series: Floats, clock: Clock, grid: Grid, n_neighbours: int
) -> tuple[float, bool]:
    """Return the steps of the season, which are 0 for none, and whether it follows the clock."""
    is_dated, is_open = grid.ticks is not None, not clock.week.size
    if period is None:
        return 0, False
    if not is_auto(period):
        steps = clock.rows_in("period", period)
        if steps < 2:
            raise ValueError(f"period must be two rows or more; got {period!r}.")
        if LEAST_CYCLES * steps > grid.length:
            message = f"period={period!r} is not used, since the rows hold under three of them."
            warnings.warn(message, DataWarning, stacklevel=3)
            return 0, False
        return steps, is_dated and (is_open or not isinstance(check_length("period", period), int))
    if not (clock.is_even and series.size):
        return 0, False
    series = _without_exact(series)
    best = clearest_period(series, clock, grid)
    if not best[0] or grid.length > _MANY_CYCLES * best[0] or not np.isnan(series).any():
        return best
    # The profile of a few cycles is rough, and the neighbours may know better.
    hidden = hidden_like(series != series, series == series)
    rest = np.where(hidden, np.nan, series)
    drawn = with_slow_drawn(rest, n_neighbours)
    profile = Season.learn(drawn, grid, *best).profile(drawn, grid)
    plain, seasonal = (
        np.sum((part + _rough_fill(rest - part, n_neighbours) - series)[hidden] ** 2)
        for part in (0, profile)
    )
    return best if seasonal <= plain else (0, False)


def _without_exact(series: Floats) -> Floats:
    """Leave out what needs no season and would outvote the rest, such as the sine of the hour."""
    is_whole = minimum_filter1d(series == series, 2 * OWN_LAGS + 1)
    is_exact = regress(np.nan_to_num(series), is_whole, OWN_LAGS).variances() < _EXACT
    return series if is_exact.all() else series[~is_exact]


def _rough_fill(series: Floats, n_neighbours: int) -> Floats:
    """Return the series as a predictor fills them that has learned from straight lines."""
    drawn = with_slow_drawn(series, n_neighbours)
    lines = straight_lines(drawn, np.isnan(drawn))
    return fill(series, learn_untied(lines, drawn == drawn, n_neighbours), lambda _: None)[0]


def hidden_like(gaps: Bools, seen: Bools) -> Bools:
    """Choose some ``seen`` values to hide, in stretches like the gaps, to measure a fill on."""
    hidden, counts = np.zeros_like(gaps), seen.sum(axis=1, keepdims=True)
    wanted = _HIDDEN * counts + 1
    for shift in np.random.default_rng(0).integers(gaps.shape[1], size=_MOST_SHIFTS):
        hidden |= np.roll(gaps, shift, axis=1) & seen & (2 * hidden.sum(1, keepdims=True) < wanted)
    runs = (np.diff(hidden, prepend=False) & hidden).cumsum(axis=1) - 1
    hidden &= runs % np.maximum(hidden.sum(axis=1, keepdims=True) // wanted, 1) == 0
    return hidden & (2 * hidden.cumsum(axis=1) < counts - 1)
