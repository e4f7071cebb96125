"""Parse a block of cells as numbers, with one decimal mark for all of them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tvgl._files._cells import Cell, is_missing, number_readings, text_of
from tvgl._files._header import Table
from tvgl._files._request import Request, shorten

_USUAL_CODES = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -999.25, -9999.0, -99999.0)


def parse_numbers(table: Table, columns: list[int], request: Request) -> NDArray[np.float64]:
    """Give the values of ``columns``, with NaN where they are missing."""
    cells = table.body[:, columns].ravel()

    def place(position: int) -> tuple[str, int]:
        row, column = divmod(int(position), len(columns))
        text, name = shorten(text_of(cells[position])), table.names[columns[column]]
        return f"{text!r} in column {name!r}", table.lines[row]

    markers = {text_of(marker) for marker in request.na_values}
    values = _parse_plain(cells, markers, table, request)
    decimal = "."
    if values is None:
        values, decimal = _parse_spelled(cells, markers, table, request, place)
    if (np.abs(np.modf(values)[0]) > 0).any():
        request.settled["decimal"] = decimal

    for marker in request.na_values:
        # By value as well as by spelling, so that -999 matches -999.00.
        readings = number_readings(text_of(marker))
        code = readings[isinstance(marker, str) and decimal == "," and readings[1] is not None]
        if code is not None:
            values[values == code] = np.nan
    values[np.isin(values, [float(code) for code in table.missing_codes])] = np.nan

    block = values.reshape(-1, len(columns))
    coded = np.isin(block, _USUAL_CODES)
    if coded.any():
        # Such a value is unremarkable in a column that goes anywhere near it.
        lowest = np.where(coded | np.isnan(block), np.inf, block).min(axis=0)
        suspects = np.flatnonzero(coded & (lowest > block / 2))
        if suspects.size:
            what, line = place(suspects[0])
            option = request.option("na_values", [text_of(cells[suspects[0]])])
            request.note(f"{what} is kept as a number. If it means missing, pass {option}.", line)
    return block


def _earlier_decimal(request: Request) -> str | None:
    """Give the decimal mark of the earlier read, if this file is laid out as that one was."""
    alike = request.recall("sep") == request.settled.get("sep")
    return request.recall("decimal") if alike else None


def _parse_plain(
    cells: NDArray[Any], markers: set[str], table: Table, request: Request
) -> NDArray[np.float64] | None:
    """Convert cells that are all spelled as Python spells floats, which is the usual case."""
    if cells.dtype != object:
        return cells.astype(np.float64)
    expected = request.decimal or _earlier_decimal(request)
    if expected == "," or (table.points_may_group and expected is None):
        return None
    missing = pd.Series(cells, dtype=object).isin({"", "NA", "null", *markers}).to_numpy()
    try:
        return np.where(missing, np.nan, cells).astype(np.float64)
    except ValueError:
        return None


def _readings(cell: Cell, markers: set[str]) -> tuple[float, float, bool, bool]:
    """Give the values with a decimal point and a decimal comma, and whether each is valid."""
    if not isinstance(cell, str):
        return cell, cell, True, True
    text = text_of(cell)
    if text in markers or is_missing(text):
        return np.nan, np.nan, True, True
    point, comma = number_readings(text)
    return (
        np.nan if point is None else point,
        np.nan if comma is None else comma,
        point is not None,
        comma is not None,
    )


def _parse_spelled(
    cells: NDArray[Any],
    markers: set[str],
    table: Table,
    request: Request,
    place: Callable[[int], tuple[str, int]],
) -> tuple[NDArray[np.float64], str]:
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    readings = np.array([_readings(cell, markers) for cell in distinct], dtype=np.float64)
    point, comma = readings[codes, 0], readings[codes, 1]
    point_valid, comma_valid = readings[codes, 2] > 0, readings[codes, 3] > 0

    decimal = request.decimal
    if decimal is None:
        point_votes = np.count_nonzero(point_valid & ~comma_valid)
        comma_votes = np.count_nonzero(comma_valid & ~point_valid)
        decimal = "," if comma_votes > point_votes else "."
        # Read with a decimal comma, 1,234 shrinks and 1.234 grows.
        doubtful = np.abs(comma) < np.abs(point)
        if table.points_may_group:
            doubtful |= np.abs(comma) > np.abs(point)
        undecided = not point_votes and not comma_votes
        if undecided and (earlier := _earlier_decimal(request)):
            decimal = earlier
        elif undecided and doubtful.any():
            first = int(doubtful.argmax())
            what, line = place(first)
            raise request.error(
                f"{what} is {point[first]:g} with {request.option('decimal', '.')} and "
                f"{comma[first]:g} with {request.option('decimal', ',')}. Pass one of them.",
                line,
            )

    values, valid = (point, point_valid) if decimal == "." else (comma, comma_valid)
    if valid.all():
        return values, decimal
    first = int(valid.argmin())
    what, line = place(first)
    if point_valid[first] or comma_valid[first]:
        raise request.error(
            f"{what} is not a number with {request.option('decimal', decimal)}, and a table can "
            "have only one decimal mark. Correct the cell or the option.",
            line,
        )
    option = request.option("na_values", [shorten(text_of(cells[first]))])
    raise request.error(
        f"{what} is not a number. Correct it, or read it as missing with {option}.", line
    )
