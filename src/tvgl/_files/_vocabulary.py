"""The words by which files label their rows and columns."""

import re
import unicodedata


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


TIME_NAMES = frozenset(
    _words(
        "date dates datetime timestamp time tradedate tradingdate tradingday datadate pricedate "
        "asofdate observationdate opentime unix unixtime epoch period day week month quarter year "
        "dt ds ts t step datum zeit fecha data jour 日期 日付 дата yyyy yr jahr yyyymm yyyymmdd "
        "elapsed elapsedtime times timestamps"
    )
)
YEAR = re.compile(r"(?:1[89]|2[01])\d\d")
# The names of columns that each hold one part of a time, from the year down.
UNIT_NAMES = (
    _words("year yyyy yr jahr"),
    _words("month mm monat"),
    _words("day dd tag"),
    _words("hour hh hr hourending stunde"),
    _words("minute min"),
    _words("second sec"),
)
CLOCK_NAMES = _words("time timeofday hhmm hhmmss zeit uhrzeit heure hora ora") + UNIT_NAMES[3]
_COMPOUND_TIME_NAME = re.compile(r"^(date|datetime|timestamp)[ _]|[ _](date|timestamp)$", re.I)
COUNTER_NAMES = frozenset(["", *_words("index unnamed0 row rownames no nr id record")])
# These name the series of a long table whatever the column holds, best first ...
SYMBOL_NAMES = _words("symbol ticker symbols tickers permno isin cusip uniqueid")
# ... and these only if the rest of the table agrees.
LIKELY_SYMBOL_NAMES = _words(
    "tic sym asset instrument security stock coin code id sensor sensorid station stationid "
    "device deviceid node series variable name"
)
# ... and these in a log whose series have their own stamps. A batch or an order has an id too.
SENSOR_NAME = re.compile(
    r"(entity|sensor|device|station|tag|metric|point|topic|parameter|host|_?field)"
    r"[ _.]?(id|name|no|number)?",
    re.I,
)
ID_NAME = re.compile(r"id|channel|item|meter|machine|.*([ _.]id|(?-i:[a-z]I[dD]))", re.I)

ADJUSTED_CLOSE = _words("adjclose adjustedclose closeadj closeadjusted adjusted adjcloseprice")
CLOSE = _words("close closeprice closingprice closelast pxlast last")
PLAIN_VALUE = _words("price value")
QUOTE_FIELDS = frozenset(ADJUSTED_CLOSE + CLOSE + _words("open high low volume vol"))
VALUE_NAMES = QUOTE_FIELDS.union(PLAIN_VALUE)

# Hours ahead of UTC. Letters such as CST and IST stand for several zones, and are left out.
_ZONES = (
    "UTC+0 GMT+0 WET+0 WEST+1 CET+1 MEZ+1 CEST+2 MESZ+2 EET+2 SAST+2 EEST+3 MSK+3 MSD+4 HKT+8 "
    "SGT+8 AWST+8 JST+9 KST+9 AEST+10 AEDT+11 NZST+12 NZDT+13 EDT-4 EST-5 CDT-5 MDT-6 MST-7 PDT-7 "
    "PST-8"
)
# The zones of the letters whose offset has changed.
ZONE_HOMES = {"MSK": "Europe/Moscow", "KST": "Asia/Seoul", "SGT": "Asia/Singapore"}
ZONE_HOURS = {letters: int(hours) for letters, hours in re.findall(r"([A-Z]+)(\S+)", _ZONES)}

SUMMARY_LABEL = re.compile(
    r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average|avg|median|min|max|count|std)\b", re.I
)

MISSING_MARKERS = frozenset(
    [
        *("", "#n/a n/a", "n. a.", "no data", "not available"),
        *_words(
            "na n/a n.a. n.a nan -nan <na> nat null (null) none nil missing nd n.d. n/d k.a. \\n "
            "- -- --- – — − . .. ... ? #n/a #na #nv #div/0! #value! #ref! #num! #name? #null! "
            "#wert! #zahl! #bezug! 1.#ind -1.#ind 1.#qnan -1.#qnan 1.#inf -1.#inf"
        ),
    ]
)

# What historians and dashboards write in place of a reading, perhaps after its code.
STATE = re.compile(
    r"(\[-?\d+\])?\D*\b(bad|fail|fault|error|invalid|unknown|unavail|undef|(dis)?connect|shut|stale"
    r"|time(d )?out|created|configur|doubt|question|out ?(of|range)|off[- ]?(line|scan)|down\b"
    r"|no (good|lab|data|sample|result|value|signal|reading)|not found|(scan|calc|comm) |denied"
    r"|(over|under) ?(range|flow|load)|disabled|maint|calib)\D*",
    re.I,
)

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"  # juin or juillet
}


def normalise(name: str) -> str:
    """Reduce a label to its letters and digits, so that "Adj Close" equals "adj_close"."""
    if name.isascii() and name.isalnum():
        return name.lower()  # most names, of which there can be very many
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def month_number(word: str) -> int | None:
    """Give the number of the month that ``word`` names or abbreviates."""
    return MONTHS.get(unicodedata.normalize("NFD", word.lower()).encode("ascii", "ignore").decode())


def looks_like_ticker(name: str) -> bool:
    """Tell T, DAY or COIN, which are stocks, from the labels t, Day and coin."""
    labels = ("DATE", "TIME", "YEAR", "YYYY", "HOUR")
    return name.isupper() and len(name) <= 4 and name not in labels


def is_time_name(name: str) -> bool:
    """Tell whether a column of this name is expected to hold times, as "Time (UTC)" is."""
    bare = re.sub(r"[(\[].*", "", name).strip()
    is_compound = bool(_COMPOUND_TIME_NAME.search(bare))
    return is_compound or (normalise(bare) in TIME_NAMES and not looks_like_ticker(bare))


def names_series(name: str) -> bool:
    """Tell whether a column of this name is expected to say which series each row belongs to."""
    return (
        bool(SENSOR_NAME.fullmatch(name)) or normalise(name) in SYMBOL_NAMES + LIKELY_SYMBOL_NAMES
    )


def rank_as_fields(labels: list[str], wanted: str | None = None) -> tuple[bool, bool, bool]:
    """Rank a header row by how surely it lists fields. OPEN and LOW are also tickers."""
    words = {normalise(label) for label in set(labels)} - {""}
    return (
        not words.isdisjoint(ADJUSTED_CLOSE + CLOSE) and len(words) <= 20,
        wanted is not None and normalise(wanted) in words,
        2 * len(words & QUOTE_FIELDS) > len(words),
    )
