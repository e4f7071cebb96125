"""Choose one table among a file's arrays, by their shapes alone, and load no more than it needs."""

import re
from collections.abc import Callable
from math import prod
from posixpath import basename, dirname
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvgl._files._request import MOST_LEVELS, Request, listing
from tvgl._files._vocabulary import is_time_name

PICKLED = "made of Python objects, which are never unpickled. Save it as Parquet or CSV"
_SURELY_TIMES = re.compile(
    "(date|time|datetime|timestamp)s?|^t$", re.I
)  # a period or a step may be a setting


class Array(NamedTuple):
    """An array or data frame that may be on disk still. Without ``load``, it has a ``flaw``."""

    shape: tuple[int, ...]
    load: Callable[[], Any] | None
    # "table", "vector" or "aside". By default the shape tells.
    role: str = ""
    flaw: str = ""


def choose(contents: dict[str, Array], request: Request) -> Any:
    """Give the one table, or else the vectors as columns. ``array`` names an array or a group."""
    if any(name.count("/") > MOST_LEVELS for name in contents):
        raise RecursionError
    contents = _as_one_row(contents)
    wanted = (request.array or "").strip("/")
    names = [name for name in contents if not wanted or f"{name}/".startswith(f"{wanted}/")]
    tables, vectors, asides = (
        [name for name in names if _role(contents[name]) == role]
        for role in ("table", "vector", "aside")
    )
    if len(names) == 1 or (wanted and wanted in contents):
        tables = [wanted if wanted in names else names[0]]
    elif request.columns and set(request.columns) <= set(vectors):
        tables = []
    elif not (tables or vectors):
        tables = asides
    # Vectors are put side by side unless some have times that are not the others'.
    timed = {dirname(name) for name in vectors if is_time_name(basename(name))}
    are_apart = len(timed) > 1 or not all(n.startswith(group) for group in timed for n in vectors)
    if len(tables) == 1:
        table, used = _labelled(tables[0], contents, request)
        request.settled |= {"array": tables[0]} if names[1:] else {}
    elif not (tables or are_apart) and len({prod(contents[n].shape) for n in vectors}) == 1:
        request.check_cells(prod(contents[vectors[0]].shape), len(vectors))
        table, used = pd.concat([_column(n, contents, request) for n in vectors], axis=1), vectors
    else:
        offered = tables or list(dict.fromkeys(map(dirname, vectors)) if are_apart else contents)
        advice = f"Choose one, as in {request.option('array', offered[0])}." if offered else ""
        raise request.error(f"holds the arrays {listing(offered, 30) or '(none)'}. {advice}")
    if not request.array and (unused := [name for name in vectors + asides if name not in used]):
        taken = f"took the array {tables[0]!r}, and " if tables else ""
        request.note(f"{taken}left out {listing(unused)}.")
    return table


def _as_one_row(contents: dict[str, Array]) -> dict[str, Array]:
    """Beside a single time, take a vector for a table, and a scalar for a series."""
    singles = {name: array for name, array in contents.items() if array.shape[:1] == (1,)}
    if not any(_SURELY_TIMES.fullmatch(basename(n)) for n in singles if not singles[n].shape[1:]):
        return contents
    roles = {n: a.role or ("table" if a.shape[1:] else "vector") for n, a in singles.items()}
    return contents | {name: array._replace(role=roles[name]) for name, array in singles.items()}


def _role(array: Array) -> str:
    size = prod(array.shape)
    return array.role or ("scalar" if size < 2 else "vector" if size in array.shape else "table")


def _load(name: str, contents: dict[str, Array], request: Request) -> Any:
    if (load := contents[name].load) is None:
        raise request.error(f"{name!r} is {contents[name].flaw}.")
    if isinstance(values := load(), pd.DataFrame):
        return values
    values = np.asarray(values)
    return values.astype(values.dtype.newbyteorder("="), copy=False)


def _column(name: str, contents: dict[str, Array], request: Request) -> pd.DataFrame:
    if isinstance(values := _load(name, contents, request), pd.DataFrame):
        return values
    label = basename(name) if is_time_name(basename(name)) else name
    return pd.DataFrame(values.ravel(), columns=None if values.dtype.names else [label])


def _labelled(name: str, contents: dict[str, Array], request: Request) -> tuple[Any, list[str]]:
    """Load an array with the times and names of its group. Give also the arrays that were used."""
    shape = (*contents[name].shape, 1, 1)
    # A group above it counts too, unless that has a table of its own.
    owned = {dirname(n) for n in contents if _role(contents[n]) == "table"} - {dirname(name)}
    beside = {
        other: prod(contents[other].shape)
        for other in sorted(contents, key=lambda other: -other.count("/"))
        if other != name and _role(contents[other]) == "vector"
        if dirname(other) not in owned and name.startswith(other.removesuffix(basename(other)))
    }
    times = [n for n in beside if is_time_name(basename(n)) and beside[n] in shape[:2]][:1]
    times = [n for n in times if beside[n] == shape[0] or _SURELY_TIMES.search(basename(n))]
    times = [] if request.transpose else times
    is_turned = request.transpose or any(beside[time] != shape[0] for time in times)
    request.check_cells(*(shape[0], prod(shape[1:]))[:: -1 if is_turned else 1])
    array = _load(name, contents, request)
    if isinstance(array, pd.DataFrame) or array.dtype.names:
        return array if isinstance(array, pd.DataFrame) else pd.DataFrame(array.ravel()), [name]
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2) or not array.size:
        found = f"{name!r} is an array of shape {array.shape} and type {array.dtype}"
        raise request.error(f"{found}. Save a 2-D matrix of real numbers, with a row per time.")
    array = array.reshape(len(array), -1)
    array = array.T if is_turned and times else array
    index = pd.Index(_column(times[0], contents, request).iloc[:, 0]) if times else None
    fitting = [n for n in beside if beside[n] == array.shape[1] and n not in times]
    texts = {n: as_texts(_load(n, contents, request)) for n in fitting if not request.transpose}
    named = [n for n in texts if len(set(texts[n])) == array.shape[1]]
    named = named if len(named) == 1 else []
    if times or named:
        array = pd.DataFrame(array, index, texts[named[0]] if named else None, copy=False)
    return array, [name, *times, *named]


def as_texts(values: Any) -> list[str]:
    """Give an array of text as strings without their padding, and any other as an empty list."""
    cells = np.ravel(values).tolist()
    cells = [cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in cells]
    return [cell.strip(" \0") for cell in cells] if all(type(c) is str for c in cells) else []
