"""The files of Arrow, NumPy, and MATLAB before version 7.3."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import IO, Any

import numpy as np
import pandas as pd
from numpy.lib import format as npy
from scipy import sparse

from tvgl._files._formats._choose import PICKLED, Array, as_texts, choose
from tvgl._files._request import Request
from tvgl._utils import import_extra


def read_arrow(file: IO[bytes], request: Request) -> Any:
    """Read Parquet, Feather or a stream. pandas' own reader is far too slow for many columns."""
    arrow = import_extra("pyarrow", "parquet", "Reading Parquet, Feather or Arrow")
    from pyarrow import feather, parquet

    # Only after this does Arrow know pandas' periods, which it would give as plain numbers.
    arrow.array(pd.array([], "period[D]"))
    sign = file.read(3)
    file.seek(0)
    if sign == b"PAR":
        source = parquet.ParquetFile(file)
        request.check_cells(source.metadata.num_rows, source.metadata.num_columns)
        table = source.read()
    elif sign == b"\xff" * 3:  # a stream tells its size batch by batch
        batches, n_rows = [], 0
        for batch in (stream := arrow.ipc.open_stream(file)):
            request.check_cells(n_rows := n_rows + batch.num_rows, batch.num_columns)
            batches.append(batch)
        table = arrow.Table.from_batches(batches, stream.schema)
    else:
        if sign == b"ARR":
            from pyarrow.dataset import IpcFileFormat

            fragment = IpcFileFormat().make_fragment(arrow.PythonFile(file, "r"))
            request.check_cells(fragment.count_rows(), len(fragment.physical_schema))
        table = feather.read_table(file)
    table = table.to_pandas()
    arrow.default_memory_pool().release_unused()
    return choose({"table": Array((), lambda: table, "table")}, request)


def read_numpy(file: IO[bytes], request: Request) -> Any:
    """Read an ``.npy`` or ``.npz`` file."""

    def described(member: IO[bytes]) -> Array:
        is_first = npy.read_magic(member) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, _, dtype = read_header(member, max_header_size=10**6)
        member.seek(0)
        if dtype.hasobject:
            return Array((), None, "aside", PICKLED)
        return Array(shape, partial(npy.read_array, member, max_header_size=10**6))

    is_archive = file.read(2) == b"PK"
    file.seek(0)
    if not is_archive:
        return choose({"array": described(file)}, request)
    with zipfile.ZipFile(file) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        return choose({name[:-4]: described(archive.open(name)) for name in names}, request)


def read_matlab(file: IO[bytes], request: Request) -> Any:
    """Read a MAT-file of version 5 to 7."""
    from scipy.io import matlab  # slow to import, and rarely needed

    def arrays(name: str, value: Any) -> Iterator[tuple[str, Array]]:
        if isinstance(value, dict):  # a struct
            for field, item in value.items():
                yield from arrays(f"{name}/{field}", item)
        elif isinstance(value, matlab.MatlabOpaque):
            *own_name, _, kind = as_texts(value.item()[:-1])  # SciPy 1.18 leaves out the name
            yield "".join(own_name) or name, matlab_object(kind)
        elif isinstance(value, list):
            yield name, matlab_object("array of structs")
        else:
            yield name, Array(np.shape(value), partial(_dense, lambda: value))

    def load(part: IO[bytes]) -> Any:
        variables = matlab.loadmat(part, simplify_cells=True)
        return next(value for key, value in variables.items() if not key.startswith("__"))

    request.check_room(file.seek(0, 2))
    contents: dict[str, Array] = {}
    is_public = hasattr(matlab, "varmats_from_mat")  # from SciPy 1.15
    parts_of = (matlab if is_public else matlab._mio5).varmats_from_mat
    try:
        # The part without a name holds the insides of the objects.
        for name, part in (pair for pair in parts_of(file) if pair[0]):
            shape: tuple[int, ...] = ()
            kind = "opaque"
            with suppress(TypeError):  # SciPy cannot describe an object
                _, shape, kind = matlab.whosmat(part)[0]
            if kind in ("struct", "cell", "char", "opaque"):
                contents.update(arrays(name, load(part)))
            else:
                shape = tuple(length for length in shape if length != 1)
                contents[name] = Array(shape, partial(_dense, partial(load, part)))
        return choose(contents, request)
    except matlab.MatReadError as error:
        raise ValueError(error) from error


def matlab_object(kind: str) -> Array:
    """Describe what only MATLAB can open."""
    writer = f"write{kind}" if kind in ("table", "timetable") else "writematrix"
    flaw = f"a MATLAB {kind}, which cannot be read here. Export the values as CSV, with {writer}"
    return Array((), None, "table" if kind.endswith("table") else "aside", flaw)


def _dense(load: Callable[[], Any]) -> Any:
    return values.toarray() if sparse.issparse(values := load()) else values
