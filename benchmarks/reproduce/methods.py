"""The methods under comparison, each with the parameters that tuning may choose from."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
from sklearn.cluster import AgglomerativeClustering

from benchmarks import common
from benchmarks.reproduce.protocol import FRAME
from tvgl import TimeVaryingGraph, baselines
from tvgl.operators import adjacency_adjoint
from tvgl.solvers import label_graph

STOCK_NU, SYNTHETIC_NU = 5, 3


class Answer(NamedTuple):
    """The last frame's result. None stands for what a method does not give."""

    weights: np.ndarray | None
    labels: np.ndarray
    converged: bool | None = None


@dataclass(frozen=True)
class Method:
    """A row of the tables. ``run`` takes the rows, the number of clusters and the parameters."""

    name: str
    run: Callable[..., Answer]
    grid: dict[str, list[float]] = field(default_factory=dict)
    slow: bool = False
    knows_noise: bool = False


def run_estimator(kind: type, X: np.ndarray, k: int, **parameters: Any) -> Answer:
    """Fit one of the library's estimators."""
    frame = kind(k, **parameters).fit(X).frames_[-1]
    return Answer(frame.weights, frame.labels, frame.report.converged)


def paper_settings(nu: float) -> dict[str, Any]:
    """Return the parameters that make ``TimeVaryingGraph`` the paper's method."""
    return dict(solver="admm", memory=0, standardize="std", max_iter=40, nu=nu, beta=0.01)


def _static(kind: type, X: np.ndarray, k: int, **parameters: Any) -> Answer:
    return run_estimator(kind, X[-FRAME:], k, **parameters)


def _regain(X: np.ndarray, k: int, **parameters: Any) -> Answer:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        precision = common.regain_precisions(np.nan_to_num(X), FRAME, **parameters)[-1]
    converged = not any("did not converge" in str(warning.message) for warning in caught)
    weights = np.maximum(-adjacency_adjoint(precision) / 2, 0)
    return Answer(weights, label_graph(weights, X.shape[1], k)[0], converged)


def _ward(n_rows: int | None, X: np.ndarray, k: int) -> Answer:
    rows = X if n_rows is None else X[-n_rows:]
    series = common.standardized_frames(rows, len(rows))[0].T
    return Answer(None, AgglomerativeClustering(k, linkage="ward").fit_predict(series))


def _framed(name: str, kind: type, slow: bool = False, **grid: list[float]) -> Method:
    return Method(name, partial(run_estimator, kind), grid, slow, kind is TimeVaryingGraph)


def algorithm_1(nu: float) -> Method:
    """Return the paper's method at the paper's settings."""
    run = partial(run_estimator, TimeVaryingGraph, **paper_settings(nu))
    return Method("Algorithm 1", run, knows_noise=True)


DEFAULT = _framed("tvgl, default", TimeVaryingGraph)
WARD = [
    Method("Ward, last frame", partial(_ward, FRAME)),
    Method("Ward, all rows", partial(_ward, None)),
]

_BETAS, _FORGETTING = [0.1, 0.4, 1.6], [0.99, 0.997, 0.999]
TIME_VARYING = [
    _framed("tvgl, tuned", TimeVaryingGraph, memory=[0.4, 0.7, 1], beta=[0.001, 0.004, 0.016]),
    _framed("Kalofolias", baselines.Kalofolias, beta=_BETAS, gamma=[0.3, 2, 12]),
    _framed("Yamada", baselines.Yamada, beta=_BETAS, gamma=[0.03, 0.15, 0.75]),
    _framed("Cardoso", baselines.Cardoso, gamma=[0.05, 0.25, 1.25, 6]),
    _framed("Saboksayr", baselines.Saboksayr, beta=_BETAS, forgetting=_FORGETTING),
    _framed("TV-SBM", baselines.TVSBM, beta=_BETAS, forgetting=_FORGETTING),
    _framed("TV-GGM", baselines.TVGGM, slow=True, min_eigenvalue=[0.1, 0.3, 0.6]),
]
if find_spec("regain"):
    TIME_VARYING.append(
        Method("regain", _regain, {"alpha": [5, 15], "beta": [30, 300], "rho": [1, 30]}, True)
    )

# The ADMM methods settle their partition long before they meet their tolerance.
FINGRAPH_ITER, BALANCED_ITER = 300, 900
STATIC = [
    Method("CLR", partial(_static, baselines.CLR), {"n_neighbors": [5, 8, 12, 18]}),
    Method("SGL", partial(_static, baselines.SGL, max_iter=500), {"beta": [1, 10, 100]}, True),
    Method(
        "SGLA", partial(_static, baselines.SGL, gamma=1, max_iter=500), {"beta": [1, 10, 100]}, True
    ),
    Method(
        "Fingraph",
        partial(_static, baselines.Fingraph, max_iter=FINGRAPH_ITER),
        {"rho": [0.3, 1, 3]},
        True,
    ),
    Method(
        "Balanced Fingraph",
        partial(_static, baselines.BalancedFingraph, max_iter=BALANCED_ITER),
        {"rho": [1, 3]},
        True,
    ),
]
