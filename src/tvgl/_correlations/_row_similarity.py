"""Correlations of so many nodes that they are held as the rows behind them."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from tvgl import _policy
from tvgl._correlations._neighbours import to_unit
from tvgl._correlations._pivot_search import nearly_nearest
from tvgl._correlations._similarity import RIDGE, ByGroup, Neighbours, Similarity
from tvgl._kernels import correlate_with_means, merge_products, rank_groups, ridge_slopes
from tvgl._utils import Bools, Floats, Ints, Singles, distinct, in_blocks, spread

_NEGLIGIBLE = np.float32(1e-30)
_RANKED_AT_ONCE = 256  # nodes
_ILL_FITTING = 0.02  # the share of the nodes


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
    """

    def __init__(self, values: Singles, seen: Singles | None, n_searched: int) -> None:
        self.values, self.seen, self.p = values, seen, len(values)
        self.n_searched = n_searched
        self._own = np.ones(self.p, np.float32) if seen is None else squared_lengths(seen)
        self._tables = [values] if seen is None else [values, seen]
        self._near: Ints | None = None  # the neighbours, once they have been searched for
        self._ranks: tuple[int, Ints, Ints, Floats] | None = None  # the last call of `ranked`

    def sums(self, labels: Ints, k: int) -> tuple[Floats, ByGroup]:
        within, totals, sizes = self._groups(labels, k)
        return within, lambda some: self._sums(some, labels[some], totals, sizes)

    def ranked(self, labels: Ints, k: int, homes: Ints) -> Floats:
        """Among very many groups, look only at those of the neighbours of a node's mates.

        The nodes that fit their own group worst may have the wrong neighbours, and see all groups.
        A node keeps its last ranks if none of the groups that they name has changed since.
        """
        if k <= _policy.ALL_RANKED_UP_TO or (near := self._near) is None:
            return super().ranked(labels, k, homes)
        within, totals, sizes = self._groups(labels, k)
        found, is_stale = np.empty((4, self.p)), np.ones(self.p, bool)
        if self._ranks and self._ranks[0] == k:
            _, last, last_homes, found = self._ranks
            changed = np.zeros(k + 1, bool)
            changed[labels[labels != last]] = changed[last[labels != last]] = True
            named = np.array([labels, homes, found[3].astype(np.intp)])
            found, is_stale = found.copy(), changed[named].any(axis=0) | (homes != last_homes)

        def rank(nodes: Ints, others: Ints | None = None) -> None:
            others = labels[near[nodes]] if others is None else others
            # The first two groups make sure that every node has another.
            groups = distinct(np.arange(-1, 2), labels[nodes], homes[nodes], others)
            own, home = (groups.searchsorted(each[nodes]) - 1 for each in (labels, homes))
            groups = groups[1:]
            means = self._sums(nodes, own, [total[groups] for total in totals], sizes[groups])
            correlate_with_means(means, within[groups], own)
            found[:, nodes] = ranks = rank_groups(means, own, home)
            found[3, nodes] = groups[ranks[3].astype(np.intp)]

        def stale_blocks(among: Bools | bool) -> list[Ints]:
            nodes = np.flatnonzero(is_stale & among)
            nodes = nodes[labels[nodes].argsort(kind="stable")]
            return [nodes[some] for some in in_blocks(len(nodes), _RANKED_AT_ONCE)]

        spread(rank, stale_blocks(True))
        worst = found[0] < np.quantile(found[0], _ILL_FITTING)
        spread(partial(rank, others=np.arange(k)), stale_blocks(worst))
        self._ranks = k, labels.copy(), homes.copy(), found
        return found

    def inside_and_outside(self, labels: Ints) -> Floats:
        _, totals, sizes = self._groups(labels, labels.max() + 1)
        inside, everywhere = np.empty((2, len(totals), self.p))
        for number, (table, total) in enumerate(zip(self._tables, totals, strict=True)):
            everywhere[number] = table @ total.sum(axis=0)
            for nodes in in_blocks(self.p):
                inside[number, nodes] = np.einsum("it,it->i", table[nodes], total[labels[nodes]])
        mates = _summed(list(inside - self._own), sizes[labels] - 1)
        return np.array([1 + mates, _summed(list(everywhere - inside), self.p - sizes[labels])])

    def _groups(self, labels: Ints, k: int) -> tuple[Floats, list[Singles], Singles]:
        """Return each group's sum of correlations, its total of each table, and its size."""
        members = _members(labels, k)
        totals, sizes = [members @ table for table in self._tables], members.sum(axis=1)
        own = members @ self._own.astype(np.float64)
        inner = [squared_lengths(total.astype(np.float64)) - own for total in totals]
        return sizes + _summed(inner, sizes * (sizes - 1.0)), totals, sizes

    def _sums(
        self, nodes: slice | Ints, labels: Ints, totals: list[Singles], sizes: Singles
    ) -> Floats:
        """Return the sum of each of these nodes, whose labels are given, with each group."""
        parts = [t[nodes] @ total.T for t, total in zip(self._tables, totals, strict=True)]
        rows = np.flatnonzero(labels >= 0)
        own = labels[rows]
        inner = [part[rows, own] - self._own[nodes][rows] for part in parts]
        sums = parts[0] if self.seen is None else _summed(parts, sizes)
        sums[rows, own] = 1 + _summed(inner, sizes[own] - 1)
        return sums.astype(np.float64)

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
        near, found = nearly_nearest(points, count)
        self._near, closeness = near, found.astype(np.float64)

        def regress(nodes: slice) -> Floats:
            neighbours = points[near[nodes]]
            among = (neighbours @ neighbours.swapaxes(1, 2)).astype(np.float64)
            return ridge_slopes(among, closeness[nodes], RIDGE)

        return Neighbours(near, closeness, np.vstack(spread(regress, in_blocks(self.p, 128))))

    def points(self, copy: bool = False) -> Singles:
        """Return each node's latest values, at length 1. Only a ``copy`` may be changed."""
        if not copy and self.seen is None and self.n_searched >= self.values.shape[1]:
            return self.values
        return to_unit(self.values[:, -self.n_searched :].copy())


def squared_lengths(table: Any) -> Any:
    """Return the sum of squares of each row."""
    return np.einsum("it,it->i", table, table)


def _members(labels: Ints, k: int) -> Any:
    nodes = np.flatnonzero(labels >= 0)
    ones = np.ones(len(nodes), np.float32)
    return sparse.csr_array((ones, (labels[nodes], nodes)), shape=(k, len(labels)))


def _summed(parts: list[Any], n_pairs: Any) -> Any:
    """Return sums of correlations, from those of the products and of the counts if there are."""
    if len(parts) == 1:
        return np.clip(parts[0], -n_pairs, n_pairs)
    return np.clip(parts[0] / np.maximum(parts[1], _NEGLIGIBLE), -1, 1) * n_pairs
