"""How tightly the columns hang together, row by row. docs/method/connectedness.md states it."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvgl._kernels import exponential_sums, row_sums
from tvgl._series import CLIP
from tvgl._storage import saveable
from tvgl._tables import as_pandas, as_rows, check_order
from tvgl._utils import Floats, Ints

_RATE = 1 - 0.5 ** (1 / 20)  # a half-life of 20 rows
_WARM_UP = 10  # values that give a column its first scale, and rows that give a first mean
_WILDEST_ROW = 3.0  # times the usual size
_RISE_ROWS, _LEAST_RISE = 5, 0.1
_RARE, _LEAST_HISTORY = 0.98, 50  # a quantile of the earlier rises, and how many it takes


def connectedness(X: Any) -> Any:
    """Return the running mean correlation between the columns, with a half-life of 20 rows.

    Each value comes from its row and earlier ones only, at a cost in proportion to the columns.

    Parameters
    ----------
    X : array or data frame of shape (n_samples, n_nodes)
        Returns or other changes, not price levels, oldest row first. NaN, NA and masked entries
        are missing. Units do not matter, and a column counts only while it varies.

    Returns
    -------
    Series or ndarray of shape (n_samples,)
        A pandas Series under the labels of the rows, or an array if ``X`` is one. It is NaN for
        about the first 20 rows, and wherever too few recent rows have two values.

    Examples
    --------
    >>> import tvgl
    >>> returns = tvgl.datasets.make_market(random_state=0).returns
    >>> bool(0.1 < tvgl.connectedness(returns).mean() < 0.5)
    True
    """
    rows = as_rows(table := as_pandas(X))
    if rows.dates is not None:
        check_order(rows.dates)
    scaled, _ = scaled_rows(rows.values, Scales())
    values = running_correlation(scaled, np.array([0]))[0][:, 0]
    return values if rows.names is None else pd.Series(values, table.index, name="connectedness")


@saveable
class Scales(NamedTuple):
    """Each column's running centre and scale, its last value, and the first ones that it had."""

    center: Floats = np.empty(0)
    scale: Floats = np.empty(0)
    last: Floats = np.empty(0)
    first: Floats = np.empty((_WARM_UP, 0))


def scaled_rows(rows: Floats, scales: Scales) -> tuple[Floats, Scales]:
    """Return each row in the units of earlier ones, and the units to go on. Columns may join."""
    n_new = rows.shape[1] - len(scales.scale)
    scales = Scales(*(np.append(a, np.full((*a.shape[:-1], n_new), np.nan), -1) for a in scales))
    center, scale, last, first = scales
    scaled = np.full(rows.shape, np.nan)
    for row, z in zip(rows, scaled, strict=True):
        # A repeat is no news, which keeps constant columns and frozen feeds out.
        is_fresh, is_ready = (row == row) & (row != last), scale > 0
        np.copyto(last, row, where=is_fresh)
        if len(young := (is_fresh & ~is_ready).nonzero()[0]):
            first[:, young] = np.vstack([first[1:, young], row[young]])
            young = young[~np.isnan(first[0, young])]
            center[young] = np.median(first[:, young], axis=0)
            # The third largest, since one bad price makes two bad returns.
            scale[young] = np.sort(np.abs(first[:, young] - center[young]), axis=0)[-3]
        np.divide(row - center, scale, out=z, where=(counted := is_fresh & is_ready))
        # A bad tick is extreme for its row, and a crash is not.
        sizes, size, count = np.abs(z), 1.0, np.count_nonzero(counted)
        if 2 * np.count_nonzero(sizes > 1) > count:
            size = np.sort(sizes)[(count - 1) // 2]
        z[:] = z.clip(-CLIP * size, CLIP * size) * min(_WILDEST_ROW / size, 1.0)
        np.add(center, _RATE * z * scale, out=center, where=counted)
        np.multiply(scale, np.sqrt(1 + _RATE * (z * z - 1)), out=scale, where=counted)
    return scaled, scales


def running_correlation(
    scaled: Floats, starts: Ints, sums: Floats | None = None
) -> tuple[Floats, Floats]:
    """Return the connectedness of each run of columns from ``starts``, and the sums to go on."""
    runs = map(np.ascontiguousarray, np.split(scaled, starts[1:], axis=1))
    n, total, squares = np.stack([row_sums(run) for run in runs], axis=-1)
    terms = (n > 1) * np.array([(total**2 - squares) / (n - 1).clip(1), squares, n]) / n.clip(1)
    sums = np.zeros((3, 1, len(starts))) if sums is None else sums.copy()
    exponential_sums(terms.swapaxes(1, 2), sums.swapaxes(1, 2), 1 - _RATE)
    products, squares, n_rows = terms
    return products / np.where((n_rows > 0.85 * _WARM_UP) & (squares > 0), squares, np.nan), sums


def find_surges(values: Floats) -> tuple[Ints, Ints]:
    """Return the rows from and to which connectedness rose as it rarely had before."""
    rises = pd.Series(values).diff(_RISE_ROWS)
    limits = rises.expanding(_LEAST_HISTORY).quantile(_RARE).shift().clip(lower=_LEAST_RISE)
    rows = np.flatnonzero(rises > limits)
    rows = rows[np.diff(rows, prepend=-np.inf) > _RISE_ROWS]  # rises that overlap are one
    return rows - _RISE_ROWS, rows
