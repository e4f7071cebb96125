"""The results folder: its files, its lock, and its repair after a run that was cut short."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import product
from pathlib import Path

from filelock import FileLock, Timeout

from tvgl._analysis._results import Results
from tvgl._analysis._tables import result_tables
from tvgl._files import write_csv
from tvgl._utils import write_text

_MODEL = "model.npz"
_REPORT = "report.html"
_LOCK = ".tvgl.lock"
# Present while the files may be of different runs. It is named like atomic_write's leftovers.
_UNFINISHED = ".tvgl-unfinished.tmp"
_LEFTOVERS = ".tvgl-*.tmp"


class Folder:
    """A results folder, held by one run at a time. Use it in a ``with`` block.

    The model's file is written last and holds everything, so the others can be made from it again.
    ``on_wait`` is called if another run holds the folder.
    """

    def __init__(self, path: Path, on_wait: Callable[[Path], object] = lambda path: None) -> None:
        self.path, self.was_restored, self._on_wait = path, False, on_wait
        self._lock = FileLock(path / _LOCK)
        self._held = ExitStack()

    def __enter__(self) -> "Folder":
        # A new folder is locked only for writing, so that a fit that fails leaves nothing behind.
        if (self.path / _MODEL).exists():
            self._held.enter_context(self._locked())
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def read(self) -> Results:
        """Return what `write` left, and first repair the folder if a run was cut short."""
        (self.path / _MODEL).stat()  # the lock would create a mistyped folder
        self._held.enter_context(self._locked())
        results = Results.load(self.path / _MODEL)
        if any(self.path.glob(_LEFTOVERS)):
            self.write(results)
            self.was_restored = True
        return results

    def write(self, results: Results) -> list[str]:
        """Replace the files, and return their names."""
        tables = result_tables(results)
        self.path.mkdir(parents=True, exist_ok=True)
        with self._locked():
            (self.path / _UNFINISHED).touch()
            for name, table in tables.items():
                write_csv(table, self.path / name)
            write_text(results.report(), self.path / _REPORT)
            results.save(self.path / _MODEL)
            for leftover in list(self.path.glob(_LEFTOVERS)):
                leftover.unlink(missing_ok=True)
        return [*tables, _REPORT, _MODEL]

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
            if any(place.exists() and place.samefile(path) for place in (output, output.parent)):
                raise ValueError(
                    f"Writing {output} would change the input {source}. Choose another --out."
                )
