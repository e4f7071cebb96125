"""Write CSV files in which no name can be taken for a spreadsheet formula."""

import mmap
import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import is_string_dtype

from tvgl._utils import atomic_write, in_blocks, is_writable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEEDS_QUOTES = re.compile('[,\t"\r\n]')  # by RFC 4180, and for TSV
_CELLS_AT_ONCE = 1_000_000


class Numeral(str):
    """A number as a file spelled it, whose sign begins no formula."""


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str], sep: str = ",") -> None:
    """Write ``frame`` atomically as UTF-8, without its index.

    Text that begins like a formula, in a cell or in the header, gets a leading apostrophe, which
    `read_table` removes again. Numbers are written as they are.
    """
    with atomic_write(path) as file:
        file.writelines(map(str.encode, _pieces(frame, sep=sep)))


def continue_csv(frame: pd.DataFrame, n_known: int, path: str | os.PathLike[str]) -> bool:
    """Put the rest of ``frame`` in place of what follows its first ``n_known`` rows in the file.

    Returns False, and changes nothing, unless the file has that header and those rows. This is not
    atomic, but it leaves all up to those rows alone.
    """
    header, known, whole = ("".join(_pieces(frame, n)).encode() for n in (0, n_known, None))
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


def _pieces(frame: pd.DataFrame, n_rows: int | None = None, sep: str = ",") -> Iterator[str]:
    """Yield the header, and the rows in blocks. pandas' own writer takes three times as long."""
    columns = [_cells(column)[:n_rows] for _, column in frame.items()]
    # A lone empty cell is quoted, or its row would pass for a blank line.
    blank = '""' * (len(columns) == 1)
    yield (sep.join(map(_cell, frame.columns)) or blank) + "\r\n"
    for block in in_blocks(len(frame.index[:n_rows]), _CELLS_AT_ONCE // (len(columns) + 1) + 1):
        rows = zip(*(_texts(cells[block]) for cells in columns), strict=True)
        yield "".join([(sep.join(row) or blank) + "\r\n" for row in rows])


def _cells(column: pd.Series) -> NDArray[Any]:
    """Return a column as text, or as floats, whose text would take too much memory."""
    if column.dtype == np.float64:
        return column.to_numpy()
    if column.dtype == object and Numeral in map(type, cells := column.tolist()):
        return np.array(list(map(_cell, cells)), object)
    is_number = column.dtype.kind in "biufcm"
    if not (is_number or column.dtype.kind == "M" or is_string_dtype(column)):
        return np.array(list(map(_cell, column)), object)
    # The same few names, dates and counts come again and again.
    codes, distinct = column.factorize()
    spelled = pd.Series(distinct).astype(str)
    return np.array([*(spelled if is_number else map(_cell, spelled.tolist())), ""], object)[codes]


def _texts(cells: NDArray[Any]) -> list[str]:
    if cells.dtype == object:
        return list(cells.tolist())
    return [repr(value) if value == value else "" for value in cells.tolist()]


def _cell(value: object) -> str:
    if isinstance(value, Numeral):
        text = str(value)
    elif isinstance(value, str):
        text = f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    else:
        text = "" if pd.isna(value) is True else str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
