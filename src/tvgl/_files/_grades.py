"""The columns in which a historian grades its readings as good or bad."""

import re

import numpy as np
from numpy.typing import NDArray

from tvgl._files._cells import Kind
from tvgl._files._header import Table
from tvgl._files._request import Request
from tvgl._files._vocabulary import normalise

_GRADE = re.compile(
    r"(?:qual(?:ity|it[äa]t|it[ée])?|calidad|status|qc)(?:code|flag|text)?\d*", re.I
)
_OF_ANY_SERIES = "", "data", "opc", "value", "tag", "signal"  # but not the air's quality
_OPC_GOOD, _OPC_BAD = "192", re.compile(r"[1-5]?\d|6[0-3]|bad.*", re.I | re.S)


def find_grades(table: Table, request: Request) -> dict[int, slice]:
    """Give each such column, with the columns that it grades: by name, or else to its left."""
    found: dict[int, slice] = {}
    hinted = [at for at, name in enumerate(table.names) if _GRADE.search(name)]
    words = [normalise(name).removesuffix("value") for name in table.names] if hinted else []
    places = {word: at for at, word in enumerate(words) if word}
    for at in hinted:
        name, owner, texts = table.names[at], _GRADE.sub("", words[at]), set(table.texts(at))
        is_graded = _OPC_GOOD in texts or any(re.match("(?i)good|bad", text) for text in texts)
        is_graded |= name in (request.recall("grades") or "").split("\t")
        is_graded &= table.kinds[at] is not Kind.NUMBER or all(map(str.isdigit, texts - {""}))
        if is_graded and name not in (*request.exclude, *request.columns, request.field):
            if owner in places:
                found[at] = slice(places[owner], places[owner] + 1)
            elif owner in _OF_ANY_SERIES:
                found[at] = slice(max(found, default=0), at if hinted[1:] else None)
    if found:
        request.settled["grades"] = "\t".join(table.names[at] for at in found)
    return found


def bad_cells(table: Table, columns: list[int], request: Request) -> NDArray[np.bool_]:
    """Tell which cells of ``columns`` their grades call bad."""
    bad = np.zeros((len(table.lines), len(table.names)), bool)
    for at, graded in table.grades.items():
        rows = np.array([bool(_OPC_BAD.fullmatch(text)) for text in table.texts(at)], bool)
        bad[rows, graded] = True
        if rows.any():
            name, option = table.names[at], request.option("exclude", [table.names[at]])
            message = f"column {name!r} calls {rows.sum()} reading(s) bad, so they are gaps."
            request.note(f"{message} To keep them, pass {option}.", table.lines[rows.argmax()])
    return bad[:, columns]
