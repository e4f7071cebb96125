"""The usual tools for recurring states, and the settings among which each is tuned.

All get standardised rows of unit length, which helps them against heavy tails.
"""

import contextlib
import io
import logging
import random
from collections.abc import Callable
from importlib.util import find_spec
from itertools import product
from typing import NamedTuple

import numpy as np
from sklearn.cluster import KMeans

from benchmarks.states.tasks import standardized

_STEP, _HMM_STARTS = 5, 3


def unit_rows(X: np.ndarray) -> np.ndarray:
    """Return standardised rows with a mean square of 1."""
    Z = standardized(X)
    return Z / np.sqrt((Z**2).mean(axis=1, keepdims=True))


def windows(X: np.ndarray, k: int, length: int) -> np.ndarray:
    """Run k-means on the correlations of sliding windows. A row takes the nearest one's label."""
    Z, pairs = unit_rows(X), np.triu_indices(X.shape[1], 1)
    starts = np.arange(0, len(X) - length + 1, _STEP)
    features = np.array([np.corrcoef(Z[start : start + length].T)[pairs] for start in starts])
    labels = KMeans(k, n_init=10, random_state=0).fit_predict(features)
    return labels[np.abs(np.arange(len(X))[:, None] - starts - length / 2).argmin(axis=1)]


def ticc(X: np.ndarray, k: int, sparsity: float, switch: float) -> np.ndarray:
    """Run fast-ticc with windows of one row, since no task has states that differ in their lags."""
    from fast_ticc import ticc_labels

    random.seed(0)
    np.random.seed(0)  # noqa: NPY002 (it draws from the global generators)
    with contextlib.redirect_stdout(io.StringIO()):
        found = ticc_labels(unit_rows(X), 1, k, sparsity, switch, iteration_limit=15)
    return np.array(found.point_labels)


def hmm(X: np.ndarray, k: int, prior_rows: float, start: str) -> np.ndarray:
    """Fit hmmlearn's Gaussian HMM, with sticky states and covariances shrunk to the pooled one.

    It starts from the windows' clusters, or from the likeliest of a few random paths.
    """
    from hmmlearn.hmm import GaussianHMM

    logging.getLogger("hmmlearn").setLevel(logging.ERROR)  # with a prior, the likelihood may fall
    Z, rng, fits = unit_rows(X), np.random.default_rng(0), []
    (n, p), pooled = Z.shape, np.cov(Z.T)
    paths = rng.integers(k, size=(_HMM_STARTS, n // 25 + 1)).repeat(25, axis=1)[:, :n]
    for path in [windows(X, k, 30)] if start == "windows" else paths:
        prior = {"covars_prior": prior_rows * pooled, "covars_weight": prior_rows + p}
        prior["means_weight"] = 1e9  # the states share their mean
        model = GaussianHMM(k, "full", n_iter=20, tol=1, params="mc", init_params="", **prior)
        model.startprob_, model.means_ = np.full(k, 1 / k), np.zeros((k, p))
        model.transmat_ = 0.99 * np.eye(k) + 0.01 / k
        own = [Z[path == state] for state in range(k)]
        model.covars_ = [(S.T @ S + prior_rows * pooled) / (len(S) + prior_rows) for S in own]
        fits.append(model.fit(Z))
    return max(fits, key=lambda model: model.score(Z)).predict(Z)


class Rival(NamedTuple):
    """A method, the module that it needs, and its settings."""

    label: Callable[..., np.ndarray]
    module: str
    settings: list[tuple]

    @property
    def is_installed(self) -> bool:
        """Whether it can run."""
        return find_spec(self.module) is not None


RIVALS = {
    "windows": Rival(windows, "sklearn", [(15,), (20,), (30,), (40,), (60,)]),
    "hmm": Rival(hmm, "hmmlearn", [*product([100, 500, 2500, 12_500], ["windows", "random"])]),
    "ticc": Rival(ticc, "fast_ticc", [*product([0.11, 0.03], [10, 25])]),
}
