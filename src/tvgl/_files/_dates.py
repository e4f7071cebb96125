"""Turn a column of stamps into times, with one order of day and month, and one rule for zones."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tvgl._files._cells import DateParts, date_parts, full_year
from tvgl._files._request import Request, shorten
from tvgl._files._vocabulary import YEAR, ZONE_HOMES, ZONE_HOURS

_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ](?!24)\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?", re.A)
_DOTTED = re.compile(r"\d\d?[.h]\d\d(?:\.\d\d)?")
_DIGIT_FORMATS = {6: "%Y%m", 8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_SPREADSHEET_DAYS = (10_000, 80_000)  # 1927 to 2119
_UNIX_SECONDS = (3e8, 4e9)  # 1979 to 2096
_UNIX_UNITS = {1.0: "", 1e3: "milli", 1e6: "micro", 1e9: "nano"}
_EXAMPLE_FORMAT = "%d/%m/%Y"
_END_OF_DAY = "24:00:00"


class Stamps(NamedTuple):
    """Times as they are written, and in UTC if they say how. That is NaT under unknown letters."""

    local: pd.Index
    utc: pd.DatetimeIndex | None = None


def parse_dates(texts: Sequence[str], lines: NDArray[np.intp], request: Request) -> Stamps:
    """Parse ``texts``, which stand on ``lines``."""
    codes, uniques = pd.factorize(np.array(texts, dtype=object))
    distinct = list(uniques)
    lines = lines[np.unique(codes, return_index=True)[1]]
    if request.date_format is not None:
        local, utc = _parse_formatted(distinct, request.date_format, request)
    elif all(map(_PLAIN_ISO.fullmatch, distinct)):
        local, utc = _from_iso(distinct), None
    else:
        local, utc = _parse_spelled(distinct, lines, request)
    for dates in (local, None if request.time_zone else utc):
        if dates is not None and dates.hasnans:
            raise _not_a_date(distinct, int(dates.isna().argmax()), lines, request)
    return Stamps(local[codes], None if utc is None else utc[codes])


def as_index(stamps: Stamps, request: Request) -> pd.Index:
    """Make the times of the rows from stamps of any kind. ``time_zone`` is for those with none."""
    local, utc = stamps
    if not isinstance(local, pd.DatetimeIndex):
        return local
    if utc is not None and not utc.hasnans:
        return apply_zone_rule(local, utc, request)
    if request.time_zone is None or (local.is_normalized and request.recall("times") != "utc"):
        return apply_zone_rule(local, None, request)
    # Of a time that comes twice, as the clocks go back, the earlier is summer time.
    repeats = local.duplicated(keep="first" if local[0] <= local[-1] else "last")
    zoned, other = (local.tz_localize(request.time_zone, dst, "NaT") for dst in (~repeats, repeats))
    is_open = np.full(len(local), True) if utc is None else utc.isna()
    if (absent := zoned.isna() & is_open).any():
        raise request.error(f"{local[absent][0]} does not exist in {request.time_zone}.")
    if (doubtful := (zoned != other) & is_open & ~local.duplicated(keep=False)).any():
        request.note(f"{local[doubtful][0]} comes twice in {request.time_zone}; took the first.")
    return apply_zone_rule(local, zoned.tz_convert(None).where(is_open, utc), request)


def apply_zone_rule(
    local: pd.DatetimeIndex, utc: pd.DatetimeIndex | None, request: Request
) -> pd.DatetimeIndex:
    """Give daily rows their local date, and other rows UTC if they have a zone."""
    days = local.normalize()
    timed = local[local != days].unique()
    # A download during trading hours ends in one live quote.
    live = len(timed) == 1 and timed[0] == local.max()
    earlier = request.recall("times")
    if earlier == "date":
        daily = live or days.nunique() == local.nunique()
    else:
        # Records of version 0.3 have no rule for times that were stored as numbers.
        is_first = earlier is None and request.recall("date_column") is None
        daily = is_first and (timed.empty or (live and utc is not None and local.nunique() > 2))
    if daily:
        # Midnight in any zone is the stamp of a trading day, and UTC could move it to another day.
        request.settled["times"] = "date"
        if len(timed):
            request.note(f"the rows are daily, so {timed[0]} is read as {timed[0]:%Y-%m-%d}.")
        return days
    rule = "clock" if utc is None else "utc"
    request.settled["times"] = earlier or rule
    if {earlier, rule} == {"clock", "utc"} and len(timed):
        request.note(
            "of these times and the earlier ones, only one set has a time zone, so these are "
            "read as they are written. Check that they are on the same clock."
        )
    return local if utc is None or earlier in ("date", "clock") else utc


def clock_texts(texts: list[str]) -> list[str]:
    """Respell 9, 930, 093000 and 9.30.00 as times with colons, and leave other text as it is."""
    texts = [text.removesuffix(".0").partition(" - ")[0] for text in texts]
    if not all(text.isdecimal() for text in texts):
        return [re.sub("[.h]", ":", text) if _DOTTED.fullmatch(text) else text for text in texts]
    width = max(map(len, texts))
    if width <= 2:
        return [f"{text}:00" if int(text) <= 24 else text for text in texts]
    return [":".join(re.findall("..", text.zfill(width + width % 2))) for text in texts]


def digit_dates(texts: Sequence[str], *, years: bool = False) -> pd.DatetimeIndex | None:
    """Read 20160104 and the like as dates, if every one of ``texts`` is a plausible date."""
    formats = {**_DIGIT_FORMATS, 4: "%Y"} if years else _DIGIT_FORMATS
    length = len(texts[0])
    if length not in formats or not all(len(text) == length and text.isdigit() for text in texts):
        return None
    if not all(map(YEAR.match, texts)):
        return None
    dates = pd.to_datetime(list(texts), format=formats[length], errors="coerce")
    return None if dates.hasnans else dates


def counted_dates(numbers: NDArray[np.float64], request: Request, is_sure: bool) -> Stamps | None:
    """Read serial numbers or Unix times as dates. Early ones could be a clock's ticks."""
    per_second = unix_unit(numbers)
    is_early = per_second is not None and numbers.min() < _UNIX_SECONDS[0] * per_second
    if _SPREADSHEET_DAYS[0] <= numbers.min() and numbers.max() <= _SPREADSHEET_DAYS[1]:
        # Serial numbers are often saved with too few digits for fractions of a second.
        epoch = pd.Timestamp(request.epoch or "1899-12-30")
        microseconds = np.round(numbers * 86_400) * 1e6 + epoch.value // 1000
        request.settled["stamps"] = f"days since {epoch:%Y-%m-%d}"
    elif per_second and (is_sure or request.is_json or not is_early):
        microseconds = np.round(numbers * (1e6 / per_second))
        request.settled["stamps"] = f"Unix times in {_UNIX_UNITS[per_second]}seconds"
    else:
        return None
    # The unit that pandas gives parsed text depends on its version.
    unit = _from_iso(["2000-01-01"]).unit
    dates = pd.DatetimeIndex(microseconds.astype(np.int64).astype("datetime64[us]")).as_unit(unit)
    return Stamps(dates, dates if per_second else None)


