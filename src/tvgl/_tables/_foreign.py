"""Other libraries' containers as pandas objects, and new values back in the same container."""

import datetime
import re
import sys
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from scipy import sparse

from tvgl._tables._dates import is_dated
from tvgl._tables._text_dates import is_date_text, parse_iso
from tvgl._utils import Floats

# A first column or a dimension of such a name labels the rows, even if it holds plain numbers.
_TIME_NAMES = ("date", "datetime", "time", "timestamp")
_TIME_ENDING = re.compile(r"^date$|time(stamp)?$", re.I)


class Unpacked(NamedTuple):
    """A container's contents, and a function that puts new values for its last rows in its like."""

    table: pd.DataFrame | pd.Series
    repack: Callable[[Floats], Any]


def unpack(X: Any) -> Unpacked | None:
    """Open a container of Polars, Arrow or xarray, or a dict. Return None for any other."""
    if isinstance(X, np.ndarray | pd.DataFrame | pd.Series | list | tuple):
        return None
    # Whoever holds such a container has imported its library.
    if (xarray := sys.modules.get("xarray")) and isinstance(X, xarray.Dataset | xarray.DataArray):
        return _dataset(X) if isinstance(X, xarray.Dataset) else _data_array(X)
    if isinstance(X, Mapping) and not sparse.issparse(X):
        return _mapping(X)
    if (arrow := sys.modules.get("pyarrow")) and isinstance(X, arrow.Table | arrow.RecordBatch):
        if _holds_pandas_index(X):
            table = X.to_pandas()
            return Unpacked(table, lambda values: type(X).from_pandas(refill(table, values)))
        X = X if isinstance(X, arrow.Table) else arrow.Table.from_batches([X])
    elif arrow and isinstance(X, arrow.Array):
        X = arrow.chunked_array([X])
    wrapped = nw.from_native(X, pass_through=True, allow_series=True)
    if isinstance(wrapped, nw.Series):
        table, repack = _columnar(wrapped.to_frame())
        if table.shape[1] != 1:
            raise ValueError(f"The series {wrapped.name!r} holds dates, not real numbers.")
        return Unpacked(table.iloc[:, 0], lambda values: repack(values[:, None])[wrapped.name])
    if isinstance(wrapped, nw.LazyFrame):
        wrapped = wrapped.collect()
    if not isinstance(wrapped, nw.DataFrame):
        return None
    if wrapped.implementation.is_pandas_like():  # such as Dask's, which has an index
        table = wrapped.to_pandas()
        return Unpacked(table, lambda values: refill(table, values))
    return _columnar(wrapped)


def refill(table: pd.DataFrame | pd.Series, values: Floats) -> pd.DataFrame | pd.Series:
    """Return new values for the last rows of a pandas object, under its labels."""
    index = table.index[len(table) - len(values) :]
    if isinstance(table, pd.Series):
        return pd.Series(values, index=index, name=table.name)
    return pd.DataFrame(values, index=index, columns=table.columns)


def _holds_pandas_index(X: Any) -> bool:
    stored = (X.schema.pandas_metadata or {}).get("index_columns", [])
    return any(name in X.schema.names for name in stored if isinstance(name, str))


def _columnar(frame: nw.DataFrame) -> Unpacked:
    """Open a table of Narwhals. Column by column, since Polars needs Arrow for ``to_pandas``."""
    columns = {}
    for name, dtype in frame.schema.items():
        columns[name] = frame[name].to_numpy()
        if dtype == nw.Categorical:  # Arrow gives a null the dictionary's first value
            columns[name] = pd.Series(columns[name]).mask(frame[name].is_null().to_numpy())
        if zone := getattr(dtype, "time_zone", None):
            columns[name] = pd.DatetimeIndex(columns[name]).tz_localize("UTC").tz_convert(zone)
    table = _index_by_dates(pd.DataFrame(columns))

    def repack(values: Floats) -> Any:
        kept = frame[len(frame) - len(values) :]
        # These libraries mark a missing value by null, and take NaN for a number.
        new = nw.from_dict(dict(zip(table, values.T, strict=True)), backend=frame.implementation)
        return kept.with_columns(new[name].fill_nan(None) for name in table).to_native()

    return Unpacked(table, repack)


