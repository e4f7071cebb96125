"""The costs of a component that is too large to have them for all pairs at once."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas

from tvgl._correlations import Past, PastRows
from tvgl._kernels import listed_distances
from tvgl._utils import Floats, Ints, PerPair, pair_nodes, pairs_of, take_pairs
from tvgl.solvers._problem import Share, Weighting

_BLOCK = 256
# A float32 distance is off by up to this share of the larger of its columns' sums of squares.
_SINGLE_ERROR = 1e-5


class Columns:
    """Each node's values in the frame and in the past, from which any cost can be computed."""

    def __init__(self, share: Share) -> None:
        self.share, self.n = share, share.X.shape[1]
        self.frame = np.ascontiguousarray(share.X.T)
        self.favoured = share.favoured()
        self.past = PastRows(np.empty((self.n, 0), np.float32), np.empty(0), np.empty(0))
        self.summed = share.past if isinstance(share.past, Past) else Past()
        if isinstance(share.past, PastRows):
            self.past = PastRows._make(np.ascontiguousarray(part) for part in share.past)
        self.has_gaps = bool(np.isnan(self.frame).any() or np.isnan(self.past.columns).any())
        self.discounts = np.append(np.ones(len(share.X)), self.past.discounts)

    def joined(self, order: Ints, dtype: Any) -> NDArray[np.floating]:
        """Return a row for each node in ``order``: its values in the frame, then in the past."""
        return np.hstack([self.frame[order], self.past.columns[order]], dtype=dtype)

    def blocks(
        self, weighting: Weighting, order: Ints, accuracy: float
    ) -> Iterator[tuple[int, int, NDArray[np.floating]]]:
        """Yield ``start, stop, costs[start:, start:stop]`` from the right, with nodes in ``order``.

        The costs are right to ``accuracy``, but for those that the VAR term favours.
        """
        share, weights = self.share, np.append(weighting.rows, self.past.weights)
        for dtype in np.float32, np.float64:
            values = self.joined(order, dtype)
            values *= np.sqrt(weights).astype(dtype)
            present = (values == values).astype(dtype) if self.has_gaps else None
            np.nan_to_num(values, copy=False)
            own = np.einsum("it,it->i", values, values, dtype=np.float64).astype(dtype)
            if _SINGLE_ERROR * own.max() / share.n_rows < accuracy:
                break
        squares = values**2 if self.has_gaps else None
        gemm = blas.get_blas_funcs("gemm", (values,))

        def products(tall: Any, narrow: Any) -> Any:
            return gemm(1.0, narrow.T, tall.T, trans_a=True).T

        for start in reversed(range(0, self.n, _BLOCK)):
            block = slice(start, start + _BLOCK)
            counts: PerPair = float(self.discounts.sum())
            cost = products(values[start:], -2 * values[block])
            if present is None or squares is None:
                cost += own[start:, None]
                cost += own[block]
            else:
                cost += products(squares[start:], present[block])
                cost += products(present[start:], squares[block])
                counts = products(present[start:], present[block] * self.discounts.astype(dtype))
            if self.summed.n_rows:
                pairs = pairs_of(order[start:, None], order[block], self.n)
                cost += take_pairs(self.summed.distances, pairs)
                counts = counts + take_pairs(self.summed.counts, pairs)
            factor, prior_share = share.factors(counts)
            cost *= factor
            cost += weighting.prior_distance * prior_share + share.alpha
            yield start, min(start + _BLOCK, self.n), cost


class ListedCosts:
    """What ``Costs`` is for all pairs, for some ascending ones that include all favoured pairs."""

    def __init__(self, columns: Columns, pairs: Ints) -> None:
        share, past, summed = columns.share, columns.past, columns.summed
        self.columns, self.ends = columns, pair_nodes(pairs, columns.n)
        counts: PerPair = float(columns.discounts.sum())
        if columns.has_gaps:
            counts = listed_distances(columns.frame, np.ones(len(share.X)), *self.ends, count=True)
            counts += listed_distances(past.columns, past.discounts, *self.ends, count=True)
        self.share, self.prior_share = share.factors(counts + take_pairs(summed.counts, pairs))
        var_cost = np.full(len(pairs), share.alpha)
        _, places, listed = np.intersect1d(pairs, columns.favoured.pairs, True, True)
        var_cost[places] = share.gamma / columns.favoured.weights[listed]
        earlier = listed_distances(past.columns, past.weights, *self.ends)
        earlier += take_pairs(summed.distances, pairs)
        self.offset = earlier * self.share + var_cost

    def evaluate(self, weighting: Weighting) -> Floats:
        """Return the gradient of every term of the objective but the log determinant."""
        distances = listed_distances(self.columns.frame, weighting.rows, *self.ends)
        return distances * self.share + self.offset + weighting.prior_distance * self.prior_share
