"""The options of one read, and the wording of what the reader has to say about it."""

import re
import shlex
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field
from itertools import islice
from operator import index
from typing import Any
from zoneinfo import ZoneInfo

from pandas.tseries.frequencies import to_offset

from tvgl._utils import DataWarning, TooLargeError, check_bytes

MOST_LEVELS = 100  # of nesting
LESS = "Export fewer rows or series."
_LIMITS = {"columns": 10**7, "cells": 10**10, "bytes": 10**11}
# The memory that it takes to read a stored number, and each row and column, as measured.
_READING_BYTES = 32, 250, 600
_SPELLING = ContextVar("spelling", default="keyword")
_CHECKS: dict[str, tuple[Callable[[Any], object], str]] = {
    "dayfirst": (lambda value: value in (True, False), "True or False"),
    "transpose": (lambda value: value in (True, False), "True or False"),
    "time_zone": (ZoneInfo, "the name of a zone, such as 'America/Chicago'"),
    "duplicates": (lambda value: value in ("first", "last"), "'first' or 'last'"),
    "decimal": (lambda value: value in (".", ","), "'.' or ','"),
    "table": (lambda value: index(value) >= 1, "a whole number from 1 up"),
    "header_line": (lambda value: index(value) >= 0, "a whole number from 0 up"),
    "skip_lines": (lambda lines: all(index(line) > 0 for line in lines), "line numbers from 1 up"),
    "grid": (lambda step: to_offset(step).n > 0, "a pandas offset such as '1min', '1h' or '1D'"),
    "sep": (lambda sep: len(sep) == 1 and sep not in '"\r\n', "one character, and no quote"),
    "encoding": ("a".encode, "a text encoding such as 'cp1252'"),
}


class TableError(ValueError):
    """What the reader has to say against a file, as opposed to an error of a format's library."""


