"""Time and memory on a wide table, beside those of a fit of the graph."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import common
from benchmarks.findings.planted import planted
from benchmarks.scale.alone import alone
from benchmarks.sensors import data
from benchmarks.sensors.data import Rows
from tvgl import AnomalyDetector, GraphImputer, TimeVaryingGraph

N_NODES, N_ROWS, CLUSTER_SIZE = 20_000, 400, 100


def _run(name: str, tables: Iterator[np.ndarray]) -> None:
    warnings.simplefilter("ignore")
    X = next(tables)
    JOBS[name](X, min(X.shape[1], N_NODES) // CLUSTER_SIZE)


JOBS = {
    "`TimeVaryingGraph(200).fit`": lambda X, k: TimeVaryingGraph(k).fit(X),
    "The same with `signed=True`": lambda X, k: TimeVaryingGraph(k, signed=True).fit(X),
    "`GraphImputer().fit_transform`": lambda X, _: GraphImputer().fit_transform(X),
    "`AnomalyDetector().fit_predict`": lambda X, _: AnomalyDetector().fit_predict(X),
}


def wide(quick: bool) -> Rows:
    """Each job in a process of its own, on one thread. The imputer's table lacks a tenth."""
    p, n = (300, 60) if quick else (N_NODES, N_ROWS)
    tables = {"planted": planted(np.arange(p) // CLUSTER_SIZE, n, 0)}
    if common.has_real_data() and not quick:
        tables["cortex"] = data.archive("cortex", "X").astype(float)
    yield ["Job", *tables]
    for name in JOBS:
        runs = []
        for X in tables.values():
            hidden = data.hidden_cells(X, 1, 0) & ("Imputer" in name)
            runs.append(alone(partial(_run, name), [np.where(hidden, np.nan, X)]))
        yield [name, *(f"{run.seconds:.0f} s, {run.gigabytes:.2f} GB" for run in runs)]
