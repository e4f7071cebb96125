"""The paper's measures of a learned graph and of its clusters.

A graph may be a weight vector, a dense or sparse adjacency or Laplacian matrix, or a ``Frame``.
Sparse matrices and frames are never made dense.
The label -1 of a node that sat out counts as a cluster like any other; drop such nodes first to
leave them out.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.cluster import contingency_matrix

from tvgl._utils import Floats, Graph, Ints, check_number, n_pairs, pair_index, sparse_laplacian
from tvgl.operators import adjacency_adjoint, degree

__all__ = ["accuracy", "adjusted_rand_index", "f_score", "modularity", "purity", "relative_error"]


def f_score(true_graph: Any, graph: Any, *, threshold: float = 1e-3) -> float:
    """Return the F-score, which says how well two graphs agree on where the edges are.

    Parameters
    ----------
    true_graph, graph : Frame, weight vector, or adjacency or Laplacian matrix
        The known graph and the learned one. A matrix may be sparse.
    threshold : float, default=1e-3
        A weight under this share of its graph's largest counts as no edge.

    Returns
    -------
    float
        Twice the shared edges over the edges of both graphs: 1 for the same edges, and 0 if none
        is shared.

    Examples
    --------
    >>> from tvgl import metrics
    >>> metrics.f_score([1, 1, 0], [2, 0, 1])
    0.5
    """
    truth, estimate = _significant(true_graph, graph, threshold)
    shared = np.intersect1d(truth.pairs, estimate.pairs, assume_unique=True)
    n_edges = len(truth.pairs) + len(estimate.pairs)
    return 2 * len(shared) / n_edges if n_edges else 1.0


def relative_error(true_graph: Any, graph: Any, *, threshold: float = 1e-3) -> float:
    """Return RelErr, the relative Frobenius error of the Laplacian.

    Parameters
    ----------
    true_graph, graph : Frame, weight vector, or adjacency or Laplacian matrix
        The known graph and the learned one. A matrix may be sparse.
    threshold : float, default=1e-3
        A weight under this share of its graph's largest counts as no edge.

    Returns
    -------
    float
        The error once both Laplacians are scaled to the same trace. It is 0 for proportional
        weights.

    Examples
    --------
    >>> from tvgl import metrics
    >>> metrics.relative_error([1, 1, 0], [2, 2, 0])
    0.0
    """
    truth, estimate = _significant(true_graph, graph, threshold)
    if not len(truth.pairs):
        raise ValueError("The true graph has no edges, so no error is relative to it.")
    true, found = (
        sparse_laplacian(one.adjacency()) / (one.weights.sum() or 1.0) for one in (truth, estimate)
    )
    return float(np.linalg.norm((true - found).data) / np.linalg.norm(true.data))


def accuracy(true_labels: ArrayLike, labels: ArrayLike) -> float:
    """Return ACC, the share of nodes that are right under the best matching of clusters.

    Parameters
    ----------
    true_labels, labels : array of shape (n_nodes,)
        The known group and the learned cluster of each node, as numbers or text.

    Returns
    -------
    float
        From 0 to 1. Each cluster is matched with at most one group.

    Examples
    --------
    >>> from tvgl import metrics
    >>> metrics.accuracy(["a", "a", "b", "b"], [0, 0, 1, 2])
    0.75
    """
    table = _contingency(true_labels, labels)
    return float(table[linear_sum_assignment(table, maximize=True)].sum() / table.sum())


def purity(true_labels: ArrayLike, labels: ArrayLike) -> float:
    """Return the share of nodes that belong to the largest true group of their cluster.

    Parameters
    ----------
    true_labels, labels : array of shape (n_nodes,)
        The known group and the learned cluster of each node, as numbers or text.

    Returns
    -------
    float
        From 0 to 1. Splitting a group does not lower it.

    Examples
    --------
    >>> from tvgl import metrics
    >>> metrics.purity(["a", "a", "b", "b"], [0, 0, 1, 2])
    1.0
    """
    table = _contingency(true_labels, labels)
    return float(table.max(axis=0).sum() / table.sum())


def adjusted_rand_index(true_labels: ArrayLike, labels: ArrayLike) -> float:
    """Return ARI, which is 1 for equal partitions and about 0 for unrelated ones.

    Parameters
    ----------
    true_labels, labels : array of shape (n_nodes,)
        The known group and the learned cluster of each node, as numbers or text.

    Returns
    -------
    float
        It is negative if the partitions agree less than chance would have them.

    Examples
    --------
    >>> from tvgl import metrics
    >>> round(metrics.adjusted_rand_index(["a", "a", "b", "b"], [0, 0, 1, 2]), 2)
    0.57
    """
    return float(adjusted_rand_score(*_label_pair(true_labels, labels)))


def modularity(graph: Any, labels: ArrayLike) -> float:
    """Return the modularity of ``labels`` on ``graph``. The paper's MOD uses the true labels.

    Parameters
    ----------
    graph : Frame, weight vector, or adjacency or Laplacian matrix
        A matrix may be sparse.
    labels : array of shape (n_nodes,)
        The group of each node.

    Returns
    -------
    float
        The share of the edge weight that lies within groups, less the share that chance would give.

    Examples
    --------
    >>> from tvgl import metrics
    >>> two_pairs = [1, 0, 0, 0, 0, 1]
    >>> metrics.modularity(two_pairs, [0, 0, 1, 1])
    0.5
    """
    edges, groups = _edges(graph), _codes(labels)
    if len(groups) != edges.p:
        raise ValueError(f"The graph has {edges.p} nodes, but there are {len(groups)} labels.")
    if not len(edges.pairs):
        raise ValueError("A graph with no edges has no modularity.")
    ends, shares = groups[np.array(edges.ends())], edges.weights / edges.weights.sum()
    volumes = np.bincount(ends.ravel(), np.tile(shares / 2, 2))
    return float(shares[ends[0] == ends[1]].sum() - (volumes**2).sum())


def _edges(graph: Any) -> Graph:
    if hasattr(graph, "_graph"):
        return graph._graph
    if sparse.issparse(graph) and graph.ndim == 2:
        p = graph.shape[0]
        if graph.shape != (p, p):
            raise ValueError(f"A graph's matrix must be square; got shape {graph.shape}.")
        matrix = sparse.csr_array(graph, dtype=np.float64)
        upper = sparse.triu(matrix + matrix.T, 1, format="coo")
        pairs = pair_index(upper.row, upper.col, p)
        order = pairs.argsort()
        return Graph(pairs[order], _checked(_unsigned(upper.data[order] / 2)), p)
    graph = getattr(graph, "weights", graph)
    values = np.asarray(graph.toarray() if sparse.issparse(graph) else graph, dtype=np.float64)
    values = _checked(_unsigned(adjacency_adjoint(values) / 2) if values.ndim == 2 else values)
    return Graph.of(values, len(degree(values)))


def _unsigned(entries: Floats) -> Floats:
    """Return the weights, from the entries of an adjacency matrix or of a Laplacian."""
    return -entries if (entries <= 0).all() else entries


def _checked(weights: Floats) -> Floats:
    if weights.ndim != 1 or not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError(
            "A graph must be finite non-negative weights, or their adjacency or Laplacian matrix."
        )
    return weights


def _significant(true_graph: Any, graph: Any, threshold: float) -> list[Graph]:
    check_number("threshold", threshold, maximum=1)
    both = []
    for pairs, weights, p in (_edges(true_graph), _edges(graph)):
        kept = weights >= threshold * weights.max(initial=0)
        both.append(Graph(pairs[kept], weights[kept], p))
    if both[0].p != both[1].p:
        sizes = " and ".join(str(n_pairs(one.p)) for one in both)
        raise ValueError(f"The graphs differ in size: {sizes} pairs.")
    return both


def _codes(labels: ArrayLike) -> Ints:
    values = np.asarray(labels)
    if values.ndim != 1 or not len(values):
        raise ValueError(f"Labels must be one value per node; got shape {values.shape}.")
    if (values != values).any():
        raise ValueError("Some labels are missing. Drop those nodes, or give them a label.")
    return np.unique(values, return_inverse=True)[1]


def _label_pair(true_labels: ArrayLike, labels: ArrayLike) -> tuple[Ints, Ints]:
    truth, found = _codes(true_labels), _codes(labels)
    if len(truth) != len(found):
        raise ValueError(f"The labels differ in length: {len(truth)} and {len(found)}.")
    return truth, found


def _contingency(true_labels: ArrayLike, labels: ArrayLike) -> Ints:
    return contingency_matrix(*_label_pair(true_labels, labels))
