"""Write CSV files in which no name can be taken for a spreadsheet formula."""

import mmap
import os
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype

from tvgl._utils import atomic_write, is_writable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# With RFC 4180's line end, the csv module quotes a lone CR as well as a lone LF.
_STYLE: dict[str, Any] = {"index": False, "encoding": "utf-8", "lineterminator": "\r\n"}


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write ``frame`` atomically as UTF-8, without its index.

    Text that begins like a formula, in a cell or in the header, gets a leading apostrophe, which
    `read_table` removes again. Numbers are written as they are.
    """
    with atomic_write(path) as file:
        _spelled(frame).to_csv(file, **_STYLE)


def continue_csv(frame: pd.DataFrame, n_known: int, path: str | os.PathLike[str]) -> bool:
    """Put the rest of ``frame`` in place of what follows its first ``n_known`` rows in the file.

    Returns False, and changes nothing, unless the file has that header and those rows. This is not
    atomic, but it leaves all up to those rows alone.
    """
    safe = _spelled(frame)
    header, known, whole = (safe[:n].to_csv(**_STYLE).encode() for n in (0, n_known, None))
    if not (n_known and os.path.isfile(path) and os.path.getsize(path) and is_writable(path)):
        return False
    with open(path, "r+b") as file:
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
            rows = known[len(header) - 1 :]  # with the end of the line before
            found = text.rfind(rows) if text[: len(header)] == header else -1
        if found >= 0:
            file.seek(found + len(rows))
            file.write(whole[len(known) :])
            file.truncate()
            os.fsync(file.fileno())
    return found >= 0


def _spelled(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table with its text made safe, and its dates as text."""
    safe = frame.rename(columns=_as_text)
    for position, dtype in enumerate(frame.dtypes):
        column = frame.iloc[:, position]
        if dtype.kind == "M" or is_string_dtype(column):
            # The same few names and dates come again and again.
            codes, distinct = column.factorize()
            cells: Any = np.array([*map(_as_text, distinct.astype(str)), None], object)[codes]
        elif dtype.kind in "biufcm":
            continue
        else:
            cells = [_as_text(cell) for cell in column]
        # An explicit dtype, or pandas would turn whole numbers beside a gap into floats.
        safe.isetitem(position, pd.Series(cells, index=frame.index, dtype=object))
    return safe


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
