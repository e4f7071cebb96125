"""The paper's measures of a learned graph and of its clusters.

A graph may be a weight vector, a dense or sparse adjacency or Laplacian matrix, or a ``Frame``.
The label -1 of a node that sat out counts as a cluster like any other; drop such nodes first to
leave them out.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score, f1_score
from sklearn.metrics.cluster import contingency_matrix

from tvgl._utils import Floats, Ints, check_number, pair_nodes
from tvgl.operators import adjacency_adjoint, degree

__all__ = ["accuracy", "adjusted_rand_index", "f_score", "modularity", "purity", "relative_error"]


def f_score(true_graph: Any, graph: Any, *, threshold: float = 1e-3) -> float:
    """Return the F-score of the edges, ignoring weights under ``threshold`` times the largest."""
    truth, estimate = _significant(true_graph, graph, threshold)
    either = (truth > 0) | (estimate > 0)
    return float(f1_score(truth[either] > 0, estimate[either] > 0)) if either.any() else 1.0


def relative_error(true_graph: Any, graph: Any, *, threshold: float = 1e-3) -> float:
    """Return RelErr, the relative Frobenius error of the Laplacian.

    Weights under ``threshold`` times the largest are dropped, and both are scaled to one trace.
    """
    truth, estimate = _significant(true_graph, graph, threshold)
    if not truth.any():
        raise ValueError("The true graph has no edges, so no error is relative to it.")
    truth, estimate = truth / truth.sum(), estimate / (estimate.sum() or 1.0)
    return _laplacian_norm(truth - estimate) / _laplacian_norm(truth)


def accuracy(true_labels: ArrayLike, labels: ArrayLike) -> float:
    """Return ACC, the share of nodes that are right under the best matching of clusters."""
    table = _contingency(true_labels, labels)
    return float(table[linear_sum_assignment(table, maximize=True)].sum() / table.sum())


def purity(true_labels: ArrayLike, labels: ArrayLike) -> float:
    """Return the share of nodes that belong to the largest true group of their cluster."""
    table = _contingency(true_labels, labels)
    return float(table.max(axis=0).sum() / table.sum())


def adjusted_rand_index(true_labels: ArrayLike, labels: ArrayLike) -> float:
    """Return ARI, which is 1 for equal partitions and about 0 for unrelated ones."""
    return float(adjusted_rand_score(*_label_pair(true_labels, labels)))


def modularity(graph: Any, labels: ArrayLike) -> float:
    """Return the modularity of ``labels`` on ``graph``. The paper's MOD uses the true labels."""
    weights, groups = _weights(graph), _codes(labels)
    degrees = degree(weights)
    if len(groups) != len(degrees):
        raise ValueError(f"The graph has {len(degrees)} nodes, but there are {len(groups)} labels.")
    if not weights.any():
        raise ValueError("A graph with no edges has no modularity.")
    index = np.flatnonzero(weights)
    rows, columns = pair_nodes(index, len(degrees))
    within = weights[index][groups[rows] == groups[columns]].sum() / weights.sum()
    return float(within - ((np.bincount(groups, degrees) / degrees.sum()) ** 2).sum())


def _weights(graph: Any) -> Floats:
    graph = getattr(graph, "weights", graph)
    values = np.asarray(graph.toarray() if sparse.issparse(graph) else graph, dtype=np.float64)
    if values.ndim == 2:
        weights = adjacency_adjoint(values) / 2
        values = -weights if (weights <= 0).all() else weights
    if values.ndim != 1 or not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(
            "A graph must be finite non-negative weights, or their adjacency or Laplacian matrix."
        )
    return values


def _significant(true_graph: Any, graph: Any, threshold: float) -> tuple[Floats, Floats]:
    check_number("threshold", threshold, maximum=1)
    truth, estimate = (
        np.where(weights < threshold * weights.max(initial=0), 0.0, weights)
        for weights in (_weights(true_graph), _weights(graph))
    )
    if len(truth) != len(estimate):
        raise ValueError(f"The graphs differ in size: {len(truth)} and {len(estimate)} pairs.")
    return truth, estimate


def _laplacian_norm(weights: Floats) -> float:
    return float(np.sqrt(2 * (weights**2).sum() + (degree(weights) ** 2).sum()))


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
