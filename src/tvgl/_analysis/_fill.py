"""Fill the gaps in files, list what was filled, and measure how far off that may be."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from tvgl._files import Request, read_request, with_cells, write_csv, writer_for
from tvgl._intake import check_folder, check_not_read
from tvgl._prediction import GraphImputer, hidden_like
from tvgl._tables import Clock, describe_absent
from tvgl._utils import Bools, DataWarning, all_or_nothing, listing

_FILLING_BYTES = 250, 5000  # for each cell and each series, as measured


def fill_files(
    imputer: GraphImputer, files: Sequence[str], out: Path, options: dict[str, Any]
) -> list[str]:
    """Write the filled table to ``out`` and its filled cells beside it. Return what to say."""
    write, spells = writer_for(out)
    listed = out.with_name(f"{out.stem}-cells.csv")
    check_not_read([out, listed], files)
    check_folder(out.parent)
    request = Request(**options, cells=[], job_bytes=_FILLING_BYTES)
    table, record = read_request(files, request)
    values, errors, dates = imputer.fit(table)._filled(table)
    given = table if dates is None else table.reindex(dates)
    gaps, dates = given.isna().to_numpy(), _as_given(given.index, record)
    rows, columns = np.nonzero(gaps & ~np.isnan(values))
    cells = {
        "date": dates[rows],
        "node": table.columns[columns],
        "value": values[rows, columns],
        "standard_error": errors[rows, columns],
    }
    filled = pd.DataFrame(values, given.index, table.columns)
    filled = with_cells(filled, request.cells or [], spells).set_axis(dates)
    is_counted = dates.name is None and dates.equals(pd.RangeIndex(len(dates)))
    expected = _error_to_expect(imputer, given, gaps & ~np.isnan(values)) if len(rows) else []
    out.parent.mkdir(parents=True, exist_ok=True)
    with all_or_nothing():
        write_csv(pd.DataFrame(cells), listed)
        write(filled.reset_index(drop=is_counted, allow_duplicates=True), out)

    lines = []
    if n_added := len(given) - len(table):
        lines.append(f"Added {n_added:,} absent row(s).")
    elif absent := describe_absent(Clock.of(table.index), table.index):
        lines.append(f"{absent}. To have them added and filled, pass --add-rows.")
    if gaps.any():
        lines.append(
            f"Filled {len(rows):,} of {gaps.size:,} cells, in {len(set(columns)):,} series."
        )
    elif not lines:
        lines.append("The table has no gaps.")
    if left := gaps.sum() - len(rows):
        too_long = "their gaps are longer than --longest-gap, or " if imputer.longest_gap else ""
        lines[-1] += f" {left:,} stay empty, since {too_long}their series have under two values."
    cells_too = f"and the filled cells with their standard errors to {listed}"
    return [*lines, *expected, f"Wrote the table to {out}, {cells_too}"]


def _error_to_expect(imputer: GraphImputer, table: pd.DataFrame, filled: Bools) -> list[str]:
    """Hide some values in the pattern of the filled ones, learn anew, and fill those too."""
    hidden = hidden_like(filled.T, table.notna().to_numpy().T).T
    trial = clone(imputer).set_params(add_rows=False, longest_gap=None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # they have been given
        values, errors, _ = trial.fit(rest := table.mask(hidden))._filled(rest)
    misses = (values - table).where(hidden)
    angles = table.columns[trial._coding.angles]
    misses[angles] = (misses[angles] + 180) % 360 - 180
    if not (count := int(misses.count().sum())):
        return ["There are too few values to measure the error of the fills."]
    sizes = ((misses**2).mean() ** 0.5).dropna()
    worst = (sizes / table.std()[sizes.index]).sort_values(ascending=False, kind="stable").index
    covered = (misses.abs() <= 2 * errors).sum().sum() / count
    return [
        f"Error to expect: {listing([f'{sizes[name]:.3g} in {name!r}' for name in worst], 8)}. "
        f"That is the root mean square error on {count:,} values that were hidden for a trial, of "
        f"which {covered:.0%} lay within two standard errors."
    ]


def _as_given(dates: pd.Index, record: dict[str, str]) -> pd.Index:
    """Return the dates under their column's name, and marked as UTC if they were converted."""
    is_converted = record.get("times") == "utc" and "Unix" not in record.get("stamps", "")
    if isinstance(dates, pd.DatetimeIndex) and is_converted:
        dates = dates.tz_localize("UTC")
    return dates.rename(record.get("date_column") or dates.name)
