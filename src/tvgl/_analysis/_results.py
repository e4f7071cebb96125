"""A fit and all that `tvgl update` needs in order to go on from it, kept in one file."""

import copy
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from tvgl._analysis._history import History
from tvgl._analysis._report import UNTESTED, change_findings, findings, report_page
from tvgl._analysis._spacing import gap_warnings
from tvgl._changes import ChangeDetector
from tvgl._model import TimeVaryingGraph, latest_rows, no_graph_message, rewind
from tvgl._series import log_returns
from tvgl._storage import load_with, pack, save_with, unpack
from tvgl._utils import DataWarning, format_date, is_dated


@dataclass
class Results:
    """A fit, and what an update needs to know about it.

    Attributes
    ----------
    detector : ChangeDetector
        As it was after the last settled row, so that the open ones can be corrected.
    history : History or None
        None if the rows have no dates.
    changes : DataFrame
        Those found in all rows, settled or open.
    tested : bool
        Whether there were enough rows to look for changes.
    told, lapsed : list of tuple
        The ``date`` and ``found_date`` of every change that a run has reported, and of those
        among them that corrected rows no longer show.
    first_watched : int
        The model's number for the detector's first row.
    table, record : dict
        The options with which the input was read, and the reader's record of the rest.
    groups : optional
        Known groups: a Series, or a list of dates with the Series that holds from each.
    warnings : list of str
        Those about the data, for the report.
    """

    model: TimeVaryingGraph
    detector: ChangeDetector
    history: History | None = None
    changes: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["found_row"]))
    tested: bool = True
    told: list[tuple[Any, Any]] = field(default_factory=list)
    lapsed: list[tuple[Any, Any]] = field(default_factory=list)
    first_watched: int = 0
    table: dict[str, Any] = field(default_factory=dict)
    record: dict[str, str] = field(default_factory=dict)
    title: str = ""
    groups: pd.Series | list[tuple[pd.Timestamp, pd.Series]] | None = None
    warnings: list[str] = field(default_factory=list)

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
        self._watch(rows, history if dated else None)
        self.take_news()

    def update(self, history: History) -> None:
        """Go on with ``history``, whose open rows replace the earlier ones."""
        rows, held = history.open_rows(), latest_rows(self.model)
        n_dropped = self.model.frames_[-1].stop - rewind(self.model)
        dropped = held[len(held) - n_dropped :]
        # Only after `_resume` are some of those settled, and they come back as they were.
        if len(kept := dropped[history.is_settled(dropped.index)]):
            self.model.partial_fit(kept)
        self.model.partial_fit(rows, columns="union").flush()
        self._watch(rows, history)

    def take_news(self) -> tuple[pd.DataFrame, list[Any]]:
        """Return the changes that no run has reported, and the dates of those that have lapsed.

        Corrected rows can move a change a little, which does not make it another.
        """
        spans = list(zip(self.changes["date"], self.changes["found_date"], strict=True))
        vanished = [span for span in self.told if span not in spans]
        is_new = np.zeros(len(spans), bool)
        for at, (start, end) in enumerate(spans):
            if (start, end) not in self.told:
                same = [(a, b) for a, b in vanished if a <= end and start <= b]
                vanished = [span for span in vanished if span not in same[:1]]
                is_new[at] = not same
        lapsed = [span[0] for span in vanished if span not in self.lapsed]
        self.told, self.lapsed = spans + vanished, vanished
        return self.changes[is_new], lapsed

    def findings(self) -> list[str]:
        """Return what a user should know first."""
        return findings(self.model.frames_, self.changes, self.tested)

    def news(self, changes: pd.DataFrame, lapsed: list[Any]) -> list[str]:
        """Put what `take_news` gave into words, and then say how the clusters stand."""
        nothing = "No new change was found." if self.tested else str(UNTESTED)
        lines = [f"New: {line}" for line in change_findings(changes)] or [nothing]
        for date in lapsed:
            lines.append(f"The corrected rows no longer show the change of {format_date(date)}.")
        if earlier := len(self.changes) - len(changes):
            lines.append(f"{earlier} earlier change(s) are in changes.csv.")
        return lines + findings(self.model.frames_, None)

    def report(self) -> str:
        """Return the report's page. Its warnings about gaps go when the rows have come."""
        history, groups, gaps = self.history, self.groups, []
        if history and history.prices:
            gaps = gap_warnings(history.settled_gaps + history.gaps(), prices=True)
        return report_page(
            self.model.frames_,
            title=self.title,
            groups=pd.DataFrame(dict(groups)).T if isinstance(groups, list) else groups,
            warnings=self.warnings + gaps,
            changes=self.changes,
            tested=self.tested,
            model=self.model,
        )

    def save(self, path: Path) -> None:
        """Write the model's file, with the rest attached."""
        remembered = {name: value for name, value in vars(self).items() if name != "model"}
        remembered["detector"] = pack(self.detector)
        remembered["history"] = self.history and vars(self.history)
        remembered["changes"] = self.changes.to_dict("list")
        # The number of threads belongs to a run, and the next may be on another machine.
        save_with(copy.copy(self.model).set_params(n_jobs=None), path, remembered)

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read what `save` wrote, in this release or an earlier one."""
        model, remembered = load_with(path)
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
        detector, changes = unpack(remembered["detector"]), pd.DataFrame(remembered["changes"])
        remembered |= {"detector": detector, "history": history, "changes": changes}
        results = cls(model, **remembered)
        if history and history.dates[-1] != (end := latest.end_date):
            if not (isinstance(end, pd.Timestamp) and end.tz is None and end > history.dates[-1]):
                raise ValueError(
                    f"{path} was changed in Python, and its rows do not continue those that the "
                    "command line gave it. Go on with partial_fit, or run 'tvgl fit' again."
                )
            results._resume(history.prices, None, "was given rows in Python")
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
        if old is not None:
            rows = rows[rows.index > old.dates[-1]]
        self.detector = ChangeDetector(self.detector.level)
        self.first_watched = self.model.frames_[-1].stop - len(rows)
        self.detector.partial_fit(rows)
        self._watch(rows[:0], self.history)
        note = (
            f"The model {cause}, so changes are looked for from {format_date(rows.index[0])} on, "
            f"and its rows up to {format_date(rows.index[-1])} cannot be corrected. To have both, "
            "run 'tvgl fit' on the whole table."
        )
        self.warnings.append(note)
        warnings.warn(note, DataWarning, stacklevel=1)

    def _watch(self, rows: pd.DataFrame, history: History | None) -> None:
        """Give the detector the rows that the model has just been given, and settle them alike."""
        n_rows, length = self.model.frames_[-1].stop, self.model.frame_length
        n_open = n_rows if n_rows < length else (n_rows - length) % (self.model.step or length)
        n_settled = max(len(rows) - n_open, 0)
        self.detector.partial_fit(rows[:n_settled], columns="union")
        ahead = copy.copy(self.detector).partial_fit(rows[n_settled:], columns="union")
        found, self.tested = ahead.changes_, ahead._has_tested()
        found[["row", "found_row"]] += self.first_watched
        earlier = self.changes[self.changes["found_row"] < self.first_watched]
        self.changes = pd.concat([earlier, found], ignore_index=True) if len(earlier) else found
        self.history = history and history.settling(rows.index[:n_settled])
