"""Parse a block of cells as numbers, with one decimal mark for all of them."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tvgl._files._cells import Cell, is_missing, number_readings, text_of
from tvgl._files._grades import bad_cells
from tvgl._files._header import Table
from tvgl._files._request import Request, listing, shorten
from tvgl._files._units import split_unit, unit_factors
from tvgl._files._vocabulary import COUNTER_NAMES, STATE, looks_like_ticker, normalise

_USUAL_CODES = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -999.25, -9999.0, -99999.0)
_LIMIT = re.compile(r"[<>≤≥]=? *(?=[-+.,]?\d)")
# How a cell is spelled.
_NUMBER, _MISSING, _WORDS, _BEYOND = range(4)


def parse_numbers(
    table: Table, columns: list[int], series: NDArray[Any], request: Request
) -> NDArray[np.float64]:
    """Give the values of ``columns``, or NaN. ``series`` holds the name of each column or row."""
    cells = table.body[:, columns]
    cells = np.where(bad_cells(table, columns, request), np.nan, cells) if table.grades else cells
    markers = {text_of(marker) for marker in request.na_values}
    # An earlier file's mark says nothing about a file that is laid out otherwise.
    alike = request.recall("sep") == request.settled.get("sep")
    earlier = request.recall("decimal") if alike else None
    expected = request.decimal or earlier or ("," if table.points_may_group else ".")
    values, decimal = _parse_plain(cells, markers, expected), "."
    if values is None:
        values, decimal = _parse_spelled(table, columns, cells, series, earlier, request)
    if (np.floor(values) < values).any():
        request.settled["decimal"] = decimal

    codes = list(map(float, table.missing_codes))
    for marker in request.na_values:
        # By value as well as by spelling, so that -999 matches -999.00.
        point, comma = number_readings(text_of(marker))
        with_comma = isinstance(marker, str) and decimal == "," and not np.isnan(comma)
        codes.append(comma if with_comma else point)
    if codes:
        values[np.isin(values.T, codes).T] = np.nan  # column by column, as they lie in memory
    values = values.reshape(cells.shape)
    if (infinite := np.isinf(values)).any():
        row, column = np.argwhere(infinite)[0]
        place = f"first in column {table.names[columns[column]]!r}"
        request.note(f"{infinite.sum()} infinite value(s), {place}, are gaps.", table.lines[row])
        values[infinite] = np.nan
    return values


def _parse_plain(cells: NDArray[Any], markers: set[str], mark: str) -> NDArray[np.float64] | None:
    """Convert cells that are all spelled as Python spells floats, which is the usual case."""
    if cells.dtype != object:
        return np.require(cells, requirements="W")
    missing = pd.Series(cells.ravel(), dtype=object).isin({"", "NA", "null", *markers}).to_numpy()
    try:
        return np.where(missing, np.nan, cells.ravel()).astype(float) if mark == "." else None
    except ValueError:
        return None


def _readings(cell: Cell, markers: set[str]) -> tuple[tuple[float, float, int], str]:
    """Give the values with a decimal point and comma, how the cell is spelled, and its unit."""
    if not isinstance(cell, str):
        return (cell, cell, _NUMBER if cell == cell else _MISSING), ""
    if (text := text_of(cell)) in markers or is_missing(text):
        return (np.nan, np.nan, _MISSING), ""
    limit = _LIMIT.match(text)
    number, unit = split_unit(text[limit.end() :] if limit else text)
    point, comma = number_readings(number)
    is_state = point != point and STATE.fullmatch(text.replace("_", " "))
    return (point, comma, _BEYOND if limit else _WORDS if is_state else _NUMBER), unit


def _parse_spelled(
    table: Table, columns: list[int], cells: Any, series: Any, earlier: Any, request: Request
) -> tuple[NDArray[np.float64], str]:
    cells, markers = cells.ravel(), set(map(text_of, request.na_values))
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    found = [_readings(cell, markers) for cell in distinct]
    point, comma, spelling = np.array([each[0] for each in found], float).reshape(-1, 3)[codes].T

    def error(position: np.intp, message: str) -> ValueError:
        row, column = divmod(int(position), len(columns))
        text, name = shorten(text_of(cells[position])), table.names[columns[column]]
        return request.error(f"{text!r} in column {name!r} {message}", table.lines[row])

    # A cell that only one mark can read votes for it.
    votes = np.isnan(point).astype(int) - np.isnan(comma)
    decimal = request.decimal or (None if votes.any() else earlier)
    # Read with a decimal comma, 1,234 shrinks and 1.234 grows.
    doubtful = (abs(comma) < abs(point)) | (table.points_may_group & (abs(comma) > abs(point)))
    if decimal is None and not votes.any() and doubtful.any():
        first = doubtful.argmax()
        raise error(
            first,
            f"is {point[first]:g} with {request.option('decimal', '.')} and "
            f"{comma[first]:g} with {request.option('decimal', ',')}. Pass one of them.",
        )
    decimal = decimal or ("," if votes.sum() > 0 else ".")
    values = (point if decimal == "." else comma).copy()
    units = np.array([unit for _, unit in found], dtype=object)
    if any(units):
        owners = np.broadcast_to(series, (len(table.lines), len(columns))).ravel()
        used = abs(values) > 0
        values[used] *= unit_factors(units[codes][used], owners[used], request)
    invalid = np.isnan(values) & (spelling != _MISSING) & (spelling != _WORDS)
    if not invalid.any():
        for kind, outcome in (_WORDS, "gaps"), (_BEYOND, "read as the limits that they name"):
            if (odd := spelling == kind).any():
                said = listing(dict.fromkeys(map(text_of, cells[odd])), 20)
                line = table.lines[odd.argmax() // len(columns)]
                request.note(f"{odd.sum()} cell(s) that say {said} are {outcome}.", line)
        return values, decimal

    first, texts = invalid.argmax(), [text_of(cell) for cell in pd.unique(cells[invalid])]
    advice = f"Correct it, or read it as missing with {request.option('na_values', texts[:1])}."
    if np.isnan((point if decimal == "." else comma)[first]) and votes[first]:
        mark = request.option("decimal", decimal)
        advice = f"A table has only one decimal mark, here {mark}. Correct the cell or the option."
    elif len(texts) > 1 and all(any(map(str.isdigit, text)) for text in texts):
        advice = "Correct it, and those like it."  # 12* and 13* are not missing
    elif len(texts) > 1:
        advice += f" Other cells say {listing(texts[1:])}."
    raise error(first, f"is not a number{' in the unit of the others' * any(units)}. {advice}")


def note_codes(frame: pd.DataFrame, request: Request) -> None:
    """Point out a value that lies far outside the rest, and repeats or is a usual code."""
    values = frame.to_numpy()
    if (huge := (values >= 1e300) | (values <= -1e300)).any():  # they could overflow below
        values = np.where(huge, np.nan, values)
    for sign in (1, -1) if frame.size else ():
        outermost = np.fmin.reduce if sign > 0 else np.fmax.reduce
        ends = outermost(values)
        nearest = outermost(values, where=values != ends, initial=np.nan)
        gap, spread = abs(nearest - ends), np.zeros(len(ends))
        apart = ~(gap < np.maximum(abs(ends), abs(nearest)) / 2)
        rest = np.sort(np.where(values[:, apart] != ends[apart], sign * values[:, apart], np.nan).T)
        spread[apart] = rest[np.arange(len(rest)), (rest == rest).sum(axis=1) // 2] - rest[:, 0]
        far = apart & (np.isin(ends, _USUAL_CODES) | ((gap > 5 * spread) & (spread > 0)))
        codes, counts = np.unique(values[:, far][values[:, far] == ends[far]], return_counts=True)
        for code in codes[(counts > 1) | np.isin(codes, _USUAL_CODES)][:3]:
            # The option applies to every column, and 0 or 1 may be a flag's.
            outside = (ends == code) & (far | (apart & (abs(code) > 1)))
            safe = outside[(values == code).any(axis=0)].all()
            option = request.option("na_values", [text_of(code)])
            request.note(
                f"{text_of(code)} in column {frame.columns[far & outside][0]!r} is far from the "
                "other values, and is kept as a number. If it means missing, "
                + (f"pass {option}." if safe else "blank those cells.")
            )


def note_counters(frame: pd.DataFrame, request: Request) -> None:
    """Point out columns that count the rows, as data loggers write them."""
    values = frame.to_numpy()
    counts = (values[1:] == np.floor(values[:-1]) + 1) & (values[1:] != values[:-1])
    for name in frame.columns[counts.sum(axis=0) > 0.8 * len(counts)]:
        if len(frame) >= 6 or (normalise(name) in COUNTER_NAMES and not looks_like_ticker(name)):
            request.note(
                f"column {name!r} counts the rows, and is kept as a node. "
                f"To leave it out, pass {request.option('exclude', [name])}."
            )
