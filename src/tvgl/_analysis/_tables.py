"""The tables of a results folder."""

import csv
import io
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tvgl._analysis._track import Track
from tvgl._model import Frame, by_frame, edge_table, label_table


def frame_tables(frames: Sequence[Frame], first: int = 0) -> dict[str, pd.DataFrame]:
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


def connectedness_table(track: Track, first: int = 0) -> pd.DataFrame:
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
