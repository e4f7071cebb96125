"""Choose the season, in doubt by how well it fills hidden values."""

import warnings

import numpy as np
from scipy.ndimage import minimum_filter1d

from tvgl._prediction._bridging import with_slow_drawn
from tvgl._prediction._filling import EXACT, fill, learn_untied
from tvgl._prediction._predictor import OWN_LAGS
from tvgl._series import (
    LEAST_CYCLES,
    Season,
    clearest_period,
    regress,
    straight_lines,
)
from tvgl._tables import Clock, Grid, check_length
from tvgl._utils import Bools, DataWarning, Floats, is_auto

_HIDDEN, _MOST_SHIFTS = 0.1, 20  # the share of the values to hide, and of tries at that
_MANY_CYCLES = 60  # from which a season needs no trial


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
            warnings.warn(message, DataWarning, stacklevel=4)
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
    is_exact = regress(np.nan_to_num(series), is_whole, OWN_LAGS).variances() < EXACT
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
