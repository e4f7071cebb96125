"""Methods that take a few gradient steps per row, on statistics that forget."""

from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial.distance import pdist

from tvgl._model import Frame, Window
from tvgl._utils import Floats, Ints, check_integer, check_number
from tvgl.baselines._baseline import Baseline, Outcome, mean_distances
from tvgl.baselines._log_degree import LogDegree
from tvgl.operators import adjacency_adjoint, degree, degree_adjoint
from tvgl.solvers import Status

# A frame is reported as converged if its residual is below this.
_TOL = 1e-3
_START_TOL, _START_ITER = 1e-5, 10_000


class _Track(NamedTuple):
    """Where the tracking of the ``active`` nodes stands after the rows before ``stop``."""

    active: Ints
    stop: int
    statistic: Floats
    iterate: Any
    drift: Floats | float


@dataclass(eq=False, repr=False)
class _Online(Baseline[_Track]):
    """Solves its first frame outright and then tracks. A change of active nodes starts it anew."""

    _: KW_ONLY
    forgetting: float = 0.995
    n_steps: int = 1

    _predicts: ClassVar[bool] = True
    # Lagging behind the optimum is the method, not a fault. The reports say by how much.
    _must_converge = False

    @abstractmethod
    def _start(self, X: Floats) -> tuple[Floats, Any]:
        """Return the statistic of these rows, and the iterate that is best for it."""

    @abstractmethod
    def _observe(self, row: Floats) -> Floats:
        """Return the statistic of one row; NaN where it is unobserved."""

    @abstractmethod
    def _step(self, iterate: Any, statistic: Floats) -> Any:
        """Return the iterate after one projected gradient step."""

    @abstractmethod
    def _assess(self, iterate: Any, statistic: Floats) -> tuple[Floats, float, float]:
        """Return the edge weights, the objective and the residual."""

    def _widened(self, carry: _Track, p: int, new_p: int) -> _Track:
        return carry  # it is about the active nodes alone

    def _check_own(self, p: int) -> None:
        check_number("forgetting", self.forgetting, maximum=1)
        check_integer("n_steps", self.n_steps, 1)

    def _fit_window(
        self, window: Window, k: int, last: Frame | None, carry: _Track | None
    ) -> tuple[Outcome, _Track]:
        if carry and np.array_equal(carry.active, window.active):
            statistic, iterate, drift = carry.statistic, carry.iterate, carry.drift
            rows = window.X[max(carry.stop - window.start, 0) :]
        else:
            (statistic, iterate), drift, rows = self._start(window.X), 0.0, window.X[:0]
        for row in rows:
            if self._predicts:
                # The gradient is linear in the statistic, so a first step on the Taylor model of
                # the next objective is a step on the extrapolated statistic.
                iterate = self._step(iterate, statistic + drift)
            drift = np.nan_to_num((1 - self.forgetting) * (self._observe(row) - statistic))
            statistic = statistic + drift
            for _ in range(self.n_steps):
                iterate = self._step(iterate, statistic)

        weights, objective, residual = self._assess(iterate, statistic)
        status = Status.CONVERGED if residual < _TOL else Status.MAX_ITER
        n_iter = len(rows) * (self.n_steps + self._predicts)
        carry = _Track(window.active, window.stop, statistic, iterate, drift)
        return Outcome(weights, status, n_iter, objective, residual), carry


@dataclass(eq=False, repr=False)
class _OnlineLogDegree(_Online):
    """The statistic is each pair's cost, and the iterate is the weight vector."""

    _: KW_ONLY
    alpha: float = 1.0
    beta: float = 1.0

    _cost_per_distance: ClassVar[float]

    def _check_own(self, p: int) -> None:
        super()._check_own(p)
        check_number("alpha", self.alpha, positive=True)
        check_number("beta", self.beta, positive=True)

    def _start(self, X: Floats) -> tuple[Floats, Floats]:
        cost, p = self._cost_per_distance * mean_distances(X), X.shape[1]
        model = LogDegree(self.alpha, self.beta)
        w = model.solve(cost[None], np.ones((1, p), bool), _START_TOL, _START_ITER)[0].weights
        if not degree(w).all():  # out of iterations, but tracking only needs positive degrees
            w = w + self.alpha / (p * cost.max())
        return cost, w

    def _observe(self, row: Floats) -> Floats:
        return self._cost_per_distance * pdist(row[:, None], "sqeuclidean")

    def _gradient(self, w: Floats, cost: Floats, degrees: Floats) -> Floats:
        return cost + 4 * self.beta * w - degree_adjoint(self.alpha / degrees)

    def _step(self, iterate: Floats, statistic: Floats) -> Floats:
        degrees = degree(iterate)
        gradient = self._gradient(iterate, statistic, degrees)
        step = 1 / (4 * self.beta + 2 * self.alpha * (len(degrees) - 1) / degrees.min() ** 2)
        while True:
            w = np.maximum(iterate - step * gradient, 0)
            # The bound on the curvature is local, and an outlier could cut a node off.
            if not (degree(w) < degrees / 2).any():
                return w
            step /= 2

    def _assess(self, iterate: Floats, statistic: Floats) -> tuple[Floats, float, float]:
        degrees = degree(iterate)
        gradient = self._gradient(iterate, statistic, degrees)
        violation = np.where(iterate > 0, np.abs(gradient), -gradient).max()
        value = LogDegree(self.alpha, self.beta).value(iterate, statistic, degrees)
        return iterate, value, violation * degrees.mean() / self.alpha


