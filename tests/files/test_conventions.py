"""What HDF5, MATLAB, NetCDF and JSON say about their contents is believed."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from tvgl import DataWarning, read_table

h5py, netcdf = pytest.importorskip("h5py"), pytest.importorskip("netCDF4")
pytestmark = pytest.mark.filterwarnings("ignore:.*size changed")
X = np.random.default_rng(0).standard_normal((6, 3)).round(2)
DAYS = pd.date_range("2021-03-01", periods=6)
NAMES = ["Oslo", "Tromsø", "Bø"]
TABLE = pd.DataFrame(X, DAYS, NAMES)


def assert_table(found, expected=TABLE):
    assert (list(found), list(found.index)) == (list(expected), list(expected.index))
    assert_allclose(found, expected, atol=1e-6)


def save_hdf5(path, arrays, **options):
    with h5py.File(path, "w", **options) as file:
        file.update(arrays)


def seconds(dates):
    return dates.as_unit("s").asi8


def test_times_and_names_come_from_the_own_group(path):
    names = np.char.encode(NAMES)
    first = {"a/x": X + 1, "a/time": seconds(DAYS.shift(50)), "a/names": names[::-1]}
    save_hdf5(path, first | {"b/x": X, "b/time": seconds(DAYS), "b/names": names, "c/x": X})
    for array in "b/x", "/b/x", "b":
        assert_table(read_table(path, array=array))
    assert_table(read_table(path, array="c/x"), pd.DataFrame(X, columns=list("012")))
    save_hdf5(path, {"time": seconds(DAYS), "run/x": X.T, "run/names": names})
    assert_table(read_table(path))


def test_groups_of_vectors_are_not_mixed(path):
    first = {"a/time": seconds(DAYS.shift(50)), "a/x": X[:, 0]}
    save_hdf5(path, first | {"b/time": seconds(DAYS), "b/x": X[:, 1], "b/y": X[:, 2]})
    with pytest.raises(ValueError, match=r"'a', 'b'.*array='a'"):
        read_table(path)
    assert_table(read_table(path, array="b"), pd.DataFrame(X[:, 1:], DAYS, ["b/x", "b/y"]))


@pytest.mark.parametrize("size", [512, 1024, 1 << 17])
def test_a_block_of_the_user_before_hdf5(path, size):
    save_hdf5(path, {"x": X.astype(">f8")}, userblock_size=size)
    assert_array_equal(read_table(path), X)


def test_hdf5_with_the_attributes_of_netcdf(path):
    with h5py.File(path, "w") as file:
        file.update({"x": (X * 100).round().astype("i2"), "time": seconds(DAYS) - 946_684_800})
        file["names"], file["x"][0, 0] = np.char.encode(NAMES), -999
        file["x"].attrs.update(scale_factor=0.01, _FillValue=-999)
        file["time"].make_scale()
        file["x"].dims[0].attach_scale(file["time"])
        file["time"].attrs["units"] = "seconds since 2000-01-01"
    assert_table(read_table(path), TABLE.mask(X[0, 0] == TABLE))


def test_arrays_of_one_row(path):
    save_hdf5(path, {"x": X[:1], "time": seconds(DAYS[:1]), "names": np.char.encode(NAMES)})
    assert_table(read_table(path), TABLE[:1])
    save_hdf5(path, {"time": seconds(DAYS[:1]), "Bø": X[:1, 2]})
    assert_table(read_table(path), TABLE[["Bø"]][:1])


def test_a_setting_does_not_turn_a_matrix(path):
    save_hdf5(path, {"x": X, "period": [5, 10, 20]})
    with pytest.warns(DataWarning, match="left out 'period'"):
        assert_array_equal(read_table(path), X)


def test_periods_in_parquet_in_a_process_that_has_not_written_any(path):
    TABLE.rename_axis("date").to_period().to_parquet(path)
    code = "import sys, tvgl; print(tvgl.read_table(sys.argv[1]).index[0])"
    assert subprocess.check_output([sys.executable, "-c", code, path]).startswith(b"2021-03-01")


def test_keys_of_pandas(path):
    pytest.importorskip("tables")
    TABLE.shift(50, "D").to_hdf(path, key="first")
    TABLE.to_hdf(path, key="second")
    TABLE["Bø"].to_hdf(path, key="series")
    TABLE.assign(remark="fine").to_hdf(path, key="mixed")
    TABLE.to_hdf(path, key="appendable", format="table")
    TABLE.to_period().to_hdf(path, key="periods")
    TABLE.assign(sensor=list("ababab")).to_hdf(path, key="long")
    TABLE.set_axis(DAYS - DAYS[0]).to_hdf(path, key="elapsed")
    TABLE.set_axis([3, 1, 2, 0, 5, 4]).to_hdf(path, key="shuffled")
    TABLE.set_axis(DAYS.date).to_hdf(path, key="days")
    levels = [DAYS, pd.Index(NAMES, object)], np.indices(X.shape).reshape(2, -1)
    stacked = pd.MultiIndex(*levels, names=["time", "sensor"])
    pd.DataFrame({"value": X.ravel()}, stacked).to_hdf(path, key="stacked")
    assert_table(read_table(path, array="days"))
    assert_table(read_table(path, array="stacked")[NAMES])
    assert read_table(path, array="elapsed").index[1] == 86_400
    assert_array_equal(read_table(path, array="shuffled"), X)
    with pytest.raises(ValueError, match="'first'"):
        read_table(path)
    for array in "second", "second/block0_values":
        assert_table(read_table(path, array=array))
    assert_table(read_table(path, array="series"), TABLE[["Bø"]])
    with pytest.warns(DataWarning, match="left out 'remark'"):
        assert_table(read_table(path, array="mixed"))
    for array in "appendable", "periods", "long":
        with pytest.raises(ValueError, match=r"never unpickled.*Parquet"):
            read_table(path, array=array)


@pytest.fixture(params=["v7", "v7.3"])
def matlab(request, tmp_path):
    def save_and_read(variables, **options):
        path = str(tmp_path / "data.mat")
        pytest.importorskip("matio").save_to_mat(path, variables, version=request.param)
        return read_table(path, **options)

    return save_and_read


@pytest.mark.parametrize(("kind", "index"), [("table", range(6)), ("timetable", DAYS)])
def test_the_objects_of_matlab_are_no_data(matlab, kind, index):
    table = pd.DataFrame(X, index, list("abc"))
    for variables in {"T": table}, {"s": {"T": table}, "rate": 2.0, "depth": X[0]}:
        with pytest.raises(ValueError, match=f"T' is a MATLAB {kind}.*write{kind}"):
            matlab(variables)
    with pytest.warns(DataWarning, match="left out 'time'"):
        assert_array_equal(matlab({"x": X, "time": DAYS.to_numpy()}), X)


def test_the_classes_of_matlab(matlab):
    with pytest.raises(ValueError, match="complex"):
        matlab({"x": X + 1j})
    thin = X * (X > 0)
    assert_array_equal(matlab({"x": sparse.csc_array(thin), "rate": 2.0, "e": np.empty(0)}), thin)
    assert_array_equal(matlab({"x": X > 0, "title": "a run"}), X > 0)
    with pytest.raises(ValueError, match="'title' is an array of shape"):
        matlab({"title": "a run", "x": X}, array="title")
    for names in np.array(NAMES, object), np.char.ljust(NAMES, 6):
        assert_table(matlab({"x": X, "names": names, "time": seconds(DAYS)}))


def save_netcdf(path, variables, units="days since 2021-03-01", times=range(6), **options):
    """Each variable has its dimensions, its values as they are stored, and its attributes."""
    group = options.pop("group", None)
    with netcdf.Dataset(path, "w", **options) as root:
        variables = {"time": ("time", np.array(times, float), {"units": units})} | variables
        for name, (dims, values, attributes) in variables.items():
            for dim, size in zip(dims.split(), np.shape(values), strict=True):
                if dim not in root.dimensions:
                    root.createDimension(dim, size)
            home = root.createGroup(group) if group and name != "time" else root
            variable = home.createVariable(name, values.dtype, dims.split())
            variable[...] = values
            variable.setncatts(attributes)


CHARS = np.char.encode(NAMES).astype("S9").view("S1").reshape(3, 9)
STATIONS = {"x": ("time station", X, {}), "station": ("station letter", CHARS, {})}


@pytest.mark.parametrize("options", [{}, {"format": "NETCDF3_CLASSIC"}, {"group": "obs/surface"}])
@pytest.mark.parametrize("label", ["station", "station_name"])
def test_stations_are_named_by_their_letters(path, options, label):
    installed = "station", np.arange(3.0), {"units": "days since 1990-01-01"}
    variables = {"x": STATIONS["x"], label: STATIONS["station"], "start_date": installed}
    save_netcdf(path, variables, **options)
    assert_table(read_table(path))
    save_netcdf(path, variables | {"x": ("time station", X[:1], {})}, times=[0], **options)
    assert_table(read_table(path), TABLE[:1])


def test_netcdf_from_an_old_library(path):
    packed = "time station", (X * 100).round().astype("i2"), {"scale_factor": 0.01}
    save_netcdf(path, STATIONS | {"x": packed})
    with h5py.File(path, "r+") as file:
        del file.attrs["_NCProperties"]
    assert_table(read_table(path))


@pytest.mark.parametrize(
    ("odd", "attributes"),
    [
        (netcdf.default_fillvals["f8"], {}),
        (77, {"valid_range": [-9.0, 9.0]}),
        (-77, {"valid_min": -9.0}),
        (-1, {"missing_value": -1.0}),
    ],
)
def test_invalid_values_are_gaps(path, odd, attributes):
    save_netcdf(path, STATIONS | {"x": ("time station", np.where(X > 1, odd, X), attributes)})
    assert_table(read_table(path), TABLE.mask(X > 1))


@pytest.mark.parametrize(
    ("units", "zone", "first", "step"),
    [
        ("hours since 2021-03-01 09:00:00 +09:00", "Asia/Tokyo", "2021-03-01 00:00", "h"),
        ("hours since 2021-03-01 09:00:00 -6:00", None, "2021-03-01 15:00", "h"),
        ("minutes since 2021-3-1 9:00:00 0:00", "Asia/Tokyo", "2021-03-01 09:00", "min"),
        ("seconds since 2021-03-01T09:00:00Z", "Asia/Tokyo", "2021-03-01 09:00", "s"),
        ("hours since 2021-03-01 09:00 UTC", "Asia/Tokyo", "2021-03-01 09:00", "h"),
        ("hours since 2021-03-01 09:00", "Asia/Tokyo", "2021-03-01 00:00", "h"),
        ("hours since 2021-03-01_09:00:00 -600", None, "2021-03-01 15:00", "h"),
        ("hours since 2021/03/01", None, "2021-03-01", "h"),
        ("Days since 20210301", None, "2021-03-01", "D"),
        ("nanoseconds since 2021-03-01", None, "2021-03-01", "s"),
        ("weeks since 2021", None, "2021-01-01", "7D"),
        ("months since 1960-01-01", None, "1960-01-01", "MS"),
        ("years since 1960-01-01 00:00:00", None, "1960-01-01", "YS"),
    ],
)
def test_the_units_of_time(path, units, zone, first, step):
    save_netcdf(path, STATIONS, units, np.arange(6) * (1e9 if "nano" in units else 1))
    expected = TABLE.set_axis(pd.date_range(first, periods=6, freq=step))
    assert_table(read_table(path, time_zone=zone), expected)


@pytest.mark.parametrize(
    ("name", "dtype", "attributes"),
    [("qc", "f8", {}), ("checks", "i4", {"flag_values": [0, 1]}), ("checks", "i1", {})],
)
def test_series_beside_a_table_of_flags(path, name, dtype, attributes):
    series = {name: ("time", X[:, at], {}) for at, name in enumerate(NAMES)}
    save_netcdf(path, series | {name: ("time test", np.ones((6, 2), dtype), attributes)})
    with pytest.warns(DataWarning, match=f"left out '{name}'"):
        assert_table(read_table(path))
    assert read_table(path, array=name).shape == (6, 2)


def test_series_beside_a_table_are_chosen_by_name(path):
    series = {name: ("time", X[:, at], {}) for at, name in enumerate(NAMES)}
    save_netcdf(path, series | {"spectrum": ("time band", X, {})})
    with pytest.warns(DataWarning, match="took the array 'spectrum', and left out 'Oslo'"):
        read_table(path)
    assert_table(read_table(path, columns=NAMES))


def test_a_ragged_array_is_refused(path):
    sizes = "station", np.array([2, 4]), {"sample_dimension": "time"}
    save_netcdf(path, {"x": ("time", X[:, 0], {}), "row_size": sizes})
    with pytest.raises(ValueError, match="ragged"):
        read_table(path)


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_that_was_cut_short(path, kind):
    save_netcdf(path, {"x": ("time node", np.ones((6, 900)), {})}, format=kind)
    path.write_bytes(path.read_bytes()[:-9000])
    with pytest.raises(ValueError, match="complete"):
        read_table(path)


IDS = ["1000000001", "1000000002", "1000000007"]


@pytest.mark.parametrize("orient", ["records", "split", "columns", "lists"])
def test_long_ids_are_names(read, orient):
    table = pd.DataFrame(X, columns=IDS)
    text = json.dumps(table.to_dict("list")) if orient == "lists" else table.to_json(orient=orient)
    assert_table(read(text), table)


def test_outer_keys_of_ten_digits_may_be_either(read):
    text = TABLE.set_axis(seconds(DAYS)).to_json(orient="index")
    with pytest.warns(DataWarning, match="1614556800 for Unix times.*date_column=0"):
        assert_table(read(text))
    assert_table(read(text, date_column=0), TABLE.reset_index(drop=True))


def test_records_under_their_ids(read):
    records = TABLE.rename_axis("time").reset_index().set_axis(np.arange(6) + 10**9)
    assert_table(read(records.to_json(orient="index", date_format="iso")))


@pytest.mark.parametrize("lead", [[], ["2021-03-01"], ["1614556800", "Oslo"]])
def test_a_row_of_quoted_values_is_no_header(read, lead):
    rows = [[*lead, *map(str, row)] for row in X]
    for at, row in enumerate(rows if lead else []):
        row[0] = str(DAYS[at].date() if len(lead) == 1 else seconds(DAYS)[at])
    options = {"date_column": 1, "node_column": 2, "field": "2"} if len(lead) == 2 else {}
    assert_array_equal(read(json.dumps(rows), **options), X[:, :1] if options else X)


ROWS = [[str(day.date()), *row] for day, row in zip(DAYS, X.tolist(), strict=True)]
RECORDS = [dict(zip(["date", *NAMES], row, strict=True)) for row in ROWS]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([{"page": 1}, RECORDS]),
        json.dumps([RECORDS]),
        json.dumps([{"name": "run", "rows": RECORDS}]),
        json.dumps(
            {"results": [{"id": 0, "series": [{"columns": [*RECORDS[0]], "values": ROWS}]}]}
        ),
        "\n".join(map(json.dumps, [list(RECORDS[0]), *ROWS])),
        json.dumps({"unit": "C", "date": [row[0] for row in ROWS], **TABLE.to_dict("list")}),
        json.dumps({"time": seconds(DAYS).tolist(), "names": NAMES, "values": X.tolist()}),
        json.dumps({"time": seconds(DAYS).tolist(), "values": TABLE.to_dict("list")}),
        json.dumps({"dates": ["2021-03-01", "2021-03-06"], "rows": RECORDS}),
        "\r".join(map(json.dumps, RECORDS)),
        json.dumps(RECORDS, indent=1).encode("utf-16"),
    ],
    ids=range(11),
)
def test_tables_in_json(read, text):
    assert_table(read(text))


def test_records_may_hold_lists(read):
    records = [{"date": row[0], "a": 7, "alarms": [{"b": 1, "c": 2}]} for row in ROWS]
    with pytest.warns(DataWarning, match="left out.*'alarms'"):
        assert read("\n".join(map(json.dumps, records)))["a"].tolist() == [7] * 6


def test_rows_under_their_dates_or_numbers(read):
    assert_array_equal(read(json.dumps({row[0]: row[1:] for row in ROWS})), X)
    assert_array_equal(read(TABLE.set_axis(range(1, 7)).to_json(orient="index")), X)


def test_a_range_query(read):
    series = [
        {
            "metric": {"site": name, "__name__": "heat"},
            "values": [[int(t), str(x)] for t, x in zip(seconds(DAYS), TABLE[name], strict=True)],
        }
        for name in NAMES
    ]
    for count in 1, 3:
        found = read(json.dumps({"data": {"resultType": "matrix", "result": series[:count]}}))
        assert_table(found, TABLE.iloc[:, :count].add_prefix("heat ").sort_index(axis=1))


@pytest.mark.parametrize("flaw", ['{"date": "2021-0', "{'a': 1}", "5", "# a remark", "[1, 2],"])
@pytest.mark.parametrize("line", [1, 4, 8])
def test_a_bad_line_is_named(read, flaw, line):
    lines = list(map(json.dumps, RECORDS))
    lines.insert(2, "")
    lines.insert(line - 1, flaw)
    with pytest.raises(ValueError, match=rf"line {line}: (?!.*pickle).*skip_lines=\[{line}\]"):
        read("\n".join(lines))
    assert_table(read("\n".join(lines), skip_lines=line))


def test_a_bad_value_is_named_by_its_line(read):
    with pytest.raises(ValueError, match="line 7: 'x'"):
        read("\n\n".join(map(json.dumps, [*RECORDS[:3], RECORDS[3] | {"Bø": "x"}])))
