"""Write a table again with some new values, and with its text and its other cells as they were."""

import json
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tvgl._files._cells import EXACT_INTEGERS, number_readings, text_of
from tvgl._files._write import Numeral, write_csv
from tvgl._utils import atomic_write, import_extra

_SHEET = 1_048_575, 16_384  # rows and columns
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
Writer = Callable[[pd.DataFrame, Path], None]


def writer_for(path: Path) -> tuple[Writer, bool]:
    """Return what writes the format that the ending names, and whether that spells its numbers."""
    match path.suffix.lower() if not path.is_dir() else None:
        case "" | ".csv" | ".txt":
            return write_csv, True
        case ".tsv":
            return partial(write_csv, sep="\t"), True
        case ".xlsx":
            return partial(_workbook, import_extra("openpyxl", "excel", "Writing xlsx")), False
        case ".parquet" | ".pq" | ".feather" | ".arrow":
            import_extra("pyarrow", "parquet", f"Writing {path.suffix}")
            return _arrow, False
        case ".json" | ".jsonl":
            return _json, False
    raise ValueError(
        f"{path} will not do for the table. Name a file that ends in .csv, .tsv, .xlsx, .parquet, "
        ".feather, .json or .jsonl, such as filled.csv."
    )


def with_cells(table: pd.DataFrame, cells: list[pd.DataFrame], spells: bool) -> pd.DataFrame:
    """Return the table with the columns of text among those that were read, in their places.

    A value is as its file had it, if the format ``spells`` numbers or a float would change it.
    """
    if not cells:
        return table
    given = pd.concat(cells, sort=False).groupby(level=0).last() if cells[1:] else cells[0]
    given, columns = given.reindex(table.index), {}
    for name in dict.fromkeys([*given, *table]):
        if name not in table:
            columns[name] = given[name].map(_text, na_action="ignore").astype(object)
        elif name in given and (spells or table[name].abs().max() >= EXACT_INTEGERS):
            columns[name] = _as_spelled(table[name], given[name], spells)
        else:
            columns[name] = table[name]
    return pd.DataFrame(columns, table.index)


def _text(cell: Any) -> str | None:
    return (cell if isinstance(cell, str) and cell[:1] != "'" else text_of(cell)) or None


def _as_spelled(values: pd.Series, cells: pd.Series, spells: bool) -> pd.Series:
    """Take each cell that says its value with a decimal point, and without a unit."""
    pairs = [
        (value, cell if isinstance(cell, str) and _says(cell, value) else None)
        for value, cell in zip(values.tolist(), cells.tolist(), strict=True)
    ]
    if spells:
        found = [Numeral(cell.strip()) if cell else value for value, cell in pairs]
        return pd.Series(found, values.index, object)
    try:
        whole = [int(cell) if cell else round(x) if x == x else None for x, cell in pairs]
        is_whole = any(cell for _, cell in pairs)
        return pd.Series(pd.array(whole, "Int64"), values.index) if is_whole else values
    except (ValueError, OverflowError, TypeError):
        return values


def _says(cell: str, value: float) -> bool:
    try:
        return float(cell) == value
    except ValueError:
        return number_readings(cell.strip().lstrip("<>≤≥= "))[0] == value


def _arrow(frame: pd.DataFrame, path: Path) -> None:
    with atomic_write(path) as file:
        (frame.to_parquet if path.suffix.lower().startswith(".p") else frame.to_feather)(file)


def _rows(frame: pd.DataFrame) -> list[list[Any]]:
    return list(frame.astype(object).where(frame.notna(), None).to_numpy().tolist())


def _json(frame: pd.DataFrame, path: Path) -> None:
    """Write records. pandas' own writer rounds."""
    lines = [json.dumps(dict(zip(frame, row, strict=True)), default=str) for row in _rows(frame)]
    text = "\n".join(lines) if path.suffix.lower() == ".jsonl" else "[" + ",\n".join(lines) + "]"
    with atomic_write(path) as file:
        file.write(f"{text}\n".encode())


def _workbook(openpyxl: Any, frame: pd.DataFrame, path: Path) -> None:
    if (np.array(frame.shape) > _SHEET).any():
        raise ValueError(f"The table is too large for a worksheet. Try {path.stem}.parquet.")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()

    def cell(value: Any) -> Any:
        """Keep text from becoming a formula, and a number from losing its last digit."""
        if isinstance(value, pd.Timestamp) and value.tz is None:
            return value
        if value is None:
            return None
        made = openpyxl.cell.WriteOnlyCell(sheet, _NOT_XML.sub("\ufffd", str(value)))
        is_number = isinstance(value, float) or (isinstance(value, int) and abs(value) < 1e15)
        made.data_type = "n" if is_number else "s"
        return made

    for row in [list(frame), *_rows(frame)]:
        sheet.append(list(map(cell, row)))
    with atomic_write(path) as file:
        book.save(file)
