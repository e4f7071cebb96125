"""The container of saved files: a checked ``.npz``. docs/reference/results.md describes it.

A change to what is written, the fields of a saveable record included, needs a new FORMAT_VERSION,
a migration, and a sample under tests/released/saved.
"""

import json
import math
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from tvgl._storage._records import put_together, take_apart
from tvgl._tables import decode, encode
from tvgl._utils import atomic_write

FORMAT_VERSION = 4
# For a version that had no typed records: what makes today's contents of its header and arrays.
MIGRATIONS: dict[int, Callable[[dict[str, Any], dict[str, Any]], dict[str, Any]]] = {}
_FORMAT = "tvgl model"
# What NumPy, zipfile, json and our own constructors raise on contents that they do not expect.
_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError, EOFError, OSError),
    *(RuntimeError, SyntaxError, zipfile.BadZipFile, zlib.error),
)


def write_archive(path: str | os.PathLike[str], contents: dict[str, Any]) -> None:
    """Write the file, or leave what was at ``path`` untouched."""
    tree, arrays = take_apart(contents)
    text = json.dumps(encode({"contents": tree, "arrays": list(arrays)})).encode()
    with atomic_write(path) as file:
        np.savez(
            file,
            format=np.array(_FORMAT),
            format_version=np.array(FORMAT_VERSION),
            header=np.frombuffer(text, dtype=np.uint8),
            **arrays,
        )


def read_archive(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Return the contents of a file of this or an earlier version, as this version has them."""
    with open(path, "rb") as file:
        problem = "is not a tvgl model: it is not an .npz file."
        if file.read(2) == b"PK":
            with naming_damage(path), zipfile.ZipFile(file) as archive:
                if "format.npy" not in archive.namelist() or _read(archive, "format") != _FORMAT:
                    problem = "is not a tvgl model: it was not written by a model's save."
                elif (version := int(_read(archive, "format_version"))) > FORMAT_VERSION:
                    problem = (
                        f"has format version {version}, newer than the {FORMAT_VERSION} that this "
                        "tvgl reads. Upgrade tvgl."
                    )
                else:
                    header = decode(json.loads(_read(archive, "header").tobytes()))
                    arrays = {name: _read(archive, name) for name in header["arrays"]}
                    if version in MIGRATIONS:
                        return MIGRATIONS[version](header, arrays)
                    return dict(put_together(header["contents"], arrays))
    raise ValueError(f"{os.fspath(path)} {problem}")


@contextmanager
def naming_damage(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn whatever unexpected contents raise inside the block into one clear error."""
    try:
        yield
    except _DAMAGE as error:
        raise ValueError(
            f"{os.fspath(path)} is truncated or damaged ({type(error).__name__}: {error}). Restore "
            "it from a copy, or fit again."
        ) from error


def _read(archive: zipfile.ZipFile, name: str) -> Any:
    entry = archive.getinfo(f"{name}.npy")
    # zipfile verifies a checksum only at the member's end, which a damaged shape would not reach.
    with archive.open(entry) as member:
        size = sum(map(len, iter(lambda: member.read(1 << 20), b"")))
    with archive.open(entry) as member:
        np.lib.format.read_magic(member)
        shape, _, dtype = np.lib.format.read_array_header_1_0(member)
        if not member.tell() + math.prod(shape) * dtype.itemsize == size == entry.file_size:
            raise ValueError(f"the array {name} does not have its declared size")
        member.seek(0)
        return np.lib.format.read_array(member, allow_pickle=False)
