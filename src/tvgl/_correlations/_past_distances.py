"""What the rows before a frame say about its edges: as sums for each pair, or as those rows."""

from typing import NamedTuple

import numpy as np

from tvgl._correlations._distances import distances, mean_pair_count, pair_counts
from tvgl._kernels import all_pairs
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

    @property
    def has_gaps(self) -> bool:
        """Whether there are earlier rows with gaps. These are only sums."""
        return False

    def for_solver(self, nodes: Ints, p: int) -> tuple["PastRows", tuple[Floats, Floats]]:
        """Return the past of some nodes, in their order, as rows and as sums."""
        if not isinstance(self.distances, np.ndarray):
            return _NO_ROWS, _NO_SUMS
        pairs = all_pairs(nodes, p)
        return _NO_ROWS, (self.distances[pairs], np.atleast_1d(take_pairs(self.counts, pairs)))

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

    @property
    def has_gaps(self) -> bool:
        """Whether any value is missing."""
        return bool(np.isnan(self.columns.sum()))

    def for_solver(self, nodes: Ints, p: int) -> tuple["PastRows", tuple[Floats, Floats]]:
        """Return the past of some nodes, in their order, as rows and as sums."""
        return self._replace(columns=self.columns[nodes]), _NO_SUMS

    def totals(self) -> tuple[float, float]:
        """Return the discounted number of rows, and of those that an average pair has."""
        p = len(self.columns)
        observed = p - np.isnan(self.columns).sum(axis=0)
        n_rows = float(self.discounts[observed > 1].sum())
        return n_rows, mean_pair_count(observed, p, self.discounts)

    def by_pair(self) -> Past:
        """Return the sums for each pair."""
        X = np.ascontiguousarray(self.columns.T, dtype=np.float64)
        has_gaps = self.has_gaps
        counts = pair_counts(X, self.discounts, has_gaps)
        return Past(distances(X, self.weights, has_gaps), counts, float(self.discounts.sum()))


_NO_ROWS = PastRows(np.empty((0, 0), np.float32), np.empty(0), np.empty(0))
_NO_SUMS = np.zeros(1), np.zeros(1)
