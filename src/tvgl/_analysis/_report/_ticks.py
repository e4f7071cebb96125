"""Find the rows at which the axes of time get their labels."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np
import pandas as pd

from tvgl._analysis._track import Track
from tvgl._model import Frame
from tvgl._tables import format_date

_MOST_TICKS = 30
_CALENDAR = {
    "Y": (10, 5, 2, 1),
    "M": (6, 3, 1),
    "D": (7, 1),
    "h": (6, 1),
    "m": (15, 1),
    "s": (15, 1),
}
_FIRST_MONDAY = 4  # days after the start of NumPy's calendar


def tick_choices(frames: Sequence[Frame], track: Track | None) -> list[list[tuple[int, str]]]:
    """Return sets of rows with their labels, the sparsest first. The page takes one that fits."""
    first, last = frames[0], frames[-1]
    known = {first.start: first.start_date} | {frame.stop - 1: frame.end_date for frame in frames}
    rows, choices = np.arange(first.start, last.stop), []
    if isinstance(last.end_date, pd.Timestamp):
        dates = pd.Series(known)
        if track and len(track.table):
            dates = (
                pd.Series(track.table.index).rename(lambda n: n + track.first).combine_first(dates)
            )
        stamps = pd.DatetimeIndex(dates).tz_localize(None).as_unit("ms").asi8
        times = np.interp(rows, dates.index, stamps).astype("M8[ms]")
        for unit, steps in _CALENDAR.items():
            for step in steps:
                counts = times.astype(f"M8[{unit}]").view(np.int64) - _FIRST_MONDAY * (step == 7)
                turns = _turns(counts // step)
                spelled = times[turns].astype(f"M8[{unit.replace('h', 'm')}]").astype(str)
                choices.append((turns, [text.replace("T", " ") for text in spelled]))
    elif isinstance(last.end_date, Integral):
        numbers = np.interp(rows, list(known), list(known.values())).round().astype(np.int64)
        for step in np.outer(10 ** np.arange(12), [1, 2, 5]).ravel()[::-1]:
            turns = _turns(numbers // step)
            choices.append((turns, list(map(str, numbers[turns]))))
    found: dict[int, list[tuple[int, str]]] = {}
    for turns, texts in choices:
        if len(turns) > 1:  # a finer unit that marks the same rows only spells them longer
            found.setdefault(len(turns), list(zip(rows[turns].tolist(), texts, strict=True)))
    ends = frames[:: -(len(frames) // _MOST_TICKS + 1)]
    return [*found.values()] or [[(int(frame.stop), format_date(frame.end_date)) for frame in ends]]


def _turns(periods: np.ndarray) -> np.ndarray:
    """Return the positions at which a period begins, or none if there are too many."""
    turns = np.flatnonzero(np.diff(periods)) + 1
    return turns[: _MOST_TICKS * (len(turns) <= _MOST_TICKS)]
