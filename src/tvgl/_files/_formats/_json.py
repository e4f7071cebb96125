"""JSON, and JSON Lines: find the tables in a document, however deep they lie."""

import json
import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pandas as pd

from tvgl._files._cells import Kind, kind_of
from tvgl._files._dates import unix_unit
from tvgl._files._formats._choose import Array, choose
from tvgl._files._request import MOST_LEVELS, Request
from tvgl._files._text import decode
from tvgl._files._vocabulary import YEAR, is_time_name

_VALUES = Kind.NUMBER, Kind.DATE, None


def read_json(file: IO[bytes], request: Request) -> Any:
    """Read a document, or a record on each line."""
    document, lines = _parse(decode(file.read(), request), request)
    level, request.is_json = [document], True
    for _ in range(MOST_LEVELS):
        nested = (_items(each) for each in level if not _is_flat(each))
        level = [item for items in nested for item in items if isinstance(item, dict | list)]
    if level:
        raise RecursionError
    tables = dict(_tables(document, "", request)) or {"": _records([document], request)}
    contents = {name: _described(table) for name, table in tables.items()}
    table = choose(contents, request)
    request.lines = lines[len(lines) - len(table) :] if "" in tables else []
    return table


def _described(table: Any) -> Array:
    if isinstance(table, np.ndarray):
        return Array(table.shape, lambda: table)
    return Array(table.shape, table.infer_objects, "table" if table.size > 1 else "scalar")


def _parse(text: str, request: Request) -> tuple[Any, list[int]]:
    """Give the document or else the list of records, and the line of each record."""
    try:
        return json.loads(text), []
    except json.JSONDecodeError as error:
        # Within one document, a comma would stand between the brackets of two lines.
        if error.msg != "Extra data" and not re.search(r"[}\]] *\n[{\[]", text):
            cause = f"damaged JSON ({error.msg}). Is it complete?"
            raise request.error(cause, error.lineno) from None
    records = {}
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and number not in request.skip_lines:
            try:
                records[number] = record = json.loads(line)
            except json.JSONDecodeError as error:
                cause = f"not valid JSON ({error.msg.removesuffix(' at')}, column {error.colno})."
                raise request.row_error(cause, number) from None
            first = next(iter(records.values()))
            if not isinstance(record, dict | list) or type(record) is not type(first):
                raise request.row_error("not a record like those on the other lines.", number)
    return list(records.values()), list(records)


def _items(value: Any) -> Any:
    return value.values() if isinstance(value, dict) else value


def _is_flat(value: Any) -> bool:
    return isinstance(value, dict | list) and {dict, list}.isdisjoint(map(type, _items(value)))


def _beside_times(value: dict[str, Any]) -> dict[str, list[Any]]:
    """Give the lists in and just below an object, if one of them has times and none has records."""
    below = [item for item in value.values() if isinstance(item, dict)]
    lists = {k: v for each in [*below, value] for k, v in each.items() if isinstance(v, list) and v}
    is_timed = any(
        is_time_name(k) and _is_flat(lists[k]) for k in (lists.keys() & value) - {"data"}
    )
    return lists if is_timed and not any(isinstance(v[0], dict) for v in lists.values()) else {}


def _tables(value: Any, name: str, request: Request) -> Iterator[tuple[str, Any]]:
    """Find the lists of records or of rows, and the objects of columns."""
    match value:
        case {"columns": list(names), "data": list(rows)} | {
            "columns": list(names),
            "values": list(rows),
        }:
            yield name, _dated(pd.DataFrame(rows, value.get("index"), names), request)
        case {"name": label, "index": list(index), "data": list(rows)}:
            yield name, _dated(pd.DataFrame({label or "0": rows}, index), request)
        case {"schema": dict(schema), "data": list(rows)}:
            table = _records(rows, request)
            for field in (field for field in schema.get("fields", []) if rows and "tz" in field):
                times = pd.to_datetime(table[field["name"]], utc=True, format="ISO8601")
                table[field["name"]] = times.dt.tz_convert(field["tz"])
            yield name, table
        case [{"metric": dict(), "values": list()}, *_]:  # a range query of Prometheus
            labels = [" ".join(dict(sorted(each["metric"].items())).values()) for each in value]
            pairs = zip(labels, value, strict=True)
            rows = [(label or "value", *pair) for label, each in pairs for pair in each["values"]]
            yield name, pd.DataFrame(rows, columns=["series", "timestamp", "value"])
        case [list() as first, *rest] if _is_flat(first) and all(type(r) is list for r in rest):
            request.check_cells(len(value), max(map(len, value)))
            is_header = _is_header(first, rest[0] if rest else first)
            yield name, pd.DataFrame(rest, columns=first) if is_header else pd.DataFrame(value)
        case [dict(), *rest] if all(type(r) is dict for r in rest) and _are_records(value):
            yield name, _records(value, request)
        case dict() if value and all(map(_is_flat, value.values())):
            yield name, _from_columns(value, request)
        case dict() if value and _is_flat(value) and _time_rank(value) > 1:  # a pandas series
            yield name, _dated(pd.Series(value).to_frame(name.rpartition("/")[2] or "0"), request)
        case dict() if arrays := _beside_times(value):  # as in a binary file
            for label, array in arrays.items():
                yield f"{name}/{label}".lstrip("/"), pd.DataFrame(array).to_numpy()
        case dict() | [dict() | list(), *_]:
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                yield from _tables(item, f"{name}/{key}".lstrip("/"), request)


