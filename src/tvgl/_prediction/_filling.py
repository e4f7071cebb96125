"""Learn a cell's predictor from series with gaps, and fill those gaps with it."""

import numpy as np

from tvgl._prediction._cells import straight_lines
from tvgl._prediction._predictor import Predictor, learn_forecast
from tvgl._prediction._smoothing import smooth
from tvgl._series import SIZE_FLOOR
from tvgl._utils import Advance, Floats

FIRST_FILL_PASSES, FILL_PASSES = 2, 2
_HARMLESS_GAPS = 0.01  # the share of a series that straight lines may fill


def first_fill(series: Floats, n_neighbours: int, advance: Advance) -> Floats:
    """Return series that are complete enough to learn from."""
    gaps = np.isnan(series)
    lines = straight_lines(series, gaps)
    if gaps.mean(axis=1).max() <= _HARMLESS_GAPS:
        advance(FIRST_FILL_PASSES * series.size)
        return lines
    _, forecast, precision = learn_forecast(lines, ~gaps, n_neighbours)
    advance(series.size)
    return smooth(series, gaps, forecast, precision, advance)[0]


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
