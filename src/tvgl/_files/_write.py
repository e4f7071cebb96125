"""Write CSV files in which no name can be taken for a spreadsheet formula."""

import os

import pandas as pd

from tvgl._utils import atomic_write

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write ``frame`` atomically as UTF-8, without its index.

    Text that begins like a formula, in a cell or in the header, gets a leading apostrophe, which
    `read_table` removes again. Numbers are written as they are.
    """
    safe = frame.rename(columns=_as_text)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufcmM":
            # An explicit dtype, or pandas would turn whole numbers beside a gap into floats.
            cells = [_as_text(cell) for cell in frame.iloc[:, position]]
            safe.isetitem(position, pd.Series(cells, index=frame.index, dtype=object))
    with atomic_write(path) as file:
        # With RFC 4180's line end, the csv module quotes a lone CR as well as a lone LF.
        safe.to_csv(file, index=False, encoding="utf-8", lineterminator="\r\n")


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
