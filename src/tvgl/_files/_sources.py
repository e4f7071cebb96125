"""Turn a file of any supported format into cells. Content decides the format, not the name."""

import datetime
import numbers
import re
import zipfile
from collections.abc import Callable
from decimal import Decimal
from itertools import islice
from typing import IO, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tvgl._files._cells import EXACT_INTEGERS, Cell, Kind, Row, kind_of
from tvgl._files._formats import DAMAGE, head_of, stored_format, stored_table
from tvgl._files._formats._opening import ZIP
from tvgl._files._header import Table
from tvgl._files._locate import find_table
from tvgl._files._request import Request, listing
from tvgl._files._text import decode, split_rows
from tvgl._utils import import_extra

_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d\d")
_COPIES_OF_A_SHEET = 3  # as XML


class _Stored:
    """A table's body of floats, indexed like an array. A ``spelled`` column points to ``cells``."""

    def __init__(self, values: NDArray[Any], spelled: NDArray[Any], cells: NDArray[Any]) -> None:
        self.values, self.spelled, self.cells, self.size = values, spelled, cells, values.size
        self.T = [self[:, at] if spelled[at] else column for at, column in enumerate(values.T)]

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, np.ndarray):  # some rows
            return _Stored(self.values[key], self.spelled, self.cells)
        found = np.asarray(self.values[key])
        if (spelled := np.broadcast_to(self.spelled, self.values.shape)[key]).any():
            found = found.astype(object)
            found[spelled] = self.cells[found[spelled].astype(np.intp)]
        return found[()]


def parse_table(file: IO[bytes], request: Request) -> Table:
    """Find the table in a file."""
    stored = stored_format(file)
    is_workbook = head_of(file).startswith(ZIP) and not stored
    for option, fits in ("sheet", is_workbook), ("array", stored):
        if getattr(request, option) is not None and not fits:
            raise request.error(f"holds no {option}s, so leave out {request.option(option)}.")
    if is_workbook:
        return find_table(_sheet_rows(file, _holds_number, request), request)
    if stored:
        table = _as_table(stored_table(file, *stored, request))
        table.lines = np.array(request.lines) if request.lines else table.lines
        if request.transpose and table.named:
            return find_table(_rows_of(table), request)
        table = _as_table(table.body.T) if request.transpose else table
        return table.rows(~np.isin(table.lines, request.skip_lines))
    rows, separator = split_rows(decode(file.read(), request), request)
    table = find_table(rows, request)
    # Semicolons, and dates with points, come from places where the comma is the decimal mark.
    dotted = any(_DOTTED_DATE.match(str(cell)) for cell in table.body[:1, :3].flat)
    table.points_may_group = separator == ";" or (dotted and separator != ",")
    request.settled["sep"] = separator
    return table


def parse_rows(file: IO[bytes], is_wanted: Callable[[Row], bool], request: Request) -> list[Row]:
    """Give the rows of a file of labels. Of several sheets, take the one with a wanted row."""
    if head_of(file).startswith(ZIP):
        return _sheet_rows(file, is_wanted, request)
    if stored := stored_format(file):
        return _rows_of(_as_table(stored_table(file, *stored, request)))
    return split_rows(decode(file.read(), request), request, numeric=False)[0]


def wide_head(file: IO[bytes]) -> bytes:
    """Give the first lines of a text file if they are very long, and otherwise nothing."""
    if head_of(file).startswith(ZIP) or stored_format(file):
        return b""
    long_lines = (line for line in islice(file, 100) if len(line) > 10_000)
    is_wide = len(list(islice(long_lines, 5))) == 5
    return head_of(file, size=file.tell() * is_wide)


def _rows_of(table: Table) -> list[Row]:
    return [Row(line, list(cells)) for line, cells in enumerate([table.names, *table.body])]


def _holds_number(row: Row) -> bool:
    return Kind.NUMBER in map(kind_of, row.cells)