class Saboksayr(_OnlineLogDegree):
    """Online log-degree smoothness by proximal gradient steps (Saboksayr et al., 2021).

    After each row it steps towards the minimiser of::

        tr(W Z) - alpha sum(log(W 1)) + beta ||W||_F^2

    ``Z`` is a moving average of the squared differences. A frame holds the graph after its last
    row. It normally lags behind the minimiser: its report then says "max_iter", without a warning.

    Parameters
    ----------
    n_clusters : int, default=1
        The number of spectral clusters. It does not affect the graph.
    frame_length, step, standardize, verbose
        As in :class:`tvgl.TimeVaryingGraph`, but ``standardize`` is "std" by default.
    forgetting : float, default=0.995
        The weight that the moving average keeps at each row, from 0 to 1.
    n_steps : int, default=1
        Gradient steps after each row.
    alpha : float, default=1.0
        The weight of the barrier that keeps degrees positive.
    beta : float, default=1.0
        Above 0. Larger values give more edges.

    Examples
    --------
    >>> from tvgl import baselines, datasets
    >>> returns = datasets.make_market(6, 200, n_sectors=2, moving_share=0, random_state=0).returns
    >>> baselines.Saboksayr(n_clusters=2).fit(returns).labels_
    array([0, 0, 0, 1, 1, 1])
    """

    _predicts = False
    _cost_per_distance = 2.0


class TVSBM(_OnlineLogDegree):
    """Online log-degree smoothness by prediction and correction (Natali et al., 2022).

    It tracks the minimiser of::

        tr(L S) - alpha sum(log(W 1)) + beta ||W||_F^2

    ``S`` is a moving average of the rows' outer products. The reports are as in
    :class:`Saboksayr`. Before each row it also takes one step on the predicted objective.

    Parameters
    ----------
    n_clusters, frame_length, step, standardize, verbose, forgetting, n_steps, alpha, beta
        As in :class:`Saboksayr`.

    Examples
    --------
    >>> from tvgl import baselines, datasets
    >>> returns = datasets.make_market(6, 200, n_sectors=2, moving_share=0, random_state=0).returns
    >>> baselines.TVSBM(n_clusters=2).fit(returns).labels_
    array([0, 0, 0, 1, 1, 1])
    """

    _cost_per_distance = 1.0


# A precision matrix and its inverse.
_Precision = tuple[Floats, Floats]


@dataclass(eq=False, repr=False)
class TVGGM(_Online):
    """An online Gaussian graphical model by prediction and correction (Natali et al., 2022).

    It tracks the minimiser of ``-log det(P) + tr(P S)`` over the precision matrices with bounded
    eigenvalues. ``S`` is a moving average of the rows' outer products. ``P`` is no Laplacian: the
    graph's weights are its negative entries, negated. The reports are as in :class:`Saboksayr`.

    Parameters
    ----------
    n_clusters, frame_length, step, standardize, verbose, forgetting, n_steps
        As in :class:`Saboksayr`.
    min_eigenvalue : float, default=0.2
        Above 0. Its square is the step length, so larger values track faster.
    max_eigenvalue : float, default=100.0
        It keeps ``P`` finite when there are more nodes than rows.

    Examples
    --------
    >>> from tvgl import baselines, datasets
    >>> returns = datasets.make_market(6, 200, n_sectors=2, moving_share=0, random_state=0).returns
    >>> baselines.TVGGM(n_clusters=2).fit(returns).labels_
    array([0, 0, 0, 1, 1, 1])
    """

    _: KW_ONLY
    min_eigenvalue: float = 0.2
    max_eigenvalue: float = 100.0

    def _check_own(self, p: int) -> None:
        super()._check_own(p)
        least = check_number("min_eigenvalue", self.min_eigenvalue, positive=True)
        if check_number("max_eigenvalue", self.max_eigenvalue) <= least:
            raise ValueError(
                f"max_eigenvalue={self.max_eigenvalue} must be above min_eigenvalue={least:g}."
            )

    def _bounded(self, values: Floats, vectors: Floats) -> _Precision:
        roots = np.sqrt(np.clip(values, self.min_eigenvalue, self.max_eigenvalue))
        factor, inverse_factor = vectors * roots, vectors / roots
        return factor @ factor.T, inverse_factor @ inverse_factor.T

    def _start(self, X: Floats) -> tuple[Floats, _Precision]:
        seen, known = (~np.isnan(X)).astype(np.float64), np.nan_to_num(X)
        scatter = known.T @ known / np.maximum(seen.T @ seen, 1)
        values, vectors = linalg.eigh(scatter)
        return scatter, self._bounded(1 / np.maximum(values, 1 / self.max_eigenvalue), vectors)

    def _observe(self, row: Floats) -> Floats:
        return np.outer(row, row)

    def _step(self, iterate: _Precision, statistic: Floats) -> _Precision:
        precision, inverse = iterate
        moved = precision - self.min_eigenvalue**2 * (statistic - inverse)
        return self._bounded(*linalg.eigh(moved, driver="evd", check_finite=False))

    def _assess(self, iterate: _Precision, statistic: Floats) -> tuple[Floats, float, float]:
        precision = iterate[0]
        move = np.abs(self._step(iterate, statistic)[0] - precision).max()
        value = np.vdot(precision, statistic) - np.linalg.slogdet(precision)[1]
        weights = -adjacency_adjoint(precision) / 2
        weights[weights < 1e-12 * precision.max()] = 0  # rounding makes no edge
        return weights, float(value), move / self.min_eigenvalue**2