def _mapping(X: Mapping) -> Unpacked:
    """Open a dict of columns, or of single values, which are one row."""
    one_row = bool(X) and not any(map(pd.api.types.is_list_like, X.values()))
    try:
        given = pd.DataFrame([dict(X)] if one_row else dict(X))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"The dict's values do not make a table ({error}). Give each name a list of the same "
            "length, or a Series with each date once."
        ) from error
    table = _index_by_dates(given) if isinstance(given.index, pd.RangeIndex) else given

    def repack(values: Floats) -> dict[Any, Any]:
        new = given.iloc[len(given) - len(values) :].copy()
        new[table.columns] = values
        if one_row and len(new):
            return new.to_dict("records")[0]
        labelled = isinstance(next(iter(X.values())), pd.Series | Mapping)
        return {name: column if labelled else column.to_numpy() for name, column in new.items()}

    return Unpacked(table, repack)


def _index_by_dates(table: pd.DataFrame) -> pd.DataFrame:
    """Make the column of dates the index, for containers that have nowhere else to keep them."""
    dated = [
        name
        for name, dtype in table.dtypes.items()
        if dtype.kind not in "biuf" and _holds_dates(table[name])
    ]
    if len(dated) > 1:
        raise ValueError(f"Several columns hold dates: {dated[:10]}. Join them, or keep one.")
    dated = dated or [name for name in table.columns[:1] if _is_time_name(name)]
    if not dated:
        return table
    table = table.set_index(dated)
    return table.set_axis(parse_iso(table.index))


def _holds_dates(column: pd.Series) -> bool:
    first = next(iter(column.dropna()), None)
    is_date = isinstance(first, datetime.date | pd.Period) or is_date_text(first)
    return column.dtype.kind in "mM" or is_date


def _is_time_name(name: object) -> bool:
    return isinstance(name, str) and name.lower() in _TIME_NAMES


def _data_array(X: Any) -> Unpacked:
    X = _with_time_dimension(X)
    if X.ndim not in (1, 2):
        raise ValueError(
            f"The array has the dimensions {X.dims}, but needs one of time and one of nodes. "
            "Select along the others, or stack them."
        )
    times = _time_coordinate(X)
    ordered = X.transpose(X.dims[0] if times is None else times.dims[0], ...)
    table = ordered.to_pandas()

    def repack(values: Floats) -> Any:
        return ordered[len(ordered) - len(values) :].copy(data=values).transpose(*X.dims)

    return Unpacked(table if times is None else table.set_axis(times.to_index()), repack)


def _dataset(X: Any) -> Unpacked:
    """Open a variable for each node, or a single variable that holds them all."""
    names = list(X.data_vars)
    if len(names) == 1 and X[names[0]].ndim > 1:
        table, repack = _data_array(X[names[0]])
        return Unpacked(table, lambda values: repack(values).to_dataset())
    if len(X.dims) > 1 or not names:
        raise ValueError(
            f"The dataset has the variables {names[:10]} on the dimensions {list(X.dims)}. "
            "Pass one variable, or a dataset in which each is one series."
        )
    table, repack = _data_array(_with_time_dimension(X).to_array("node"))
    return Unpacked(table, lambda values: repack(values).to_dataset("node"))


def _with_time_dimension(X: Any) -> Any:
    """Turn a slice at one time into a table of one row."""
    if _time_coordinate(X) is not None:
        return X
    times = [name for name, coord in X.coords.items() if not coord.ndim and _is_time(coord)]
    return X.expand_dims(times[:1])


def _time_coordinate(X: Any) -> Any:
    """Return the times: those of a dimension, or else a coordinate that lies along one."""
    dimensions = [X[name] for name in X.dims]
    # Nodes can have dates too, such as the day of their installation.
    rows = max(X.sizes, key=X.sizes.get, default=None)
    others = [
        coordinate
        for name, coordinate in X.coords.items()
        if coordinate.ndim == 1 and (_TIME_ENDING.search(str(name)) or rows in coordinate.dims)
    ]
    others.sort(key=lambda coordinate: not _is_time_name(coordinate.name))
    return next(filter(_is_time, dimensions + others), None)


def _is_time(coordinate: Any) -> bool:
    labels = pd.Index(coordinate.values.ravel()[:1], tupleize_cols=False)
    return _is_time_name(coordinate.name) or is_dated(labels) or any(map(is_date_text, labels))
