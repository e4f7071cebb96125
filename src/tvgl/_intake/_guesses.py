"""Word what the reader worked out for itself, so that a user can check it."""

from typing import Any

from tvgl._files import Request
from tvgl._utils import listing

# For each key of a reading's record: what it means, and the option that overrides it.
_GUESSES = {
    "sheet": ("The sheet is {!r}", "sheet"),
    "array": ("The array is {!r}", "array"),
    "sep": ("Fields are separated by {!r}", "sep"),
    "decimal": ("The decimal mark is {!r}", "decimal"),
    "header_line": ("The header is line {}", "header_line"),
    "row_numbers": ("The first column, {!r}, only numbers the rows", "date_column"),
    "date_column": ("The times are in the column {!r}", "date_column"),
    "time_column": ("The time of day is in the column {!r}", "time_column"),
    "date_layout": ("Dates are spelled {}", "dayfirst"),
    "stamps": ("The stamps are {}", "date_format"),
    "zone_letters": ("The letters of the zone are read so: {}", ""),
    "typical_year": ("The months come from different years, and are put into {}", ""),
    "node_column": ("The column {!r} names the series of each row", "node_column"),
    "further_keys": ("These columns are part of the names too: {!r}", "exclude"),
    "field": ("The field is {!r}", "field"),
    "grades": ("Readings are gaps where {!r} calls them bad", "exclude"),
    "missing_codes": ("The text above the table makes {} a gap", ""),
}
_SPECIAL = {
    ("header_line", "0"): ("There is no header", "header_line"),
    ("times", "clock"): ("The times have no zone, and stay as they are written", "time_zone"),
    ("times", "date"): ("The rows are days, and keep their local date", ""),
    ("lone_column", "file"): ("A file of one series gives it its name", ""),
    ("lone_column", "symbol"): ("A file of one series gives it its name, less the period", ""),
}


def list_guesses(record: dict[str, str], options: dict[str, Any]) -> list[str]:
    """Return a heading and a line for each guess that no option has settled, or nothing."""
    lines, flag = [], Request(spelling="flag").option
    for key, value in record.items():
        text, option = _SPECIAL.get((key, value)) or _GUESSES.get(key, ("", ""))
        if text and (option not in options or option == "exclude"):
            lines.append(f"  {text.format(value)}{f' ({flag(option)})' if option else ''}")
    units = [
        f"{key[8:]!r} in {unit}" for key, unit in record.items() if key[:8] == "unit of " and unit
    ]
    lines += [f"  Values are converted to their commonest unit: {listing(units)}"] * bool(units)
    return ["", "Guesses, with the flags that override them:", *lines] if lines else []
