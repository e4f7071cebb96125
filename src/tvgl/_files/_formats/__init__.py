"""Formats that say what they hold, each through its usual library. Nothing is unpickled."""

import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from importlib.util import find_spec
from tokenize import TokenError
from typing import IO, Any

from tvgl._files._formats._arrays import read_arrow, read_matlab, read_numpy
from tvgl._files._formats._hdf5 import read_hdf5
from tvgl._files._formats._json import read_json
from tvgl._files._formats._netcdf import read_netcdf
from tvgl._files._formats._weather import read_weather
from tvgl._files._request import Request, TableError
from tvgl._files._text import unicode_encoding

# zipfile raises RuntimeError for passwords and unknown methods, and bz2 ValueError.
DAMAGE = OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile
Reader = Callable[[IO[bytes], Request], Any]
# An object, perhaps below a flawed line, or a list.
_JSON = re.compile(r'(.*\n)?\s*\{\s*"|\s*\[\s*([{["]|(null|NaN|-?\d[-+.\deE]*)\s*,)')


def head_of(file: IO[bytes], start: int = 0, size: int = 1 << 16) -> bytes:
    """Give some bytes of a file, and leave it at its beginning."""
    file.seek(start)
    head = file.read(size)
    file.seek(0)
    return head


def stored_format(file: IO[bytes]) -> tuple[str, Reader] | None:
    """Give the name of the format and what reads it, or None for delimited text and workbooks."""
    head, size = head_of(file), file.seek(0, 2)
    text = head.decode(unicode_encoding(head), "ignore").lstrip("\ufeff")
    # HDF5 may begin after a block of the user's, whose size is a power of two.
    starts = [0, *(1 << power for power in range(9, size.bit_length()))]
    is_hdf5 = b"\x89HDF\r\n\x1a\n" in [head_of(file, start, 8) for start in starts]
    # Older files have no mark of NetCDF's, and are best told from plain HDF5 by its own library.
    netcdf_sign = b"_NCProp" if not is_hdf5 or find_spec("h5py") else b"_NCProp|DIMENSION_LIST"
    signs: dict[tuple[str, Reader], object] = {
        ("Parquet", read_arrow): re.match(rb"PAR1.{,20}[\0-\x08\x0e-\x1f]", head, re.S),
        ("Arrow", read_arrow): head.startswith((b"ARROW1\0", b"FEA1\0", b"\xff" * 4)),
        ("NumPy", read_numpy): re.match(rb"\x93NUMPY|PK\x03\x04.{26}[^\0]*?\.npy", head, re.S),
        ("NetCDF", read_netcdf): re.match(rb"CDF[\1\2\5]", head)
        or (is_hdf5 and re.search(netcdf_sign, head)),
        ("HDF5", read_hdf5): is_hdf5,
        ("MATLAB", read_matlab): head.startswith(b"MATLAB 5.0 MAT-file"),
        ("JSON", read_json): _JSON.match(text),
        ("EPW", read_weather): text.startswith("LOCATION,") and "\nDATA PERIODS," in text,
    }
    return next((found for found, sign in signs.items() if sign), None)


def stored_table(file: IO[bytes], name: str, read: Reader, request: Request) -> Any:
    """Give the one table of such a file, or the one asked for, as a data frame or a matrix."""
    try:
        return read(file, request)
    except (TableError, MemoryError, RecursionError):
        raise
    except (*DAMAGE, AttributeError, LookupError, TypeError, TokenError) as error:
        raise request.error(f"a damaged {name} file ({error}). Is it complete?") from error
