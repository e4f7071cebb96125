"""The static Student-t methods, which are the paper's Algorithm 1 without a past."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from tvgl._model import Frame, Window
from tvgl._utils import check_integer, check_nu, check_number
from tvgl.baselines._baseline import Baseline, Outcome, check_stopping
from tvgl.operators import adjacency, adjacency_adjoint
from tvgl.solvers import AdmmIterate, Problem, Settings, Status, settle_student

# Iterations at rest, with a constraint unmet, after which the solve has stalled.
_PATIENCE = 20
# From this value on, the balanced method's rank penalty takes 1 / _PACE iterations to double.
_SLOW_FROM, _PACE = 0.1, 0.02


@dataclass(eq=False, repr=False)
class Fingraph(Baseline[None]):
    """Student-t likelihood with k components and unit degrees (Cardoso et al., 2021).

    For each frame alone, ADMM finds a stationary point of::

        -log det*(L) + (p + nu) mean(log(1 + x' L x / nu))

    The rank penalty can cut a single node off. Its degree is then 0, and the report says "stalled".

    Parameters
    ----------
    n_clusters : int, default=1
        The number of components.
    frame_length, step, standardize, verbose
        As in :class:`tvgl.TimeVaryingGraph`, but ``standardize`` is "std" by default.
    nu : float or "auto", default="auto"
        Student-t degrees of freedom: above 2, ``inf`` for Gaussian data, or estimated per frame.
    rho : float, default=1.0
        The penalty parameter of ADMM.
    tol : float, default=1e-3
        The largest accepted residual.
    max_iter : int, default=10000

    Examples
    --------
    >>> from tvgl import baselines, datasets
    >>> returns = datasets.make_market(6, 200, n_sectors=2, moving_share=0, random_state=0).returns
    >>> baselines.Fingraph(n_clusters=2).fit(returns).labels_
    array([0, 0, 0, 1, 1, 1])
    """

    _: KW_ONLY
    nu: float | str = "auto"
    rho: float = 1.0
    tol: float = 1e-3
    max_iter: int = 10_000

    def _check_own(self, p: int) -> None:
        check_nu(self.nu)
        check_number("rho", self.rho, positive=True)
        check_stopping(self.tol, self.max_iter)

    def _problem(self, window: Window, k: int, beta: float) -> Problem:
        degrees, nu = np.ones(len(window.active)), check_nu(self.nu)
        settings = Settings(k, degrees, nu, 0.0, beta, 0.0, self.tol, None, self.rho)
        return Problem(window.X, settings, recent=window.recent)

    def _first_iterate(self, window: Window, k: int) -> AdmmIterate:
        problem = self._problem(window, k, 0.0)
        return AdmmIterate(problem, None, settle_student(problem))

    def _fit_window(
        self, window: Window, k: int, last: Frame | None, carry: None
    ) -> tuple[Outcome, None]:
        state = self._first_iterate(window, k)
        status, n_iter, resting = Status.MAX_ITER, 0, 0
        while status is Status.MAX_ITER and n_iter < self.max_iter:
            state.advance()
            n_iter += 1
            if state.has_rank and max(state.primal_residual, state.dual_residual) < self.tol:
                status = Status.CONVERGED
            elif state.has_rank and state.dual_residual < self.tol * state.primal_residual:
                # The weights rest while a constraint fails, as when a component is a single node.
                resting += 1
                status = Status.STALLED if resting == _PATIENCE else status
            else:
                resting = 0
        outcome = Outcome(
            state.w,
            status,
            n_iter,
            state.objective(),
            state.dual_residual,
            state.primal_residual,
            np.abs(state.excess).max(),
            state.student.nu,
        )
        return outcome, carry


@dataclass(eq=False, repr=False)
class BalancedFingraph(Fingraph):
    """:class:`Fingraph` with sparse edges and no small clusters (Javaheri et al., 2023).

    It adds ``beta`` per edge to the objective, and bounds the squared norm of each row of the
    adjacency matrix by ``1 / min_neighbors``. A row sums to one, so it then has at least that many
    entries.

    Parameters
    ----------
    n_clusters, frame_length, step, standardize, verbose, nu, rho, tol, max_iter
        As in :class:`Fingraph`.
    min_neighbors : int, optional
        Less than ``n_nodes // n_clusters``. By default half of that, rounded down.
    beta : float, default=0.0
        The price of an edge.

    Examples
    --------
    >>> from tvgl import baselines, datasets
    >>> returns = datasets.make_market(6, 200, n_sectors=2, moving_share=0, random_state=0).returns
    >>> baselines.BalancedFingraph(n_clusters=2).fit(returns).labels_
    array([0, 0, 0, 1, 1, 1])
    """

    _: KW_ONLY
    min_neighbors: int | None = None
    beta: float = 0.0

    def _check_own(self, p: int) -> None:
        super()._check_own(p)
        check_number("beta", self.beta)
        most = p // self.n_clusters - 1
        if self.min_neighbors is not None and (
            check_integer("min_neighbors", self.min_neighbors, 1) > most
        ):
            raise ValueError(
                f"min_neighbors={self.min_neighbors} is too many for {self.n_clusters} cluster(s) "
                f"of {p} nodes in all. Use at most {most}, or fewer clusters."
            )

    def _first_iterate(self, window: Window, k: int) -> AdmmIterate:
        size = len(window.active) // k
        neighbours = min(self.min_neighbors or size // 2, size - 1)  # nodes may sit out
        return _BalancedIterate(self._problem(window, k, self.beta), neighbours**-0.5)


class _BalancedIterate(AdmmIterate):
    """One more split: a copy of the adjacency matrix, with each row inside a ball."""

    def __init__(self, problem: Problem, radius: float) -> None:
        super().__init__(problem, None, settle_student(problem))
        self.radius = radius
        self.row_dual = np.zeros((problem.p, problem.p))
        self.row_gap = np.zeros((problem.p, problem.p))

    def advance(self) -> None:
        # Without a past, its linear cost is free to carry the gradient of the split.
        self.past_cost = adjacency_adjoint(self.row_dual + self.rho * self.row_gap)
        eta = self.eta
        super().advance()
        self.past_cost = 0.0
        if eta > _SLOW_FROM:
            # At its full pace the rank penalty cuts small clusters off before the bound can act.
            self.eta = eta * (self.eta / eta) ** _PACE
        rows = adjacency(self.w)
        target = rows + self.row_dual / self.rho
        norms = np.linalg.norm(target, axis=1, keepdims=True)
        self.row_gap = rows - target * (self.radius / np.maximum(norms, self.radius))
        self.row_dual += self.rho * self.row_gap
        self.primal_residual = max(self.primal_residual, float(np.abs(self.row_gap).max()))
