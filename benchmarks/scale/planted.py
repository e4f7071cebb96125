"""Time, memory and accuracy on many planted nodes."""

import time
import warnings
from collections.abc import Iterator
from functools import partial
from unittest import mock

import numpy as np
from sklearn.metrics import adjusted_rand_score

from benchmarks import common
from benchmarks.findings.clusters import sector_agreement
from benchmarks.findings.planted import planted
from benchmarks.scale.alone import Run, alone, peak_gigabytes
from benchmarks.suite.workloads import planar_field, with_gaps
from tvgl import DataWarning, TimeVaryingGraph, _policy

ROWS = 500
Rows = Iterator[tuple[str, str]]


def fit(tables: Iterator[np.ndarray], k: int | str) -> np.ndarray:
    """Return the labels of one frame, which must converge."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # that it is so wide
        frame = TimeVaryingGraph(k, frame_length=ROWS).fit(next(tables)).frames_[0]
    if not frame.report.converged:
        raise RuntimeError(f"The fit did not converge: {frame.report}")
    return frame.labels


def stream(tables: Iterator[np.ndarray], k: int) -> list[tuple[float, float, np.ndarray]]:
    """Return each frame's time, the peak memory after it, and its labels."""
    model, frames = TimeVaryingGraph(k, frame_length=ROWS), []
    for table in tables:
        began = time.perf_counter()
        if not model.partial_fit(table).frames_[-1].report.converged:
            raise RuntimeError("A frame did not converge.")
        frames.append((time.perf_counter() - began, peak_gigabytes(), model.labels_))
    return frames


def widest(shrink: int) -> Rows:
    """How the time per node grows. The narrower table runs before and after the wider."""
    sizes, per_node = (50_000, 1_000_000, 50_000) if shrink == 1 else (300, 600, 300), []
    for p in sizes:
        labels = np.arange(p) % (p // 100)
        run = alone(partial(fit, k=p // 100), [planted(labels, 200, 0)])
        per_node.append(run.seconds / p)
        yield f"p = {p:,}, k = {p // 100:,}, 200 rows", _outcome(run, labels)
    yield (
        "Time per node, of the wider over the narrower",
        f"{per_node[1] / np.mean(per_node[::2]):.2f} ×",
    )


def _outcome(run: Run, labels: np.ndarray) -> str:
    score = adjusted_rand_score(labels, run.result)
    return f"{run.seconds:.0f} s, {run.gigabytes:.1f} GB, ARI {score:.3f}"


def frames(shrink: int) -> Rows:
    """A stream with memory and gaps."""
    p = 20_000 // shrink
    labels = np.arange(p) % (p // 100)
    X = planted(labels, 10 * ROWS, 0)
    complete = alone(partial(fit, k=p // 100), [X[:ROWS]])
    run = alone(partial(stream, k=p // 100), np.split(with_gaps(X, 0.1), 10))
    seconds, peaks, found = zip(*run.result, strict=True)
    costs = np.array(seconds) / complete.seconds
    work = f"p = {p:,}, k = {p // 100}, ten frames with 10% gaps"
    score = min(adjusted_rand_score(labels, each) for each in found)
    measured = f"{costs.mean():.1f} × a complete frame on average, {costs.max():.1f} × at most"
    measured += f"; ARI {score:.2f}"
    yield work, measured
    measured = ", ".join(f"{peaks[n]:.1f}" for n in (0, 2, 5, 9))
    yield "Its memory after frames 1, 3, 6 and 10", f"{measured} GB"


def connected(shrink: int) -> Rows:
    """One component."""
    X = planar_field(20_000 // shrink)
    run = alone(partial(fit, k=1), [X])
    found = f"{run.seconds:.0f} s, {run.gigabytes:.1f} GB"
    yield f"p = {X.shape[1]:,}, k = 1, a smooth field on a plane", found


def recovery(shrink: int) -> Rows:
    """Clusters that are unequal, or weak."""
    p = 10_000 // shrink
    k = p // 100
    shares = 1 / np.arange(1, k + 1)
    sizes = (p * shares / shares.sum()).astype(int)
    unequal = np.repeat(range(k), sizes)
    for name, labels, loading in [
        (f"sizes from {sizes[-1]} to {sizes[0]:,}", unequal, 0.8),
        ("a factor of 0.4", np.arange(p) % k, 0.4),
        ("both", unequal, 0.4),
    ]:
        X = planted(labels, ROWS, 0, loading)
        given, auto = (adjusted_rand_score(labels, fit(iter([X]), n)) for n in (k, "auto"))
        yield f"ARI at p = {p:,}, {name}", f'{given:.3f}; with `"auto"` {auto:.3f}'


def forced(shrink: int) -> Rows:
    """The large route on data that are too small for it."""
    if not common.has_real_data():
        return
    stocks, rng = common.stock_returns(), np.random.default_rng(0)
    subsets = [stocks.iloc[:, np.sort(rng.choice(341, 310, replace=False))] for _ in range(16)]
    cases = {"the draws": common.draws(), "all 341 stocks": [stocks], "16 sets of 310": subsets}
    for name, tables in cases.items():
        for k in 8, "auto":

            def score(tables: list = tables[::shrink], k: int | str = k) -> float:
                return np.mean([sector_agreement(table, k) for table in tables])

            usual = score()
            with mock.patch.object(_policy, "ROWS_FROM", 2):
                found = f"{score():.3f} against {usual:.3f}"
                if k != "auto":
                    with mock.patch.object(_policy, "FREE_MERGES_UP_TO", 0):
                        found += f"; merging only neighbours, {score():.3f}"
            yield f"ARI when forced onto {name}, k = {k}", found


SECTIONS = {f.__name__: f for f in (widest, frames, connected, recovery, forced)}
