"""The tables of the sensor benchmarks, and the ways in which they are spoilt."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd

from benchmarks import common

HIDDEN_SHARE, RUN_LENGTH = 0.1, 24
LONG_TABLES = ("ETTh1", "ETTh2", "no2", "tiantan")
FAULT_ROW = 160  # of each faulty run of the plant
PUMP_TRAINING_ROWS = 400
# A table: its header, and then its rows.
Rows = Iterator[list[str]]


def archive(name: str, key: str) -> np.ndarray:
    """Return an array of one of the .npz files."""
    with np.load(common.data_file(f"{name}.npz")) as arrays:
        return arrays[key]


def molene() -> np.ndarray:
    """Return the temperatures of the stations that are nearly complete."""
    table = common.series("molene")
    return table.loc[:, table.isna().mean() < 0.02].to_numpy()


def pump_runs() -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the sensors of each run, and the rows that its authors marked as faulty."""
    for path in sorted(common.data_file("pump").glob("*/*.csv")):
        table = pd.read_csv(path, sep=";", index_col=0)
        yield table.iloc[:, :8].to_numpy(), table["anomaly"].to_numpy() > 0


# The defaults were chosen on these.
TABLES: dict[str, Callable[[], np.ndarray]] = {
    "molene": molene,
    "traffic": lambda: common.series("traffic").to_numpy()[:1000, :100],
    "plant": lambda: archive("plant", "normal").astype(float),
    "stocks": lambda: common.paper_case().to_numpy()[:, :50],
}
OTHER_TABLES: dict[str, Callable[[], np.ndarray]] = {
    "traffic, other rows and sensors": lambda: common.series("traffic").to_numpy()[1000:, 100:],
    "netsim": lambda: common.series("netsim").to_numpy(),
    "sports": lambda: common.series("sports").to_numpy()[:2000],
    "fred_md": lambda: common.series("fred_md").dropna(axis=1, thresh=740).to_numpy()[:, ::2],
    "pump": lambda: next(pump_runs())[0],
    "weather": lambda: archive("weather", "X")[:, ::20].astype(float),
}


def hidden_cells(X: np.ndarray, length: int, seed: int, share: float = HIDDEN_SHARE) -> np.ndarray:
    """Return a mask of about that share of the observed cells, in runs of so many rows."""
    rng, hidden = np.random.default_rng(seed), np.zeros(X.shape, dtype=bool)
    n_runs = round(-np.log1p(-share) * X.size / length)  # some of them overlap
    starts, columns = rng.integers(len(X) - length + 1, size=n_runs), rng.choice(X.shape[1], n_runs)
    hidden[starts[:, None] + np.arange(length), columns[:, None]] = True
    return hidden & ~np.isnan(X)


def fill_error(filled: np.ndarray, X: np.ndarray, hidden: np.ndarray) -> float:
    """Return the root mean square error of the hidden cells, in standard deviations."""
    return float(np.sqrt(np.mean(((filled - X) / np.nanstd(X, axis=0))[hidden] ** 2)))


def straight_lines(X: np.ndarray) -> np.ndarray:
    """Return ``X`` with each gap on the line between the values around it."""
    return pd.DataFrame(X).interpolate(limit_direction="both").to_numpy()


def long_table(name: str) -> pd.DataFrame:
    """Return one of the hourly tables of two years."""
    return pd.read_csv(common.data_file(f"long/{name}.csv"), index_col=0, parse_dates=True)


def hidden_rows(X: np.ndarray, seed: int) -> np.ndarray:
    """Return a mask of about a tenth of the observed cells, in runs of 6 to 24 whole rows."""
    rng, hidden = np.random.default_rng(seed), np.zeros(X.shape, dtype=bool)
    for start in rng.integers(len(X), size=round(-np.log1p(-HIDDEN_SHARE) * len(X) / 15)):
        hidden[start : start + rng.integers(6, 25)] = True
    return hidden & ~np.isnan(X)


def with_calendar(table: pd.DataFrame) -> pd.DataFrame:
    """Return hourly rows with the exact sine and cosine of the day, the week and the year."""
    turns = 2 * np.pi * np.arange(len(table))
    waves = product([np.sin, np.cos], [24, 168, 8766])
    return table.assign(**{f"{f.__name__} {hours}": f(turns / hours) for f, hours in waves})
