"""Choose the number of clusters, where the data show some."""

from typing import Any

import numpy as np

from tvgl._utils import Ints
from tvgl.solvers._separation import DISTINCT, Splits, likeness
from tvgl.solvers._ties import memberships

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
        self.splits, self.graph = splits, graph
        sides, tree, p = splits.sides, splits.tree, splits.p
        between = tree.sums(graph if isinstance(graph, np.ndarray) else graph.toarray())[2]
        expected = _RESOLUTION * sides.n_left * sides.n_right / p
        modularity = np.append(0.0, (2 * (expected - between) / p)[::-1].cumsum())
        self.k = int(modularity.argmax()) + 1
        if last_k > 1:
            good = np.flatnonzero(modularity >= modularity.max() - _MODULARITY_SLACK) + 1
            self.k = good[np.abs(good - last_k).argmin()]
        self.apart_below = _MOST_APART
        if self.k > 1:
            usual = likeness(splits.correlations, tree.cut(self.k))[np.triu_indices(self.k, 1)]
            self.apart_below = min(np.median(usual) + _SIGMAS / splits.n_rows**0.5, _MOST_APART)

    def fresh(self) -> Ints:
        """Return the clusters that the tree alone suggests."""
        splits = self.splits
        apart = (splits.evidence > DISTINCT) & (splits.sides.likeness() < self.apart_below)
        # Cutting out a deep branch leaves its siblings in pieces, which belong together.
        return self._joined(splits.merged(splits.tree.cut(self.k, apart)), self.apart_below, 1.0)

    def reviewed(self, labels: Ints) -> Ints:
        """Return earlier clusters, merged where the reason to keep them apart is clearly gone."""
        return self._joined(labels, self.apart_below + _LENIENCE, _CLEARLY_JOINED)

    def _joined(self, labels: Ints, apart_below: float, least_ratio: float) -> Ints:
        while (k := labels.max() + 1) > 2:
            members = memberships(labels, k)
            sizes = np.maximum(members.sum(axis=0), 1)
            expected = _RESOLUTION * np.outer(sizes, sizes) / len(labels)
            ratios = members.T @ (self.graph @ members) / expected
            ratios[likeness(self.splits.correlations, labels) < apart_below] = 0
            np.fill_diagonal(ratios, 0)
            if ratios.max() < least_ratio:
                break
            kept, gone = divmod(int(ratios.argmax()), k)
            labels = np.unique(np.where(labels == gone, kept, labels), return_inverse=True)[1]
        return labels
