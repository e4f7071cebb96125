"""Choose the number of clusters, where the data show some."""

from typing import Any

import numpy as np
from scipy import sparse

from tvgl._clusters._merging import merge_greedily
from tvgl._clusters._separation import DISTINCT, Sides, Splits, likeness
from tvgl._utils import Floats, Ints

# Judging clusters takes tables of clusters by clusters.
MOST_FOUND = 4000
_RESOLUTION = 0.9
# The number of clusters stays while its modularity is this close to the best.
_MODULARITY_SLACK = 0.03
# Modularity overlooks small clusters. So groups lie apart, whatever it says, if their factors
# correlate no more than two clusters' usually do, give or take so many standard errors.
_SIGMAS, _MOST_APART = 3.5, 0.5
# Clusters that are already there need a likeness higher by this to merge, and this many times the
# edges between them that modularity expects.
_LENIENCE, _CLEARLY_JOINED = 0.15, 2.0


class Count:
    """Cuts a tree where the modularity of the neighbour graph is greatest, then amends the cut."""

    def __init__(self, splits: Splits, graph: Any, last_k: int) -> None:
        self.splits, self.edges = splits, sparse.coo_array(graph)
        sides, tree, p = splits.sides, splits.tree, splits.p
        between = tree.weight_between(self.edges)
        expected = _RESOLUTION * sides.n_left * sides.n_right / p
        modularity = np.append(0.0, (2 * (expected - between) / p)[::-1].cumsum())[:MOST_FOUND]
        self.k = int(modularity.argmax()) + 1
        if last_k > 1:
            good = np.flatnonzero(modularity >= modularity.max() - _MODULARITY_SLACK) + 1
            self.k = good[np.abs(good - last_k).argmin()]
        self.apart_below = _MOST_APART
        if self.k > 1:
            usual = likeness(splits.correlations, tree.cut(self.k))[np.triu_indices(self.k, 1)]
            # Among very many pairs, some are further out than that by chance.
            sigmas = max(_SIGMAS, np.sqrt(2 * np.log(len(usual))))
            self.apart_below = min(np.median(usual) + sigmas / splits.n_rows**0.5, _MOST_APART)

    def fresh(self) -> Ints:
        """Return the clusters that the tree alone suggests."""
        splits = self.splits
        apart = (splits.evidence > DISTINCT) & (splits.sides.likeness() < self.apart_below)
        pieces = splits.tree.cut(self.k, apart)
        if pieces.max() >= MOST_FOUND:
            pieces = splits.tree.cut(MOST_FOUND)
        # Cutting out a deep branch leaves its siblings in pieces, which belong together.
        return self._joined(splits.merged(pieces), self.apart_below, 1.0)

    def reviewed(self, labels: Ints) -> Ints:
        """Return earlier clusters, merged where the reason to keep them apart is clearly gone."""
        return self._joined(labels, self.apart_below + _LENIENCE, _CLEARLY_JOINED)

    def _joined(self, labels: Ints, apart_below: float, least_ratio: float) -> Ints:
        def joining(some: slice, sizes: Floats, tables: list[Floats]) -> Floats:
            sides = Sides.of_clusters(tables[0], sizes, some)
            ratios = tables[1][some] * len(labels) / (_RESOLUTION * sides.n_left * sides.n_right)
            allowed = (ratios >= least_ratio) & (sides.likeness() >= apart_below)
            return np.where(allowed, ratios, -np.inf)

        k, edges = labels.max() + 1, self.edges
        weights = np.bincount(labels[edges.row] * k + labels[edges.col], edges.data, k * k)
        tables: list[Any] = [
            self.splits.correlations.raw.cluster_sums(labels),
            weights.reshape(k, k),
        ]
        return merge_greedily(labels, tables, joining, fewest=2)
