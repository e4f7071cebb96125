"""Recognise tables that lie on their side, and tables that stand side by side."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tvgl._files._cells import Cell, Kind, kind_of, text_of
from tvgl._files._header import Table
from tvgl._files._request import Request, listing
from tvgl._files._vocabulary import YEAR


def times_across(cells: list[Cell] | list[str]) -> list[int]:
    """Give the positions of the dates or years with which a header ends, after its labels."""
    found = []
    for at in range(len(cells) - 1, 0, -1):
        if kind_of(cells[at]) is Kind.DATE or YEAR.fullmatch(text_of(cells[at])):
            found.append(at)
        elif text_of(cells[at]):
            break
    found.reverse()
    if not found or {Kind.NUMBER, Kind.DATE} & set(map(kind_of, cells[: found[0]])):
        return []
    years = [int(text_of(cells[at])) for at in found if kind_of(cells[at]) is Kind.NUMBER]
    steps = np.diff(years) * np.sign(np.diff(years[:2]))
    in_step = len(years) == len(found) > 1 and ((steps > 0) & (steps <= 10)).all()
    return found if in_step or not years else []


def upright(table: Table, request: Request) -> Table:
    """Transpose a table that has its times across the top and its names down the side."""
    times = times_across(table.names) if table.named else []
    if not times:
        return table
    rows = table.body[[any(map(text_of, row)) for row in table.body]]
    kinds = set(map(kind_of, rows[:1, : times[0]].flat))
    # Above dated or numbered rows, 1801 and 1802 are tickers.
    if Kind.DATE in kinds or (Kind.TEXT not in kinds and table.names[times[0]].isdigit()):
        return table
    labels = [list(map(text_of, column)) for column in rows.T[: times[0]]]
    names = max(labels, key=lambda texts: len(set(texts) - {""}))
    if request.node_column:
        names = list(map(text_of, rows[:, table.position("node_column", request)]))
    request.note("the dates run across the header, so each row is read as a node.")
    return replace(
        table,
        names=["Date", *names],
        body=np.column_stack([np.array(table.names, dtype=object)[times], rows[:, times].T]),
        # A time has no line of its own here: point at where the values start.
        lines=np.full(len(times), table.lines[0]),
        other_levels=[],
    )


def side_by_side(table: Table, request: Request) -> list[Table]:
    """Split a table in which each run of numbers has its own dates to its left, if it is one."""
    kinds = table.kinds
    starts = [at for at, kind in enumerate(kinds) if kind is Kind.DATE]
    spans = [slice(*ends) for ends in pairwise([*starts, len(kinds)])]
    if all(np.array_equal(table.body[:, at], table.body[:, starts[0]]) for at in starts):
        return []
    alike = len({re.sub(r"[\W\d_]", "", table.names[at]) for at in starts} - {""}) <= 1
    # Other names may be a trade's date and its settlement's, above all beside a symbol.
    is_meant = alike or (request.date_column is None and Kind.TEXT not in kinds)
    own_values = all(Kind.NUMBER in kinds[span] for span in spans)
    if not (is_meant and own_values) or request.date_column == 0 or any(table.names[: starts[0]]):
        return []
    request.note(
        f"columns {listing(at + 1 for at in starts)} hold different dates, so they are read as "
        "tables that stand side by side, and joined on their dates."
    )
    return [
        replace(
            table,
            names=table.names[span],
            body=table.body[:, span],
            other_levels=[level[span] for level in table.other_levels],
        )
        for span in spans
    ]
