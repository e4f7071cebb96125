"""Take one table or several, and say what is wrong with them."""

from typing import Any

import numpy as np
import pandas as pd

from tvgl._tables import as_rows, check_order, check_shared_rows, match_columns
from tvgl._utils import Floats, check_ram, listing

_LEAST_ROWS, _MOST_COLUMNS = 10, 1000
_COPIES, _MATRICES = 1.7, 100  # in the units of check_ram


def is_several(X: Any) -> bool:
    """Return whether ``X`` is a list of tables, and not one table as a list of rows."""
    is_list = isinstance(X, list | tuple) or (isinstance(X, np.ndarray) and X.ndim == 3)
    return is_list and len(X) > 0 and (hasattr(X[0], "columns") or np.ndim(X[0]) == 2)


def checked_tables(X: Any) -> tuple[list[Floats], pd.Index, list[pd.Index]]:
    """Return the values of each table under the first's columns, those, and each table's dates."""
    tables, dates, nodes = [], [], pd.Index([])
    for number, table in enumerate(X if is_several(X) else [X]):
        try:
            values, names, index = rows = as_rows(table, min_rows=_LEAST_ROWS)
            dates.append(pd.RangeIndex(len(values)) if index is None else index)
            check_order(dates[-1])
            check_shared_rows(values, names, index)
            names = pd.RangeIndex(values.shape[1]) if names is None else names
            nodes = nodes if number else names
            if len(odd := names.symmetric_difference(nodes, sort=False)):
                raise ValueError(f"It and the first table do not share the columns {listing(odd)}.")
            tables.append(match_columns(rows, nodes, "union", "GraphStates").values)
        except ValueError as error:
            name = getattr(table, "attrs", {}).get("file", f"X[{number}]" if is_several(X) else "")
            raise ValueError(f"{name}: {error}" if name else str(error)) from None
    if len(nodes) > _MOST_COLUMNS:
        raise ValueError(
            f"There are {len(nodes):,} columns, and states can be found in {_MOST_COLUMNS:,} at "
            "most. Average them by region or by cluster. If they are times, transpose the table."
        )
    check_ram(_COPIES * sum(map(len, tables)), len(nodes), _MATRICES, "Finding states")
    return tables, nodes, dates
