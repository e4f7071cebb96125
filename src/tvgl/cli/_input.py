"""The command-line options of the table reader."""

import argparse
import csv
import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tvgl._files import Reading


def _name_or_number(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _separator(text: str) -> str:
    # A tab is awkward to type in a shell.
    return "\t" if text in ("tab", r"\t") else text


def _names(text: str) -> list[str]:
    # As a row of CSV, so that a name with a comma can be quoted.
    return [name.strip() for name in next(csv.reader([text], skipinitialspace=True))]


def _numbers(text: str) -> list[int]:
    try:
        return list(map(int, _names(text)))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of line numbers") from None


_NAMES = {"metavar": "NAMES", "type": _names, "action": "extend"}
_COLUMN = {"metavar": "COLUMN", "type": _name_or_number}
# One entry for each option of read_table.
_OPTIONS: dict[str, dict[str, Any]] = {
    "field": {"metavar": "NAME", "help": "field to read (default: adjusted close, else close)"},
    "columns": _NAMES | {"help": "the only columns or symbols to read, separated by commas"},
    "exclude": _NAMES | {"help": "columns or symbols to leave out, separated by commas"},
    "sheet": {"metavar": "NAME", "help": "worksheet to read"},
    "table": {"metavar": "N", "type": int, "help": "which of several stacked tables, from 1"},
    "header_line": {"metavar": "N", "type": int, "help": "line of column names, or 0 for none"},
    "skip_lines": {
        "metavar": "LINES",
        "type": _numbers,
        "action": "extend",
        "help": "lines to leave out, from 1, separated by commas",
    },
    "date_column": _COLUMN
    | {"help": "the column of dates: a name, a number from 1, or 0 for none"},
    "time_column": _COLUMN | {"help": "the column with the time of day, likewise"},
    "node_column": _COLUMN | {"help": "the column that names the series of each row, likewise"},
    "grid": {"metavar": "STEP", "help": "make one row of the times in each step, such as 1min"},
    "date_format": {"metavar": "FORMAT", "help": "spelling of the dates, such as %%d/%%m/%%Y"},
    "dayfirst": {
        "action": argparse.BooleanOptionalAction,
        "help": "whether 01/02/2024 is 1 February",
    },
    "duplicates": {
        "choices": ["first", "last"],
        "help": "which to keep of repeated dates or column names",
    },
    "na_values": {
        "metavar": "TEXT",
        "action": "append",
        "help": "a further value that means missing; may be repeated",
    },
    "decimal": {"metavar": "MARK", "help": "decimal mark: . or ,"},
    "sep": {"metavar": "CHAR", "type": _separator, "help": "character between fields, or 'tab'"},
    "encoding": {"metavar": "NAME", "help": "text encoding, such as cp1251"},
}


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each option of `read_table`."""
    group = parser.add_argument_group(
        "reading the file", "These are worked out from the file. A message says when one is needed."
    )
    for name, settings in _OPTIONS.items():
        group.add_argument(f"--{name.replace('_', '-')}", **settings)


def table_options(args: argparse.Namespace) -> dict[str, Any]:
    """Give the options that the user set, as keywords of `read_table` that JSON can hold."""
    return {name: value for name in _OPTIONS if (value := getattr(args, name, None)) is not None}


def lasting_options(args: argparse.Namespace) -> dict[str, Any]:
    """Give those of `table_options` that also hold for later files."""
    return {name: value for name, value in table_options(args).items() if name != "skip_lines"}


def read_input(
    paths: Sequence[str | os.PathLike[str]],
    args: argparse.Namespace,
    *,
    record: Mapping[str, str] | None = None,
    check_size: Callable[[int], object] = lambda count: None,
) -> "Reading":
    """Read a table as `read_table` does, with messages that name flags instead of keywords.

    Parameters
    ----------
    paths : sequence of str or path-like
        The files or folders.
    args : argparse.Namespace
        The flags of `add_table_options`. They beat ``record``.
    record : dict, optional
        The record of an earlier read, for a file that continues that table. It decides what a
        short file leaves open, and yields to a file that is plainly laid out otherwise. Given
        one, even ``{}``, a header with no rows is a table with no rows and no columns, and a
        file whose fields lack the recorded one is an error that names both.
    check_size : callable, optional
        Called with the number of series as soon as it is known, before their values are
        parsed, and perhaps again with a greater number. It raises to refuse them.

    Returns
    -------
    table : pandas.DataFrame
        What `read_table` returns.
    record : dict of str to str
        What was settled, laid over the given ``record``. JSON can hold it. Any key may be absent:

        - ``field``: the field taken.
        - ``times``: ``"date"`` for daily rows, which keep their local date, also if one is
          stamped with a time of day; ``"utc"`` for times with a zone, which are converted;
          ``"clock"`` for times without one.
        - ``date_layout``, such as ``"%d/%m/%Y"``, and ``decimal``, which holds for files with
          the separator ``sep``.
        - ``date_column``, ``time_column`` and ``node_column``: the names of those columns.
        - ``lone_column``: ``"file"`` if a file of one series names it, as in a folder.
    """
    # Imported here so that --help does not wait for pandas.
    from tvgl._files import Request, read_request

    request = Request(spelling="flag", record=record, check_size=check_size, **table_options(args))
    return read_request(paths, request)
