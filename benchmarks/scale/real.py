"""Real wide tables, beside spectral clustering and the graphical lasso."""

import warnings
from collections.abc import Iterator
from contextlib import redirect_stdout
from functools import partial

import numpy as np
from gglasso.solver.single_admm_solver import block_SGL
from scipy.sparse import csr_array

import tvgl
from benchmarks import common
from benchmarks.scale import rivals
from benchmarks.scale.alone import Run, alone
from benchmarks.sensors.data import archive

ROWS = 200


def cases(quick: bool) -> Iterator[tuple[str, np.ndarray, int, int | str]]:
    """Yield a name, a table, the rows to fit, and k. Constant columns are left to the programs."""
    listed, cortex = (archive(name, "X").astype(float) for name in ("listed", "cortex"))
    core = listed[:, archive("listed", "core")]
    if quick:
        yield "60 stocks, k = 3", core[:, :60], ROWS, 3
        return
    yield "2,163 stocks, k = 1", core, ROWS, 1
    yield "2,163 stocks, k = 11", core, ROWS, 11
    yield "The same, five frames", core, 5 * ROWS, 11
    yield '6,238 listings, `"auto"`', listed, ROWS, "auto"
    yield "20,484 points of cortex, k = 100", cortex, ROWS, 100
    yield "The same, k = 1", cortex, ROWS, 1


def ours(tables: Iterator[np.ndarray], k: int | str) -> tuple[np.ndarray, int]:
    """Return the last frame's labels and its number of edges."""
    with warnings.catch_warnings(action="ignore", category=tvgl.DataWarning):
        frames = tvgl.TimeVaryingGraph(k).fit(next(tables)).frames_
    if not all(frame.report.converged for frame in frames):
        raise RuntimeError("A frame did not converge.")
    return frames[-1].labels, frames[-1].adjacency.nnz // 2


def standardised(X: np.ndarray) -> np.ndarray:
    """Return columns of variance 1, clipped at 4, with 0 for a gap."""
    with warnings.catch_warnings(action="ignore"):
        return np.nan_to_num((X - np.nanmean(X, axis=0)) / np.nanstd(X, axis=0)).clip(-4, 4)


def lasso(tables: Iterator[np.ndarray], n_edges: int) -> int:
    """Fit with the penalty that lets as many pairs through as tvgl has edges. Return its edges.

    That is the quickest setting that could give a graph as dense.
    """
    columns = rivals.points(next(tables))
    correlations = columns @ columns.T
    sizes = np.abs(correlations, dtype=np.float32).ravel()
    sizes.partition(place := -2 * n_edges - len(columns))
    penalty = float(sizes[place])
    del sizes
    with redirect_stdout(None):
        precision = block_SGL(correlations, penalty, np.eye(len(columns)))["Theta"]
    return (csr_array(precision).nnz - len(columns)) // 2


def explained(labels: np.ndarray, later: np.ndarray) -> str:
    """Return the share of the later rows' variance that their clusters' means explain."""
    means = np.array([later[:, labels == label].mean(axis=1) for label in range(labels.max() + 1)])
    return f"{1 - ((later - means[labels].T) ** 2).sum() / (later**2).sum():.1%}"


def real(shrink: int) -> None:
    """Print the table. The rivals get the columns that took part in tvgl's frame."""
    if common.has_real_data():
        header = ["Table", "tvgl", *list(rivals.PROGRAMS)[:0:-1]]
        common.print_table(header, (_compared(*case) for case in cases(shrink > 1)))


def _compared(name: str, X: np.ndarray, n_rows: int, k: int | str) -> list[str]:
    one = alone(partial(ours, k=k), [X[:n_rows]], first=_warm_up)
    labels, n_edges = one.result
    cells = [name, _cost(one), "", ""]
    if n_rows > ROWS:
        return cells
    rows, later = (standardised(part[:, labels >= 0]) for part in (X[:ROWS], X[ROWS : 2 * ROWS]))
    labels = np.unique(labels[labels >= 0], return_inverse=True)[1]
    if labels.any():
        run = alone(partial(rivals.spectral, k=labels.max() + 1), [rows], first=_warm_up)
        cells[1] += f"; explains {explained(labels, later)}"
        cells[2] = f"{_cost(run)}; explains {explained(run.result, later)}"
    if k in (1, "auto") or len(labels) < 100:
        try:
            run = alone(partial(lasso, n_edges=n_edges), [rows], limit=rivals.LIMIT, first=_warm_up)
            cells[3] = f"{_cost(run)}; {run.result / n_edges:.0%} of the edges"
        except (TimeoutError, MemoryError) as error:
            cells[3] = str(error) if isinstance(error, TimeoutError) else "out of memory"
    return cells


def _cost(run: Run) -> str:
    return f"{run.seconds:.1f} s, {run.gigabytes:.1f} GB"


def _warm_up() -> None:
    for name in rivals.PROGRAMS:
        rivals.warm_up(name)
