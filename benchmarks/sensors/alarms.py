"""Alarms on the plant and the pump, on series that stop following the others, and on nothing."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
from scipy.signal import lfilter
from sklearn.covariance import EmpiricalCovariance
from sklearn.decomposition import PCA
from sklearn.ensemble import IsolationForest
from sklearn.metrics import f1_score, roc_auc_score

from benchmarks import common
from benchmarks.findings.planted import planted
from benchmarks.sensors import data
from benchmarks.sensors.data import Rows
from tvgl import AnomalyDetector

LEVEL, SWAPPED_ROWS, NORMAL_SHARE = 0.01, 60, 0.6
# The columns to blame for five of the faults, model-labelled from the plant's description.
AT_FAULT = {
    4: ("XMV10", "XMEAS9"),
    6: ("XMEAS1", "XMV3"),
    7: ("XMEAS4", "XMV4"),
    11: ("XMV10", "XMEAS9"),
    14: ("XMV10", "XMEAS9", "XMEAS21"),
}
# Takes the normal rows, and returns what scores further ones. A score above 1 is an alarm.
Method = Callable[[np.ndarray], Callable[[np.ndarray], np.ndarray]]


def ours(normal: np.ndarray, **parameters: int) -> Callable[[np.ndarray], np.ndarray]:
    """AnomalyDetector."""
    detector = AnomalyDetector(LEVEL, **parameters).fit(normal)
    return lambda X: -detector.score_samples(X)


def mahalanobis(Z: np.ndarray) -> list[Callable[[np.ndarray], np.ndarray]]:
    """The distance from the mean under the sample covariance."""
    return [EmpiricalCovariance().fit(Z).mahalanobis]


def principal_components(Z: np.ndarray) -> list[Callable[[np.ndarray], np.ndarray]]:
    """Hotelling's T² within the components that hold 90% of the variance, and Q outside them."""
    pca = PCA(0.9, whiten=True).fit(Z)
    return [
        lambda X: (pca.transform(X) ** 2).sum(axis=1),
        lambda X: ((X - pca.inverse_transform(pca.transform(X))) ** 2).sum(axis=1) + 1e-12,
    ]


def isolation_forest(Z: np.ndarray) -> list[Callable[[np.ndarray], np.ndarray]]:
    """With scikit-learn's defaults."""
    forest = IsolationForest(random_state=0).fit(Z)
    return [lambda X: -forest.score_samples(X)]


