"""Whether groups of nodes are distinct clusters, and so how many clusters there are."""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import blas
from scipy.special import gammaln

from tvgl._utils import Floats, Ints
from tvgl.solvers._moments import Correlations
from tvgl.solvers._ties import memberships
from tvgl.solvers._tree import Tree

# Evidence is a log likelihood ratio over what the search for the groups could gain by chance.
# Above 1 there are clusters; once there are, less keeps two of them apart.
STRUCTURE, _DISTINCT = 1.0, 0.4
_CHANCE_MARGIN = 5.0
# However many rows there are, factors that correlate this much are one.
_SAME_FACTOR = 0.9
# Factors that correlate less than this, give or take so many standard errors, are unrelated.
_UNRELATED, _SIGMAS = 0.15, 2.5
_RESOLUTION = 0.9
# The number of clusters stays while its modularity is this close to the best.
_MODULARITY_SLACK = 0.03


class Sides(NamedTuple):
    """Pairs of groups: a matrix's sums within and between them, its diagonal's, and their sizes."""

    left: Floats
    right: Floats
    between: Floats
    left_trace: Floats
    right_trace: Floats
    n_left: Floats
    n_right: Floats

    def coherences(self) -> tuple[Floats, Floats]:
        """Return the mean entry off the diagonal within either group, kept positive."""
        left = (self.left - self.left_trace) / np.maximum(self.n_left * (self.n_left - 1), 1)
        right = (self.right - self.right_trace) / np.maximum(self.n_right * (self.n_right - 1), 1)
        return left.clip(1e-9, 1 - 1e-9), right.clip(1e-9, 1 - 1e-9)

    def likeness(self) -> Floats:
        """Return the correlation of the groups' factors, free of the members' own noise."""
        left, right = self.coherences()
        return self.between / (self.n_left * self.n_right * np.sqrt(left * right))

    def evidence(self, p: int, n_rows: float) -> Floats:
        """Return the evidence that one factor cannot explain both groups of a correlation matrix.

        With one factor, the difference of the groups' scaled means is only their members' noise.
        """
        sizes, likeness = np.broadcast_arrays(self.n_left, self.n_right), self.likeness()
        noises = [(1 - r) / (r * n) for r, n in zip(self.coherences(), sizes, strict=True)]
        noise = noises[0] + noises[1]
        freedom = noise**2 / sum(
            v**2 / np.maximum(n - 1, 1) for v, n in zip(noises, sizes, strict=True)
        )
        excess = 1 + 2 * (1 - likeness) * (likeness < _SAME_FACTOR) / noise
        gain = (1 + freedom) * np.log((excess + freedom) / (1 + freedom)) - np.log(excess)
        choices = gammaln(p + 1) - gammaln(np.maximum(p - sizes[0] - sizes[1], 0) + 1)
        choices -= gammaln(sizes[0] + 1) + gammaln(sizes[1] + 1)
        return n_rows / 2 * gain / (choices + _CHANCE_MARGIN)

    def less(self, sums: tuple[Floats, Floats], squares: tuple[Floats, Floats]) -> "Sides":
        """Take out a factor, given each group's sum of loadings and of their squares."""
        return self._replace(
            left=self.left - sums[0] ** 2,
            right=self.right - sums[1] ** 2,
            between=self.between - sums[0] * sums[1],
            left_trace=self.left_trace - squares[0],
            right_trace=self.right_trace - squares[1],
        )


class Splits:
    """The evidence against each merge of a tree."""

    def __init__(self, correlations: Correlations, tree: Tree) -> None:
        self.correlations, self.tree = correlations, tree
        self.p, self.n_rows = len(tree.order), float(np.median(correlations.sizes))
        sizes = tree.totals(np.ones(self.p))
        self.sides = Sides._make([*tree.sums(correlations.raw), *sizes, *sizes])
        self.evidence = self.sides.evidence(self.p, self.n_rows)

    def choose(self, graph: Any, last_k: int) -> Ints:
        """Return the distinct clusters of greatest modularity, split where that is clear."""
        tree, loadings = self.tree, self.correlations.loadings
        between = tree.sums(graph if isinstance(graph, np.ndarray) else graph.toarray())[2]
        expected = _RESOLUTION * self.sides.n_left * self.sides.n_right / self.p
        modularity = np.append(0.0, (2 * (expected - between) / self.p)[::-1].cumsum())
        k = int(modularity.argmax()) + 1
        if last_k > 1:
            good = np.flatnonzero(modularity >= modularity.max() - _MODULARITY_SLACK) + 1
            k = good[np.abs(good - last_k).argmin()]

        # Modularity overlooks small clusters. Parts are clearly apart if their own factors are
        # nearly unrelated, and they are no more alike than two clusters usually are.
        allowance = _SIGMAS / self.n_rows**0.5
        own = self.sides.less(tree.totals(loadings), tree.totals(loadings**2))
        apart = (self.evidence > _DISTINCT) & (own.likeness() < _UNRELATED + allowance)
        if k > 1:
            usual = likeness(self.correlations, tree.cut(k))[np.triu_indices(k, 1)]
            apart &= self.sides.likeness() < np.median(usual) + allowance
        return self.merged(tree.cut(k, apart))

    def merged(self, labels: Ints) -> Ints:
        """Merge the most alike of the clusters that are not distinct, until all are."""
        sums, sizes = _cluster_sums(self.correlations, labels)
        while len(sizes) > 1:
            sides = _all_pairs(sums, sizes)
            same = sides.evidence(self.p, self.n_rows) <= _DISTINCT
            np.fill_diagonal(same, False)
            if not same.any():
                break
            pair = divmod(int(np.where(same, sides.likeness(), -np.inf).argmax()), len(sizes))
            kept, gone = sorted(pair)
            numbers = np.arange(len(sizes)) - (np.arange(len(sizes)) > gone)
            numbers[gone] = kept
            labels, sizes = numbers[labels], np.bincount(numbers, sizes).astype(np.float64)
            sums[kept] += sums[gone]
            sums[:, kept] += sums[:, gone]
            sums = np.delete(np.delete(sums, gone, axis=0), gone, axis=1)
        return labels


def likeness(correlations: Correlations, labels: Ints) -> Floats:
    """Return the correlation between the factors of each two clusters. Label -1 is in none."""
    return _all_pairs(*_cluster_sums(correlations, labels)).likeness()


def _cluster_sums(correlations: Correlations, labels: Ints) -> tuple[Floats, Floats]:
    members = memberships(labels, labels.max() + 1)
    by_node = blas.dgemm(1.0, correlations.raw.T, members)
    return blas.dgemm(1.0, members, by_node, trans_a=True), members.sum(axis=0)


def _all_pairs(sums: Floats, sizes: Any) -> Sides:
    within, column = sums.diagonal(), np.maximum(sizes, 1)[:, None]
    return Sides(within[:, None], within, sums, column, column.T, column, column.T)
