"""The correlations of the nodes, on which clusters and confidence rest."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from tvgl._correlations._similarity import MatrixSimilarity, Similarity
from tvgl._kernels import autocorrelations, correlations_of, gram, row_sums
from tvgl._series import are_filtered, echoes
from tvgl._utils import Bools, Floats, Graph, Ints, median

# Rows are scaled as a Student-t with this many degrees of freedom would weigh them.
_NU = 4.0
# A pair that is rarely observed together gets up to this many rows of no correlation.
PRIOR_ROWS = 5.0
# Taking out all of the common factor makes a large cluster push the small ones together. So some
# stays: this share of its variance, up to a share of the other variance.
_COMMON_KEPT, _MOST_KEPT = 0.25, 0.15
_MIN_AUTOCORRELATION_ROWS = 10
_NEGLIGIBLE = 0.1  # a squared autocorrelation


class Moments(NamedTuple):
    """Discounted sums over rows.

    Attributes
    ----------
    products : ndarray of shape (p, p)
    counts : ndarray of shape (p, p), or float if it is the same for all pairs
        The weight of the rows that have both nodes.
    spread : ndarray of shape (p,)
        The variance of a sum of unit noise over each node's rows.
    """

    products: Floats
    counts: Floats | float
    spread: Floats

    @classmethod
    def of(cls, rows: Floats, inflation: float) -> Self:
        """Sum rows that ``row_scales`` has evened out. ``inflation`` is their serial dependence."""
        rows = np.ascontiguousarray(rows)
        seen = rows == rows
        if seen.all():
            return cls(gram(rows), float(len(rows)), np.full(rows.shape[1], inflation * len(rows)))
        counts = gram(seen.astype(np.float64))
        return cls(gram(np.where(seen, rows, 0.0)), counts, inflation * counts.diagonal())

    def plus(self, other: "Moments | None", discount: float = 1.0) -> "Moments":
        """Return the sums over both sets of rows, discounted."""
        if other is None and discount == 1:
            return self
        products, counts, spread = self if other is None else map(np.add, self, other)
        return Moments(discount * products, discount * counts, discount**2 * spread)

    def among(self, nodes: Ints) -> "Moments":
        """Return the sums of some of the nodes."""
        if len(nodes) == len(self.spread):
            return self
        block = np.ix_(nodes, nodes)
        counts = self.counts[block] if isinstance(self.counts, np.ndarray) else self.counts
        return Moments(self.products[block], counts, self.spread[nodes])

    def without(self, nodes: Bools) -> "Moments":
        """Return the sums as if these nodes had never been observed."""
        kept = np.multiply.outer(~nodes, ~nodes, dtype=np.float64)
        return Moments(self.products * kept, self.counts * kept, self.spread * ~nodes)

    def least_correlation(self) -> float:
        """Return about the lowest correlation of two nodes, with gaps as zeros."""
        none = np.zeros(len(self.spread))
        return correlations_of(self.products, self.products.diagonal() + none, none).min()

    def correlations(self) -> "MatrixCorrelations":
        """Return what they say about the nodes."""
        return MatrixCorrelations(self)


class Neighbourhood(NamedTuple):
    """Some ascending ``nodes``, which hold all neighbours of the ``inner`` ones."""

    nodes: Ints
    inner: Ints
    is_whole: bool  # whether the nodes make up whole clusters


class Correlations(ABC):
    """What some moments say about the nodes.

    Attributes
    ----------
    raw : Similarity
        The correlations. With gaps they need not be positive definite.
    sizes : ndarray of shape (p,)
        The number of independent rows that a typical correlation of each node is worth.
    most_rows : float
        The weight of the rows of the node that has the most.
    """

    raw: Similarity
    sizes: Floats
    most_rows: float

    @cached_property
    def usual_size(self) -> float:
        """The median of ``sizes``."""
        return median(self.sizes)

    @abstractmethod
    def around(self, graph: Graph, labels: Ints) -> Iterator[Neighbourhood]:
        """Yield each node once, among its neighbours in a graph that crosses no labels."""

    @abstractmethod
    def among(self, nodes: Ints) -> "MatrixCorrelations":
        """Return those of the nodes of a neighbourhood."""

    @abstractmethod
    def residual(self) -> Similarity:
        """Return the correlations that remain when most of the common factor is taken out."""

    @abstractmethod
    def centred(self) -> Similarity:
        """Return the correlations that remain beside the nodes' mean."""