def unix_unit(numbers: NDArray[np.float64]) -> float | None:
    """Give the ticks in a second, if these could be Unix times. Early ones must be round."""
    sizes = (size for size in _UNIX_UNITS if abs(numbers).max() <= _UNIX_SECONDS[1] * size)
    size = next(sizes, np.nan)
    if size == 1 and np.ptp(numbers) and abs(numbers).max() > 1e7 and not (numbers % 6e4).any():
        return 1e3  # whole minutes in the weeks around the start of 1970
    step = 1 if size > 1 else 60
    is_early = abs(numbers.min()) > 1e7 and not (np.round(numbers / size, 3) % step).any()
    is_early |= size > 1 and not (numbers % (60 * size)).any()
    return size if is_early or numbers.min() >= _UNIX_SECONDS[0] * size else None


def _from_iso(texts: list[str], *, utc: bool = False) -> pd.DatetimeIndex:
    dates = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=utc).tz_localize(None)
    if dates.hasnans and not utc:
        with suppress(ValueError):  # pandas 2 parses no year before 1677
            return pd.DatetimeIndex(np.array(texts, "datetime64[us]"))
    return dates


def _not_a_date(texts: list[str], at: int, lines: NDArray[np.intp], request: Request) -> ValueError:
    text, line = shorten(texts[at]), lines[at]
    if not text:
        return request.row_error("this row has values but no date.", line)
    if request.date_format is not None:
        option = request.option("date_format", request.date_format)
        return request.error(f"{text!r} is not a date with {option}.", line)
    if 2 * sum(map(bool, map(date_parts, texts[:100]))) > len(texts[:100]):
        return request.row_error(f"{text!r} is not a date.", line)
    option = request.option("date_format", _EXAMPLE_FORMAT)
    return request.error(f"{text!r} is not a date. Give the spelling, as in {option}.", line)


