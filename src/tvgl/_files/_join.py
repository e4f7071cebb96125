"""Give each node one value per time: settle repeats, apply a grid, and join tables."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.tseries.frequencies import to_offset

from tvgl._files._request import Request

_SLOWEST_TICK = np.timedelta64(1, "m")


def one_per_time(rows: pd.DataFrame, lines: NDArray[np.intp], request: Request) -> pd.DataFrame:
    """Make the index of ``rows`` unique. It holds times, or pairs of a time and a symbol."""
    if request.grid is not None:
        return _on_grid(rows, request)
    if request.duplicates is None and rows.index.has_duplicates:
        what, first, second = _first_repeat(rows.index)
        advice = repeat_advice(
            rows.index[_distinct(rows)],
            "Most times have several rows. If a column holds the time of day, name it with "
            f"{request.option('time_column')}, or if one names the series, with "
            f"{request.option('node_column')}. Files of one series each can be passed together.",
            request,
        )
        if re.search(r"-1[01]-\d\d( 0[12]:\d\d:\d\d)$", what):
            advice = f"If the clocks went back, name their {request.option('time_zone')}. {advice}"
        message = f"{what} is a duplicate of line {lines[first]}. {advice}"
        raise request.error(message, lines[second])
    _note_dropped(rows, request)
    return rows[~rows.index.duplicated(keep=request.duplicates or "first")]


def spread_stamps(times: pd.Index, values: NDArray[np.float64], request: Request) -> pd.Index:
    """Give rows that come faster than their clock ticks their own times, evenly within a tick."""
    if request.grid or request.duplicates or times.duplicated().sum() < max(2, len(times) / 20):
        return times
    order = slice(None, None, 1 if times.is_monotonic_increasing else -1)
    tick = times[order].unique().diff().min()
    if not tick <= (_SLOWEST_TICK if isinstance(times, pd.DatetimeIndex) else 1):
        return times
    rows = pd.DataFrame(values[order], times[order])
    places = rows.groupby(level=0).cumcount().to_numpy()
    # A column that numbers the rows of each time alike names series, as in a long table.
    is_key = (rows.groupby(places).nunique() == 1).all() & (rows.nunique() == places.max() + 1)
    if is_key.any() or not rows.index.is_monotonic_increasing or _distinct(rows).mean() <= 0.5:
        return times
    request.note(f"up to {places.max() + 1} rows share a time. All are kept, and spread evenly.")
    return times + tick * places[order] / (places.max() + 1)


def _note_dropped(rows: pd.DataFrame | pd.Series, request: Request) -> None:
    if request.duplicates and (count := rows.index[_distinct(rows)].duplicated().sum()):
        request.note(f"left out {count} row(s) whose time repeats; kept the {request.duplicates}.")


def _distinct(rows: pd.DataFrame | pd.Series) -> NDArray[np.bool_]:
    return np.asarray(~pd.util.hash_pandas_object(rows).duplicated())


def repeat_advice(keys: pd.Index, systematic: str, request: Request) -> str:
    """Offer to drop repeated ``keys``, unless they are the rule and so mean a layout was missed."""
    repeated = keys.duplicated(keep=False)
    if keys.duplicated().sum() > 1 and repeated.mean() > 0.5:
        return systematic
    first, last = (request.option("duplicates", which) for which in ("first", "last"))
    return f"If one replaces the other, keep it with {first} or {last}."


def _first_repeat(keys: pd.Index) -> tuple[str, int, int]:
    """Describe the first key that repeats, and give its first two positions."""
    codes = keys.factorize()[0]
    first, second = np.flatnonzero(codes == codes[keys.duplicated().argmax()])[:2]
    time, *symbol = keys[second] if isinstance(keys, pd.MultiIndex) else (keys[second],)
    return " for ".join([str(time).removesuffix(" 00:00:00"), *map(repr, symbol)]), first, second


def _on_grid(rows: pd.DataFrame, request: Request) -> pd.DataFrame:
    rows = rows.iloc[np.argsort(rows.index.get_level_values(0), kind="stable")]
    times, *symbols = map(rows.index.get_level_values, range(rows.index.nlevels))
    step = to_offset(request.grid)
    try:
        steps = times.floor(step)
    except ValueError:  # weeks and months have no fixed length
        sizes = rows.set_axis(times).resample(step).size()
        steps = sizes.index.repeat(sizes)
    groups = rows.groupby([steps, *symbols])
    if request.duplicates is None and (groups.count() > 1).any(axis=None):
        request.note(f"a series has several values in one step of {request.grid}; kept the last.")
    return groups.first() if request.duplicates == "first" else groups.last()


def join(tables: dict[str, pd.DataFrame], request: Request) -> pd.DataFrame:
    """Join ``tables`` on their times. Where they overlap, they must agree."""
    frames = list(tables.values())
    names = dict.fromkeys(name for frame in frames for name in frame.columns)
    request.check_size(len(names))
    times = frames[0].index.append([frame.index for frame in frames[1:]]).unique()
    request.check_cells(len(times), len(names))
    for place, frame in tables.items():
        is_odd = times.dtype == object and not isinstance(frame.index, pd.DatetimeIndex)
        if is_odd or isinstance(frame.index, pd.RangeIndex):
            raise request.error(f"{place} has no dates on which to join it.")
    for axis, size in enumerate([len(times), len(names)]):
        if size == sum(frame.shape[axis] for frame in frames):  # no overlap to check
            return pd.concat(frames, axis=axis, sort=False).sort_index()
    values = pd.concat({place: frame.unstack().swaplevel() for place, frame in tables.items()})
    places, values = values.dropna().index.get_level_values(0), values.dropna().droplevel(0)
    distinct = _distinct(values)
    if not (request.duplicates or request.grid or values.index[distinct].is_unique):
        what, *both = _first_repeat(values.index[distinct])
        sides = " and ".join(
            f"{values[distinct].iloc[at]} in {places[distinct][at]}" for at in both
        )
        otherwise = f"Name the series apart, or take one from each with {request.option('field')}."
        advice = repeat_advice(values.index[distinct], otherwise, request)
        raise request.error(f"{what} is {sides}. {advice}")
    _note_dropped(values, request)
    joined = values[~values.index.duplicated(keep=request.duplicates or "last")].unstack()
    return joined.reindex(index=times.sort_values(), columns=list(names))
