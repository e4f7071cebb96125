"""Lay the rows of further files over those of a fit."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from tvgl._files import Request, read_request
from tvgl._intake._history import History
from tvgl._series import without_zero_prices
from tvgl._storage import Archive
from tvgl._tables import (
    Gap,
    check_jump,
    check_spacing,
    format_date,
    format_span,
    gap_warnings,
    is_dated,
)
from tvgl._utils import DataWarning, counted, listing, noting_warnings


@dataclass(kw_only=True)
class Intake:
    """What a fit has read so far, and how.

    Attributes
    ----------
    history : History or None
        None if the rows have no dates.
    table, record : dict
        The options with which the input was read, and the reader's record of the rest.
    warnings : list of str
        Those about the data, for the report.
    """

    history: History | None = None
    table: dict[str, Any] = field(default_factory=dict)
    record: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @staticmethod
    def peek(saved: Archive) -> "Intake | None":
        """Return a folder's, unless it lacks one or the model has had other rows since."""
        with suppress(ValueError, TypeError, LookupError):  # loading it all will explain
            parts = {name: saved.peek("attachment", name) for name in vars(Intake())}
            history = History(**parts.pop("history"))
            if history.dates[-1] == saved.peek("state", "stream", "dates")[-1]:
                return Intake(history=history, **parts)
        return None


def read_update(
    intake: Intake,
    files: Sequence[str],
    options: dict[str, Any],
    max_gap: timedelta | None,
    force: bool,
    check_size: Callable[[int], object],
) -> tuple[History | None, list[str]]:
    """Return the history with the files' rows, or None if they change nothing, and what to say.

    ``options`` of the reader are laid over the fit's. What the fit left out stays out.
    """
    before, source = intake.history, listing(files)
    excluded = intake.table.get("exclude", []) + options.get("exclude", [])
    options = intake.table | options | {"exclude": excluded}
    with noting_warnings(intake.warnings):
        request = Request(**options, record=intake.record, check_size=check_size)
        table, intake.record = read_request(files, request)
        if before is None or not is_dated(table.index):
            raise ValueError(
                f"Without dates in both the model and {source}, new rows cannot be told from "
                "old ones. Add a date column, or run 'tvgl fit' on the whole table."
            )
        # A file spells as text the names that a table may have had as numbers.
        table = table.rename(columns={str(name): name for name in before.table.columns})
        if before.prices:
            table = without_zero_prices(table, before.table.size)
        after, notices = _merge(before, table, source, max_gap, force)
    # These are not noted: the report takes them from the history, where later rows can end them.
    for warning in gap_warnings(_new_gaps(before, after), after.prices):
        warnings.warn(warning, DataWarning, stacklevel=1)
    return after if _differ(before, after) else None, notices


def _merge(
    before: History, table: pd.DataFrame, source: str, max_gap: timedelta | None, force: bool
) -> tuple[History, list[str]]:
    """Return the history with ``table`` laid over it, and lines that say what that did."""
    after, differs, added = replace(before, max_gap=max_gap or before.max_gap).merged(table)
    if not force:
        _check_series(before.table.columns, table.columns, source)
        check_jump([gap for gap in _new_gaps(before, after) if gap[1] in added.index])
        check_spacing(before.dates, table.index[table.index >= before.table.index[0]])

    is_settled = before.is_settled(differs.index)
    if too_late := _describe_cells(differs[is_settled]):
        warnings.warn(
            f"{source} differs from the rows that the model was given, {too_late}. Their frames "
            "are final and stay as they are; to redo them, run 'tvgl fit' on the whole table.",
            DataWarning,
            stacklevel=1,
        )
    last_date = format_date(before.dates[-1])
    notices = [f"Added {counted(len(added), 'row')} after {last_date}."] if len(added) else []
    if corrected := _describe_cells(differs[~is_settled]):
        notices.append(f"Corrected earlier rows, {corrected}.")
    if len(joined := after.table.columns[before.table.shape[1] :]):
        notices.append(f"New series, which join the model: {listing(joined)}.")
        if after.table.loc[after.is_settled(after.table.index), joined][:-1].count().any():
            notices[-1] += f" The frames up to {format_date(after.settled)} stay without them."
    if len(added) and len(absent := added.columns[added.isna().all()]):
        notices.append(f"Series with no new value, which sit out: {listing(absent)}.")
    return after, notices or [f"Nothing to add: {source} has no row after {last_date}."]


def _check_series(known: pd.Index, new: pd.Index, source: str) -> None:
    if len(new) and known.intersection(new).empty:
        raise ValueError(
            f"{source} has none of the model's series ({listing(known, 3)}), but "
            f"{listing(new, 3)}, so nothing was added. Check the file, or add --force."
        )


def _describe_cells(marked: pd.DataFrame) -> str:
    dates, series = marked.index[marked.any(axis=1)], marked.columns[marked.any()]
    if dates.empty:
        return ""
    span = format_span(dates[0], dates[-1])
    return f"in {counted(len(dates), 'row')} ({span}) of {listing(series)}"


def _differ(before: History, after: History) -> bool:
    old, new = before.table, after.table
    if not (old.index.equals(new.index) and old.columns.equals(new.columns)):
        return True
    alike = np.allclose(old, new, rtol=1e-12, atol=0, equal_nan=True)
    return not alike or before.max_gap != after.max_gap


def _new_gaps(before: History, after: History) -> list[Gap]:
    known = set(before.gaps())
    return [gap for gap in after.gaps() if gap not in known]
