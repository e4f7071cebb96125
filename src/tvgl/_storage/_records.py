"""Turn typed records into a tree that JSON can hold and a few flat arrays, and back."""

import dataclasses
import math
from collections import defaultdict
from enum import Enum
from itertools import chain, pairwise, repeat
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np
import pandas as pd

_Kind = TypeVar("_Kind", bound=type)
# The only classes that a file can name.
_KINDS: dict[str, type] = {}
_RECORD, _SLICE, _TABLE, _COLUMN, _DATES = "$record", "$slice", "$table", "$column", "$dates"
_NARROWER = {"i": (np.int16, np.int32), "f": (np.float16, np.float32)}


def saveable(kind: _Kind, formerly: str | None = None) -> _Kind:
    """Let a dataclass, named tuple or enum be saved. Its name and fields join the file format."""
    if formerly:
        _KINDS[formerly] = kind
    if _KINDS.setdefault(kind.__name__, kind).__module__ != kind.__module__:
        raise TypeError(f"Two saveable classes are named {kind.__name__}.")
    return kind


def take_apart(value: Any) -> tuple[Any, dict[str, Any]]:
    """Return ``value`` without its records and arrays, and those arrays joined by their type."""
    pieces: defaultdict[str, list[Any]] = defaultdict(list)
    sizes: defaultdict[str, int] = defaultdict(int)

    def plain(value: Any) -> Any:
        if _is_record(value):
            return {_RECORD: type(value).__name__, "fields": plain(_fields(value))}
        match value:
            case np.ndarray() if value.dtype.kind in "biuf":
                kind = value.dtype.name
                pieces[kind].append(value.ravel())
                sizes[kind] += value.size
                return {_SLICE: [kind, sizes[kind] - value.size, *value.shape]}
            case pd.DataFrame():
                return {_TABLE: plain([value.to_numpy(), value.index, value.columns])}
            case pd.DatetimeIndex() if value.tz is None:
                return {_DATES: plain([value.asi8, value.unit, value.name])}
            case dict():
                return {key: plain(item) for key, item in value.items()}
            case [first, _, *_] if _is_record(first) and type(value) is list:
                return {_COLUMN: plain(_as_column(value))}
            case list() | tuple():
                return (list if isinstance(value, list) else tuple)(map(plain, value))
        return value

    return plain(value), {kind: np.concatenate(parts) for kind, parts in pieces.items()}


def put_together(value: Any, arrays: dict[str, Any]) -> Any:
    """Undo ``take_apart``."""
    if isinstance(value, list | tuple):
        return type(value)(put_together(item, arrays) for item in value)
    if not isinstance(value, dict):
        return value
    if _SLICE in value:
        kind, start, *shape = value[_SLICE]
        return arrays[kind][start : start + math.prod(shape)].reshape(shape).copy()
    value = {key: put_together(item, arrays) for key, item in value.items()}
    if _RECORD in value:
        return _KINDS[value[_RECORD]](**value["fields"])
    if _DATES in value:
        counts, unit, name = value[_DATES]
        return pd.DatetimeIndex(counts.view(f"M8[{unit}]"), name=name)
    if _COLUMN in value:
        return _from_column(value[_COLUMN])
    return pd.DataFrame(*value[_TABLE]) if _TABLE in value else value


def _as_column(items: list[Any]) -> tuple[Any, ...]:
    """Return a list in a few long arrays, so that thousands of frames are quick to save."""
    first, kinds = items[0], set(map(type, items))
    if kinds <= {float, np.float64} or kinds == {int}:
        return "numbers", np.array(items)
    starts = [at for at, item in enumerate(items) if not at or item is not items[at - 1]]
    if len(starts) == 1:
        return "same", first, len(items)
    if 2 * len(starts) <= len(items):
        return "runs", _as_column([items[at] for at in starts]), np.diff([*starts, len(items)])
    if len(kinds) == 1 and _is_record(first):
        columns = {name: list(map(attrgetter(name), items)) for name in _fields(first)}
        return "records", type(first).__name__, {n: _as_column(c) for n, c in columns.items()}
    if kinds == {np.ndarray} and len({(item.dtype, item.shape[:-1]) for item in items}) == 1:
        joined, ends = np.concatenate(items, -1), np.cumsum([item.shape[-1] for item in items])
        return "arrays", _narrowed(joined), ends, joined.dtype.name
    if kinds == {pd.Timestamp} and all(d.tz is None and d.unit == first.unit for d in items):
        return "dates", np.array([item.asm8 for item in items]).view(np.int64), first.unit
    return "items", tuple(items)


def _narrowed(values: Any) -> Any:
    """Return the same values in the smallest type that holds them exactly."""
    with np.errstate(over="ignore"):
        for kind in _NARROWER.get(values.dtype.kind, ()):
            tried = values[..., -100:], values  # most arrays fail at a glimpse
            if all(np.array_equal(some.astype(kind), some, equal_nan=True) for some in tried):
                return values.astype(kind)
    return values


def _from_column(column: tuple[Any, ...]) -> list[Any]:
    match column:
        case "numbers", numbers:
            return list(numbers.tolist())
        case "same", item, count:
            return [item] * count
        case "records", name, columns:
            rows = zip(*map(_from_column, columns.values()), strict=True)
            return [_KINDS[name](**dict(zip(columns, row, strict=True))) for row in rows]
        case "runs", distinct, lengths:
            return [*chain.from_iterable(map(repeat, _from_column(distinct), lengths))]
        case "arrays", joined, ends, *dtype:  # before format 4, they were never narrowed
            pieces = pairwise([0, *ends.tolist()])
            return [np.array(joined[..., start:stop], *dtype) for start, stop in pieces]
        case "dates", counts, unit:
            return list(pd.DatetimeIndex(counts.view(f"M8[{unit}]")))
    return list(column[1])


def _is_record(value: Any) -> bool:
    return _KINDS.get(type(value).__name__) is type(value)


def _fields(record: Any) -> dict[str, Any]:
    if isinstance(record, Enum):
        return {"value": record.value}
    if dataclasses.is_dataclass(record):
        return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    return dict(record._asdict())
