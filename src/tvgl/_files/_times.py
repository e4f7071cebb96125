"""Find the column, or columns, that say when each row was observed."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from tvgl._files._cells import CLOCK, Kind, number_readings, text_of
from tvgl._files._dates import (
    Stamps,
    as_index,
    clock_texts,
    counted_dates,
    digit_dates,
    parse_dates,
    unix_unit,
)
from tvgl._files._header import Table
from tvgl._files._request import Request, listing
from tvgl._files._vocabulary import CLOCK_NAMES, UNIT_NAMES, is_time_name, normalise
from tvgl._tables import are_clocks

# Other names, such as "step" or "day", may well label a plain count.
_CALENDAR_NAMES = ("date", "datum", "fecha", "stamp", "unix", "epoch", "opentime")

_Found = tuple[Stamps, list[int]]


class Times(NamedTuple):
    """The time of each row, as dates or as plain numbers, and the columns it came from."""

    index: pd.Index
    columns: list[int]


def find_times(table: Table, request: Request) -> Times | None:
    """Give the table's times, or None if it has none."""
    found = None if request.date_column == 0 else _find_stamps(table, request)
    return found and Times(as_index(found[0], request), found[1])


def _find_stamps(table: Table, request: Request) -> _Found | None:
    if request.date_column is not None:
        return _parse_column(table, table.position("date_column", request), request)

    named = [at for at, name in enumerate(table.names) if table.named and is_time_name(name)]
    dated = [at for at, kind in enumerate(table.kinds) if kind is Kind.DATE]
    # A column that repeats one date, such as the start of a query, dates no row.
    recalled = [at for at in dated if table.names[at] == request.recall("date_column")]
    if dated := recalled or [at for at in dated if len(set(table.body[:, at])) > 1] or dated:
        preferred = next((at for at in dated if at in named), dated[0])
        if not all(np.array_equal(table.body[:, at], table.body[:, preferred]) for at in dated):
            option = request.option("date_column", table.label(preferred))
            labels = list(map(table.label, dated))
            advice = f"If one of them dates the whole row, name it, as in {option}."
            if len(set(labels)) < len(labels):
                advice = "In tables side by side, put each one's dates to the left of its values."
            raise request.error(f"several columns hold dates ({listing(labels)}). {advice}")
        return _parse_column(table, preferred, request)
    if named and len(units := _unit_columns(table, UNIT_NAMES[:3])) > 1:
        # The year, the month and the day, as weather stations write them.
        rows = zip(*map(table.texts, units), strict=True)
        texts = ["{}-{:0>2}-{:0>2}".format(*row, "1") for row in rows]
        return _with_clock(parse_dates(texts, table.lines, request), units, table, request)
    for at in named:
        texts = table.texts(at)
        beside_date = any(names_calendar(table.names[other]) for other in named if other != at)
        if (beside_date or table.kinds[at] is Kind.TEXT) and clocks_in(table, at, request):
            continue
        # "Data" and "Time" also name measurements, which do not run in order.
        if table.kinds[at] is not Kind.NUMBER or names_calendar(table.names[at]) or _is_axis(texts):
            return _parse_column(table, at, request)
    if request.date_format is not None:
        return _parse_column(table, 0, request)
    found = _from_unlabelled_numbers(table, request) if table.kinds[0] is Kind.NUMBER else None
    return found or _from_clock(table, request)


def _from_clock(table: Table, request: Request) -> _Found | None:
    """Take a column that rises evenly for the time, unless others do so too, as meters may."""
    ends = sorted({*range(len(table.names))[:3], len(table.names) - 1})
    ends = [at for at in ends if table.kinds[at] is Kind.NUMBER and table.names[at]]
    firsts = (_numbers(list(map(text_of, table.body[:10, at].tolist()))) for at in ends)
    if len(table.lines) < 2 or not any(first.is_monotonic_increasing for first in firsts):
        return None  # most tables, without reading whole columns
    values = {at: _numbers(table.texts(at)).to_numpy() for at in ends}
    clocks = [at for at, column in values.items() if (column[1:] > column[:-1]).mean() > 0.9]
    is_named = clocks and table.names[clocks[0]] in (*request.columns, *request.exclude)
    if len(clocks) != 1 or is_named or not are_clocks(values[clocks[0]][:, None])[0]:
        return None
    label, option = table.label(clocks[0]), request.option("date_column", 0)
    request.note(f"took column {label!r} for a clock. If it is a series, pass {option}.")
    return _from_numbers(table, clocks[0], request), clocks


