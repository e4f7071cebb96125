"""Surges of connectedness, and the sentences on changes. See docs/measurements/connectedness.md."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import tvgl
from benchmarks import common
from benchmarks.findings.planted import planted
from tvgl._analysis._regrouping import regrouping
from tvgl._changes import Scales, find_surges, scaled_rows

Row = tuple[str, str]

LABELS = np.arange(60) // 15
SELL_OFF = pd.Timestamp("2018-02-05")
NEAR = 5  # rows, within which two surges are the same


def surge_rows(X: object) -> np.ndarray:
    """Return the rows of the surges. Each depends only on the rows up to it."""
    return find_surges(np.asarray(tvgl.connectedness(X)))[1]


def rate(tables: list) -> str:
    """Count the surges in some tables."""
    count, n_rows = sum(len(surge_rows(X)) for X in tables), sum(map(len, tables))
    return f"{1000 * count / n_rows:.1f} per 1,000 rows ({count} in {n_rows:,})"


def gaussian(p: int, correlation: float, n_rows: int, seed: int) -> np.ndarray:
    """Return normal rows in which all pairs have one correlation."""
    noise = np.random.default_rng(seed).standard_normal((n_rows, 1 + p))
    return np.sqrt(correlation) * noise[:, :1] + np.sqrt(1 - correlation) * noise[:, 1:]


def refound(pairs: list[tuple[np.ndarray, np.ndarray]]) -> str:
    """Count the surges of each list that the other has too."""
    both_ways = [*pairs, *(pair[::-1] for pair in pairs)]
    hits = [(abs(others - row) <= NEAR).any() for rows, others in both_ways for row in rows]
    return f"{np.mean(hits or np.nan):.2f} of {len(hits)}"


def without_events(quick: bool) -> Iterator[Row]:
    """Count the surges where the dependence never changes."""
    seeds, n_rows = (range(1), 200) if quick else (range(20), 2000)
    for p, correlation in [(60, 0), (60, 0.3), (60, 0.6), (5, 0.3)]:
        tables = [gaussian(p, correlation, n_rows, seed) for seed in seeds]
        yield f"Surges: {p} normal series of correlation {correlation}", rate(tables)
    yield "Surges: planted, with heavy tails", rate([planted(LABELS, n_rows, s) for s in seeds])
    if common.has_real_data():
        X, rng = common.stock_returns().to_numpy()[:n_rows], np.random.default_rng(0)
        yield "Surges: stocks, rows shuffled", rate([rng.permutation(X) for _ in seeds])
        yield "Surges: stocks, each shuffled alone", rate([rng.permuted(X, axis=0) for _ in seeds])


def real_tables(quick: bool) -> dict[str, pd.DataFrame]:
    """Return returns, other changes, and the steps of sensors."""
    stocks = common.stock_returns()
    tables = {"all 341 stocks": stocks}
    if quick:
        return tables
    for start, stop in [(0, 100), (100, 200), (200, 341)]:
        tables[f"stocks {start + 1} to {stop}"] = stocks.iloc[:, start:stop]
    tables["crypto"] = tvgl.log_returns(tvgl.read_table(common.data_file("crypto_prices.csv")))
    with np.load(common.data_file("listed.npz")) as listed:
        tables["listed"] = pd.DataFrame(listed["X"].astype(float))
    tables["fred_md"] = common.series("fred_md")
    with np.load(common.data_file("plant.npz")) as plant:
        tables["plant, normal"] = pd.DataFrame(plant["normal"]).diff()
    return tables | {name: common.series(name).diff() for name in ("traffic", "molene")}


def surges(quick: bool) -> Iterator[Row]:
    """Find the surges of real tables, and see whether they hold still."""
    yield from without_events(quick)
    if not common.has_real_data():
        return
    rng, later, fewer = np.random.default_rng(0), [], []
    for name, X in real_tables(quick).items():
        rows = surge_rows(X)
        dates = ", ".join(str(date).removesuffix(" 00:00:00") for date in X.index[rows][:6])
        yield f"Surges: {name}", f"{len(rows)} in {len(X):,} rows: {dates or 'none'}"
        later += [(rows, start + surge_rows(X[start:])) for start in (1, 3, 5)]
        fewer += [(rows, surge_rows(X.sample(frac=0.9, axis=1, random_state=rng))) for _ in "abc"]
    yield f"Refound within {NEAR} rows, starting 1, 3 or 5 rows later", refound(later)
    yield f"Refound within {NEAR} rows, without a tenth of the series", refound(fewer)
    draws = common.draws()[: 1 if quick else None]
    row = draws[0].index.get_loc(SELL_OFF)
    hits = sum((abs(surge_rows(draw) - row) <= 3).any() for draw in draws)
    yield f"Draws with a surge within 3 rows of {SELL_OFF:%F}", f"{hits} of {len(draws)}"


def sentences(quick: bool) -> Iterator[Row]:
    """Describe a change at its true row, with the true clusters and 15 nodes as involved."""
    involved, n_streams = np.arange(0, 60, 4), 2 if quick else 200
    moved, merged = LABELS.copy(), np.maximum(LABELS, 1)
    moved[involved] = (LABELS[involved] + 1) % 4

    def described(later: np.ndarray, n_after: int) -> list:
        labels = np.where(np.arange(250 + n_after)[:, None] < 250, LABELS, later)
        streams = (planted(labels, len(labels), seed) for seed in range(n_streams))
        return [
            regrouping(scaled_rows(X, Scales())[0][50:], 200, LABELS, involved) for X in streams
        ]

    for n_after in (40, 200):
        when = f", {n_after} rows after"
        told = [
            found.is_clear.any() or found.moves.size > 0 or np.isfinite(found.overall).any()
            for found in described(LABELS, n_after)
        ]
        yield f"No change: something is told{when}", f"{np.mean(told):.1%}"
        told = [found.is_clear[0, 1] for found in described(merged, n_after)]
        yield f"Two clusters merge: it is told{when}", f"{np.mean(told):.0%}"
        nodes, old, new = np.hstack([found.moves for found in described(moved, n_after)])
        right = np.count_nonzero((old == LABELS[nodes]) & (new == moved[nodes]))
        share = right / n_streams / len(involved)
        yield f"15 nodes move: moves told{when}", f"{share:.0%}; {len(nodes) - right} wrong"


SECTIONS = {"surges": surges, "sentences": sentences}
