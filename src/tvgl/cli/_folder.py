"""The results folder: its files, and what `tvgl update` needs in order to go on from it."""

import os
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

import pandas as pd

from tvgl._files import write_csv
from tvgl._model import TimeVaryingGraph, load_with, save_with, stack_tables
from tvgl._report import write_report
from tvgl.cli._output import summarise

MODEL_FILE = "model.npz"
REPORT_FILE = "report.html"


@dataclass
class Results:
    """A fit, and what the command line remembers about it. All of it is kept in the model's file.

    Attributes
    ----------
    table : dict
        The options with which the input was read.
    last_prices : Series or None
        The last row of the input, if it held prices.
    groups : optional
        Known groups: a Series, or a list of dates with the Series that holds from each.
    warnings : list of str
        Those given while reading, for the report.
    """

    model: TimeVaryingGraph
    table: dict[str, Any]
    last_prices: pd.Series | None
    title: str = ""
    groups: pd.Series | list[tuple[pd.Timestamp, pd.Series]] | None = None
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Return what `write` left in ``folder``."""
        model, remembered = load_with(folder / MODEL_FILE)
        if remembered is None:
            raise ValueError(
                f"{folder / MODEL_FILE} was not written by 'tvgl fit', so it does not say whether "
                "files hold prices. Continue it in Python with partial_fit."
            )
        return cls(model, **remembered)

    def write(self, folder: Path) -> list[str]:
        """Replace the files in ``folder``, and return their names."""
        frames = self.model.frames_
        tables = {
            "edges.csv": self.model.edge_table(),
            "clusters.csv": self.model.label_table(),
            "frames.csv": stack_tables(frames, [pd.DataFrame([summarise(f)]) for f in frames]),
        }
        folder.mkdir(parents=True, exist_ok=True)
        for name, table in tables.items():
            write_csv(table, folder / name)
        groups = pd.DataFrame(dict(self.groups)).T if isinstance(self.groups, list) else self.groups
        write_report(
            frames, folder / REPORT_FILE, title=self.title, groups=groups, warnings=self.warnings
        )
        # The model goes last: if anything before it fails, the same update can be run again.
        remembered = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "model"}
        save_with(self.model, folder / MODEL_FILE, remembered)
        return [*tables, REPORT_FILE, MODEL_FILE]


def check_folder(folder: Path) -> None:
    """Raise now, not after a long fit, if ``folder`` cannot take the results."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not (existing.is_dir() and os.access(existing, os.W_OK)):
        raise ValueError(f"Cannot write to {folder}: {existing} is not a writable folder.")