def names_calendar(name: str) -> bool:
    """Tell whether a column of this name holds dates, however they are spelled."""
    return any(word in normalise(name) for word in _CALENDAR_NAMES)


def _numbers(texts: list[str]) -> pd.Index:
    point, comma = np.array(list(map(number_readings, texts))).T
    return pd.Index(np.where(np.isnan(point), comma, point))


def _is_axis(texts: list[str]) -> bool:
    """Tell whether numbers run one way, at least on their first appearance as in a long table."""
    steps = _numbers(list(dict.fromkeys(texts))).dropna()
    return steps.is_monotonic_increasing or steps.is_monotonic_decreasing


def _parse_column(table: Table, column: int, request: Request) -> _Found:
    texts = table.texts(column)
    if table.kinds[column] is Kind.NUMBER and request.date_format is None:
        return _with_clock(_from_numbers(table, column, request), [column], table, request)
    if "%M" in (request.date_format or "") and not CLOCK.search(texts[0]):
        # The format spells the date and the time together.
        for at in range(len(table.names)):
            if at != column and clocks_in(table, at, request):
                texts = list(map(" ".join, zip(texts, table.texts(at), strict=True)))
                return parse_dates(texts, table.lines, request), [column, at]
    return _with_clock(parse_dates(texts, table.lines, request), [column], table, request)


def clocks_in(table: Table, column: int, request: Request) -> list[str]:
    """Give the times of day that a column holds, spelled with colons, or none."""
    name = table.names[column]
    if request.time_column is not None:
        named = request.time_column != 0 and column == table.position("time_column", request)
    elif name == request.field or name in request.exclude or name in request.columns:
        return []
    elif table.kinds[column] is Kind.TEXT and CLOCK.fullmatch(text_of(table.body[0, column])):
        return table.texts(column)
    else:
        named = normalise(name.partition("(")[0]) in CLOCK_NAMES
        named |= name == request.recall("time_column")
    clocks = clock_texts(table.texts(column)) if named else []
    return clocks if all(map(CLOCK.fullmatch, clocks)) else []


def _with_clock(stamps: Stamps, columns: list[int], table: Table, request: Request) -> _Found:
    """Add the time of day, if ``stamps`` have none and another column has."""
    days = stamps.local
    dated = isinstance(days, pd.DatetimeIndex) and days.is_normalized
    for at, name in enumerate(table.names if dated else []):
        if at in columns or not (clocks := clocks_in(table, at, request)):
            continue
        finer = []
        if table.kinds[at] is Kind.NUMBER:
            # With one row a day for each series, numbers under "Time" or "HR" are measurements.
            labels = table.body[:, [kind is Kind.TEXT for kind in table.kinds]]
            is_hour = name.lower() == "hour" and max(map(len, table.texts(at))) <= 2
            expected = request.time_column or name == request.recall("time_column") or columns[1:]
            if not (is_hour or expected) and pd.MultiIndex.from_arrays([days, *labels.T]).is_unique:
                continue
            if finer := _unit_columns(table, UNIT_NAMES[4:]):
                rows = zip(*map(table.texts, [at, *finer]), strict=True)
                clocks = ["{}:{:0>2}:{:0>2}".format(*row, "0") for row in rows]
        request.settled["time_column"] = name
        texts = list(map(" ".join, zip(days.strftime("%Y-%m-%d"), clocks, strict=True)))
        times = parse_dates(texts, table.lines, replace(request, date_format=None))
        return times, [*columns, at, *finer]
    if request.time_column:
        raise request.error(
            f"{request.option('time_column')} takes a column of times such as 9:30, 930 or 9, "
            "beside dates that have no time of day."
        )
    return stamps, columns


