"""The command-line options of the table reader."""

import argparse
import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def _name_or_number(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _separator(text: str) -> str:
    # A tab is awkward to type in a shell.
    return "\t" if text in ("tab", r"\t") else text


# One entry for each option of read_table.
_OPTIONS: dict[str, dict[str, Any]] = {
    "field": {"metavar": "NAME", "help": "field to read (default: adjusted close, else close)"},
    "sheet": {"metavar": "NAME", "help": "worksheet to read"},
    "table": {"metavar": "N", "type": int, "help": "which of several stacked tables, from 1"},
    "header_line": {"metavar": "N", "type": int, "help": "line of column names, or 0 for none"},
    "date_column": {
        "metavar": "COLUMN",
        "type": _name_or_number,
        "help": "name or number (from 1) of the column of dates, or 0 for none",
    },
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


def read_input(path: str | os.PathLike[str], args: argparse.Namespace) -> "pd.DataFrame":
    """Read a table as `read_table` does, with messages that name flags instead of keywords."""
    # Imported here so that --help does not wait for pandas.
    from tvgl._files import Request, read_request

    return read_request(Request(os.fspath(path), spelling="flag", **table_options(args)))