def _are_records(objects: list[dict[str, Any]]) -> bool:
    """Tell records from the wrappers of tables, which have no time or readings of their own."""
    own = {key: item for key, item in objects[0].items() if not isinstance(item, dict | list)}
    has_readings = len(objects) > 1 and any(isinstance(item, int | float) for item in own.values())
    return has_readings or any(map(is_time_name, own)) or not _holds_table(objects[0])


def _holds_table(record: dict[str, Any]) -> bool:
    return any(
        _holds_table(item) if isinstance(item, dict) else not _is_flat(item)
        for item in record.values()
        if isinstance(item, dict | list)
    )


def _records(records: list[dict[str, Any]], request: Request) -> pd.DataFrame:
    request.check_cells(len(records), len(set().union(*records)))
    return pd.json_normalize(records)


def _is_header(first: list[Any], second: list[Any]) -> bool:
    """Tell whether a row is all text, and either holds no values or is unlike the next."""
    kinds = [
        tuple(kind_of(cell or "") if isinstance(cell, str | None) else None for cell in pair)
        for pair in zip(first, second, strict=False)
    ]
    differs = any(own not in (below, Kind.MISSING) and below in _VALUES for own, below in kinds)
    differs &= (Kind.DATE, Kind.DATE) not in kinds
    is_text = all(isinstance(cell, str) for cell in first)
    return is_text and (differs or not any(own in _VALUES for own, _ in kinds))


def _from_columns(value: dict[str, Any], request: Request) -> pd.DataFrame:
    """Make a table of an object of columns, or of one of rows, as ``orient="index"`` writes it."""
    if not all(isinstance(column, dict) for column in value.values()):
        table = pd.DataFrame(value)
        return _dated(table.T, request) if _time_rank(value) > 2 else table
    inner = dict.fromkeys(key for column in value.values() for key in column)
    request.check_cells(*sorted([len(inner), len(value)], reverse=True))
    table, outer_rank, inner_rank = pd.DataFrame(value), _time_rank(value), _time_rank(inner)
    if outer_rank < 3 and not inner_rank and any(map(is_time_name, inner)):
        return table.T.reset_index(drop=True)  # records under their ids
    is_turned = outer_rank > inner_rank and (outer_rank > 2 or not inner_rank)
    is_turned &= not all(map(YEAR.fullmatch, value))  # those are found across a header
    if is_turned and outer_rank == 2 and request.date_column is None:
        advice = f"If they are ids, pass {request.option('date_column', 0)}."
        request.note(f"took keys such as {next(iter(value))} for Unix times. {advice}")
    return _dated(table.T if is_turned else table, request)


def _time_rank(keys: Any) -> int:
    """Rank keys as times: names, numbers, Unix seconds or long ids, finer Unix times, dates."""
    texts = list(map(str, keys))
    if texts and all(kind_of(text) is Kind.DATE for text in texts):
        return 4
    if not (texts and all(re.fullmatch(r"-?\d{1,19}(\.\d+)?", text) for text in texts)):
        return int(all(text[:1].isdigit() for text in texts))
    per_second = unix_unit(np.array(texts, float))
    return 1 if per_second is None else 2 if per_second == 1 else 3


def _dated(table: pd.DataFrame, request: Request) -> pd.DataFrame:
    """Name an index of Unix times, which is how pandas writes dates."""
    if _time_rank(table.index) not in (2, 3):
        return table
    return table.reset_index(drop=True) if request.date_column == 0 else table.rename_axis("date")
