"""What the fitting commands print."""

from collections.abc import Sequence

import numpy as np

from tvgl._model import Frame
from tvgl._utils import format_span


def print_frames(frames: Sequence[Frame], after: int) -> None:
    """Print a line for each frame that ends later than row ``after``."""
    for number, frame in enumerate(frames):
        if frame.stop > after:
            row = summarise(frame)
            print(
                f"frame {number}: {format_span(frame.start_date, frame.end_date)}, "
                f"{row['components']} components, {row['edges']} edges, nu {frame.nu:.1f}, "
                f"{row['status']} after {row['iterations']} iterations, {row['seconds']:.2f} s"
            )


def summarise(frame: Frame) -> dict[str, object]:
    """Return a frame's row of frames.csv."""
    report = frame.report
    return {
        "start": frame.start,
        "stop": frame.stop,
        "nodes": np.count_nonzero(frame.labels >= 0),
        "edges": frame.adjacency.nnz // 2,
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
