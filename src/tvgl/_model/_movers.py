"""Find the nodes whose past contradicts the present frame."""

import numpy as np

from tvgl._utils import Bools, Ints
from tvgl.solvers import Correlations, Ties, Tree, fisher, likeness, memberships

MIN_TEST_ROWS = 20
# A node has moved if one of its strongest ties, then or now, is nearly absent at the other time.
# The tie and its change must have so many standard errors.
_STRONGEST, _ABSENT = 0.75, 0.25
_CLEAR, _CHANGED = 3.0, 5.0
# Two clusters have merged if the correlation of their factors has risen from one to the other.
_APART, _TOGETHER = 0.6, 0.9
_MIN_MEMBERS = 5  # fewer say too little about their factor


def outdated_nodes(then: Correlations, now: Correlations, labels: Ints) -> Bools:
    """Mark the nodes that have moved, or whose cluster has split, merged or dissolved."""
    known = then.sizes >= MIN_TEST_ROWS  # newcomers have no earlier ties to compare
    members = (labels[:, None] == np.unique(labels[known & (labels >= 0)])) & known[:, None]
    moved = known & _moved(then, now, members, known)
    # What is left of a cluster's past would be at odds with the rest, and look like a cluster.
    gone = 2 * members[moved].sum(axis=0) > members.sum(axis=0)
    if members.shape[1] > 1:
        clusters = np.where(members.any(axis=1), members.argmax(axis=1), -1)
        merged = (likeness(then, clusters) < _APART) & (likeness(now, clusters) > _TOGETHER)
        large = members.sum(axis=0) >= _MIN_MEMBERS
        gone |= large & merged[large].any(axis=0)
    return moved | members[:, gone].any(axis=1)


def _moved(then: Correlations, now: Correlations, members: Bools, known: Bools) -> Bools:
    """Compare each node's ties with the old clusters, and with finer ones of the frame alone."""
    k, latest = min(members.shape[1] + 2, len(members)), now.centred()
    groups = np.hstack([members, memberships(Tree(latest).cut(k), k) * known[:, None]])
    ties = np.array([fisher(Ties(matrix).to_means(groups)) for matrix in (then.centred(), latest)])
    variances = 1 / np.array([then.sizes, now.sizes])[..., None]
    strong = ties >= np.maximum(
        _STRONGEST * ties.max(axis=2, keepdims=True), _CLEAR * variances**0.5
    )
    lost = (ties[::-1] < _ABSENT * ties) & (ties - ties[::-1] > _CHANGED * sum(variances) ** 0.5)
    return np.asarray((strong & lost).any(axis=(0, 2)))
