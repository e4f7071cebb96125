"""What the labels of some rows show: the time between them, their step, and their open hours."""

from contextlib import suppress

import numpy as np
import pandas as pd

from tvgl._tables._dates import as_times
from tvgl._tables._text_dates import is_date_text
from tvgl._utils import Floats

MINUTE, DAY, WEEK, MONTH = 60, 86_400, 604_800, 2_629_746  # seconds
JITTER = 0.25  # of a step
# Stamps are even if this share of them are whole steps apart, and that share are one step apart.
_WHOLE_STEPS, _SINGLE_STEPS = 0.9, 0.4
_SHORTEST_CLOSURE, LONGEST_CLOSURE = 7200, 6 * DAY


def stamps_of(dates: pd.Index | None) -> pd.Index | None:
    """Return labels as rising dates, durations or numbers, or None if they tell no time."""
    if dates is None or not len(dates) or (isinstance(dates, pd.RangeIndex) and dates.name is None):
        return None
    if isinstance(dates, pd.PeriodIndex):
        dates = dates.to_timestamp()
    elif dates.dtype.kind == "O" and is_date_text(dates[0]):
        with suppress(ValueError, TypeError):
            has_zone = pd.Timestamp(dates[0]).tz is not None
            dates = pd.to_datetime(dates, format="ISO8601", utc=has_zone)
    dates = as_times(dates)
    # Whole numbers may be left-over row numbers, or dates such as 202404 and 20240426.
    is_count = dates.dtype.kind in "iu" and dates.name is not None and not 1e5 < dates[0] < 1e8
    is_time = is_count or dates.dtype.kind in "mMf"
    return dates if is_time and dates.is_monotonic_increasing and dates.is_unique else None


def pauses_of(stamps: pd.Index) -> Floats:
    """Return the time from each stamp to the next, in seconds unless they are plain numbers."""
    pauses = np.diff((stamps.tz_convert(None) if getattr(stamps, "tz", None) else stamps).values)
    return pauses / np.timedelta64(1, "s") if pauses.dtype.kind == "m" else pauses.astype(float)


def wall_seconds(stamps: pd.DatetimeIndex) -> Floats:
    return (stamps.tz_localize(None).values - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def usual_step(pauses: Floats) -> tuple[float, bool]:
    """Return the step, and whether nearly all the pauses are multiples of it."""
    for step in np.quantile(pauses, [0.25, 0.5], method="lower"):
        for _ in range(2):  # jitter moves a quantile off the step
            step = np.quantile(pauses[np.abs(pauses / step - 1) < 0.5], 0.5, method="lower")
        is_single = np.abs(pauses / step - 1) <= JITTER
        if np.mean(pauses == step) < 0.5:
            step = float(f"{pauses[is_single].mean():.3g}") if is_single.any() else step
        if (months := round(step / MONTH)) and abs(step / MONTH / months - 1) < 0.03:
            step = months * MONTH
        steps = pauses / step
        offsets = np.abs(steps - np.maximum(np.rint(steps), 1))
        is_whole = offsets <= JITTER * np.sqrt(np.ceil(steps))
        if is_whole.mean() >= _WHOLE_STEPS and is_single.mean() >= _SINGLE_STEPS:
            return float(step), True
    return float(np.median(pauses)), False


def open_hours(seconds: Floats, step: float) -> Floats:
    """Return a clock's ``week``. A time of the day or the week is closed if it never has a row."""
    per_day = max(round(DAY / max(step, MINUTE)), 1)
    slots = np.unique((seconds * per_day // DAY).astype(np.int64))
    lengths = np.diff(slots) - 1
    lengths[lengths > LONGEST_CLOSURE / DAY * per_day] = 0
    skipped = np.repeat(slots[1:] - lengths.cumsum(), lengths) + np.arange(lengths.sum())
    is_closed = np.zeros(7 * per_day, bool)
    for cycle in per_day, 7 * per_day:
        skipped = skipped[~is_closed[skipped % len(is_closed)]]
        misses = np.bincount(skipped % cycle, minlength=cycle)
        never = (np.bincount(slots % cycle, minlength=cycle) == 0) & (misses > 1)
        n_closures = np.count_nonzero(never & ~np.roll(never, 1))
        # Rows that are lost by chance leave a few short stretches empty, which explain little.
        is_long = never.sum() * DAY / per_day >= _SHORTEST_CLOSURE * n_closures
        if is_long and 2 * misses[never].sum() > len(skipped):
            is_closed |= np.resize(never, len(is_closed))
    if not is_closed.any():
        return np.empty((2, 0))
    edges = np.flatnonzero(np.diff(is_closed.astype(int), prepend=-1, append=-1))
    return np.array([edges, np.append(0, np.cumsum(~is_closed))[edges]]) * (DAY / per_day)
