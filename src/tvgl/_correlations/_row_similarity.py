"""Correlations of so many nodes that they are held as the rows behind them."""

from typing import Any

import numpy as np
from scipy import sparse

from tvgl._correlations._neighbours import nearest
from tvgl._correlations._similarity import Blocks, Neighbours, Similarity
from tvgl._kernels import merge_products
from tvgl._utils import Floats, Ints, Singles, Workers, in_blocks

_TINY = np.float32(1e-30)


class RowSimilarity(Similarity):
    """The correlation of two nodes is the product of their ``values`` over that of their ``seen``.

    A sum over many pairs takes that ratio once, so a pair counts by the rows that it has.

    Parameters
    ----------
    values : ndarray of shape (p, n_rows)
        0 at a gap. Each node's are as long as its ``seen``, or of length 1 if there are no gaps.
    seen : ndarray of shape (p, n_rows + 1) or None
        The last column stands for a few rows of no correlation.
    n_searched : int
        Neighbours and trees rest on this many of the latest rows.
    workers : Workers
    """

    def __init__(
        self, values: Singles, seen: Singles | None, n_searched: int, workers: Workers
    ) -> None:
        self.values, self.seen, self.p = values, seen, len(values)
        self.n_searched, self.workers = n_searched, workers
        self._own = np.ones(self.p, np.float32) if seen is None else squared_lengths(seen)
        self._tables = [values] if seen is None else [values, seen]

    def sums(self, labels: Ints, k: int) -> tuple[Floats, Blocks]:
        members = _members(labels, k)
        totals, sizes = [members @ table for table in self._tables], members.sum(axis=1)
        own = members @ self._own.astype(np.float64)
        inner = [squared_lengths(total.astype(np.float64)) - own for total in totals]
        within = sizes + _summed(inner, sizes * (sizes - 1.0))
        return within, self._node_sums(labels, totals, sizes)

    def _node_sums(self, labels: Ints, totals: list[Singles], sizes: Singles) -> Blocks:
        for nodes in in_blocks(self.p):
            parts = [t[nodes] @ total.T for t, total in zip(self._tables, totals, strict=True)]
            rows = np.flatnonzero(labels[nodes] >= 0)
            own = labels[nodes][rows]
            inner = [part[rows, own] - self._own[nodes][rows] for part in parts]
            sums = parts[0] if self.seen is None else _summed(parts, sizes)
            sums[rows, own] = 1 + _summed(inner, sizes[own] - 1)
            yield nodes, sums.astype(np.float64)

    def cluster_sums(self, labels: Ints) -> Floats:
        members = _members(labels, labels.max() + 1)
        totals = [(members @ table).astype(np.float64) for table in self._tables]
        sizes, own = np.diff(members.indptr), np.diag(members @ self._own.astype(np.float64))
        pairs = np.outer(sizes, sizes) - np.diag(sizes)
        return np.diag(sizes) + _summed([total @ total.T - own for total in totals], pairs)

    def merge_sums(self, order: Ints, bounds: Ints) -> Floats:
        left, right = np.diff(bounds, axis=1).T.astype(np.float64)
        parts = [merge_products(table[order], bounds) for table in self._tables]
        sums = _summed(parts, np.array([left * (left - 1), right * (right - 1), left * right]))
        sums[:2] += left, right
        return sums

    def neighbours(self, count: int) -> Neighbours:
        points = self.points()
        near, closeness = nearest(points, count, self.workers)
        among = np.empty((*near.shape, near.shape[1]))
        for nodes in in_blocks(self.p, 16):
            neighbours = points[near[nodes]]
            among[nodes] = neighbours @ neighbours.swapaxes(1, 2)
        return Neighbours(near, closeness.astype(np.float64), among)

    def points(self) -> Singles:
        """Return each node's latest values, at length 1."""
        return to_unit(self.values[:, -self.n_searched :].copy())


def squared_lengths(table: Any) -> Any:
    """Return the sum of squares of each row."""
    return np.einsum("it,it->i", table, table)


def to_unit(points: Singles) -> Singles:
    """Give each row the length 1, in place."""
    points /= np.sqrt(squared_lengths(points) + _TINY)[:, None]
    return points


def _members(labels: Ints, k: int) -> Any:
    nodes = np.flatnonzero(labels >= 0)
    ones = np.ones(len(nodes), np.float32)
    return sparse.csr_array((ones, (labels[nodes], nodes)), shape=(k, len(labels)))


def _summed(parts: list[Any], n_pairs: Any) -> Any:
    """Return sums of correlations, from those of the products and of the counts if there are."""
    if len(parts) == 1:
        return np.clip(parts[0], -n_pairs, n_pairs)
    return np.clip(parts[0] / np.maximum(parts[1], _TINY), -1, 1) * n_pairs
