"""A random dated table, written by each format's own library, comes back the same or is refused."""

import json
import warnings
from datetime import timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.io import savemat

from tvgl import DataWarning, read_table

h5py, xr, arrow = map(pytest.importorskip, ["h5py", "xarray", "pyarrow"])
pytestmark = pytest.mark.filterwarnings("ignore:.*(size changed|far from the other)")
NAMES = [["a", "b", "c", "d"], ["T °C", "Zürich", "東京", "x y"], ["7203", "6758", "1301", "9984"]]
NAMES += [[str(10**9 + at) for at in (7, 3, 5, 1)]]


@st.composite
def tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    year = draw(st.sampled_from([1925, 1962, 1969, 1970, 1975, 1979, 2001, 2024, 2060]))
    start = pd.Timestamp(year, draw(st.integers(1, 12)), draw(st.integers(1, 28)))
    # Seconds in the first weeks of 1970, as milliseconds, are valid Unix times in seconds too.
    start += pd.Timedelta(days=60 * (year == 1970))
    step = draw(st.sampled_from(["D", "7D", "MS", "h", "10min", "s"]))
    zone = draw(st.sampled_from([None, None, "UTC", "Asia/Tokyo", timezone(timedelta(hours=-5))]))
    name = draw(st.sampled_from(["time", "date", "timestamp"]))
    index = pd.date_range(start, periods=draw(st.integers(3, 9)), freq=step, tz=zone, name=name)
    names = draw(st.sampled_from(NAMES))[: draw(st.integers(2, 4))]
    values = rng.normal(5, 2, (len(index), len(names))).round(3)
    values[1, -1] = draw(st.sampled_from([np.nan, 0.5]))
    return pd.DataFrame(values, index.as_unit("ns"), pd.Index(names, dtype=object))


def flat(table):
    return table.reset_index()


def long(table):
    return table.melt(var_name="sensor", ignore_index=False).reset_index()


def naive(table):
    """For formats that have no zones."""
    return table if table.index.tz is None else table.tz_convert(None)


def vectors(table):
    return {"time": table.index.as_unit("ms").asi8, "names": np.array(table.columns, str)}


def npz(table, path):
    with path.open("wb") as file:
        np.savez_compressed(file, x=table, **vectors(table) | {"time": naive(table).index})


def hdf5(table, path):
    with h5py.File(path, "w") as file:
        file.update({"run/x": table, "run/time": vectors(table)["time"]})
        file.create_dataset("run/names", data=list(table), dtype=h5py.string_dtype())


def matlab_7_3(table, path):
    variables = {"run": vectors(table) | {"x": table.to_numpy()}}
    pytest.importorskip("matio").save_to_mat(str(path.with_suffix(".mat")), variables)
    path.with_suffix(".mat").replace(path)


def pandas_hdf5(prepare):
    def write(table, path):
        pytest.importorskip("tables")
        prepare(table).to_hdf(path, key="df", mode="w")

    return write


def stream(table, path):
    table = arrow.table(table)
    with arrow.ipc.new_stream(str(path), table.schema) as writer:
        writer.write_table(table, max_chunksize=2)


def named_zone(table):
    """pandas 2 writes no schema for a bare offset."""
    return table.tz_convert("Etc/GMT+5") if str(table.index.tz) == "UTC-05:00" else table


def grid(table):
    return xr.DataArray(naive(table), dims=[table.index.name, "station"], name="x")


def to_json(orient, dates, prepare=lambda table: table, **options):
    return lambda t, path: prepare(t).to_json(path, orient=orient, date_format=dates, **options)


def lines_of_rows(table, path):
    rows = json.loads(flat(table).to_json(orient="values", date_format="iso"))
    path.write_text("\n".join(map(json.dumps, [list(flat(table)), *rows])))


WRITERS = {
    "csv": lambda table, path: table.to_csv(path),
    "csv, long": lambda table, path: long(table).to_csv(path, sep=";", decimal=","),
    "xlsx": lambda table, path: naive(table).to_excel(path, engine="openpyxl"),
    "parquet": lambda table, path: table.to_parquet(path),
    "parquet, long": lambda table, path: long(table).to_parquet(path),
    "feather": lambda table, path: flat(table).to_feather(path),
    "arrow stream": stream,
    "npz": npz,
    "hdf5": hdf5,
    "matlab": lambda t, path: savemat(path, vectors(t) | {"x": t.to_numpy()}, appendmat=False),
    "matlab 7.3": matlab_7_3,
    "pandas hdf5": pandas_hdf5(lambda table: table),
    "pandas hdf5, flat": pandas_hdf5(flat),
    "pandas hdf5, two types": pandas_hdf5(lambda table: table.astype({table.columns[0]: "f4"})),
    "netcdf variables": lambda table, path: naive(table).to_xarray().to_netcdf(path),
    "netcdf array": lambda table, path: grid(table).T.to_netcdf(path),
    "netcdf 3": lambda table, path: grid(table).to_netcdf(path, format="NETCDF3_64BIT"),
    "netcdf group": lambda table, path: grid(table).to_netcdf(path, group="a/b"),
    "json table": to_json("table", "iso", named_zone),
    "json lines of rows": lines_of_rows,
}
for dates in "iso", "epoch":
    WRITERS |= {f"json {o}, {dates}": to_json(o, dates) for o in ("columns", "index", "split")}
    WRITERS[f"json records, {dates}"] = to_json("records", dates, flat)
    WRITERS[f"json lines, {dates}"] = to_json("records", dates, long, lines=True)
    WRITERS[f"json numbered rows, {dates}"] = to_json("index", dates, flat)


def assert_same(found, table):
    """Midnights with a zone are trading days, but only where the format keeps the zone."""
    times = [list(naive(table).index)]
    if table.index.is_normalized:
        times.append(list(table.index.tz_localize(None)))
    assert list(found.index) in times
    assert sorted(found) == sorted(table)
    assert_allclose(found[list(table)], table, rtol=1e-6)


def read_back(write, table, path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        write(table, path)
    try:
        return read_table(path)
    except (ValueError, DataWarning) as doubt:
        # Three decimals could be thousands, and early times in a bare vector a clock's ticks.
        is_early = table.index[0].year < 1980 and "plain numbers" in str(doubt)
        if is_early and write in (hdf5, matlab_7_3, WRITERS["matlab"]):
            return read_table(path, date_column=1)
        if "decimal=" not in str(doubt):
            raise
        return None


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(table=tables())
def test_a_table(path, write, table):
    if (found := read_back(write, table, path)) is not None:
        assert_same(found, table)


@pytest.mark.parametrize("dates", ["iso", "epoch"])
@pytest.mark.parametrize("orient", ["index", "split"])
@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(table=tables())
def test_a_series(path, orient, dates, table):
    table = table.iloc[:, :1].set_axis(["0"], axis=1)
    if (found := read_back(to_json(orient, dates, lambda t: t["0"]), table, path)) is not None:
        assert_same(found, table)
