"""Formats that store numbers as numbers."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy.io import savemat

from tvgl import DataWarning, read_table

h5py, xr = pytest.importorskip("h5py"), pytest.importorskip("xarray")
X = np.random.default_rng(0).standard_normal((30, 4))


def flat(table):
    return table.reset_index()


def as_json(orient, prepare=lambda table: table, **options):
    return lambda table, path: prepare(table).to_json(path, orient=orient, **options)


def in_envelope(table, path):
    rows = json.loads(flat(table).to_json(orient="records", date_format="iso"))
    path.write_text(json.dumps({"status": "ok", "result": {"unit": "$", "rows": rows}}))


def as_lists(table, path):
    columns = flat(table).astype({"Date": str}).to_dict("list")
    path.write_bytes(gzip.compress(json.dumps(columns).encode()))


def as_pandas_hdf5(table, path):
    """The layout of ``DataFrame.to_hdf``, which needs PyTables."""
    with h5py.File(path, "w") as file:
        file["df/axis0"] = file["df/block0_items"] = np.array(table.columns, "S")
        file["df/axis1"] = table.index.as_unit("ns").asi8
        file["df/axis1"].attrs["kind"] = np.bytes_("datetime64")
        file["df/block0_values"] = table.to_numpy()


def as_npz(table, path):
    with path.open("wb") as file:
        np.savez(file, x=table.T, time=table.index, names=np.array(table.columns, str), rate=1)


WRITERS = {
    "records": as_json("records", flat, date_format="iso"),
    "lines": as_json("records", flat, date_format="iso", lines=True),
    "split": as_json("split", date_format="iso"),
    "table": as_json("table"),
    "columns": as_json("columns", lambda t: t.set_axis(t.index.as_unit("ms").asi8)),
    "index": as_json("index", lambda t: t.set_axis(t.index.as_unit("ms").asi8)),
    "envelope": in_envelope,
    "lists": as_lists,
    "feather": lambda table, path: flat(table).to_feather(path),
    "npz": as_npz,
    "pandas hdf5": as_pandas_hdf5,
    "netcdf variables": lambda table, path: table.to_xarray().to_netcdf(path),
    "netcdf 3": lambda table, path: table.to_xarray().to_netcdf(path, engine="scipy"),
    "netcdf array": lambda table, path: xr.DataArray(table, name="x").T.to_netcdf(path),
}


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
@pytest.mark.filterwarnings("ignore:.*size changed")
def test_a_table_comes_back_with_its_dates_and_names(prices, path, write):
    write(prices.set_axis(prices.index.as_unit("ns")), path)
    assert_frame_equal(read_table(path), prices, check_index_type=False)


def save_npz(path, arrays):
    with path.open("wb") as file:
        np.savez_compressed(file, **arrays)


def save_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)


def save_matlab_7_3(path, arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.update({name: np.transpose(array) for name, array in arrays.items()})
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def save_matlab(path, arrays):
    savemat(path, arrays, appendmat=False)


@pytest.mark.parametrize("options", [{}, {"array": "signal"}])
@pytest.mark.parametrize("save", [save_npz, save_hdf5])
def test_a_vector_of_text_names_the_nodes_of_a_matrix_without_times(path, save, options):
    save(path, {"signal": X, "names": (names := np.array(list("abcd"), "S"))})
    assert_frame_equal(read_table(path, **options), pd.DataFrame(X, columns=list("abcd")))
    save(path, {"signal": X, "sectors": np.array(list("xxyy"), "S"), "names": names})
    with pytest.warns(DataWarning, match="left out 'sectors'"):
        assert list(read_table(path)) == list("abcd")


@pytest.mark.parametrize("save", [save_npz, save_hdf5, save_matlab, save_matlab_7_3])
def test_of_several_arrays_the_user_chooses(path, save):
    save(path, {"signal": X, "rate": 250.0})
    assert_array_equal(read_table(path), X)
    assert_array_equal(read_table(path, transpose=True), X.T)
    save(path, {"signal": X, "depth": np.arange(4.0)})
    with pytest.warns(DataWarning, match="took the array 'signal', and left out 'depth'"):
        assert_array_equal(read_table(path), X)
    save(path, {"clean": X, "raw": 2 * X})
    for options in {}, {"array": "other"}:
        with pytest.raises(ValueError, match=r"arrays 'clean', 'raw'.*array='clean'"):
            read_table(path, **options)
    assert_array_equal(read_table(path, array="raw"), 2 * X)
    save(path, {"a": X[:, 0], "b": X[:, 1]})
    assert_frame_equal(read_table(path), pd.DataFrame({"a": X[:, 0], "b": X[:, 1]}))
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ValueError, match="complete"):
        read_table(path)


def test_a_struct_is_searched(path):
    save_matlab(path, {"scan": {"subject": "s1", "bold": X, "motion": X[:, :2]}})
    assert_array_equal(read_table(path, array="scan/bold"), X)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


def test_nothing_is_unpickled(path):
    save_npz(path, {"signal": X, "notes": np.array([Trap(), Trap()])})
    with pytest.warns(DataWarning, match="left out 'notes'"):
        assert_array_equal(read_table(path), X)
    with pytest.raises(ValueError, match="never unpickled"):
        read_table(path, array="notes")


@pytest.mark.filterwarnings("ignore:.*size changed")
def test_a_grid_has_a_node_for_each_cell(path):
    days = pd.date_range("2021", periods=30)
    coords = {"lat": [50.5, 51.0], "time": days, "lon": [1, 2]}
    heat = xr.DataArray(X.reshape(30, 2, 2).swapaxes(0, 1), coords)
    xr.Dataset({"heat": heat, "damp": 2 * heat}).to_netcdf(path)
    with pytest.raises(ValueError, match="'heat', 'damp'"):
        read_table(path)
    table = read_table(path, array="heat")
    assert table.columns.tolist() == ["50.5 1", "50.5 2", "51.0 1", "51.0 2"]
    assert (table.index == days).all()
    assert_allclose(table, X)


@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("write", ["to_csv", "to_excel"])
def test_a_row_for_each_node(tmp_path, write, header):
    table, path = pd.DataFrame(X, columns=list("abcd")), tmp_path / "table.xlsx"
    getattr(table.T, write)(path, header=header)
    assert_frame_equal(read_table(path, transpose=True), table)
