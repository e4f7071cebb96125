"""The labels of rows: whether they are times, their order, and how to write them."""

from numbers import Integral

import numpy as np
import pandas as pd


def is_dated(index: pd.Index) -> bool:
    """Return whether an index holds times, which have an order that rows must follow."""
    return index.inferred_type in ("datetime64", "datetime", "date", "period", "timedelta64")


def check_order(dates: pd.Index) -> None:
    """Raise unless dated rows are strictly oldest first."""
    if not is_dated(dates) or (dates.is_monotonic_increasing and dates.is_unique):
        return
    if dates.hasnans:
        raise ValueError("Some rows have no date. Drop them, or give them one.")
    try:
        position = int(np.argmax(dates[1:] <= dates[:-1]))
    except TypeError as error:
        raise ValueError(f"The dates are not of the same kind as earlier ones: {error}") from error
    raise ValueError(
        f"Rows must come oldest first and once each, but {format_date(dates[position + 1])} "
        f"follows {format_date(dates[position])}. Use sort_index(), and drop rows already given."
    )


def format_date(label: object) -> str:
    """Return an index label as its owner would write it."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return label.date().isoformat()
    return str(label)


def format_span(first: object, last: object) -> str:
    """Return a stretch of rows in the user's terms."""
    if first == last:
        return f"row {first}" if isinstance(first, Integral) else format_date(first)
    text = f"{format_date(first)} to {format_date(last)}"
    return f"rows {text}" if isinstance(first, Integral) else text
