"""Recognise tables that lie on their side, and tables that stand side by side."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from tvgl._files._cells import Cell, Kind, kind_of, text_of
from tvgl._files._header import Table
from tvgl._files._request import Request
from tvgl._files._vocabulary import YEAR, is_time_name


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
