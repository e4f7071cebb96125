"""What the baselines share beyond framing: parameters, distances, labels and the report."""

from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass
from time import perf_counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from tvgl._clusters import label_graph
from tvgl._model import Carry, Frame, FramedEstimator, Solution, Window
from tvgl._utils import Floats, Graph, check_integer, check_number
from tvgl.solvers import Problem, Report, Settings, Status, check_degrees

# Duplicated columns are at distance zero, where a likelihood with free degrees has no maximum.
_LEAST_DISTANCE = 1e-6
_NO_PENALTIES = Settings(1, None, np.inf, 0.0, 0.0, 0.0, 0.0, None)


class Outcome(NamedTuple):
    """Where an iteration ended. The fields other than ``weights`` are those of a ``Report``."""

    weights: Floats
    status: Status
    n_iter: int
    objective: float
    dual_residual: float
    primal_residual: float = 0.0
    degree_residual: float = 0.0
    nu: float = np.inf
    earlier_seconds: float = 0.0  # spent before the frame's turn came


# A dataclass writes the __init__ that scikit-learn wants; its repr and hashing are left alone.
@dataclass(eq=False, repr=False)
class Baseline(FramedEstimator[Carry]):
    """A subclass adds its parameters as fields, checks them, and fits one window."""

    n_clusters: int = 1
    _: KW_ONLY
    frame_length: int = 200
    step: int | None = None
    standardize: str | None = "std"
    verbose: bool = False

    @abstractmethod
    def _check_own(self, p: int) -> None:
        """Raise unless the method's own parameters suit ``p`` nodes."""

    @abstractmethod
    def _fit_window(
        self, window: Window, k: int, last: Frame | None, carry: Carry | None
    ) -> tuple[Outcome, Carry | None]:
        """Return the graph of the window's active nodes, and what the next frame needs."""

    def _check_parameters(self, nodes: pd.Index) -> None:
        check_degrees(None, len(nodes), check_integer("n_clusters", self.n_clusters, 1))
        self._check_own(len(nodes))

    def _solve(
        self, window: Window, last: Frame | None, carry: Carry | None, checked: None
    ) -> tuple[Solution, Carry | None]:
        began = perf_counter()
        k = min(self.n_clusters, len(window.active) // 2)
        note = f"Too few nodes had data for {self.n_clusters} clusters, so {k} were used"
        outcome, carry = self._fit_window(window, k, last, carry)
        labels, n_components = label_graph(outcome.weights, len(window.active), k)
        graph = Graph.of(outcome.weights, len(window.active))
        report = Report(
            status=outcome.status,
            n_iter=outcome.n_iter,
            objective=float(outcome.objective),
            degree_residual=float(outcome.degree_residual),
            primal_residual=float(outcome.primal_residual),
            dual_residual=float(outcome.dual_residual),
            n_components=n_components,
            seconds=outcome.earlier_seconds + perf_counter() - began,
            notes=(note,) if k < self.n_clusters else (),
        )
        return Solution(graph, labels, outcome.nu, report), carry


def check_stopping(tol: float, max_iter: int) -> None:
    """Raise unless these can stop an iteration."""
    check_number("tol", tol)
    check_integer("max_iter", max_iter, 1)


def mean_distances(X: Floats) -> Floats:
    """Return each pair's mean squared difference, with gaps treated as in ``TimeVaryingGraph``."""
    distances = Problem(X, _NO_PENALTIES).costs(np.ones(len(X)))
    scale = max(distances.mean(), 2 * np.nanmean(X**2) * _LEAST_DISTANCE) or 1.0
    return np.maximum(distances, _LEAST_DISTANCE * scale)
