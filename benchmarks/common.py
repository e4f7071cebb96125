"""What several benchmarks use: real data, outside methods, arguments and tables.

The data come from the folder that TVGL_SHARED names. docs/measurements/data.md has their sources.
"""

import os
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

import tvgl

PAPER_ROWS, PAPER_STOCKS, PAPER_CLUSTERS, PAPER_FRAME_LENGTH = 1000, 100, 8, 200


def has_real_data() -> bool:
    """Return whether TVGL_SHARED is set."""
    return bool(os.environ.get("TVGL_SHARED"))


def data_file(name: str) -> Path:
    """Return the path of a file of real data."""
    if not has_real_data():
        raise FileNotFoundError(f"Set TVGL_SHARED to the folder that holds data/{name}.")
    return Path(os.environ["TVGL_SHARED"], "data", name)


@cache
def stock_returns() -> pd.DataFrame:
    """Return the daily log returns of all 341 symbols."""
    return tvgl.log_returns(tvgl.read_table(data_file("sp500_prices.csv")))


@cache
def sectors() -> pd.Series:
    """Return the GICS sector of each symbol. A few symbols of the price table have none."""
    return pd.read_csv(data_file("sp500_sectors.csv"), index_col=0, keep_default_na=False)["sector"]


def paper_case() -> pd.DataFrame:
    """Return the first 1,000 returns of the first 100 stocks."""
    return stock_returns().iloc[:PAPER_ROWS, :PAPER_STOCKS]


def draws() -> list[pd.DataFrame]:
    """Return the same rows for each of the 20 random sets of 100 stocks."""
    lines = data_file("sp500_draws.csv").read_text().split()
    return [stock_returns()[line.split(",")].iloc[:PAPER_ROWS] for line in lines]


def series(name: str) -> pd.DataFrame:
    """Return the series of a data set that has a folder of its own."""
    return pd.read_csv(data_file(f"{name}/series.csv"), index_col=0)


def groups(name: str) -> pd.Series:
    """Return the known group of each of those series."""
    return pd.read_csv(data_file(f"{name}/groups.csv"), index_col=0).group[series(name).columns]


def grid_demo() -> dict[str, np.ndarray]:
    """Return the authors' synthetic demo: X, true_weights and authors_weights."""
    with np.load(data_file("grid_demo.npz")) as archive:
        return dict(archive)


def standardized_frames(X: np.ndarray, frame_length: int) -> list[np.ndarray]:
    """Return the whole frames of ``X``, each with columns of mean 0 and standard deviation 1."""
    frames = [
        X[stop - frame_length : stop] for stop in range(frame_length, len(X) + 1, frame_length)
    ]
    return [(frame - frame.mean(axis=0)) / frame.std(axis=0, ddof=1) for frame in frames]


def moved_by_bad_ticks(
    model: tvgl.TimeVaryingGraph, X: np.ndarray, nodes: Iterable[int]
) -> np.ndarray:
    """Return the share of each node's weight in the last frame that a return of 2.0 moves."""
    clean = model.fit(X).frames_[-1].adjacency
    moved = []
    for node in nodes:
        spoilt = X.copy()
        spoilt[-1 - 2 * node % model.frame_length, node] = 2.0
        moved.append(abs(model.fit(spoilt).frames_[-1].adjacency - clean)[[node]].sum() / 2)
    return np.array(moved)


def regain_precisions(X: np.ndarray, frame_length: int, **parameters: object) -> np.ndarray:
    """Return the precision matrix of each frame by regain's TimeGraphicalLasso."""
    from regain.covariance import TimeGraphicalLasso

    frames = standardized_frames(X, frame_length)
    times = np.repeat(np.arange(len(frames)), frame_length)
    return TimeGraphicalLasso(**parameters).fit(np.concatenate(frames), times).precision_


def section_parser(
    module: str, description: str | None, sections: Iterable[str], quick: bool = True
) -> ArgumentParser:
    """Return a parser of the sections to run, which are all by default, and of ``--quick``."""
    names = list(sections)

    def section(name: str) -> str:
        if name not in names:
            raise ArgumentTypeError(f"there is no section {name!r}; choose from {', '.join(names)}")
        return name

    parser = ArgumentParser(f"python -m benchmarks.{module}", description=description)
    help_ = f"any of {', '.join(names)} (all)"
    parser.add_argument("sections", nargs="*", type=section, default=names, help=help_)
    if quick:
        parser.add_argument("--quick", action="store_true", help="tiny sizes, to check the code")
    return parser


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    for row in chain([header, ["---"] * len(header)], rows):
        print("|", " | ".join(row), "|", flush=True)
