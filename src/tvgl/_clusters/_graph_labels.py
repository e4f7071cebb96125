"""Label a finished graph: by its components, or else by deterministic spectral clustering."""

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from tvgl._utils import Floats, Graph, Ints, lowest_eigenpairs
from tvgl.operators import laplacian

_LLOYD_STEPS = 30


def _cluster_embedding(vectors: Floats) -> Ints:
    """Return one cluster per eigenvector: Ward's clusters, refined by Lloyd's steps."""
    k = vectors.shape[1]
    points = vectors / np.maximum(np.sqrt((vectors**2).sum(axis=1, keepdims=True)), 1e-300)
    labels = _ward(points, k)
    for _ in range(_LLOYD_STEPS):
        sums = np.zeros((k, k))
        np.add.at(sums, labels, points)
        distances = cdist(points, sums / np.bincount(labels)[:, None], "sqeuclidean")
        nearest = distances.argmin(axis=1)
        if (nearest == labels).all() or not np.bincount(nearest, minlength=k).all():
            break
        labels = nearest
    return labels


def label_graph(
    weights: Floats, p: int, n_clusters: int, vectors: Floats | None = None
) -> tuple[Ints, int]:
    """Return a graph's labels and its number of components.

    The labels are the components if there are ``n_clusters`` of them, and else spectral clusters.
    ``vectors`` are the Laplacian's lowest eigenvectors, if they are known.
    """
    count, labels = label_components(Graph.of(weights, p))
    if count != n_clusters:
        if vectors is None:
            vectors = lowest_eigenpairs(laplacian(weights), n_clusters)[1]
        labels = _cluster_embedding(vectors)
    return labels.astype(np.intp), count


def label_components(graph: Graph) -> tuple[int, Ints]:
    """Return the number of a graph's components, and each node's."""
    count, labels = connected_components(graph.adjacency(), directed=False)
    return int(count), labels.astype(np.intp)


def _ward(points: Floats, k: int) -> Ints:
    # SciPy's fcluster can return fewer than k clusters when heights tie, and cut_tree is slow.
    p = len(points)
    merges = linkage(points, "ward")[: p - k, :2].astype(np.intp)
    roots = np.arange(2 * p - k)
    roots[merges] = np.arange(p, 2 * p - k)[:, None]
    for _ in range(p.bit_length()):
        roots = roots[roots]
    return np.unique(roots[:p], return_inverse=True)[1]
