"""Fill the gaps in files, and list what was filled."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tvgl._files import Request, read_request, write_csv
from tvgl._intake import check_folder, check_not_read
from tvgl._prediction import GraphImputer
from tvgl._tables import warn_of_missing_rows


def fill_files(
    imputer: GraphImputer, files: Sequence[str], out: Path, options: dict[str, Any]
) -> list[str]:
    """Write the filled table to ``out`` and its filled cells beside it. Return what to say."""
    if out.is_dir() or out.suffix.lower() not in ("", ".csv", ".txt"):
        raise ValueError(f"The filled table is a CSV file, so {out} will not do. Try filled.csv.")
    listed = out.with_name(f"{out.stem}-cells.csv")
    check_not_read([out, listed], files)
    check_folder(out.parent)
    table, record = read_request(files, Request(**options))
    table.index = _as_given(table.index, record)
    warn_of_missing_rows(table.index, "To have them filled, add them with their dates alone.")
    values, errors = imputer.fit(table)._filled(table)
    gaps = table.isna().to_numpy()
    rows, columns = np.nonzero(gaps & ~np.isnan(values))
    cells = {
        "date": table.index[rows],
        "node": table.columns[columns],
        "value": values[rows, columns],
        "standard_error": errors[rows, columns],
    }
    filled = pd.DataFrame(values, table.index, table.columns)
    is_counted = table.index.name is None and table.index.equals(pd.RangeIndex(len(table)))
    out.parent.mkdir(parents=True, exist_ok=True)
    # The list goes first, so that no filled table ever stands without it.
    write_csv(pd.DataFrame(cells), listed)
    write_csv(filled.reset_index(drop=is_counted, allow_duplicates=True), out)

    summary = f"Filled {len(rows):,} of {gaps.size:,} cells, in {len(set(columns)):,} series."
    if left := gaps.sum() - len(rows):
        summary += f" {left:,} stay empty, since their series have no value at all."
    return [
        summary if gaps.any() else "The table has no gaps.",
        f"Wrote the table to {out}, and the filled cells with their standard errors to {listed}",
    ]


def _as_given(dates: pd.Index, record: dict[str, str]) -> pd.Index:
    """Return the dates under their column's name, and marked as UTC if they were converted."""
    if isinstance(dates, pd.DatetimeIndex) and record.get("times") == "utc":
        dates = dates.tz_localize("UTC")
    return dates.rename(record.get("date_column") or dates.name)
