"""Build the tree of the nodes, from the slow modes of their neighbour graph."""

from typing import Any, cast

import numpy as np
from scipy import sparse
from scipy.linalg import blas
from sklearn.utils.extmath import randomized_svd

from tvgl import _policy
from tvgl._clusters._tree import Tree
from tvgl._correlations import MatrixSimilarity, RowSimilarity, Similarity, to_unit
from tvgl._kernels import ward_on_graph
from tvgl._utils import Floats, Graph, Ints, Singles, lowest_by_walk, lowest_eigenpairs, product

_NEIGHBOURS = 12
_BALANCING_STEPS = 5
# The embedding has a mode per cluster, and more if the graph has more parts that are all but
# separate. If the number of clusters is open, it has this many, or one per so many nodes.
_OPEN_MODES, _NODES_PER_MODE = 32, 25
_SPARE_MODES, _SEPARATE = 8, 0.01
# A mode of the graph with eigenvalue x counts exp(-_DIFFUSION * x) in the embedding.
_DIFFUSION = 4.0
# The graph cannot tell how alike its separate parts are, so the correlations count too.
_DIRECT_SHARE = 0.05
# These are for nodes that are held as rows.
_DIRECTIONS = 32  # the principal components that stand in for the correlations
_SMOOTHING_STEPS = 3


def hierarchy(similarity: Similarity, k: int | None) -> tuple[Tree, Any, Floats]:
    """Return the tree in which to look for ``k`` clusters, its graph, and each closest tie."""
    near, closeness, slopes = similarity.neighbours(min(_NEIGHBOURS, similarity.p - 1))
    graph, rank = _neighbour_graph(near, slopes), closeness.sum(axis=1)
    if isinstance(similarity, RowSimilarity):
        graph = sparse.csr_array(graph)
        return _tree_of_rows(similarity.points(), graph, k, rank), graph, closeness.max(axis=1)
    points, direct = _diffusion_points(graph, k, rank), cast(MatrixSimilarity, similarity).matrix
    products = blas.dgemm(1.0, points, points, _DIRECT_SHARE, direct.T, trans_b=True)
    return Tree.of_similarity(products.T), graph, closeness.max(axis=1)


def plain_tree(similarity: Similarity, hint: Graph) -> Tree:
    """Return Ward's tree of the series. ``hint`` joins similar ones, and may save a search."""
    if isinstance(similarity, RowSimilarity):
        graph = hint.adjacency()
        return Tree(ward_on_graph(similarity.points(copy=True), graph.indptr, graph.indices))
    return Tree.of_similarity(cast(MatrixSimilarity, similarity).matrix)


def _tree_of_rows(points: Singles, graph: Any, k: int | None, rank: Floats) -> Tree:
    """For many clusters, smooth the rows over the graph, which needs no mode for each."""
    allowed, p = graph, len(points)
    if k is not None and k <= _policy.MODES_UP_TO:
        modes = _diffusion_points(graph, k, rank)
        directions = randomized_svd(points, _DIRECTIONS, n_iter=2, random_state=0)[2]
        direct = _DIRECT_SHARE**0.5 * (points @ directions.T)
        points = np.hstack([modes, direct], dtype=np.float32)
        allowed = sparse.csr_array(graph.shape) if p <= _policy.FREE_MERGES_UP_TO else graph
    else:
        walk = (graph + sparse.eye_array(p) / 2).astype(np.float32)
        for _ in range(_SMOOTHING_STEPS):
            points = product(walk, points)
    return Tree(ward_on_graph(to_unit(points), allowed.indptr, allowed.indices))


def _neighbour_graph(near: Ints, slopes: Floats) -> Any:
    """Return a graph with nearly unit degrees that joins each node to those that predict it.

    It is dense if it is small. Regression drops a neighbour that is only close through another.
    """
    p, count = near.shape
    weights = np.maximum(slopes - slopes.sum(axis=1, keepdims=True) / (2 * count), 1e-9)
    weights /= weights.sum(axis=1, keepdims=True)
    for _ in range(_BALANCING_STEPS):
        roots = np.sqrt(weights.sum(axis=1) + np.bincount(near.ravel(), weights.ravel(), p))
        weights /= roots[:, None] * roots[near]
    if p <= _policy.DENSE_GRAPH_UP_TO:
        graph = np.zeros((p, p))
        graph[np.arange(p)[:, None], near] = weights
    else:
        graph = sparse.csr_array((weights.ravel(), near.ravel(), count * np.arange(p + 1)), (p, p))
    return graph + graph.T


def _diffusion_points(graph: Any, k: int | None, rank: Floats) -> Floats:
    """Return a unit vector per node, from enough modes of the graph for ``k`` clusters.

    ``rank`` comes from the data, and decides where the order of the nodes would.
    """
    p = len(rank)
    count = min(max(_OPEN_MODES, p // _NODES_PER_MODE) if k is None else k + _SPARE_MODES, p)
    if 4 * count > p:
        dense = graph if isinstance(graph, np.ndarray) else graph.toarray()
        values, vectors = lowest_eigenpairs(np.eye(p) - dense, count, k, _SEPARATE)
    else:
        values, vectors = lowest_by_walk(graph, count, rank.argsort())
    kept = (np.arange(len(values)) < (k or count)) | (values < _SEPARATE)
    points = vectors[:, kept] * np.exp(-_DIFFUSION * values[kept])
    points /= np.maximum(np.sqrt((points**2).sum(axis=1, keepdims=True)), 1e-300)
    return points
