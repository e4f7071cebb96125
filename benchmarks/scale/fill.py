"""The fill-in of tvgl's connected graphs, and the time of the sparse route."""

import time
from functools import partial
from unittest import mock

import numpy as np

import tvgl
from benchmarks import common
from benchmarks.suite.workloads import planar_field, planted
from tvgl.solvers import _sparse_component

ROWS = 500
REAL = {
    "traffic": lambda: common.series("traffic").diff()[1:],
    "stocks": common.stock_returns,
}
SYNTHETIC = {
    "smooth": planar_field,
    "rough": partial(planar_field, smoothness=0.5, reach=3, noise=0.5),
    "planted": lambda p: planted(p, p // 100),
    "noise": lambda p: np.random.default_rng(0).standard_normal((ROWS, p)),
}


def measure(name: str, X: np.ndarray) -> str:
    """Return a line of the table for one frame, solved on the sparse route whatever its fill."""
    factors, analyse = [], _sparse_component.analyse

    def recorded(*arguments: object) -> object:
        if (factor := analyse(*arguments)) is not None:
            factors.append((factor.size, factor.work))
        return factor

    forced = {"SPARSE_FROM": 2, "_DENSE_SHARE": np.inf, "analyse": recorded}
    with mock.patch.multiple(_sparse_component, **forced):
        began = time.process_time()
        frame = tvgl.TimeVaryingGraph(frame_length=len(X)).fit(X).frames_[0]
        seconds = time.process_time() - began
    p, (size, work) = X.shape[1], np.max(factors, axis=0)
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
            print(measure(name, read().to_numpy()[:ROWS]), flush=True)
    for name, make in SYNTHETIC.items():
        print(measure(name, make(max(2000 // shrink, 100))), flush=True)
