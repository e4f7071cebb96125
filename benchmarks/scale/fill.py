"""The fill-in of tvgl's connected graphs, and the time of the sparse route."""

import time
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

import tvgl
from benchmarks import common
from benchmarks.sensors.data import archive
from benchmarks.suite.workloads import market_like, planar_field
from tvgl.solvers import _component

ROWS = 200
REAL = {
    "stocks": lambda: archive("listed", "X")[:, archive("listed", "core")],
    "weather": lambda: np.diff(archive("weather", "X"), axis=0),
    "cortex": lambda: archive("cortex", "X"),
}
SYNTHETIC = {
    "smooth": partial(planar_field, n_rows=ROWS),
    "market-like": partial(market_like, n_rows=ROWS),
    "noise": lambda p: np.random.default_rng(0).standard_normal((ROWS, p)),
}


def measure(name: str, X: np.ndarray) -> str:
    """Return a line of the table for one frame."""
    factors, choose = [], _component.quickest_factor

    def recorded(*arguments: Any) -> object:
        factor = choose(*arguments)
        factors.append((factor.size, factor.work))
        return factor

    with mock.patch.object(_component, "quickest_factor", recorded):
        began = time.process_time()
        frame = tvgl.TimeVaryingGraph(frame_length=len(X)).fit(X).frames_[0]
        seconds = time.process_time() - began
    p, (size, work) = np.count_nonzero(frame.labels >= 0), np.max(factors, axis=0)
    cells = (
        name,
        f"{p:,}",
        f"{frame.adjacency.nnz / p:.1f}",
        f"{size / p:,.0f}",
        f"{factors[-1][0] / p:,.0f}",
        f"{work / p**3:.2g}",
        f"{seconds:.2g} s" + ("" if frame.report.converged else ", not converged"),
    )
    return "| " + " | ".join(cells) + " |"


def print_table(shrink: int) -> None:
    """Print it for the real data, and for 2,000 nodes of each synthetic kind."""
    print("| Data | Nodes | Neighbours | Largest factor | Pruned factor | Work | Time |")
    print("|---" * 7 + "|")
    if common.has_real_data() and shrink == 1:
        for name, read in REAL.items():
            print(measure(name, read()[:ROWS].astype(float)), flush=True)
    for name, make in SYNTHETIC.items():
        print(measure(name, make(max(2000 // shrink, 400))), flush=True)
