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
LONG_SEEDS, SLOW_STEPS = (10, 11, 12), (2, 3, 10)  # the seasons were designed on seeds 0 and 1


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


def judged(
    table: pd.DataFrame, hidden: np.ndarray, calendar: bool = False, **options: object
) -> list:
    """Return the error of the hidden cells, and the share within two standard errors."""
    X, gappy = table.to_numpy(), table.mask(hidden)
    gappy = data.with_calendar(gappy) if calendar else gappy
    imputer = GraphImputer(**options).fit(gappy)
    filled, doubts = (
        method(gappy).to_numpy()[:, : X.shape[1]]
        for method in (imputer.transform, imputer.standard_errors)
    )
    return [data.fill_error(filled, X, hidden), (np.abs(filled - X) <= 2 * doubts)[hidden].mean()]


def long_fills(quick: bool) -> Rows:
    """What seasons and calendar columns do to the fills of the long tables."""
    yield [
        *("Data and gaps", "`GraphImputer`", "`period=None`", "Straight lines"),
        *(
            "Over `period=None`",
            "With calendar columns, over without",
            "Within two standard errors",
        ),
    ]
    masks = {
        "runs": lambda X, seed: data.hidden_cells(X, data.RUN_LENGTH, seed),
        "whole rows": data.hidden_rows,
    }
    for kind, mask in masks.items():
        ratios = []
        for name in data.LONG_TABLES[: 1 if quick else None]:
            table, found = data.long_table(name)[: 500 if quick else None], []
            for seed in LONG_SEEDS[: 1 if quick else None]:
                hidden = mask(X := table.to_numpy(), seed)
                lines = data.fill_error(data.straight_lines(table.mask(hidden)), X, hidden)
                others = judged(table, hidden, period=None)[0], judged(table, hidden, True)[0]
                found.append([*judged(table, hidden), *others, lines])
            ours, covered, plain, with_calendar, lines = np.mean(found, axis=0)
            ratios.append(ours / plain)
            figures = ours, plain, lines, ratios[-1], with_calendar / ours
            yield [f"`{name}`, {kind}", *(f"{each:.2f}" for each in figures), f"{covered:.0%}"]
        yield [f"Mean, {kind}", "", "", "", f"{np.mean(ratios):.3f}", "", ""]


def slow_fills(quick: bool) -> Rows:
    """Read one column at a time on only some rows: our error, that of lines, and our cover."""
    yield ["Data", *(f"One row in {every}" for every in SLOW_STEPS)]
    tables = {name: data.long_table(name)[-2000:] for name in data.LONG_TABLES}
    tables |= {name: pd.DataFrame(data.TABLES[name]()) for name in ("plant", "molene")}
    for name, table in list(tables.items())[: 1 if quick else None]:
        X, cells = table.to_numpy(), []
        for every in SLOW_STEPS:
            found = []
            for column in np.linspace(0, X.shape[1] - 1, 1 if quick else 7).astype(int):
                hidden = np.zeros(X.shape, dtype=bool)
                hidden[:, column] = (np.arange(len(X)) % every > 0) & ~np.isnan(X[:, column])
                lines = data.fill_error(data.straight_lines(table.mask(hidden)), X, hidden)
                found.append([*judged(table, hidden), lines])
            ours, covered, lines = np.mean(found, axis=0)
            cells.append(f"{ours:.2f} / {lines:.2f} / {covered:.0%} ({np.min(found, 0)[1]:.0%})")
        yield [f"`{name}`", *cells]
