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
_REPETITIVE = "int16", "int32"
# What NumPy, zipfile, json and our own constructors raise on contents that they do not expect.
_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError, EOFError, OSError),
    *(RuntimeError, SyntaxError, zipfile.BadZipFile, zlib.error),
)


def write_archive(path: str | os.PathLike[str], contents: dict[str, Any]) -> None:
    """Write the file, or leave what was at ``path`` untouched."""
    tree, arrays = take_apart(contents)
    text = json.dumps(encode({"contents": tree, "arrays": list(arrays)})).encode()
    members = {"format": _FORMAT, "format_version": FORMAT_VERSION, **arrays}
    members["header"] = np.frombuffer(text, dtype=np.uint8)
    with atomic_write(path) as file, zipfile.ZipFile(file, "w", compresslevel=1) as npz:
        for name, values in members.items():
            # Labels and edges repeat from frame to frame. Weights would only take time.
            npz.compression = zipfile.ZIP_DEFLATED if name in _REPETITIVE else zipfile.ZIP_STORED
            with npz.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(values), allow_pickle=False)


class Archive:
    """A file of this or an earlier version, read and checked. Its records are built on request."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = path
        with open(path, "rb") as file:
            problem = "is not a tvgl model: it is not an .npz file."
            if file.read(2) == b"PK":
                with naming_damage(path), zipfile.ZipFile(file) as npz:
                    if "format.npy" not in npz.namelist() or _read(npz, "format") != _FORMAT:
                        problem = "is not a tvgl model: it was not written by a model's save."
                    elif (version := int(_read(npz, "format_version"))) > FORMAT_VERSION:
                        problem = (
                            f"has format version {version}, newer than the {FORMAT_VERSION} that "
                            "this tvgl reads. Upgrade tvgl."
                        )
                    else:
                        self._version = version
                        self._header = decode(json.loads(_read(npz, "header").tobytes()))
                        self._arrays = {name: _read(npz, name) for name in self._header["arrays"]}
                        return
        raise ValueError(f"{os.fspath(path)} {problem}")

    def peek(self, *keys: str) -> Any:
        """Return what lies under these keys and fields, without needing the records around it."""
        with naming_damage(self.path):
            tree = self._header["contents"]
            for key in keys:
                tree = tree.get("fields", tree)[key]
            return put_together(tree, self._arrays)

    def take(self) -> dict[str, Any]:
        """Return all contents as this version has them, and free the file's copy."""
        arrays, self._arrays = self._arrays, {}
        with naming_damage(self.path):
            if self._version in MIGRATIONS:
                return MIGRATIONS[self._version](self._header, arrays)
            return dict(put_together(self._header["contents"], arrays))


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
