"""Recognise tables that lie on their side, that stand side by side, or that are long."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tvgl._files._cells import Cell, Kind, kind_of, text_of
from tvgl._files._header import Table
from tvgl._files._request import Request
from tvgl._files._times import Times
from tvgl._files._vocabulary import (
    ID_NAME,
    LIKELY_SYMBOL_NAMES,
    PLAIN_VALUE,
    SENSOR_NAME,
    SYMBOL_NAMES,
    VALUE_NAMES,
    YEAR,
    is_time_name,
    looks_like_ticker,
    normalise,
)
from tvgl._tables import Clock


def times_across(cells: list[Cell] | list[str]) -> list[int]:
    """Give the positions of the dates or years in a header that has labels and no other numbers."""
    found = []
    for at, cell in enumerate(cells):
        if kind_of(cell) in (Kind.DATE, Kind.NUMBER):
            if kind_of(cell) is Kind.NUMBER and not YEAR.fullmatch(text_of(cell)):
                return []
            found.append(at)
        elif at > 50 and not found:
            break
    years = [int(text_of(cells[at])) for at in found if kind_of(cells[at]) is Kind.NUMBER]
    steps = np.diff(years) * np.sign(np.diff(years[:2]))
    in_step = len(years) == len(found) > 1 and ((steps > 0) & (steps <= 10)).all()
    has_labels = found[:1] != [0] or Kind.TEXT in map(kind_of, cells)
    return found if has_labels and (in_step or not years) else []


def upright(table: Table, request: Request) -> Table:
    """Transpose a table that has its times across the top and its names down the side."""
    times = times_across(table.names) if table.named else []
    if not times or (len(times) == 1 and any(table.names[times[0] + 1 :])):
        return table
    rows = table.body[[any(map(text_of, row)) for row in table.body]]
    others = np.setdiff1d(range(rows[:1].size), times).tolist()
    kinds = {at: kind_of(rows[0, at]) for at in others}
    # Above dated or numbered rows, 1801 and 1802 are tickers.
    unlabelled = not (times[0] and table.names[0]) and Kind.TEXT not in kinds.values()
    tickers = (unlabelled or is_time_name(table.names[0])) and table.names[times[0]].isdigit()
    if tickers or not kinds or Kind.DATE in kinds.values():
        return table
    labels = others[: times[0] or None]
    at = max(labels, key=lambda at: (len(set(rows[:, at]) - {""}), kinds[at] is Kind.TEXT))
    at = table.position("node_column", request) if request.node_column else at
    request.note(f"the dates run across the header, so column {table.label(at)!r} names the nodes.")
    return replace(
        table,
        names=["Date", *map(text_of, rows[:, at])],
        body=np.column_stack([np.array(table.names, dtype=object)[times], rows[:, times].T]),
        # A time has no line of its own here: point at where the values start.
        lines=np.full(len(times), table.lines[0]),
        other_levels=[],
    )


def side_by_side(table: Table, request: Request) -> list[tuple[Table, int]]:
    """Split a table whose runs of numbers have their own dates. Give each with its date column."""
    kinds, words = table.kinds, [name.rstrip("0123456789._ ") for name in table.names]
    timed = [at for at, word in enumerate(words) if word.lower() in ("date", "timestamp")]
    starts = [at for at, kind in enumerate(kinds) if kind is Kind.DATE] or timed
    if all(np.array_equal(table.body[:, at], table.body[:, starts[0]]) for at in starts):
        return []
    # Other names may be a trade's date and its settlement's, above all beside a symbol.
    alike = len({words[at] for at in starts} - {""}) <= 1
    is_meant = alike or (request.date_column is None and Kind.TEXT not in kinds)
    spans = [slice(*ends) for ends in pairwise([0, *starts[1:], len(kinds)])]
    runs = [kinds[start + 1 : span.stop] for start, span in zip(starts, spans, strict=True)]
    if not is_meant or request.date_column == 0 or not all(Kind.NUMBER in run for run in runs):
        return []
    request.note("the tables that stand side by side here were joined on their own dates.")
    names = [name for at, name in enumerate(table.names) if name and at not in starts]
    parts = []
    for start, span in zip(starts, spans, strict=True):
        levels = [level[span] for level in table.other_levels]
        if not levels and len(set(names)) < len(names):
            # Terminals repeat the fields, and write each symbol above its table.
            if not (title := "".join(table.titles[span])):
                raise request.error("tables side by side share a name. Give each series its own.")
            levels = [[title] * len(kinds[span])]
        part = replace(table, names=table.names[span], body=table.body[:, span])
        parts.append((replace(part, other_levels=levels), start - span.start + 1))
    return parts


def find_symbols(
    table: Table, columns: list[int], times: Times | None, request: Request
) -> int | None:
    """Find the column that names the series in a long table. A wide table has none."""
    columns = [at for at in columns if table.names[at] not in request.exclude]
    if request.node_column == 0 or table.other_levels or len(columns) < 2:
        return None
    by_word = {normalise(table.names[at]): at for at in columns}
    if request.node_column is not None:
        known = [table.position("node_column", request)]
    else:
        known = [at for at in columns if table.names[at] == request.recall("node_column")]
        known += [by_word[word] for word in SYMBOL_NAMES if word in by_word]
    if known and times is None:
        raise request.error(
            f"there is a column {table.names[known[0]]!r} but no dates. "
            f"Name their column with {request.option('date_column')}."
        )
    if known or times is None:
        return next(iter(known), None)

    repeats = times.index.has_duplicates
    has_field = not by_word.keys().isdisjoint(VALUE_NAMES)
    texts = [at for at in columns if table.kinds[at] is Kind.TEXT]
    for word in LIKELY_SYMBOL_NAMES:
        at = by_word.get(word)
        if at in texts or (at is not None and repeats and not looks_like_ticker(table.names[at])):
            return at
    for at in texts:
        labels = table.texts(at)
        pairs = len(set(zip(times.index.to_numpy().tolist(), labels, strict=True)))
        # A column of remarks does not tell apart the rows of one date.
        separates = repeats and all(labels) and pairs > times.index.nunique()
        if separates or (all(labels) and len(columns) == 2 and (has_field or not table.named)):
            return at
    is_new = len(columns) <= 20 and not request.recall("date_column")
    return _log_labels(table, columns, times.index, request) if is_new else None


def _log_labels(table: Table, columns: list[int], times: pd.Index, request: Request) -> int | None:
    """Find the labels of series that have their own stamps, and so take turns from row to row."""
    numeric = {at for at in columns if table.kinds[at] is Kind.NUMBER}
    has_value = any(normalise(table.names[at]) == "value" for at in numeric)
    for at in columns:
        name = table.names[at]
        is_name = not (at in numeric and looks_like_ticker(name))
        is_sensor = is_name and SENSOR_NAME.fullmatch(name)
        is_id = is_sensor or (is_name and ID_NAME.fullmatch(name))
        is_alone = len(numeric - {at}) == 1 or (is_id and has_value)
        if name in request.columns or (at in numeric and not (is_id or is_alone)):
            continue
        labels = set(texts := table.texts(at))
        is_whole = at not in numeric or all(map(str.isdigit, labels))
        is_flag = not is_id and set(map(str.lower, labels)) <= {"0", "1", "true", "false"}
        if is_flag or not (is_whole and all(labels) and 1 < len(labels) < len(times)):
            continue
        if is_sensor and is_alone:
            return at
        if not _take_turns(texts, times.argsort()):
            continue
        # Rows at even steps are more likely a wide table's, with a shift or a weekday beside them.
        is_log = not Clock.of(times.unique().sort_values()).is_even
        if (is_id and is_alone) or (is_sensor and is_log):
            return at
        yes, no = (request.option("node_column", value) for value in (table.label(at), 0))
        doubt = f"column {name!r} may name the series of each row. Pass {yes} if so, or else {no}."
        if is_log and is_alone and at not in numeric and not request.stem:
            raise request.error(doubt)
        if is_log or (is_alone and (has_value or at not in numeric)):
            request.note(doubt)
    return None


def _take_turns(labels: list[str], order: NDArray[np.intp]) -> bool:
    codes, distinct = pd.factorize(np.array(labels, object)[order])
    return 3 * len(distinct) <= len(codes) and bool((np.diff(codes) != 0).mean() > 0.4)


def further_keys(
    table: Table, columns: list[int], times: pd.Index, symbols: list[str], request: Request
) -> list[int]:
    """Find the labels that tell apart a symbol's rows of one time, if most times have several."""
    earlier = (request.recall("further_keys") or "").split("\t")
    found = [at for at in columns if table.names[at] and table.names[at] in earlier]
    for at in columns if not request.recall("date_column") else []:
        is_named = SENSOR_NAME.fullmatch(table.names[at]) and table.names[at] not in request.exclude
        if is_named and table.kinds[at] is Kind.TEXT and (texts := table.texts(at)) != symbols:
            order = np.lexsort([times, pd.factorize(np.array(symbols, object))[0]])
            found += [at] if _take_turns(texts, order) else []
    keys = pd.DataFrame({"time": times, "symbol": symbols} | {at: table.texts(at) for at in found})
    if keys.duplicated(keep=False).mean() <= 0.25:
        return found
    labels = [at for at in columns if table.kinds[at] is Kind.TEXT and holds_words(table, at)]
    if any(normalise(table.names[at]) in PLAIN_VALUE for at in columns):  # numbers can be keys then
        labels += [at for at in columns if normalise(table.names[at]) not in VALUE_NAMES]
    for at in labels:
        wider = keys.assign(**{str(at): table.texts(at)})
        gain = keys.duplicated().sum() - wider.duplicated().sum()
        is_label = table.names[at] not in request.exclude and len(set(table.texts(at))) <= gain
        if is_label and gain >= max(len(keys) / 10, 2):
            found, keys = [*found, at], wider
    return found


def holds_words(table: Table, column: int) -> bool:
    """Tell a column of labels or remarks from one of values that fail to parse, like "12 kg"."""
    if table.kinds[column] is not Kind.TEXT or not table.names[column]:
        return table.kinds[column] in (Kind.DATE, Kind.TEXT)
    texts = [text_of(cell) for cell in set(table.body[:, column]) if kind_of(cell) is Kind.TEXT]
    return not all(text.lstrip("-+<>≤≥= $")[:1].isdigit() and ":" not in text for text in texts)
