"""Minimise a smooth function of non-negative weights."""

from collections import deque
from collections.abc import Callable

import numpy as np

from tvgl._utils import Floats, PerPair
from tvgl.baselines._baseline import Outcome
from tvgl.solvers import Status

# The value, the gradient and the Hessian's diagonal, or None outside the domain.
Evaluation = tuple[float, Floats, PerPair] | None

_HISTORY = 10
_MAX_BACKTRACKS = 50


def minimise(
    evaluate: Callable[[Floats], Evaluation], w: Floats, unit: float, tol: float, max_iter: int
) -> Outcome:
    """Take scaled projected gradient steps from ``w``, which must be in the domain.

    The steps have Barzilai-Borwein lengths and a non-monotone line search. The residual is the
    largest projected gradient, over ``unit``.
    """
    start = evaluate(w)
    assert start is not None
    value, gradient, curvature = start
    recent = deque([value], maxlen=_HISTORY)
    step, n_iter = 0.1, 0
    while True:
        residual = np.where(w > 0, np.abs(gradient), -gradient).max(initial=0) / unit
        if residual < tol or n_iter == max_iter:
            status = Status.CONVERGED if residual < tol else Status.MAX_ITER
            return Outcome(w, status, n_iter, value, residual)
        for _ in range(_MAX_BACKTRACKS):
            trial = np.maximum(w - step * gradient / curvature, 0)
            move, found = trial - w, evaluate(trial)
            if found is not None and found[0] <= max(recent) + 1e-4 * gradient @ move:
                break
            step /= 4
        if found is None or found[0] > max(recent) or not move.any():
            return Outcome(w, Status.STALLED, n_iter, value, residual)
        bend = move @ (found[1] - gradient)
        w, (value, gradient, curvature) = trial, found
        step = min(float(move @ (curvature * move) / bend) if bend > 0 else 2 * step, 1e8)
        recent.append(value)
        n_iter += 1
