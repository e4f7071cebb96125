"""The methods under comparison, each with the parameters that tuning may choose from."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
from sklearn.cluster import AgglomerativeClustering

from benchmarks import common
from benchmarks.reproduce.protocol import FRAME
from benchmarks.reproduce.search import Ladder, geometric
from tvgl import TimeVaryingGraph, baselines, solvers
from tvgl._clusters import label_graph
from tvgl.operators import adjacency_adjoint

SYNTHETIC_NU = 3


class Answer(NamedTuple):
    """The last frame's result. None stands for what a method does not give."""

    weights: np.ndarray | None
    labels: np.ndarray
    converged: bool | None = None


@dataclass(frozen=True)
class Method:
    """A row of the tables. ``run`` takes the rows, the number of clusters and the settings."""

    name: str
    run: Callable[..., Answer]
    settings: dict[str, Any] = field(default_factory=dict)
    ladders: dict[str, Ladder] = field(default_factory=dict)
    slow: bool = False
    knows_noise: bool = False

    @property
    def family(self) -> str:
        """Return the name up to its comma. Methods of a family differ only in their settings."""
        return self.name.partition(",")[0]

    @property
    def key(self) -> str:
        """Return what tells this method's results from the others of its family."""
        return repr(sorted(self.settings.items()))

    def having(self, **settings: Any) -> "Method":
        """Return the method with these settings changed."""
        return replace(self, settings=self.settings | settings)


def run_estimator(kind: type, X: np.ndarray, k: int, **parameters: Any) -> Answer:
    """Fit one of the library's estimators."""
    frame = kind(k, **parameters).fit(X).frames_[-1]
    return Answer(frame.weights, frame.labels, frame.report.converged)


def _static(kind: type, X: np.ndarray, k: int, **parameters: Any) -> Answer:
    return run_estimator(kind, X[-FRAME:], k, **parameters)


def _regain(X: np.ndarray, k: int, **parameters: Any) -> Answer:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        precision = common.regain_precisions(np.nan_to_num(X), FRAME, **parameters)[-1]
    converged = not any("did not converge" in str(warning.message) for warning in caught)
    weights = np.maximum(-adjacency_adjoint(precision) / 2, 0)
    return Answer(weights, label_graph(weights, X.shape[1], k)[0], converged)


def _ward(X: np.ndarray, k: int, n_rows: int | None = None) -> Answer:
    rows = X if n_rows is None else X[-n_rows:]
    series = common.standardized_frames(rows, len(rows))[0].T
    return Answer(None, AgglomerativeClustering(k, linkage="ward").fit_predict(series))


def _framed(name: str, kind: type, slow: bool = False, **ladders: Ladder) -> Method:
    return Method(name, partial(run_estimator, kind), {}, ladders, slow, kind is TimeVaryingGraph)


def _last_frame(name: str, kind: type, slow: bool = True, **ladders: Ladder) -> Method:
    return Method(name, partial(_static, kind), {}, ladders, slow)


