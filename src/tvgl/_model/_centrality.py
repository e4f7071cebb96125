"""Information centrality, from one sparse factor for all components."""

import numpy as np

from tvgl._clusters import label_components
from tvgl._utils import Floats, Graph, Ints, summed_at
from tvgl.solvers import factor_for

# Of a cluster's heaviest edge. A lighter one could make the Laplacian singular by rounding.
_NEGLIGIBLE = 1e-9
# Below this a slope is noise, and one such node's resistance would swamp every member's sum.
_LEAST_SLOPE = 0.1


def information_centrality(graph: Graph, labels: Ints, slopes: Floats) -> Floats:
    """Return one over each node's summed resistances within its cluster, scaled to a mean of 1.

    Fixed degrees give a node that follows nothing as much weight as a hub. So an edge conducts
    its weight times the ``slopes`` of its ends, which say how far each follows its neighbours.
    """
    following = np.maximum(slopes, _LEAST_SLOPE)[np.array(graph.ends())].prod(axis=0)
    graph = _within_clusters(graph._replace(weights=graph.weights * following), labels)
    k, parts = label_components(graph)
    sizes = np.bincount(parts)[parts]
    diagonal, row_sums = _grounded_inverse(graph, np.unique(parts, return_index=True)[1])
    # The resistance between i and j is G[i, i] + G[j, j] - 2 G[i, j], wherever the ground is.
    resistances = sizes * diagonal + summed_at(parts, diagonal, k)[parts] - 2 * row_sums
    linked = sizes > 1
    closeness = 1 / np.where(linked, resistances, 1)
    relative = closeness * sizes / summed_at(parts, closeness, k)[parts]
    return np.where(labels < 0, np.nan, relative * linked)


def _within_clusters(graph: Graph, labels: Ints) -> Graph:
    """Return the edges inside the clusters, each as a share of its cluster's heaviest."""
    these, those = labels[np.array(graph.ends())]
    heaviest = np.zeros(labels.max() + 1)
    np.maximum.at(heaviest, these, graph.weights)
    shares = graph.weights / heaviest[these]
    kept = (these == those) & (shares > _NEGLIGIBLE)
    return Graph(graph.pairs[kept], shares[kept], graph.p)


def _grounded_inverse(graph: Graph, roots: Ints) -> tuple[Floats, Floats]:
    """Return the inverse Laplacian's diagonal and row sums, with ``roots`` tied to ground."""
    ends, sums = graph.pair_list(), summed_at(roots, np.ones(len(roots)), graph.p)
    sums += graph.degrees()
    factor = factor_for(ends, graph.p)
    factor.factorize(ends, graph.weights, sums)
    row_sums = factor.solve(np.ones(graph.p))
    return factor.inverse_diagonal(), row_sums
