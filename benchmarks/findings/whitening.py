"""Series that are not returns, with and without ``prewhiten``."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.spatial.distance import cdist, squareform
from sklearn.metrics import average_precision_score

from benchmarks import common
from benchmarks.findings.planted import planted
from tvgl import TimeVaryingGraph
from tvgl.metrics import adjusted_rand_index

_NEAREST_STATIONS = 4


def with_daily_cycle(X: np.ndarray) -> np.ndarray:
    """Add a cycle of 24 rows that dwarfs the rest, with a phase of its own for each column."""
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, X.shape[1])
    return X + 6 * np.sin(2 * np.pi * np.arange(len(X))[:, None] / 24 + phases)


DISGUISES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "random walks": lambda X: X.cumsum(axis=0),
    "AR(0.98)": lambda X: lfilter([1], [1, -0.98], X, axis=0),
    "a daily cycle": with_daily_cycle,
}


def whitening(quick: bool) -> Iterator[tuple[str, str]]:
    """Planted clusters in disguise, and weather stations."""
    truth = np.arange(60) % 4
    for name, disguise in DISGUISES.items():
        sets = [disguise(planted(truth, 1000, seed)) for seed in range(1 if quick else 10)]
        plain, white = (
            np.mean([adjusted_rand_index(truth, model.fit(X).labels_) for X in sets])
            for model in (TimeVaryingGraph(4), TimeVaryingGraph(4, prewhiten="auto"))
        )
        yield f"ARI of planted clusters as {name}", f"{white:.2f}; without, {plain:.2f}"
    if not common.has_real_data():
        return
    X = common.series("molene")
    places = pd.read_csv(common.data_file("molene/coordinates.csv"), index_col=0).loc[X.columns]
    points = np.column_stack([places.lat, places.lon * np.cos(np.radians(places.lat.mean()))])
    near = cdist(points, points).argsort(axis=1).argsort(axis=1) <= _NEAREST_STATIONS
    edges = squareform(near | near.T, checks=False)
    plain, white = (
        average_precision_score(edges, TimeVaryingGraph(prewhiten=order).fit(X).frames_[-1].weights)
        for order in (0, "auto")
    )
    yield "Average precision on `molene`", f"{white:.3f}; without, {plain:.3f}"


SECTIONS = {"prewhiten": whitening}
