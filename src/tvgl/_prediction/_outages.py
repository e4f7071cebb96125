"""Notice a column, or the whole feed, that stands still or has no values for unusually long.

Counts have the shape (rows, 2, p + 1): runs of one value and runs of gaps, for each column and
last for the feed, which stands for most of the columns at once.
"""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tvgl._prediction._events import MOST_BLAMED, Event
from tvgl._series import Repeats, stuck_scores
from tvgl._storage import saveable
from tvgl._utils import Bools, Floats, Ints

_STILL, _SILENT = range(2)
_CAUSES = ("stuck", "frozen feed"), ("silent", "silent feed")
_NEVER = 2**31 - 1
_LEAST_CHANGES = 30  # fewer runs say too little about how long the next may be
_LEAST_PAUSE = 5  # rows without a value, which count as normal in any column


@saveable
class Habits(NamedTuple):
    """The longest normal runs, and the ``voters``: the columns where such runs are rare.

    ``steps`` holds the usual number of rows from each column's value to its next.
    """

    longest: Ints
    voters: Bools
    steps: Ints

    @classmethod
    def of(cls, values: Floats, is_calendar: Bools) -> Self:
        """Measure some normal rows."""
        (n, p), seen = values.shape, values == values
        counts = seen.sum(axis=0)
        changes = (seen & (Repeats.none(p).after(values)[0] == 1)).sum(axis=0)
        voters = np.array([2 * changes > counts, 2 * counts > n]) & ~is_calendar
        runs = _own(Outages.none(p).counted(values, voters)[0])
        runs[:, _SILENT, :-1] *= np.maximum.accumulate(seen)  # a column may start late
        longest = np.maximum(runs.max(axis=0), [[0], [_LEAST_PAUSE]])
        longest[:, :-1][np.array([changes <= _LEAST_CHANGES, counts == 0])] = _NEVER
        return cls(longest, voters, n // np.maximum(counts, 1))

    @classmethod
    def of_runs(cls, longest_runs: Ints) -> Self:
        """Return those of a detector from an earlier release, which only knew stuck columns."""
        longest = np.full((2, len(longest_runs) + 1), _NEVER)
        longest[_STILL, :-1] = np.where(longest_runs, longest_runs, _NEVER)
        return cls(longest, np.zeros((2, len(longest_runs)), bool), np.ones_like(longest_runs))


@saveable
class Outages(NamedTuple):
    """The outages so far, and the runs under way: of values, and of what is true or false."""

    events: list[Event]
    repeats: Repeats
    spells: Repeats
    dates: pd.Index  # back to the start of the runs that may yet become outages

    @classmethod
    def none(cls, p: int) -> Self:
        """Return those of no rows."""
        return cls([], Repeats.none(p), Repeats.none(p + 1), pd.RangeIndex(0))

    def counted(self, values: Floats, voters: Bools) -> tuple[Ints, Self]:
        """Return the counts at some further rows, and the runs after them."""
        runs, repeats = self.repeats.after(values)
        gaps = np.isnan(values)
        is_silent = 2 * (gaps & voters[_SILENT]).sum(axis=1) > max(voters[_SILENT].sum(), 2)
        marks = np.column_stack([gaps, is_silent])
        pauses, spells = self.spells.after(marks.astype(float))
        # The same columns must stand still throughout. Coarse readings often repeat by turns.
        asked = ~gaps & voters[_STILL]
        longest_first = np.sort(np.pad((runs - 1) * asked, ((0, 0), (0, 1))), axis=1)[:, ::-1]
        frozen = longest_first[np.arange(len(runs)), np.maximum(asked.sum(axis=1) // 2, 1)]
        counts = np.stack([np.column_stack([runs, frozen]), pauses * marks], axis=1)
        return counts, self._replace(repeats=repeats, spells=spells)

    def after(
        self, values: Floats, dates: pd.Index, habits: Habits, n_rows: int
    ) -> tuple[Floats, Self]:
        """Return how stuck each value is, and the outages. The rows follow ``n_rows`` others."""
        counts, later = self.counted(values, habits.voters)
        scores = stuck_scores(_own(counts), habits.longest)
        dates = self.dates.append(dates) if len(self.dates) else dates
        first_dated = n_rows - len(self.dates)
        events, going_on = list(self.events), {}
        for place, event in enumerate(events):
            if event.stop == n_rows:
                going_on[event.cause, event.peak_node] = place
        for kind, column in np.argwhere((scores > 1).any(axis=0)).tolist():
            cause = _CAUSES[kind][column == values.shape[1]]
            edges = np.flatnonzero(np.diff(scores[:, kind, column] > 1, prepend=0, append=0))
            for first, last in edges.reshape(-1, 2).tolist():
                place = -1 if first else going_on.get((cause, column), -1)
                if place >= 0:
                    event = events[place]
                else:
                    # The first of a run of equal values is still a reading.
                    length = int(counts[first, kind, column]) - (cause == "stuck")
                    start = max(n_rows + first + 1 - length, first_dated)
                    nodes = np.array([column])
                    if column == values.shape[1]:
                        is_out = counts[first, kind, :-1] > (kind == _STILL)
                        nodes = np.flatnonzero(is_out & habits.voters[kind])[:MOST_BLAMED]
                    event = Event(
                        start, 0, dates[start - first_dated], 0, 0, nodes, 0, column, cause
                    )
                    place = len(events)
                    events.append(event)
                events[place] = event._replace(
                    stop=n_rows + last,
                    end_date=dates[n_rows + last - 1 - first_dated],
                    score=max(event.score, float(scores[first:last, kind, column].max())),
                    n_alarms=event.n_alarms + last - first,
                )
        reach = counts[-1][(scores[-1] <= 1) & (habits.longest < _NEVER)].max(initial=1)
        still, is_repeat = scores[:, _STILL], counts[:, _STILL, :-1] > 1
        stuck = np.maximum(still[:, :-1], still[:, -1:] * (is_repeat & habits.voters[_STILL]))
        later = later._replace(events=events, dates=dates[-reach:].copy(deep=True))
        return stuck * (values == values), later


def _own(counts: Ints) -> Ints:
    """Take the feed's run out of each column's, so that no column is blamed for it."""
    own = counts.copy()
    own[..., :-1] -= counts[..., -1:]
    return own
