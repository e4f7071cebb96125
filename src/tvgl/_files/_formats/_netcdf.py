"""NetCDF by the CF conventions. Its library unpacks the values, and masks the invalid ones."""

import io
import mmap
import re
from collections.abc import Iterator
from functools import cache, partial
from itertools import product
from math import prod
from typing import IO, Any

import numpy as np
import pandas as pd

from tvgl._files._formats._choose import Array, as_texts, choose
from tvgl._files._request import Request
from tvgl._files._vocabulary import is_time_name, names_series
from tvgl._utils import import_extra

_SINCE = re.compile(
    r"(?P<unit>\w+) since +(?P<day>[^ T_]+)(?:[ T_]+(?P<clock>\d[\d:.]*))? *"
    r"(?:(?P<sign>[-+]?)(?P<hours>\d\d?):?(?P<minutes>\d\d)?|(?P<letters>.*))"
)
_MULTIPLES = {"weeks": ("days", 7.0), "nanoseconds": ("microseconds", 1e-3)}
_FLAG_NAME = re.compile(r"(^|_)(qc|flags?|quality|status|mask)(_|$)", re.I)
_OF_AN_AXIS = 5  # the rank of times that are not the dates of stations
_RAGGED = "a ragged array. Save it with a dimension for the times and one for the stations"


def read_netcdf(file: IO[bytes], request: Request) -> Any:
    """Read such a file from memory, where the library notices if it was cut short."""
    library = import_extra("netCDF4", "netcdf", "Reading NetCDF, or HDF5 with its attributes")
    memory: Any = file.getvalue() if isinstance(file, io.BytesIO) else None
    try:
        memory = memory or mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError as error:
        raise MemoryError from error
    with library.Dataset("memory", memory=memory) as root:
        root.set_auto_chartostring(False)
        return choose(dict(_arrays(root, {}, request)), request)


def _arrays(group: Any, above: dict[str, Any], request: Request) -> Iterator[tuple[str, Array]]:
    """Describe the variables that hold series, in a group and in those below it."""
    scope, stamps = above | group.variables, cache(_stamps)
    times = sorted(filter(_time_rank, scope.values()), key=_time_rank, reverse=True)
    least = min(_time_rank(times[0]), _OF_AN_AXIS) if times else 0
    helpers = _named_in(scope, "coordinates", "bounds", "climatology", "grid_mapping")
    helpers -= {name for name in helpers if names_series(name)}
    flags = _named_in(scope, "ancillary_variables")
    is_ragged = bool(_named_in(scope, "sample_dimension", "instance_dimension"))
    for name, variable in group.variables.items():
        path, dims = f"{group.path}/{name}".lstrip("/"), _dims(variable)
        own = [time for time in times if set(_dims(time)) & set(dims) and _time_rank(time) >= least]
        own += [t for t in times if t.name in _named_in({name: variable}, "coordinates") & {"time"}]
        rows = [*filter(is_time_name, dims), *(dim for dim in dims if dims[dim] > 1), *dims][:1]
        rows = list(_dims(own[0])) if own else rows
        time = own[0] if own else scope.get("".join(rows))
        nodes = {dim: size for dim, size in dims.items() if dim not in rows and size > 1}
        is_text = np.dtype(variable.dtype).kind not in "biuf"
        # Text along the times names the series of each row, as in a long table.
        is_label = name in dims or variable is time or (nodes if is_text else name in helpers)
        if path != request.array and (is_label or not dims or (times and not own)):
            continue
        is_flag = name in flags or any(key.startswith("flag_") for key in variable.ncattrs())
        is_small = variable.dtype in ("i1", "u1") and "scale_factor" not in variable.ncattrs()
        is_flag |= bool(nodes and (is_small or _FLAG_NAME.search(name)))
        role = "aside" if is_flag else "table" if nodes else "vector"
        shape = prod(dims[dim] for dim in rows), prod(nodes.values())
        load = partial(_table, path, variable, rows, partial(stamps, time), nodes, scope)
        yield path, Array(shape, None if is_ragged else load, role, _RAGGED)
    for child in group.groups.values():
        yield from _arrays(child, scope, request)


def _named_in(variables: dict[str, Any], *attributes: str) -> set[str]:
    pairs = product(variables.values(), attributes)
    return {word for variable, name in pairs for word in str(getattr(variable, name, "")).split()}


