"""Choose one field, such as the close, where a table has several for each symbol."""

import re
from collections.abc import Iterable

import pandas as pd

from tvgl._files._header import Table, spread
from tvgl._files._request import Request, listing
from tvgl._files._vocabulary import (
    ADJUSTED_CLOSE,
    CLOSE,
    PLAIN_VALUE,
    QUOTE_FIELDS,
    normalise,
    rank_as_fields,
)

_FIELD = r"(?P<field>adj(?:usted)?[ _.]?close|adjusted|open|high|low|close|volume)"
# AAPL.Close from quantmod, and the ways in which people flatten yfinance's two levels.
_JOINED_NAMES = (
    re.compile(rf"{_FIELD}[ _.:|-]+(?P<symbol>.+)", re.I),
    re.compile(rf"(?P<symbol>.+?)[ _.:|-]+{_FIELD}", re.I),
    re.compile(rf"\('{_FIELD}', '(?P<symbol>.+)'\)", re.I),
    re.compile(rf"\('(?P<symbol>.+)', '{_FIELD}'\)", re.I),
)


def choose_field(fields: Iterable[str], request: Request) -> str:
    """Take the field asked for or read before, else the adjusted close, else the close."""
    offered = list(dict.fromkeys(fields))
    by_word = {normalise(name): name for name in reversed(offered)}
    usual = [by_word[word] for word in ADJUSTED_CLOSE + CLOSE + PLAIN_VALUE if word in by_word]
    if request.field is not None:
        if request.field in offered or normalise(request.field) in by_word:
            return request.field if request.field in offered else by_word[normalise(request.field)]
        raise request.error(
            f"no field {request.field!r}. {request.option('field')} takes {listing(offered)}."
        )
    example = request.option("field", (usual or offered)[0])
    if (earlier := request.recall("field")) and any(offered):
        word = normalise(earlier)
        synonyms = next((names for names in (ADJUSTED_CLOSE, CLOSE) if word in names), ())
        if same := [by_word[name] for name in (word, *synonyms) if name in by_word]:
            return same[0]
        raise request.error(
            f"the earlier rows are the field {earlier!r}, but this file has {listing(offered)}. "
            f"Export the same field. Only if another is the same quantity, pass {example}."
        )
    if len(offered) == 1:
        return offered[0]
    if not usual:
        raise request.error(
            f"several fields ({listing(offered)}) and no close. Choose one, as in {example}."
        )
    other = request.option("field", next(name for name in offered if name != usual[0]))
    request.note(
        f"took {usual[0]!r} from the fields {listing(offered)}. "
        f"To take another, name it, as in {other}."
    )
    return usual[0]


def select_wide(
    table: Table, columns: list[int], request: Request
) -> tuple[list[int], list[str], str]:
    """Give the ``columns`` to read of a wide table, the node that each is, and the field if any."""
    names = [table.names[at] for at in columns]
    crossed: tuple[list[str], list[str]] | None = None
    if table.other_levels:
        levels = [spread([level[at] for at in columns]) for level in table.other_levels]
        crossed = _fields_and_symbols([*levels, names], request)
    elif request.field is not None or set(names).isdisjoint(request.columns):
        crossed = _split_names(names, request)
    if crossed is None:
        if request.field is not None:
            option = request.option("field")
            raise request.error(f"this table has one column per node, so leave out {option}.")
        return columns, names, ""

    fields, symbols = crossed
    field = choose_field(fields, request)
    chosen = [at for at, name in enumerate(fields) if name == field]
    if lacking := sorted(set(symbols) - {symbols[at] for at in chosen}):
        request.note(f"left out {listing(lacking)}, for which there is no field {field!r}.")
    return [columns[at] for at in chosen], [symbols[at] or field for at in chosen], field


def fields_among(names: pd.Index) -> list[str]:
    """Return the fields from which the reader would choose, if a file had these names."""
    fields: list[str] = []
    if names.inferred_type == "string" and not names.hasnans:
        fields = (_split_names(names.tolist(), Request("")) or ([], []))[0]
    elif len(names) and all(isinstance(name, tuple) and name for name in names):
        levels = [list(map(str, level)) for level in zip(*names, strict=False)]
        likeliest = max(levels, key=rank_as_fields)
        fields = likeliest if any(rank_as_fields(likeliest)) else []
    return list(dict.fromkeys(fields))


def _fields_and_symbols(levels: list[list[str]], request: Request) -> tuple[list[str], list[str]]:
    if len(levels) > 2:
        raise request.error(f"the columns have {len(levels)} levels. Save them with one or two.")
    upper, lower = levels
    upper_rank, lower_rank = (rank_as_fields(level, request.field) for level in levels)
    if any(upper_rank) or any(lower_rank):
        return (lower, upper) if lower_rank > upper_rank else (upper, lower)
    if len(set(lower)) == len(lower):
        # The upper level only groups the columns, as sectors do.
        return [""] * len(lower), lower
    raise request.error(
        f"the header crosses {listing(dict.fromkeys(upper), 4)} with "
        f"{listing(dict.fromkeys(lower), 4)}. Name the one to read with {request.option('field')}."
    )


def _split_names(names: list[str], request: Request) -> tuple[list[str], list[str]] | None:
    """Find fields and symbols in a header of one row, if it has them."""
    words = {normalise(name) for name in names[:21]}
    for pattern in _JOINED_NAMES if words.isdisjoint(ADJUSTED_CLOSE) else ():
        if all(map(pattern.fullmatch, names)):
            matches = [match for match in map(pattern.fullmatch, names) if match]
            fields = [match["field"] for match in matches]
            # Without a close, names such as temp_high and temp_low are simply names.
            if request.field is not None or rank_as_fields(fields)[0]:
                return fields, [match["symbol"] for match in matches]
    # One symbol's quotes. OPEN and LOW are also tickers, so two such words prove nothing.
    if len(names) <= 20:
        has_close = not words.isdisjoint(ADJUSTED_CLOSE + CLOSE + PLAIN_VALUE)
        known = len(words & QUOTE_FIELDS)
        asked = request.field is not None and normalise(request.field) in words
        only_fields = known == len(words) and (known > 1 or request.stem)
        if asked or (has_close and (known >= 3 or only_fields)):
            return names, [""] * len(names)
    return None