def rival(statistics: Callable, normal: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Fit on standardised columns, with limits that ``LEVEL`` of the normal rows pass."""
    center, scale = normal.mean(axis=0), normal.std(axis=0) + 1e-12
    Z = (normal - center) / scale
    found = statistics(Z)
    limits = [np.quantile(each(Z), 1 - LEVEL / len(found)) for each in found]
    return lambda X: np.max(
        [each((X - center) / scale) / limit for each, limit in zip(found, limits, strict=True)], 0
    )


OURS = {"`AnomalyDetector`": {}, "The same without neighbours": {"n_neighbors": 0}}
METHODS: dict[str, Method] = {name: partial(ours, **given) for name, given in OURS.items()} | {
    "Mahalanobis distance": partial(rival, mahalanobis),
    "PCA's T² and Q": partial(rival, principal_components),
    "`IsolationForest`": partial(rival, isolation_forest),
}


def right_culprits(**parameters: int) -> int:
    """Count the faults of ``AT_FAULT`` whose longest event names a right column first."""
    names, faults = data.archive("plant", "names"), data.archive("plant", "faults")
    detector, count = AnomalyDetector(**parameters).fit(data.archive("plant", "normal")), 0
    for fault, columns in AT_FAULT.items():
        events = detector.events(faults[fault - 1])
        if len(events):
            count += names[events.nodes[(events.stop - events.start).idxmax()][0]] in columns
    return count


def faults(quick: bool) -> Rows:
    """The plant's 21 faults and the pump's 20 runs."""
    yield [
        *("Method", "Plant: faulty rows", "Plant: false alarms", "Plant: right column"),
        *("Pump: AUC", "Pump: F1", "Pump: false alarms"),
    ]
    n, runs = data.PUMP_TRAINING_ROWS, list(data.pump_runs())[: 1 if quick else None]
    for name, method in METHODS.items():
        score = method(data.archive("plant", "normal").astype(float))
        alarms = np.array([score(X) > 1 for X in data.archive("plant", "faults")[: len(runs) + 1]])
        pump = [(method(X[:n])(X[n:]), faulty[n:]) for X, faulty in runs]
        yield [
            name,
            f"{alarms[:, data.FAULT_ROW :].mean():.1%}",
            f"{alarms[:, : data.FAULT_ROW].mean():.1%}",
            f"{right_culprits(**OURS[name])} of {len(AT_FAULT)}" if name in OURS else "",
            f"{np.mean([roc_auc_score(faulty, scores) for scores, faulty in pump]):.3f}",
            f"{np.mean([f1_score(faulty, scores > 1) for scores, faulty in pump]):.2f}",
            f"{np.mean([(scores > 1)[~faulty].mean() for scores, faulty in pump]):.0%}",
        ]


def swapped(normal: np.ndarray, new: np.ndarray, count: int) -> Iterator[tuple]:
    """Yield the new rows with a stretch of one column taken from the normal ones, and where."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        node, X = rng.integers(new.shape[1]), new.copy()
        start, source = (rng.integers(len(rows) - SWAPPED_ROWS + 1) for rows in (new, normal))
        X[start : start + SWAPPED_ROWS, node] = normal[source : source + SWAPPED_ROWS, node]
        yield X, node, start


def swaps(quick: bool) -> Rows:
    """One series is replaced for 60 rows by its own values from another time."""
    yield ["Data", *(f"{name}: found and named" for name in OURS), *METHODS]
    tables = {name: data.TABLES[name] for name in ("molene", "stocks")} | {
        "traffic": lambda: common.series("traffic").to_numpy(),
        "netsim": data.OTHER_TABLES["netsim"],
        "weather": data.OTHER_TABLES["weather"],
    }
    for name, read in list(tables.items())[: 1 if quick else None]:
        table = data.straight_lines(read())  # the rivals take no gaps
        normal, new = np.split(table, [int(NORMAL_SHARE * len(table))])
        cases, cells = list(swapped(normal, new, 2 if quick else 100)), [name]
        for parameters in OURS.values():
            detector = AnomalyDetector(**parameters).fit(normal)
            named = [
                any(
                    event.start < start + SWAPPED_ROWS and event.stop > start
                    for event in detector.events(X).itertuples()
                    if event.nodes[0] == node
                )
                for X, node, start in cases
            ]
            cells.append(f"{np.mean(named):.0%}")
        for method in METHODS.values():
            score = method(normal)
            before = score(new) > 1
            more = [((score(X) > 1) & ~before)[at : at + SWAPPED_ROWS].any() for X, _, at in cases]
            cells.append(f"{np.mean(more):.0%} / {before.mean():.1%}")
        yield cells


def false_alarms(quick: bool) -> Rows:
    """Planted heavy-tailed series that never change, with and without a memory and gaps."""
    gaps = {"No gaps": (0, 0), "Normal rows have gaps": (0.1, 0), "New rows have gaps": (0, 0.1)}
    yield ["Normal rows", "Autocorrelation", *gaps]
    for n, persistence in product([200] if quick else [200, 400, 1000, 4000], [0, 0.9]):
        rates = []
        for seed in range(1 if quick else 10):
            X = planted(np.arange(30) % 3, n + 2100, seed)
            X, rng = lfilter([1], [1, -persistence], X, axis=0)[100:], np.random.default_rng(seed)
            for shares in gaps.values():
                hidden = rng.random(X.shape) < np.repeat(shares, [n, len(X) - n])[:, None]
                normal, new = np.split(np.where(hidden, np.nan, X), [n])
                rates.append((ours(normal)(new) > 1).mean())
        means = np.reshape(rates, (-1, len(gaps))).mean(axis=0)
        yield [f"{n:,}", f"{persistence}", *(f"{mean:.1%}" for mean in means)]
