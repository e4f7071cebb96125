"""How much is run, on which data, and where the results are kept."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd

from benchmarks import common
from tvgl.datasets import GraphSignals, make_graph_signals

FRAME = common.PAPER_FRAME_LENGTH
CLUSTERS = common.PAPER_CLUSTERS


@dataclass(frozen=True)
class Protocol:
    """The sizes of a run, and where it writes. Slow methods get the first few seeds and draws."""

    folder: Path
    n_nodes: int = common.PAPER_STOCKS
    n_rows: int = common.PAPER_ROWS
    n_seeds: int = 5
    n_slow_seeds: int = 2
    n_draws: int = 20
    n_slow_draws: int = 5
    n_tuning_sets: int = 5
    reach: int = 2
    n_backtests: int = 100

    @classmethod
    def quick(cls, folder: Path) -> "Protocol":
        """Return sizes that exercise the code. Their figures mean nothing."""
        return cls(
            folder,
            n_nodes=16,
            n_rows=2 * FRAME,
            n_seeds=1,
            n_slow_seeds=0,
            n_draws=1,
            n_slow_draws=0,
            n_tuning_sets=1,
            reach=0,
            n_backtests=1,
        )

    @property
    def cache(self) -> Path:
        """Return the folder of single results, which has a folder for each family of methods."""
        return self.folder / "cache"

    def remember(self, family: str, key: object, compute: Callable[[], Any]) -> Any:
        """Return what ``compute`` does, from disk if it has been computed under this key."""
        path = self.cache / family / f"{joblib.hash(key)}.json"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            unfinished = path.with_suffix(".part")
            unfinished.write_text(json.dumps(compute()))
            unfinished.replace(path)
        return json.loads(path.read_text())

    def signals(self, seed: int, frame_length: int = FRAME, **options: Any) -> GraphSignals:
        """Return one draw of the paper's synthetic experiment."""
        n_frames = self.n_rows // frame_length
        return make_graph_signals(
            self.n_nodes, n_frames, frame_length, random_state=seed, **options
        )

    def paper_case(self) -> pd.DataFrame:
        """Return the returns of the paper's stocks."""
        return common.paper_case().iloc[: self.n_rows, : self.n_nodes]

    def draws(self) -> list[pd.DataFrame]:
        """Return the same rows of the fixed random sets of stocks."""
        return [X.iloc[: self.n_rows, : self.n_nodes] for X in common.draws()[: self.n_draws]]

    def other_stocks(self, seed: int) -> pd.DataFrame:
        """Return all rows of a random set of stocks that have a sector and are not the paper's."""
        returns = common.stock_returns()
        names = returns.columns[common.PAPER_STOCKS :].intersection(common.sectors().dropna().index)
        return returns[np.random.default_rng(seed).choice(names, self.n_nodes, replace=False)]
