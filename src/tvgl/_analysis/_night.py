"""What one run of the monitor leaves for the next, and which rows are new to that."""

import warnings
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tvgl._intake import Folder
from tvgl._prediction import AnomalyDetector, known_rows
from tvgl._storage import MODEL_FILE, Archive, load_with
from tvgl._tables import check_jump, check_spacing, format_span
from tvgl._utils import DataWarning, counted


@dataclass
class Night:
    """What one run leaves for the next, beside the detector.

    Attributes
    ----------
    rows, expected : DataFrame
        The latest rows that the detector has had, and what it expected of them.
    waiting : Index
        The dates of the empty rows after these, whose values may yet come.
    table, record : dict
        The options with which the input was read, and the reader's record of the rest.
    """

    rows: pd.DataFrame
    expected: pd.DataFrame
    waiting: pd.Index
    table: dict[str, Any] = field(default_factory=dict)
    record: dict[str, str] = field(default_factory=dict)


def is_replaceable(path: Path) -> bool:
    """Tell whether there is no model, or only that of an earlier run."""
    try:
        return Archive(path).peek("attachment").keys() == Night.__annotations__.keys()
    except (ValueError, AttributeError, FileNotFoundError):
        return not path.exists()


def opened(folder: Folder) -> tuple[AnomalyDetector, Night]:
    """Return a folder's detector, and what its last run left."""
    has_model = (folder.path / MODEL_FILE).exists()
    detector, attachment = load_with(folder.open()) if has_model else (None, None)
    if not (isinstance(detector, AnomalyDetector) and hasattr(detector, "offset_")):
        raise ValueError(
            f"{folder.path} holds results, but no fitted detector to go on from. Begin with "
            "'tvgl monitor NORMAL NEW --out FOLDER'."
        )
    rows = known_rows(detector)
    night = Night(**attachment) if attachment else Night(rows, rows, rows.index[:0])
    if not night.rows.index[-1:].equals(rows.index[-1:]):  # it has had other rows, in Python
        night = replace(night, rows=rows, expected=rows, waiting=rows.index[:0])
    return detector, night


def new_rows(table: pd.DataFrame, night: Night, source: str, force: bool) -> pd.DataFrame:
    """Return the rows after those that the detector has had, with the empty ones that wait."""
    known = night.rows.index
    if not len(table):
        return night.rows.reindex(night.waiting)
    given = [dates for dates in (table.index, known) if len(dates)]
    if not all(isinstance(dates, pd.DatetimeIndex) and not dates.tz for dates in given):
        raise ValueError(
            f"Without dates of one kind in both the earlier rows and {source}, new rows cannot be "
            "told from old ones. Add a date column, or give the normal rows and all the files."
        )
    if len(known):
        again = table.reindex(known)
        differs = (again.notna() & ~np.isclose(again, night.rows, atol=0)).any(axis=1)
        if (differs := differs & night.expected.notna().any(axis=1)).any():
            warnings.warn(
                f"{source} differs from {counted(differs.sum(), 'row')} that the detector has had "
                f"({format_span(*known[differs][[0, -1]])}). Their alarms stay as they are.",
                DataWarning,
                stacklevel=2,
            )
        table = table[table.index > known[-1]]
        if not force:
            check_jump(list(pairwise(known[-1:].append(table.index))))
            check_spacing(known, table.index)
    return table.reindex(table.index.union(night.waiting)) if len(night.waiting) else table
