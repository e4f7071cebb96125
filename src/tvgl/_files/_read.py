"""The public reader."""

import io
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import pandas as pd

from tvgl._files._arrange import arrange
from tvgl._files._formats._opening import naming_limits, opened
from tvgl._files._join import join
from tvgl._files._numbers import note_codes
from tvgl._files._request import Request, as_list, listing, shorten
from tvgl._files._sources import parse_table, wide_head

_SUFFIXES = re.compile(
    r"(\.(csv|tsv|txt|dat|xlsx|parquet|pq|feather|arrows?|(nd)?json|jsonl|np[yz]|mat|h5|hdf5?|nc4?"
    r"|epw|gz|bz2|xz|zip))+$",
    re.I,
)
# The period that a file covers, and the spacing of its rows, as in BTC-1h-2021-03.
_PERIOD = re.compile(
    r"(^|[-_ .])(\d+(s|m|min|h|d|w|mo)[-_ .])?(19|20)\d\d([-_.]?(\d\d|[QH]\d))*(?![^-_ .])", re.I
)


class Reading(NamedTuple):
    """A table, and the record of how it was read, which a later `Request` can be given.

    JSON can hold the record, and any of its keys may be absent:

    - ``field``: the field taken.
    - ``times``: ``"date"`` for daily rows, which keep their local date, also if one is stamped with
      a time of day; ``"utc"`` for times with a zone, which are converted; ``"clock"`` for times
      without one.
    - ``date_layout``, such as ``"%d/%m/%Y"``, and ``decimal``, which holds for files with the
      separator ``sep``.
    - ``date_column``, ``time_column`` and ``node_column``: the names of those columns.
    - ``lone_column``: ``"file"`` if a file of one series names it, as in a folder, and
      ``"symbol"`` if it does so without its period.
    - ``further_keys``: the other columns that name a series, joined by tabs.
    - ``grades``: the columns that call readings good or bad, likewise; ``opc_ua`` if 0 is good.
    - ``unit of`` and a series' name: the unit into which its cells are converted.

    Its other keys only tell how this table was read, and decide nothing in a later read.
    """

    table: pd.DataFrame
    record: dict[str, str]


def read_table(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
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
    columns: str | Iterable[str] | None = None,
    exclude: str | Iterable[str] | None = None,
    node_column: str | int | None = None,
    time_column: str | int | None = None,
    grid: str | None = None,
    skip_lines: int | Iterable[int] | None = None,
    array: str | None = None,
    transpose: bool = False,
    time_zone: str | None = None,
) -> pd.DataFrame:
    """Read a table of time series, with one row per time and one column per node.

    The format, encoding, layout and spellings are worked out from the file. The options settle
    what a file leaves ambiguous, and the error message says which one is needed.

    Parameters
    ----------
    path : str, path-like or iterable of these
        A local file of text, xlsx, JSON, Parquet, Feather, NumPy, MATLAB, HDF5, NetCDF or EPW,
        plain or compressed. Several files, or those of a folder, are joined on their dates.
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
    columns, exclude : str or iterable of str, optional
        The only columns or symbols to keep, in this order, and those to leave out.
    node_column, time_column : str or int, optional
        The column that names the series of each row, and the one that holds the time of day:
        a name, a number counted from 1, or 0 for none.
    grid : str, optional
        A pandas offset such as ``"1min"``. The times within one such step become one row, with
        the last value of each series. Steps that hold no time get no row.
    skip_lines : int or iterable of int, optional
        Lines of a single file to leave out, counted from 1.
    array : str, optional
        The name of the array, variable or group, in a file that holds several.
    transpose : bool, default=False
        Whether the file has a row for each node and a column for each time.
    time_zone : str, optional
        The zone of times that have no offset, such as ``"America/Chicago"``. They become UTC.

    Returns
    -------
    pandas.DataFrame
        float64 values under string names, oldest row first, with NaN for missing values. The
        index is a ``DatetimeIndex`` without a time zone if the file has dates. If a field was
        chosen, ``attrs["field"]`` names it.

    Raises
    ------
    ValueError
        If the file is ambiguous, too large or holds no table. The message names place and fix.

    Warns
    -----
    DataWarning
        If a field was chosen, or rows or columns were left out.

    Examples
    --------
    >>> import pathlib, tvgl
    >>> _ = pathlib.Path("heat.csv").write_text("Datum;roof;cellar\\n05.01.2016;3,5;9,25\\n")
    >>> tvgl.read_table("heat.csv").to_numpy().tolist()
    [[3.5, 9.25]]
    """
    options = dict(locals())
    return read_request(options.pop("path"), Request(**options)).table


