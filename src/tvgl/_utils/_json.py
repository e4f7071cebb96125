"""Parameters, names and dates as JSON, so that a saved model needs no pickle.

Whatever JSON lacks becomes an object with one key, which names the type.
"""

import datetime
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd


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
            stamp = pd.Timestamp(value)
            # A named zone carries the daylight-saving rules that an offset lacks.
            zone = getattr(stamp.tz, "key", None) or getattr(stamp.tz, "zone", None)
            return {"timestamp": [stamp.isoformat(), zone, stamp.unit]}
        case datetime.date():
            return {"date": value.isoformat()}
        case datetime.timedelta():
            return {"timedelta": pd.Timedelta(value).value}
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


def _timestamp(text: str, zone: str | None, unit: str) -> pd.Timestamp:
    stamp = pd.Timestamp(text).as_unit(unit)
    return stamp.tz_convert(zone) if zone else stamp


_BUILDERS: dict[str, Callable[[Any], Any]] = {
    "tuple": tuple,
    "array": np.array,
    "series": lambda parts: pd.Series(*parts),
    "index": lambda parts: pd.Index(parts[0], name=parts[1], tupleize_cols=False),
    "timestamp": lambda parts: _timestamp(*parts),
    "date": datetime.date.fromisoformat,
    "timedelta": pd.Timedelta,
    "period": lambda parts: pd.Period(ordinal=parts[0], freq=parts[1]),
}
