"""How strongly each node is tied to a group: its correlation with the mean of the members."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from tvgl._correlations._neighbours import closest
from tvgl._kernels import correlate_with_means, group_sums, merge_sums, rank_groups
from tvgl._utils import Floats, Ints, in_blocks

Blocks = Iterator[tuple[slice, Floats]]


class Strengths(NamedTuple):
    """Fisher's z of each node with its own cluster, and with the best other one."""

    own: Floats
    other: Floats
    others: Ints  # the labels of those


class Neighbours(NamedTuple):
    """Each node's nearest, its correlations with them, and theirs with each other."""

    nodes: Ints
    closeness: Floats
    among: Floats


class Similarity(ABC):
    """A correlation matrix of ``p`` nodes. Labels run from 0, and -1 is in no group."""

    p: int

    @abstractmethod
    def sums(self, labels: Ints, k: int) -> tuple[Floats, Blocks]:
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


class MatrixSimilarity(Similarity):
    """Correlations that are held as a matrix."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix, self.p = matrix, len(matrix)

    def sums(self, labels: Ints, k: int) -> tuple[Floats, Blocks]:
        within, sums = group_sums(self.matrix, labels, k)
        return within, ((nodes, sums[nodes]) for nodes in in_blocks(self.p))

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
        near = closest(self.matrix.copy(), nodes, count)
        among = self.matrix.take(self.p * near[:, :, None] + near[:, None, :])
        return Neighbours(near, self.matrix[nodes[:, None], near], among)


def fisher(correlations: Floats) -> Floats:
    """Return Fisher's z, whose variance is one over the number of rows."""
    return np.arctanh(np.minimum(np.maximum(correlations, -0.9999), 0.9999))
