"""Recovery of known graphs."""

from typing import Any

import numpy as np
import pandas as pd

from benchmarks import common
from benchmarks.reproduce import published, scores, tuning
from benchmarks.reproduce.methods import (
    DEFAULT,
    FOR_RECOVERY,
    SYNTHETIC_DEMO,
    SYNTHETIC_NU,
    SYNTHETIC_TUNED,
    Method,
)
from benchmarks.reproduce.protocol import FRAME, Protocol
from benchmarks.reproduce.tables import cell, table
from tvgl import TimeVaryingGraph, metrics, operators

# The sampling rate and the noise level, in the order of the paper's tables.
_CONDITIONS = {
    "Complete": (1.0, 0.0),
    "20% missing": (0.8, 0.0),
    "40% missing": (0.6, 0.0),
    "Noise 0.1": (1.0, 0.1),
    "Noise 0.3": (1.0, 0.3),
    "Noise 0.5": (1.0, 0.5),
}


def recovery(protocol: Protocol) -> list[str]:
    """Compare all time-varying methods by sampling rate and by noise."""
    methods = [tuning.for_recovery(protocol, method) for method in FOR_RECOVERY]
    records = []
    for seed in range(protocol.n_seeds):
        for condition, (rate, noise) in _CONDITIONS.items():
            data = protocol.signals(seed, sampling_rate=rate, noise_std=noise)
            records += [
                scores.recovery(protocol, method, data.X, data.weights[-1], noise)
                | {"seed": seed, "condition": condition}
                for method in methods
                if not method.slow or seed < protocol.n_slow_seeds
            ]
    results = pd.DataFrame(records)
    results.to_csv(protocol.folder / "recovery.csv", index=False)

    tables = []
    for measure, printed in published.RECOVERY.items():
        rows = []
        for name, part in results.groupby("method", sort=False):
            cells = [cell(part[measure][part.condition == c]) for c in _CONDITIONS]
            if name in printed:
                cells = [f"{c} ({x:.2f})" for c, x in zip(cells, printed[name], strict=True)]
            rows.append([name, part.seed.nunique(), *cells])
        tables.append(table(measure, ["Method", "Seeds", *_CONDITIONS], rows))
    return tables


def grid_demo(protocol: Protocol) -> list[str]:
    """Score the authors' own demo, with gaps and noise added, and the filling of its gaps."""
    demo = common.grid_demo()
    signal = demo["X"][: protocol.n_rows, : protocol.n_nodes]
    last = len(signal) // FRAME - 1
    pairs = np.triu_indices(demo["X"].shape[1], 1)[1] < protocol.n_nodes
    truth, authors = demo["true_weights"][last, pairs], demo["authors_weights"][last, pairs]
    methods = [DEFAULT, SYNTHETIC_DEMO, tuning.for_recovery(protocol, SYNTHETIC_TUNED)]
    records = [
        scores.recovery(protocol, method, _corrupt(signal, rate, noise, seed), truth, noise)
        | {"condition": condition}
        for condition, (rate, noise) in _CONDITIONS.items()
        for seed in range(1 if condition == "Complete" else protocol.n_seeds)
        for method in methods
    ]
    theirs = {
        "method": "The authors' MATLAB",
        "condition": "Complete",
        "F-score": metrics.f_score(truth, authors),
        "RelErr": metrics.relative_error(truth, authors),
    }
    results = pd.DataFrame([*records, theirs])
    rows = [
        [measure, name, *(cell(part[measure][part.condition == c], 3) for c in _CONDITIONS)]
        for measure in ("F-score", "RelErr")
        for name, part in results.groupby("method", sort=False)
    ]
    graphs = table("Graphs", ["Measure", "Method", *_CONDITIONS], rows)
    return [graphs, _imputation(protocol, methods, signal)]


def free_degrees(protocol: Protocol) -> list[str]:
    """Measure ``degree=None`` where the true degrees vary."""
    sets = [protocol.signals(seed) for seed in range(protocol.n_seeds)]
    variants: dict[str, dict[str, Any]] = {
        "`degree=1`, the default": {},
        "`degree=None`": {"degree": None},
        "`degree=None, standardize=None`": {"degree": None, "standardize": None},
    }
    rows = []
    for name, parameters in variants.items():
        row = [name]
        for in_own_units in (False, True):
            found = pd.DataFrame(
                scores.recovery(
                    protocol,
                    DEFAULT.having(**parameters),
                    _in_own_units(data.weights, seed) if in_own_units else data.X,
                    data.weights[-1],
                )
                for seed, data in enumerate(sets)
            )
            row += [cell(found["RelErr"]), cell(found["F-score"])]
        rows.append(row)
    header = ["Parameters", "RelErr", "F-score", "RelErr, own units", "F-score, own units"]
    degrees = [operators.degree(data.weights[-1]) for data in sets]
    variation = cell(d.std() / d.mean() for d in degrees)
    return [
        table("Free degrees", header, rows),
        f"The true degrees have a coefficient of variation of {variation}.\n",
    ]


def _in_own_units(graphs: np.ndarray, seed: int) -> np.ndarray:
    """Draw Student-t rows on these graphs, without the generator's scaling of the columns."""
    rng, frames = np.random.default_rng(seed), []
    for weights in graphs:
        covariance = np.linalg.pinv(operators.laplacian(weights), 1e-10, hermitian=True)
        rows = rng.multivariate_normal(np.zeros(len(covariance)), covariance, FRAME, method="eigh")
        rows[:, operators.degree(weights) == 0] = 0  # not rounding noise, so the node sits out
        frames.append(rows * np.sqrt(SYNTHETIC_NU / rng.chisquare(SYNTHETIC_NU, (FRAME, 1))))
    return np.concatenate(frames)


def _corrupt(signal: np.ndarray, rate: float, noise: float, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    noisy = signal + noise * rng.standard_normal(signal.shape)
    return np.where(rng.random(signal.shape) < rate, noisy, np.nan)


def _imputation(protocol: Protocol, methods: list[Method], signal: np.ndarray) -> str:
    copies = [_corrupt(signal, 0.8, 0.0, seed) for seed in range(protocol.n_seeds)]
    errors = {
        method.name: [
            scores.remembered(protocol, method, _filling, X, signal)["RMSE"] for X in copies
        ]
        for method in methods
    }
    errors["Column means"] = [_error_in_gaps(np.nanmean(X, axis=0), X, signal) for X in copies]
    rows = [(name, cell(values, 3)) for name, values in errors.items()]
    return table("Imputation at 20% missing", ["Method", "RMSE"], rows)


def _filling(method: Method, X: np.ndarray, signal: np.ndarray) -> scores.Record:
    dates = pd.date_range("2000-01-01", periods=len(X))  # so each row uses its own frame
    filled = TimeVaryingGraph(**method.settings).fit_transform(pd.DataFrame(X, dates))
    return {"RMSE": _error_in_gaps(filled.to_numpy(), X, signal)}


def _error_in_gaps(filled: np.ndarray, X: np.ndarray, signal: np.ndarray) -> float:
    return float(np.mean((filled - signal)[np.isnan(X)] ** 2) ** 0.5)
