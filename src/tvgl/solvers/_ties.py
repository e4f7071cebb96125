"""How strongly each node is tied to each cluster, whichever way the correlations are held."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import blas

from tvgl._kernels import correlate_with_means, group_sums, merge_sums, rank_groups
from tvgl._utils import Floats, Graph, Ints
from tvgl.solvers._tree import NEIGHBOURS, Tree, diffusion_points, neighbour_graph

# Tables of nodes by groups come in blocks of so many nodes.
NODES_AT_ONCE = 2048
# The graph cannot tell how alike its separate parts are, so the correlations count too.
DIRECT_SHARE = 0.05

Blocks = Iterator[tuple[slice, Floats]]


class Strengths(NamedTuple):
    """Fisher's z of each node with its own cluster, and with the best other one."""

    own: Floats
    other: Floats
    others: Ints  # the labels of those


class Ties(ABC):
    """A correlation matrix of ``p`` nodes. Labels run from 0, and -1 is in no group."""

    p: int

    @abstractmethod
    def sums(self, labels: Ints, k: int) -> tuple[Floats, Blocks]:
        """Return the sum within each group, and each node's sum with each group."""

    @abstractmethod
    def cluster_sums(self, labels: Ints) -> Floats:
        """Return the sum between each two clusters."""

    @abstractmethod
    def merge_sums(self, tree: Tree) -> Floats:
        """Return, for each merge, the sum within either side and between them."""

    @abstractmethod
    def hierarchy(self, k: int | None) -> tuple[Tree, Any]:
        """Return the tree in which to look for ``k`` clusters, and the graph that it rests on."""

    @abstractmethod
    def plain_tree(self, hint: Graph) -> Tree:
        """Return Ward's tree of the series. ``hint`` joins similar ones, and may save a search."""

    def to_means(self, labels: Ints, k: int) -> Blocks:
        """Yield each node's correlation with the mean of each group, leaving the node out."""
        within, blocks = self.sums(labels, k)
        for nodes, sums in blocks:
            correlate_with_means(sums, within, labels[nodes])
            yield nodes, sums

    def ranked(self, labels: Ints, k: int, homes: Ints) -> Floats:
        """Return what decides where a node belongs, as ``rank_groups`` gives it."""
        found = np.empty((4, self.p))
        for nodes, means in self.to_means(labels, k):
            found[:, nodes] = rank_groups(means, labels[nodes], homes[nodes])
        return found

    def strengths(self, labels: Ints, k: int) -> Strengths:
        """Return that by name, for nodes that are at home."""
        own, _, other, others = self.ranked(labels, k, labels)
        return Strengths(own, other, others.astype(np.intp))

    def inside_and_outside(self, labels: Ints) -> Floats:
        """Return each node's sum with its own cluster, itself included, and with all others."""
        found = np.empty((2, self.p))
        for nodes, sums in self.sums(labels, labels.max() + 1)[1]:
            found[0, nodes] = sums[np.arange(len(sums)), labels[nodes]]
            found[1, nodes] = sums.sum(axis=1, dtype=np.float64) - found[0, nodes]
        return found


class MatrixTies(Ties):
    """Correlations that are held as a matrix."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix, self.p = matrix, len(matrix)

    def sums(self, labels: Ints, k: int) -> tuple[Floats, Blocks]:
        within, sums = group_sums(self.matrix, labels, k)
        return within, ((nodes, sums[nodes]) for nodes in in_blocks(self.p))

    def cluster_sums(self, labels: Ints) -> Floats:
        k = labels.max() + 1
        members = (labels[:, None] == np.arange(k)).astype(np.float64)
        return blas.dgemm(1.0, members, group_sums(self.matrix, labels, k)[1], trans_a=True)

    def merge_sums(self, tree: Tree) -> Floats:
        return merge_sums(self.matrix, tree.order, tree.bounds)

    def hierarchy(self, k: int | None) -> tuple[Tree, Any]:
        count, distances = min(NEIGHBOURS, self.p - 1), -self.matrix
        np.fill_diagonal(distances, np.inf)
        near = distances.argpartition(count - 1)[:, :count]
        closeness = self.matrix[np.arange(self.p)[:, None], near]
        blocks = self.matrix.take(self.p * near[:, :, None] + near[:, None, :])
        graph = neighbour_graph(near, closeness, blocks)
        points = diffusion_points(graph, k, closeness.sum(axis=1))
        similarity = blas.dgemm(1.0, points, points, DIRECT_SHARE, self.matrix.T, trans_b=True)
        return Tree.of_similarity(similarity.T), graph

    def plain_tree(self, hint: Graph) -> Tree:
        return Tree.of_similarity(self.matrix)


def in_blocks(p: int, size: int = NODES_AT_ONCE) -> Iterator[slice]:
    """Yield the nodes, so many at a time."""
    return (slice(first, first + size) for first in range(0, p, size))


def fisher(correlations: Floats) -> Floats:
    """Return Fisher's z, whose variance is one over the number of rows."""
    return np.arctanh(np.minimum(np.maximum(correlations, -0.9999), 0.9999))
