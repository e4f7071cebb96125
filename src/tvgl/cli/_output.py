"""What the fitting commands print."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from tvgl._model import Frame
from tvgl._report import UNTESTED, change_findings, findings
from tvgl._utils import format_date, format_span
from tvgl.cli._results import Results


def print_findings(results: Results) -> None:
    """Print what a fit found."""
    print(*findings(results.model.frames_, results.changes, results.tested), "", sep="\n")


def print_news(results: Results, news: pd.DataFrame, lapsed: Sequence[object]) -> None:
    """Print the changes that an update found or took back, and then how the clusters stand."""
    frames, changes = results.model.frames_, results.changes
    nothing = "No new change was found." if results.tested else str(UNTESTED)
    lines = [f"New: {line}" for line in change_findings(news)] or [nothing]
    lines += [f"The corrected rows no longer show the change of {format_date(d)}." for d in lapsed]
    if earlier := len(changes) - len(news):
        lines.append(f"{earlier} earlier change(s) are in changes.csv.")
    print(*lines, *findings(frames, None), "", sep="\n")


def print_written(frames: Sequence[Frame], after: int, names: Sequence[str], folder: Path) -> None:
    """Print a line for each frame that ends later than row ``after``, and the files' names."""
    for number, frame in enumerate(frames):
        if frame.stop > after:
            row = summarise(frame)
            print(
                f"frame {number}: {format_span(frame.start_date, frame.end_date)}, "
                f"{row['components']} components, {row['edges']} edges, nu {frame.nu:.1f}, "
                f"{row['status']} after {row['iterations']} iterations, {row['seconds']:.2f} s"
            )
    print(f"Wrote {', '.join(names[:-1])} and {names[-1]} to {folder}")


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
