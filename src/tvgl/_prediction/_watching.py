"""Take the next rows through all the steps: counters, outages, absent rows, scores and events."""

from typing import NamedTuple, Self, cast

import numpy as np
import pandas as pd

from tvgl._prediction._adapting import Learner, Recent
from tvgl._prediction._events import EventLog, Scores
from tvgl._prediction._normal import Normal
from tvgl._prediction._outages import Habits, Outages
from tvgl._prediction._scoring import CellHistory, score_rows
from tvgl._series import Readings, Repeats
from tvgl._storage import saveable
from tvgl._tables import with_absent_rows
from tvgl._utils import Advance, Floats, Ints

_KEPT_DATES = 5  # enough to show their spacing


@saveable
class Position(NamedTuple):
    """What the rows given to ``update`` have left. Only one that adapts has ``recent`` rows."""

    histories: list[CellHistory]
    log: EventLog
    last_date: pd.Index
    outages: Outages = Outages.none(0)
    readings: Readings = Readings.of(np.empty(0))
    recent: Recent | None = None
    last_row: Floats | float = np.nan  # what earlier releases saved in place of the readings

    @classmethod
    def before_any(cls, normal: Normal) -> Self:
        """Return that of no rows."""
        histories = [CellHistory.blank(len(cell.nodes)) for cell in normal.cells]
        p = len(normal.totals)
        readings = Readings.of(np.full(normal.totals.sum(), np.nan))
        log = EventLog([], np.zeros(p), 0)
        return cls(histories, log, pd.RangeIndex(0), Outages.none(p), readings)

    def events(self, nodes: pd.Index) -> pd.DataFrame:
        """Return the table of events."""
        return self.log.table(self.outages.events, nodes, self.last_date)


class Verdict(NamedTuple):
    """The scores of some rows and of their values, and what the other columns imply for these."""

    rows: Floats
    nodes: Floats
    expected: Floats


def watch(
    values: Floats, dates: pd.Index, normal: Normal, position: Position, wait: int, advance: Advance
) -> tuple[Verdict, Normal, Position]:
    """Judge at least one row, and return the state after the last. ``wait`` is 0 not to adapt."""
    histories, log, before, outages, readings, recent, _ = position
    steps, totals = values.copy(), normal.totals
    if totals.any():
        spans = normal.clock.spans(dates, before)
        steps[:, totals], readings = readings.after(values[:, totals], spans)
    stuck, outages = outages.after(steps, dates, normal.habits, log.n_rows)
    # A stuck value says nothing about the other columns, and must not be learned.
    places = normal.clock.positions(dates, before)
    rows = with_absent_rows(np.where(stuck > 1, np.nan, steps), places)
    if wait:
        learner = Learner(normal, histories, recent or Recent.none(len(totals)))
        scores, (normal, histories, recent) = learner.after(rows, wait, advance)
    else:
        histories = [history._replace(tally=None) for history in histories]
        (scores, histories), recent = score_rows(rows, normal, histories), None
        advance(len(rows))
    if len(rows) > len(values):
        scores = Scores._make(part[places] for part in scores)
    log = log.after(scores, dates, normal.habits.steps)
    verdict = Verdict(
        np.maximum(scores.rows, stuck.max(axis=1)),
        np.maximum(scores.blame(), stuck),
        scores.expected + np.where(totals, values - steps, 0),
    )
    latest = (before.append(dates) if len(before) else dates)[-_KEPT_DATES:].copy(deep=True)
    return verdict, normal, Position(histories, log, latest, outages, readings, recent)


def upgraded(normal: Normal, position: Position, longest_runs: Ints) -> tuple[Normal, Position]:
    """Return the state that an earlier release saved, as this one holds it."""
    p = len(normal.units.center)
    totals, outages = normal.totals | np.zeros(p, bool), Outages.none(p)
    for cell, history in zip(normal.cells, position.histories, strict=True):
        value, times = cast(Repeats, history.repeats)
        outages.repeats.value[cell.nodes], outages.repeats.times[cell.nodes] = value, times
    histories = [history._replace(repeats=None) for history in position.histories]
    readings = Readings.of((position.last_row + np.zeros(p))[totals])
    habits = Habits.of_runs(longest_runs)
    position = Position(histories, position.log, position.last_date, outages, readings)
    return normal._replace(habits=habits, totals=totals, longest_runs=None), position
