"""The moments and correlations of many nodes, with no array of nodes by nodes."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from tvgl import _policy
from tvgl._correlations._moments import (
    PRIOR_ROWS,
    Correlations,
    MatrixCorrelations,
    Moments,
    Neighbourhood,
    common_share_kept,
)
from tvgl._correlations._row_similarity import RowSimilarity, squared_lengths
from tvgl._utils import Floats, Graph, Ints, Singles, distinct, groups_of, in_blocks, spread

# Neighbours are sought on the frame, and on earlier rows up to this many in all.
_SEARCHED_ROWS = 1000
_CACHED_NODES, _LEAST_AROUND = 64, 150


class RowMoments(NamedTuple):
    """What ``Moments`` would sum: evened rows, each with its discount and serial dependence."""

    columns: Singles  # nodes by rows; NaN is missing
    discounts: Floats
    inflations: Floats

    @classmethod
    def of(cls, rows: Floats, inflation: float) -> Self:
        """Keep rows that ``row_scales`` has evened out."""
        columns = np.empty(rows.shape[::-1], np.float32)
        spread(lambda some: np.copyto(columns[some], rows[:, some].T), in_blocks(len(columns), 512))
        return cls(columns, np.ones(len(rows)), np.full(len(rows), inflation))

    def plus(self, earlier: "RowMoments | None") -> "RowMoments":
        """Return both sets of rows."""
        if earlier is None:
            return self
        return RowMoments(
            np.hstack([earlier.columns, self.columns]),
            np.append(earlier.discounts, self.discounts),
            np.append(earlier.inflations, self.inflations),
        )

    def among(self, nodes: Ints) -> "RowMoments":
        """Return the rows of some ascending nodes."""
        return (
            self if len(nodes) == len(self.columns) else self._replace(columns=self.columns[nodes])
        )

    def least_correlation(self) -> float:
        """Return a bound on the correlations. Only a search could give a better one."""
        return -1.0

    def correlations(self) -> "RowCorrelations":
        """Return what they say about the nodes."""
        return RowCorrelations(self)


class RowCorrelations(Correlations):
    """What some rows say about the nodes."""

    raw: RowSimilarity

    def __init__(self, moments: RowMoments) -> None:
        columns, discounts, inflations = moments
        (p, n), total = columns.shape, discounts.sum()
        roots = np.sqrt(discounts / (total + PRIOR_ROWS)).astype(np.float32)
        noise = discounts**2 * inflations
        values, seen = columns * roots, None
        own = typical = np.full(p, total)
        self._spread = np.full(p, noise.sum())
        if np.isnan(values.sum()):
            seen = np.empty((p, n + 1), np.float32)
            seen[:, n] = np.sqrt(PRIOR_ROWS / (total + PRIOR_ROWS))
            gaps = np.isnan(columns)
            others = discounts * (p - 1 - gaps.sum(axis=0)) / (p - 1)
            terms, sums = np.column_stack([discounts, others, noise]), np.empty((p, 3))
            for nodes in in_blocks(p, _CACHED_NODES):
                present = ~gaps[nodes]
                np.copyto(values[nodes], 0, where=gaps[nodes])
                np.multiply(present, roots, out=seen[nodes, :n])
                sums[nodes] = present @ terms
            own, typical, self._spread = sums.T
        self._own, self.most_rows = own, float(own.max())
        self.sizes = np.maximum(typical * own / np.maximum(self._spread, 1e-300), 1.0)
        n_searched = max(int(np.count_nonzero(discounts == 1)), _SEARCHED_ROWS)
        self.raw = RowSimilarity(_normalised(values, seen), seen, n_searched)

    def around(self, graph: Graph, labels: Ints) -> Iterator[Neighbourhood]:
        adjacency, waiting = cache(graph.adjacency), np.empty(0, np.intp)
        groups = groups_of(labels)
        for members in groups:
            if len(members) <= _policy.WHOLE_CLUSTER_UP_TO:
                waiting = distinct(waiting, members)
            else:
                for some in in_blocks(len(members), _CACHED_NODES):
                    nodes = distinct(members[some], adjacency()[members[some]].indices)
                    yield Neighbourhood(nodes, members[some], is_whole=False)
            if len(waiting) >= (1 if members is groups[-1] else _LEAST_AROUND):
                yield Neighbourhood(waiting, waiting, is_whole=True)
                waiting = waiting[:0]

    def among(self, nodes: Ints) -> MatrixCorrelations:
        values, own = self.raw.values[nodes].astype(np.float64), self._own[nodes]
        counts: Floats | float = self.most_rows
        if self.raw.seen is not None:
            seen = self.raw.seen[nodes, :-1]
            counts = (seen @ seen.T).astype(np.float64)
            counts *= own.max() / max(counts.max(), 1e-300)
        return MatrixCorrelations(Moments(values @ values.T, counts, self._spread[nodes]))

    def residual(self) -> RowSimilarity:
        mean, slopes, shares = self._common_factor()
        return self._without(mean, slopes * (1 - common_share_kept(shares) ** 0.5))

    def centred(self) -> RowSimilarity:
        return self._without(*self._common_factor()[:2])

    def _common_factor(self) -> tuple[Singles, Floats, Floats]:
        """Return the nodes' mean, each node's slope on it, and the share that this explains."""
        values, seen = self.raw.values, self.raw.seen
        mean = values.mean(axis=0)
        squares = np.full(len(values), mean @ mean)
        if seen is not None:
            roots = seen[:, :-1].max(axis=0) + np.float32(1e-15)
            mean *= roots / (seen[:, :-1].mean(axis=0) + np.float32(1e-15))
            squares = seen @ np.append(mean**2 / roots, np.float32(0))
        products = (values @ mean).astype(np.float64)
        slopes = products / (squares + 1e-30)
        return mean, slopes, slopes * products / (squared_lengths(values) + 1e-30)

    def _without(self, mean: Singles, slopes: Floats) -> RowSimilarity:
        raw, values = self.raw, np.empty_like(self.raw.values)

        def subtract(nodes: slice) -> None:
            fitted = np.multiply.outer(slopes[nodes].astype(np.float32), mean)
            if raw.seen is not None:
                fitted *= raw.seen[nodes, :-1] > 0
            np.subtract(raw.values[nodes], fitted, out=values[nodes])

        spread(subtract, in_blocks(raw.p, 4 * _CACHED_NODES))
        return RowSimilarity(_normalised(values, raw.seen), raw.seen, raw.n_searched)


def moments_for(p: int) -> type[Moments] | type[RowMoments]:
    """Return the kind of moments that suits so many nodes."""
    return RowMoments if p >= _policy.ROWS_FROM else Moments


def _normalised(values: Singles, seen: Singles | None) -> Singles:
    """Give each node's values, in place, the length that ``RowSimilarity`` wants."""
    wanted = np.float32(1) if seen is None else np.sqrt(squared_lengths(seen))
    lengths = np.sqrt(squared_lengths(values))
    values *= (wanted / np.maximum(lengths, 1e-7 * lengths.max() + 1e-30))[:, None]
    return values
