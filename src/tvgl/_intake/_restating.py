"""Merge two tables of the same series, of which one may be corrected or restated."""

import numpy as np
import pandas as pd

from tvgl._utils import Floats, Ints

# Vendors recompute adjusted prices in single precision.
_RELATIVE_NOISE = 1e-5
# The smallest common split, five for four, moves a log price by 0.22.
_SMALLEST_SPLIT = 0.2


def merge_values(known: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return ``new`` laid over ``known``, with which it is aligned, and where that differs."""
    merged = new.where(new.notna(), known)
    moved = (merged - known).abs() > _RELATIVE_NOISE * known.std()
    return merged, moved | (known.isna() & new.notna())


def merge_prices(known: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Do the same for prices, which differ if their moves do by more than rounding explains."""
    merged = pd.DataFrame(_on_one_scale(known, new), known.index, known.columns)
    slack = _RELATIVE_NOISE + np.maximum(_tick(known), _tick(new)) / np.minimum(known, merged)
    ratios = (merged / known).where(merged > 0)
    moved = np.log(ratios.ffill()).diff().abs() > slack + slack.ffill().shift()
    return merged, moved | (known.isna() & new.notna())


def _on_one_scale(known: pd.DataFrame, new: pd.DataFrame) -> Floats:
    """Return the merged prices, each series on the scale of its latest price.

    A split or a dividend multiplies all earlier adjusted prices by one factor, and the rows that
    both tables have tell it.
    """
    old, fresh = known.to_numpy(copy=True), new.to_numpy(copy=True)
    shared = (old > 0) & (fresh > 0) & np.isfinite(fresh)
    differs = (shared & (old != fresh)).any(axis=0)
    # One shared price cannot tell a restatement from a correction. But a row that comes alone is
    # meant to correct, and dividends do not strike most series on one day, as a close does.
    is_alone = new.notna().any(axis=1).sum() == 1
    corrects = bool(is_alone or differs.sum() > shared.any(axis=0).sum() / 2)
    for column in np.flatnonzero(differs):
        a, b, rows = old[:, column], fresh[:, column], np.flatnonzero(shared[:, column])
        end = np.flatnonzero(~np.isnan(b))[-1] + 1
        if not np.isnan(a[end:]).all():
            b /= _factor(a[::-1], b[::-1], len(a) - 1 - rows[::-1], corrects)
        a[:end] *= _factor(a, b, rows, corrects)
    return np.where(np.isnan(fresh), old, fresh)


def _factor(old: Floats, new: Floats, shared: Ints, corrects: bool) -> float:
    """Return what brings the ``old`` prices before the ``shared`` rows to the ``new`` scale."""
    first = shared[0]
    ratio = new[first] / old[first]
    if len(shared) > 1:
        corrects = bool(np.isclose(new[shared[1]], old[shared[1]], rtol=1e-12, atol=0))
    earlier = old[:first][old[:first] > 0]
    if corrects and len(earlier):
        was, becomes = np.abs(np.log(np.array([old[first], new[first]]) / earlier[-1]))
        if becomes < max(was, _SMALLEST_SPLIT):
            return 1.0
    return float(ratio)


def _tick(prices: pd.DataFrame) -> Floats:
    """Return the unit to which each series was rounded, at most a hundredth."""
    values = prices.to_numpy()
    ticks = np.zeros(values.shape[1])
    for decimals in (5, 4, 3, 2):
        unrounded = np.abs(values - values.round(decimals)) > 1e-9
        ticks[~unrounded.any(axis=0)] = 10.0**-decimals
    return ticks
