"""HDF5, with the conventions that MATLAB 7.3 and pandas keep in its attributes."""

import re
from datetime import timedelta, timezone
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any

import numpy as np
import pandas as pd
from scipy import sparse

from tvgl._files._formats._arrays import matlab_object
from tvgl._files._formats._choose import PICKLED, Array, as_texts, choose
from tvgl._files._formats._netcdf import read_netcdf, spelled_times
from tvgl._files._request import Request, listing
from tvgl._files._vocabulary import names_series
from tvgl._utils import import_extra

_MATLAB_NUMBERS = re.compile(r"|double|single|logical|u?int\d+")


def read_hdf5(file: IO[bytes], request: Request) -> Any:
    """Read such a file. One whose arrays have named dimensions is left to NetCDF's library."""
    h5py = import_extra("h5py", "hdf5", "Reading an HDF5 file")
    is_matlab, contents = file.read(6) == b"MATLAB", {}

    def add(name: str, item: Any) -> bool | None:
        if name.startswith("#") or any(str(up) in contents for up in PurePosixPath(name).parents):
            return None
        if isinstance(item, h5py.Group):
            if "MATLAB_sparse" in item.attrs:
                shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
                contents[name] = Array(shape, partial(_sparse, item, shape))
            elif "pandas_type" in item.attrs or "block0_values" in item:
                contents[name] = _of_pandas(item, request)
        elif "DIMENSION_LIST" in item.attrs and all(map(len, item.dims)):
            return True  # ends the visit
        elif isinstance(item, h5py.Dataset) and item.shape:
            plain = Array(item.shape, partial(_unpacked, item))
            contents[name] = _of_matlab(item) if is_matlab else plain
        return None

    with h5py.File(file) as root:
        if root.visititems(add):
            return read_netcdf(file, request)
        # The values of a pandas table can be asked for by their own path too.
        key = re.sub(r"/(block\d+_)?values$", "", request.array or "")
        is_alias = key in contents and request.array not in contents
        return choose({str(request.array): contents[key]} if is_alias else contents, request)


def _attribute(item: Any, name: str) -> str:
    return "".join(as_texts(item.attrs.get(name, "")))


def _unpacked(item: Any) -> Any:
    """Load an array, and apply those of NetCDF's attributes that it has."""
    values, given = item[()], item.attrs
    if values.dtype.kind in "iuf":
        if "_FillValue" in given:
            values = np.where(values == given["_FillValue"], np.nan, values)
        if "scale_factor" in given or "add_offset" in given:
            values = values * np.float64(given.get("scale_factor", 1)) + given.get("add_offset", 0)
        if " since " in (units := _attribute(item, "units")):
            return spelled_times(values.ravel(), units, _attribute(item, "calendar"))
    return values


def _sparse(group: Any, shape: tuple[int, int]) -> Any:
    return sparse.csc_array(tuple(group[k][()] for k in ("data", "ir", "jc")), shape).toarray()


def _of_matlab(item: Any) -> Array:
    """Describe a variable. MATLAB stores it transposed, and its text as UTF-16."""

    def lines(chars: Any) -> list[str]:
        return [row.astype("<u2").tobytes().decode("utf-16-le") for row in chars[()].T]

    kind = _attribute(item, "MATLAB_class")
    if "MATLAB_empty" in item.attrs:
        return Array((0,), lambda: np.empty(0))
    if kind == "char":
        return Array(item.shape[1:], partial(lines, item))
    if kind == "cell":
        cells = [item.file[reference] for reference in item[()].flat]
        if all(_attribute(cell, "MATLAB_class") == "char" and cell.ndim == 2 for cell in cells):
            return Array((len(cells),), lambda: [lines(cell)[0] for cell in cells])
    if not _MATLAB_NUMBERS.fullmatch(kind) or item.dtype == object:
        return matlab_object(kind or "array of structs")
    if item.dtype.names:
        return Array(item.shape[::-1], lambda: item["real"].T + 1j * item["imag"].T)
    return Array(item.shape[::-1], lambda: item[()].T)


