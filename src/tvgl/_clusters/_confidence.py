"""How far to believe a frame's labels and edges. docs/method/clusters.md defines both."""

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import ndtr

from tvgl._correlations import Correlations, Neighbourhood, Similarity, fisher
from tvgl._kernels import partial_correlations
from tvgl._utils import Floats, Graph, Ints, n_pairs, spread

# A label is the best of several, so even a node that belongs nowhere leads by about this many
# standard errors.
_LEAD_BY_CHANCE = 0.5
# A member's correlation r with its cluster has an r / (1 - r) this many times that with the others.
_CLOSER = 1.5
_ROWS_PER_PARTNER = 4


def pools_of(correlations: Correlations, labels: Ints) -> Floats:
    """Return the sums of correlations that ``partial_correlations`` documents."""
    return _pools(labels, *correlations.raw.inside_and_outside(labels))


def label_confidence(
    correlations: Correlations, ties: Similarity, labels: Ints, pools: Floats
) -> Floats:
    """Return the chance that each node is tied to its own cluster more than to any other."""
    strengths = ties.strengths(labels, labels.max() + 1)
    lead = (strengths.own - strengths.other) * np.sqrt(correlations.sizes / 2)
    return ndtr(lead - _LEAD_BY_CHANCE) * ndtr(_belonging(correlations, labels, pools))


def _belonging(correlations: Correlations, labels: Ints, pools: Floats) -> Floats:
    """Return the z-score of each node being closer to its cluster's members than to the others.

    Taking out the common factor can by itself tie a loner to a small cluster, so this leaves it in.
    """
    inside, outside, within, across, beyond = pools.T
    size = np.bincount(labels)[labels]
    n_mates, n_others = np.maximum(size - 1, 1), len(labels) - size
    near, far = (inside - 1) / n_mates, outside / n_others
    needed = np.maximum(far, _CLOSER * far / (1 + (_CLOSER - 1) * np.abs(far)))
    # The variance of the mates' mean less the others'.
    contrast = (within - 2 * inside + 1) / n_mates**2 + beyond / n_others**2
    contrast -= 2 * (across - outside) / (n_mates * n_others)
    return (near - needed) * np.sqrt(correlations.sizes / np.maximum(contrast * (1 - far), 1e-12))


def _pools(labels: Ints, inside: Floats, outside: Floats, total: float | None = None) -> Floats:
    total = inside.sum() + outside.sum() if total is None else total
    within, across = (np.bincount(labels, values)[labels] for values in (inside, outside))
    return np.column_stack([inside, outside, within, across, total - within - 2 * across])


def edge_scores(correlations: Correlations, graph: Graph, parts: Ints, pools: Floats) -> Floats:
    """Return the z-score of each edge's partial correlation, from its more doubtful end.

    ``parts`` are labels that no edge crosses, and the ``pools`` are theirs.
    """
    rows, columns = graph.ends()
    ends, partners = np.concatenate([rows, columns]), np.concatenate([columns, rows])
    order = np.lexsort((-np.concatenate([graph.weights, graph.weights]), ends))
    degrees = np.bincount(ends, minlength=graph.p)
    sorted_pairs = np.array([ends[order], partners[order]])
    bounds = sorted_pairs[0].searchsorted(np.arange(graph.p + 1))
    total = pools[:, :2].sum()
    most = int(correlations.usual_size / _ROWS_PER_PARTNER)
    partial, sizes = np.empty((2, len(ends)))

    def measure(around: Neighbourhood) -> None:
        (nodes, inner, is_whole), local = around, correlations.among(around.nodes)
        own_pools, starts, edges, pairs = pools, bounds, order, sorted_pairs
        if local is not correlations:
            own_pools, counts = pools[nodes], np.zeros(len(nodes) + 1, np.intp)
            counts[nodes.searchsorted(inner) + 1] = degrees[inner]
            starts = counts.cumsum()
            places = (bounds[nodes] - starts[:-1]).repeat(counts[1:]) + np.arange(starts[-1])
            edges, pairs = order[places], nodes.searchsorted(sorted_pairs[:, places])
        if local is not correlations and is_whole:
            # A node's partners are taken out of its pool, which must leave nothing if they are all.
            inside = (local.raw.matrix * (parts[nodes, None] == parts[nodes])).sum(axis=1)
            own_pools = _pools(parts[nodes], inside, own_pools[:, 1], total)
        partial[edges] = partial_correlations(local.raw.matrix, starts, pairs[1], own_pools, most)
        sizes[edges] = local.pair_sizes(*pairs)

    spread(measure, correlations.around(graph, parts))
    freedom = sizes - np.minimum(degrees[ends], most) - 4
    return (fisher(partial) * np.sqrt(np.maximum(freedom, 0))).reshape(2, -1).min(axis=0)


def edge_confidence(scores: Floats, p: int) -> Floats:
    """Return one less each score's local false discovery rate among all pairs of ``p`` nodes."""
    if not len(scores):
        return scores
    # Grenander's estimate of the density of the p-values, against that of unrelated pairs.
    order, rates = (-scores).argsort(), np.empty(len(scores))
    spacings = n_pairs(p) * ndtr(-scores[order])
    spacings[1:] -= spacings[:-1].copy()
    rates[order] = isotonic_regression(spacings).x
    return np.maximum(1 - rates, 0)
