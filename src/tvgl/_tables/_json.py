"""Parameters, names and dates as JSON, so that a saved model needs no pickle.

Whatever JSON lacks becomes an object with one key, which names the type.
"""

import datetime
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from tvgl._tables._dates import index_of


def encode(value: Any) -> Any:
    """Return ``value`` in the types of JSON."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    match value:
        case None | bool() | int() | float() | str():
            return value
        case list():
            return [encode(item) for item in value]
        case tuple():
            return {"tuple": encode(list(value))}
        case dict():
            return {"dict": {key: encode(item) for key, item in value.items()}}
        case np.ndarray() | range():
            return {"array": encode(np.asarray(value).tolist())}
        case pd.Series():
            return {"series": [encode(value.tolist()), encode(value.index)]}
        case pd.Index():
            return {"index": [encode(value.tolist()), encode(value.name)]}
        case datetime.datetime():
            # Counted in UTC, since pandas cannot read back every year and offset that it writes.
            stamp = pd.Timestamp(value)
            offset = None if stamp.tzinfo is None else stamp.utcoffset().total_seconds()
            return {"instant": [*_count(stamp.asm8), _zone_name(stamp.tzinfo), offset]}
        case datetime.date():
            return {"date": value.isoformat()}
        case datetime.timedelta():
            return {"duration": _count(pd.Timedelta(value).asm8)}
        case pd.Period():
            return {"period": [value.ordinal, value.freqstr]}
    raise ValueError(
        f"Cannot save {value!r}: names, dates and parameters must be text, numbers, dates or "
        f"tuples, not {type(value).__name__}. Convert them before fitting, or use pickle."
    )


def decode(value: Any) -> Any:
    """Undo ``encode``."""
    if isinstance(value, list):
        return [decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    if kind == "dict":
        return {key: decode(item) for key, item in content.items()}
    return _BUILDERS[kind](decode(content))


def _count(time: np.datetime64 | np.timedelta64) -> list[Any]:
    return [int(time.view(np.int64)), np.datetime_data(time.dtype)[0]]


def _zone_name(zone: datetime.tzinfo | None) -> str | None:
    """Return pandas' name for a zone, which carries the daylight-saving rules that offsets lack."""
    if file := getattr(zone, "_filename", None):  # dateutil has no public name for a zone
        return f"dateutil/{file.rpartition('zoneinfo/')[2]}"
    return getattr(zone, "key", None) or getattr(zone, "zone", None)


def _instant(count: int, unit: Any, zone: str | None, offset: float | None) -> pd.Timestamp:
    stamp = pd.Timestamp(np.datetime64(count, unit))
    if offset is None:
        return stamp
    rules = datetime.timezone(datetime.timedelta(seconds=offset))
    with suppress(KeyError, TypeError):  # a zone that has no name, or none that is known here
        rules = pd.DatetimeTZDtype(tz=zone).tz
    return stamp.tz_localize("UTC").tz_convert(rules)


def _timestamp(text: str, zone: str | None, unit: str) -> pd.Timestamp:
    try:
        stamp = pd.Timestamp(text).as_unit(unit)
    except ValueError:  # an offset with seconds
        stamp = pd.Timestamp(datetime.datetime.fromisoformat(text)).as_unit(unit)
    return stamp.tz_convert(zone) if zone else stamp


_BUILDERS: dict[str, Callable[[Any], Any]] = {
    "tuple": tuple,
    "array": np.array,
    "series": lambda parts: pd.Series(*parts),
    "index": lambda parts: index_of(parts[0]).rename(parts[1]),
    "instant": lambda parts: _instant(*parts),
    "date": datetime.date.fromisoformat,
    "duration": lambda parts: pd.Timedelta(np.timedelta64(*parts)),
    "period": lambda parts: pd.Period(ordinal=parts[0], freq=parts[1]),
    # Only format version 1 wrote these two.
    "timestamp": lambda parts: _timestamp(*parts),
    "timedelta": pd.Timedelta,
}