@dataclass
class Request:
    """What `read_table` was asked for. The options are documented there."""

    # The file being read, or all of them, as messages name it.
    path: str = ""
    field: str | None = None
    sheet: str | None = None
    table: int | None = None
    header_line: int | None = None
    date_column: str | int | None = None
    date_format: str | None = None
    dayfirst: bool | None = None
    duplicates: str | None = None
    na_values: Sequence[str | float] = ()
    decimal: str | None = None
    sep: str | None = None
    encoding: str | None = None
    columns: Sequence[str] = ()
    exclude: Sequence[str] = ()
    node_column: str | int | None = None
    time_column: str | int | None = None
    grid: str | None = None
    skip_lines: Sequence[int] = ()
    array: str | None = None
    transpose: bool = False
    time_zone: str | None = None

    # How messages spell an option; None for a caller that offers no options.
    spelling: str | None = dataclass_field(default_factory=_SPELLING.get)
    # What an earlier read settled. It decides what a short file leaves open, and yields to a file
    # that is plainly laid out otherwise. With one, even {}, a lone header is an empty table.
    record: Mapping[str, str] | None = None
    # Told the number of series as soon as it is known, so that it can refuse them by raising.
    check_size: Callable[[int], object] = lambda count: None
    # The memory that the caller's work takes for each cell and each series.
    job_bytes: tuple[int, int] = (0, 0)
    # The name for the only series of this file, and whether one of its lines could be skipped.
    stem: str = ""
    can_skip: bool = True
    # What this file says of itself: where its serial dates start, whether its writer would spell
    # dates as Unix times, and its rows' lines.
    epoch: Any = None
    is_json: bool = False
    lines: Sequence[int] = ()

    # Each warning with the places that it is about, and the names that could be selected.
    notes: dict[str, list[str]] = dataclass_field(default_factory=dict)
    names: dict[str, None] = dataclass_field(default_factory=dict)
    settled: dict[str, str] = dataclass_field(default_factory=dict)
    # A list here is given the cells of each wide table, text among them, for writing it again.
    cells: list[Any] | None = None

    def __post_init__(self) -> None:
        self.na_values, self.skip_lines = as_list(self.na_values), as_list(self.skip_lines)
        if isinstance(self.grid, str):
            self.grid = re.sub(r"^(\d*)d$", r"\1D", self.grid)  # pandas wants a capital
        self.columns = list(map(str, as_list(self.columns)))
        self.exclude = list(map(str, as_list(self.exclude)))
        for name, (is_valid, expected) in _CHECKS.items():
            value = getattr(self, name)
            with suppress(LookupError, OSError, TypeError, ValueError):
                if value is None or is_valid(value):
                    continue
            raise ValueError(f"{self.option(name)} must be {expected}, not {value!r}.")

    def recall(self, name: str) -> str | None:
        """Give what the earlier read, if any, settled about ``name``."""
        return (self.record or {}).get(name)

    def continued(self, **changes: Any) -> "Request":
        """Give the request for a further table, which is read as those before it were."""
        return replace(self, record={**(self.record or {}), **self.settled}, **changes)

    def keeps(self, names: Sequence[str]) -> list[bool]:
        """Tell which of ``names`` the options ``columns`` and ``exclude`` leave in."""
        self.names.update(dict.fromkeys(names))
        kept = set(self.columns or names) - set(self.exclude)
        return [name in kept for name in names]

    def check_room(self, needed: float, **sizes: int) -> None:
        """Raise if one of the ``sizes`` is past its limit, or the bytes ``needed`` are not free."""
        for name, size in sizes.items():
            if size > (limit := _LIMITS[name]):
                cause = f"{size:,} {name} are over the limit of {limit:,}"
                raise TooLargeError(f"{self.path}: {cause}. {LESS}")
        check_bytes(needed, f"{self.path}: the table", LESS, further=True)

    def check_cells(self, n_rows: int, n_columns: int, *, is_read: bool = False) -> None:
        """Raise unless there is room to read such a table, and to work on what is kept of it."""
        cell, row, column = (0, 0, 0) if is_read else _READING_BYTES
        if is_read or (n_columns > 20 and not (self.columns or self.field or self.grid)):
            cell, column = max(cell, self.job_bytes[0]), max(column, self.job_bytes[1])
        needed = (cell * n_columns + row) * n_rows + column * n_columns
        self.check_room(needed, columns=n_columns, cells=n_rows * n_columns)

    def row_error(self, message: str, line: int) -> ValueError:
        """Make the exception for a flawed row."""
        skip = f", or leave the row out with {self.option('skip_lines', [int(line)])}"
        return self.error(f"{message} Correct it{skip * self.can_skip}.", line)

    def option(self, name: str, value: object = None) -> str:
        """Spell an option, with ``value`` if given, as the user would type it."""
        if self.spelling != "flag":
            if isinstance(value, list):
                value = [*getattr(self, name), *value]  # a flag adds to the others by itself
            return name if value is None else f"{name}={value!r}"
        flag = name.replace("_", "-")
        if value is None or isinstance(value, bool):
            return f"--no-{flag}" if value is False else f"--{flag}"
        word = str(value[0] if isinstance(value, list) else value)
        if name in ("columns", "exclude") and re.search('[,"\n]', word):
            word = '"' + word.replace('"', '""') + '"'
        # argparse would take a separate word that starts with a dash for another flag.
        return f"--{flag}{'=' if word.startswith('-') else ' '}{shlex.quote(word)}"

    def error(self, message: str, line: int | None = None) -> ValueError:
        """Make the exception for a problem with the file."""
        return TableError(" ".join(f"{self._place(line)}: {message}".splitlines()))

    def note(self, message: str, line: int | None = None) -> None:
        """Record something to warn about if the read succeeds."""
        self.notes.setdefault(message, []).append(self._place(line))

    def warn(self, stacklevel: int) -> None:
        """Issue the notes as warnings."""
        for message, (place, *others) in self.notes.items():
            more = f" (and {len(others)} more)" if others else ""
            note = " ".join(f"{place}{more}: {message}".splitlines())
            warnings.warn(note, DataWarning, stacklevel=stacklevel)

    def _place(self, line: int | None) -> str:
        return self.path if line is None else f"{self.path}, line {line}"


@contextmanager
def options_as_flags() -> Iterator[None]:
    """Make the reader's messages name the command line's flags instead of keywords."""
    token = _SPELLING.set("flag")
    try:
        yield
    finally:
        _SPELLING.reset(token)


def as_list(value: Any) -> list[Any]:
    """Return one value, several or None as a list."""
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return [] if value is None else [value]
    return list(value)


def shorten(text: str, limit: int = 60) -> str:
    """Cut ``text`` to a length that suits a message."""
    return text if len(text) <= limit else text[: limit - 3] + "..."


def listing(items: Iterable[object], limit: int = 8) -> str:
    """Join the first few ``items`` for a message."""
    shown = [shorten(repr(item)) for item in islice(items, limit + 1)]
    return ", ".join(shown[:limit] + ["..."] * (len(shown) > limit))
