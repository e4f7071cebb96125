"""Replace lone extreme values by what similar columns suggest."""

import numpy as np

from tvgl._correlations import closest
from tvgl._series import CLIP, MAD_TO_STD, MIN_STATISTICS_ROWS
from tvgl._utils import Floats, Ints

# A lone value beyond this many standard deviations is predicted from so many other columns.
_BAD_TICK = 15.0
_PEERS = 5
_COLUMNS_AT_ONCE = 128


def mend_bad_ticks(recent: Floats, center: Floats, scale: Floats) -> tuple[Floats, Ints] | None:
    """Return ``recent`` with any bad ticks replaced by what similar columns suggest, and where.

    A bad tick is far out both for its column and for its row, so a crash of the whole market is
    not one. Left in, it would cost the rest of its row nearly all of its weight.
    """
    reach = np.fmax(np.fmax.reduce(recent) - center, center - np.fmin.reduce(recent))
    suspects = (reach > _BAD_TICK * scale).nonzero()[0]
    if not len(suspects) or len(recent) < MIN_STATISTICS_ROWS:
        return None
    size = np.abs(recent[:, suspects] - center[suspects]) / scale[suspects]
    bad = size > _BAD_TICK
    for row in bad.any(axis=1).nonzero()[0]:
        others = np.sort(np.abs(recent[row] - center) / scale)  # NaN goes last
        typical = others[(np.count_nonzero(others == others) - 1) // 2]
        bad[row] &= size[row] > _BAD_TICK * MAD_TO_STD * typical
    rows, slots = bad.nonzero()
    if not len(rows):
        return None
    scores = (recent - center) / scale
    scores.clip(-CLIP, CLIP, out=scores)
    scores[np.isnan(scores)] = 0
    scores[rows, suspects[slots]] = 0
    mended, slots = recent.copy(), np.unique(slots)
    for some in np.array_split(slots, len(slots) // _COLUMNS_AT_ONCE + 1):
        columns = suspects[some]
        near = closest(scores[:, columns].T @ scores, columns, _PEERS)
        for column, ticks, its_peers in zip(columns, bad.T[some], near, strict=True):
            peers = scores[:, its_peers].mean(axis=1)
            slope = (peers * scores[:, column]).sum() / ((peers**2).sum() or 1.0)
            mended[ticks, column] = center[column] + scale[column] * slope * peers[ticks]
    return mended, suspects[slots]
