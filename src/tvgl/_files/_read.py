"""The public reader."""

import os
from collections.abc import Iterable
from typing import Literal, NamedTuple

import pandas as pd

from tvgl._files._arrange import arrange
from tvgl._files._request import Request
from tvgl._files._sources import load_table


class Reading(NamedTuple):
    """A table, and the record of how it was read, which a later `Request` can be given."""

    table: pd.DataFrame
    record: dict[str, str]


def read_table(
    path: str | os.PathLike[str],
    *,
    field: str | None = None,
    sheet: str | None = None,
    table: int | None = None,
    header_line: int | None = None,
    date_column: str | int | None = None,
    date_format: str | None = None,
    dayfirst: bool | None = None,
    duplicates: Literal["first", "last"] | None = None,
    na_values: str | float | Iterable[str | float] | None = None,
    decimal: Literal[".", ","] | None = None,
    sep: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table of time series, with one row per time and one column per node.

    The format, encoding, layout and spellings are worked out from the file. The options settle
    what a file leaves ambiguous, and the error message says which one is needed.

    Parameters
    ----------
    path : str or path-like
        A local file: delimited text, xlsx, Parquet or ``.npy``, plain or compressed.
    field : str, optional
        The field to take where each symbol has several, in any letter case. By default the
        adjusted close, else the close.
    sheet : str, optional
        The name of the worksheet, where several hold numbers.
    table : int, optional
        Which of several stacked tables to read, counted from 1.
    header_line : int, optional
        The line that names the columns, counted from 1 as in an editor, or 0 for no header.
    date_column : str or int, optional
        The name of the column of dates, its number counted from 1, or 0 for no dates.
    date_format : str, optional
        The spelling of the dates, in the codes of `datetime.datetime.strptime`.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February (True) or 2 January (False).
    duplicates : {"first", "last"}, optional
        Which to keep, in the file's order, of rows with the same date or columns with the same
        name. By default they are an error.
    na_values : str, float or iterable of these, optional
        Values that mean "missing", besides the usual markers.
    decimal : {".", ","}, optional
        The decimal mark. The other one may group thousands.
    sep : str, optional
        The character between fields. A space stands for any run of spaces and tabs.
    encoding : str, optional
        The encoding of a text file.

    Returns
    -------
    pandas.DataFrame
        float64 values under string names, oldest row first, with NaN for missing values. The
        index is a ``DatetimeIndex`` without a time zone if the file has dates. If a field was
        chosen, ``attrs["field"]`` names it.

    Raises
    ------
    ValueError
        If the file is ambiguous or holds no table. The message names the place and the fix.

    Warns
    -----
    DataWarning
        If a field was chosen, or rows or columns were left out.
    """
    if na_values is None:
        na_values = []
    elif isinstance(na_values, str) or not isinstance(na_values, Iterable):
        na_values = [na_values]
    request = Request(
        os.fspath(path),
        field=field,
        sheet=sheet,
        table=table,
        header_line=header_line,
        date_column=date_column,
        date_format=date_format,
        dayfirst=dayfirst,
        duplicates=duplicates,
        na_values=list(na_values),
        decimal=decimal,
        sep=sep,
        encoding=encoding,
    )
    return read_request(request).table


def read_request(request: Request) -> Reading:
    """Carry out ``request`` and issue its warnings."""
    frame = arrange(load_table(request), request)
    if request.check_size is not None:
        request.check_size(frame.shape[1])
    request.warn(stacklevel=4)
    return Reading(frame, {**(request.record or {}), **request.settled})
