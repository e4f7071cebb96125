"""The command ``update``."""

import sys
import warnings
from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tvgl._utils import DataWarning, format_date, format_span, is_dated
from tvgl.cli._fitting import read_files
from tvgl.cli._folder import Folder
from tvgl.cli._history import History
from tvgl.cli._input import table_options
from tvgl.cli._messages import listing, noting_warnings, say
from tvgl.cli._output import print_news, print_written
from tvgl.cli._spacing import check_jump, check_spacing, gap_warnings

_NEW_CHANGE_STATUS = 3


def update(args: Namespace) -> int:
    """Add the new rows of some files to a results folder, and correct its open ones."""
    if args.min_size is not None and not (args.exit_on_change and args.min_size >= 0):
        raise ValueError("--min-size takes a size from 0 up, and goes with --exit-on-change.")
    source = listing(args.file)
    with Folder(args.out) as folder:
        results = folder.read()
        model, before = results.model, results.history
        with noting_warnings(results.warnings):
            options = _reading_options(results.table, table_options(args))
            table, results.record = read_files(args.file, options, model, results.record)
            if before is None or not is_dated(table.index):
                raise ValueError(
                    f"Without dates in both the model and {source}, new rows cannot be told from "
                    "old ones. Add a date column, or run 'tvgl fit' on the whole table."
                )
            after, notices = _merge(before, table, source, args)
        if not _differ(before, after):
            print(*notices, sep="\n")
            return 0

        n_before = model.frames_[-1].stop
        model.set_params(n_jobs=args.jobs, verbose=sys.stderr.isatty())
        results.update(after)
        news, lapsed = results.take_news()
        written = folder.write(results)

    print_news(results, news, lapsed)
    print(*notices, sep="\n")
    # The last frame is shown again if it was only corrected.
    print_written(model.frames_, min(n_before, model.frames_[-1].stop - 1), written, args.out)
    is_alarm = args.exit_on_change and (news["size"] >= (args.min_size or 0)).any()
    return _NEW_CHANGE_STATUS if is_alarm else 0


def _reading_options(remembered: dict[str, Any], given: dict[str, Any]) -> Namespace:
    """Lay this run's options over the fit's. What the fit left out stays out."""
    excluded = remembered.get("exclude", []) + given.get("exclude", [])
    return Namespace(**remembered | given | {"exclude": excluded or None})


def _merge(
    before: History, table: pd.DataFrame, source: str, args: Namespace
) -> tuple[History, list[str]]:
    """Return the history with ``table`` laid over it, and lines that say what that did."""
    after, differs, added = replace(before, max_gap=args.max_gap or before.max_gap).merged(table)
    known_gaps = set(before.gaps())
    gaps = [gap for gap in after.gaps() if gap not in known_gaps]
    if not args.force:
        _check_series(before.table.columns, table.columns, source)
        check_jump([gap for gap in gaps if gap[1] in added.index])
        check_spacing(before.dates, table.index[table.index >= before.table.index[0]])
    after.open_rows()  # refuses a price of zero before any warning is given
    for warning in gap_warnings(gaps, after.prices):
        say("warning", warning)

    is_settled = before.is_settled(differs.index)
    if too_late := _describe_cells(differs[is_settled]):
        warnings.warn(
            f"{source} differs from the rows that the model was given, {too_late}. Their frames "
            "are final and stay as they are; to redo them, run 'tvgl fit' on the whole table.",
            DataWarning,
            stacklevel=1,
        )
    last_date = format_date(before.dates[-1])
    notices = [f"Added {len(added)} row(s) after {last_date}."] if len(added) else []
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
    return f"in {len(dates)} row(s) ({format_span(dates[0], dates[-1])}) of {listing(series)}"


def _differ(before: History, after: History) -> bool:
    old, new = before.table, after.table
    if not (old.index.equals(new.index) and old.columns.equals(new.columns)):
        return True
    alike = np.allclose(old, new, rtol=1e-12, atol=0, equal_nan=True)
    return not alike or before.max_gap != after.max_gap
