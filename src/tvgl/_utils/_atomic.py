"""Replace a file in one step, so that a reader never sees half of it."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that becomes ``path`` if the block ends without an exception.

    Otherwise ``path`` stays as it was and nothing else is left behind. As with ``open``, a
    symbolic link is written through, an existing file keeps its permissions and a new one gets
    those of the umask.
    """
    target = Path(os.path.realpath(path))
    # Not tempfile, whose files are private whatever the umask says.
    temporary = target.with_name(f".tvgl-{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as file:
            with suppress(FileNotFoundError):
                shutil.copymode(target, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        if error.filename == str(temporary):
            # The caller has never heard of the temporary file.
            raise type(error)(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()
