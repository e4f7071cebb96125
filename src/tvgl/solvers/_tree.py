"""A hierarchy of the nodes, from the slow modes of their neighbour graph."""

from typing import Any, Self

import numpy as np
from scipy import sparse

from tvgl._kernels import lay_out_tree, ridge_slopes, ward_of_costs
from tvgl._utils import Bools, Floats, Ints
from tvgl.solvers._spectrum import lowest_by_walk, lowest_eigenpairs

NEIGHBOURS = 12
_RIDGE = 1.0
_BALANCING_STEPS = 5
# The embedding has a mode per cluster, and more if the graph has more parts that are all but
# separate. If the number of clusters is open, it has this many, or one per so many nodes.
_OPEN_MODES, _NODES_PER_MODE = 32, 25
_SPARE_MODES, _SEPARATE = 8, 0.01
# A mode of the graph with eigenvalue x counts exp(-_DIFFUSION * x) in the embedding.
_DIFFUSION = 4.0
_DENSE_UP_TO = 300


class Tree:
    """Ward's hierarchy. Merge m joins the nodes ``order[a:b]`` and ``order[b:c]``.

    Parameters
    ----------
    merges : ndarray
        As SciPy's ``linkage`` gives them.

    Attributes
    ----------
    order : ndarray of shape (p,)
    bounds : ndarray of shape (p - 1, 3)
        Each merge's a, b and c, the first merge first.
    """

    def __init__(self, merges: Floats) -> None:
        self.order, self.bounds = lay_out_tree(merges)

    @classmethod
    def of_similarity(cls, similarity: Floats) -> Self:
        """Return the tree of points with these inner products, and equal lengths."""
        return cls(ward_of_costs(similarity.max() - similarity))

    def weight_between(self, graph: Any) -> Floats:
        """Return, for each merge, the weight of the edges between its sides."""
        p, edges = len(self.order), sparse.coo_array(graph)
        low, high = np.sort(self.order.argsort()[np.array([edges.row, edges.col])], axis=0)
        # An edge belongs to the last merge whose seam lies between its ends.
        latest, merges = self.bounds[:, 1].argsort(), np.zeros(len(low), np.intp)
        for span in 2 ** np.arange((p - 1).bit_length()):
            fits = np.flatnonzero((high - low >= span) & (high - low < 2 * span))
            merges[fits] = np.maximum(latest[low[fits]], latest[high[fits] - span])
            latest = np.maximum(latest[:-span], latest[span:])
        return np.bincount(merges, edges.data, p - 1) / 2

    def cut(self, k: int, also: Bools | None = None) -> Ints:
        """Undo the last ``k - 1`` merges, ``also`` some others, and all that these are part of."""
        p = len(self.order)
        undone = np.arange(p - 1) >= p - k
        if also is not None:
            seams = np.bincount(self.bounds[undone | also, 1], minlength=p).cumsum()
            undone = seams[self.bounds[:, 2] - 1] > seams[self.bounds[:, 0]]
        begins = np.zeros(p, np.intp)
        begins[self.bounds[undone, 1]] = 1
        labels = np.empty(p, np.intp)
        labels[self.order] = begins.cumsum()
        return labels


def neighbour_graph(near: Ints, closeness: Floats, blocks: Floats) -> Any:
    """Return a graph with nearly unit degrees that joins each node to those that predict it.

    It is dense if it is small. Regression drops a neighbour that is only close through another.
    ``closeness`` holds each node's correlations with its neighbours, and ``blocks`` theirs with
    each other.
    """
    p, count = near.shape
    slopes = ridge_slopes(blocks, closeness, _RIDGE)
    weights = np.maximum(slopes - slopes.sum(axis=1, keepdims=True) / (2 * count), 1e-9)
    weights /= weights.sum(axis=1, keepdims=True)
    for _ in range(_BALANCING_STEPS):
        roots = np.sqrt(weights.sum(axis=1) + np.bincount(near.ravel(), weights.ravel(), p))
        weights /= roots[:, None] * roots[near]
    if p <= _DENSE_UP_TO:
        graph = np.zeros((p, p))
        graph[np.arange(p)[:, None], near] = weights
    else:
        graph = sparse.csr_array((weights.ravel(), near.ravel(), count * np.arange(p + 1)), (p, p))
    return graph + graph.T


def diffusion_points(graph: Any, k: int | None, rank: Floats) -> Floats:
    """Return a unit vector per node, from enough modes of the graph for ``k`` clusters.

    ``rank`` comes from the data, and decides where the order of the nodes would.
    """
    p = len(rank)
    count = min(max(_OPEN_MODES, p // _NODES_PER_MODE) if k is None else k + _SPARE_MODES, p)
    if isinstance(graph, np.ndarray) or 4 * count > p:
        dense = graph if isinstance(graph, np.ndarray) else graph.toarray()
        values, vectors = lowest_eigenpairs(np.eye(p) - dense, count, k, _SEPARATE)
    else:
        values, vectors = lowest_by_walk(graph, count, rank.argsort())
    kept = (np.arange(len(values)) < (k or count)) | (values < _SEPARATE)
    points = vectors[:, kept] * np.exp(-_DIFFUSION * values[kept])
    points /= np.maximum(np.sqrt((points**2).sum(axis=1, keepdims=True)), 1e-300)
    return points