def read_request(paths: Any, request: Request) -> Reading:
    """Read the files and folders at ``paths`` as ``request`` says, and issue the warnings."""
    given = list(map(os.fsdecode, as_list(paths)))
    request.path = given[0] if len(given) == 1 else shorten(", ".join(given), 200)
    files = [file for path in given for file in files_at(path, request)]
    if not files:
        raise request.error("found no file to read, such as one whose name ends in .csv.")
    if request.skip_lines and len(files) > 1:
        raise request.error(f"{request.option('skip_lines')} is for a single file.")
    is_alone = request.record is None and files == given[:1]
    with naming_limits(request):
        frame = _select(_read_file(request) if is_alone else _read_files(files, request), request)
        request.check_cells(*frame.shape, is_read=True)
        note_codes(frame, request)
    if isinstance(frame.index, pd.DatetimeIndex):
        frame.index = pd.DatetimeIndex(frame.index, freq=None, name="Date")
    frame.attrs = {"field": request.settled["field"]} if "field" in request.settled else {}
    request.warn(stacklevel=4)
    return Reading(frame, {**(request.record or {}), **request.settled})


def files_at(path: str, request: Request) -> list[str]:
    folder = Path(path).expanduser()
    if not folder.is_dir():
        return [path]
    # Excel keeps a lock file, ~$name.xlsx, beside an open workbook.
    entries = [entry for entry in sorted(folder.iterdir()) if entry.name[0] not in ".~"]
    if others := [entry.name for entry in entries if not _SUFFIXES.search(entry.name)]:
        request.note(f"left out {listing(others)}, since only names such as *.csv are read.")
    return [str(entry) for entry in entries if entry.name not in others]


def _read_file(request: Request) -> pd.DataFrame:
    with opened(request) as file:
        # A very wide file's first lines tell how many series it has, at a fraction of the cost.
        if not request.transpose and (head := wide_head(file)):
            counts = [0]
            trial = replace(request, notes={}, names={}, settled={}, cells=None)
            trial.check_size = counts.append
            with suppress(ValueError):
                arrange(parse_table(io.BytesIO(head), trial), trial)
            request.check_size(counts[-1])
        table = parse_table(file, request)
    return arrange(table, request)


def _read_files(files: list[str], request: Request) -> pd.DataFrame:
    """Join files. Those of one series each are named by their stems, if possible less a period."""
    stems = [_SUFFIXES.sub("", Path(file).name) for file in files]
    symbols = [_PERIOD.sub("", stem).strip("-_ .") for stem in stems]
    if request.recall("lone_column") == "symbol":
        return _joined(files, symbols, request)
    if request.record is None and len(set(symbols)) < len(set(stems)):
        request.settled["lone_column"] = "symbol"
        with suppress(ValueError):  # they differ on the same dates, as futures contracts do
            return _joined(files, symbols, request)
        request.notes.clear()
        if all(symbols):
            option = request.option("duplicates", "last")
            request.note(f"files named alike differ, so stay apart. To join them, pass {option}.")
    if request.record is None:
        request.settled["lone_column"] = "file"
    return _joined(files, stems, request)


def _joined(files: list[str], stems: list[str], request: Request) -> pd.DataFrame:
    tables = {}
    for file, stem in zip(files, stems, strict=True):
        part = request.continued(path=file, stem=stem, can_skip=len(files) == 1)
        if (frame := _read_file(part)).size:
            tables[file] = frame
        elif len(files) > 1 and not (request.columns or request.exclude):
            part.note("has no rows.")
    return join(tables, request) if len(tables) > 1 else next(iter(tables.values()), frame)


def _select(frame: pd.DataFrame, request: Request) -> pd.DataFrame:
    """Check the names that were chosen, which a later file need not hold, and put them in order."""
    if request.record is None:
        for option in ("columns", "exclude"):
            if unknown := [name for name in getattr(request, option) if name not in request.names]:
                raise request.error(
                    f"no column {unknown[0]!r}. {request.option(option)} takes names such as "
                    f"{listing(request.names)}."
                )
        if frame.columns.empty:
            raise request.error("no series is left to read.")
    order = [name for name in dict.fromkeys(request.columns) if name in frame.columns]
    return frame[order] if order else frame
