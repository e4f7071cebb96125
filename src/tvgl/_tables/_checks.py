"""Catch tables that any solver would accept, but whose graph would mean nothing."""

import warnings

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import gammaln

from tvgl._utils import Bools, DataWarning, Floats, Ints

# Series are refused if random gaps would keep them apart less often than this.
_CHANCE = 1e-7
_WIDEST = 1000  # columns per row
_LONG = 10  # columns per row, from which their order is looked at
_STEPS_APART, _SMOOTH = 4, 1.25
_SAMPLE = 2000  # columns
_GRIDS = [
    *(f"{n}{unit}" for unit in ("s", "min") for n in (1, 5, 10, 15, 30)),
    "1h",
    "6h",
    "1d",
    "7d",
]


def transposed_sign(values: Floats) -> str | None:
    """Return what, besides its shape, says that a table lies on its side. None if it does not."""
    n_rows, p = values.shape
    if p > _LONG * n_rows and _runs_across(values[:, :_SAMPLE]):
        return ", and neighbouring columns follow each other like a time series"
    return "" if p > _WIDEST * max(n_rows, 2) else None


def warn_if_transposed(values: Floats, stacklevel: int) -> None:
    """Warn if a whole table's times may run across it."""
    if (sign := transposed_sign(values)) is not None:
        warnings.warn(
            f"The table has {len(values)} rows and {values.shape[1]:,} columns{sign}. Each column "
            "is a node and each row a time. If it is the other way round, transpose it: X.T, "
            "transpose=True or --transpose.",
            DataWarning,
            stacklevel=stacklevel + 1,
        )


def _runs_across(values: Floats) -> bool:
    return len(values) > 1 and _smoothness(values.T) > _SMOOTH * max(_smoothness(values), 1)


def _smoothness(rows: Floats) -> float:
    """Return how much more rows differ if they are some way apart than if they are neighbours."""
    near, far = (np.nansum(np.abs(rows[lag:] - rows[:-lag]) ** 0.5) for lag in (1, _STEPS_APART))
    return (far / near * (len(rows) - 1) / max(len(rows) - _STEPS_APART, 1)) ** 2 if near else 1.0


def no_graph_message(table: pd.DataFrame, prices: bool) -> str:
    """Say why no frame of a table has an edge."""
    need = "prices on successive rows" if prices else "values that vary"
    advice = grid_advice(table.to_numpy(), table.index) if table.isna().any(axis=None) else ""
    return f"There is no graph, since in no frame do two series have {need}. {advice}".strip()


def grid_for(rows: Floats, dates: pd.Index | None) -> str | None:
    """Return the grid that is nearest to the step between a typical series' own values."""
    if not isinstance(dates, pd.DatetimeIndex):
        return None
    own = (dates[seen] for seen in (rows == rows).T[:_SAMPLE] if seen.sum() > 1)
    steps = pd.TimedeltaIndex([(times[1:] - times[:-1]).median() for times in own])
    sizes = pd.to_timedelta([grid.replace("d", "D") for grid in _GRIDS])
    return _GRIDS[np.abs(np.log(sizes / steps.median())).argmin()] if len(steps) else None


def grid_advice(rows: Floats, dates: pd.Index | None) -> str:
    """Say how series that share no times may come to."""
    grid = grid_for(rows, dates) or "1min"
    return (
        f"If their times differ slightly, put them on one grid, as with --grid {grid}, "
        f"read_table(..., grid={grid!r}), or resample() in pandas."
    )


def check_shared_rows(
    rows: Floats, names: pd.Index | None, dates: pd.Index | None, span: str = "the table"
) -> bool:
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
            f"no two have a value on the same row, so nothing relates them. "
            + grid_advice(rows, dates)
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