def _cell(value: object) -> Cell:
    """Keep a stored number as a number, and spell anything else as a text file would."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, numbers.Real | Decimal):
        return float(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return str(value)


def _read_sheets(file: IO[bytes], request: Request, *, evaluated: bool) -> dict[str, list[Row]]:
    openpyxl = import_extra("openpyxl", "excel", "Reading an xlsx workbook")
    sheets = {}
    try:
        size = sum(entry.file_size for entry in zipfile.ZipFile(file).infolist())
        request.check_room(_COPIES_OF_A_SHEET * size, bytes=size)
        workbook = openpyxl.load_workbook(file, read_only=True, data_only=evaluated)
        request.epoch = workbook.epoch
        for sheet in workbook.worksheets:
            if request.sheet is None and sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some writers record a size that is too small
            rows, width = [], 0
            for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                width = max(width, len(values))
                if any(value not in (None, "") for value in values):
                    rows.append(Row(line, list(map(_cell, values))))
                if line % 1000 == 0:  # a few cells far apart make a large rectangle
                    request.check_cells(len(rows), width)
            sheets[sheet.title] = [Row(at, [*row, *[""] * (width - len(row))]) for at, row in rows]
        workbook.close()
    except MemoryError:
        raise
    # The errors of both XML parsers that openpyxl can use derive from SyntaxError.
    except (*DAMAGE, KeyError, SyntaxError) as error:
        raise request.error(f"a damaged workbook ({error}). Save it again.") from None
    return sheets


def _sheet_rows(file: IO[bytes], is_wanted: Callable[[Row], bool], request: Request) -> list[Row]:
    sheets = _read_sheets(file, request, evaluated=False)
    formulas = {
        (name, row.line, position)
        for name, rows in sheets.items()
        for row in rows
        for position, cell in enumerate(row.cells)
        # openpyxl gives an array formula as an object, and any other as its text.
        if isinstance(cell, str) and cell.startswith(("=", "<openpyxl."))
    }
    if formulas:
        sheets = _read_sheets(file, request, evaluated=True)
    name = _choose_sheet(sheets, is_wanted, request)
    request.settled |= {"sheet": name} if len(sheets) > 1 else {}
    by_line = dict(sheets[name])
    own = [(line, at) for sheet, line, at in formulas if sheet == name]
    if blank := [line for line, at in own if line not in by_line or by_line[line][at] == ""]:
        request.note(
            f"{len(blank)} formula(s) have no stored result and are read as missing. "
            "To store results, open the workbook in a spreadsheet and save it.",
            min(blank),
        )
    return sheets[name]


def _choose_sheet(
    sheets: dict[str, list[Row]], is_wanted: Callable[[Row], bool], request: Request
) -> str:
    if request.sheet in sheets:
        return request.sheet
    if request.sheet is not None:
        option = request.option("sheet")
        raise request.error(f"no sheet {request.sheet!r}. {option} takes {listing(sheets)}.")
    wanted = [name for name, rows in sheets.items() if any(map(is_wanted, rows))]
    filled = [name for name, rows in sheets.items() if rows]
    if len(wanted) == 1 or (len(filled) == 1 and request.record is not None):
        return (wanted or filled)[0]
    if request.spelling is None:
        raise request.error("cannot tell which sheet is meant. Save it on its own.")
    if not wanted:
        raise request.error("no sheet holds numbers, or formulas with stored results.")
    option = request.option("sheet", wanted[0])
    raise request.error(f"sheets {listing(wanted)} hold numbers. Choose one, as in {option}.")


def _as_table(frame: pd.DataFrame | NDArray[Any]) -> Table:
    if isinstance(frame, np.ndarray):
        names, lines = list(map(str, range(frame.shape[1]))), np.arange(1, len(frame) + 1)
        return Table(names, frame.astype(np.float64, copy=False), lines, named=False)
    index = list(map(frame.index.get_level_values, range(frame.index.nlevels)))
    # An unnamed index of integers is left over from filtering or sorting.
    index = [level for level in index if level.name is not None or level.dtype.kind not in "iu"]
    index_names = [str(level.name or "") for level in index]
    columns = map(frame.columns.get_level_values, range(frame.columns.nlevels))
    levels = [index_names + list(map(str, level)) for level in columns]
    parts = [pd.DataFrame(dict(enumerate(index))), frame.reset_index(drop=True)]
    cells = pd.concat(parts, axis=1, ignore_index=True)
    for at in cells.columns[[kind.kind in "iu" for kind in cells.dtypes]]:
        if (cells[at].abs() > EXACT_INTEGERS).any():
            cells[at] = cells[at].astype("string")
    plain = np.array([isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in cells.dtypes])
    texts = [_cell(value) for value in cells.loc[:, ~plain].to_numpy(object).flat]
    values = np.empty(cells.shape, order="F")
    values[:, plain] = cells.loc[:, plain].to_numpy(np.float64)
    values[:, ~plain] = np.arange(len(texts)).reshape(len(cells), (~plain).sum())
    body: Any = _Stored(values, ~plain, np.array(texts, dtype=object))
    return Table(levels[-1], body, np.arange(1, len(frame) + 1), other_levels=levels[:-1])
