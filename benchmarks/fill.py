"""The fill-in of tvgl's connected graphs, and the time of the sparse route.

Usage: python -m benchmarks.fill [--full | NAME:NODES ...]
"""

import argparse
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
    "molene": partial(common.series, "molene"),
    "traffic": partial(common.series, "traffic"),
    "stocks": common.stock_returns,
}
SYNTHETIC = {
    "smooth": planar_field,
    "rough": partial(planar_field, smoothness=0.5, reach=3, noise=0.5),
    "planted": lambda p: planted(p, p // 100),
    "noise": lambda p: np.random.default_rng(0).standard_normal((ROWS, p)),
}
QUICK = [f"{name}:2000" for name in SYNTHETIC]
FULL = ["smooth:20000", "rough:8000", "planted:8000"]


def unit_g(X: np.ndarray) -> float:
    """Return the time of all inner products of the columns, in float32 and in blocks."""
    columns, began = np.ascontiguousarray(X.T, np.float32), time.process_time()
    for start in range(0, len(columns), 1000):
        columns[start : start + 1000] @ columns.T
    return time.process_time() - began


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
        f"{frame.report.n_iter}" + ("" if frame.report.converged else ", not converged"),
        f"{seconds:.2g} s" if p < 5000 else f"{seconds:.0f} s, {seconds / unit_g(X):.0f} G",
    )
    return "| " + " | ".join(cells) + " |"


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"NAME:NODES, with a name from {[*SYNTHETIC]}")
    parser.add_argument("--full", action="store_true", help="add the large cases")
    args = parser.parse_args()
    print("| Data | Nodes | Neighbours | Largest factor | Pruned factor | Work | Steps | Time |")
    print("|---" * 8 + "|")
    if not args.cases and common.has_real_data():
        for name, read in REAL.items():
            print(measure(name, read().to_numpy()[:ROWS]), flush=True)
    for case in args.cases or QUICK + FULL * args.full:
        name, p = case.split(":")
        print(measure(name, SYNTHETIC[name](int(p))), flush=True)


if __name__ == "__main__":
    main()
