"""Turn a file of any supported format into cells. Content decides the format, not the name."""

import bz2
import datetime
import gzip
import io
import lzma
import numbers
import re
import zipfile
import zlib
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from tokenize import TokenError

import numpy as np
import pandas as pd

from tvgl._files._cells import Cell, Kind, Row, kind_of
from tvgl._files._header import Table
from tvgl._files._locate import find_table
from tvgl._files._request import Request, listing
from tvgl._files._text import decode, split_rows
from tvgl._utils import import_extra

_DECOMPRESSORS: dict[bytes, Callable[[bytes], bytes]] = {
    b"\x1f\x8b": gzip.decompress,
    b"\xfd7zXZ\0": lzma.decompress,
    **{b"BZh%d1AY" % level: bz2.decompress for level in range(1, 10)},
}
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d\d")
_ZIP = b"PK\x03\x04"
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def load_table(request: Request) -> Table:
    """Read the file and find the table in it."""
    data = load_bytes(request)
    if data.startswith(_ZIP):
        return find_table(_sheet_rows(data, request), request)
    if request.sheet is not None:
        raise request.error(f"not an xlsx workbook, so leave out {request.option('sheet')}.")
    if data.startswith(b"PAR1\x15") or data[:4] == data[-4:] == b"PAR1":
        return _frame_table(_read_parquet(data, request))
    if data.startswith(b"\x93NUMPY"):
        return _read_npy(data, request)
    rows, separator = split_rows(decode(data, request), request)
    table = find_table(rows, request)
    # Semicolons, and dates with points, come from places where the comma is the decimal mark.
    dotted = any(_DOTTED_DATE.match(str(cell)) for cell in table.body[:1, :3].flat)
    table.points_may_group = separator == ";" or (dotted and separator != ",")
    request.settled["sep"] = separator
    return table


def load_bytes(request: Request) -> bytes:
    """Read the file, unpacked if it is compressed. Only a workbook stays a zip archive."""
    data = Path(request.path).expanduser().read_bytes()
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise request.error("an old .xls or password-protected workbook. Save it as xlsx or CSV.")
    try:
        for magic, decompress in _DECOMPRESSORS.items():
            if data.startswith(magic):
                return decompress(data)
        if not data.startswith(_ZIP):
            return data
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name for name in archive.namelist() if not name.endswith("/")]
            names = [name for name in names if not name.startswith("__MACOSX/")]
            if "xl/workbook.xml" in names:
                return data
            if len(names) == 1:
                return archive.read(names[0])
    # zipfile raises RuntimeError for passwords and unknown methods, and bz2 ValueError.
    except (*_DAMAGE, RuntimeError, ValueError) as error:
        raise request.error(f"cannot be unpacked ({error}). Is it complete?") from None
    raise request.error(
        f"an archive of {len(names)} files ({listing(names, 3)}). "
        "Save the table on its own as CSV, xlsx, Parquet or .npy."
    )


