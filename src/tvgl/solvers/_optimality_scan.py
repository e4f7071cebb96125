"""Check the optimality conditions of a large component on all the pairs that it does not list."""

from typing import NamedTuple

import numpy as np

from tvgl._kernels import Shortlist, SparseDescent
from tvgl._utils import Floats, Ints, pairs_of
from tvgl.solvers._listed_costs import Columns
from tvgl.solvers._problem import Weighting

# A pair that is this close to gaining is worth listing, since it may well gain a few steps later.
_NEARLY = 0.02
# New pairs per node and scan. More save few scans, and fill the factor with pairs that drop out.
PER_NODE = 3
_ACCURACY = 0.05  # the share of tol that rounding may take


class Scan(NamedTuple):
    """A bound on the unlisted pairs' violation, and the absent pairs to list."""

    violation: float
    candidates: Ints


def scan(
    descent: SparseDescent,
    cost: Floats,
    columns: Columns,
    weighting: Weighting,
    tol: float,
    least_gain: float = -_NEARLY,
) -> Scan:
    """Compute the gradient of every pair, a block of columns of the inverse at a time."""
    n, factor, z = columns.n, descent.grounded(), descent.multipliers
    order, unit = factor.order, 2 * descent.weights.sum() / n
    places = order.argsort()[np.array([factor.first, factor.second])]
    left, low = places.min(axis=0), places.max(axis=0)
    shortlist = Shortlist(n, least_gain / unit)
    for start, stop, costs in columns.blocks(weighting, order, _ACCURACY * tol / unit):
        listed = (start <= left) & (left < stop)
        costs[low[listed] - start, left[listed] - start] = np.inf
        shortlist.offer(factor.inverse_columns(start, stop), costs, z[order])
    partners, gains = shortlist.listed()
    partners = partners[:, :PER_NODE]
    found = partners >= 0

    own_gains = descent.resistances - cost - z[factor.first] - z[factor.second]
    kept = (descent.weights == 0) & (own_gains > least_gain / unit)
    these = np.append(order[found.nonzero()[0]], factor.first[kept])
    those = np.append(order[partners[found]], factor.second[kept])
    return Scan(gains.max() * unit + _ACCURACY * tol, pairs_of(these, those, n))
