"""Centre and scale the columns of a frame, and find the nodes that must sit it out."""

import numpy as np

from tvgl._kernels import column_statistics
from tvgl._utils import Bools, Floats, Ints, in_blocks, spread

METHODS = ("robust", "std", None)
# A shorter frame takes its statistics from this many of the latest rows.
MIN_STATISTICS_ROWS = 30
# A node is only called constant on at least this many rows, if there are that many.
_MIN_CONSTANT_ROWS = 5
_ROUNDING = 1e-14
MAD_TO_STD = 1.482602218505602
# "robust" is the mean and standard deviation after clipping at this many MAD-sigmas from the
# median. They are less noisy than median and MAD, and as hard to throw off.
CLIP = 4.0
_COLUMNS_AT_ONCE = 256


def standardize(recent: Floats, n_rows: int, method: str | None) -> tuple[Floats, Floats, Bools]:
    """Return each column's centre and scale, and whether it can take part in the frame.

    The frame is the last ``n_rows`` of ``recent``. An unobserved column's centre is NaN.
    """
    p = recent.shape[1]
    clip, statistics = CLIP if method == "robust" else np.inf, np.empty((6, p))

    def measure(some: slice) -> None:
        ordered = np.array(recent[:, some].T, order="C")
        ordered.sort(axis=1)  # NaN goes last
        statistics[:, some] = column_statistics(ordered, clip)

    spread(measure, in_blocks(p, _COLUMNS_AT_ONCE))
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


def observed_means(X: Floats) -> Floats:
    """Return the mean of each column's values, or 0 if it has none."""
    seen = ~np.isnan(X)
    return np.where(seen, X, 0.0).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)


def straight_lines(series: Floats, gaps: Bools) -> Floats:
    """Return the series with each gap on the line between the values around it."""
    filled, rows = np.where(gaps, 0, series), np.arange(series.shape[1])
    for node in np.flatnonzero(gaps.any(axis=1) & ~gaps.all(axis=1)):
        seen = ~gaps[node]
        filled[node] = np.interp(rows, rows[seen], series[node, seen])
    return filled


def lone_extremes(X: Floats, center: Floats, scale: Floats, limit: float) -> tuple[Ints, Ints]:
    """Return the rows and columns of the values that are so many standard deviations out.

    They must be as far out for their row, so a crash of the whole market has none.
    """
    reach = np.fmax(np.fmax.reduce(X) - center, center - np.fmin.reduce(X))
    suspects = (reach > limit * scale).nonzero()[0]
    if not len(suspects):
        return suspects, suspects
    size = np.abs(X[:, suspects] - center[suspects]) / scale[suspects]
    rows, slots = (size > limit).nonzero()
    some, places = np.unique(rows, return_inverse=True)
    others = np.sort(np.abs(X[some] - center) / scale)  # NaN goes last
    typical = others[np.arange(len(some)), ((others == others).sum(axis=1) - 1) // 2]
    lone = size[rows, slots] > limit * MAD_TO_STD * typical[places]
    return rows[lone], suspects[slots[lone]]


def _is_flat(low: Floats, high: Floats) -> Bools:
    return high - low <= _ROUNDING * np.maximum(np.abs(low), np.abs(high))
