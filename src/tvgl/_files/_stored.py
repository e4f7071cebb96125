"""Formats that store numbers as numbers, each through its usual library. Nothing is unpickled."""

import io
import json
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from tokenize import TokenError
from typing import Any

import numpy as np
import pandas as pd

from tvgl._files._request import Request, as_list, listing
from tvgl._files._vocabulary import is_time_name
from tvgl._tables import as_pandas
from tvgl._utils import import_extra

# A file's arrays and data frames by name. An array may be on disk still.
Contents = dict[str, Any]
# zipfile raises RuntimeError for passwords and unknown methods, and bz2 ValueError.
DAMAGE = OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile
_HDF5, _UNIX = b"\x89HDF\r\n\x1a\n", re.compile(r"\d{10,}")


def stored_format(data: bytes) -> tuple[str, Callable[[bytes], Contents]] | None:
    """Give the name of the format and what opens it, or None for text and workbooks."""
    is_hdf5 = _HDF5 in (data[:8], data[512:520])
    signs = {
        ("Parquet", _arrow): data.startswith(b"PAR1\x15") or data[:4] == data[-4:] == b"PAR1",
        ("Feather", _arrow): data.startswith((b"ARROW1\0", b"FEA1\0")),
        ("NumPy", _numpy): re.match(rb"\x93NUMPY|PK\x03\x04.{26}[^\0]*?\.npy", data[:999], re.S),
        ("NetCDF", _netcdf): re.match(rb"CDF[\1\2\5]", data) or (is_hdf5 and b"_NCProp" in data),
        ("HDF5", _hdf5): is_hdf5,
        ("MATLAB", _matlab): data.startswith(b"MATLAB 5.0 MAT-file"),
        ("JSON", _json): re.match(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[{[])', data),
    }
    return next((found for found, sign in signs.items() if sign), None)


def stored_table(data: bytes, request: Request) -> pd.DataFrame | np.ndarray:
    """Give the one table of such a file, or the one asked for."""
    found: Any = stored_format(data)
    try:
        contents = found[1](data)
    except (*DAMAGE, LookupError, TypeError, TokenError) as error:
        cause = f"a damaged {found[0]} file, or one of objects, which are never unpickled"
        raise request.error(f"{cause} ({error}). Is it complete?") from error
    return _choose(contents or {"": pd.DataFrame()}, request)


def _choose(contents: Contents, request: Request) -> pd.DataFrame | np.ndarray:
    flat = {n: a for n, a in contents.items() if not isinstance(a, pd.DataFrame)}
    vectors = {n: np.ravel(a) for n, a in flat.items() if max(a.shape, default=1) == a.size > 1}
    tables = [name for name in contents if name not in vectors and contents[name].size > 1]
    if len(contents) == 1 or request.array is not None:
        tables = [name for name in contents if request.array in (None, name)]
    elif not tables and len(set(map(len, vectors.values()))) == 1:
        return pd.DataFrame(vectors)
    if len(tables) != 1:
        option = request.option("array", (names := tables or list(contents))[0])
        raise request.error(f"holds the arrays {listing(names, 30)}. Choose one, as in {option}.")
    table = contents[tables[0]]
    if tables[0] in flat:
        table = _labelled(np.asarray(table), vectors, request)
    if not request.array and (unused := [name for name in vectors if name != tables[0]]):
        request.note(f"took the array {tables[0]!r}, and left out {listing(unused)}.")
    return table


def _labelled(array: Any, vectors: Contents, request: Request) -> pd.DataFrame | np.ndarray:
    """Give an array the times and names that are stored beside it, and take those from the rest."""
    if array.dtype.names:
        return pd.DataFrame(array.ravel())
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2) or not array.size:
        found = f"an array of shape {array.shape} and type {array.dtype}"
        found += ", which is never unpickled" * (array.dtype == object)
        raise request.error(f"{found}. Save a 2-D matrix of real numbers, with a row per time.")
    array, index = array.reshape(len(array), -1), None
    times = next((name for name in vectors if is_time_name(name.rpartition("/")[2])), None)
    if times is not None and len(vectors[times]) in array.shape and not request.transpose:
        array = array if len(vectors[times]) == len(array) else array.T
        index = pd.Index(vectors.pop(times), name=times.split("/")[-1])
    texts = [n for n, v in vectors.items() if v.dtype.kind in "SUO" and len(v) == array.shape[1]]
    names = [] if request.transpose else [n for n in texts if pd.Index(vectors[n]).is_unique]
    columns = vectors.pop(names[0]).astype(str) if len(names) == 1 else None
    return array if index is None and columns is None else pd.DataFrame(array, index, columns)


def _arrow(data: bytes) -> Contents:
    arrow = import_extra("pyarrow", "parquet", "Reading Parquet or Feather")
    from pyarrow import feather, parquet  # pandas' own reader is far too slow for many columns

    source = arrow.BufferReader(data)
    table = parquet.ParquetFile(source).read() if data[:3] == b"PAR" else feather.read_table(source)
    table = table.to_pandas()
    arrow.default_memory_pool().release_unused()
    return {"table": table}


def _numpy(data: bytes) -> Contents:
    loaded = np.load(io.BytesIO(data), allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        return {"array": loaded}
    contents = dict.fromkeys(loaded, np.empty(2, object))  # what is pickled stays unread
    for name in loaded:
        with suppress(ValueError):
            contents[name] = loaded[name]
    return contents


def _matlab(data: bytes) -> Contents:
    from scipy.io.matlab import MatReadError, loadmat  # slow to import, and rarely needed

    try:
        variables = loadmat(io.BytesIO(data), simplify_cells=True)
    except MatReadError as error:
        raise ValueError(error) from error
    flat = pd.json_normalize(variables, sep="/").iloc[0]  # a struct's fields, by their paths
    return {name: array for name, array in flat.items() if isinstance(array, np.ndarray)}


def _hdf5(data: bytes) -> Contents:
    h5py = import_extra("h5py", "hdf5", "Reading an HDF5 file")
    file, contents = h5py.File(io.BytesIO(data)), {}

    def add(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.shape and not name.startswith("#"):
            contents[name] = item[()].T if data.startswith(b"MATLAB") else item

    file.visititems(add)
    for name in [name for name in contents if name.endswith("/axis1")]:  # pandas' rows
        is_dated = b"datetime" in file[name].attrs.get("kind", b"")
        contents[name.replace("axis1", "date" if is_dated else "step")] = contents.pop(name)
        contents.pop(name.replace("axis1", "axis0"), None)
    return contents


def _netcdf(data: bytes) -> Contents:
    xarray, netcdf = (import_extra(n, "netcdf", "Reading NetCDF") for n in ("xarray", "netCDF4"))
    store = xarray.backends.NetCDF4DataStore(netcdf.Dataset("memory", memory=data))
    with xarray.open_dataset(store, decode_coords="all") as dataset:
        dataset = dataset.load().squeeze()
    contents = {}
    for name, variable in dataset.data_vars.items():
        if variable.ndim > 2:  # a grid
            time = next(filter(is_time_name, variable.dims), variable.dims[0])
            variable = variable.stack(node=[other for other in variable.dims if other != time])
        if variable.ndim == 2:
            contents[name] = table = as_pandas(variable)
            table.columns = [" ".join(map(str, as_list(node))) for node in table]
    return contents or {"table": as_pandas(dataset[[n for n in dataset if dataset[n].ndim]])}


def _json(data: bytes) -> Contents:
    text = data.decode("utf-8-sig")
    try:
        document = json.loads(text)
    except json.JSONDecodeError:  # a record on each line
        document = [json.loads(line) for line in text.split("\n") if line.strip()]
    tables = dict(_json_tables(document, "")) or {"record": pd.json_normalize(document)}
    for name, table in tables.items():  # pandas writes dates as Unix times, on either axis
        dated = [len(axis) and all(map(_UNIX.fullmatch, map(str, axis))) for axis in table.axes]
        if any(dated):
            tables[name] = (table if dated[0] else table.T).rename_axis("date")
    return tables


def _json_tables(value: Any, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Find the lists of records or of rows, and the dicts of columns, however deep they lie."""
    match value:
        case {"columns": list(columns), "data": list(rows)}:
            yield name, pd.DataFrame(rows, value.get("index"), columns)
        case {"schema": _, "data": rows}:
            yield from _json_tables(rows, name)
        case [[str(), *_] as header, *rows] if all(isinstance(cell, str) for cell in header):
            yield name, pd.DataFrame(rows, columns=header)
        case [dict() | list() as first, *_]:
            yield name, (pd.json_normalize if isinstance(first, dict) else pd.DataFrame)(value)
        case dict() if value and all(map(_is_column, value.values())):
            yield name, pd.DataFrame(value)
        case dict():
            for key, item in value.items():
                yield from _json_tables(item, f"{name}/{key}".lstrip("/"))


def _is_column(value: Any) -> bool:
    cells = list(value.values()) if isinstance(value, dict) else value
    return isinstance(cells, list) and not any(isinstance(cell, dict | list) for cell in cells)
