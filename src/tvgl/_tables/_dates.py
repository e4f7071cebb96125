"""The labels of rows: whether they are times, their order, and how to write them."""

import re
from collections.abc import Hashable
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from tvgl._tables._text_dates import is_date_text, steps_back
from tvgl._utils import Bools, Floats, Ints

# Whole numbers from here up are dates such as 20240426, or Unix times, rather than row numbers.
_LEAST_STAMP = 10**7
_LEAST_TICKS, _JITTER = 9, 0.15
_TIME_NAME = re.compile(r"(?i)date|time|^(hour|minute|second|step|cycle|t)$")


def is_dated(index: pd.Index) -> bool:
    """Return whether an index holds times, which have an order that rows must follow."""
    if index.inferred_type == "mixed":  # cftime's dates, of a climate model's calendar
        return hasattr(index[0], "calendar")
    return index.inferred_type in ("datetime64", "datetime", "date", "period", "timedelta64")


def are_clocks(values: Floats) -> Bools:
    """Return which columns rise by nearly the same step in nearly every row, and never fall."""
    steps = np.diff(values, axis=0)
    found = np.count_nonzero(steps > 0, axis=0) >= max(len(steps), _LEAST_TICKS)
    if found.any():
        usual = np.median(steps[:, found], axis=0)
        found[found] = (np.abs(steps[:, found] - usual) <= _JITTER * usual).mean(axis=0) > 0.8
    return found


def plain_index(index: pd.Index) -> pd.Index:
    """Return the same labels on one level, and not backed by Arrow or by categories."""
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(index.tolist(), name=index.name, tupleize_cols=False)
    if isinstance(index.dtype, pd.ArrowDtype):
        plain = {"datetime64": pd.DatetimeIndex, "timedelta64": pd.TimedeltaIndex}
        return plain.get(index.inferred_type, pd.Index)(index.astype(object))
    return index.to_flat_index()


def stacking_level(index: pd.Index) -> Hashable | None:
    """Return the level that tells tables apart, if several share the times of another level."""
    if index.nlevels == 1 or not len(index):
        return None
    levels = [index.get_level_values(at) for at in range(index.nlevels)]
    are_times = [
        is_dated(level) or is_date_text(level[0]) or _TIME_NAME.search(str(level.name))
        for level in levels
    ]
    times = [level for level, is_time in zip(levels, are_times, strict=True) if is_time]
    for at, level in enumerate(levels if times else []):
        if not are_times[at] and level.nunique() > 1:
            # Labels that follow each other in time, as quarters or batches do, stack nothing.
            labels = level[times[0].argsort()] if is_dated(times[0]) else level
            comes_back = (labels[1:] != labels[:-1]).sum() >= level.nunique()
            if comes_back or pd.MultiIndex.from_arrays(times).has_duplicates:
                return at if level.name is None else level.name
    return None


def index_of(labels: list[Any]) -> pd.Index:
    """Return an index whose times keep their unit. pandas 2 would want them in nanoseconds."""
    kinds = {(type(label), str(getattr(label, "tz", None))) for label in labels}
    if len(kinds) != 1 or not isinstance(labels[0], pd.Timestamp | pd.Timedelta):
        return pd.Index(labels, tupleize_cols=False)
    times = pd.Index(np.array([label.asm8 for label in labels]))
    zone = getattr(labels[0], "tz", None)
    return times if zone is None else times.tz_localize("UTC").tz_convert(zone)


def check_order(dates: pd.Index) -> None:
    """Raise unless rows that are dated, even by text, are strictly oldest first."""
    if is_dated(dates):
        if dates.is_monotonic_increasing and dates.is_unique:
            return
        if dates.hasnans:
            raise ValueError("Some rows have no date. Drop them, or give them one.")
        try:
            backward = np.asarray(dates[1:] <= dates[:-1])
        except TypeError as error:
            raise ValueError(
                f"The dates are not of the same kind as earlier ones: {error}"
            ) from error
        remedy = "Use sort_index()"
    elif len(dates) < 2:
        return
    elif dates.dtype.kind in "OU" and (is_date_text(dates[-1]) or is_date_text(dates[0])):
        backward = steps_back(dates)
        remedy = "Convert the text to dates, as pd.to_datetime does, then use sort_index()"
    elif dates.dtype.kind in "iu" and dates.is_monotonic_decreasing and dates[-1] >= _LEAST_STAMP:
        backward, remedy = np.asarray(dates[1:] < dates[:-1]), "Use sort_index()"
    else:
        return
    if backward.any():
        position = int(backward.argmax())
        earlier, later = format_date(dates[position]), format_date(dates[position + 1])
        if earlier == later:
            remedy = f"As {later} is repeated, keep one row per date"
        raise ValueError(
            f"Rows must come oldest first and once each, but {later} follows {earlier}. "
            f"{remedy}, and drop rows already given."
        )


def search_dates(ordered: pd.Index, dates: pd.Index) -> Ints:
    """Return the position of the first of ``ordered`` that is not before each of ``dates``."""
    ordered, dates = as_times(ordered), as_times(dates)
    try:
        try:
            return ordered.searchsorted(dates)
        except ValueError:
            # pandas will not search across units, and the finer may not reach every year.
            return ordered.to_numpy(dtype=object).searchsorted(dates.to_numpy(dtype=object))
    except TypeError as error:
        raise ValueError(f"The dates are not of the model's kind: {error}") from error


def as_times(dates: pd.Index) -> pd.Index:
    """Convert days, and times of several offsets, which pandas leaves as objects."""
    if dates.inferred_type not in ("date", "datetime"):
        return dates
    return pd.to_datetime(dates, utc=getattr(dates[0], "tzinfo", None) is not None)


def format_date(label: object) -> str:
    """Return an index label as its owner would write it."""
    # Not by normalize(), which fails on a day whose midnight daylight saving skips.
    if isinstance(label, pd.Timestamp) and not (
        label.hour or label.minute or label.second or label.microsecond or label.nanosecond
    ):
        return f"{label.year:04}-{label.month:02}-{label.day:02}"
    return str(label)


def format_span(first: object, last: object) -> str:
    """Return a stretch of rows in the user's terms."""
    if first == last:
        return f"row {first}" if isinstance(first, Integral) else format_date(first)
    text = f"{format_date(first)} to {format_date(last)}"
    return f"rows {text}" if isinstance(first, Integral) else text
