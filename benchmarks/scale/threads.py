"""What a second thread gains."""

import time
import warnings
from collections.abc import Iterator

import numpy as np

import tvgl
from benchmarks import common
from benchmarks.findings.planted import planted
from benchmarks.sensors.data import archive

ROWS, ROUNDS = 200, 3


def cases(shrink: int) -> Iterator[tuple[str, np.ndarray, int | str]]:
    """Yield a name, a table and k."""
    if common.has_real_data() and shrink == 1:
        yield '6,238 listings, `"auto"`', archive("listed", "X")[:ROWS].astype(float), "auto"
        yield "20,484 points of cortex, k = 100", archive("cortex", "X")[:ROWS].astype(float), 100
    p = 100_000 // shrink
    yield f"{p:,} planted nodes", planted(np.arange(p) % (p // 100), ROWS, 0), p // 100


def compared(name: str, X: np.ndarray, k: int | str) -> list[str]:
    """Fit on one thread and on two in turn, so that a drift of the machine affects both."""
    seconds, edges = np.empty((ROUNDS, 2)), []
    for number, threads in np.ndindex(seconds.shape):
        began = time.perf_counter()
        with warnings.catch_warnings(action="ignore", category=tvgl.DataWarning):
            model = tvgl.TimeVaryingGraph(k, n_jobs=threads + 1).fit(X)
        seconds[number, threads] = time.perf_counter() - began
        edges.append(model.edge_table(confidence=True))
    one, two = np.median(seconds, axis=0)
    is_same = all(each.equals(edges[0]) for each in edges)
    return [name, f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f} ×", "yes" if is_same else "NO"]


def print_table(shrink: int) -> None:
    """Print the medians."""
    header = ["Table", "One thread", "Two threads", "Gain", "The same bits"]
    common.print_table(header, (compared(*case) for case in cases(shrink)))