def _algorithm_1(nu: float, max_iter: int, demo: dict[str, float]) -> tuple[Method, Method, Method]:
    """Return the paper's method at the settings that it states, at a demo's, and to be tuned."""
    # The authors' code has sigma_eps = exp(0.1), and the paper exp(0.005 T), which is beta = 0.01.
    alpha, beta = solvers.penalties(np.exp(0.1), FRAME)
    shared = dict(solver="admm", memory=0, standardize="std", nu=nu, max_iter=max_iter)
    tuned = _framed(
        "Algorithm 1, tuned",
        TimeVaryingGraph,
        rho=geometric(3),
        beta=geometric(0.01),
        alpha=geometric(0.01, 4),
        gamma=geometric(0.01, 4),
        max_iter=Ladder([max_iter * 2**n // 32 for n in range(8)], max_iter),
    ).having(**shared)
    fixed = replace(tuned, ladders={})
    return (
        replace(fixed, name="Algorithm 1, paper").having(rho=3, gamma=0.01, beta=0.01),
        replace(fixed, name="Algorithm 1, demo").having(alpha=alpha, beta=beta, **demo),
        tuned,
    )


# The paper gives no number of iterations, so that is always the demo's.
SYNTHETIC_PAPER, SYNTHETIC_DEMO, SYNTHETIC_TUNED = _algorithm_1(
    SYNTHETIC_NU, 100, dict(nu=4, rho=2, gamma=0.1)
)
STOCKS_PAPER, STOCKS_DEMO, STOCKS_TUNED = _algorithm_1(5, 40, dict(rho=3, gamma=10))

DEFAULT = _framed("tvgl, default", TimeVaryingGraph)
TUNED = _framed(
    "tvgl, tuned",
    TimeVaryingGraph,
    memory=Ladder([0, 0.2, 0.4, 0.55, 0.7, 0.85, 1], 0.7),
    beta=geometric(0.004),
)
WARD = [
    Method("Ward, last frame", _ward, {"n_rows": FRAME}),
    Method("Ward, all rows", _ward),
]

_BETA = geometric(0.4)
_FORGETTING = Ladder(
    [0, 0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.997, 0.998, 0.999, 0.9995, 1], 0.997
)
KALOFOLIAS = _framed("Kalofolias", baselines.Kalofolias, beta=_BETA, gamma=geometric(12))
CARDOSO = _framed("Cardoso", baselines.Cardoso, gamma=geometric(0.25))
TV_GGM = _framed(
    "TV-GGM",
    baselines.TVGGM,
    slow=True,
    min_eigenvalue=geometric(0.2, most=99),  # it must stay under max_eigenvalue
    forgetting=_FORGETTING,
)
_TIME_VARYING = [
    KALOFOLIAS,
    _framed("Yamada", baselines.Yamada, beta=_BETA, gamma=geometric(0.2)),
    CARDOSO,
    _framed("Saboksayr", baselines.Saboksayr, beta=_BETA, forgetting=_FORGETTING),
    _framed("TV-SBM", baselines.TVSBM, beta=_BETA, forgetting=_FORGETTING),
    TV_GGM,
]
if find_spec("regain"):
    _ladders = {"alpha": geometric(15), "beta": geometric(300, 4), "rho": geometric(4, 4)}
    _TIME_VARYING.append(Method("regain", _regain, ladders=_ladders, slow=True))

# The ADMM methods settle their partition long before they meet their tolerance.
FINGRAPH_ITER, BALANCED_ITER = 300, 900
_NEIGHBOURS = Ladder([2, 3, 5, 8, 12, 18, 27, 40, 60, 90], 8)
_STATIC = [
    _last_frame("CLR", baselines.CLR, slow=False, n_neighbors=_NEIGHBOURS),
    # From 10 up, SGL cuts off single nodes whatever the penalty, so a search could not climb.
    _last_frame("SGL", baselines.SGL, beta=geometric(0.625, 4)).having(max_iter=500),
    _last_frame("SGLA", baselines.SGL, beta=geometric(0.625, 4)).having(gamma=1, max_iter=500),
    _last_frame("Fingraph", baselines.Fingraph, rho=geometric(1)).having(max_iter=FINGRAPH_ITER),
    _last_frame("Balanced Fingraph", baselines.BalancedFingraph, rho=geometric(1)).having(
        max_iter=BALANCED_ITER
    ),
]

FOR_RECOVERY = [DEFAULT, TUNED, SYNTHETIC_PAPER, SYNTHETIC_DEMO, SYNTHETIC_TUNED, *_TIME_VARYING]
FOR_CLUSTERING = [
    *(DEFAULT, TUNED, STOCKS_PAPER, STOCKS_DEMO, STOCKS_TUNED),
    *_TIME_VARYING,
    *_STATIC,
    *WARD,
]
