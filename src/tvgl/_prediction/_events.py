"""Join alarms into events, and find the nodes to blame for each."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from tvgl._prediction._scoring import Scores
from tvgl._storage import saveable
from tvgl._utils import Floats, Ints

LONGEST_PAUSE = 10  # rows without an alarm, within one event
_MOST_BLAMED, _LEAST_BLAME = 5, 0.5  # nodes, and their share of the first one's blame
# A fault spreads, so an event's alarm number k counts by 1 / (k + this).
_ONSET = 3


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


@saveable
class EventLog(NamedTuple):
    """The events of ``n_rows`` rows. The last may go on, so its ``blame`` of each node is kept."""

    events: list[Event]
    blame: Floats
    n_rows: int

    def after(self, scores: Scores, dates: pd.Index) -> "EventLog":
        """Return it with some more rows."""
        events, blame = list(self.events), self.blame
        alarms = np.flatnonzero(scores.rows > 1)
        breaks = np.flatnonzero(np.diff(alarms) > LONGEST_PAUSE + 1) + 1
        for rows in np.split(alarms, breaks) if len(alarms) else []:
            start, stop = self.n_rows + int(rows[0]), self.n_rows + int(rows[-1]) + 1
            if events and start - events[-1].stop <= LONGEST_PAUSE:
                start, _, start_date, _, peak, _, count, peak_node = events.pop()
            else:
                start_date, peak, count, blame = dates[rows[0]], 0.0, 0, np.zeros(len(blame))
            shares = scores.nodes[rows] / scores.nodes[rows].max(axis=1, keepdims=True)
            shares = shares**2 * scores.oddness[rows]
            blame = blame + (1 / (_ONSET + count + np.arange(len(rows)))) @ shares
            if scores.rows[top := rows[scores.rows[rows].argmax()]] > peak:
                peak, peak_node = float(scores.rows[top]), int(scores.nodes[top].argmax())
            found = peak, _blamed(blame, peak_node), count + len(rows), peak_node
            events.append(Event(start, stop, start_date, dates[rows[-1]], *found))
        return EventLog(events, blame, self.n_rows + len(dates))

    def table(self, names: pd.Index, dates: pd.Index) -> pd.DataFrame:
        """Return a row per event. ``dates`` only gives the type of the dates, if there is none."""
        table = pd.DataFrame(self.events, columns=Event._fields).loc[:, :"nodes"]
        table["nodes"] = pd.Series([tuple(names[e.nodes]) for e in self.events], dtype=object)
        types = {"start": np.int64, "stop": np.int64, "score": float}
        if not self.events:
            types |= dict.fromkeys(["start_date", "end_date"], dates.dtype)
        return table.astype(types)


def _blamed(blame: Floats, peak_node: int) -> Ints:
    """Return the nodes with the most blame, and last the one that gave the event its score."""
    nodes = np.argsort(-blame, kind="stable")[:_MOST_BLAMED]
    nodes = nodes[blame[nodes] >= _LEAST_BLAME * blame[nodes[0]]]
    if peak_node < 0 or peak_node in nodes:
        return nodes
    return np.append(nodes[: _MOST_BLAMED - 1], peak_node)
