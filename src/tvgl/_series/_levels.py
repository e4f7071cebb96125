"""Notice series that are levels rather than changes, since their graphs are spurious."""

import numpy as np

from tvgl._kernels import autocorrelations
from tvgl._utils import Floats

PRICE_LEVELS = (
    "The values look like price levels. Fit their log returns, with tvgl.log_returns or --prices"
)
AUTOCORRELATED = (
    "The series are strongly autocorrelated, which gives spurious edges. Fit what their own past "
    'does not predict, with prewhiten="auto" or --prewhiten auto'
)
_MIN_ROWS = 10
_STRONG = 0.6
# Dickey and Fuller's statistic of a typical price is near -4, and that of a sensor lower. Its
# changes are nearly uncorrelated, where a temperature's persist and a noisy speed's reverse.
_UNIT_ROOT = -12.0
_REVERSING, _PERSISTING = -0.2, 0.1


def level_notes(X: Floats, center: Floats, scale: Floats, can_whiten: bool) -> tuple[str, ...]:
    """Return advice if most of the series wander. ``X`` is standardised by the other two."""
    if len(X) < _MIN_ROWS:
        return ()
    persistence = _typical_autocorrelation(X)
    if persistence < min(_STRONG, 1 - 5 / len(X)):
        return ()
    lowest = np.fmin.reduce(X * scale) + center
    changes, slack = _typical_autocorrelation(np.diff(X, axis=0)), 0.5 / len(X) ** 0.5
    walks = (persistence - 1) * len(X) > _UNIT_ROOT
    walks &= _REVERSING - 2 * slack < changes < _PERSISTING + slack
    if walks and np.median(lowest) > 0:
        return (PRICE_LEVELS,)
    return (AUTOCORRELATED,) if can_whiten else ()


def _typical_autocorrelation(X: Floats) -> float:
    return float(np.sort(autocorrelations(X, centre=True))[X.shape[1] // 2])
