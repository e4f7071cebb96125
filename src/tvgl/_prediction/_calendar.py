"""Find the columns that only tell the time, such as the hour or its sine.

They measure nothing. Their errors are so small, and their wraps so sudden, that any absent row or
new season would raise an alarm.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.linalg import orth

from tvgl._utils import Bools, Floats

_SAMPLE, _LEAST_VALUES = 200, 20  # rows
_ROUNDED = 0.006  # the share of a wave that rounding to two decimals leaves
_EXACT = 1e-6


def calendar_columns(values: Floats, dates: pd.Index) -> Bools:
    """Return which columns are a field of the dates or a wave of one, or else an exact wave."""
    rows = np.random.default_rng(0).permutation(np.arange(1, len(values) - 1))[:_SAMPLE]
    sample, ones = values[rows], np.ones(len(rows))
    spread = _left(sample, ones[:, None])
    is_dated = isinstance(dates, pd.DatetimeIndex)
    times = (dates[rows] - dates[0]).total_seconds().to_numpy() if is_dated else rows
    # A counter is nearly a straight line, so a column is judged by how it departs from one.
    bends = _left(sample, np.column_stack([ones, times / np.max(times, initial=1)]))

    # In any wave, the sum of a value's two neighbours is linear in that value.
    pairs = np.stack([sample, values[rows - 1] + values[rows + 1]])
    seen = ~np.isnan(pairs).any(axis=0)
    means = pairs.sum(axis=1, where=seen, keepdims=True) / seen.sum(axis=0).clip(1)
    x, y = np.where(seen, pairs - means, 0)
    slopes = (x * y).sum(axis=0) / np.maximum((x * x).sum(axis=0), np.finfo(float).tiny)
    found = np.linalg.norm(y - slopes * x, axis=0) < _EXACT * spread
    found &= seen.sum(axis=0) >= _LEAST_VALUES
    for turns in _turns(dates[rows]) if is_dated else []:
        terms = [ones, turns, np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)]
        found |= _left(sample, np.column_stack(terms)) < _ROUNDED * bends
    return found & (bends > 100 * _EXACT * spread) & ((sample == sample).sum(0) >= _LEAST_VALUES)


def _turns(dates: pd.DatetimeIndex) -> Iterator[Floats]:
    """Yield how far each of the calendar's cycles has turned, in whole units and smoothly."""
    day = (dates.hour + dates.minute / 60 + dates.second / 3600) / 24
    turns = [dates.minute / 60, dates.hour / 24, day, dates.day / 31, dates.month / 12]
    turns += [(dates.day_of_week + part) / 7 for part in (0, day)]
    turns += [(dates.day_of_year + part) / 365.25 for part in (0, day)]
    return (np.asarray(each, float) for each in [*turns, dates.isocalendar().week / 52])


def _left(values: Floats, terms: Floats) -> Floats:
    """Return the length of what least squares on the terms leaves of each column's values."""
    basis, seen = orth(terms), values == values
    values = np.nan_to_num(values - np.fmin.reduce(values))
    size = basis.shape[1]
    grams = np.tensordot(seen.T, basis[:, :, None] * basis[:, None], 1)
    slopes = np.linalg.solve(grams + 1e-12 * np.eye(size), (values.T @ basis)[..., None])[..., 0]
    return np.linalg.norm((values - basis @ slopes.T) * seen, axis=0)
