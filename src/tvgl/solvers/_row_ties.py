"""Correlations of so many nodes that they are held as the rows behind them."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.extmath import randomized_svd

from tvgl._kernels import merge_products, ward_on_graph
from tvgl._utils import Floats, Graph, Ints, Singles, Workers
from tvgl.solvers._neighbours import nearest
from tvgl.solvers._ties import DIRECT_SHARE, Blocks, Ties, in_blocks
from tvgl.solvers._tree import NEIGHBOURS, Tree, diffusion_points, neighbour_graph

_MOST_MODES = 64
_DIRECTIONS = 32  # the principal components that stand in for the correlations
_SMOOTHING_STEPS = 3
_FREE_UP_TO = 3000  # nodes; beyond that, only neighbours can be afforded as partners of a merge
_TINY = np.float32(1e-30)


class RowTies(Ties):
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

    def merge_sums(self, tree: Tree) -> Floats:
        left, right = np.diff(tree.bounds, axis=1).T.astype(np.float64)
        parts = [merge_products(table[tree.order], tree.bounds) for table in self._tables]
        sums = _summed(parts, np.array([left * (left - 1), right * (right - 1), left * right]))
        sums[:2] += left, right
        return sums

    def hierarchy(self, k: int | None) -> tuple[Tree, Any]:
        """For many clusters, smooth the rows over the graph, which needs no mode for each."""
        points = self._points()
        near, closeness = nearest(points, min(NEIGHBOURS, self.p - 1), self.workers)
        blocks = np.empty((*near.shape, near.shape[1]))
        for nodes in in_blocks(self.p, 16):
            neighbours = points[near[nodes]]
            blocks[nodes] = neighbours @ neighbours.swapaxes(1, 2)
        graph = sparse.csr_array(neighbour_graph(near, closeness.astype(np.float64), blocks))
        allowed = graph
        if k is not None and k <= _MOST_MODES:
            modes = diffusion_points(graph, k, closeness.sum(axis=1, dtype=np.float64))
            directions = randomized_svd(points, _DIRECTIONS, n_iter=2, random_state=0)[2]
            direct = DIRECT_SHARE**0.5 * (points @ directions.T)
            points = np.hstack([modes, direct], dtype=np.float32)
            allowed = sparse.csr_array(graph.shape) if self.p <= _FREE_UP_TO else graph
        else:
            walk = (graph + sparse.eye_array(self.p) / 2).astype(np.float32)
            for _ in range(_SMOOTHING_STEPS):
                points = walk @ points
        return Tree(ward_on_graph(_to_unit(points), allowed.indptr, allowed.indices)), graph

    def plain_tree(self, hint: Graph) -> Tree:
        graph = hint.adjacency()
        return Tree(ward_on_graph(self._points(), graph.indptr, graph.indices))

    def _points(self) -> Singles:
        return _to_unit(self.values[:, -self.n_searched :].copy())


def squared_lengths(table: Any) -> Any:
    """Return the sum of squares of each row."""
    return np.einsum("it,it->i", table, table)


def _to_unit(points: Singles) -> Singles:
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
