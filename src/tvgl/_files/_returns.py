"""Turn prices into log returns."""

from typing import Any

import numpy as np
import pandas as pd

from tvgl._utils import LabelledRows, as_pandas, as_rows, check_order, format_date, in_container_of


def log_returns(prices: Any) -> Any:
    """Compute ``log(prices[t] / prices[t - 1])`` for every row but the first.

    Parameters
    ----------
    prices : table, series or array-like of shape (n_samples,) or (n_samples, n_nodes)
        Positive prices, oldest row first, in any container that docs/containers.md lists. NaN,
        NA, null and masked entries are missing.

    Returns
    -------
    table, series or ndarray
        float64 returns in the same kind of container, one row shorter and labelled by the later
        row. A gap is never filled: the returns into it and out of it are NaN, and masked too if
        ``prices`` is a masked array.

    Raises
    ------
    ValueError
        If a price is zero, negative or infinite, or the dates do not run from oldest to newest.
    """
    table = np.asarray(prices) if isinstance(prices, np.matrix) else as_pandas(prices)
    shape = np.shape(table)
    if len(shape) not in (1, 2):
        raise ValueError(
            f"prices has shape {shape}. Pass one row per time and one column per node."
        )
    if len(shape) == 1:
        table = table.to_frame() if isinstance(table, pd.Series) else np.asanyarray(table)[:, None]
    rows = as_rows(table, min_rows=0, min_columns=0, largest=np.inf)
    if rows.dates is not None:
        check_order(rows.dates)
    _check_positive(rows)
    # The ratio of two extreme prices could overflow, which their logarithms cannot.
    returns = np.diff(np.log(rows.values), axis=0)
    return in_container_of(prices, returns if len(shape) == 2 else returns[:, 0])


def _check_positive(rows: LabelledRows) -> None:
    values, names, dates = rows
    invalid = (values <= 0) | np.isinf(values)
    if invalid.any():
        row, column = divmod(int(invalid.argmax()), values.shape[1])
        raise ValueError(
            f"The price in column {column if names is None else names.tolist()[column]!r}, row "
            f"{row if dates is None else format_date(dates[row])} is {values[row, column]:g}, but "
            "a log return needs positive, finite prices. Correct it or mark it as missing (NaN); "
            "if the data are already returns, use them as they are."
        )
