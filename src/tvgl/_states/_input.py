"""Take one table or several, and say what is wrong with them."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from tvgl._states._rows import TableUnits
from tvgl._states._search import ROWS_PER_STATE
from tvgl._tables import as_rows, check_order, check_shared_rows
from tvgl._utils import Bools, DataWarning, Floats, check_ram, counted, listing

_LEAST_ROWS = 10  # of a table
_MOST_COLUMNS, _MOST_STATES = 1000, 50
_COPIES, _MATRICES = 1.7, 100  # in the units of check_ram


def is_several(X: Any) -> bool:
    """Return whether ``X`` is a list of tables, and not one table as a list of rows."""
    if isinstance(X, list | tuple):
        return len(X) > 0 and (hasattr(X[0], "columns") or np.ndim(X[0]) == 2)
    return isinstance(X, np.ndarray) and X.ndim == 3


def first_tables(X: Any) -> tuple[list[Floats], pd.Index, list[pd.Index]]:
    """Return the values of each table under the first's columns, those, and each table's dates."""
    tables, dates, nodes = [], [], None
    for number, table in enumerate(X if is_several(X) else [X]):
        try:
            values, names, index = as_rows(table, min_rows=_LEAST_ROWS)
            check_order(index := pd.RangeIndex(len(values)) if index is None else index)
            check_shared_rows(values, names, index)
            if nodes is None:
                nodes = pd.RangeIndex(values.shape[1]) if names is None else names
            tables.append(_under(nodes, values, names))
            dates.append(index)
        except ValueError as error:
            if not is_several(X):
                raise
            name = getattr(table, "attrs", {}).get("file", f"Table {number}, counted from 0")
            raise ValueError(f"{name}: {error}") from error
    assert nodes is not None
    if len(nodes) > _MOST_COLUMNS:
        raise ValueError(
            f"X has {len(nodes):,} columns, and states can be found in at most {_MOST_COLUMNS:,}. "
            "Average the columns by region or by cluster. If they are the times, transpose X."
        )
    check_ram(_COPIES * sum(map(len, tables)), len(nodes), _MATRICES, "Finding states")
    return tables, nodes, dates


def _under(nodes: pd.Index, values: Floats, names: pd.Index | None) -> Floats:
    if names is None or names.equals(nodes) or nodes.equals(pd.RangeIndex(len(nodes))):
        if values.shape[1] != len(nodes):
            raise ValueError(f"It has {values.shape[1]} columns, and the first has {len(nodes)}.")
        return values
    new, gone = names.difference(nodes, sort=False), nodes.difference(names, sort=False)
    if len(new) or len(gone) or names.has_duplicates or nodes.has_duplicates:
        raise ValueError(
            f"Its columns differ from the first table's: new [{listing(new)}], missing "
            f"[{listing(gone)}]. All need the same distinct names, with NaN for an absent series."
        )
    return np.ascontiguousarray(values[:, names.get_indexer(nodes)])


def varying_columns(units: list[TableUnits]) -> Bools:
    """Return which columns vary in some table."""
    active = ~np.isnan([own.scale for own in units]).all(axis=0)
    if active.sum() < 2:
        raise ValueError("Fewer than two columns have values that vary, so there is no network.")
    return active


def check_size(n_rows: int, k: int | None) -> None:
    """Raise unless so many usable rows can show ``k`` states. None is "auto"."""
    rows = f"X has {counted(n_rows, 'row')} with two values or more"
    if (k or 1) > _MOST_STATES:
        raise ValueError(f"n_states can be at most {_MOST_STATES}; got {k}.")
    if not n_rows or (k and k > max(n_rows // ROWS_PER_STATE, 1)):
        raise ValueError(
            f"{rows}, too few for {counted(k or 1, 'state')}: each needs {ROWS_PER_STATE} rows. "
            "Ask for fewer states, or pass more rows."
        )
    if k is None and n_rows < 2 * ROWS_PER_STATE:
        message = f"{rows}, too few to tell states apart, so all are put in one."
        warnings.warn(message, DataWarning, stacklevel=3)
