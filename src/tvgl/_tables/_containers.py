"""Turn whatever holds the user's rows into checked values, with their names and dates."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvgl._tables._dates import format_date, plain_index, stacking_level
from tvgl._tables._foreign import refill, unpack
from tvgl._utils import DataWarning, Floats

# Sums of squares of larger values overflow.
_LARGEST = 1e100


class LabelledRows(NamedTuple):
    """Rows of float64 in which NaN is missing, and the names and dates that came with them."""

    values: Floats
    names: pd.Index | None
    dates: pd.Index | None


def as_rows(
    X: Any, *, min_rows: int = 1, min_columns: int = 2, largest: float = _LARGEST
) -> LabelledRows:
    """Return the rows of ``X``, which may share its memory. Masked entries and NA become NaN.

    docs/reference/containers.md lists what ``X`` may be.
    """
    X = as_pandas(X)
    values = _values_of(X, min_rows, min_columns)
    _refuse_infinities(values, X, largest)
    return LabelledRows(values, _names_of(X), _dates_of(X))


def as_pandas(X: Any) -> Any:
    """Return a container that has names or dates as a pandas object, and any other as it is."""
    unpacked = unpack(X)
    return X if unpacked is None else unpacked.table


def in_container_of(X: Any, values: Floats) -> Any:
    """Return new values for the last rows of ``X`` in its kind of container, with its labels."""
    if unpacked := unpack(X):
        return unpacked.repack(values)
    if isinstance(X, pd.DataFrame | pd.Series):
        return refill(X, values)
    return np.ma.masked_invalid(values) if np.ma.isMaskedArray(X) else values


def _names_of(X: Any) -> pd.Index | None:
    columns = getattr(X, "columns", None)
    return None if columns is None else pd.Index(columns, tupleize_cols=False).to_flat_index()


def _dates_of(X: Any) -> pd.Index | None:
    if not isinstance(X, pd.DataFrame):
        return None
    if (level := stacking_level(X.index)) is not None:
        warnings.warn(
            f"The index is stacked: its level {level!r} puts several tables below each other, and "
            f"they are taken as one series of rows. Put them side by side with "
            f"X.unstack({level!r}), or select one with X.xs(label, level={level!r}).",
            DataWarning,
            stacklevel=4,
        )
    # A default index starts again with every chunk, so it says less than the position does.
    return None if X.index.equals(pd.RangeIndex(len(X))) else plain_index(X.index)


def _values_of(X: Any, min_rows: int, min_columns: int) -> Floats:
    if isinstance(X, pd.DataFrame):
        values = _frame_values(X)
    elif isinstance(X, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(X), np.nan, X.data)
    elif isinstance(X, list | tuple) or getattr(X, "dtype", None) == np.dtype(object):
        values = np.array(X)
        if values.dtype == object:
            values[pd.isna(values)] = np.nan
    else:
        values = X
    if isinstance(values, np.ndarray) and values.dtype.kind in "mM":
        raise ValueError(f"X holds {values.dtype} values, not real numbers.")
    if not (type(values) is np.ndarray and values.dtype == np.float64):
        from sklearn.utils import check_array  # slow to import, and no file's table needs it

        anything = {"ensure_2d": False, "ensure_min_samples": 0, "ensure_min_features": 0}
        values = check_array(
            values, dtype=np.float64, ensure_all_finite=False, input_name="X", **anything
        )
    _check_shape(values.shape, min_rows, min_columns)
    # One layout for all input, so that sums round the same way.
    return np.ascontiguousarray(values)


def _check_shape(shape: tuple[int, ...], min_rows: int, min_columns: int) -> None:
    """Raise in words that advise, and that hold the phrases which scikit-learn's checks expect."""
    single = (
        "A network needs two series or more: put them side by side, with a column for each. To "
        "watch or fill one series, use AnomalyDetector or GraphImputer."
    )
    if len(shape) != 2:
        advice = "A single series is X.to_frame() or X[:, None], and a single row X[None, :]."
        raise ValueError(
            f"X has shape {shape}. Reshape your data to a row per time and a column per series. "
            + (single if min_columns > 1 else advice) * (len(shape) == 1)
        )
    if shape[1] < min_columns:
        raise ValueError(
            f"X has {shape[1]} feature(s) (shape={shape}) while a minimum of {min_columns} is "
            f"required. {single if shape[1] else 'Pass a column for each series.'}"
        )
    if shape[0] < min_rows:
        raise ValueError(
            f"X has {shape[0]} sample(s), that is rows, and needs at least {min_rows}. "
            "Check the dates or the filter that selected them."
        )


def _frame_values(X: pd.DataFrame) -> Floats:
    if all(dtype.kind in "biuf" for dtype in set(X.dtypes)):
        return X.to_numpy(dtype=np.float64, na_value=np.nan)
    values = np.empty(X.shape)
    for position, (name, column) in enumerate(X.items()):
        problem = f"Column {name!r} holds {column.dtype} values, not real numbers."
        if column.dtype.kind in "mMc":
            raise ValueError(f"{problem} If they are the dates, use set_index({name!r}).")
        try:
            values[:, position] = column.to_numpy(dtype=np.float64, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"{problem} The values must be numbers: drop it, convert it, make it the index, "
                f"or pivot on it if it names the series ({error})."
            ) from error
    return values


def _refuse_infinities(values: Floats, X: Any, largest: float) -> None:
    bad = np.abs(values) > largest
    if not bad.any():
        return
    row, column = divmod(int(bad.argmax()), values.shape[1])
    place = f"column {column}, row {row}"
    if isinstance(X, pd.DataFrame):
        place = f"column {X.columns.tolist()[column]!r}, row {format_date(X.index[row])}"
    if np.isinf(values[row, column]):
        raise ValueError(
            f"X holds an infinite value in {place}. Replace infinities by NaN to treat them as "
            "missing; in returns they come from a price of zero."
        )
    raise ValueError(
        f"X holds {values[row, column]:g} in {place}, too large to square. Rescale it."
    )
