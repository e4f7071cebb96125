"""Join alarms into events, and find the nodes to blame for each."""

from bisect import bisect_left
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from tvgl._prediction._predictor import OWN_LAGS
from tvgl._storage import saveable
from tvgl._utils import Bools, Floats, Ints

LONGEST_PAUSE = 10  # rows without an alarm, within one event
MOST_BLAMED, _LEAST_BLAME = 5, 0.5  # nodes, and their share of the first one's blame
# A fault spreads, so an event's alarm number k counts by 1 / (k + this).
_ONSET = 3


class Scores(NamedTuple):
    """Above 1, a row's score is an alarm. ``accepted`` marks the rows that end one as normal.

    ``surprises`` are the sizes of the values' own errors. They are only known while adapting.
    """

    rows: Floats
    nodes: Floats
    oddness: Floats
    expected: Floats
    surprises: Floats
    accepted: Bools

    def blame(self) -> Floats:
        """Return the nodes' scores, with each alarm's highest going to the node most to blame."""
        found, rows = self.nodes.copy(), self.rows > 1
        weighted = found[rows] * np.sqrt(self.oddness[rows])
        shares = weighted / weighted.max(axis=1, keepdims=True)
        found[rows] = shares * found[rows].max(axis=1, keepdims=True)
        return found

    def pauses(self, rows: Ints, steps: Ints) -> Ints:
        """Return how long an event waits after these alarms: longer for a node that is slow."""
        return np.maximum(steps[self.nodes[rows].argmax(axis=1)], LONGEST_PAUSE)


@saveable
class Event(NamedTuple):
    """The rows from ``start`` up to ``stop``, with their highest score and the nodes to blame."""

    start: int
    stop: int
    start_date: Hashable
    end_date: Hashable
    score: float
    nodes: Ints
    n_alarms: int
    peak_node: int = -1  # the node of the highest score
    cause: str = "values"
    is_accepted: bool = False


@saveable
class EventLog(NamedTuple):
    """The events of ``n_rows`` rows.

    The last goes on if an alarm follows it within ``pause`` rows, so its ``blame`` is kept.
    """

    events: list[Event]
    blame: Floats
    n_rows: int
    pause: int = LONGEST_PAUSE

    def after(self, scores: Scores, dates: pd.Index, steps: Ints) -> "EventLog":
        """Return it with some more rows."""
        events, blame, pause = list(self.events), self.blame, self.pause
        alarms = np.flatnonzero(scores.rows > 1)
        pauses = np.where(scores.accepted[alarms], -1, scores.pauses(alarms, steps))
        breaks = np.flatnonzero(np.diff(alarms) > pauses[:-1] + 1) + 1
        for some in np.split(np.arange(len(alarms)), breaks) if len(alarms) else []:
            rows = alarms[some]
            start, stop = self.n_rows + int(rows[0]), self.n_rows + int(rows[-1]) + 1
            if events and start - events[-1].stop <= pause:
                start, _, start_date, _, peak, _, count, peak_node, *_ = events.pop()
            else:
                start_date, peak, count, blame = dates[rows[0]], 0.0, 0, np.zeros(len(blame))
            shares = scores.nodes[rows] / scores.nodes[rows].max(axis=1, keepdims=True)
            shares = shares**2 * scores.oddness[rows]
            blame = blame + (1 / (_ONSET + count + np.arange(len(rows)))) @ shares
            if scores.rows[rows[top := scores.rows[rows].argmax()]] > peak:
                peak, peak_node = float(scores.rows[rows[top]]), int(shares[top].argmax())
            pause = int(pauses[some[-1]])
            found = peak, _blamed(blame, peak_node), count + len(rows), peak_node
            events.append(
                Event(start, stop, start_date, dates[rows[-1]], *found, "values", pause < 0)
            )
        return EventLog(events, blame, self.n_rows + len(dates), pause)

    def table(self, outages: list[Event], names: pd.Index, dates: pd.Index) -> pd.DataFrame:
        """Return a row per event and outage. ``dates`` gives their type, if there is none."""
        events = _with_outages(self.events, outages)
        table = pd.DataFrame(events, columns=Event._fields)
        table["nodes"] = pd.Series([tuple(names[e.nodes]) for e in events], dtype=object)
        outcomes = [self._outcome(event) for event in events]
        table = table.loc[:, :"nodes"].assign(cause=table["cause"], outcome=outcomes)
        types = {"start": np.int64, "stop": np.int64, "score": float, "cause": str, "outcome": str}
        if not events:
            types |= dict.fromkeys(["start_date", "end_date"], dates.dtype)
        return table.astype(types)

    def _outcome(self, event: Event) -> str:
        if event.is_accepted:
            return "new normal"
        pause = self.pause if self.events and event is self.events[-1] else 0
        return "ongoing" if self.n_rows - event.stop <= pause else "ended"


def _with_outages(events: list[Event], outages: list[Event]) -> list[Event]:
    """Put both in order. The short alarms as a value sticks and comes free join that outage."""
    found, joined, starts = [], set(), [event.start for event in events]
    for outage in _beside_the_feed(outages):
        onset = outage.start - 1, outage.stop - outage.n_alarms
        for first, last in [] if "silent" in outage.cause else [onset, [outage.stop] * 2]:
            for place in range(bisect_left(starts, first), bisect_left(starts, last + OWN_LAGS)):
                event = events[place]
                is_its = outage.cause != "stuck" or outage.peak_node in event.nodes
                if is_its and event.stop <= last + 2 * LONGEST_PAUSE and not event.is_accepted:
                    joined.add(place)
                    if event.start < outage.start:
                        outage = outage._replace(start=event.start, start_date=event.start_date)
                    end = event if event.stop > outage.stop else outage
                    score = max(outage.score, event.score)
                    outage = outage._replace(stop=end.stop, end_date=end.end_date, score=score)
        found.append(outage)
    found += [event for place, event in enumerate(events) if place not in joined]
    return sorted(found, key=lambda event: (event.start, event.cause, event.peak_node))


def _beside_the_feed(outages: list[Event]) -> list[Event]:
    """Leave out the columns that only came back a few rows later than the feed."""
    feeds = sorted((each.start, each.stop) for each in outages if "feed" in each.cause)

    def is_explained(outage: Event) -> bool:
        place = bisect_left(feeds, (outage.start + OWN_LAGS, 0))
        start, stop = feeds[place - 1] if place else (0, -1)
        return (
            outage.start <= start + OWN_LAGS
            and stop <= outage.stop <= stop + LONGEST_PAUSE
            and place > 0
        )

    return [each for each in outages if "feed" in each.cause or not is_explained(each)]


def _blamed(blame: Floats, peak_node: int) -> Ints:
    """Return the nodes with the most blame, and last the one that gave the event its score."""
    nodes = np.argsort(-blame, kind="stable")[:MOST_BLAMED]
    nodes = nodes[blame[nodes] >= _LEAST_BLAME * blame[nodes[0]]]
    if peak_node < 0 or peak_node in nodes:
        return nodes
    return np.append(nodes[: MOST_BLAMED - 1], peak_node)
