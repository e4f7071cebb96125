"""Running totals: their increases, their restarts, and the readings that are only blips."""

from typing import NamedTuple, Self

import numpy as np

from tvgl._series._repeats import last_values
from tvgl._storage import saveable
from tvgl._utils import Bools, Floats

_RESTART = 0.5  # the share of its total that a counter keeps, at most


def are_drops(values: Floats, before: Floats) -> Bools:
    """Return which readings fell so far that their counter has restarted, or has a blip."""
    return (values < before) & (np.abs(values) <= _RESTART * before)


@saveable
class Readings(NamedTuple):
    """What the increases of further rows need of the earlier ones. Times are counted in steps.

    ``top`` is the reading before a drop, until the counter moves again. Otherwise it is infinite.
    """

    value: Floats
    time: Floats
    top: Floats
    top_time: Floats
    now: float = 0.0

    @classmethod
    def of(cls, last_row: Floats) -> Self:
        """Return the state after one row, which is NaN where there was none."""
        times = np.zeros(len(last_row))
        return cls(last_row, times, times + np.inf, times)

    def after(self, values: Floats, spans: Floats | float = 1.0) -> tuple[Floats, Self]:
        """Return each reading's increase for each step since the last good one, and the new state.

        A drop is a gap. If the counter then comes back it was a blip, and otherwise a restart.
        """

        def held(first: Floats, later: Floats | float, where: Bools) -> Floats:
            return last_values(np.vstack([first, np.where(where, later, np.nan)]))

        now = np.append(self.now, np.broadcast_to(spans, len(values))).cumsum()[:, None]
        seen = values == values
        value, time = held(self.value, values, seen), held(self.time, now[1:], seen)
        drops = are_drops(values, value[:-1])
        top = held(self.top, np.where(drops, value[:-1], np.inf), seen & (values != value[:-1]))
        top_time = held(self.top_time, time[:-1], drops)
        is_back = values >= top[:-1]
        rises = values - np.where(is_back, top[:-1], value[:-1])
        rises /= now[1:] - np.where(is_back, top_time[:-1], time[:-1])
        value, time, top, top_time = (part[-1].copy() for part in (value, time, top, top_time))
        return np.where(drops, np.nan, rises), type(self)(value, time, top, top_time, now.item(-1))


def blips(totals: Floats) -> Bools:
    """Return the readings at which a counter dropped and stood, before it came back."""
    before = np.vstack([totals[:1], last_values(totals)[:-1]])
    moves = (totals == totals) & (totals != before)
    top = last_values(np.where(moves, np.where(are_drops(totals, before), before, np.inf), np.nan))
    following = last_values(np.where(moves, totals, np.nan)[::-1])[::-1]
    return (np.vstack([following[1:], following[:1] * np.nan]) >= top) & (totals == totals)


def increases(X: Floats, totals: Bools) -> Floats:
    """Return the rows with each of the ``totals`` as its increase. A fall is a gap."""
    if not totals.any():
        return X
    steps = np.diff(X[:, totals], axis=0, prepend=np.nan)
    X = X.copy()
    X[:, totals] = np.where(steps < 0, np.nan, steps)
    return X
