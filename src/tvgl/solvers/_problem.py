"""The problem of one frame, apart from how it is solved."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np

from tvgl._clusters import find_partition
from tvgl._correlations import (
    Past,
    PastRows,
    Rows,
    mean_pair_count,
    moments_for,
    pair_counts,
    row_scales,
    serial_inflation,
)
from tvgl._kernels import PairSums
from tvgl._utils import Floats, Graph, Ints, PerPair, Workers, n_pairs

# A pair that is rarely observed together gets up to this many rows at the average distance, so
# that a lucky small distance does not win an edge.
_PRIOR_ROWS = 2.0
_PAPER_LOG_SIGMA_PER_ROW = 0.005
_MAX_ITER = 2000
GREEDY_FROM = 400  # nodes


@dataclass(frozen=True)
class Settings:
    """Checked parameters. None means "auto", or free for ``degrees``."""

    n_clusters: int | None
    degrees: Floats | None
    nu: float | None
    alpha: float | None
    beta: float | None
    gamma: float
    tol: float
    max_iter: int | None
    rho: float = 3.0
    history: bool = False
    # Whether the data's overall scale is arbitrary, and so is fitted along with nu.
    fits_gain: bool = False
    workers: Workers = field(default_factory=Workers)

    @property
    def budget(self) -> int:
        """The most iterations that a solve may take."""
        return self.max_iter or _MAX_ITER


class Weighting(NamedTuple):
    """The Student-t weight of each row, and the weighted distance of an average pair."""

    rows: Floats
    prior_distance: float


class Share(NamedTuple):
    """All that the costs among some of the nodes depend on, but for the weighting."""

    X: Floats
    has_gaps: bool  # in the frame, if not among these nodes
    n_rows: float
    past: Past | PastRows
    previous: Graph | None
    alpha: float
    gamma: float
    resumes: bool = False
    is_greedy: bool = False

    def factors(self, counts: PerPair) -> tuple[PerPair, PerPair]:
        """Return what multiplies a pair's summed distance, and the prior's, given its rows."""
        prior = _PRIOR_ROWS * np.maximum(1 - counts / self.n_rows, 0) if self.has_gaps else 0.0
        factor = 1 / (counts + prior)
        return factor, prior * factor

    def favoured(self) -> Graph:
        """Return the previous edges that are heavy enough to get a VAR coefficient."""
        p = self.X.shape[1]
        if self.previous is None or self.alpha == 0:
            return Graph(np.empty(0, np.intp), np.empty(0), p)
        heavy = self.previous.weights > self.gamma / self.alpha
        return Graph(self.previous.pairs[heavy], self.previous.weights[heavy], p)

    @property
    def resumed(self) -> Graph | None:
        """The graph to start from as it is, if there is one."""
        return self.previous if self.resumes else None

    def var_cost(self) -> PerPair:
        """Return each pair's cost per unit weight of the VAR term, at its best coefficients."""
        pairs, weights, p = self.favoured()
        if not len(pairs):
            return self.alpha
        cost = np.full(n_pairs(p), self.alpha)
        cost[pairs] = self.gamma / weights
        return cost

    def var_coefficients(self, graph: Graph) -> Floats:
        """Return each pair's VAR coefficient that is best for this graph."""
        pairs, previous, _ = self.favoured()
        coefficients = graph.dense()
        ratios = coefficients[pairs] / previous
        coefficients[graph.pairs] = 0
        coefficients[pairs] = ratios
        return coefficients


class Costs:
    """The linear cost of each pair of some nodes, from its distance over co-observed rows."""

    def __init__(self, share: Share) -> None:
        self.pairs, past = PairSums(share.X, share.has_gaps), share.past.by_pair()
        counts = pair_counts(share.X, None, share.has_gaps) + past.counts
        self.share, self.prior_share = share.factors(counts)
        self.offset = np.empty(n_pairs(share.X.shape[1]))
        np.add(past.distances * self.share, share.var_cost(), out=self.offset)

    def evaluate(self, weighting: Weighting) -> Floats:
        """Return the gradient of every term of the objective but the log determinant."""
        cost = self.pairs.distances(weighting.rows)
        cost *= self.share
        cost += self.offset
        if self.pairs.has_gaps:
            cost += weighting.prior_distance * self.prior_share
        return cost


