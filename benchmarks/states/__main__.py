"""Print the tables of docs/measurements/states.md."""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits

import tvgl
from benchmarks import common
from benchmarks.findings.changes import CONDITIONS, unchanging
from benchmarks.states import tasks
from benchmarks.states.rivals import RIVALS
from benchmarks.states.subjects import subjects

Rows = Iterator[list[str]]
Labeller = Callable[[np.ndarray, int], np.ndarray]
# Every setting, ours too, was chosen on seeds below 100.
TUNING, SEEDS, SHARED = range(3), range(100, 120), range(100, 105)
ROWS_PER_DAY = 288


def ours(X: np.ndarray, k: int) -> np.ndarray:
    """Return the labels of GraphStates."""
    return tvgl.GraphStates(k).fit_predict(X)


def scored(label: Labeller, problems: list[tasks.Task], setting: tuple = ()) -> np.ndarray:
    """Return the ARI and the seconds of each problem."""
    results = []
    for X, truth in problems:
        began = time.perf_counter()
        labels = label(X, truth.max() + 1, *setting)
        results.append((adjusted_rand_score(truth, labels), time.perf_counter() - began))
    return np.array(results)


def compared(make: Callable[[int], tasks.Task], quick: bool, rivals: list[str]) -> Rows:
    """Tune each rival on some problems, and score all methods on others."""
    yield ["Method", "Setting", "Problems", "Mean ARI", "Lowest", "Median seconds"]

    def row(name: str, label: Labeller, seeds: range, setting: tuple = ()) -> list[str]:
        ari, seconds = scored(label, [*map(make, seeds[: 1 if quick else None])], setting).T
        figures = ari.mean(), ari.min(), np.median(seconds)
        return [name, ", ".join(map(str, setting)), str(len(ari)), *map("{:.3f}".format, figures)]

    if not quick:
        yield row("GraphStates", ours, SEEDS)
    yield row("GraphStates", ours, SHARED)
    for name in rivals[: 1 if quick else None]:
        if not (rival := RIVALS[name]).is_installed:
            yield [name, f"left out, since {rival.module} is not installed", *[""] * 4]
            continue
        tried, problems = (
            rival.settings[: 1 if quick else None],
            [*map(make, TUNING[: 1 if quick else None])],
        )
        best = max(tried, key=lambda setting: scored(rival.label, problems, setting)[:, 0].mean())
        yield row(name, rival.label, SHARED, best)


def counted(makers: dict[str, tuple[Callable[[int], np.ndarray], int]], quick: bool) -> Rows:
    """Say how often "auto" finds the true count."""
    yield ["Table", "States", "Right", "Other counts"]
    for name, (make, k) in list(makers.items())[: 1 if quick else None]:
        found = [tvgl.GraphStates().fit(make(s)).n_states_ for s in SEEDS[: 1 if quick else None]]
        others = ", ".join(str(count) for count in found if count != k)
        yield [name, str(k), f"{found.count(k)} of {len(found)}", others]


COUNTS = {
    f"20 of 40 stocks rotated, {k} states": (
        lambda s, k=k: tasks.rotated_stocks(s + 100 * k, 40, 20, k)[0],
        k,
    )
    for k in (2, 3, 4)
} | {"Four activities": (lambda seed: tasks.activities(seed)[0], 4)}
NULLS = {name: (make, 1) for name, make in tasks.NULLS.items()} | {
    f"Planted clusters with {name}": (partial(unchanging, name, 1000), 1)
    for name in list(CONDITIONS)[1:]
}


def real(quick: bool) -> Rows:
    """Count the states of real tables, whole and with some rows and series left out."""
    yield ["Table", "Rows", "Series", "States", "Without the first 37 rows and 3 series"]
    tables = {f"Draw {n}": draw.to_numpy() for n, draw in enumerate(common.draws()[:5])}
    if quick:
        tables["Draw 0"] = tables["Draw 0"][:300, :20]
    tables["All stocks"] = common.stock_returns().to_numpy()
    if find_spec("skfolio") and not quick:
        from skfolio.datasets import load_sp500_dataset

        returns = tvgl.log_returns(load_sp500_dataset())
        for year in 1993, 2003, 2013:
            tables[f"skfolio, {year} to {year + 9}"] = returns[f"{year}" : f"{year + 9}"].to_numpy()
    tables["Steps of traffic"] = common.series("traffic").diff().to_numpy()[1:]
    for name, X in list(tables.items())[: 1 if quick else None]:
        counts = [tvgl.GraphStates().fit(part).n_states_ for part in (X, X[37:, 3:])]
        yield [name, *map(str, [*X.shape, *counts])]


def traffic(quick: bool) -> Rows:
    """Ask for two states in the steps of the speeds, and compare them with the clock."""
    yield ["Rows and sensors", "Night, 0:00 to 5:00", "Day, 7:00 to 21:00"]
    steps = common.series("traffic").diff().iloc[1:]
    parts = {"Every fourth sensor": steps.iloc[:, ::4], "All": steps}
    parts["Without the first 100 rows and 10 sensors"] = steps.iloc[100:, 10:]
    for name, part in list(parts.items())[: 1 if quick else None]:
        labels, hours = ours(part, 2), part.index % ROWS_PER_DAY * 24 / ROWS_PER_DAY
        night, day = labels[hours < 5], labels[(hours >= 7) & (hours < 21)]
        state = np.bincount(night).argmax()
        yield [
            name,
            *(f"{np.mean(some == state):.0%} in the night's state" for some in (night, day)),
        ]


COMPARED = {
    "stocks40": tasks.rotated_stocks,
    "stocks100": partial(tasks.rotated_stocks, p=100, n_rotated=20),
    "sports": tasks.activities,
}
OTHERS = {
    "counts": partial(counted, COUNTS),
    "nulls": partial(counted, NULLS),
    "real": real,
    "traffic": traffic,
    "subjects": subjects,
}


def main() -> None:
    """Print a Markdown table for each chosen section."""
    parser = common.section_parser("states", __doc__, [*COMPARED, *OTHERS])
    parser.add_argument("--rivals", nargs="*", choices=RIVALS, default=list(RIVALS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", tvgl.DataWarning)
    for name in arguments.sections:
        print(f"\n{name}\n")
        if name != "subjects" and not common.has_real_data():
            print("TVGL_SHARED is not set, so this table on real data is left out.")
            continue
        section = OTHERS.get(name) or partial(compared, COMPARED[name], rivals=arguments.rivals)
        with threadpool_limits(1):
            rows = section(arguments.quick)
            common.print_table(next(rows), rows)


if __name__ == "__main__":
    main()
