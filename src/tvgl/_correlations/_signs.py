"""Give each node a sign, so that nodes that depend on each other move the same way."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from tvgl._utils import Floats, Ints, summed_at

# Signs only change for others that leave less than this share of their disagreement.
_MARGIN = 0.5
_MOST_ROUNDS = 20


def balanced_signs(partners: Ints, correlations: Floats, known: Ints) -> Ints:
    """Return signs under which most correlations are positive, as close as may be to ``known``.

    Row i of the first two lists some partners of node i, and its correlation with each, or 0.
    """
    if (correlations * known[:, None] * known[partners] >= 0).all():
        return known
    ties = tie_matrix(partners, correlations)
    count, groups = connected_components(ties, directed=False)
    kept, fresh = outvoted(ties, known), outvoted(ties, _along_tree(ties))
    fresh *= np.where(np.bincount(groups, fresh * known) < 0, -1, 1)[groups]
    old, new = (summed_at(groups, _disagreement(ties, signs), count) for signs in (kept, fresh))
    return np.where((new < _MARGIN * old)[groups], fresh, kept)


def tie_matrix(partners: Ints, correlations: Floats) -> Any:
    """Return the symmetric sparse matrix of the signed squares of those correlations."""
    p = len(partners)
    # 32-bit indices, which older SciPy's spanning tree insists on.
    ends = np.arange(p, dtype=np.int32).repeat(partners.shape[1]), partners.astype(np.int32).ravel()
    ties = sparse.csr_array(((correlations * np.abs(correlations)).ravel(), ends), (p, p))
    ties = ties + ties.T
    ties.eliminate_zeros()
    return ties


def _along_tree(ties: Any) -> Ints:
    """Return signs that satisfy each tie of a maximum spanning forest."""
    p = ties.shape[0]
    first, second = minimum_spanning_tree(-abs(ties)).nonzero()
    # Each node stands twice, once for either sign. A negative tie crosses between the two copies.
    across = p * (ties[first, second] < 0) if len(first) else 0
    ends = np.append(first, first + p), np.append(second + across, second + p - across)
    doubled = sparse.csr_array((np.ones(2 * len(first)), ends), (2 * p, 2 * p))
    sides = connected_components(doubled, directed=False)[1]
    return np.where(sides[:p] < sides[p:], 1, -1)


def _disagreement(ties: Any, signs: Ints) -> Floats:
    """Return the weight of each node's ties that the signs leave negative."""
    return np.maximum(abs(ties).sum(axis=1) - signs * (ties @ signs), 0).round(12) / 2


def outvoted(ties: Any, signs: Ints) -> Ints:
    """Return the signs, flipped for the nodes that most of their ties disagree with."""
    signs, totals = signs.copy(), abs(ties).sum(axis=1)
    first, second = ties.nonzero()
    for _ in range(_MOST_ROUNDS):
        against = _disagreement(ties, signs)
        gains = np.where(totals - against < _MARGIN * against, 2 * against - totals, 0)
        if not gains.any():
            break
        # Two neighbours that flipped at once would disagree as before.
        ranks = gains.argsort(kind="stable").argsort()
        gains[first[ranks[first] < ranks[second]]] = 0
        signs[gains > 0] *= -1
    return signs
