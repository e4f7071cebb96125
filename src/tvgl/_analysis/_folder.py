"""The files of a results folder."""

import csv
import io
from collections.abc import Sequence
from functools import cache
from operator import is_
from pathlib import Path

import numpy as np
import pandas as pd

from tvgl._analysis._results import Results
from tvgl._analysis._track import Track
from tvgl._files import continue_csv, write_csv
from tvgl._intake import Folder
from tvgl._model import Frame, by_frame, edge_table, label_table
from tvgl._storage import MODEL_FILE
from tvgl._utils import write_text

_CONNECTEDNESS, _SURGES = "connectedness.csv", "surges.csv"
_CHANGES, _REPORT = "changes.csv", "report.html"


def write_results(results: Results, folder: Folder, written: Sequence[Frame] = ()) -> list[str]:
    """Bring up to date the files, whose tables hold the ``written`` frames. Return their names.

    The model's file is written last and holds everything, so the others can be made from it again.
    """
    with folder.writing():
        names = _write_long_tables(results, folder.path, written)
        write_csv(results.track.surges.round({"before": 4, "after": 4}), folder.path / _SURGES)
        write_csv(with_joined_nodes(results.changes), folder.path / _CHANGES)
        write_text(results.report(), folder.path / _REPORT)
        results.save(folder.path / MODEL_FILE)
    return [*names, _SURGES, _CHANGES, _REPORT, MODEL_FILE]


def _write_long_tables(results: Results, folder: Path, written: Sequence[Frame]) -> list[str]:
    """Let each table go on after the last frame that is as it was, or else write it anew."""
    frames, track = results.model.frames_, results.track
    last = sum(map(is_, frames, written)) - 1
    latest, whole = _frame_tables(frames, max(last, 0)), cache(lambda: _frame_tables(frames))
    for name, table in latest.items():
        if last <= 0:
            write_csv(table, folder / name)
        elif not continue_csv(table, (table["frame"] == last).sum(), folder / name):
            write_csv(whole()[name], folder / name)
    tail = _connectedness_table(track, frames[last].stop - 1)
    if not (last > 0 and continue_csv(tail, 1, folder / _CONNECTEDNESS)):
        write_csv(_connectedness_table(track), folder / _CONNECTEDNESS)
    return [*latest, _CONNECTEDNESS]


def _frame_tables(frames: Sequence[Frame], first: int = 0) -> dict[str, pd.DataFrame]:
    """Return the rows of the frames from number ``first`` on, by the name of their file."""
    frames = frames[first:]
    summaries = dict(pd.DataFrame(map(summarise, frames)))
    centrality = np.concatenate([frame.centrality() for frame in frames])
    tables = {
        "edges.csv": edge_table(frames, confidence=True),
        "clusters.csv": label_table(frames, confidence=True).assign(centrality=centrality),
        "frames.csv": by_frame(frames, 1, summaries),
    }
    return {name: table.assign(frame=table["frame"] + first) for name, table in tables.items()}


def _connectedness_table(track: Track, first: int = 0) -> pd.DataFrame:
    """Return connectedness.csv from the row of number ``first`` on."""
    table = track.connectedness.round(4).rename_axis("date").reset_index()
    table.insert(0, "row", track.first + table.index)
    return table[table["row"] >= first]


def with_joined_nodes(changes: pd.DataFrame) -> pd.DataFrame:
    """Return a table of changes or events with its nodes as text."""
    return changes.assign(nodes=[_join_names(nodes) for nodes in changes["nodes"]])


def summarise(frame: Frame) -> dict[str, object]:
    """Return a frame's row of frames.csv."""
    report = frame.report
    return {
        "start": frame.start,
        "stop": frame.stop,
        "nodes": np.count_nonzero(frame.labels >= 0),
        "edges": len(frame._edge_weights),
        "components": report.n_components,
        "nu": frame.nu,
        "converged": report.converged,
        "status": report.status.value,
        "iterations": report.n_iter,
        "objective": report.objective,
        "degree_residual": report.degree_residual,
        "dual_residual": report.dual_residual,
        "seconds": report.seconds,
        "notes": "; ".join(report.notes),
    }


def _join_names(nodes: tuple[object, ...]) -> str:
    """Join names as a line of CSV does, so that any name can be told from the next."""
    line = io.StringIO()
    csv.writer(line, delimiter=";").writerow(nodes)
    return line.getvalue().removesuffix("\r\n")
