"""Whether groups of nodes are distinct clusters."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from tvgl._clusters._merging import merge_greedily
from tvgl._clusters._tree import Tree
from tvgl._correlations import Correlations
from tvgl._utils import Floats, Ints

# Evidence is a log likelihood ratio over what the search for the groups could gain by chance.
# Above 1 there are clusters; once there are, less keeps two of them apart.
STRUCTURE, DISTINCT = 1.0, 0.4
_CHANCE_MARGIN = 5.0
# However many rows there are, factors that correlate this much are one.
_SAME_FACTOR = 0.9


class Sides(NamedTuple):
    """Pairs of groups: the sums of correlations within and between them, and their sizes."""

    left: Floats
    right: Floats
    between: Floats
    n_left: Floats
    n_right: Floats

    @classmethod
    def of_clusters(cls, sums: Floats, sizes: Floats, some: slice = slice(None)) -> "Sides":
        """Pair some clusters with all, given the sums between each two."""
        within, sizes = sums.diagonal(), np.maximum(sizes, 1.0)
        return cls(within[some, None], within, sums[some], sizes[some, None], sizes)

    def coherences(self) -> tuple[Floats, Floats]:
        """Return the mean correlation within either group, kept positive."""
        left = (self.left - self.n_left) / np.maximum(self.n_left * (self.n_left - 1), 1)
        right = (self.right - self.n_right) / np.maximum(self.n_right * (self.n_right - 1), 1)
        return left.clip(1e-9, 1 - 1e-9), right.clip(1e-9, 1 - 1e-9)

    def likeness(self) -> Floats:
        """Return the correlation of the groups' factors, free of the members' own noise."""
        left, right = self.coherences()
        return self.between / (self.n_left * self.n_right * np.sqrt(left * right))

    def evidence(self, p: int, n_rows: float) -> Floats:
        """Return the evidence that one factor cannot explain both groups.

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


class Splits:
    """The evidence against each merge of a tree."""

    def __init__(self, correlations: Correlations, tree: Tree) -> None:
        self.correlations, self.tree = correlations, tree
        self.p, self.n_rows = len(tree.order), correlations.usual_size
        sizes = np.diff(tree.bounds, axis=1).T.astype(np.float64)
        self.sides = Sides._make([*correlations.raw.merge_sums(tree.order, tree.bounds), *sizes])
        self.evidence = self.sides.evidence(self.p, self.n_rows)

    def merged(self, labels: Ints) -> Ints:
        """Merge the most alike of the clusters that are not distinct, until all are."""
        sums = self.correlations.raw.cluster_sums(labels)
        return merge_greedily(labels, [sums], self._sameness, fewest=1)

    def _sameness(self, some: slice, sizes: Floats, tables: list[Floats]) -> Floats:
        sides = Sides.of_clusters(tables[0], sizes, some)
        return np.where(sides.evidence(self.p, self.n_rows) <= DISTINCT, sides.likeness(), -np.inf)


def likeness(correlations: Correlations, labels: Ints) -> Floats:
    """Return the correlation between the factors of each two clusters. Label -1 is in none."""
    sizes = np.bincount(labels[labels >= 0]).astype(np.float64)
    return Sides.of_clusters(correlations.raw.cluster_sums(labels), sizes).likeness()
