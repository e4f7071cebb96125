"""Remove the edges that do not pay for their share of the l0 penalty."""

import math
from typing import Any

import numpy as np

from tvgl._utils import Floats

# Weak edges go first: removing one strengthens its rivals, which may then stay. So the threshold
# doubles up to beta, from at most this. Finer rounds gain little, and let one borderline edge set
# off a cascade through the graph.
_FIRST_THRESHOLD = 0.006
_REFIT_TOL = 0.04
_REFIT_STEPS = 15
# A greedy graph takes short rounds at these shares of beta, until hardly any edge is weak.
_GREEDY_SHARES, _GREEDY_STEPS, _HARDLY_ANY = (0.6, 1, 1, 1, 1), 3, 0.01


def prune(part: Any, cost: Floats, beta: float, budget: int, is_greedy: bool) -> int:
    """Drive out each edge of a component whose removal costs less than beta. Return the steps.

    Deleting edges outright could split a component or make its degrees impossible. They are
    charged a surcharge instead: each step stays feasible, and an edge that is needed survives.
    """
    beta = min(beta, 0.5)  # every edge is weak from 0.25
    charged = np.empty_like(cost)
    doublings = max(math.ceil(math.log2(beta / _FIRST_THRESHOLD)), 1)
    shares = [*(0.5**n for n in range(doublings, 0, -1)), 1, 1]
    steps, most, few = 0, _REFIT_STEPS, 0.0
    if is_greedy:
        shares[doublings - 1 :] = _GREEDY_SHARES
        most, few = _GREEDY_STEPS, _HARDLY_ANY * np.count_nonzero(part.weights)
    for share in shares:
        if part.descent.charge(cost, share * beta, charged) > few:
            steps += part.improve(charged, _REFIT_TOL, 0, min(most, budget - steps))
            # Survivors were shrunk by their surcharge, so refit without it.
            part.descent.charge(cost, 0, charged)
            steps += part.improve(charged, _REFIT_TOL, 0, min(most, budget - steps))
    return steps
