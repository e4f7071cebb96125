"""Centre and scale the columns of a frame, and find the nodes that must sit it out."""

import numpy as np

from tvgl._kernels import column_statistics
from tvgl._utils import Bools, Floats, Ints

METHODS = ("robust", "std", None)
# A shorter frame takes its statistics from this many of the latest rows.
MIN_STATISTICS_ROWS = 30
# A node is only called constant on at least this many rows, if there are that many.
_MIN_CONSTANT_ROWS = 5
_ROUNDING = 1e-14
_MAD_TO_STD = 1.482602218505602
# "robust" is the mean and standard deviation after clipping at this many MAD-sigmas from the
# median. They are less noisy than median and MAD, and as hard to throw off.
_CLIP = 4.0
# It predicts a lone value beyond this many standard deviations from so many other columns.
_BAD_TICK = 15.0
_PEERS = 5
_COLUMNS_AT_ONCE = 128


def standardize(recent: Floats, n_rows: int, method: str | None) -> tuple[Floats, Floats, Bools]:
    """Return each column's centre and scale, and whether it can take part in the frame.

    The frame is the last ``n_rows`` of ``recent``. An unobserved column's centre is NaN.
    """
    p = recent.shape[1]
    clip, statistics = _CLIP if method == "robust" else np.inf, np.empty((6, p))
    for first in range(0, p, _COLUMNS_AT_ONCE):
        some = slice(first, first + _COLUMNS_AT_ONCE)
        ordered = np.array(recent[:, some].T, order="C")
        ordered.sort(axis=1)  # NaN goes last
        statistics[:, some] = column_statistics(ordered, clip)
    count, least, greatest, center, mean, std = statistics
    seen = count > 0
    if n_rows < len(recent):
        seen = np.logical_not(np.isnan(recent[-n_rows:]).all(axis=0))
    if count.max() <= 1:
        # One value per node has no spread in time, so the spread across nodes stands in.
        size = np.sqrt(np.nansum(center**2) / max(count.sum(), 1))
        scale = np.full(p, size if method and size > 0 else 1.0)
        return center * 0, scale, seen

    active = ~_is_flat(least, greatest) & (count > 1)
    if n_rows < len(recent):
        latest = recent[-max(n_rows, _MIN_CONSTANT_ROWS) :]
        flat = _is_flat(np.fmin.reduce(latest), np.fmax.reduce(latest))
        active &= ~(flat & ((~np.isnan(latest)).sum(axis=0) > 1))
        active &= seen

    # A deviation of 0 comes only by underflow.
    scale = np.where(active & (std > 0) & (method is not None), std, 1.0)
    return np.where(active, 0.0 if method is None else mean, center), scale, active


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
        bad[row] &= size[row] > _BAD_TICK * _MAD_TO_STD * typical
    rows, slots = bad.nonzero()
    if not len(rows):
        return None
    scores = (recent - center) / scale
    scores.clip(-_CLIP, _CLIP, out=scores)
    scores[np.isnan(scores)] = 0
    scores[rows, suspects[slots]] = 0
    mended, slots = recent.copy(), np.unique(slots)
    for some in np.array_split(slots, len(slots) // _COLUMNS_AT_ONCE + 1):
        for slot, likeness in zip(some, scores[:, suspects[some]].T @ scores, strict=True):
            column, ticks, count = suspects[slot], bad[:, slot], min(_PEERS, len(scale) - 1)
            likeness[column] = -np.inf
            peers = scores[:, likeness.argpartition(-count)[-count:]].mean(axis=1)
            slope = (peers * scores[:, column]).sum() / ((peers**2).sum() or 1.0)
            mended[ticks, column] = center[column] + scale[column] * slope * peers[ticks]
    return mended, suspects[slots]


def _is_flat(low: Floats, high: Floats) -> Bools:
    return high - low <= _ROUNDING * np.maximum(np.abs(low), np.abs(high))
