"""The grammar of a single cell: a number, a date, a missing value or text."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache
from math import isnan, nan
from typing import NamedTuple

from tvgl._files._vocabulary import MISSING_MARKERS, month_number

# A float is a number that the file stored as one, so no decimal mark applies to it.
Cell = str | float
EXACT_INTEGERS = 2**53  # a float holds all up to here


class Row(NamedTuple):
    """The cells of a row, and the line of the file, counted from 1, on which it starts."""

    line: int
    cells: list[Cell]


class Kind(Enum):
    MISSING = auto()
    NUMBER = auto()
    DATE = auto()
    TEXT = auto()


class DateParts(NamedTuple):
    """A date taken apart. ``order`` is "ymd", or empty where the spelling does not tell."""

    numbers: tuple[int, int, int]
    order: str
    clock: str
    zone: str


_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[¢-¥\u20a0-\u20c0฿円元]|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|руб\.?|USD|EUR|GB[PpX]|JPY"
    r"|CHF|CAD|AUD|NZD|CNY|HKD|SGD|INR|KRW|SEK|NOK|DKK|PLN|CZK|HUF|RUB|TRY|BRL|MXN|ZAR)"
)
_DECORATED_NUMBER = re.compile(
    rf"(?P<before>[-+(]? ?(?:{_CURRENCY} ?)?[-+(]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?P<exponent>[eE][-+]?\d+)?"
    rf"(?P<after>[-)]? ?(?:%|{_CURRENCY})?\)?)"
)
# Groups of two are the Indian lakh and crore.
_GROUPED = r"(?:\d*|[1-9]\d{{0,2}}(?:[{0}' ]\d{{3}})+|[1-9]\d?(?:{0}\d\d)+{0}\d{{3}})(?:{1}\d*)?"
_POINT_DECIMAL = re.compile(_GROUPED.format(",", r"\."))
_COMMA_DECIMAL = re.compile(_GROUPED.format(r"\.", ","))
# A shortcut for most cells: one mark, and not followed by the three digits of a group.
_COMMON_DECIMAL = re.compile(r"-?\d+[.,](?:\d\d?|\d{4,})", re.A)
_PLAIN_SIGNS = str.maketrans("−–’٫٬", "--'.,")

CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?:(?P<utc>z|utc|gmt)? ?(?P<offset>[-+]\d\d(?::?\d\d)?)?"
    r"|\(?(?P<letters>(?-i:[A-Z]{3,4}))\)?)$",
    re.I,
)
_INTERVAL = re.compile(r"[\[(]?(?P<start>.{7,}?)( [-–] | to |[,/] ?(?=\d{4}-))(?P<end>\d.{4,})")
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)(?:s|r|rs|nes|ur)?(?:day)?\b", re.I)
_NUMERIC_DATE = re.compile(r"(\d{1,4}) ?([-/.]) ?(\d\d?) ?\2 ?(\d{1,4})\.?")
_CJK_DATE = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]")
_YEAR_MONTH = re.compile(r"(?P<year>\d{4})[-/M](?P<month>\d\d?)")
_MONTH_YEAR = re.compile(r"(?P<month>\d\d?)[-/](?P<year>\d{4})")
_QUARTER = re.compile(r"(\d{4})[- ]?Q([1-4])|Q([1-4])[- ]?(\d{4})")
_FILLERS = frozenset(["st", "nd", "rd", "th", "er", "of", "de"])


def text_of(cell: Cell) -> str:
    """Give a cell as trimmed text, without the wrappers that keep it text in a spreadsheet."""
    if not isinstance(cell, str):
        return "" if cell != cell else str(cell).removesuffix(".0")
    text = cell.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.strip("\ufeff\u200b\u200e\u200f "))
    if not text.startswith(("=", "'")):
        return text
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def is_missing(text: str) -> bool:
    """Tell whether trimmed ``text`` is one of the usual spellings of "no value"."""
    return text.lower() in MISSING_MARKERS or text.replace(" ", "") in ("$-", "-€", "£-")


def number_readings(text: str) -> tuple[float, float]:
    """Read ``text`` with a decimal point and with a decimal comma; NaN where it cannot be."""
    if _COMMON_DECIMAL.fullmatch(text):
        return (nan, float(text.replace(",", "."))) if "," in text else (float(text), nan)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN_SIGNS)
    match = _DECORATED_NUMBER.fullmatch(text.removeprefix("'"))
    if match is None:
        infinite = re.fullmatch(r"[-+]?inf(inity)?", text, re.I | re.A)
        return (float(text), float(text)) if infinite else (nan, nan)
    before, digits, exponent, after = match.groups("")
    marks = before + after
    negatives = marks.count("-") + marks.count("(")
    if negatives > 1 or marks.count("(") != marks.count(")"):
        return nan, nan
    sign = -1 if negatives else 1
    # Dividing by 100 would round a second time.
    power = f"e{int(exponent[1:9] or 0) - 2}" if "%" in after else exponent
    bare = digits.replace(" ", "").replace("'", "")
    point = comma = nan
    # Nobody groups thousands in a mantissa, so 1.234e5 is not ambiguous.
    if _POINT_DECIMAL.fullmatch(digits) and not (exponent and "," in digits):
        point = sign * float(bare.replace(",", "") + power)
    if _COMMA_DECIMAL.fullmatch(digits) and not (exponent and "." in digits):
        comma = sign * float(bare.replace(".", "").replace(",", ".") + power)
    return point, comma


def date_parts(text: str) -> DateParts | None:
    """Take apart text that is spelled like a date, whether or not that date exists."""
    text = unicodedata.normalize("NFKC", text).strip().removeprefix("'")
    if (span := _INTERVAL.fullmatch(text)) and (start := date_parts(span["start"])):
        end = CLOCK.search(span["end"])  # its zone holds for the start too
        return start._replace(zone=start.zone or (end and end["letters"]) or "")
    clock, zone = "00:00:00", ""
    if match := CLOCK.search(text):
        hour = int(match["hour"])
        if match["half"] and hour <= 12:
            hour = hour % 12 + 12 * (match["half"][0] in "pP")
        clock = f"{hour:02}:{match['minute']}:{(match['second'] or '00').replace(',', '.')}"
        zone = match["offset"] or ("Z" if match["utc"] else match["letters"] or "")
        text = re.sub(r"(?<=\d)T$", "", text[: match.start()])
        text = re.sub(r"^(\d{4})(\d\d)(\d\d) *$", r"\1-\2-\3", text)
    calendar = _calendar_parts(_WEEKDAY.sub("", text).strip(" ,"))
    return None if calendar is None else DateParts(*calendar, clock, zone)


def _calendar_parts(text: str) -> tuple[tuple[int, int, int], str] | None:
    if match := _NUMERIC_DATE.fullmatch(text):
        first, _, middle, last = match.groups()
        numbers = int(first), int(middle), int(last)
        if len(first) == 4 and len(last) <= 2:
            return numbers, "ymd"
        return (numbers, "") if len(first) <= 2 and len(last) in (2, 4) else None
    if match := _CJK_DATE.fullmatch(text):
        return (int(match[1]), int(match[2]), int(match[3])), "ymd"
    if match := _YEAR_MONTH.fullmatch(text) or _MONTH_YEAR.fullmatch(text):
        return (int(match["year"]), int(match["month"]), 1), "ymd"
    if match := _QUARTER.fullmatch(text):
        return (int(match[1] or match[4]), 3 * int(match[2] or match[3]) - 2, 1), "ymd"

    words = [word for word in re.findall(r"[^\W\d_]+", text) if word.lower() not in _FILLERS]
    month = month_number(words[0]) if len(words) == 1 else None
    if month is None:
        return None
    runs = re.findall(r"\d+", text)
    lengths = [len(run) for run in runs]
    if lengths == [4]:
        return (int(runs[0]), month, 1), "ymd"
    if lengths in ([4, 1], [4, 2]):
        return (int(runs[0]), month, int(runs[1])), "ymd"
    if lengths in ([1, 2], [2, 2], [1, 4], [2, 4]):
        return (full_year(int(runs[1])), month, int(runs[0])), "ymd"
    return None


def full_year(year: int) -> int:
    """Put a two-digit year between 1969 and 2068, as strptime does."""
    return year if year >= 100 else year + (1900 if year >= 69 else 2000)


_SAME_DIGIT = str.maketrans("023456789", "111111111")


# Long tables repeat each date and symbol many times.
@lru_cache(maxsize=8192)
def kind_of(cell: Cell) -> Kind:
    """Classify a cell by its spelling."""
    if not isinstance(cell, str):
        return Kind.NUMBER if cell == cell else Kind.MISSING
    if len(cell) > 200:
        return Kind.TEXT if cell.strip() else Kind.MISSING
    if "#" in cell and is_missing(cell.strip()):
        return Kind.MISSING  # the shape of #DIV/0! is not a marker
    # A file has millions of values but few shapes.
    return _kind_of_shape(cell.translate(_SAME_DIGIT))


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Kind:
    text = text_of(shape)
    if is_missing(text):
        return Kind.MISSING
    if not all(map(isnan, number_readings(text))):
        return Kind.NUMBER
    return Kind.TEXT if date_parts(text) is None else Kind.DATE