def _of_pandas(group: Any, request: Request) -> Array:
    """Describe a frame or series in the fixed format. The table format pickles its names."""
    rows = "index" if "values" in group else "axis1"
    axes = [group[name] for name in group if name.startswith((rows, "axis0"))]
    is_period = any(_attribute(axis, "index_class") == "period" for axis in axes)
    if not axes or is_period or any(axis.dtype == object for axis in axes):
        return Array((), None, "table", f"a pandas table whose labels are {PICKLED}")
    if any("shape" in axis.attrs for axis in axes):
        return Array((0, 0), pd.DataFrame)
    blocks = {name: group[name] for name in group if name.endswith("values")}
    plain = [block for block in blocks.values() if block.dtype != object]

    def load() -> pd.DataFrame:
        parts = [pd.DataFrame()]
        for name, block in blocks.items():
            names = [_name(group) or group.name[1:]]
            names = _axis(group, name.replace("values", "items")) if rows == "axis1" else names
            if block.dtype == object:
                if request.node_column in names or any(map(names_series, map(str, names))):
                    raise request.error(f"the names in {listing(names)} are {PICKLED}.")
                request.note(f"left out {listing(names)}, which pandas pickled.")
            elif _attribute(block, "value_type").startswith("datetime"):
                dates = [_decoded(column, block) for column in block[()].reshape(len(block), -1).T]
                parts.append(pd.DataFrame(dict(zip(names, dates, strict=True))))
            else:
                parts.append(pd.DataFrame(block[()], columns=names, copy=False))
        frame, index = pd.concat(parts[1:] or parts, axis=1), _axis(group, rows)
        if rows == "axis1":
            frame = frame[_axis(group, "axis0").intersection(frame.columns, sort=False)]
        is_axis = index.dtype.kind in "if" and index.is_monotonic_increasing
        if index.names == [None] and frame.select_dtypes(["datetime", "datetimetz"]).empty:
            index = index.rename("step" if is_axis else None)
        return frame.set_axis(index)

    n_rows = max(map(len, plain), default=1)
    return Array((n_rows, sum(block.size for block in plain) // n_rows), load, "table")


def _name(item: Any) -> str | None:
    return name if (name := _attribute(item, "name")) not in ("", "N.") else None  # None, pickled


def _axis(group: Any, key: str) -> pd.Index:
    if key in group:
        return _decoded(group[key][()], group[key]).rename(_name(group[key]))
    numbers = range(group.attrs[f"{key}_nlevels"])
    levels = [_axis(group, f"{key}_level{number}") for number in numbers]
    codes = [group[f"{key}_label{number}"][()] for number in numbers]
    return pd.MultiIndex(levels, codes, names=[level.name for level in levels])


def _decoded(values: Any, item: Any) -> pd.Index:
    """Give labels or a column as what the attributes of their ``item`` say they are."""
    kind = _attribute(item, "kind") or _attribute(item, "value_type")
    if kind == "date":
        return pd.Index(list(map(pd.Timestamp.fromordinal, values.tolist())))
    if not kind.startswith(("datetime64", "timedelta64")):
        return pd.Index(as_texts(values) if values.dtype.kind == "S" else values)
    unit = re.search(r"\[(\w+)", kind)
    dates = pd.Index(values.astype(f"{kind.partition('[')[0]}[{unit[1] if unit else 'ns'}]"))
    if isinstance(dates, pd.TimedeltaIndex):
        return dates.total_seconds()
    zone: Any = _attribute(item, "tz")
    if zone in ("", "N."):
        return dates
    if "\n" in zone:  # a pickled offset, whose days and seconds stand there as text
        offset = re.search(r"timedelta\n\w+\n\(I(-?\d+)\nI(\d+)", zone)
        zone = timezone(timedelta(*map(int, offset.groups() if offset else ())))
    return dates.tz_localize("UTC").tz_convert(zone)
