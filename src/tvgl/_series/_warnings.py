"""Word the warnings about series whose graphs would be spurious."""

import warnings

import numpy as np
import pandas as pd

from tvgl._kernels import autocorrelations
from tvgl._series._kinds import LEAST_ROWS, PERSISTENT, Kind, Kinds
from tvgl._utils import DataWarning, Floats, Ints, listing

PRICE_LEVELS = (
    "The values look like price levels. Fit their log returns, with tvgl.log_returns or --prices"
)
AUTOCORRELATED = (
    "The series are strongly autocorrelated, which gives spurious edges. Fit what their own past "
    'does not predict, with prewhiten="auto" or --prewhiten auto'
)
# Dickey and Fuller's statistic of a typical price is near -4, and that of a sensor lower. Its
# changes are nearly uncorrelated, where a temperature's persist and a noisy speed's reverse.
_UNIT_ROOT = -12.0
_REVERSING, _PERSISTING = -0.2, 0.1


def describe_kind(kind: Kind, is_whitened: bool) -> str:
    """Say what some nodes are and what comes of it. The ``{}`` is for their names."""
    if kind is Kind.BRIDGED:
        return "have stretches that were interpolated by straight lines, which count as gaps: {}."
    if kind is Kind.CLOCK:
        return "are clocks, which only count the time: {}. Leave them out, as with --exclude."
    return "only rise, as counters do: {}. " + (
        "Their increases were fitted, and a restart counts as a gap."
        if is_whitened
        else 'Their edges are spurious. Fit their increases, with prewhiten="auto" or '
        "--prewhiten auto."
    )


def warn_of_bridges(kinds: Kinds, nodes: pd.Index, stacklevel: int) -> None:
    """Warn if some values were interpolated."""
    if kinds.bridges is not None:
        names = nodes[kinds.bridges.any(axis=0)].tolist()
        message = describe_kind(Kind.BRIDGED, False).format(listing(names))
        warnings.warn(f"{len(names)} node(s) {message}", DataWarning, stacklevel=stacklevel + 1)


def level_notes(kinds: Kinds, X: Floats, active: Ints, can_whiten: bool) -> tuple[str, ...]:
    """Return advice if most of the series wander. ``X`` is the ``active`` ones, standardised."""
    if len(X) < LEAST_ROWS or 2 * np.count_nonzero(kinds.totals) >= len(active):
        return ()
    persistence = _typical_autocorrelation(X)
    if persistence < min(PERSISTENT, 1 - 5 / len(X)):
        return ()
    lowest = np.fmin.reduce(kinds.X)[active]
    changes, slack = _typical_autocorrelation(np.diff(X, axis=0)), 0.5 / len(X) ** 0.5
    walks = (persistence - 1) * len(X) > _UNIT_ROOT
    walks &= _REVERSING - 2 * slack < changes < _PERSISTING + slack
    if walks and np.median(lowest) > 0:
        return (PRICE_LEVELS,)
    return (AUTOCORRELATED,) if can_whiten else ()


def _typical_autocorrelation(X: Floats) -> float:
    return float(np.sort(autocorrelations(X, centre=True))[X.shape[1] // 2])
