"""Centre and scale the columns of a frame, and find the nodes that must sit it out."""

import numpy as np

from tvgl._utils import Bools, Floats, Ints

METHODS = ("robust", "std", None)
# A shorter frame takes its statistics from this many of the latest rows.
MIN_STATISTICS_ROWS = 30
# A node is only called constant on at least this many rows, if there are that many.
_MIN_CONSTANT_ROWS = 5
_ROUNDING = 1e-14
_MAD_TO_STD = 1.482602218505602
# If more than this share of a column sits on its median, the MAD describes the ties, not the moves.
_STALE_SHARE = 0.2
# A few repeated deviations below this share of a high quantile are the data's own rounding.
_DATA_ROUNDING, _HIGH_QUANTILE = 1e-4, 0.98
# "robust" is the mean and standard deviation after clipping at this many MAD-sigmas from the
# median. They are less noisy than median and MAD, and as hard to throw off.
_CLIP = 4.0
# It predicts a lone value beyond this many standard deviations from so many other columns.
_BAD_TICK = 15.0
_PEERS = 5


def standardize(recent: Floats, n_rows: int, method: str | None) -> tuple[Floats, Floats, Bools]:
    """Return each column's centre and scale, and whether it can take part in the frame.

    The frame is the last ``n_rows`` of ``recent``. An unobserved column's centre is NaN.
    """
    p = recent.shape[1]
    ordered = np.array(recent.T, order="C")
    ordered.sort(axis=1)  # NaN goes last
    count = len(recent) - np.isnan(ordered).sum(axis=1)
    center = _median(ordered, 0, count)
    seen = np.isfinite(recent[-n_rows:]).sum(axis=0) > 0
    if count.max() <= 1:
        # One value per node has no spread in time, so the spread across nodes stands in.
        size = np.sqrt(np.nansum(center**2) / max(count.sum(), 1))
        scale = np.full(p, size if method and size > 0 else 1.0)
        return center * 0, scale, seen

    active = ~_is_flat(ordered[:, 0], ordered[np.arange(p), count - 1]) & (count > 1)
    if n_rows < len(recent):
        latest = recent[-max(n_rows, _MIN_CONSTANT_ROWS) :]
        flat = _is_flat(np.fmin.reduce(latest), np.fmax.reduce(latest))
        active &= ~(flat & ((~np.isnan(latest)).sum(axis=0) > 1))
        active &= seen

    scale = np.ones(p)
    if method == "robust":
        deviations = np.sort(np.abs(ordered - center[:, None]), axis=1)
        ties = _count_ties(deviations, center, count)
        stale = active & (ties > np.maximum(_STALE_SHARE * count, 1)) & (ties < count)
        reach = _CLIP * _MAD_TO_STD * _median(deviations, ties * stale, count)
        np.clip(ordered, (center - reach)[:, None], (center + reach)[:, None], out=ordered)
    if method is None:
        center[active] = 0
    else:
        center[active], scale[active] = _mean_and_std(ordered[active], count[active])
    scale[scale == 0] = 1  # only by underflow
    return center, scale, active


def mend_bad_ticks(recent: Floats, center: Floats, scale: Floats) -> Floats | None:
    """Return ``recent`` with each bad tick replaced by what similar columns suggest, if it has any.

    A bad tick is far out both for its column and for its row, so a crash of the whole market is
    not one. Left in, it would cost the rest of its row nearly all of its weight.
    """
    scores = (recent - center) / scale
    size = np.abs(scores)
    bad = size > _BAD_TICK
    rows = np.flatnonzero(bad.any(axis=1))
    if not len(rows) or len(recent) < MIN_STATISTICS_ROWS:
        return None
    typical = np.nanquantile(size[rows], 0.5, axis=1, method="lower", keepdims=True)
    bad[rows] &= size[rows] > _BAD_TICK * _MAD_TO_STD * typical
    scores = np.where(bad | np.isnan(scores), 0.0, scores.clip(-_CLIP, _CLIP))
    mended = recent.copy()
    for column in np.flatnonzero(bad.any(axis=0)):
        likeness = np.einsum("ti,t->i", scores, scores[:, column])
        likeness[column] = -np.inf
        peers = scores[:, likeness.argsort()[:0:-1][:_PEERS]].mean(axis=1)
        slope = (peers * scores[:, column]).sum() / ((peers**2).sum() or 1.0)
        ticks = bad[:, column]
        mended[ticks, column] = center[column] + scale[column] * slope * peers[ticks]
    return mended


def _count_ties(deviations: Floats, center: Floats, count: Ints) -> Ints:
    """Return how many of each row's sorted deviations from its median are zero but for rounding.

    The differences of an interpolated stretch are equal only to the file's last decimal.
    """
    exact = (deviations <= _ROUNDING * np.abs(center)[:, None]).sum(axis=1)
    high = deviations[np.arange(len(count)), (_HIGH_QUANTILE * (count - 1)).astype(np.intp)]
    tiny = deviations <= _DATA_ROUNDING * high[:, None]
    near = tiny.sum(axis=1)
    if (near <= _STALE_SHARE * count).all():
        return exact
    # Ordinary values also look tiny beside a code such as -999999, but they do not repeat.
    distinct = (tiny[:, 1:] & (deviations[:, 1:] > deviations[:, :-1])).sum(axis=1)
    return np.where(4 * distinct < near, np.maximum(exact, near), exact)


def _median(ordered: Floats, first: Ints | int, stop: Ints) -> Floats:
    """Return the median of ``row[first:stop]`` for each sorted row."""
    rows = np.arange(len(ordered))
    return (ordered[rows, (first + stop - 1) // 2] + ordered[rows, (first + stop) // 2]) / 2


def _mean_and_std(columns: Floats, count: Ints) -> tuple[Floats, Floats]:
    gaps = np.isnan(columns)
    columns[gaps] = 0
    mean = columns.sum(axis=1) / count
    columns -= mean[:, None]
    columns[gaps] = 0
    return mean, np.sqrt(np.einsum("it,it->i", columns, columns) / (count - 1))


def _is_flat(low: Floats, high: Floats) -> Bools:
    return high - low <= _ROUNDING * np.maximum(np.abs(low), np.abs(high))
