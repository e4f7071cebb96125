"""Remove the edges that do not pay for their share of the l0 penalty."""

import math
from functools import partial

import numpy as np

from tvgl._utils import Floats
from tvgl.solvers._components import Component, Search

# Weak edges go first: removing one strengthens its rivals, which may then stay. So the threshold
# doubles up to beta, from at most this. Finer rounds gain little, and let one borderline edge set
# off a cascade through the graph.
_FIRST_THRESHOLD = 0.006
_REFIT_TOL = 0.04
_REFIT_STEPS = 15


def sparsify(search: Search) -> None:
    """Drive out each edge whose removal costs less than beta, and ban the absent pairs.

    Deleting edges outright could split a component or make its degrees impossible. They are
    charged a surcharge instead: each step stays feasible, and an edge that is needed survives.
    """
    beta = min(search.problem.beta, 0.5)  # every edge is weak from 0.25
    prune = partial(_prune, beta=beta, budget=search.max_iter - search.n_iter)
    search.n_iter += max(search.map(prune, search.components, search.current_costs()))


def _prune(part: Component, cost: Floats, beta: float, budget: int) -> int:
    charged = np.empty_like(cost)
    steps = 0
    doublings = max(math.ceil(math.log2(beta / _FIRST_THRESHOLD)), 1)
    for threshold in [*(beta / 2**n for n in range(doublings, 0, -1)), beta, beta]:
        if part.descent.charge(cost, threshold, charged):
            steps += part.improve(charged, _REFIT_TOL, 0, min(_REFIT_STEPS, budget - steps))
            # Survivors were shrunk by their surcharge, so refit without it.
            part.descent.charge(cost, 0, charged)
            steps += part.improve(charged, _REFIT_TOL, 0, min(_REFIT_STEPS, budget - steps))
    part.costs.offset = np.where(part.weights > 0, part.costs.offset, np.inf)
    return steps
