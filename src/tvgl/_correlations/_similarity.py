"""How strongly each node is tied to a group: its correlation with the mean of the members."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from tvgl._correlations._neighbours import closest
from tvgl._kernels import correlate_with_means, group_sums, merge_sums, rank_groups, ridge_slopes
from tvgl._utils import Floats, Ints, in_blocks, spread

# Gives some nodes' values with each group.
ByGroup = Callable[[slice], Floats]
RIDGE = 1.0


class Strengths(NamedTuple):
    """Fisher's z of each node with its own cluster, and with the best other one."""

    own: Floats
    other: Floats
    others: Ints  # the labels of those


class Neighbours(NamedTuple):
    """Each node's nearest, its correlations with them, and its ridge regression on them."""

    nodes: Ints
    closeness: Floats
    slopes: Floats


class Similarity(ABC):
    """A correlation matrix of ``p`` nodes. Labels run from 0, and -1 is in no group."""

    p: int

    @abstractmethod
    def sums(self, labels: Ints, k: int) -> tuple[Floats, ByGroup]:
        """Return the sum within each group, and each node's sum with each group."""

    @abstractmethod
    def cluster_sums(self, labels: Ints) -> Floats:
        """Return the sum between each two clusters."""

    @abstractmethod
    def merge_sums(self, order: Ints, bounds: Ints) -> Floats:
        """Return, for each merge of a tree, the sum within either side and between them."""

    @abstractmethod
    def neighbours(self, count: int) -> Neighbours:
        """Return each node's ``count`` most correlated others."""

    @abstractmethod
    def inside_and_outside(self, labels: Ints) -> Floats:
        """Return each node's sum with its own cluster, itself included, and with all others."""

    def to_means(self, labels: Ints, k: int) -> ByGroup:
        """Return the nodes' correlations with the mean of each group, leaving the node out."""
        within, sums_of = self.sums(labels, k)

        def means_of(nodes: slice) -> Floats:
            correlate_with_means(sums := sums_of(nodes), within, labels[nodes])
            return sums

        return means_of

    def ranked(self, labels: Ints, k: int, homes: Ints) -> Floats:
        """Return what decides where a node belongs, as ``rank_groups`` gives it."""
        means_of = self.to_means(labels, k)
        ranks = spread(lambda n: rank_groups(means_of(n), labels[n], homes[n]), in_blocks(self.p))
        return np.concatenate(ranks, axis=1)

    def strengths(self, labels: Ints, k: int) -> Strengths:
        """Return that by name, for nodes that are at home."""
        own, _, other, others = self.ranked(labels, k, labels)
        return Strengths(own, other, others.astype(np.intp))


class MatrixSimilarity(Similarity):
    """Correlations that are held as a matrix."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix, self.p = matrix, len(matrix)

    def sums(self, labels: Ints, k: int) -> tuple[Floats, ByGroup]:
        within, sums = group_sums(self.matrix, labels, k)
        return within, lambda nodes: sums[nodes].copy()

    def inside_and_outside(self, labels: Ints) -> Floats:
        sums = group_sums(self.matrix, labels, labels.max() + 1)[1]
        inside = sums[np.arange(self.p), labels]
        return np.array([inside, sums.sum(axis=1) - inside])

    def cluster_sums(self, labels: Ints) -> Floats:
        k = labels.max() + 1
        members = (labels[:, None] == np.arange(k)).astype(np.float64)
        return blas.dgemm(1.0, members, group_sums(self.matrix, labels, k)[1], trans_a=True)

    def merge_sums(self, order: Ints, bounds: Ints) -> Floats:
        return merge_sums(self.matrix, order, bounds)

    def neighbours(self, count: int) -> Neighbours:
        nodes = np.arange(self.p)
        near = closest(self.matrix, nodes, count)
        closeness = self.matrix[nodes[:, None], near]
        among = self.matrix.take(self.p * near[:, :, None] + near[:, None, :])
        return Neighbours(near, closeness, ridge_slopes(among, closeness, RIDGE))


def fisher(correlations: Floats) -> Floats:
    """Return Fisher's z, whose variance is one over the number of rows."""
    return np.arctanh(np.minimum(np.maximum(correlations, -0.9999), 0.9999))
