"""ChangeDetector's false alarms, power and time. See docs/measurements/changes.md."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import signal, stats

import tvgl
from benchmarks import common
from benchmarks.findings.planted import planted

Row = tuple[str, str]
Case = tuple[np.ndarray, int, set[int]]  # the rows, the first row after the change, who moved

LABELS = np.arange(60) // 15
TOLERANCE = 10  # rows


def with_volatility_jumps(X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Triple all columns from one row on, and two in three up or down from rows of their own."""
    rows, p = np.arange(len(X))[:, None], X.shape[1]
    jumps = rng.uniform(0.1, 0.9, p + 1) * len(X)
    own = np.where(rows >= jumps[1:], rng.choice([1 / 3, 1, 3], p), 1)
    return X * own * np.where(rows >= jumps[0], 3, 1)


def with_level_jumps(X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Shift every column on one row, by about three standard deviations."""
    later = np.arange(len(X))[:, None] >= rng.uniform(0.1, 0.9) * len(X)
    return X + later * rng.normal(0, 3 * X.std(), X.shape[1])


def with_volatility_clustering(X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Give the log volatility a common and an own part, both AR(0.97)."""
    shocks = rng.standard_normal((len(X), 1 + X.shape[1]))
    logs = signal.lfilter([0.15], [1, -0.97], shocks, axis=0)
    return X * np.exp(logs[:, :1] + 0.7 * logs[:, 1:])


def with_gaps(X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Drop a fifth of the values; six nodes also join late, and six leave early."""
    rows, gaps = np.arange(len(X))[:, None], rng.random(X.shape) < 0.2
    joining, leaving = rng.choice(X.shape[1], (2, 6), replace=False)
    gaps[:, joining] |= rows < rng.integers(len(X), size=6)
    gaps[:, leaving] |= rows >= rng.integers(len(X), size=6)
    return np.where(gaps, np.nan, X)


CONDITIONS: dict[str, Callable[[np.ndarray, np.random.Generator], np.ndarray]] = {
    "planted": lambda X, rng: X,
    "volatility jumps": with_volatility_jumps,
    "volatility clustering": with_volatility_clustering,
    "AR(0.5)": lambda X, rng: signal.lfilter([1], [1, -0.5], X, axis=0),
    "gaps": with_gaps,
}


def unchanging(condition: str, n_rows: int, seed: int) -> np.ndarray:
    """Return planted rows whose dependence never changes."""
    return CONDITIONS[condition](planted(LABELS, n_rows, seed), np.random.default_rng([seed, 1]))


def band_passed(X: np.ndarray, band: tuple[float, float], order: int | None) -> np.ndarray:
    """Keep a band of frequencies, in cycles per row, by Butterworth's filter or else by FFT."""
    if order:
        return signal.sosfiltfilt(signal.butter(order, band, "band", fs=1, output="sos"), X, axis=0)
    frequencies = np.fft.rfftfreq(len(X))[:, None]
    kept = (frequencies >= band[0]) & (frequencies <= band[1])
    return np.fft.irfft(np.fft.rfft(X, axis=0) * kept, len(X), axis=0)


def filtered_streams(quick: bool) -> Iterator[Row]:
    """Count the alarms in band-passed streams that never change, and find a change in others."""
    n_streams, labels = 1 if quick else 50, np.arange(20) % 4
    for band, order in product([(0.007, 0.06), (0.02, 0.2)][:n_streams], [None, 2, 4]):
        alarms = found = 0
        for seed in range(n_streams):
            X = band_passed(planted(labels, 2000, seed), band, order)
            alarms += len(tvgl.ChangeDetector().fit(X).changes_)
            X[500:, :6] = X[500:, [1, 2, 3, 4, 5, 0]]
            if seed < 20:
                found += (abs(tvgl.ChangeDetector().fit(X[:1000]).changes_.row - 500) < 100).any()
        name = f"{band[0]} to {band[1]}, {f'Butterworth {order}' if order else 'FFT'}"
        counts = f"{alarms} in {2000 * n_streams:,} rows; found {found} of {min(n_streams, 20)}"
        yield f"Alarms, band of {name}", counts


def shuffled_draw(n_rows: int, seed: int) -> pd.DataFrame:
    """Return a draw of stocks, shuffled in blocks of 20 rows that start at a random offset."""
    rng, draws = np.random.default_rng([seed, 2]), common.draws()
    draw = draws[seed % len(draws)]
    order = rng.permutation(np.arange(len(draw)).reshape(-1, 20)).ravel()
    return draw.iloc[np.roll(order, rng.integers(20))[:n_rows]].reset_index(drop=True)


def moved(n_movers: int, n_rows: int, seed: int) -> Case:
    """Return planted rows in which some nodes move to other clusters near the middle."""
    rng = np.random.default_rng([seed, 3])
    row = int(rng.uniform(0.45, 0.55) * n_rows)
    labels, movers = np.tile(LABELS, (n_rows, 1)), rng.choice(len(LABELS), n_movers, replace=False)
    labels[row:, movers] = (LABELS[movers] + rng.integers(1, 4, n_movers)) % 4
    return planted(labels, n_rows, seed), row, set(movers)


def swapped(n_rows: int, seed: int) -> Case:
    """Return a shuffled draw in which two stocks of different sectors swap columns half way."""
    rng, draw = np.random.default_rng([seed, 4]), shuffled_draw(n_rows, seed)
    sectors = common.sectors().reindex(draw.columns).reset_index(drop=True).dropna()
    first = rng.choice(sectors.index)
    pair = [first, rng.choice(sectors.index[sectors != sectors[first]])]
    X, row = draw.to_numpy(copy=True), n_rows // 2
    X[row:, pair] = X[row:, pair[::-1]]
    return X, row, set(pair)


def detect(X: object) -> pd.DataFrame:
    """Return the changes at the default level."""
    return tvgl.ChangeDetector().fit(X).changes_


def outcomes(cases: Iterator[Case], rows_after: int) -> pd.DataFrame:
    """Score the first alarm in the ``rows_after`` rows after each change. Silence is a miss."""
    scores = []
    for X, row, movers in cases:
        alarms = detect(X[: row + rows_after]).query(f"found_row >= {row}")
        first = alarms.iloc[0] if len(alarms) else pd.Series({"nodes": ()})
        scores.append(
            {
                "delay": first.get("found_row", np.nan) + 1 - row,
                "error": abs(first.get("row", np.nan) - row),
                "covered": first.get("earliest_row", np.inf) <= row <= first.get("latest_row", 0),
                "width": first.get("latest_row", np.nan) - first.get("earliest_row", np.nan),
                "named": len(first["nodes"]),
                "right": len(movers.intersection(first["nodes"])),
            }
        )
    return pd.DataFrame(scores)


def coverage(found: pd.DataFrame) -> str:
    """Say how often the range of a change that was found holds it, and how wide it is."""
    found = found[found.delay.notna()]
    return (
        f"the range holds it in {found.covered.mean():.0%}, and is {found.width.median():.0f} wide"
    )


def false_alarms(quick: bool) -> Iterator[Row]:
    """Count the alarms where nothing changes."""
    n_streams, n_rows = (1, 100) if quick else (200, 1000)
    makers = {name: partial(unchanging, name) for name in CONDITIONS}
    makers["level jumps"] = lambda n, seed: with_level_jumps(
        planted(LABELS, n, seed), np.random.default_rng([seed, 1])
    )
    if common.has_real_data():
        makers["stocks shuffled in blocks of 20"] = shuffled_draw
    for name, make in makers.items():
        count = sum(len(detect(make(n_rows, seed))) for seed in range(n_streams))
        thousands = n_streams * n_rows / 1000
        upper = stats.gamma.ppf(0.975, count + 1) / thousands
        measured = f"{count / thousands:.3f} ({count} in {n_streams} streams; at most {upper:.3f})"
        yield f"False alarms per 1,000 rows: {name}", measured


def power(quick: bool) -> Iterator[Row]:
    """Find, place and name known changes."""
    seeds, n_rows = (range(1), 200) if quick else (range(200), 1000)
    one = outcomes((moved(1, n_rows, seed) for seed in seeds), 150)
    yield (
        "One of 60 moves: found in 150 rows, named, and placed within 10",
        f"{((one.right == 1) & (one.error <= TOLERANCE)).mean():.1%} (found and named "
        f"{one.right.mean():.1%}; median delay {one.delay.median():.0f} rows; "
        f"{(one.named - one.right).mean():.2f} wrong names a stream; {coverage(one)})",
    )
    many = outcomes((moved(15, n_rows, seed) for seed in seeds), 150)
    yield (
        "15 of 60 move: the delay",
        f"median {many.delay.median():.0f}, longest {many.delay.max(skipna=False):.0f}; "
        f"within 40 in {(many.delay <= 40).mean():.1%}; {coverage(many)}",
    )
    yield (
        "15 of 60 move: names that are right",
        f"{many.right.sum() / max(many.named.sum(), 1):.1%}; "
        f"{many.right.mean() / 15:.1%} of the movers are named",
    )
    if common.has_real_data():
        two = outcomes((swapped(n_rows, seed) for seed in seeds[:100]), n_rows)
        yield (
            "Two stocks swap: found and both named",
            f"{(two.right == 2).mean():.0%} (median delay {two.delay.median():.0f} rows; "
            f"{(two.named - two.right).mean():.2f} wrong names a stream; {coverage(two)})",
        )


def regrouping(quick: bool) -> Iterator[Row]:
    """Find changes of whole clusters, and name the movers of the demo's kind of market."""
    seeds, n_rows = (range(1), 100) if quick else (range(30), 800)
    row, nodes = n_rows // 2, np.arange(len(LABELS))
    kinds = {
        "Two clusters merge": (np.maximum(LABELS, 1), range(30)),
        "A cluster splits": (np.where(nodes < 7, 4, LABELS), range(15)),
        "A cluster dissolves": (np.where(nodes < 15, -1, LABELS), range(15)),
    }
    for name, (later, involved) in kinds.items():
        labels = np.where(np.arange(n_rows)[:, None] < row, LABELS, later)
        found = outcomes(((planted(labels, n_rows, s), row, set(involved)) for s in seeds), row)
        yield (
            f"{name}: found in {row} rows",
            f"{found.delay.notna().mean():.0%} (median delay {found.delay.median():.0f} rows; "
            f"{found.right.sum() / max(found.named.sum(), 1):.0%} of the names right, "
            f"{found.right.mean() / len(involved):.0%} of its nodes named; {coverage(found)})",
        )
    markets = (tvgl.datasets.make_market(n_days=n_rows, random_state=seed) for seed in seeds)
    cases = (
        (m.returns.to_numpy(), row, set(np.flatnonzero(m.sectors.nunique() > 1))) for m in markets
    )
    found = outcomes(cases, 60)
    exact = (found.right == 15) & (found.named == 15)
    yield "make_market: exactly its 15 movers are named", f"{exact.mean():.0%}"


def many_nodes(quick: bool) -> Iterator[Row]:
    """Count false alarms, and find movers, among 3,000 nodes in 60 clusters."""
    p, n_rows, n_streams = (1050, 80, 1) if quick else (3000, 500, 4)
    labels, row = np.arange(p) // 50, n_rows // 2 + 3
    count = sum(
        len(detect(spoil(planted(labels, n_rows, seed), np.random.default_rng(seed))))
        for number, spoil in enumerate(CONDITIONS.values())
        for seed in range(number * n_streams, (number + 1) * n_streams)
    )
    yield f"Alarms in {len(CONDITIONS) * n_streams} streams of {p:,} nodes", str(count)

    def case(n_movers: int, seed: int) -> Case:
        rng, later = np.random.default_rng([seed, 5]), np.tile(labels, (n_rows, 1))
        movers = rng.choice(p, n_movers, replace=False)
        later[row:, movers] = (labels[movers] + rng.integers(1, p // 50, n_movers)) % (p // 50)
        return planted(later, n_rows, seed), row, set(movers)

    for n_movers in (1, p // 100, p // 5):
        found = outcomes((case(n_movers, seed) for seed in range(2 * n_streams)), n_rows)
        yield (
            f"{n_movers} of {p:,} move: found",
            f"{found.delay.count()} of {len(found)} (median delay {found.delay.median():.0f} rows; "
            f"{(found.error <= TOLERANCE).sum()} placed within 10; "
            f"{found.right.sum() / max(found.named.sum(), 1):.0%} of the names right, "
            f"{found.right.mean() / n_movers:.0%} of the movers named)",
        )


def f1_text(found: list[int], true: pd.Series) -> str:
    """Return the F1 score, where each true change can be claimed once."""
    hits = sum(any(abs(row - other) <= TOLERANCE for other in found) for row in true)
    f1 = 2 * hits / (len(found) + len(true))
    return f"{f1:.2f} ({hits} of {len(true)}, among {len(found)} reported)"


def sports(quick: bool) -> Iterator[Row]:
    """Find the joins between activities, beside other programs."""
    if not common.has_real_data():
        return
    X = pd.read_csv(common.data_file("sports/series.csv"), index_col=0)
    X = X.iloc[:220, :6] if quick else X
    true = pd.read_csv(common.data_file("sports/changes.csv")).query(f"row < {len(X)}")["row"]
    yield "sports, F1 within 10 rows: tvgl", f1_text(detect(X)["row"].tolist(), true)
    for start in (3, 5, 7)[: 1 if quick else None]:
        yield f"The same from row {start}", f1_text((detect(X[start:]).row + start).tolist(), true)
    try:
        import ruptures
        from changeforest import changeforest
    except ImportError:
        yield "sports: ruptures and changeforest", "not installed; see the extra `bench`"
        return
    scaled = ((X - X.mean()) / X.std()).to_numpy()
    yield "sports: changeforest, defaults", f1_text(changeforest(scaled).split_points(), true)
    segmenter = ruptures.Binseg("l2").fit(scaled)
    found = segmenter.predict(pen=X.shape[1] * np.log(len(X)))[:-1]
    yield "sports: ruptures' Binseg, BIC penalty", f1_text(found, true)
    found = segmenter.predict(n_bkps=len(true))[:-1]
    yield "sports: ruptures' Binseg, told the count", f1_text(found, true)


def cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    """Return the least CPU time of some runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times) + 1e-9


def speed(quick: bool) -> Iterator[Row]:
    """Time the detector against the model's fit, and against the number of rows."""
    repeats, n_rows = (1, 100) if quick else (15, 4000)
    if common.has_real_data():
        X = common.paper_case()[:n_rows]
        fit = cpu_seconds(lambda: tvgl.TimeVaryingGraph(common.PAPER_CLUSTERS).fit(X), repeats)
        ratio = cpu_seconds(lambda: detect(X), repeats) / fit
        yield "The detector's time on the paper's case", f"{ratio:.2f} × fit"
        with np.load(common.data_file("cortex.npz")) as archive:
            X = archive["X"][:n_rows, : 200 if quick else None].astype(float)
        seconds = cpu_seconds(lambda: detect(X), min(repeats, 2))
        for length in (200, 400):
            model = tvgl.TimeVaryingGraph(3 if quick else 100, frame_length=length)
            ratio = seconds / cpu_seconds(partial(model.fit, X), min(repeats, 2))
            yield f"On cortex, with k = 100 and frames of {length} rows", f"{ratio:.2f} × fit"
    short, long = (cpu_seconds(partial(detect, planted(LABELS, n * n_rows, 0)), 1) for n in (1, 4))
    measure = f"Its time per row at {4 * n_rows:,} rows, against {n_rows:,}"
    yield measure, f"{long / short / 4:.2f} ×"


SECTIONS: dict[str, Callable[[bool], Iterator[Row]]] = {
    "false-alarms": false_alarms,
    "movers": power,
    "regrouping": regrouping,
    "many-nodes": many_nodes,
    "filtered": filtered_streams,
    "sports": sports,
    "detector-time": speed,
}
