"""Turn prices into log returns."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from tvgl._tables import LabelledRows, as_pandas, as_rows, check_order, format_date, in_container_of
from tvgl._utils import Bools, DataWarning, Floats

_RARE = 0.005  # of all prices; more zeros than this are no slip


def log_returns(prices: Any) -> Any:
    """Compute ``log(prices[t] / prices[t - 1])`` for every row but the first.

    Parameters
    ----------
    prices : table, series or array-like of shape (n_samples,) or (n_samples, n_nodes)
        Positive prices, oldest row first, in any container that the estimators take. NaN, NA,
        null and masked entries are missing.

    Returns
    -------
    table, series or ndarray
        float64 returns in the same kind of container, one row shorter and labelled by the later
        row. A gap is never filled: the returns into it and out of it are NaN, and masked too if
        ``prices`` is a masked array.

    Raises
    ------
    ValueError
        If a price is negative or infinite, more than 1 in 200 are zero, or the dates do not run
        from oldest to newest.

    Warns
    -----
    DataWarning
        If a few prices are zero. They count as missing.

    Examples
    --------
    >>> import tvgl
    >>> tvgl.log_returns([100.0, 110.0, 99.0]).round(3).tolist()
    [0.095, -0.105]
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
    # The ratio of two extreme prices could overflow, which their logarithms cannot.
    returns = np.diff(np.log(_positive(rows)), axis=0)
    return in_container_of(prices, returns if len(shape) == 2 else returns[:, 0])


def without_zero_prices(prices: pd.DataFrame, n_known: int = 0) -> pd.DataFrame:
    """Return the table with gaps for its rare zeros, among its own prices and ``n_known`` more."""
    rows = LabelledRows(prices.to_numpy(dtype=float), prices.columns, prices.index)
    return pd.DataFrame(_positive(rows, n_known), prices.index, prices.columns, copy=False)


def _positive(rows: LabelledRows, n_known: int = 0) -> Floats:
    values = rows.values
    invalid, zeros = (values <= 0) | np.isinf(values), values == 0
    if not invalid.any():
        return values
    if zeros.sum() <= _RARE * (n_known + np.count_nonzero(values == values)):
        invalid &= ~zeros
    if not invalid.any():
        message = f"{zeros.sum()} price(s) of 0 count as missing. The first is in "
        warnings.warn(f"{message}{_first_place(zeros, rows)}.", DataWarning, stacklevel=3)
        return np.where(zeros, np.nan, values)
    raise ValueError(
        f"The price in {_first_place(invalid, rows)} is {values[invalid][0]:g}, but a log return "
        "needs positive, finite prices. Correct it or mark it as missing (NaN"
        f"{', or --na-values 0 for a file' * bool(values[invalid][0] == 0)}); "
        "if the data are already returns, use them as they are."
    )


def _first_place(marked: Bools, rows: LabelledRows) -> str:
    row, column = divmod(int(marked.argmax()), marked.shape[1])
    name = column if rows.names is None else rows.names.tolist()[column]
    return f"column {name!r}, row {row if rows.dates is None else format_date(rows.dates[row])}"
