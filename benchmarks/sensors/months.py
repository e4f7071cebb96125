"""Two years of monitoring, the plant's faults while adapting, spikes, and the time of adapting.

The scores are those of months.py in the folder that TVGL_SHARED names.
"""

import runpy
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks import common
from benchmarks.findings.planted import planted
from benchmarks.sensors import data
from benchmarks.sensors.data import Rows
from tvgl import AnomalyDetector

SEEDS = range(10, 15)  # the settings were chosen on 0 to 4
WINDOW, LEVEL, NOTICED = 720, 0.01, 0.05
# Takes the normal rows and the later ones, and returns those rows' alarms and node scores.
Monitor = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


def ours(normal: np.ndarray, new: np.ndarray, adapt: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """AnomalyDetector."""
    detector = AnomalyDetector(LEVEL, adapt=adapt).fit(normal)
    return detector.predict(new) < 0, detector.node_scores(new)


def mahalanobis(normal: np.ndarray, new: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distance, and each column's standardised error given the others. A gap is the mean."""
    center = np.nansum(normal, axis=0) / (normal == normal).sum(axis=0).clip(1)
    normal, new = np.nan_to_num(normal - center), np.nan_to_num(new - center)
    precision = np.linalg.pinv(np.cov(normal.T), hermitian=True)
    known, distances = (((rows @ precision) * rows).sum(axis=1) for rows in (normal, new))
    errors = np.abs(new @ precision) / np.sqrt(precision.diagonal() + 1e-300)
    return distances > np.quantile(known, 1 - LEVEL), errors


def refitted(monitor: Monitor, every: int, normal: np.ndarray, new: np.ndarray) -> tuple:
    """Fit anew on the latest ``WINDOW`` rows, whether they are faulty or not."""
    X = np.vstack([normal, new])
    starts = range(len(normal), len(X), every)
    parts = [monitor(X[max(at - WINDOW, 0) : at], X[at : at + every]) for at in starts]
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


MONITORS: dict[str, Monitor] = {
    "`AnomalyDetector(adapt=True)`": partial(ours, adapt=True),
    "`AnomalyDetector()`": ours,
    "Mahalanobis distance, refitted each day": partial(refitted, mahalanobis, 24),
}


class _Normal:
    """Keeps the normal rows, where the scoring script expects an estimator."""

    def fit(self, rows: np.ndarray) -> None:
        self.rows = rows


def months(quick: bool) -> Rows:
    """Each cell holds the rows with alarms, the faults named and the faults held, in per cent."""
    evaluate = runpy.run_path(str(common.data_file("long").parents[1] / "months.py"))["evaluate"]
    names, seeds = data.LONG_TABLES[: 1 if quick else None], SEEDS[: 1 if quick else None]
    tables = [data.long_table(name).to_numpy()[: 3600 if quick else None] for name in names]
    yield ["Method", *(f"`{name}`" for name in names), "Mean"]
    for name, monitor in MONITORS.items():
        runs = [
            evaluate(X, _Normal, lambda n, new, m=monitor: m(n.rows, new), seeds) for X in tables
        ]
        scores = [[100 * run[key] for key in ("alarms", "named", "held")] for run in runs]
        yield [
            name,
            *("{:.1f} / {:.0f} / {:.0f}".format(*s) for s in [*scores, np.mean(scores, 0)]),
        ]


def adapting(quick: bool) -> Rows:
    """The plant's faults, and the most alarms that one spike adds to its normal rows."""
    yield [
        "`adapt`",
        "Faults noticed",
        "Their first 72 rows",
        "All faulty rows",
        "False alarms",
        "After a spike",
    ]
    normal, faults = data.archive("plant", "normal"), data.archive("plant", "faults")
    calm, at = faults[0, : data.FAULT_ROW].astype(float), data.FAULT_ROW
    for adapt in False, True:
        detector, added = AnomalyDetector(adapt=adapt).fit(normal), []
        alarms = np.array([detector.predict(X) < 0 for X in faults[: 2 if quick else None]])
        for column in range(1 if quick else normal.shape[1]):
            for size in 10, 100, 1e6:
                X = calm.copy()
                X[50, column] += size * normal[:, column].std()
                added.append(((detector.predict(X) < 0) & ~alarms[0, :at]).sum())
        shares = alarms[:, at : at + 72].mean(), alarms[:, at:].mean(), alarms[:, :at].mean()
        noticed = (alarms[:, at:].mean(axis=1) > NOTICED).sum()
        yield [
            f"`{adapt}`",
            f"{noticed} of {len(alarms)}",
            *(f"{s:.1%}" for s in shares),
            f"{max(added)} rows",
        ]


def adapting_time(quick: bool) -> Rows:
    """The time with ``adapt`` over that without, on planted series. Each is the best of three."""
    yield ["Columns", "New rows", "`predict`", "`fit` and `predict`"]
    for p, n in [(8, 200)] if quick else [(8, 17_000), (50, 5000), (1000, 2000)]:
        X, seconds = planted(np.arange(p) % max(p // 100, 2), WINDOW + n, 0), []
        began = time.perf_counter()
        detector = AnomalyDetector().fit(X[:WINDOW])
        fit = time.perf_counter() - began
        for adapt in [False, True] * 3:
            began = time.perf_counter()
            detector.set_params(adapt=adapt).predict(X[WINDOW:])
            seconds.append(time.perf_counter() - began)
        plain, adaptive = np.reshape(seconds, (3, 2)).min(axis=0)
        yield [
            f"{p:,}",
            f"{n:,}",
            f"{adaptive / plain:.1f}",
            f"{(fit + adaptive) / (fit + plain):.1f}",
        ]