def _cell(value: object) -> Cell:
    """Keep a stored number as a number, and spell anything else as a text file would."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, numbers.Real | Decimal):
        return float(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return str(value)


def _read_sheets(data: bytes, request: Request, *, evaluated: bool) -> dict[str, list[Row]]:
    openpyxl = import_extra("openpyxl", "excel", "Reading an xlsx workbook")
    sheets = {}
    try:
        workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=evaluated)
        for sheet in workbook.worksheets:
            if request.sheet is None and sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some writers record a size that is too small
            rows = [list(map(_cell, values)) for values in sheet.iter_rows(values_only=True)]
            width = max(map(len, rows), default=0)
            sheets[sheet.title] = [
                Row(line, cells + [""] * (width - len(cells)))
                for line, cells in enumerate(rows, 1)
                if any(cell != "" for cell in cells)
            ]
        workbook.close()
    # The errors of both XML parsers that openpyxl can use derive from SyntaxError.
    except (*_DAMAGE, KeyError, ValueError, SyntaxError) as error:
        raise request.error(f"a damaged workbook ({error}). Save it again.") from None
    return sheets


def _sheet_rows(data: bytes, request: Request) -> list[Row]:
    sheets = _read_sheets(data, request, evaluated=False)
    formulas = {
        (name, row.line, position)
        for name, rows in sheets.items()
        for row in rows
        for position, cell in enumerate(row.cells)
        # openpyxl gives an array formula as an object, and any other as its text.
        if isinstance(cell, str) and cell.startswith(("=", "<openpyxl."))
    }
    if formulas:
        sheets = _read_sheets(data, request, evaluated=True)
    name = _choose_sheet(sheets, request)
    by_line = dict(sheets[name])
    blank = [
        line
        for sheet, line, position in formulas
        if sheet == name and (line not in by_line or by_line[line][position] == "")
    ]
    if blank:
        request.note(
            f"{len(blank)} formula(s) have no stored result and are read as missing. "
            "To store results, open the workbook in a spreadsheet and save it.",
            min(blank),
        )
    return sheets[name]


def _choose_sheet(sheets: dict[str, list[Row]], request: Request) -> str:
    if request.sheet is not None:
        if request.sheet not in sheets:
            raise request.error(
                f"no sheet {request.sheet!r}. {request.option('sheet')} takes {listing(sheets)}."
            )
        return request.sheet
    numeric = [
        name
        for name, rows in sheets.items()
        if any(kind_of(cell) is Kind.NUMBER for row in rows for cell in row.cells)
    ]
    if not numeric and len(sheets) == 1 and request.record is not None:
        return next(iter(sheets))  # perhaps a header with no rows
    if not numeric:
        raise request.error("no sheet holds numbers, or formulas with stored results.")
    if len(numeric) > 1:
        raise request.error(
            f"several sheets hold numbers ({listing(numeric)}). "
            f"Choose one, as in {request.option('sheet', numeric[0])}."
        )
    return numeric[0]


def _read_parquet(data: bytes, request: Request) -> pd.DataFrame:
    pyarrow = import_extra("pyarrow", "parquet", "Reading a Parquet file")
    try:
        return pd.read_parquet(io.BytesIO(data), engine="pyarrow")
    except (pyarrow.ArrowException, OSError) as error:
        raise request.error(f"a damaged Parquet file ({error}). Is it complete?") from None


def _read_npy(data: bytes, request: Request) -> Table:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, TokenError) as error:
        raise request.error(
            "this .npy file is damaged, or holds Python objects, which are never unpickled. "
            "Save a float array."
        ) from error
    if array.dtype.names and array.ndim == 1:
        return _frame_table(pd.DataFrame(array))
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2) or not array.size:
        raise request.error(
            f"an array of shape {array.shape} and type {array.dtype}. "
            "Save real numbers, with one row per time and one column per node."
        )
    body = array.astype(np.float64).reshape(len(array), -1)
    names = [str(position) for position in range(body.shape[1])]
    return Table(names, body, np.arange(1, len(body) + 1), named=False)


def _frame_table(frame: pd.DataFrame) -> Table:
    index = frame.index.to_frame(index=False)
    # An unnamed index of integers is left over from filtering or sorting.
    kept = [
        level
        for level, name in enumerate(frame.index.names)
        if name is not None or index.dtypes.iloc[level].kind not in "iu"
    ]
    index_names = [str(frame.index.names[level] or "") for level in kept]
    levels = [
        index_names + [str(name) for name in frame.columns.get_level_values(level)]
        for level in range(frame.columns.nlevels)
    ]
    body = np.hstack([index.iloc[:, kept].to_numpy(dtype=object), frame.to_numpy(dtype=object)])
    for position, dtype in enumerate([*index.dtypes.iloc[kept], *frame.dtypes]):
        if not (isinstance(dtype, np.dtype) and dtype.kind == "f"):
            body[:, position] = [_cell(value) for value in body[:, position]]
    return Table(levels[-1], body, np.arange(1, len(body) + 1), other_levels=levels[:-1])
