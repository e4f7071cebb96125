"""The results folder: its files, its lock, and its repair after a run that was cut short."""

import csv
import io
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pandas as pd
from filelock import FileLock, Timeout

from tvgl._files import write_csv
from tvgl._model import stack_tables
from tvgl._report import write_report
from tvgl.cli._messages import say
from tvgl.cli._output import summarise
from tvgl.cli._results import Results
from tvgl.cli._spacing import gap_warnings

_MODEL = "model.npz"
_REPORT = "report.html"
_LOCK = ".tvgl.lock"
# Present while the files may be of different runs. It is named like atomic_write's leftovers.
_UNFINISHED = ".tvgl-unfinished.tmp"
_LEFTOVERS = ".tvgl-*.tmp"


class Folder:
    """A results folder, held by one run at a time. Use it in a ``with`` block.

    The model's file is written last and holds everything, so the others can be made from it again.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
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
            print(f"An earlier run was cut short, so the files were restored from {_MODEL}.")
        return results

    def write(self, results: Results) -> list[str]:
        """Replace the files, and return their names."""
        tables = _tables(results)
        groups = results.groups
        self.path.mkdir(parents=True, exist_ok=True)
        with self._locked():
            (self.path / _UNFINISHED).touch()
            for name, table in tables.items():
                write_csv(table, self.path / name)
            write_report(
                results.model.frames_,
                self.path / _REPORT,
                title=results.title,
                groups=pd.DataFrame(dict(groups)).T if isinstance(groups, list) else groups,
                warnings=_warnings(results),
                changes=results.changes,
                tested=results.tested,
                model=results.model,
            )
            results.save(self.path / _MODEL)
            for leftover in list(self.path.glob(_LEFTOVERS)):
                leftover.unlink(missing_ok=True)
        return [*tables, _REPORT, _MODEL]

    @contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            held = self._lock.acquire(timeout=0)
        except Timeout:
            say("note", f"Waiting for another run to finish with {self.path}.")
            held = self._lock.acquire()
        with held:
            yield


def check_folder(folder: Path) -> None:
    """Raise now, not after a long fit, if ``folder`` cannot take the results."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not (existing.is_dir() and os.access(existing, os.W_OK)):
        raise ValueError(f"Cannot write to {folder}: {existing} is not a writable folder.")


def _tables(results: Results) -> dict[str, pd.DataFrame]:
    model, changes = results.model, results.changes
    summaries = [pd.DataFrame([summarise(frame)]) for frame in model.frames_]
    return {
        "edges.csv": model.edge_table(confidence=True),
        "clusters.csv": model.label_table(confidence=True),
        "frames.csv": stack_tables(model.frames_, summaries),
        "changes.csv": changes.assign(nodes=[_one_cell(nodes) for nodes in changes["nodes"]]),
    }


def _warnings(results: Results) -> list[str]:
    """Return the warnings for the report. Those about gaps go when the rows have come."""
    history = results.history
    if history is None or not history.prices:
        return results.warnings
    return results.warnings + gap_warnings(history.settled_gaps + history.gaps(), prices=True)


def _one_cell(nodes: tuple[object, ...]) -> str:
    """Join names as a line of CSV does, so that any name can be told from the next."""
    line = io.StringIO()
    csv.writer(line, delimiter=";").writerow(nodes)
    return line.getvalue().removesuffix("\r\n")
