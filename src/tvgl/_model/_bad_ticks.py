"""Replace lone extreme values by what similar columns suggest."""

import numpy as np

from tvgl._correlations import closest
from tvgl._series import CLIP, MIN_STATISTICS_ROWS, lone_extremes
from tvgl._utils import Floats, Ints

# A lone value beyond this many standard deviations is predicted from so many other columns.
_BAD_TICK = 15.0
_PEERS = 5
_COLUMNS_AT_ONCE = 128


def mend_bad_ticks(recent: Floats, center: Floats, scale: Floats) -> tuple[Floats, Ints] | None:
    """Return ``recent`` with any bad ticks replaced by what similar columns suggest, and where.

    Left in, a bad tick would cost the rest of its row nearly all of its weight.
    """
    rows, ticked = lone_extremes(recent, center, scale, _BAD_TICK)
    if not len(rows) or len(recent) < MIN_STATISTICS_ROWS:
        return None
    scores = (recent - center) / scale
    scores.clip(-CLIP, CLIP, out=scores)
    scores[np.isnan(scores)] = 0
    scores[rows, ticked] = 0
    mended, touched = recent.copy(), np.unique(ticked)
    for columns in np.array_split(touched, len(touched) // _COLUMNS_AT_ONCE + 1):
        near = closest(scores[:, columns].T @ scores, columns, _PEERS)
        for column, its_peers in zip(columns, near, strict=True):
            peers, ticks = scores[:, its_peers].mean(axis=1), rows[ticked == column]
            slope = (peers * scores[:, column]).sum() / ((peers**2).sum() or 1.0)
            mended[ticks, column] = center[column] + scale[column] * slope * peers[ticks]
    return mended, touched