def _parse_formatted(texts: list[str], date_format: str, request: Request) -> Stamps:
    try:
        if "%" not in date_format:
            raise ValueError("it has no % codes")  # pandas would take "mixed" as leave to guess
        dates = pd.to_datetime(texts, format=date_format, errors="coerce", utc=True)
    except (ValueError, re.error) as error:
        raise request.error(
            f"{request.option('date_format', date_format)} is not a strptime format such as "
            f"{_EXAMPLE_FORMAT!r}: {error}."
        ) from None
    if "%z" not in date_format.lower() or dates.hasnans:
        return Stamps(dates.tz_localize(None))
    local = [pd.to_datetime(text, format=date_format).tz_localize(None) for text in texts]
    return Stamps(pd.DatetimeIndex(local).as_unit(dates.unit), dates.tz_localize(None))


def _parse_spelled(texts: list[str], lines: NDArray[np.intp], request: Request) -> Stamps:
    found = list(map(date_parts, texts))
    if None in found:
        raise _not_a_date(texts, found.index(None), lines, request)
    parts = list(filter(None, found))
    # In 09:00-09:15, the end is no offset.
    starts, ends = {f"-{part.clock[:5]}" for part in parts}, {part.zone for part in parts}
    if len(starts) == len(ends) > 1 and any(p.zone in starts - {f"-{p.clock[:5]}"} for p in parts):
        parts = [part._replace(zone="") for part in parts]
    zoned = [bool(part.zone) for part in parts]
    if len(set(zoned)) > 1 and any(part.clock.strip("0:.") for part in parts):
        odd = zoned.index(not zoned[0])
        raise request.error(
            f"of {texts[0]!r} and {texts[odd]!r}, only one has a time zone. "
            "Give every time a zone, or none.",
            lines[odd],
        )
    order = _find_order(texts, parts, lines, request)
    local = _assemble(parts, order)
    if local.hasnans or not all(zoned):
        return Stamps(local)
    return Stamps(local, _assemble(_with_offsets(parts, local, lines, request), order, utc=True))


def _with_offsets(
    parts: list[DateParts], local: pd.DatetimeIndex, lines: NDArray[np.intp], request: Request
) -> list[DateParts]:
    """Replace the letters of a zone by its offset on that date. Unknown ones stay as they are."""
    hours = ZONE_HOURS | ({"BST": 1} if any(part.zone == "Z" for part in parts) else {})
    lettered = [at for at, part in enumerate(parts) if part.zone[1:].isalpha()]
    # One zone cannot settle the letters of two. Those for its summer and winter begin alike.
    unknown = [at for at in lettered if parts[at].zone not in hours]
    initial = parts[unknown[0]].zone[0] if unknown and request.time_zone else "?"
    if odd := [at for at in unknown if parts[at].zone[0] != initial]:
        option = request.option("time_zone", "America/Chicago")
        advice = "Give these times offsets." if request.time_zone else f"Name it, as in {option}."
        raise request.error(f"which zone is {parts[odd[0]].zone}? {advice}", lines[odd[0]])
    for at, time in zip(lettered, local[lettered].to_pydatetime(), strict=True):
        letters = parts[at].zone
        offset = _offset_in(request.time_zone, letters, time)
        if not offset and letters in hours:
            offset = _offset_in(ZONE_HOMES.get(letters), letters, time) or f"{hours[letters]:+03}00"
            own = request.time_zone and time.replace(tzinfo=ZoneInfo(request.time_zone))
            if own and f"{own:%z}" != offset:
                request.note(f"read {letters} as {offset}, unlike {request.time_zone}.", lines[at])
        parts[at] = parts[at]._replace(zone=offset or letters)
        request.settled["zone_letters"] = f"{letters} as {offset or request.time_zone}"
    return parts


