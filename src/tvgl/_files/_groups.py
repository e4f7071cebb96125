"""Read the known group, such as the sector, of each node."""

import os
from itertools import dropwhile

import pandas as pd

from tvgl._files._cells import Row, text_of
from tvgl._files._formats._opening import opened
from tvgl._files._request import Request, listing
from tvgl._files._sources import parse_rows
from tvgl._files._vocabulary import (
    LIKELY_SYMBOL_NAMES,
    SYMBOL_NAMES,
    looks_like_ticker,
    normalise,
)

_HEADINGS = (
    (*SYMBOL_NAMES, *LIKELY_SYMBOL_NAMES, "column", "company"),
    ("group", "sector", "industry", "cluster", "label", "class", "category"),
)


def read_groups(path: str | os.PathLike[str]) -> pd.Series:
    """Read a table of names and groups. It needs a header only if it has further columns.

    Returns the groups as strings, indexed by name. ``NA`` is a name or a group like any other.
    A name whose group is blank is left out, with a `DataWarning`.
    """
    request = Request(os.fspath(path), spelling=None, record={})
    with opened(request) as file:
        rows = parse_rows(file, _names_groups, request)
    entries = [(row.line, [text_of(cell) for cell in row.cells]) for row in rows]
    entries = [(line, texts) for line, texts in entries if any(texts)]
    entries = list(dropwhile(lambda entry: not any(entry[1][1:]), entries))  # titles
    headed = [at for at, (_, texts) in enumerate(entries[:6]) if None not in _find(texts)]
    entries = entries[min(headed, default=0) :]
    header = entries[0][1] if entries else []
    found = _find(header)
    if found != [None, None] or header[:1] == [""]:
        del entries[0]
    width = max((at + 1 for at, text in enumerate(header) if text), default=0)
    # A third column with no heading is the row numbers of R or pandas.
    free = [at for at in range(width) if at not in found and (header[at] or width == 2)]
    columns = [(free or [width]).pop(0) if at is None else at for at in found]
    if free and found[1] is None:
        raise request.error(f"none of the columns {listing(header)} is named 'group'. Rename one.")

    groups: dict[str, str] = {}
    ungrouped = []
    for line, texts in entries:
        name, group = ("".join(texts[at : at + 1]) for at in columns)
        if any(texts[width:]) or not name:
            raise request.error(f"expected a name and a group, not {listing(texts)}.", line)
        if not group:
            ungrouped.append(name)
        elif groups.setdefault(name, group) != group:
            raise request.error(
                f"{name!r} is in both {groups[name]!r} and {group!r}. Delete one of its rows.", line
            )
    if not groups:
        raise request.error("found no rows of a name and a group.")
    if ungrouped:
        request.note(f"left out {listing(ungrouped)}, for which no group is given.")
    request.warn(stacklevel=3)
    return pd.Series(groups, name="group").rename_axis("name")


def _find(header: list[str]) -> list[int | None]:
    """Give the positions of the best heading for the names and of that for the groups."""
    words = ["" if looks_like_ticker(text) else normalise(text) for text in header]
    words = [word.removeprefix("gics") for word in words]
    return [next((words.index(word) for word in best if word in words), None) for best in _HEADINGS]


def _names_groups(row: Row) -> bool:
    return _find(list(map(text_of, row.cells)))[1] is not None
