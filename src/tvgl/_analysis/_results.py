"""A fit and all that `tvgl update` needs in order to go on from it, kept in one file."""

import copy
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from tvgl._analysis._carrying import apart, restored_changes, stored_changes, with_earlier_changes
from tvgl._analysis._report import (
    UNTESTED,
    about_connectedness,
    change_findings,
    describe,
    findings,
    report_page,
    surge_findings,
    with_stories,
)
from tvgl._analysis._track import Track
from tvgl._changes import ChangeDetector
from tvgl._intake import History, Intake
from tvgl._model import TimeVaryingGraph, latest_rows, rewind
from tvgl._prediction import AnomalyDetector
from tvgl._series import log_returns
from tvgl._states import GraphStates
from tvgl._storage import Archive, load_with, pack, save_with, unpack
from tvgl._tables import format_date, gap_warnings, is_dated, no_graph_message
from tvgl._utils import DataWarning, counted


class News(NamedTuple):
    """The changes and surges that no run has reported, and words for those that have lapsed."""

    changes: pd.DataFrame
    surges: pd.DataFrame
    lapsed: list[str]


@dataclass
class Results(Intake):
    """A fit, and what an update needs to know about it.

    Attributes
    ----------
    detector : ChangeDetector
        As it was after the last settled row, so that the open ones can be corrected.
    changes : DataFrame
        Those found in all rows, settled or open.
    tested : bool
        Whether there were enough rows to look for changes.
    told, lapsed : list of tuple
        The ``date`` and ``found_date`` of every change that a run has reported, and of those
        among them that corrected rows no longer show.
    track : Track
        Connectedness, and what the changes did to the clusters.
    first_watched : int
        The model's number for the detector's first row.
    groups : optional
        Known groups: a Series, or a list of dates with the Series that holds from each.
    """

    model: TimeVaryingGraph
    detector: ChangeDetector
    changes: pd.DataFrame = field(default_factory=pd.DataFrame)
    tested: bool = True
    told: list[tuple[Any, Any]] = field(default_factory=list)
    lapsed: list[tuple[Any, Any]] = field(default_factory=list)
    track: Track = field(default_factory=Track)
    first_watched: int = 0
    title: str = ""
    groups: pd.Series | list[tuple[pd.Timestamp, pd.Series]] | None = None

    def check_size(self, n_series: int) -> None:
        """Refuse more series than the model has memory for."""
        self.model._check_ram(1, n_series)

    def fit(self, history: History) -> None:
        """Learn the frames and the changes of a whole table."""
        dated = isinstance(history.table.index, pd.DatetimeIndex)
        if dated:
            rows = history.open_rows()
        else:
            rows = log_returns(history.table) if history.prices else history.table
        self.detector.partial_fit(rows[:0])  # a wrong level is told before a long fit
        self.model.fit(rows)
        if not any(len(frame._edge_index) for frame in self.model.frames_):
            raise ValueError(no_graph_message(history.table, history.prices))
        self._follow(rows, self._watch(rows, history if dated else None))
        self._take_new_changes()

    def update(self, history: History) -> News:
        """Go on with ``history``, whose open rows replace the earlier ones."""
        rows, held, told = history.open_rows(), latest_rows(self.model), self.track.surges
        n_dropped = self.model.frames_[-1].stop - rewind(self.model)
        dropped = held[len(held) - n_dropped :]
        # Only after `_resume` are some of those settled, and they come back as they were.
        if len(kept := dropped[history.is_settled(dropped.index)]):
            self.model.partial_fit(kept)
        self.model.partial_fit(rows, columns="union").flush()
        self._follow(rows, self._watch(rows, history))
        (changes, dates), surges = self._take_new_changes(), self.track.surges
        # Corrected rows can move a surge a little too.
        new, gone = (apart(a, b, "start_date", "date") for a, b in [(surges, told), (told, surges)])
        lapsed = [f"change of {format_date(date)}" for date in dates]
        return News(changes, new, lapsed + [f"surge of {format_date(d)}" for d in gone["date"]])

    def _take_new_changes(self) -> tuple[pd.DataFrame, list[Any]]:
        """Return the changes that no run has reported, and the dates of those that have lapsed.

        Later rows can revise a change, and corrected ones can move it. Neither makes it another.
        """
        spans = list(zip(self.changes["date"], self.changes["found_date"], strict=True))
        found, known = ({end for _, end in some} for some in (spans, self.told))
        vanished = [span for span in self.told if span[1] not in found]
        is_new = np.zeros(len(spans), bool)
        for at, (start, end) in enumerate(spans):
            if end not in known:
                same = [(a, b) for a, b in vanished if a <= end and start <= b]
                vanished = [span for span in vanished if span not in same[:1]]
                is_new[at] = not same
        lapsed = [span[0] for span in vanished if span not in self.lapsed]
        self.told, self.lapsed = spans + vanished, vanished
        return self.changes[is_new], lapsed

    def findings(self) -> list[str]:
        """Return what a user should know first."""
        changes = self._with_stories(self.changes)
        return findings(self.model.frames_, changes, self.tested, self._groups, self.track)

    def tell(self, news: News) -> list[str]:
        """Put the news into words, and then say how the network stands."""
        new = change_findings(self._with_stories(news.changes)) + surge_findings(news.surges)
        lines = [f"New: {line}" for line in new]
        if news.changes.empty:
            lines.append("No new change was found." if self.tested else str(UNTESTED))
        lines += [f"The corrected rows no longer show the {what}." for what in news.lapsed]
        lines += map(str, about_connectedness(self.track))
        if earlier := len(self.changes) - len(news.changes):
            lines.append(f"changes.csv has {counted(earlier, 'earlier change')}.")
        return lines + findings(self.model.frames_, None, groups=self._groups)

    def report(self) -> str:
        """Return the report's page. Its warnings about gaps go when the rows have come."""
        history, gaps = self.history, []
        if history and history.prices:
            gaps = gap_warnings(history.settled_gaps + history.gaps(), prices=True)
        shown = describe(
            self.model.frames_,
            groups=self._groups,
            warnings=self.warnings + gaps,
            changes=self._with_stories(self.changes),
            tested=self.tested,
            model=self.model,
            track=self.track,
        )
        return report_page(shown, self.title)

    @property
    def _groups(self) -> pd.Series | pd.DataFrame | None:
        return pd.DataFrame(dict(self.groups)).T if isinstance(self.groups, list) else self.groups

    def _with_stories(self, changes: pd.DataFrame) -> pd.DataFrame:
        return with_stories(changes, self.model.frames_, self._groups, self.track)

    def save(self, path: Path) -> None:
        """Write the model's file, with the rest attached."""
        remembered = {name: value for name, value in vars(self).items() if name != "model"}
        remembered["detector"] = pack(self.detector)
        remembered["history"] = self.history and vars(self.history)
        remembered["changes"] = stored_changes(self.changes)
        # The number of threads belongs to a run, and the next may be on another machine.
        save_with(copy.copy(self.model).set_params(n_jobs=None), path, remembered)

    @classmethod
    def load(cls, saved: Archive) -> Self:
        """Read what `save` wrote, in this release or an earlier one."""
        (model, remembered), path = load_with(saved), saved.path
        if isinstance(model, AnomalyDetector):
            raise ValueError(f"{path} holds a detector. Go on with 'tvgl monitor FOLDER NEW'.")
        if isinstance(model, GraphStates):
            raise ValueError(f"{path} holds states. Run 'tvgl states' on all the rows.")
        if remembered is None:
            raise ValueError(
                f"{path} was not written by 'tvgl fit' or tvgl.analyze, so it does not say whether "
                "files hold prices. Continue it in Python with partial_fit."
            )
        latest = model.flush().frames_[-1]
        if "last_prices" in remembered:
            last_prices = remembered.pop("last_prices")
            results = cls(model, ChangeDetector(), **remembered)
            results._resume(last_prices is not None, last_prices, "is from an earlier release")
            return results
        history = remembered["history"] and History(**remembered["history"])
        detector, changes = unpack(remembered["detector"]), restored_changes(remembered["changes"])
        remembered |= {"detector": detector, "history": history, "changes": changes}
        results = cls(model, **remembered)
        if history and history.dates[-1] != (end := latest.end_date):
            if not (isinstance(end, pd.Timestamp) and end.tz is None and end > history.dates[-1]):
                raise ValueError(
                    f"{path} was changed in Python, and its rows do not continue those that the "
                    "command line gave it. Go on with partial_fit, or run 'tvgl fit' again."
                )
            results._resume(history.prices, None, "was given rows in Python")
        elif history and "track" not in remembered:  # before version 4
            rows = replace(history, settled=None).open_rows()
            results._follow(rows, int(history.is_settled(rows.index).sum()))
        return results

    def _resume(self, prices: bool, last_prices: pd.Series | None, cause: str) -> None:
        """Go on from the rows that the model itself keeps, for want of a history of its rows."""
        rows, old = latest_rows(self.model), self.history
        last = pd.DataFrame(np.nan, rows.index[-1:], rows.columns)
        if is_dated(rows.index):
            self.history = History(
                last if last_prices is None else last.fillna(last_prices),
                prices,
                old.max_gap if old else None,
                rows.index[-1],
                rows.index[:-1].as_unit("us").asi8,
            )
        held = rows
        if old is not None:
            rows = rows[rows.index > old.dates[-1]]
        self.detector = ChangeDetector(self.detector.level)
        self.first_watched = self.model.frames_[-1].stop - len(rows)
        self.detector.partial_fit(rows)
        self._watch(rows[:0], self.history)
        self._follow(held, len(held))
        note = (
            f"The model {cause}, so changes are looked for from {format_date(rows.index[0])} on, "
            f"and its rows up to {format_date(rows.index[-1])} cannot be corrected. To have both, "
            "run 'tvgl fit' on the whole table."
        )
        self.warnings.append(note)
        warnings.warn(note, DataWarning, stacklevel=1)

    def _watch(self, rows: pd.DataFrame, history: History | None) -> int:
        """Give the detector the model's newest rows, and return how many of them have settled."""
        n_rows, length = self.model.frames_[-1].stop, self.model.frame_length
        n_open = n_rows if n_rows < length else (n_rows - length) % (self.model.step or length)
        n_settled = max(len(rows) - n_open, 0)
        self.detector.partial_fit(rows[:n_settled], columns="union")
        ahead = copy.copy(self.detector).partial_fit(rows[n_settled:], columns="union")
        found, self.tested = ahead.changes_, ahead._has_tested()
        found[found.filter(regex="row$").columns] += self.first_watched
        if len(self.changes):
            found = with_earlier_changes(found, self.changes, self.first_watched)
        self.changes = found
        self.history = history and history.settling(rows.index[:n_settled])
        return n_settled

    def _follow(self, rows: pd.DataFrame, n_settled: int) -> None:
        """Give the track the model's latest rows. It starts anew if it lacks some before them."""
        first = self.model.frames_[-1].stop - len(rows)
        track = self.track if self.track.n_settled >= first else Track(first, first)
        known = track.n_settled - first
        self.track = track.advanced(rows[known:], n_settled - known, self.model, self.changes)
