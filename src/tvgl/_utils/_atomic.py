"""Replace a file in one step, so that a reader never sees half of it."""

import errno
import io
import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

_ANY_WRITE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
# The temporary files that wait for the end of `all_or_nothing`, with their targets.
_WAITING: ContextVar[list[tuple[Path, Path]] | None] = ContextVar("waiting", default=None)


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that becomes ``path`` if the block ends without an exception.

    Otherwise ``path`` stays as it was and nothing else is left behind. As with ``open``, a
    read-only file is refused, and a symbolic link, a pipe or a device is written through. An
    existing file keeps its permissions, and its owner and group as far as the system allows.
    """
    try:
        old = os.stat(path)
    except FileNotFoundError:
        old = None
    # The rename would only ask the folder.
    if old and not is_writable(path):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))
    if old is None or stat.S_ISREG(old.st_mode):
        with _replacement(path, old) as file:
            yield file
    else:
        whole = io.BytesIO()
        yield whole
        Path(path).write_bytes(whole.getvalue())


@contextmanager
def all_or_nothing() -> Iterator[None]:
    """Let the files of each `atomic_write` in the block replace the old ones only at its end."""
    waiting: list[tuple[Path, Path]] = []
    token = _WAITING.set(waiting)
    try:
        yield
        try:
            for temporary, target in waiting:
                os.replace(temporary, target)
        except KeyboardInterrupt:  # too late to go back
            for temporary, target in waiting:
                with suppress(FileNotFoundError):
                    os.replace(temporary, target)
            raise
        for folder in {target.parent for _, target in waiting}:
            _sync_folder(folder)
    finally:
        _WAITING.reset(token)
        for temporary, _ in waiting:
            temporary.unlink(missing_ok=True)


def is_writable(path: str | os.PathLike[str]) -> bool:
    """Return whether a file may be changed. One that nobody may write is safe from root too."""
    return bool(os.stat(path).st_mode & _ANY_WRITE) and os.access(path, os.W_OK)


@contextmanager
def _replacement(path: str | os.PathLike[str], old: os.stat_result | None) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    # Not tempfile, whose files are private whatever the umask says.
    temporary = target.with_name(f".tvgl-{secrets.token_hex(8)}.tmp")
    waiting = _WAITING.get()
    try:
        with open(temporary, "xb") as file:
            if old:
                with suppress(FileNotFoundError):
                    shutil.copymode(target, temporary)
                _copy_owner(old, file.fileno())
            yield file
            file.flush()
            os.fsync(file.fileno())
        if waiting is None:
            os.replace(temporary, target)
            _sync_folder(target.parent)
        else:
            waiting.append((temporary, target))
    except OSError as error:
        if error.filename == str(temporary):
            # The caller has never heard of the temporary file.
            raise type(error)(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        if (temporary, target) not in (waiting or ()):
            with suppress(OSError):
                temporary.unlink()


def _copy_owner(old: os.stat_result, descriptor: int) -> None:
    # One at a time: only root may give a file away, but any member may give it to a group.
    for owner in (-1, old.st_gid), (old.st_uid, -1):
        with suppress(OSError, AttributeError):  # Windows has no fchown
            os.fchown(descriptor, *owner)


def _sync_folder(folder: Path) -> None:
    """Make a rename outlast a power cut. Windows and some file systems cannot."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_text(text: str, path: str | os.PathLike[str]) -> None:
    """Write ``text`` atomically, as UTF-8."""
    with atomic_write(path) as file:
        file.write(text.encode())