def _from_numbers(table: Table, column: int, request: Request) -> Stamps:
    texts, name = [text.removesuffix(".0") for text in table.texts(column)], table.names[column]
    calendar = names_calendar(name) or request.date_column is not None
    dates = digit_dates(texts, years=calendar or normalise(name) in UNIT_NAMES[0])
    if dates is not None:
        return Stamps(dates)
    numbers = _numbers(texts)
    if numbers.hasnans:
        first = int(numbers.isna().argmax())
        raise request.row_error(f"{texts[first]!r} is not a time.", table.lines[first])
    # Numbers the size of spreadsheet dates may be seconds, but a day's hours have endless digits.
    is_serial = is_time_name(name) and numbers.min() > 30_000 and numbers.max() < 55_000
    miss = [np.abs(numbers * n - np.round(numbers * n)).max() for n in (1e3, 1440, 86_400)]
    calendar |= is_serial and miss[0] > 1e-3 and (miss[1] < 0.01 or miss[2] < 0.05)
    is_counted = calendar or abs(numbers.min()) > 1e6
    is_sure = request.date_column is not None or "date" in name.lower()
    if is_counted and (stamps := counted_dates(numbers.to_numpy(), request, is_sure)):
        return stamps
    if digit_dates(texts[:1]) is not None or digit_dates(texts[-1:]) is not None:
        odd = next(row for row, text in enumerate(texts) if digit_dates([text]) is None)
        raise request.row_error(f"{texts[odd]!r} is not a date, as others are.", table.lines[odd])
    may_be_dates = is_serial or (
        is_time_name(name) and is_counted and unix_unit(numbers.to_numpy())
    )
    if request.date_column is None and (may_be_dates or (calendar and abs(numbers.min()) > 1000)):
        option = ("date_column", name) if may_be_dates else ("date_format", "%d%m%Y")
        advice = f"If it holds dates, say so, as in {request.option(*option)}."
        request.note(f"column {name!r} is read as plain numbers. {advice}")
    whole = np.isfinite(numbers).all() and (numbers % 1 == 0).all()
    return Stamps((numbers.astype(np.int64) if whole else numbers).rename(name or None))


def _unit_columns(table: Table, units: Sequence[Sequence[str]]) -> list[int]:
    """Find a column for each of ``units`` in turn, up to the first that has none."""
    words = [normalise(name) for name in table.names[:20]]
    words = ["" if word == "min" and "max" in words else word for word in words]
    found = (next((at for at, word in enumerate(words) if word in unit), -1) for unit in units)
    return list(takewhile(lambda at: at >= 0, found))


def _from_unlabelled_numbers(table: Table, request: Request) -> _Found | None:
    """Look for dates in a first column of numbers whose name, if any, does not give them away."""
    if not text_of(table.body[:1, 0].tolist()[0]).lstrip("-").isdigit():
        return None
    texts = table.texts(0)
    unnamed = not table.named or not table.names[0]
    if len(texts[0]) >= 8 or unnamed:
        dates = digit_dates(texts)
        if dates is not None and _is_axis(texts):
            return Stamps(dates), [0]
    years = None if unnamed or len(texts) < 3 else digit_dates(texts, years=True)
    if years is not None and set(np.diff(years.year)) in ({1}, {-1}):
        option = request.option("date_column", 0)
        request.note(f"took column {table.names[0]!r} for years. If it is a series, pass {option}.")
        return Stamps(years), [0]
    # Under a name, only a long run without a step back is unlikely to be a measurement.
    suspect = unnamed or len(set(texts)) >= 10
    if not (suspect and all(text.lstrip("-").isdigit() for text in texts) and _is_axis(texts)):
        return None
    if digit_dates(texts[:1]) is None and not counted_dates(
        _numbers(texts).to_numpy(), request, False
    ):
        return None
    raise request.error(
        f"the first column ({texts[0]}, ...) could be dates or values. Pass "
        f"{request.option('date_column', 1)} if it is dates, or "
        f"{request.option('date_column', 0)} if the table has none.",
        table.lines[0],
    )
