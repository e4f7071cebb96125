"""Score a method's last frame against the truth. No score is computed twice."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import common
from benchmarks.reproduce.methods import Method
from benchmarks.reproduce.protocol import CLUSTERS, Protocol
from tvgl import metrics

Record = dict[str, Any]


def recovery(
    protocol: Protocol, method: Method, X: np.ndarray, truth: np.ndarray, noise_std: float = 0
) -> Record:
    """Return the F-score and RelErr of a connected graph."""
    if method.knows_noise:
        method = method.having(noise_std=noise_std)
    return remembered(protocol, method, _recovery, X, truth)


def clustering(protocol: Protocol, method: Method, returns: pd.DataFrame) -> Record:
    """Return the paper's four measures of agreement with the sectors."""
    truth = pd.factorize(common.sectors()[returns.columns])[0]
    return remembered(protocol, method, _clustering, returns.to_numpy(), truth)


def remembered(
    protocol: Protocol, method: Method, measure: Callable[..., Record], *data: np.ndarray
) -> Record:
    """Return ``measure(method, *data)``, keyed by the measure, the settings and the data."""
    arrays = [np.ascontiguousarray(array) for array in data]
    key = measure.__name__, method.key, arrays
    record = protocol.remember(method.family, key, lambda: measure(method, *arrays))
    return {"method": method.name} | record


def _recovery(method: Method, X: np.ndarray, truth: np.ndarray) -> Record:
    weights = method.run(X, 1, **method.settings).weights
    return {
        "F-score": metrics.f_score(truth, weights),
        "RelErr": metrics.relative_error(truth, weights),
    }


def _clustering(method: Method, X: np.ndarray, truth: np.ndarray) -> Record:
    weights, labels, converged = method.run(X, CLUSTERS, **method.settings)
    has_edges = weights is not None and weights.any()
    return {
        "ACC": metrics.accuracy(truth, labels),
        "Purity": metrics.purity(truth, labels),
        "MOD": metrics.modularity(weights, truth) if has_edges else np.nan,
        "ARI": metrics.adjusted_rand_index(truth, labels),
        "converged": np.nan if converged is None else float(converged),
    }
