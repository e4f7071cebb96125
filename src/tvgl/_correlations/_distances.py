"""The rows of a frame, which may have gaps, as the likelihood sees them."""

import numpy as np

from tvgl._kernels import column_sizes, edge_sums, pair_distances, row_sums
from tvgl._utils import Floats, Graph, PerPair, n_pairs
from tvgl.operators import degree_adjoint


class Rows:
    """Rows in which NaN is missing.

    Attributes
    ----------
    observed : ndarray
        The number of values in each row.
    n_usable : int
        The rows with at least two values; the others say nothing about any edge.
    levels : ndarray
        The mean of each row, which no Laplacian sees.
    spread : ndarray
        Each row's mean squared difference between two of its values.
    """

    def __init__(self, X: Floats) -> None:
        self.X = X = np.ascontiguousarray(X)
        self.observed, totals, _ = row_sums(X)
        self.has_gaps = bool(self.observed.sum() < X.size)
        self.n_usable = int(np.count_nonzero(self.observed > 1))
        self.levels = totals / np.maximum(self.observed, 1)
        self.spread = 2 * row_sums(X, self.levels)[2] / np.maximum(self.observed - 1, 1)

    def node_sizes(self) -> Floats:
        """Return a number for each node that follows it wherever its column stands."""
        return column_sizes(self.X, self.levels, np.maximum(self.spread, 1e-300) ** -0.5)

    def energy_on(self, graph: Graph) -> Floats:
        """Return ``x @ L @ x`` for each row."""
        columns = np.ascontiguousarray(self.X.T)
        return self.energy(edge_sums(columns, graph.pair_list(), graph.weights, self.has_gaps))

    def energy(self, sums: Floats) -> Floats:
        """Return the same from the ``edge_sums`` of all parts of a graph, added up.

        A row with gaps gets its observed share of an estimate: the mean over its observed edges,
        backed by one node's worth of its overall spread in case those are few.
        """
        if not (self.has_gaps and sums[2, 0]):
            return sums[0]
        energy, seen, total = sums
        p = self.X.shape[1]
        backing = 2 * np.maximum(total - seen, 0) / p
        return (energy + backing * self.spread) / (seen + backing) * (total / p) * self.observed


def distances(X: Floats, row_weights: Floats, has_gaps: bool) -> Floats:
    """Return each pair's weighted sum of squared differences, over the rows that have both."""
    out = np.empty(n_pairs(X.shape[1]))
    pair_distances(X, row_weights, out, has_gaps)
    return out


def pair_counts(X: Floats, row_weights: Floats | None, has_gaps: bool) -> PerPair:
    """Return the number, or the total weight, of the rows that have both nodes of each pair."""
    if not has_gaps:
        return float(len(X) if row_weights is None else row_weights.sum())
    present = (~np.isnan(X)).astype(np.float64)
    weights = np.ones(len(X)) if row_weights is None else row_weights
    # Rows with both = (rows with i + rows with j - rows with only one of them) / 2.
    own = np.einsum("t,ti->i", weights, present)
    return np.maximum(degree_adjoint(own) - distances(present, weights, False), 0) / 2


def mean_pair_count(observed: Floats, p: int, row_weights: Floats | float = 1.0) -> float:
    """Return the mean of those counts, from the number of values in each row."""
    return float((row_weights * observed * (observed - 1.0)).sum()) / (p * (p - 1))
