"""Check the rows of some files against normal ones, or go on from the folder of an earlier run."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvgl._analysis._event_stories import in_brief, stories_of, summarise_news
from tvgl._analysis._folder import with_joined_nodes
from tvgl._analysis._monitor_page import write_monitor_page
from tvgl._analysis._night import Night, is_replaceable, new_rows, opened
from tvgl._files import Request, read_request, write_csv
from tvgl._intake import Folder, check_folder, check_not_read
from tvgl._prediction import AnomalyDetector, Review, review
from tvgl._storage import MODEL_FILE, save_with
from tvgl._tables import format_date
from tvgl._utils import DataWarning, all_or_nothing, listing, noting_warnings

_EVENTS, _PAGE = "events.csv", "monitor.html"
_KEPT_ROWS = 200
_WATCHING_BYTES = 180, 2000  # for each cell and each series, as measured


class Run(NamedTuple):
    """The number of events in the new rows, what to say, and what writes the files it names."""

    n_events: int
    lines: list[str]
    write: Callable[[], list[str]] | None = None


def holds_results(path: Path) -> bool:
    """Tell a folder of results from one of tables."""
    return (path / MODEL_FILE).is_file() or all((path / f).is_file() for f in (_EVENTS, _PAGE))


def monitor_files(
    normal_file: str,
    files: Sequence[str],
    folder: Folder,
    parameters: dict[str, Any],
    options: dict[str, Any],
) -> Run:
    """Learn the normal rows, and check those of the files."""
    _check_outputs(folder.path, [normal_file, *files])
    notes: list[str] = []
    request = partial(Request, **options, job_bytes=_WATCHING_BYTES)
    with noting_warnings(notes):
        normal, record = read_request(normal_file, request())
        new, record = read_request(files, request(record=record))
        if not len(new):
            raise ValueError(f"{listing(files)} has no rows to check.")
        watched, given = (table.columns[table.notna().any()] for table in (normal, new))
        _check_columns(watched, given, new.columns.difference(normal.columns, sort=False), files)
        new = new.reindex(columns=normal.columns)
        found = _reviewed(AnomalyDetector(**parameters).fit(normal), new)
        if not (may_save := is_replaceable(folder.path / MODEL_FILE)):
            _warn(
                f"{folder.path / MODEL_FILE} is not from tvgl monitor, so it stays, and the "
                "detector is not saved. To go on from this run, choose another --out."
            )
    night = Night(new[:0], new[:0], new.index[:0], options, record)
    return _run(found, new, night, folder, files, notes, may_save)


def monitor_further(
    files: Sequence[str],
    folder: Folder,
    parameters: dict[str, Any],
    options: dict[str, Any],
    force: bool,
) -> Run:
    """Check those rows of the files that the folder's detector has not had."""
    _check_outputs(folder.path, files)
    detector, night = opened(folder)
    if parameters.get("level", detector.level) != detector.level:
        raise ValueError(
            f"The limits in {folder.path} were set for --level {detector.level:g}. For another "
            "level, begin again from the normal rows."
        )
    is_changed = repr(parameters.get("adapt", detector.adapt)) != repr(detector.adapt)
    excluded = night.table.get("exclude", []) + options.get("exclude", [])
    options, nodes = night.table | options | {"exclude": excluded}, night.rows.columns
    notes: list[str] = []
    with noting_warnings(notes):
        table, night.record = read_request(files, Request(**options, record=night.record))
        # A file spells as text the names that a table may have had as numbers.
        table = table.rename(columns={str(name): name for name in nodes})
        if len(table):
            _check_columns(nodes, table.columns, table.columns.difference(nodes, sort=False), files)
        new = new_rows(table.reindex(columns=nodes), night, listing(files), force)
        found = _reviewed(detector.set_params(**parameters), new)
    run = _run(found, new, night, folder, files, notes)
    if len(new) > len(night.waiting) or new.count().any():
        return run
    after = "".join(f" after {format_date(date)}" for date in night.rows.index[-1:])
    write = run.write if is_changed or folder.is_unfinished else None
    return Run(0, [f"Nothing to check: {listing(files)} has no new row{after}."], write)


def _check_outputs(out: Path, inputs: Sequence[str]) -> None:
    check_folder(out)
    check_not_read([out / _EVENTS, out / _PAGE, out / MODEL_FILE], inputs)


def _check_columns(
    watched: pd.Index, given: pd.Index, unknown: pd.Index, files: Sequence[str]
) -> None:
    """Raise if nothing can be checked, and warn of what cannot."""
    source, silent = listing(files), watched.difference(given, sort=False)
    if len(silent) == len(watched) > 0:
        others = f" Its columns are {listing(unknown, 3)}." if len(unknown) else ""
        raise ValueError(
            f"{source} has no value of any normal series ({listing(watched, 3)}).{others}"
        )
    if len(silent):
        _warn(
            f"{source} has no value of {len(silent)} series, which may be dead: {listing(silent)}."
        )
    if len(unknown):
        _warn(
            f"{source} has series with no normal rows, which are not checked: {listing(unknown)}."
        )


def _reviewed(detector: AnomalyDetector, new: pd.DataFrame) -> Review:
    """Check all the rows, but leave the detector before the empty ones at the end."""
    found = review(detector, new, np.flatnonzero(new.notna().any(axis=1)).max(initial=-1) + 1)
    if found.absent:
        _warn(f"{found.absent}. They count as gaps.")
    blamed = found.news.loc[found.news["cause"] == "values", "nodes"].explode()
    if len(constant := found.constant.intersection(blamed)):
        _warn(
            "Any other value raises an alarm in series that are constant in the normal rows: "
            f"{listing(constant)}. If these are not readings, leave them out with --exclude."
        )
    return found


def _run(
    found: Review,
    new: pd.DataFrame,
    night: Night,
    folder: Folder,
    files: Sequence[str],
    notes: list[str],
    may_save: bool = True,
) -> Run:
    measured, expected = new, pd.DataFrame(found.expected, new.index, new.columns)
    if n_kept := len(night.rows):
        measured, expected = pd.concat([night.rows, new]), pd.concat([night.expected, expected])
    summary = summarise_news(found)
    stories = stories_of(found.news, measured, expected, found.first - n_kept)
    kept = slice(max(n_kept + found.n_final - _KEPT_ROWS, 0), n_kept + found.n_final)
    waiting = new.index[found.n_final :]
    later = replace(night, rows=measured.iloc[kept], expected=expected.iloc[kept], waiting=waiting)

    def write() -> list[str]:
        title = f"Faults in {listing([Path(file).absolute().name for file in files], 3)}"
        earlier = in_brief(found.events.drop(found.news.index))
        dates = new.index if len(new) else measured.index
        with folder.writing(), all_or_nothing():
            write_csv(with_joined_nodes(found.events), folder.path / _EVENTS)
            told = summary, notes, stories, earlier
            write_monitor_page(folder.path / _PAGE, title, dates, *told, measured, expected)
            if may_save:
                save_with(found.detector, folder.path / MODEL_FILE, vars(later))
        return [_EVENTS, _PAGE, *[MODEL_FILE] * may_save]

    lines = [summary, *(f"{story.span}: {story.detail}" for story in stories)]
    return Run(len(found.news), lines, write)


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=2)
