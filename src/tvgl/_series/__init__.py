"""One column by itself: its centre and scale, its own past, and the warnings about it."""

from tvgl._series._autoregression import (
    MIN_FILTER_ROWS,
    MOST_AUTO_LAGS,
    Filter,
    fit_filter,
    innovations,
)
from tvgl._series._levels import AUTOCORRELATED, PRICE_LEVELS, level_notes
from tvgl._series._standardize import CLIP, MAD_TO_STD, METHODS, MIN_STATISTICS_ROWS, standardize
