"""Catch tables that any solver would accept, but whose graph would mean nothing."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import gammaln

from tvgl._files import fields_among
from tvgl._model._stream import Stream
from tvgl._utils import Bools, DataWarning, Floats, Ints, format_span

# Series are refused if random gaps would keep them apart less often than this.
_CHANCE = 1e-7
_WIDEST = 1000  # columns per row
_REMEDY = (
    "If their times differ slightly, put them on one grid: read_table(..., grid=...), or --grid "
    "on the command line, or resample() in pandas."
)


def warn_of_fields(names: pd.Index | None, stacklevel: int) -> None:
    """Warn if the columns are several fields of the same symbols, as a download of quotes is."""
    if names is not None and len(fields := fields_among(names)) > 1:
        warnings.warn(
            f"The table holds several fields ({', '.join(fields[:10])}), and each column is taken "
            "as a series of its own. Select one field, such as the adjusted close.",
            DataWarning,
            stacklevel=stacklevel + 1,
        )


def warn_if_transposed(n_rows: int, p: int, stacklevel: int) -> None:
    """Warn if a whole table has so few rows for its columns that its times may run across."""
    if p > _WIDEST * max(n_rows, 2):
        warnings.warn(
            f"The table has {n_rows} rows and {p:,} columns. Each column is a node and each row a "
            "time: transpose it if it is the other way round.",
            DataWarning,
            stacklevel=stacklevel + 1,
        )


def check_frames(stream: Stream, stops: Iterable[int], stacklevel: int) -> None:
    """Check that the series share rows in each of these frames.

    A frame is judged by its own rows, so the outcome is the same however they arrive.
    """
    unshared = []
    for stop in stops:
        rows = stream.recent_rows(stop)
        if np.isnan(rows).any():
            end = stop - stream.first
            span = format_span(stream.dates[end - len(rows)], stream.dates[end - 1])
            if not check_shared_rows(rows, stream.nodes, span):
                unshared.append(span)
    if unshared:
        warnings.warn(
            f"No two series have a value on the same row in {len(unshared)} frame(s), first in "
            f"{unshared[0]}, so those rows say nothing about the edges. {_REMEDY}",
            DataWarning,
            stacklevel=stacklevel + 1,
        )


def check_shared_rows(rows: Floats, names: pd.Index | None, span: str = "the table") -> bool:
    """Raise if some series take turns with the others, and never meet them.

    Series that come and go, or that miss each other by chance, pass. Return False if there are
    several and no row has two values.
    """
    seen = ~np.isnan(rows)
    present = np.flatnonzero(seen.any(axis=0))
    seen = seen[:, present]
    if len(present) < 2 or len(apart := _one_of_each_group(seen)) < 2:
        return True
    # Each of the ways to pick so many series had its chance.
    picks = _log_arrangements(len(present), len(apart)) - gammaln(len(apart) + 1)
    if _log_chance_of_never_meeting(seen[:, apart]) + picks < np.log(_CHANCE):
        listed = present[apart[:5]] if names is None else names[present[apart[:5]]]
        raise ValueError(
            f"The series {', '.join(map(repr, listed.tolist()))}"
            f"{f' and {len(apart) - 5} more' if len(apart) > 5 else ''} share no times in {span}: "
            f"no two have a value on the same row, so nothing relates them. {_REMEDY}"
        )
    return len(apart) < len(present)


def _one_of_each_group(seen: Bools) -> Ints:
    """Return the fullest column of each group that shared rows link."""
    counts = seen.sum(axis=0)
    if seen[seen[:, counts.argmax()]].any(axis=0).all():  # the usual case, without a graph
        return counts.argmax(keepdims=True)
    cells = sparse.csr_matrix(seen)
    graph = sparse.bmat([[None, cells.T], [cells, None]])
    groups = connected_components(graph, directed=False)[1][: len(counts)]
    order = np.argsort(-counts, kind="stable")
    return np.sort(order[np.unique(groups[order], return_index=True)[1]])


def _log_chance_of_never_meeting(seen: Bools) -> float:
    """Return the log chance that columns with random gaps have no row in common, as these have.

    An unbroken turn of one column counts as one row, so a series that replaces another is no sign.
    """
    owners = seen.nonzero()[1]
    turns = np.bincount(owners[np.diff(owners, prepend=-1) != 0])
    places = turns.sum() * (len(seen) / len(owners))
    return _log_arrangements(places, turns.sum()) - _log_arrangements(places, turns).sum()


def _log_arrangements(places: float, things: Ints | int) -> np.float64:
    return gammaln(places + 1) - gammaln(places - things + 1)