class Problem:
    """The data and the terms of one frame's objective.

    Parameters
    ----------
    X : ndarray of shape (n_rows, p)
        Standardised rows; NaN is missing.
    settings : Settings
    previous : Graph, optional
        The previous frame's graph.
    noise : ndarray of shape (p,), optional
        The standard deviation of each node's noise.
    past : Past or PastRows, optional
    recent : ndarray, optional
        Rows to estimate ``nu`` on, where ``X`` is too short for that.
    pilot_gain : float
        The gain to assume until there is a graph to fit it on.
    labels : ndarray of shape (p,), optional
        The components, if they are already chosen.
    resumes : bool
        Whether ``previous`` is a solution with these components and degrees, for nearly the same
        rows. It is then the start, and if edges have a price it gets no new ones.
    """

    def __init__(
        self,
        X: Floats,
        settings: Settings,
        previous: Graph | None = None,
        noise: Floats | None = None,
        past: Past | PastRows | None = None,
        recent: Floats | None = None,
        pilot_gain: float = 1.0,
        labels: Ints | None = None,
        resumes: bool = False,
    ) -> None:
        self.X, self.settings, self.previous, self.resumes = X, settings, previous, resumes
        self.p, self.pilot_gain, self._labels = X.shape[1], pilot_gain, labels
        self.noise = np.zeros(self.p) if noise is None else noise
        self.past = past or Past()
        self.rows = Rows(X)
        self.recent = self.rows if recent is None else Rows(recent)
        past_rows, past_count = self.past.totals()
        self.n_rows = max(self.rows.n_usable + past_rows, 1.0)
        count = mean_pair_count(self.rows.observed, self.p) + past_count

        self.alpha, self.beta = paper_alpha(len(X)), 2 / max(count, 1.0)
        if settings.alpha is not None:
            self.alpha = settings.alpha
        if settings.beta is not None:
            self.beta = settings.beta

    @cached_property
    def labels(self) -> Ints:
        """The components: those that were given, or else the best for these rows alone."""
        if self._labels is not None:
            return self._labels
        if self.settings.n_clusters == 1:
            return np.zeros(self.p, dtype=np.intp)
        rows = self.X * row_scales(self.X)[:, None]
        moments = moments_for(self.p).of(rows, serial_inflation(rows))
        correlations = moments.correlations(self.settings.workers)
        return find_partition(correlations, self.settings.n_clusters, self.settings.degrees).labels

    @property
    def n_clusters(self) -> int:
        """The number of components: as asked, or as the data show."""
        return self.settings.n_clusters or int(self.labels.max()) + 1

    @property
    def is_greedy(self) -> bool:
        """Whether the edges are chosen by ``Iterate.grow``, and not from an exact solve."""
        return self.p >= GREEDY_FROM and self.beta > 0 and self.settings.degrees is not None

    @property
    def whole(self) -> Share:
        """The share of all the nodes."""
        return next(self.shares([np.arange(self.p)]))

    def var_coefficients(self, graph: Graph) -> Floats:
        """Return each pair's VAR coefficient that is best for this graph."""
        return self.whole.var_coefficients(graph)

    def shares(self, groups: Sequence[Ints]) -> Iterator[Share]:
        """Yield the share of each of some disjoint groups of ascending nodes."""
        rows, rest = self.rows, (self.alpha, self.settings.gamma, self.resumes, self.is_greedy)
        earlier = repeat(None) if self.previous is None else self.previous.split(groups)
        for nodes, previous in zip(groups, earlier, strict=False):
            past = self.past.among(nodes, self.p)
            yield Share(rows.among(nodes), rows.has_gaps, self.n_rows, past, previous, *rest)

    def weighting(self, row_weights: Floats) -> Weighting:
        """Return what the costs need to know of these row weights."""
        rows = self.rows
        total = float((row_weights * rows.spread).sum()) if rows.has_gaps else 0.0
        return Weighting(row_weights, total / max(rows.n_usable, 1))


def paper_alpha(n_rows: int) -> float:
    """Return alpha at the paper's innovation scale, ``exp(0.005 * n_rows)``."""
    return 2 * math.exp(-_PAPER_LOG_SIGMA_PER_ROW * n_rows) / n_rows
