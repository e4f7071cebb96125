"""The tables of a results folder."""

import csv
import io

import numpy as np
import pandas as pd

from tvgl._analysis._results import Results
from tvgl._model import Frame, stack_tables


def result_tables(results: Results) -> dict[str, pd.DataFrame]:
    """Return each table by the name of its file."""
    model, changes = results.model, results.changes
    summaries = [pd.DataFrame([summarise(frame)]) for frame in model.frames_]
    return {
        "edges.csv": model.edge_table(confidence=True),
        "clusters.csv": model.label_table(confidence=True),
        "frames.csv": stack_tables(model.frames_, summaries),
        "changes.csv": changes.assign(nodes=[join_names(nodes) for nodes in changes["nodes"]]),
    }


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


def join_names(nodes: tuple[object, ...]) -> str:
    """Join names as a line of CSV does, so that any name can be told from the next."""
    line = io.StringIO()
    csv.writer(line, delimiter=";").writerow(nodes)
    return line.getvalue().removesuffix("\r\n")
