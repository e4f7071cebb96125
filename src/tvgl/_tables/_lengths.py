"""Read a parameter that is a count of rows or a time."""

import datetime
import re
from contextlib import suppress
from numbers import Integral

import numpy as np
import pandas as pd

# A lone "m" is left out, since it could be a minute or a month.
_UNITS = {"ms": "ms", "s|sec|second": "s", "min|minute": "min", "h|hr|hour": "h"}
_UNITS |= {"d|day": "D", "w|week": "W"}


def check_length(name: str, length: object) -> int | pd.Timedelta:
    """Return a positive count of rows, or a positive time. Either may be given as text."""
    with suppress(ValueError, OverflowError):
        value = _from_text(length.strip().lower()) if isinstance(length, str) else length
        if isinstance(value, datetime.timedelta | np.timedelta64):
            if (time := pd.Timedelta(value)) > pd.Timedelta(0):
                return time
        elif isinstance(value, Integral) and not isinstance(value, bool) and int(value) > 0:
            return int(value)
    raise ValueError(
        f'{name} must be a positive number of rows, or a time such as "90min", "2h" or "7d"; '
        f"got {length!r}."
    )


def _from_text(text: str) -> int | pd.Timedelta:
    for words, unit in _UNITS.items():
        if match := re.fullmatch(rf"(\d+(?:\.\d+)?) *(?:{words})s?", text):
            return pd.Timedelta(float(match[1]), unit)
    return int(text)
