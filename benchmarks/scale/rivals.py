"""Time and memory against p, beside two programs that also split many series into groups."""

import warnings
from collections.abc import Iterator
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path

import numpy as np
from gglasso.solver.single_admm_solver import block_SGL
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from sklearn.cluster import SpectralClustering
from sklearn.metrics import adjusted_rand_score

from benchmarks.findings.planted import planted
from benchmarks.scale.alone import Run, alone
from benchmarks.scale.planted import ROWS, fit

SIZES = [1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000]
LIMIT = 300  # seconds
# Just under the planted correlation of 0.47, which a user would not know. Any lower, and chance
# joins its blocks, which makes it far slower.
PENALTY = 0.42


def points(X: np.ndarray) -> np.ndarray:
    """Return each column as a unit vector. Rows are evened out first, as heavy tails need."""
    X = X / np.linalg.norm(X, axis=1, keepdims=True)
    X -= X.mean(axis=0)
    return np.ascontiguousarray((X / np.linalg.norm(X, axis=0)).T)


def gglasso(tables: Iterator[np.ndarray], k: int) -> np.ndarray:
    """Return the components of the graphical lasso."""
    columns = points(next(tables))
    with redirect_stdout(None):
        precision = block_SGL(columns @ columns.T, PENALTY, np.eye(len(columns)))["Theta"]
    return connected_components(csr_array(precision))[1]


def spectral(tables: Iterator[np.ndarray], k: int) -> np.ndarray:
    """Return scikit-learn's clusters of the nearest-neighbour graph."""
    model = SpectralClustering(k, affinity="nearest_neighbors", random_state=0)
    with warnings.catch_warnings(action="ignore"):  # the graph falls apart, as it should
        return model.fit_predict(points(next(tables)))


PROGRAMS = {"tvgl": fit, "GGLasso `block_SGL`": gglasso, "scikit-learn spectral": spectral}


def warm_up(name: str) -> None:
    """Run a program once on a toy, since GGLasso compiles its loops when they are first used."""
    PROGRAMS[name](iter([planted(np.arange(40) % 2, ROWS, 0)]), k=2)


def compare(shrink: int, picture: Path | None) -> None:
    """Print a table in which each program goes on until it runs out of time or memory."""
    runs: dict[str, dict[int, Run]] = {name: {} for name in PROGRAMS}
    going = set(PROGRAMS)
    print("| p |", " | ".join(PROGRAMS), "|\n" + "|---" * (len(PROGRAMS) + 1) + "|")
    for p in SIZES[: 1 if shrink > 1 else None]:
        labels = np.arange(p) % (p // 100)
        X, cells = planted(labels, ROWS, 0), dict.fromkeys(PROGRAMS, "")
        for name in [name for name in PROGRAMS if name in going]:
            try:
                job = partial(PROGRAMS[name], k=p // 100)
                run = runs[name][p] = alone(job, [X], limit=LIMIT, first=partial(warm_up, name))
            except (TimeoutError, MemoryError) as error:
                cells[name] = str(error) if isinstance(error, TimeoutError) else "out of memory"
                going.remove(name)
            else:
                score = adjusted_rand_score(labels, run.result)
                cells[name] = f"{run.seconds:.1f} s, {run.gigabytes:.1f} GB, ARI {score:.2f}"
        print(f"| {p:,} |", " | ".join(cells.values()), "|", flush=True)
    if picture:
        draw(runs).savefig(picture, dpi=100)


def draw(runs: dict[str, dict[int, Run]]) -> Figure:
    """Return time and memory against p."""
    figure = Figure((9, 3.4), layout="constrained")
    for field, (ax, label) in enumerate(zip(figure.subplots(1, 2), ["Seconds", "GB"], strict=True)):
        for name, found in runs.items():
            values = [run[field] for run in found.values()]
            ax.loglog(list(found), values, marker="o", label=name.replace("`", ""))
        ax.set(xlabel="Nodes", ylabel=label)
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.minorticks_off()
        ax.grid(alpha=0.3)
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    return figure
