"""A file that is too large is refused by name, before its values are loaded."""

import bz2
import gzip
import io
import json
import os
import subprocess
import sys
import threading
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

from tvgl import read_table
from tvgl._utils import _ram

h5py, netcdf, arrow = map(pytest.importorskip, ["h5py", "netCDF4", "pyarrow"])
pytestmark = pytest.mark.filterwarnings("ignore:.*size changed")


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(_ram, "_physical_memory", lambda: 10**8)


def npy_header(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(buffer := io.BytesIO(), header)
    return buffer.getvalue()


def npy(path, shape):
    path.write_bytes(npy_header(shape))


def npz(path, shape):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("x.npy", npy_header(shape))


def hdf5(path, shape):
    with h5py.File(path, "w") as file:
        file.create_dataset("x", shape, "f8", chunks=(1, 2))


def nc(path, shape):
    with netcdf.Dataset(path, "w") as root:
        dims = [root.createDimension(name, size) for name, size in zip("ab", shape, strict=True)]
        root.createVariable("x", "f8", dims, chunksizes=(1, 2))


def matlab(path, shape):
    savemat(path, {"x": sparse.csc_array(shape)}, appendmat=False, do_compression=True)


def zeros(write):
    def save(path, shape):
        column = np.zeros(shape[0], "i1")
        write(pd.DataFrame({str(at): column for at in range(shape[1])}), path)

    return save


def stream(frame, path):
    table = arrow.table(frame)
    with arrow.ipc.new_stream(str(path), table.schema) as writer:
        writer.write_table(table, max_chunksize=10_000)


@pytest.mark.parametrize("write", [npy, npz, hdf5, nc])
@pytest.mark.parametrize(
    ("shape", "limit"), [((2, 2 * 10**7), "columns"), ((10**6, 10**5), "cells")]
)
def test_the_stated_limits(path, write, shape, limit):
    write(path, shape)
    with pytest.raises(ValueError, match=f"{path.name}: .* {limit} are over the limit"):
        read_table(path)


FORMATS = {"npy": npy, "npz": npz, "hdf5": hdf5, "netcdf": nc, "matlab": matlab}
FORMATS |= {"parquet": zeros(pd.DataFrame.to_parquet), "feather": zeros(pd.DataFrame.to_feather)}
FORMATS |= {"stream": zeros(stream)}
TEXT = b"1.5,2.5,3.5\n" * 10**6


def zipped(path, _):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("x.csv", TEXT)


FORMATS |= {
    "csv": lambda path, _: path.write_bytes(TEXT),
    "json lines": lambda path, _: path.write_bytes(b'{"a": 1.5, "b": 2}\n' * 10**6),
    "gzip": lambda path, _: path.write_bytes(gzip.compress(TEXT, 1) * 50),
    "bzip2": lambda path, _: path.write_bytes(bz2.compress(TEXT[:120_000]) * 5000),
    "zip": zipped,
}


@pytest.mark.parametrize("write", FORMATS.values(), ids=FORMATS)
def test_more_than_the_memory_at_hand(path, write, little_memory):
    write(path, (200_000, 50))
    with pytest.raises(MemoryError):  # and with that, its library is imported
        read_table(path)
    tracemalloc.start()
    try:
        with pytest.raises(MemoryError, match=f"{path.name}: the table needs about"):
            read_table(path)
        assert tracemalloc.get_traced_memory()[1] < 3e7
    finally:
        tracemalloc.stop()


def test_only_the_chosen_array_counts(path, little_memory):
    hdf5(path, (10**6, 10**5))
    with h5py.File(path, "r+") as file:
        file["small"] = np.eye(3)
    assert read_table(path, array="small").shape == (3, 3)


@pytest.mark.parametrize(
    "text",
    [
        "time,sensor,value\n" + "".join(f"{1.6e9 + at},s{at},1.5\n" for at in range(3000)),
        json.dumps([{f"s{at}": 1.5} for at in range(3000)]),
    ],
    ids=["long", "records"],
)
def test_a_small_file_of_a_large_table(read, little_memory, text):
    with pytest.raises(MemoryError, match="the table needs about"):
        read(text)


@pytest.mark.parametrize("depth", [101, 100_000])
@pytest.mark.parametrize(("opening", "closing"), ["[]", ('{"a":', "}")])
def test_nesting(read, depth, opening, closing):
    with pytest.raises(ValueError, match=r"table\.csv: nested more than 100 levels"):
        read(opening * depth + "1" + closing * depth)
    assert read('{"a":' * 98 + "[[1.5, 2], [3, 4]]" + "}" * 98).shape == (2, 2)


def test_memory_that_runs_out_all_the_same(read, monkeypatch):
    def fail(*_):
        raise arrow.ArrowMemoryError("malloc of size 8000000 failed")

    data = pd.DataFrame({"a": [1.5]}).to_parquet()
    monkeypatch.setattr("pyarrow.parquet.ParquetFile.read", fail)
    with pytest.raises(MemoryError, match=r"table\.csv: too large for the memory"):
        read(data)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read(path):
    os.mkfifo(path)
    threading.Thread(target=path.write_bytes, args=[gzip.compress(b"a,b\n1.5,2\n")]).start()
    assert read_table(path).to_numpy().tolist() == [[1.5, 2]]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
@pytest.mark.parametrize("command", ["fill wide.npy --out filled.csv", "monitor wide.npy wide.npy"])
def test_a_command_counts_its_own_work_under_a_cap(tmp_path, command):
    npy(tmp_path / "wide.npy", (20, 10**6))
    code = "import resource as r, sys; r.setrlimit(r.RLIMIT_AS, [4 << 30] * 2); import tvgl.cli"
    words = [sys.executable, "-c", f"{code}; sys.exit(tvgl.cli.main())", *command.split()]
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(words, cwd=tmp_path, env=one_thread, capture_output=True, text=True)
    assert run.returncode == 1
    assert run.stderr.startswith("tvgl: error: wide.npy: the table needs about")
