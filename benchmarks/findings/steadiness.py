"""Whether changes come back when a table is altered a little. See docs/measurements/changes.md."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from benchmarks import common
from benchmarks.findings.changes import Row, detect

TOLERANCE = 20  # rows
STARTS, N_SUBSETS = (1, 3, 5), 5


def refound(first: np.ndarray, second: np.ndarray) -> float:
    """Return the share of both lists' changes that the other list has too, or NaN of none."""
    near = np.abs(first[:, None] - second) <= TOLERANCE
    return np.mean([*near.any(axis=0), *near.any(axis=1)]) if len(first) + len(second) else np.nan


def altered(X: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the rows of the changes with a later start, and with a tenth of the series left out."""
    for start in STARTS:
        yield "start", detect(X[start:]).row.to_numpy() + start
    for seed in range(N_SUBSETS):
        kept = np.random.default_rng(seed).permutation(X.shape[1])[X.shape[1] // 10 :]
        yield "series", detect(X[:, np.sort(kept)]).row.to_numpy()


def tables() -> Iterator[tuple[str, list[np.ndarray]]]:
    """Yield groups of real tables."""
    stocks = common.stock_returns().to_numpy()
    yield "Stocks 1 to 100, 101 to 200 and 201 to 341", np.split(stocks, [100, 200], axis=1)
    yield "The draws", [draw.to_numpy() for draw in common.draws()]
    yield "fred_md", [common.series("fred_md").to_numpy()]
    with np.load(common.data_file("listed.npz")) as archive:
        listed, core = archive["X"].astype(float), archive["core"]
    yield "listed, in six sets of 200 of its core", np.split(listed[:, core][:, :1200], 6, axis=1)
    yield "listed, whole", [listed]
    from skfolio.datasets import load_sp500_dataset

    yield "20 stocks, 1990 to 2022", [np.diff(np.log(load_sp500_dataset().to_numpy()), axis=0)]


def steadiness(quick: bool) -> Iterator[Row]:
    """Count the changes that come back within 20 rows, in both directions."""
    if not common.has_real_data():
        return
    firmness = []
    for name, group in tables():
        scores, counts = [], []
        for X in [group[0][:450, :30]] if quick else group:
            changes = detect(X)
            counts.append(len(rows := changes.row.to_numpy()))
            for kind, other in altered(X):
                scores.append((kind, refound(rows, other)))
                back = (np.abs(rows[:, None] - other) <= TOLERANCE).any(axis=1)
                firmness += zip(changes.get("marginal", back | True), back, strict=True)
        means = pd.DataFrame(scores).groupby(0)[1].mean()
        measured = (
            f"{means['start']:.2f} with a later start, {means['series']:.2f} with fewer series"
        )
        yield f"Changes refound: {name}", f"{measured} ({np.mean(counts):.1f} a table)"
        if quick:
            return
    for marginal, back in pd.DataFrame(firmness).groupby(0)[1]:
        yield f"Of all these, the {'marginal' if marginal else 'other'} ones", f"{back.mean():.2f}"


SECTIONS: dict[str, Callable[[bool], Iterator[Row]]] = {"steadiness": steadiness}
