"""Open a file, unpacked if it is compressed, unless there is no room to read it."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from tvgl._files._formats import DAMAGE, head_of, stored_format
from tvgl._files._request import LESS, MOST_LEVELS, Request, listing
from tvgl._utils import TooLargeError

ZIP = b"PK\x03\x04"
_PACKERS = {rb"\x1f\x8b": gzip, rb"\xfd7zXZ\0": lzma, rb"BZh[1-9]1AY": bz2}
# The memory that it takes to read each byte, field and line of text, as measured.
_BYTE_BYTES, _FIELD_BYTES, _LINE_BYTES = 3, 100, 300


@contextmanager
def naming_limits(request: Request) -> Iterator[None]:
    """Name the file if memory or the stack runs out in spite of the checks."""
    try:
        yield
    except TooLargeError:
        raise
    except MemoryError:
        raise TooLargeError(f"{request.path}: too large for the memory at hand. {LESS}") from None
    except RecursionError:
        raise request.error(f"nested more than {MOST_LEVELS} levels deep. Flatten it.") from None


@contextmanager
def opened(request: Request) -> Iterator[IO[bytes]]:
    """Give a file in which one can seek. Only a workbook or an .npz stays an archive."""
    with Path(request.path).expanduser().open("rb") as given, naming_limits(request):
        file = given if given.seekable() else _in_memory(given, 0, request)
        if head_of(file).startswith(b"\xd0\xcf\x11\xe0"):
            raise request.error(
                "an old .xls or password-protected workbook. Save it as xlsx or CSV."
            )
        try:
            unpacked = _unpacked(file, request)
        except TooLargeError:
            raise
        except DAMAGE as error:
            raise request.error(f"cannot be unpacked ({error}). Is it complete?") from None
        if isinstance(unpacked, list):
            names = f"{len(unpacked)} files ({listing(unpacked, 3)})"
            raise request.error(f"an archive of {names}. Unpack it.")
        if unpacked is given:
            _check_size(given, given.seek(0, io.SEEK_END), 0, request)
        with unpacked:
            yield unpacked


def _unpacked(file: IO[bytes], request: Request) -> IO[bytes] | list[str]:
    """Give the contents, or the names in an archive of several files."""
    for sign, packer in _PACKERS.items():
        if re.match(sign, head_of(file)):
            return _in_memory(packer.open(file), 0, request)
    if not head_of(file).startswith(ZIP) or stored_format(file):
        return file
    archive = zipfile.ZipFile(file)
    names = [name for name in archive.namelist() if not re.search("^__MACOSX/|/$", name)]
    if len(names) == 1:
        return _in_memory(archive.open(names[0]), archive.getinfo(names[0]).file_size, request)
    return file if "xl/workbook.xml" in names else names


def _in_memory(stream: Any, size: int, request: Request) -> IO[bytes]:
    """Read a stream piece by piece, since it may hold more than the ``size`` that is known."""
    file = io.BytesIO()
    while piece := stream.read(1 << 22):
        file.seek(0, io.SEEK_END)
        file.write(piece)
        _check_size(file, max(size, file.tell()), 1, request)
    return file


def _check_size(file: IO[bytes], size: int, copies: int, request: Request) -> None:
    """Judge a text by its first lines. Other formats are judged by their arrays, later on."""
    head, name = head_of(file), (stored_format(file) or ("text",))[0]
    if name in ("text", "JSON", "EPW") and not head.startswith(ZIP):
        fields = max(len(head.split()), *map(head.count, b",;|\t"))
        needed = _FIELD_BYTES * fields + _LINE_BYTES * head.count(b"\n")
        copies = _BYTE_BYTES + needed // max(len(head), 1)
    request.check_room(copies * size, bytes=size if copies else 0)
