"""Arrange a table, wide or long, as one row per time and one column per node."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tvgl._files._cells import Kind, kind_of, text_of
from tvgl._files._fields import choose_field, select_wide
from tvgl._files._header import Table
from tvgl._files._numbers import parse_numbers
from tvgl._files._request import Request, listing
from tvgl._files._times import Times, find_times
from tvgl._files._vocabulary import (
    COUNTER_NAMES,
    LIKELY_SYMBOL_NAMES,
    PLAIN_VALUE,
    QUOTE_FIELDS,
    SYMBOL_NAMES,
    looks_like_ticker,
    normalise,
)


def arrange(table: Table, request: Request) -> pd.DataFrame:
    """Parse ``table`` into the frame that `read_table` returns."""
    if not table.body.size:
        if request.record is not None:
            return pd.DataFrame(index=pd.DatetimeIndex([], name="Date"))
        raise request.error("found no rows of numbers.")
    table = _upright(table, request)
    blank = np.array([not text_of(cell) for cell in table.body[:, 0]])
    blank[blank] = [not any(map(text_of, row)) for row in table.body[blank]]
    kinds = _column_kinds(table, request)
    filled = replace(table, body=table.body[~blank], lines=table.lines[~blank])
    times = None if blank.all() else find_times(filled, kinds, request)
    if times is not None:
        # Without times, an empty row is an observation with nothing in it, and keeps its place.
        table = filled
        if table.named:
            request.settled["date_column"] = table.names[times.columns[0]]

    columns = [
        at
        for at, kind in enumerate(kinds)
        if not (times and at in times.columns) and (table.names[at] or kind is not Kind.MISSING)
    ]
    if columns[:1] == [0] and _counts_rows(table, kinds[0]):
        del columns[0]
        if times is None and text_of(table.body[0, 0]) not in ("0", "1"):
            option = request.option("date_column", 1)
            request.note(f"took the first column for row numbers. If it is times, pass {option}.")
    symbol_column = _find_symbols(table, columns, kinds, times, request)
    if times is not None and symbol_column is not None:
        columns.remove(symbol_column)
        if table.named:
            request.settled["node_column"] = table.names[symbol_column]
        frame = _from_long(table, columns, kinds, times.index, symbol_column, request)
    else:
        frame = _from_wide(table, columns, kinds, times, request)
    if "field" in frame.attrs:
        request.settled["field"] = frame.attrs["field"]
    if isinstance(frame.index, pd.DatetimeIndex):
        frame.index = pd.DatetimeIndex(frame.index, freq=None, name="Date")
    return frame


def _upright(table: Table, request: Request) -> Table:
    """Transpose a table that has its dates across the top and its names down the side."""
    across = (kind_of(name) is Kind.DATE for name in table.names[1:] if name)
    if not any(table.names[1:]) or not all(across) or kind_of(table.body[0, 0]) is Kind.DATE:
        return table
    request.note("the dates run across the header, so each row is read as a node.")
    dates = np.array(table.names[1:], dtype=object)
    rows = table.body[[any(map(text_of, row)) for row in table.body]]
    return Table(
        ["Date", *map(text_of, rows[:, 0])],
        np.column_stack([dates, rows[:, 1:].T]),
        # A time has no line of its own here: point at where the values start.
        np.full(len(dates), table.lines[0]),
        missing_codes=table.missing_codes,
        points_may_group=table.points_may_group,
    )


def _column_kinds(table: Table, request: Request) -> list[Kind]:
    """Classify the columns. One number makes a column numeric, so its text will be reported."""
    if table.body.dtype != object:
        return [Kind.NUMBER] * len(table.names)
    markers = {text_of(marker) for marker in request.na_values}
    kinds = []
    for column in table.body.T:
        if kind_of(column[0]) is Kind.NUMBER:
            kinds.append(Kind.NUMBER)
            continue
        found = [kind_of(cell) for cell in set(column) if text_of(cell) not in markers]
        dates, numbers = found.count(Kind.DATE), found.count(Kind.NUMBER)
        if dates > numbers and dates >= found.count(Kind.TEXT):
            kinds.append(Kind.DATE)
        elif numbers:
            kinds.append(Kind.NUMBER)
        else:
            kinds.append(Kind.TEXT if Kind.TEXT in found else Kind.MISSING)
    return kinds


def _counts_rows(table: Table, kind: Kind) -> bool:
    """Tell whether the first column is the row numbers that pandas and R write."""
    name = table.names[0]
    if not table.named or kind is not Kind.NUMBER or looks_like_ticker(name):
        return False
    texts = [text for text in map(text_of, table.body[:, 0]) if text]
    distinct = len(set(texts)) == len(texts)
    labelled = not name or (distinct and normalise(name) in COUNTER_NAMES)
    return labelled and all(text.isdigit() for text in texts)


def _find_symbols(
    table: Table, columns: list[int], kinds: list[Kind], times: Times | None, request: Request
) -> int | None:
    """Find the column that names the series in a long table. A wide table has none."""
    if table.other_levels or len(columns) < 2:
        return None
    words = {at: normalise(table.names[at]) for at in columns}
    by_word = {word: at for at, word in words.items()}
    for word in SYMBOL_NAMES:
        if word in by_word and times is None:
            raise request.error(
                f"there is a column {table.names[by_word[word]]!r} but no dates. "
                f"Name their column with {request.option('date_column')}."
            )
        if word in by_word:
            return by_word[word]
    if times is None:
        return None

    for column in columns:
        if table.names[column] == request.recall("node_column"):
            return column

    repeats = times.index.has_duplicates
    has_field = not by_word.keys().isdisjoint([*QUOTE_FIELDS, *PLAIN_VALUE])
    texts = [at for at in columns if kinds[at] is Kind.TEXT]
    for word in LIKELY_SYMBOL_NAMES:
        at = by_word.get(word)
        if at in texts or (at is not None and repeats and not looks_like_ticker(table.names[at])):
            return at
    for at in texts:
        labels = [text_of(cell) for cell in table.body[:, at]]
        pairs = len(set(zip(times.index.to_numpy().tolist(), labels, strict=True)))
        # A column of remarks does not tell apart the rows of one date.
        separates = repeats and all(labels) and pairs > times.index.nunique()
        if separates or (all(labels) and len(columns) == 2 and (has_field or not table.named)):
            return at
    return None


def _from_long(
    table: Table,
    columns: list[int],
    kinds: list[Kind],
    times: pd.Index,
    symbol_column: int,
    request: Request,
) -> pd.DataFrame:
    symbols = [text_of(cell) for cell in table.body[:, symbol_column]]
    if not all(symbols):
        raise request.error(
            f"column {table.names[symbol_column]!r} is empty. Name the series or delete the row.",
            table.lines[symbols.index("")],
        )
    _note_lookalikes(symbols, table.lines, request)
    # A close that holds only text is a flawed close, and no reason to read the volume instead.
    fields = {*QUOTE_FIELDS, *PLAIN_VALUE}
    numeric = [
        at
        for at in columns
        if kinds[at] in (Kind.NUMBER, Kind.MISSING) or normalise(table.names[at]) in fields
    ] or columns
    names = [table.names[at] for at in numeric]
    field = choose_field(names, request if table.named else replace(request, record=None))
    values = parse_numbers(table, [numeric[names.index(field)]], request)[:, 0]

    keys = pd.MultiIndex.from_arrays([times, symbols])
    keep = _without_duplicates(keys, table.lines, request)
    frame = pd.Series(values[keep], index=keys[keep]).unstack()
    frame = frame.sort_index().sort_index(axis="columns")
    if table.named:
        frame.attrs["field"] = field
    return frame


def _note_lookalikes(symbols: list[str], lines: NDArray[np.intp], request: Request) -> None:
    """Point out a symbol spelled in two ways, which would split one series in two."""
    spellings: dict[str, str] = {}
    for symbol in dict.fromkeys(symbols):
        earlier = spellings.setdefault(normalise(symbol) or symbol, symbol)
        if earlier != symbol:
            request.note(
                f"{symbol!r} and {earlier!r} are read as different series. "
                "If they are one, spell them alike.",
                lines[symbols.index(symbol)],
            )
            return


def _from_wide(
    table: Table, columns: list[int], kinds: list[Kind], times: Times | None, request: Request
) -> pd.DataFrame:
    words = {at for at in columns if _holds_words(table, at, kinds[at])}
    columns = [at for at in columns if at not in words]
    if not columns:
        raise request.error(
            f"found no column of numbers. Check {request.option('sep')} and "
            f"{request.option('date_column')}."
        )
    if words:
        left_out = [(table.named and table.names[at]) or at + 1 for at in sorted(words)]
        hint = f" If one holds dates, pass {request.option('date_column')}." * (times is None)
        request.note(f"left out column(s) {listing(left_out)}, which hold no numbers.{hint}")

    columns, names, field = select_wide(table, columns, request)
    if not table.named:
        names = [str(position) for position in range(len(columns))]
    elif not all(names):
        unnamed = [at + 1 for at, name in zip(columns, names, strict=True) if not name]
        request.note(f"column(s) {listing(unnamed)} have no name, and are called by their number.")
        names = [name or f"column {at + 1}" for at, name in zip(columns, names, strict=True)]
    frame = pd.DataFrame(parse_numbers(table, columns, request), columns=names)
    if frame.columns.has_duplicates:
        if request.duplicates is None:
            name = frame.columns[frame.columns.duplicated()][0]
            raise request.error(f"several columns are named {name!r}. {_keep_one(request)}")
        frame = frame.loc[:, ~frame.columns.duplicated(keep=request.duplicates)]
    if times is not None:
        keep = _without_duplicates(times.index, table.lines, request)
        frame = frame.set_axis(times.index).loc[keep]
        _note_disorder(frame.index, table.lines[keep], request)
        frame = frame.sort_index()
    if field:
        frame.attrs["field"] = field
    return frame


def _holds_words(table: Table, column: int, kind: Kind) -> bool:
    """Tell a column of labels or remarks from one of values that fail to parse, like "12 kg"."""
    if kind is not Kind.TEXT or not table.names[column]:
        return kind in (Kind.DATE, Kind.TEXT)
    texts = [text_of(cell) for cell in set(table.body[:, column]) if kind_of(cell) is Kind.TEXT]
    return not all(text.lstrip("-+<>$")[:1].isdigit() and ":" not in text for text in texts)


def _keep_one(request: Request) -> str:
    first, last = (request.option("duplicates", which) for which in ("first", "last"))
    return f"Keep one with {first} or {last}."


def _without_duplicates(
    keys: pd.Index, lines: NDArray[np.intp], request: Request
) -> NDArray[np.bool_]:
    """Mark the rows to keep. ``keys`` holds times, or pairs of a time and a symbol."""
    repeated = keys.duplicated(keep=request.duplicates or "first")
    if request.duplicates is None and repeated.any():
        second = int(repeated.argmax())
        codes = keys.factorize()[0]
        first = int((codes == codes[second]).argmax())
        time, *symbol = keys[second] if isinstance(keys, pd.MultiIndex) else (keys[second],)
        what = " for ".join([str(time).removesuffix(" 00:00:00"), *map(repr, symbol)])
        raise request.error(
            f"{what} is a duplicate of line {lines[first]}. {_keep_one(request)}", lines[second]
        )
    return ~repeated


def _note_disorder(times: pd.Index, lines: NDArray[np.intp], request: Request) -> None:
    """Point out rows in no order, since a mistyped date looks just like that."""
    forward = np.asarray(times[1:] > times[:-1])
    if forward.any() and not forward.all():
        odd = int((forward != (forward.mean() >= 0.5)).argmax()) + 1
        request.note("the times are out of order here, so the rows were sorted.", lines[odd])
