"""A tree of merges of the nodes, and its cuts into clusters."""

from typing import Any, Self

import numpy as np
from scipy import sparse

from tvgl._kernels import lay_out_tree, ward_of_costs
from tvgl._utils import Bools, Floats, Ints


class Tree:
    """Ward's hierarchy. Merge m joins the nodes ``order[a:b]`` and ``order[b:c]``.

    Parameters
    ----------
    merges : ndarray
        As SciPy's ``linkage`` gives them.

    Attributes
    ----------
    order : ndarray of shape (p,)
    bounds : ndarray of shape (p - 1, 3)
        Each merge's a, b and c, the first merge first.
    """

    def __init__(self, merges: Floats) -> None:
        self.order, self.bounds = lay_out_tree(merges)

    @classmethod
    def of_similarity(cls, similarity: Floats) -> Self:
        """Return the tree of points with these inner products, and equal lengths."""
        return cls(ward_of_costs(similarity.max() - similarity))

    def weight_between(self, graph: Any) -> Floats:
        """Return, for each merge, the weight of the edges between its sides."""
        p, edges = len(self.order), sparse.coo_array(graph)
        low, high = np.sort(self.order.argsort()[np.array([edges.row, edges.col])], axis=0)
        # An edge belongs to the last merge whose seam lies between its ends.
        latest, merges = self.bounds[:, 1].argsort(), np.zeros(len(low), np.intp)
        for span in 2 ** np.arange((p - 1).bit_length()):
            fits = np.flatnonzero((high - low >= span) & (high - low < 2 * span))
            merges[fits] = np.maximum(latest[low[fits]], latest[high[fits] - span])
            latest = np.maximum(latest[:-span], latest[span:])
        return np.bincount(merges, edges.data, p - 1) / 2

    def cut(self, k: int, also: Bools | None = None) -> Ints:
        """Undo the last ``k - 1`` merges, ``also`` some others, and all that these are part of."""
        p = len(self.order)
        undone = np.arange(p - 1) >= p - k
        if also is not None:
            seams = np.bincount(self.bounds[undone | also, 1], minlength=p).cumsum()
            undone = seams[self.bounds[:, 2] - 1] > seams[self.bounds[:, 0]]
        begins = np.zeros(p, np.intp)
        begins[self.bounds[undone, 1]] = 1
        labels = np.empty(p, np.intp)
        labels[self.order] = begins.cumsum()
        return labels
