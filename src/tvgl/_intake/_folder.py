"""The results folder: its lock, and the mark that a run leaves if it is cut short."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import product
from pathlib import Path

from filelock import FileLock, Timeout

from tvgl._storage import MODEL_FILE, Archive

_LOCK = ".tvgl.lock"
# Present while the files may be of different runs. It is named like atomic_write's leftovers.
_UNFINISHED = ".tvgl-unfinished.tmp"
_LEFTOVERS = ".tvgl-*.tmp"


class Folder:
    """A results folder, held by one run at a time. Use it in a ``with`` block.

    ``on_wait`` is called if another run holds the folder.
    """

    def __init__(self, path: Path, on_wait: Callable[[Path], object] = lambda path: None) -> None:
        self.path, self._on_wait = path, on_wait
        self._lock = FileLock(path / _LOCK)
        self._held = ExitStack()

    def __enter__(self) -> "Folder":
        # A new folder is locked only for writing, so that a fit that fails leaves nothing behind.
        if (self.path / MODEL_FILE).exists():
            self._held.enter_context(self._locked())
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def open(self) -> Archive:
        """Take the lock, and read the model's file."""
        (self.path / MODEL_FILE).stat()  # the lock would create a mistyped folder
        self._held.enter_context(self._locked())
        return Archive(self.path / MODEL_FILE)

    @property
    def is_unfinished(self) -> bool:
        """Whether a run was cut short, so that the files must be written anew."""
        return any(self.path.glob(_LEFTOVERS))

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Count the folder as unfinished until the block has ended well."""
        self.path.mkdir(parents=True, exist_ok=True)
        with self._locked():
            (self.path / _UNFINISHED).touch()
            yield
            for leftover in list(self.path.glob(_LEFTOVERS)):
                leftover.unlink(missing_ok=True)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            held = self._lock.acquire(timeout=0)
        except Timeout:
            self._on_wait(self.path)
            held = self._lock.acquire()
        with held:
            yield


def check_folder(folder: Path) -> None:
    """Raise now, not after a long fit, if ``folder`` cannot take the results."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not (existing.is_dir() and os.access(existing, os.W_OK)):
        raise ValueError(f"Cannot write to {folder}: {existing} is not a writable folder.")


def check_not_read(outputs: Sequence[Path], inputs: Sequence[str]) -> None:
    """Raise if an output would replace one of the input files, or join a folder of them."""
    for source in (Path(name).expanduser() for name in inputs):
        files = filter(Path.is_file, source.iterdir()) if source.is_dir() else []
        for output, path in product(outputs, filter(Path.exists, [source, *files])):
            # Resolved, since absent/../in.csv exists as soon as that folder is made.
            places = (Path(os.path.realpath(place)) for place in (output, output.parent))
            if any(place.exists() and place.samefile(path) for place in places):
                raise ValueError(
                    f"Writing {output} would change the input {source}. Choose another --out."
                )
