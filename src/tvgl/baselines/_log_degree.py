"""One solver for the log-degree model of smooth signals, on one frame or on coupled frames.

Over w >= 0 it minimises the sum over the frames of

    cost @ w - alpha * sum(log(degree(w))) + 2 * beta * ||w||^2

plus ``2 * gamma * sum(|change of w|^power)`` between consecutive frames. The factors of 2 make
these the norms of the adjacency matrix. With ``beta > 0`` the dual is smooth and gives w in closed
form, zeros included, so the solver takes accelerated proximal gradient steps on the dual.
"""

from dataclasses import dataclass

import numpy as np

from tvgl._utils import Bools, Floats
from tvgl.baselines._baseline import Outcome
from tvgl.operators import degree, degree_adjoint
from tvgl.solvers import Status

_CHECK_EVERY = 10


@dataclass(frozen=True)
class LogDegree:
    """The model's parameters. ``power`` is 1 or 2."""

    alpha: float
    beta: float
    gamma: float = 0.0
    power: int = 2

    def value(self, w: Floats, cost: Floats, degrees: Floats) -> float:
        """Return one frame's objective, without the penalty on change."""
        if not degrees.all():
            return np.inf
        edges = w > 0
        barrier = self.alpha * np.log(degrees).sum()
        return float(cost[edges] @ w[edges] - barrier + 2 * self.beta * w @ w)

    def solve(self, costs: Floats, active: Bools, tol: float, max_iter: int) -> list[Outcome]:
        """Return each frame's outcome, given a row of pair costs and of active nodes per frame.

        A pair with an inactive node must cost infinity. Its change is not penalised.
        """
        linked = np.isfinite(costs[1:]) & np.isfinite(costs[:-1])
        # Inverse bounds on the curvature of the two blocks of the dual.
        shared = 2 if self.gamma and len(costs) > 1 else 1
        node_step = 2 * self.beta / (shared * (active.shape[1] - 1))
        link_step = self.beta / 2

        prices, pulls = self._first_prices(costs, active), np.zeros(linked.shape)
        ahead_prices, ahead_pulls, momentum = prices, pulls, 1.0
        status = Status.MAX_ITER
        for n_iter in range(1, max_iter + 1):
            w = self._weights(costs, ahead_prices, ahead_pulls)
            degrees = np.array([degree(row) for row in w])
            new_prices = active * _barrier_prox(
                ahead_prices - node_step * degrees, self.alpha * node_step
            )
            new_pulls = linked * self._pull_prox(
                ahead_pulls + link_step * (w[1:] - w[:-1]), link_step
            )
            price_move, pull_move = new_prices - ahead_prices, new_pulls - ahead_pulls
            if n_iter % _CHECK_EVERY == 0 or n_iter == max_iter:
                # A move over its step length is the error in a degree or in a change of weight.
                errors = np.abs(price_move) / node_step * new_prices
                slip = np.abs(pull_move).max(initial=0) / link_step * new_prices.max()
                residual = max(errors.max(), slip) / self.alpha
                if residual < tol:
                    status = Status.CONVERGED
                    break
            price_change, pull_change = new_prices - prices, new_pulls - pulls
            agreement = np.vdot(price_move, price_change) / node_step
            if agreement + np.vdot(pull_move, pull_change) / link_step < 0:
                momentum = 1.0
            following = (1 + np.sqrt(1 + 4 * momentum**2)) / 2
            push, momentum = (momentum - 1) / following, following
            prices, pulls = new_prices, new_pulls
            ahead_prices, ahead_pulls = prices + push * price_change, pulls + push * pull_change

        changes = 2 * self.gamma * (linked * np.abs(w[1:] - w[:-1]) ** self.power).sum(axis=1)
        values = [
            self.value(w[n], costs[n], degrees[n, active[n]]) + change
            for n, change in enumerate([0.0, *changes])
        ]
        return [
            Outcome(row, status, n_iter, value, residual)
            for row, value in zip(w, values, strict=True)
        ]

    def _first_prices(self, costs: Floats, active: Bools) -> Floats:
        """Start where the cheapest pair is about to become an edge."""
        cheapest = costs.min(axis=1, keepdims=True)
        return np.where(active, cheapest / 2, 0.0)

    def _weights(self, costs: Floats, prices: Floats, pulls: Floats) -> Floats:
        gain = np.array([degree_adjoint(row) for row in prices])
        gain -= costs
        gain[1:] -= pulls
        gain[:-1] += pulls
        return np.maximum(gain, 0, out=gain) / (4 * self.beta)

    def _pull_prox(self, pulls: Floats, step: float) -> Floats:
        if self.power == 1:
            return np.clip(pulls, -2 * self.gamma, 2 * self.gamma)
        return pulls * (4 * self.gamma / (4 * self.gamma + step))


def _barrier_prox(values: Floats, weight: float) -> Floats:
    """Return the positive root of ``x**2 - values * x - weight``, free of cancellation."""
    larger = (np.abs(values) + np.sqrt(values**2 + 4 * weight)) / 2
    return np.where(values > 0, larger, weight / larger)
