"""The results folder: its files, its lock, and its repair after a run that was cut short."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import product
from operator import is_
from pathlib import Path

from filelock import FileLock, Timeout

from tvgl._analysis._results import Results
from tvgl._analysis._tables import connectedness_table, frame_tables, with_joined_nodes
from tvgl._files import continue_csv, write_csv
from tvgl._model import Frame
from tvgl._storage import MODEL_FILE
from tvgl._utils import write_text

_CONNECTEDNESS, _SURGES = "connectedness.csv", "surges.csv"
_CHANGES, _REPORT = "changes.csv", "report.html"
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
        self._written: list[Frame] = []  # the frames whose rows the tables should hold

    def __enter__(self) -> "Folder":
        # A new folder is locked only for writing, so that a fit that fails leaves nothing behind.
        if (self.path / MODEL_FILE).exists():
            self._held.enter_context(self._locked())
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def read(self) -> Results:
        """Return what `write` left, and first repair the folder if a run was cut short."""
        (self.path / MODEL_FILE).stat()  # the lock would create a mistyped folder
        self._held.enter_context(self._locked())
        results = Results.load(self.path / MODEL_FILE)
        if any(self.path.glob(_LEFTOVERS)):
            self.write(results)
            self.was_restored = True
        self._written = list(results.model.frames_)
        return results

    def write(self, results: Results) -> list[str]:
        """Bring the files up to date, and return their names."""
        self.path.mkdir(parents=True, exist_ok=True)
        with self._locked():
            (self.path / _UNFINISHED).touch()
            names = self._write_long_tables(results)
            write_csv(results.track.surges.round({"before": 4, "after": 4}), self.path / _SURGES)
            write_csv(with_joined_nodes(results.changes), self.path / _CHANGES)
            write_text(results.report(), self.path / _REPORT)
            results.save(self.path / MODEL_FILE)
            for leftover in list(self.path.glob(_LEFTOVERS)):
                leftover.unlink(missing_ok=True)
        return [*names, _SURGES, _CHANGES, _REPORT, MODEL_FILE]

    def _write_long_tables(self, results: Results) -> list[str]:
        """Let each table go on after the last frame that is as it was, or else write it anew."""
        frames, track = results.model.frames_, results.track
        last = sum(map(is_, frames, self._written)) - 1
        latest, whole = frame_tables(frames, max(last, 0)), cache(lambda: frame_tables(frames))
        for name, table in latest.items():
            if last <= 0:
                write_csv(table, self.path / name)
            elif not continue_csv(table, (table["frame"] == last).sum(), self.path / name):
                write_csv(whole()[name], self.path / name)
        tail = connectedness_table(track, frames[last].stop - 1)
        if not (last > 0 and continue_csv(tail, 1, self.path / _CONNECTEDNESS)):
            write_csv(connectedness_table(track), self.path / _CONNECTEDNESS)
        return [*latest, _CONNECTEDNESS]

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
