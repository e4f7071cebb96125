"""A graph as a list of its edges, which is how graphs pass between the parts of a fit."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tvgl._kernels import grouped_pairs, placed_pairs
from tvgl._utils._pairs import Floats, Ints, n_pairs, pair_nodes, sparse_adjacency, summed_at
from tvgl._utils._ram import check_bytes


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
    def joined(cls, parts: Sequence["Graph"], groups: Sequence[Ints], p: int) -> "Graph":
        """Undo ``split``."""
        if len(groups[0]) == p:
            return parts[0]
        both = zip(parts, groups, strict=True)
        pairs = np.concatenate([placed_pairs(part.pairs, nodes, p) for part, nodes in both])
        order = pairs.argsort()
        return cls(pairs[order], np.concatenate([g.weights for g in parts])[order], p)

    def ends(self) -> tuple[Ints, Ints]:
        """Return the lower and the higher node of each edge."""
        return pair_nodes(self.pairs, self.p)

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
        return self.split([nodes])[0]

    def placed(self, nodes: Ints, p: int) -> "Graph":
        """Undo ``among``: return the graph on ``p`` nodes, of which these are its own."""
        return Graph.joined([self], [nodes], p)

    def split(self, groups: Sequence[Ints]) -> list["Graph"]:
        """Return the graph on each of some disjoint groups of ascending nodes."""
        if len(groups[0]) == self.p:
            return [self]
        labels, k = np.full(self.p, -1, np.intp), len(groups)
        for label, nodes in enumerate(groups):
            labels[nodes] = label
        owners, pairs = grouped_pairs(self.pairs, labels, k)
        both = zip(groups_of(owners, k), groups, strict=False)
        return [Graph(pairs[edges], self.weights[edges], len(nodes)) for edges, nodes in both]


def groups_of(labels: Ints, at_least: int = 0) -> list[Ints]:
    """Return the ascending positions that have each label from 0."""
    order, ends = labels.argsort(kind="stable"), np.bincount(labels, minlength=at_least).cumsum()
    return [order[a:b] for a, b in pairwise([0, *ends.tolist()])]
