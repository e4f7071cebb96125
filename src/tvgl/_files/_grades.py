"""The columns in which a historian grades its readings as good or bad."""

import re
from bisect import bisect

import numpy as np
from numpy.typing import NDArray

from tvgl._files._cells import Kind
from tvgl._files._header import Table
from tvgl._files._request import Request
from tvgl._files._vocabulary import STATE, normalise

_GRADE = re.compile(
    r"(qual(ity|it[äa]t|it[ée])?|calidad|status|qc)(code|flag|text|string)?\d*|^(is_?)?good$", re.I
)
_OF_ANY_SERIES = "", "data", "opc", "value", "tag", "signal", "sample", "sensor"  # but not the air
_BAD_IN_OPC_UA, _ZERO_IS_GOOD = re.compile(r"0x8\w{7}|21[4-9]\d{7}"), "opc_ua"
_NOT_THE_NAME = re.compile(r"[ _.](value|pv)$|\(.*|\[.*", re.I)


def find_grades(table: Table, columns: list[int], request: Request) -> dict[int, list[int]]:
    """Give each such column, with those that it grades: by name, or else the ones beside it."""
    chosen = (*request.exclude, *request.columns, request.field)
    found = [at for at in columns if table.named and _GRADE.search(table.names[at])]
    found = [
        at for at in found if table.names[at] not in chosen and _are_grades(table, at, request)
    ]
    if not found:
        return {}
    others = [at for at in columns if at not in found and table.kinds[at] is Kind.NUMBER]
    places = {normalise(_NOT_THE_NAME.sub("", table.names[at])): at for at in others}
    grades, ends = {}, [-1, *found, len(table.names)]
    for before, at, after in zip(ends, found, ends[2:], strict=False):
        start, stop = (at, after) if others and found[0] < others[0] else (before, at)
        beside = others[bisect(others, start) : bisect(others, stop)] if found[1:] else []
        if (owner := _GRADE.sub("", normalise(table.names[at]))) in places and owner:
            grades[at] = [places[owner]]
        elif owner in _OF_ANY_SERIES:
            grades[at] = beside or columns
    request.settled |= {"grades": "\t".join(table.names[at] for at in grades)} if grades else {}
    return grades


def _are_grades(table: Table, column: int, request: Request) -> bool:
    name, texts = table.names[column], table.texts(column)
    if any(map(_BAD_IN_OPC_UA.fullmatch, set(texts))):
        request.settled[_ZERO_IS_GOOD] = "yes"
        return True
    signs = "(true|false)$" if "good" in name.lower() else "good|bad"
    # 192 is the code for good in OPC, but a score can be that too now and then.
    is_coded = texts.count("192") > max(len(texts) / 4, 1) and not request.recall("date_column")
    is_known = name in (request.recall("grades") or "").split("\t")
    return is_coded or is_known or any(re.match(signs, text, re.I) for text in set(texts))


def _is_bad(grade: str, name: str, is_zero_good: bool) -> bool:
    if "good" in name.lower():
        return grade.lower() == "false"
    if re.fullmatch(r"[0-9]+|0x[0-9a-fA-F]+", grade):  # of OPC UA; or of OPC DA and Ignition
        code = int(grade, 16 if "x" in grade else 10)
        return code >= 2**31 if is_zero_good else code < 64 or 512 <= code < 1024
    # A status such as Fault may be the machine's, and then its readings matter most.
    is_state = "qual" in name.lower() and STATE.fullmatch(grade.replace("_", " "))
    return bool(re.match("(?i)bad", grade) or (is_state and not re.match("(?i)good|unc", grade)))


def bad_cells(table: Table, columns: list[int], request: Request) -> NDArray[np.bool_]:
    """Tell which cells of ``columns`` their grades call bad."""
    bad = np.zeros((len(table.lines), len(columns)), bool)
    for at, graded in table.grades.items():
        name, texts = table.names[at], table.texts(at)
        is_zero_good = request.settled.get(_ZERO_IS_GOOD) or request.recall(_ZERO_IS_GOOD)
        rows = np.isin(texts, [t for t in set(texts) if _is_bad(t, name, bool(is_zero_good))])
        if (cells := np.outer(rows, np.isin(columns, graded))).any():
            message = f"column {name!r} calls {cells.sum()} reading(s) bad, so they are gaps."
            option = request.option("exclude", [name])
            request.note(f"{message} To keep them, pass {option}.", table.lines[rows.argmax()])
            bad |= cells
    return bad
