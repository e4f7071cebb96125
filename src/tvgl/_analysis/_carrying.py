"""Carry the tables of changes and surges from one run to the next."""

from typing import Any

import numpy as np
import pandas as pd


def stored_changes(changes: pd.DataFrame) -> dict[str, list[Any]]:
    """Return the table in the types that a file can hold."""
    return dict(changes.astype(object).where(changes.notna(), None).to_dict("list"))


def restored_changes(stored: dict[str, list[Any]]) -> pd.DataFrame:
    """Undo `stored_changes`."""
    nullable = stored.keys() & {"earliest_row", "latest_row"}
    return pd.DataFrame(stored).astype(dict.fromkeys(nullable, "Int64"))


def with_earlier_changes(found: pd.DataFrame, old: pd.DataFrame, first_row: int) -> pd.DataFrame:
    """Add to a detector's changes the old ones that it cannot know.

    Those are from before its first row, or were found in open rows by an earlier release.
    """
    old = old.assign(marginal=old.get("marginal", False), settled=True)
    old = old.reindex(columns=found.columns)
    unranged = old[old["earliest_row"].isna()]
    inherited = apart(unranged, found, "date", "found_date")
    kept = old[(old["found_row"] < first_row) | old.index.isin(inherited.index)]
    if kept.empty:
        return found
    both = pd.concat([kept.astype(found.dtypes), found])
    return both.sort_values("row", kind="stable", ignore_index=True)


def apart(events: pd.DataFrame, others: pd.DataFrame, start: str, end: str) -> pd.DataFrame:
    """Return the events whose span, between two of their columns, meets none of the others'."""
    own, spans = (list(zip(some[start], some[end], strict=True)) for some in (events, others))
    meets = [any(a <= last and first <= b for a, b in spans) for first, last in own]
    return events[~np.array(meets, bool)]
