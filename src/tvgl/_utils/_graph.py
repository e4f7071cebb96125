"""A graph as a list of its edges, which is how graphs pass between the parts of a fit."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tvgl._utils._pairs import Floats, Ints, n_pairs, pair_index, pair_nodes, sparse_adjacency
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
        sizes = [len(nodes) for nodes in groups]
        nodes, starts, _ = _laid_out(groups, sizes)
        firsts = np.cumsum([0, *map(n_pairs, sizes[:-1])]).tolist()
        places = np.concatenate([g.pairs + first for g, first in zip(parts, firsts, strict=True)])
        rows = starts.searchsorted(places, side="right") - 1
        pairs = pair_index(nodes[rows], nodes[places - starts[rows] + rows + 1], p)
        order = pairs.argsort()
        return cls(pairs[order], np.concatenate([g.weights for g in parts])[order], p)

    def ends(self) -> tuple[Ints, Ints]:
        """Return the lower and the higher node of each edge."""
        return pair_nodes(self.pairs, self.p)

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
        sizes = [len(nodes) for nodes in groups]
        nodes, starts, owners = _laid_out(groups, sizes)
        slots = np.full(self.p, -1)
        slots[nodes] = np.arange(len(nodes))
        rows, columns = (slots[end] for end in self.ends())
        inside = ((owners[rows] == owners[columns]) & (rows >= 0) & (columns >= 0)).nonzero()[0]
        places = (starts[rows] - rows - 1 + columns)[inside]
        order = places.argsort()
        places, weights = places[order], self.weights[inside[order]]
        firsts = np.cumsum([0, *map(n_pairs, sizes)])
        bounds = pairwise(places.searchsorted(firsts).tolist())
        return [
            Graph(places[a:b] - first, weights[a:b], size)
            for (a, b), first, size in zip(bounds, firsts.tolist(), sizes, strict=False)
        ]


def groups_of(labels: Ints) -> list[Ints]:
    """Return the ascending nodes that have each label from 0."""
    order = labels.argsort(kind="stable")
    return [order[a:b] for a, b in pairwise([0, *np.bincount(labels).cumsum().tolist()])]


def _laid_out(groups: Sequence[Ints], sizes: list[int]) -> tuple[Ints, Ints, Ints]:
    """Put the groups end to end. Return the nodes, where their pairs begin, and their groups."""
    owners = np.arange(len(sizes)).repeat(sizes)
    later = np.cumsum(sizes)[owners] - np.arange(1, len(owners) + 1)
    return np.concatenate(groups), later.cumsum() - later, owners
