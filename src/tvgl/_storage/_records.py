"""Turn typed records into a tree that JSON can hold and a few flat arrays, and back."""

import dataclasses
import math
from collections import defaultdict
from enum import Enum
from typing import Any, TypeVar

import numpy as np
import pandas as pd

_Kind = TypeVar("_Kind", bound=type)
# The only classes that a file can name.
_KINDS: dict[str, type] = {}
_RECORD, _SLICE, _TABLE = "$record", "$slice", "$table"


def saveable(kind: _Kind) -> _Kind:
    """Let a dataclass, named tuple or enum be saved. Its name and fields join the file format."""
    if _KINDS.setdefault(kind.__name__, kind).__module__ != kind.__module__:
        raise TypeError(f"Two saveable classes are named {kind.__name__}.")
    return kind


def take_apart(value: Any) -> tuple[Any, dict[str, Any]]:
    """Return ``value`` without its records and arrays, and those arrays joined by their type."""
    pieces: defaultdict[str, list[Any]] = defaultdict(list)
    sizes: defaultdict[str, int] = defaultdict(int)

    def plain(value: Any) -> Any:
        if _KINDS.get(name := type(value).__name__) is type(value):
            return {_RECORD: name, "fields": plain(_fields(value))}
        match value:
            case np.ndarray() if value.dtype.kind in "biuf":
                kind = value.dtype.name
                pieces[kind].append(value.ravel())
                sizes[kind] += value.size
                return {_SLICE: [kind, sizes[kind] - value.size, *value.shape]}
            case pd.DataFrame():
                return {_TABLE: plain([value.to_numpy(), value.index, value.columns])}
            case dict():
                return {key: plain(item) for key, item in value.items()}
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
    return pd.DataFrame(*value[_TABLE]) if _TABLE in value else value


def _fields(record: Any) -> dict[str, Any]:
    if isinstance(record, Enum):
        return {"value": record.value}
    if dataclasses.is_dataclass(record):
        return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    return dict(record._asdict())
