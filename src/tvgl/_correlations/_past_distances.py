"""What the rows before a frame say about its edges: as sums for each pair, or as those rows."""

from typing import NamedTuple

import numpy as np

from tvgl._correlations._distances import distances, mean_pair_count, pair_counts
from tvgl._utils import Floats, Ints, PerPair, Singles, pairs_among, take_pairs


class Past(NamedTuple):
    """Discounted sums over the rows that have both nodes of a pair, and over all rows."""

    distances: PerPair = 0.0
    counts: PerPair = 0.0
    n_rows: float = 0.0

    def among(self, nodes: Ints, p: int) -> "Past":
        """Return the past of some ascending nodes out of ``p``."""
        if not isinstance(self.distances, np.ndarray):
            return self
        pairs = pairs_among(nodes, p)
        return Past(self.distances[pairs], take_pairs(self.counts, pairs), self.n_rows)

    def totals(self) -> tuple[float, float]:
        """Return the discounted number of rows, and of those that an average pair has."""
        counts = self.counts
        return self.n_rows, float(counts.mean()) if isinstance(counts, np.ndarray) else counts

    def by_pair(self) -> "Past":
        """Return itself."""
        return self


class PastRows(NamedTuple):
    """Earlier rows, where there are too many pairs to keep sums for.

    Attributes
    ----------
    columns : ndarray of shape (p, n_rows)
        NaN is missing.
    weights : ndarray of shape (n_rows,)
        The factor on a row's squared differences, with its discount.
    discounts : ndarray of shape (n_rows,)
        What a row counts for.
    """

    columns: Singles
    weights: Floats
    discounts: Floats

    def among(self, nodes: Ints, p: int) -> "PastRows":
        """Return the past of some ascending nodes out of ``p``."""
        return self if len(nodes) == p else self._replace(columns=self.columns[nodes])

    def totals(self) -> tuple[float, float]:
        """Return the discounted number of rows, and of those that an average pair has."""
        p = len(self.columns)
        observed = p - np.isnan(self.columns).sum(axis=0)
        n_rows = float(self.discounts[observed > 1].sum())
        return n_rows, mean_pair_count(observed, p, self.discounts)

    def by_pair(self) -> Past:
        """Return the sums for each pair."""
        X = np.ascontiguousarray(self.columns.T, dtype=np.float64)
        has_gaps = bool(np.isnan(self.columns).any())
        counts = pair_counts(X, self.discounts, has_gaps)
        return Past(distances(X, self.weights, has_gaps), counts, float(self.discounts.sum()))
