"""How strongly each node is tied to each cluster."""

from functools import cached_property

import numpy as np
from scipy.linalg import blas

from tvgl._utils import Floats, Ints

_NEIGHBOURS = 12
_ROWS_AT_ONCE = 512


class Ties:
    """A correlation matrix, and each node's nearest neighbours in it."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix

    @cached_property
    def neighbours(self) -> Ints:
        """A row of positions per node."""
        return _nearest(self.matrix)

    @cached_property
    def closeness(self) -> Floats:
        """Each node's correlations with its neighbours."""
        return np.take_along_axis(self.matrix, self.neighbours, axis=1)

    def to_means(self, members: Floats) -> Floats:
        """Return each node's correlation with the mean of each group, leaving the node out."""
        sums = blas.dgemm(1.0, self.matrix.T, members)
        variances = (sums * members).sum(axis=0) - members * (2 * sums - 1)
        return (sums - members) / np.sqrt(np.maximum(variances, 1e-12))

    def to_clusters(self, labels: Ints, k: int) -> Floats:
        """Return Fisher's z of each node with each cluster's mean."""
        return fisher(self.to_means(memberships(labels, k)))


def memberships(labels: Ints, k: int) -> Floats:
    """Return a column of ones and zeros per cluster. Label -1 is in none."""
    return (labels[:, None] == np.arange(k)).astype(np.float64)


def fisher(correlations: Floats) -> Floats:
    """Return Fisher's z, whose variance is one over the number of rows."""
    return np.arctanh(correlations.clip(-0.9999, 0.9999))


def _nearest(matrix: Floats) -> Ints:
    p = len(matrix)
    count = min(_NEIGHBOURS, p - 1)
    nearest = np.empty((p, count), np.intp)
    for first in range(0, p, _ROWS_AT_ONCE):
        distances = -matrix[first : first + _ROWS_AT_ONCE]
        np.fill_diagonal(distances[:, first:], np.inf)
        nearest[first : first + _ROWS_AT_ONCE] = distances.argpartition(count - 1)[:, :count]
    return nearest