class MatrixCorrelations(Correlations):
    """The correlation of each pair, over the rows that have both."""

    raw: MatrixSimilarity

    def __init__(self, moments: Moments) -> None:
        self.counts = counts = moments.counts
        self.most_rows = float(counts.max()) if isinstance(counts, np.ndarray) else counts
        own = typical = counts
        if isinstance(counts, np.ndarray):
            own = counts.diagonal()
            typical = (counts.sum(axis=1) - own) / (len(own) - 1)
            counts = counts + PRIOR_ROWS * (1 - counts / max(own.max(), 1e-300))
        self._worth = own / np.maximum(moments.spread, 1e-300)
        self.sizes = np.maximum(typical * self._worth, 1.0)
        variances = moments.products.diagonal() / np.maximum(own, 1e-300)
        covariance = moments.products / np.maximum(counts, 1e-300)
        self.raw = MatrixSimilarity(
            correlations_of(covariance, variances, np.zeros(len(variances)))
        )

    def pair_sizes(self, rows: Ints, columns: Ints) -> Floats:
        """Return the number of independent rows behind the correlations of some pairs."""
        counts = self.counts[rows, columns] if isinstance(self.counts, np.ndarray) else self.counts
        return counts * np.minimum(self._worth[rows], self._worth[columns])

    def around(self, graph: Graph, labels: Ints) -> Iterator[Neighbourhood]:
        nodes = np.arange(graph.p)
        yield Neighbourhood(nodes, nodes, is_whole=True)

    def among(self, nodes: Ints) -> Self:
        return self

    def residual(self) -> MatrixSimilarity:
        loadings = self._mean_loadings()
        return self._without(loadings * np.sqrt(1 - common_share_kept(loadings**2)))

    def centred(self) -> MatrixSimilarity:
        return self._without(self._mean_loadings())

    def _mean_loadings(self) -> Floats:
        totals = self.raw.matrix.sum(axis=1)
        return totals / np.maximum(max(totals.sum(), 1e-12) ** 0.5, np.abs(totals))

    def _without(self, loadings: Floats) -> MatrixSimilarity:
        return MatrixSimilarity(correlations_of(self.raw.matrix, 1 - loadings**2, loadings))


def common_share_kept(explained: Floats) -> float:
    """Return how much of the common factor stays, given the share of each node that it explains."""
    common = min(max(float(explained.sum()) / len(explained), 1e-300), 1.0)
    return min(_MOST_KEPT * (1 - common) / common, _COMMON_KEPT)


def row_scales(X: Floats) -> Floats:
    """Return the factor on each row that takes out heavy tails and changes of volatility."""
    observed, _, squares = row_sums(np.ascontiguousarray(X))
    variances = np.sort(squares[squares > 0] / observed[squares > 0])
    usual = variances[len(variances) // 2] if len(variances) else 1.0
    return np.sqrt((observed + _NU) / (squares + _NU * usual))


def serial_inflation(X: Floats) -> float:
    """Return the factor by which autocorrelation raises the variance of a correlation."""
    if len(X) < _MIN_AUTOCORRELATION_ROWS:
        return 1.0
    shared = min((autocorrelations(np.ascontiguousarray(X)).sum() / X.shape[1]) ** 2, 0.99)
    if shared > _NEGLIGIBLE and are_filtered(X):  # these forget far sooner than lag 1 suggests
        return float(2 * echoes(X).sum() - 1)
    return float((1 + shared) / (1 - shared))
