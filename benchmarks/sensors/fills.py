"""Hide cells of real tables, and measure how well and how quickly they are filled."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer

from benchmarks.sensors import data
from benchmarks.sensors.data import Rows
from tvgl import GraphImputer, TimeVaryingGraph

GAPS = {"alone": 1, "in runs": data.RUN_LENGTH}
N_MASKS, N_TRANSFORM_MASKS = 3, 20


def standardised(imputer: Callable, X: np.ndarray) -> np.ndarray:
    """Fill with an imputer of scikit-learn, which gets standardised columns."""
    center, scale = np.nanmean(X, axis=0), np.nanstd(X, axis=0)
    return center + scale * imputer().fit_transform((X - center) / scale)


RIVALS = {
    "Straight lines": data.straight_lines,
    "`KNNImputer`": partial(standardised, KNNImputer),
    "`IterativeImputer`": partial(standardised, partial(IterativeImputer, max_iter=4)),
}
METHODS = {
    "`GraphImputer`": lambda X: GraphImputer().fit_transform(X),
    "Without neighbours": lambda X: GraphImputer(n_neighbors=0).fit_transform(X),
} | RIVALS


def cases(tables: dict, quick: bool) -> Iterator[tuple[str, np.ndarray, int]]:
    """Yield a name, a table and the length of its gaps."""
    for (name, read), (kind, length) in list(product(tables.items(), GAPS.items()))[
        : 1 if quick else None
    ]:
        yield f"{name}, {kind}", read(), length


def errors(tables: dict, quick: bool) -> Rows:
    """Each method's error, ours over the best rival's, and the cover of our standard errors."""
    yield ["Data and gaps", *METHODS, "Over the best rival", "Within 1.96 standard errors"]
    ratios = []
    for name, X, length in cases(tables, quick):
        found, covered = [], []
        for seed in range(1 if quick else N_MASKS):
            hidden = data.hidden_cells(X, length, seed)
            gappy = np.where(hidden, np.nan, X)
            fills = [method(gappy) for method in METHODS.values()]
            found.append([data.fill_error(filled, X, hidden) for filled in fills])
            doubts = GraphImputer().fit(gappy).standard_errors(gappy)
            covered.append((np.abs(fills[0] - X) <= 1.96 * doubts)[hidden].mean())
        means = np.mean(found, axis=0)
        ratios.append(means[0] / means[-len(RIVALS) :].min())
        yield [name, *(f"{value:.2f}" for value in [*means, ratios[-1]]), f"{np.mean(covered):.0%}"]
    yield ["Geometric mean", *[""] * len(METHODS), f"{np.exp(np.log(ratios).mean()):.3f}", ""]


def causal(quick: bool) -> Rows:
    """The mean and the largest error of TimeVaryingGraph.transform over many masks."""
    settings = list(product([0, "auto"], ["array", "dated"]))
    yield ["Data and gaps", *(f"`prewhiten={lags!r}`, {kind}" for lags, kind in settings)]
    for name, X, length in cases(data.TABLES, quick):
        found = []
        for seed in range(1 if quick else N_TRANSFORM_MASKS):
            hidden = data.hidden_cells(X, length, seed)
            dated = pd.DataFrame(np.where(hidden, np.nan, X), pd.date_range("2020", periods=len(X)))
            models = {lags: TimeVaryingGraph(prewhiten=lags).fit(dated) for lags in (0, "auto")}
            given = {"array": dated.to_numpy(), "dated": dated}
            fills = [np.asarray(models[lags].transform(given[kind])) for lags, kind in settings]
            found.append([data.fill_error(filled, X, hidden) for filled in fills])
        yield [name, *(f"{each.mean():.2f} ({each.max():.2f})" for each in np.transpose(found))]


def fill_time(quick: bool) -> Rows:
    """The seconds to fill the traffic table: the least of three."""
    yield ["Gaps", *METHODS]
    for name, X, length in cases({"traffic": data.TABLES["traffic"]}, quick):
        gappy = np.where(data.hidden_cells(X, length, 0), np.nan, X)[:, : 10 if quick else None]
        seconds = np.full(len(METHODS), np.inf)
        for _, (number, method) in product(range(3), enumerate(METHODS.values())):
            began = time.perf_counter()
            method(gappy)
            seconds[number] = min(seconds[number], time.perf_counter() - began)
        yield [name, *(f"{each:.2f} s" for each in seconds)]
