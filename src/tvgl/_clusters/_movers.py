"""Find the nodes whose past contradicts the present frame."""

import numpy as np

from tvgl._clusters._hierarchy import plain_tree
from tvgl._clusters._partition import renumbered
from tvgl._clusters._separation import likeness
from tvgl._correlations import Correlations, fisher
from tvgl._utils import Bools, Floats, Graph, Ints, in_blocks, spread

MIN_TEST_ROWS = 20
# A node has moved if one of its strongest ties, then or now, is nearly absent at the other time.
# The tie and its change must have so many standard errors.
_STRONGEST, _ABSENT = 0.75, 0.25
_CLEAR, _CHANGED = 3.0, 5.0
# Two clusters have merged if the correlation of their factors has risen from one to the other.
_APART, _TOGETHER = 0.6, 0.9
_MIN_MERGE_ROWS = 30  # independent ones; on fewer, two factors rise that far by chance
_CLUSTERS_PER_SPLIT = 16  # the frame is cut finer by two clusters, and one for each so many
_MIN_MEMBERS = 5  # fewer say too little about their factor


def outdated_nodes(then: Correlations, now: Correlations, labels: Ints, graph: Graph) -> Bools:
    """Mark the nodes that have moved, or whose cluster has split, merged or dissolved.

    The labels and the graph are the last frame's.
    """
    known = then.sizes >= MIN_TEST_ROWS  # newcomers have no earlier ties to compare
    placed = known & (labels >= 0)
    clusters = renumbered(np.where(placed, labels, -1))
    k = int(clusters.max()) + 1
    moved = known & _moved(then, now, clusters, known, graph)
    # What is left of a cluster's past would be at odds with the rest, and look like a cluster.
    sizes = np.bincount(clusters[placed], minlength=k)
    gone = 2 * np.bincount(clusters[placed & moved], minlength=k) > sizes
    if k > 1 and now.usual_size >= _MIN_MERGE_ROWS:
        large, together = sizes >= _MIN_MEMBERS, likeness(now, clusters) > _TOGETHER
        np.fill_diagonal(together, False)
        if together.any():
            gone |= large & (together & (likeness(then, clusters) < _APART))[large].any(axis=0)
    return moved | np.append(gone, False)[clusters]


def _moved(then: Correlations, now: Correlations, old: Ints, known: Bools, graph: Graph) -> Bools:
    """Compare each node's ties with the old clusters, and with finer ones of the frame alone."""
    both, k = (then.centred(), now.centred()), old.max() + 1
    n_finer = min(k + 2 + k // _CLUSTERS_PER_SPLIT, len(old))
    finer = np.where(known, plain_tree(both[1], graph).cut(n_finer), -1)
    groupings = [(old, max(k, 1)), (finer, n_finer)]
    errors = 1 / np.sqrt([then.sizes, now.sizes])[..., None]
    tables = [[time.to_means(*groups) for groups in groupings] for time in both]

    def judge(nodes: slice) -> Bools:
        ties = np.array([np.hstack([means_of(nodes) for means_of in time]) for time in tables])
        return _has_lost_a_tie(fisher(ties), errors[:, nodes])

    return np.concatenate(spread(judge, in_blocks(len(old), 512)))


def _has_lost_a_tie(ties: Floats, errors: Floats) -> Bools:
    least = np.maximum(_STRONGEST * ties.max(axis=2, keepdims=True), _CLEAR * errors)
    times, nodes, groups = (ties >= least).nonzero()
    strong, other = ties[times, nodes, groups], ties[1 - times, nodes, groups]
    lost = (other < _ABSENT * strong) & (strong - other > _CHANGED * np.hypot(*errors[:, nodes, 0]))
    return np.bincount(nodes[lost], minlength=ties.shape[1]) > 0
