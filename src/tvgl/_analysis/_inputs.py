"""Take what `analyze` is given: files or a table, and the known groups."""

import os
import re
import warnings
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from tvgl._files import Reading, Request, apply_zone_rule, read_groups
from tvgl._tables import as_rows, as_times, check_order, is_date_text
from tvgl._utils import DataWarning, listing
from tvgl.plot import groups_by_node


def are_paths(data: Any) -> bool:
    """Return whether ``data`` names files rather than holds rows."""
    items = data if isinstance(data, list | tuple) and len(data) else [data]
    return all(isinstance(item, str | os.PathLike) for item in items)


def as_if_read(data: Any) -> Reading:
    """Return a copy of any table, dated as the reader would date it, so that files can follow."""
    values, names, dates = as_rows(data, min_rows=0, min_columns=1)
    request = Request("The table")
    if dates is not None:
        check_order(dates)
        if isinstance(times := _as_times(dates), pd.DatetimeIndex):
            utc = None if times.tz is None else times.tz_convert(None)
            dates = apply_zone_rule(times.tz_localize(None), utc, request)
    request.warn(stacklevel=2)
    return Reading(pd.DataFrame(values, dates, names, copy=True), request.settled)


def _as_times(dates: pd.Index) -> pd.Index:
    if isinstance(dates, pd.PeriodIndex):
        return dates.to_timestamp()
    if dates.inferred_type == "string" and len(dates) and is_date_text(dates[0]):
        # Other spellings may have the day or the month first, so they stay labels.
        with suppress(ValueError):
            has_zone = pd.to_datetime(dates[:1], format="ISO8601").tz is not None
            return pd.to_datetime(dates, format="ISO8601", utc=has_zone)
    return as_times(dates)


def check_max_gap(max_gap: object) -> timedelta | None:
    """Return it as a length of time."""
    gap = max_gap
    if isinstance(gap, str) and not gap[-1:].isdigit():
        with suppress(ValueError):
            gap = pd.Timedelta(re.sub("d$", "D", gap))
    if gap is None or (isinstance(gap, timedelta) and gap > timedelta(0)):
        return gap
    raise ValueError(f'max_gap must be a time such as "12d", "6h" or "30min"; got {max_gap!r}.')


def node_groups(groups: Any, nodes: pd.Index) -> pd.Series | list[tuple[Any, pd.Series]]:
    """Return the known groups as `Results` keeps them, and warn of nodes that have none."""
    if isinstance(groups, pd.DataFrame):
        known = groups.astype(object).where(groups.notna(), "")
        changes = groups[(known != known.shift()).any(axis=1)]
        return [(date, groups_by_node(row, nodes)) for date, row in changes.iterrows()]
    source = "groups"
    if isinstance(groups, str | os.PathLike):
        source, listed = Path(groups).name, read_groups(groups)
        try:
            groups = groups_by_node(listed, nodes)
        except ValueError as error:
            raise ValueError(f"{groups}: {error}") from error
    else:
        groups = groups_by_node(groups, nodes).astype(object)
    if missing := [str(node) for node in nodes[groups.isna().to_numpy()]]:
        warnings.warn(
            f"{source} gives no group for {len(missing)} of the {len(nodes)} nodes, "
            f"so the scores leave them out: {listing(missing, 30)}.",
            DataWarning,
            stacklevel=3,
        )
    return groups.dropna()
