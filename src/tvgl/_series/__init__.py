"""One column by itself: its centre and scale, its own past, and the warnings about it."""

from tvgl._series._autoregression import (
    MIN_FILTER_ROWS,
    MOST_AUTO_LAGS,
    Filter,
    adaptive_innovations,
    fit_filter,
    innovations,
)
from tvgl._series._coding import Coding
from tvgl._series._kinds import KINDS, Kind, Kinds, are_filtered, echoes
from tvgl._series._prices import log_returns, without_zero_prices
from tvgl._series._regression import ERROR_NU, SIZE_FLOOR, Fit, Regression, regress
from tvgl._series._repeats import Repeats, stuck_scores
from tvgl._series._seasons import LEAST_CYCLES, Season, clearest_period
from tvgl._series._standardize import (
    CLIP,
    METHODS,
    MIN_STATISTICS_ROWS,
    lone_extremes,
    standardize,
    straight_lines,
)
from tvgl._series._totals import Readings
from tvgl._series._warnings import (
    AUTOCORRELATED,
    PRICE_LEVELS,
    describe_kind,
    level_notes,
    warn_of_bridges,
)
