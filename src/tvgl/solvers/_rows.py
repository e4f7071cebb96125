"""The rows of a frame, which may have gaps, as the likelihood sees them."""

from collections.abc import Iterable

import numpy as np

from tvgl._kernels import add_row_energy, pair_distances
from tvgl._utils import Floats, Ints, Mapper, PerPair, n_pairs
from tvgl.operators import degree_adjoint


class Rows:
    """Rows in which NaN is missing.

    Attributes
    ----------
    X : ndarray
        The rows, each less its mean. No Laplacian sees the difference, and it keeps a large common
        level from cancelling the distances.
    observed : ndarray
        The number of values in each row.
    n_usable : int
        The rows with at least two values; the others say nothing about any edge.
    spread : ndarray
        Each row's mean squared difference between two of its values.
    """

    def __init__(self, X: Floats) -> None:
        gaps = np.isnan(X)
        self.has_gaps = bool(gaps.any())
        self.observed = X.shape[1] - gaps.sum(axis=1, dtype=np.float64)
        self.n_usable = int((self.observed > 1).sum())
        known = np.where(gaps, 0.0, X) if self.has_gaps else X
        level = known.sum(axis=1) / np.maximum(self.observed, 1)
        self.X = np.subtract(X, level[:, None], order="C")
        known = np.where(gaps, 0.0, self.X) if self.has_gaps else self.X
        self.spread = 2 * np.einsum("ti,ti->t", known, known) / np.maximum(self.observed - 1, 1)

    def among(self, nodes: Ints) -> Floats:
        """Return the columns of the ascending ``nodes``."""
        return self.X if len(nodes) == self.X.shape[1] else self.X.take(nodes, axis=1)

    def energy(self, parts: Iterable[tuple[Floats, Floats]], spread_work: Mapper = map) -> Floats:
        """Return ``x @ L @ x`` for each row, given the columns and weights of each part of a graph.

        A row with gaps gets its observed share of an estimate: the mean over its observed edges,
        backed by one node's worth of its overall spread in case those are few.
        """
        sums = np.zeros((3 if self.has_gaps else 1, len(self.X)))
        for part in spread_work(self._edge_sums, parts):
            sums += part
        if not (self.has_gaps and sums[2, 0]):
            return sums[0]
        energy, seen, total = sums
        p = self.X.shape[1]
        backing = 2 * np.maximum(total - seen, 0) / p
        return (energy + backing * self.spread) / (seen + backing) * (total / p) * self.observed

    def _edge_sums(self, part: tuple[Floats, Floats]) -> Floats:
        """Return each row's energy and, if there are gaps, its observed and total edge weight."""
        columns, weights = part
        sums = np.zeros((3 if self.has_gaps else 1, len(columns)))
        add_row_energy(columns, weights, sums[0], sums[1] if self.has_gaps else None)
        if self.has_gaps:
            sums[2] = weights.sum()
        return sums

    def distances(self, row_weights: Floats) -> Floats:
        """Return each pair's weighted sum of squared differences, over the rows that have both."""
        out = np.empty(n_pairs(self.X.shape[1]))
        pair_distances(self.X, row_weights, out, self.has_gaps)
        return out

    def counts(self) -> PerPair:
        """Return the number of rows that have both nodes of each pair."""
        if not self.has_gaps:
            return float(len(self.X))
        present = (~np.isnan(self.X)).astype(np.float64)
        # Rows with both = (rows with i + rows with j - rows with only one of them) / 2.
        counts = np.empty(n_pairs(self.X.shape[1]))
        pair_distances(present, np.ones(len(present)), counts, False)
        return (degree_adjoint(present.sum(axis=0)) - counts) / 2
