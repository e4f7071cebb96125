"""Dates that are held as text, as ``pd.read_csv`` leaves them."""

import datetime
import re
from itertools import pairwise

import numpy as np
import pandas as pd

from tvgl._utils import Bools

_ISO = re.compile(r"\d{4}([-/.])\d\d?(\1\d\d?\b|\1\d\d?T|$)|(18|19|20|21)\d{6}(?!\d)")
_MONTH = r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# Each has a year. Without one, as in "Dec 31" or "23:59", a step back may be a step on.
_SPELLED = re.compile(
    rf"\d\d?([-/.])\d\d?\1\d\d|\d\d?[-/]\d{{4}}$|.*{_MONTH}.*\d{{4}}|\d\d?\W{_MONTH}\W\d\d", re.I
)
# These run in the order of their text: padded ISO without an offset, and codes such as 2024Q1.
_SORTABLE = re.compile(r"\d{4}(-\d\d-\d\d([ T]\d\d:\d\d[\d:.]*)?|[- ]?(Q\d|[MW]\d\d))")
_ZONE_NAME = r"(?<=[\dM]) ([A-Z]{3,4})$"
# With years of two digits, a step back of this size is the turn of a century.
_CENTURY = np.timedelta64(90 * 365, "D")


def is_date_text(label: object) -> bool:
    """Return whether a label is a date in words or figures."""
    return isinstance(label, str) and any(
        pattern.match(label.strip()) for pattern in (_ISO, _SPELLED, _SORTABLE)
    )


def parse_iso(texts: pd.Index) -> pd.Index:
    """Return ISO 8601 texts as dates, in UTC if they have offsets, and any others as they are."""
    if not (len(texts) and isinstance(texts[0], str) and _ISO.match(texts[0])):
        return texts
    dates = _from_iso(texts)
    if (dates.isna() & texts.notna()).any():
        return texts
    zoned = re.search(r":\d\d.*[-+Z]", texts[0])
    return (dates if zoned else dates.tz_localize(None)).rename(texts.name)


def steps_back(texts: pd.Index) -> Bools:
    """Return, for each text but the first, whether its date is not later than the one before.

    Where day, month and year could come in several orders, the one that fits best is taken.
    """
    labels = [str(label).strip() for label in texts.tolist()]
    if all(map(_SORTABLE.fullmatch, labels)):
        return np.array([a >= b for a, b in pairwise(text.replace("T", " ") for text in labels)])
    texts, example = pd.Index(labels), next(filter(is_date_text, reversed(labels)))
    if not (_ISO.match(example) or _SPELLED.match(example)):  # codes, among other labels
        return np.zeros(len(labels) - 1, dtype=bool)
    comparable: Bools | bool = True
    if re.search(_ZONE_NAME, example):
        # A name such as CST does not tell the offset, so only rows of one zone are compared.
        zones = texts.str.extract(_ZONE_NAME, expand=False).to_numpy()
        texts, comparable = texts.str.replace(_ZONE_NAME, "", regex=True), zones[1:] == zones[:-1]
    if _ISO.match(example):
        return (_steps(_from_iso(texts)) <= np.timedelta64(0, "s")) & comparable
    readings = []
    for order in {}, {"dayfirst": True}, {"yearfirst": True}:
        steps = _steps(pd.to_datetime(texts, format="mixed", errors="coerce", utc=True, **order))
        readings.append((steps <= np.timedelta64(0, "s")) & (steps > -_CENTURY) & comparable)
        if not readings[-1].any():
            break
    return min(readings, key=np.sum)


def _steps(dates: pd.DatetimeIndex) -> np.ndarray:
    return np.diff(dates.tz_localize(None).to_numpy())


def _from_iso(texts: pd.Index) -> pd.DatetimeIndex:
    dates = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    if dates.hasnans:  # pandas reads no offset with seconds, which Python does
        texts = pd.Index([_by_python(text) for text in texts], dtype=object)
        dates = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    return dates


def _by_python(text: str) -> object:
    try:
        return datetime.datetime.fromisoformat(text)
    except (TypeError, ValueError):
        return text
