"""A graph as a list of its edges, which is how graphs pass between the parts of a fit."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tvgl._kernels import pair_ends
from tvgl._utils._pairs import (
    Floats,
    Ints,
    n_pairs,
    pair_index,
    pair_nodes,
    pairs_of,
    sparse_adjacency,
    summed_at,
)
from tvgl._utils._ram import check_bytes

Ends = NDArray[np.intc]  # a row with the two nodes of each edge
Edges = tuple[Ends, Floats]  # and the weights


class Graph(NamedTuple):
    """Positive weights at ascending positions among the pairs of ``p`` nodes."""

    pairs: Ints
    weights: Floats
    p: int

    @classmethod
    def of(cls, weights: Floats, p: int) -> "Graph":
        """Return the graph that has this weight for each pair."""
        pairs = (weights > 0).nonzero()[0]
        return cls(pairs, weights[pairs], p)

    @classmethod
    def empty(cls, p: int) -> "Graph":
        """Return the graph with no edge."""
        return cls(np.empty(0, np.intp), np.empty(0), p)

    @classmethod
    def between(cls, these: Ints, those: Ints, weights: Floats, p: int) -> "Graph":
        """Return the graph of distinct pairs of nodes, which may come in any order."""
        pairs = pairs_of(these, those, p)
        order = pairs.argsort()
        order = order[weights[order] > 0]
        return cls(pairs[order], weights[order], p)

    def ends(self) -> tuple[Ints, Ints]:
        """Return the lower and the higher node of each edge."""
        return pair_nodes(self.pairs, self.p)

    def pair_list(self) -> Ends:
        """Return the same as the kernels take them, with a row for each edge."""
        return np.ascontiguousarray(pair_ends(self.pairs, self.p).T, np.intc)

    def degrees(self) -> Floats:
        """Return the total weight at each node."""
        lower, higher = self.ends()
        weights = np.concatenate([self.weights, self.weights])
        return summed_at(np.concatenate([higher, lower]), weights, self.p)

    def dense(self) -> Floats:
        """Return a weight for each pair."""
        check_bytes(
            8 * n_pairs(self.p),
            f"A weight for each pair of {self.p:,} nodes",
            "Use `adjacency`, which is sparse.",
        )
        weights = np.zeros(n_pairs(self.p))
        weights[self.pairs] = self.weights
        return weights

    def adjacency(self) -> Any:
        """Return the symmetric CSR array."""
        return sparse_adjacency(self.pairs, self.weights, self.p)

    def among(self, nodes: Ints) -> "Graph":
        """Return the graph on some ascending nodes."""
        if len(nodes) == self.p:
            return self
        places = np.full(self.p, -1)
        places[nodes] = np.arange(len(nodes))
        ends = places[np.array(self.ends())]
        kept = ends.min(axis=0) >= 0
        return Graph(
            pair_index(ends[0, kept], ends[1, kept], len(nodes)), self.weights[kept], len(nodes)
        )

    def placed(self, nodes: Ints, p: int) -> "Graph":
        """Undo ``among``: return the graph on ``p`` nodes, of which these are its own."""
        if self.p == p:
            return self
        lower, higher = self.ends()
        return Graph(pair_index(nodes[lower], nodes[higher], p), self.weights, p)

    def within(self, places: Ints, bounds: Ints) -> list[Edges]:
        """Return the edges inside each stretch of the nodes' ``places``, the heaviest first."""
        if not len(self.pairs):
            return [(np.empty((0, 2), np.intc), self.weights)] * (len(bounds) - 1)
        ends = places[np.array(self.ends())]
        owners, others = bounds.searchsorted(ends, "right") - 1
        order = np.lexsort((-self.weights, owners))
        order = order[(owners == others)[order]]
        local = np.ascontiguousarray((ends - bounds[owners]).T[order], np.intc)
        cuts, weights = owners[order].searchsorted(np.arange(len(bounds))), self.weights[order]
        return [(local[a:b], weights[a:b]) for a, b in pairwise(cuts.tolist())]


def groups_of(labels: Ints, at_least: int = 0) -> list[Ints]:
    """Return the ascending positions that have each label from 0."""
    order, ends = labels.argsort(kind="stable"), np.bincount(labels, minlength=at_least).cumsum()
    return [order[a:b] for a, b in pairwise([0, *ends.tolist()])]
