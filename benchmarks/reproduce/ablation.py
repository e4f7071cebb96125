"""What each part of the default is worth."""

from typing import Any

import numpy as np
import pandas as pd

from benchmarks import common
from benchmarks.reproduce import scores
from benchmarks.reproduce.methods import DEFAULT
from benchmarks.reproduce.protocol import Protocol
from benchmarks.reproduce.tables import cell, table

_PARTS: dict[str, dict[str, Any]] = {
    "Student-t (`nu=inf`)": {"nu": np.inf},
    "Memory (`memory=0`)": {"memory": 0},
    "Sparsity (`beta=0`)": {"beta": 0},
    'Robust scaling (`standardize="std"`)': {"standardize": "std"},
}
_TICK_RATE, _TICK_SIZE = 0.001, 30


def ablation(protocol: Protocol) -> list[str]:
    """Remove one part at a time, and then all four."""
    everything = {name: value for part in _PARTS.values() for name, value in part.items()}
    variants = {"Nothing": {}, **_PARTS, "All four": everything}
    signals = [protocol.signals(seed) for seed in range(protocol.n_seeds)]
    clean = protocol.draws() if common.has_real_data() else []
    spoiled = [_with_bad_ticks(returns, seed) for seed, returns in enumerate(clean)]
    rows = []
    for name, parameters in variants.items():
        method = DEFAULT.having(**parameters)
        found = pd.DataFrame(
            scores.recovery(protocol, method, data.X, data.weights[-1]) for data in signals
        )
        agreement = [
            cell(scores.clustering(protocol, method, returns)["ARI"] for returns in sets)
            for sets in (clean, spoiled)
        ]
        rows.append([name, cell(found["F-score"]), cell(found["RelErr"]), *agreement])
    return [table("Ablation", ["Removed", "F-score", "RelErr", "ARI", "ARI with bad ticks"], rows)]


def _with_bad_ticks(returns: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Move a few values by many standard deviations."""
    rng = np.random.default_rng(seed)
    ticks = (rng.random(returns.shape) < _TICK_RATE) * rng.choice([-1, 1], returns.shape)
    return returns + _TICK_SIZE * ticks * returns.std().to_numpy()
