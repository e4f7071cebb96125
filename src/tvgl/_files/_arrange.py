"""Arrange a table, wide or long, as one row per time and one column per node."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tvgl._files._cells import Kind, kind_of, text_of
from tvgl._files._fields import choose_field, select_wide
from tvgl._files._grades import find_grades
from tvgl._files._header import Table
from tvgl._files._join import join, one_per_time, repeat_advice, spread_stamps
from tvgl._files._layouts import find_symbols, further_keys, holds_words, side_by_side, upright
from tvgl._files._numbers import note_counters, parse_numbers
from tvgl._files._request import Request, listing
from tvgl._files._times import Times, clocks_in, find_times, names_calendar
from tvgl._files._vocabulary import (
    COUNTER_NAMES,
    SYMBOL_NAMES,
    VALUE_NAMES,
    looks_like_ticker,
    normalise,
)


def arrange(table: Table, request: Request) -> pd.DataFrame:
    """Parse ``table`` into a frame with a row per time and a column per node."""
    if not table.body.size:
        if request.record is None:
            raise request.error("a header but no rows. Export it again, for a period with data.")
        return pd.DataFrame(index=pd.DatetimeIndex([]))
    if (turned := upright(table, request)) is not table:
        table, request = turned, replace(request, node_column=0, can_skip=False)
    markers = set(map(text_of, request.na_values))
    table.kinds = [_column_kind(column, markers) for column in table.body.T]
    dated = [at for at, kind in enumerate(table.kinds) if kind is Kind.DATE]
    for at in dated if dated[1:] or any(map(names_calendar, table.names[:20])) else []:
        if clocks_in(table, at, request):
            table.kinds[at] = Kind.TEXT  # 18.00.00 is spelled like a date
    if parts := side_by_side(table, request):
        each = {"stem": "", "can_skip": False}
        frames = (arrange(part, request.continued(date_column=at, **each)) for part, at in parts)
        return join({f"table {number}": frame for number, frame in enumerate(frames, 1)}, request)

    blank = np.array([not text for text in table.texts(0)])
    blank[blank] = [not any(map(text_of, row)) for row in table.body[blank]]
    filled = table.rows(~blank)
    times = None if blank.all() else find_times(filled, request)
    if times is not None:
        # Without times, an empty row is an observation with nothing in it, and keeps its place.
        table = filled
        if table.named:
            request.settled["date_column"] = table.names[times.columns[0]]
    if request.grid is not None and not (times and isinstance(times.index, pd.DatetimeIndex)):
        raise request.error(f"found no dates, which {request.option('grid')} needs.")

    columns = [
        at
        for at, kind in enumerate(table.kinds)
        if not (times and at in times.columns) and (table.names[at] or kind is not Kind.MISSING)
    ]
    request.names |= dict.fromkeys({table.names[at] for at in columns} & set(request.exclude))
    if columns[:1] == [0] and _counts_rows(table):
        request.settled["row_numbers"] = table.names[columns.pop(0)]
        if times is None and text_of(table.body[0, 0]) not in ("0", "1"):
            option = request.option("date_column", 1)
            request.note(f"took the first column for row numbers. If it is times, pass {option}.")
    table.grades = find_grades(table, columns, request)
    ungraded = [at for at in columns if at not in table.grades]
    symbol_column = find_symbols(table, ungraded, times, request)
    if times is not None and symbol_column is not None:
        return _from_long(table, ungraded, times.index, symbol_column, request)
    return _from_wide(table, columns, times, request)


def _column_kind(column: NDArray[Any], markers: set[str]) -> Kind:
    """Classify a column. One number makes it numeric, so its text will be reported."""
    if column.dtype != object or kind_of(column[0]) is Kind.NUMBER:
        return Kind.NUMBER
    found = Counter(kind_of(cell) for cell in set(column) if text_of(cell) not in markers)
    if found[Kind.NUMBER] < found[Kind.DATE] >= found[Kind.TEXT]:
        return Kind.DATE
    return next((kind for kind in (Kind.NUMBER, Kind.TEXT) if found[kind]), Kind.MISSING)


def _counts_rows(table: Table) -> bool:
    """Tell whether the first column is the row numbers that pandas and R write."""
    name = table.names[0]
    if not table.named or table.kinds[0] is not Kind.NUMBER or looks_like_ticker(name):
        return False
    texts = list(filter(None, table.texts(0)))
    distinct = len(set(texts)) == len(texts)
    labelled = not name or (distinct and normalise(name) in COUNTER_NAMES)
    return labelled and all(text.removesuffix(".0").isdigit() for text in texts)


def _from_long(
    table: Table, columns: list[int], times: pd.Index, symbol_column: int, request: Request
) -> pd.DataFrame:
    symbols, heading = table.texts(symbol_column), table.names[symbol_column]
    if not all(symbols):
        raise request.row_error(f"column {heading!r} is empty.", table.lines[symbols.index("")])
    if further := further_keys(table, columns, times, symbols, request):
        request.settled["further_keys"] = "\t".join(table.names[at] for at in further)
        parts = zip(*map(table.texts, sorted([symbol_column, *further])), strict=True)
        symbols = [" ".join(filter(None, part)) for part in parts]
    key_columns = [symbol_column, *further]
    words = {at: normalise(table.names[at]) for at in columns if at not in key_columns}
    _note_aliases(table, symbols, [at for at in words if words[at] in SYMBOL_NAMES], request)
    # A close that holds only text is a flawed close, and no reason to read the volume instead.
    numeric = [
        at
        for at, word in words.items()
        if word in VALUE_NAMES
        or (table.kinds[at] in (Kind.NUMBER, Kind.MISSING) and word not in SYMBOL_NAMES)
    ] or list(words)
    names = [table.names[at] for at in numeric]
    field = choose_field(names, request if table.named else replace(request, record=None))
    if table.named:
        request.settled.update(field=field, node_column=heading)

    kept = np.array(request.keeps(symbols))
    table, keys = table.rows(kept), pd.MultiIndex.from_arrays([times, symbols])[kept]
    request.check_size(keys.get_level_values(1).nunique())
    series = keys.get_level_values(1).to_numpy()[:, None]
    rows = pd.DataFrame(parse_numbers(table, [numeric[names.index(field)]], series, request), keys)
    values = one_per_time(rows, table.lines, request)[0]
    request.check_cells(*(values.index.get_level_values(level).nunique() for level in (0, 1)))
    return values.unstack().sort_index().sort_index(axis=1)


def _note_aliases(table: Table, symbols: list[str], labels: list[int], request: Request) -> None:
    """Point out a series that has two symbols, by their spelling or by a column of ``labels``."""
    firsts = pd.Series(symbols).drop_duplicates()
    signs = {"spell them alike": [normalise(symbol) or symbol for symbol in firsts]}
    for at in labels if request.node_column is None else []:
        option = request.option("node_column", table.names[at])
        signs[f"pass {option}"] = [text_of(cell) for cell in table.body[firsts.index, at]]
    for advice, identities in signs.items():
        seen: dict[str, str] = {}
        for row, symbol, identity in zip(firsts.index, firsts, identities, strict=True):
            if identity and seen.setdefault(identity, symbol) != symbol:
                message = f"{symbol!r} and {seen[identity]!r} are read as different series."
                request.note(f"{message} If they are one, {advice}.", table.lines[row])
                break


def _from_wide(
    table: Table, columns: list[int], times: Times | None, request: Request
) -> pd.DataFrame:
    words = {at for at in columns if at in table.grades or holds_words(table, at)}
    columns = [at for at in columns if at not in words]
    if not columns:
        raise request.error(
            f"found no column of numbers. Check {request.option('sep')} and "
            f"{request.option('date_column')}."
        )
    left_out = [table.label(at) for at in sorted(words)]
    left_out = [name for name in left_out if not (request.columns or name in request.exclude)]
    if left_out and request.cells is None:
        hint = f" If one holds dates, pass {request.option('date_column')}." * (times is None)
        request.note(f"left out column(s) {listing(left_out)}, which hold no numbers.{hint}")

    columns, names, field = select_wide(table, columns, request)
    if field:
        request.settled["field"] = field
    if not table.named:
        names = [str(position) for position in range(len(columns))]
    elif not all(names):
        unnamed = [at + 1 for at, name in zip(columns, names, strict=True) if not name]
        request.note(f"column(s) {listing(unnamed)} have no name, and are called by their number.")
        names = [name or f"column {at + 1}" for at, name in zip(columns, names, strict=True)]
    if len(names) == 1 and request.stem and not table.other_levels:
        # A heading such as Close does not tell which series a file holds, but its name does.
        by_file = bool(request.recall("lone_column")) and not looks_like_ticker(names[0])
        names = [request.stem] if by_file or names[0] == field else names
    chosen = pd.Series(columns, names)[request.keeps(names)]
    if chosen.index.has_duplicates and request.duplicates is None:
        name = chosen.index[chosen.index.duplicated()][0]
        advice = repeat_advice(chosen.index, "Give each series its own name.", request)
        raise request.error(f"several columns are named {name!r}. {advice}")
    chosen = chosen[~chosen.index.duplicated(keep=request.duplicates or "first")]
    request.check_size(len(chosen))
    values = parse_numbers(table, chosen.tolist(), chosen.index.to_numpy(), request)
    frame = pd.DataFrame(values, columns=chosen.index, copy=False)
    note_counters(frame, request)
    index = frame.index if times is None else spread_stamps(times.index, values, request)
    if request.cells is not None and (table.named or table.body.dtype == object):
        texts = [at for at in words if table.label(at) in left_out]
        request.cells.append(_cells_by_time(table, chosen, texts, index, request))
    if times is None:
        return frame
    frame = one_per_time(frame.set_axis(index), table.lines, request)
    kept = ~index.duplicated(keep=request.duplicates or "first")
    _note_disorder(index[kept], table.lines[kept], request)
    return frame.sort_index()


def _cells_by_time(
    table: Table, chosen: pd.Series, texts: list[int], index: pd.Index, request: Request
) -> pd.DataFrame:
    """Give the cells of the chosen series and of the columns of text, in the rows that are kept."""
    places = chosen.to_dict()
    for at in sorted(texts):
        name = table.names[at] if table.named else ""
        places[name if name and name not in places else f"column {at + 1}"] = at
    names = sorted(places, key=places.__getitem__) if texts else list(places)
    cells = pd.DataFrame(table.body[:, [places[name] for name in names]], index, names, object)
    return one_per_time(
        cells.mask(cells == "") if request.grid else cells, table.lines, replace(request, notes={})
    )


def _note_disorder(times: pd.Index, lines: NDArray[np.intp], request: Request) -> None:
    """Point out rows in no order, since a mistyped date looks just like that."""
    forward = np.asarray(times[1:] > times[:-1])
    if forward.any() and not forward.all():
        odd = int((forward != (forward.mean() >= 0.5)).argmax()) + 1
        request.note("the times are out of order here, so the rows were sorted.", lines[odd])