def _offset_in(zone: str | None, letters: str, time: datetime) -> str:
    """Give the offset that the letters had there, in any season: loggers keep winter's all year."""
    for days in (0, -91, 91, 182) if zone else ():
        then = (time + timedelta(days)).replace(tzinfo=ZoneInfo(str(zone)))
        is_unlettered = not f"{then:%Z}".isalpha() and zone == ZONE_HOMES.get(letters)
        if f"{then:%Z}" == letters or is_unlettered:
            return f"{then:%z}"
    return ""


def _find_order(
    texts: list[str], parts: list[DateParts], lines: NDArray[np.intp], request: Request
) -> str:
    """Tell whether the day or the month comes first in dates such as 01/02/2024."""
    unordered = [at for at, part in enumerate(parts) if not part.order]
    if not unordered:
        return "ymd"
    example = texts[unordered[0]]
    mark = re.findall(r"\d ?([-/.])", example)[0]
    year = "%y" if all(part.numbers[2] < 100 for part in parts) else "%Y"
    layouts = {"dmy": mark.join(["%d", "%m", year]), "mdy": mark.join(["%m", "%d", year])}
    orders = {None: ["dmy", "mdy"], True: ["dmy"], False: ["mdy"]}[request.dayfirst]
    readings = {order: _assemble(parts, order) for order in orders}
    valid = {order: dates for order, dates in readings.items() if not dates.hasnans}
    for order in valid:
        if layouts[order] == request.recall("date_layout"):
            return order

    if request.dayfirst is None and year == "%y":
        span = np.ptp(_assemble(parts, "ymd").to_numpy())
        if not np.isnat(span) and all(span < np.ptp(dates.to_numpy()) for dates in valid.values()):
            raise request.error(
                f"the year in {example!r} could come first or last. Give the spelling of "
                f"the dates, as in {request.option('date_format', f'%y{mark}%m{mark}%d')}.",
                lines[unordered[0]],
            )
    if not valid:
        # The caller reports the first date that the likelier order cannot read.
        return min(readings, key=lambda order: int(readings[order].isna().sum()))
    # The first of each month, year after year, is not the first twelve days of each January.
    days = {order: dates.normalize() for order, dates in valid.items() if len(dates) > 12}
    monthly = [order for order, d in days.items() if (d.day == 1).all() and d.is_unique]
    valid = {order: valid[order] for order in monthly} if len(monthly) == 1 else valid
    order = next(iter(valid))
    # Few who write dates with points put the month first, but hours do not leap by months.
    is_dotted = all(re.match(r"\D*\d+\.", texts[at]) for at in unordered)
    firsts = valid[order].normalize()
    leaps = (firsts.day == 1).all() and 1 < firsts.nunique() < len(firsts)
    if len(valid) == 1 or (is_dotted and not leaps):
        request.settled["date_layout"] = layouts[order]
    elif (differ := valid["dmy"] != valid["mdy"]).any():
        first = int(differ.argmax())
        raise request.error(
            f"{texts[first]!r} is {valid['dmy'][first]:%Y-%m-%d} with "
            f"{request.option('dayfirst', True)} and {valid['mdy'][first]:%Y-%m-%d} with "
            f"{request.option('dayfirst', False)}. Pass one of them.",
            lines[first],
        )
    return order


def _assemble(parts: list[DateParts], order: str, *, utc: bool = False) -> pd.DatetimeIndex:
    texts = []
    for part in parts:
        clock = "00" + part.clock[2:] if part.clock == _END_OF_DAY else part.clock
        year, month, day = (part.numbers[(part.order or order).index(unit)] for unit in "ymd")
        texts.append(f"{full_year(year):04}-{month:02}-{day:02}T{clock}{part.zone * utc}")
    late = np.array([part.clock == _END_OF_DAY for part in parts])
    return _from_iso(texts, utc=utc) + late.astype("timedelta64[D]")
