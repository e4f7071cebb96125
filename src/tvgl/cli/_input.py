"""The command-line options of the table reader."""

import argparse
import csv
from typing import Any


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
    "columns": _NAMES | {"help": "the only series to read, as A,B; quote a name with a comma"},
    "exclude": _NAMES | {"help": "columns or symbols to leave out, separated by commas"},
    "sheet": {"metavar": "NAME", "help": "worksheet to read"},
    "array": {"metavar": "NAME", "help": "array or variable to read, of several in the file"},
    "transpose": {
        "action": "store_const",
        "const": True,
        "help": "the file has a row for each series, and a column for each time",
    },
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
    "time_zone": {"metavar": "ZONE", "help": "zone of the times, such as America/Chicago"},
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