def _dims(variable: Any) -> dict[str, int]:
    """Give the dimensions and their sizes, without the one along which text is spelled."""
    pairs = list(zip(variable.dimensions, variable.shape, strict=True))
    return dict(pairs[:-1] if variable.dtype == "S1" else pairs)


def _time_rank(variable: Any) -> int:
    """Tell how surely a variable dates the rows. Stations have dates too, and forecasts several."""
    dims, name = _dims(variable), variable.name
    rank = 2 * (" since " in str(getattr(variable, "units", "")))
    rank += 2 * (is_time_name(name) or name.endswith("_time"))
    is_axis = name in dims or any(map(is_time_name, dims))
    # Under the name "t" or "data", a variable that is no coordinate is a measurement.
    is_time = len(dims) < 2 and rank and (name in dims or rank > 2 or name not in ("t", "data"))
    is_long = prod(dims.values()) > 1
    return rank + (name in dims) + _OF_AN_AXIS * is_axis * (1 + is_long) if is_time else 0


def _values(variable: Any) -> Any:
    values: Any = np.ma.asarray(variable[...])
    if values.dtype == "S1":
        values = np.ascontiguousarray(values.filled(b"")).view(f"S{values.shape[-1]}")
    if values.dtype.kind in "SUO":
        return np.array(as_texts(values), object)
    return values.astype(float).filled(np.nan) if np.ma.is_masked(values) else values.data


def _table(
    name: str, variable: Any, rows: list[str], stamps: Any, nodes: dict[str, int], scope: Any
) -> pd.DataFrame:
    """Load a variable, with a column for each station or each cell of its grid."""

    def labels(dim: str) -> Any:
        along = [other for other in scope.values() if list(_dims(other)) == [dim]]
        along.sort(key=lambda other: (other.name != dim, "cf_role" not in other.ncattrs()))
        for other in along:
            is_named = other.name == dim or "cf_role" in other.ncattrs()
            found = _values(other).tolist()
            if len(set(found)) == nodes[dim] and (is_named or isinstance(found[0], str)):
                return map(str, found)
        return map(str, range(nodes[dim]))

    columns = list(map(" ".join, product(*map(labels, nodes)))) if nodes else [name]
    values = _values(variable)
    values = np.moveaxis(values, list(_dims(variable)).index(rows[0]), 0) if rows else values
    values = values.astype(values.dtype.newbyteorder("="), copy=False).reshape(-1, len(columns))
    return pd.DataFrame(values, stamps(), columns, copy=False)


def _stamps(time: Any) -> pd.Index | None:
    if time is None:
        return None
    counts, units = _values(time).ravel(), str(getattr(time, "units", ""))
    stamps = spelled_times(counts, units, getattr(time, "calendar", ""))
    return pd.Index(stamps.tolist(), name=time.name)


def spelled_times(counts: Any, units: str, calendar: str) -> Any:
    """Spell counts of "hours since ..." as a text file would, with the zone that is named there."""
    if not (found := _SINCE.fullmatch(units.strip())):
        return counts
    unit, day, zone = found["unit"].lower(), found["day"], found["letters"]
    if zone is None:
        zone = f"{found['sign'] or '+'}{found['hours']:0>2}{found['minutes'] or '00'}"
    if not re.fullmatch(r"\d+-\d\d?-\d\d?", day):
        day = f"{pd.Timestamp(day):%Y-%m-%d}"
    if months := {"month": 1, "year": 12}.get(unit.removesuffix("s")):
        year, month, first = map(int, day.split("-"))
        passed = np.floor(counts * months + 1e-3).astype(int) + 12 * year + month - 1
        return np.array([f"{count // 12:04}-{count % 12 + 1:02}-{first:02}" for count in passed])
    unit, factor = _MULTIPLES.get(unit, (unit, 1))
    cftime = import_extra("cftime", "netcdf", "Reading times that count from a date")
    clock = found["clock"] or "0"
    units = f"{unit} since {day} {clock}{':00' * (':' not in clock)}"
    dates = cftime.num2date(counts * factor, units, calendar or "standard").tolist()
    return np.array([f"{date.isoformat()} {zone}".strip() if date else "" for date in dates])
