"""The problem of one frame, apart from how it is solved."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tvgl._kernels import pair_distances
from tvgl._utils import Floats, Ints, PerPair, n_pairs, take_pairs
from tvgl.solvers._moments import Correlations, Moments, row_scales, serial_inflation
from tvgl.solvers._partition import find_partition
from tvgl.solvers._rows import Rows

# A pair that is rarely observed together gets up to this many rows at the average distance, so
# that a lucky small distance does not win an edge.
_PRIOR_ROWS = 2.0
_PAPER_LOG_SIGMA_PER_ROW = 0.005


class Past(NamedTuple):
    """The discounted evidence of the rows before a frame."""

    distances: PerPair = 0.0
    counts: PerPair = 0.0
    n_rows: float = 0.0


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


@dataclass
class Costs:
    """The linear cost of each pair of some nodes, as a function of the row weights."""

    X: Floats
    has_gaps: bool
    share: PerPair
    prior_share: PerPair
    offset: PerPair

    def evaluate(self, row_weights: Floats, prior_distance: float) -> Floats:
        """Return the gradient of every term of the objective but the log determinant."""
        cost = np.empty(n_pairs(self.X.shape[1]))
        pair_distances(self.X, row_weights, cost, self.has_gaps)
        cost *= self.share
        cost += self.offset
        if self.has_gaps:
            cost += prior_distance * self.prior_share
        return cost

    def among(self, nodes: Ints, pairs: Ints | slice) -> "Costs":
        """Return the costs of a subset of the nodes."""
        if len(nodes) == self.X.shape[1]:
            return replace(self)
        return Costs(
            self.X.take(nodes, axis=1),
            self.has_gaps,
            *(take_pairs(part, pairs) for part in (self.share, self.prior_share, self.offset)),
        )


class Problem:
    """The data and the terms of one frame's objective.

    Parameters
    ----------
    X : ndarray of shape (n_rows, p)
        Standardised rows; NaN is missing.
    settings : Settings
    previous : ndarray, optional
        The previous frame's weights.
    noise : ndarray of shape (p,), optional
        The standard deviation of each node's noise.
    past : Past, optional
    recent : ndarray, optional
        Rows to estimate ``nu`` on, where ``X`` is too short for that.
    pilot_gain : float
        The gain to assume until there is a graph to fit it on.
    labels : ndarray of shape (p,), optional
        The components, if they are already chosen.
    """

    def __init__(
        self,
        X: Floats,
        settings: Settings,
        previous: Floats | None = None,
        noise: Floats | None = None,
        past: Past | None = None,
        recent: Floats | None = None,
        pilot_gain: float = 1.0,
        labels: Ints | None = None,
    ) -> None:
        self.X, self.settings, self.previous = X, settings, previous
        self.p, self.pilot_gain, self._labels = X.shape[1], pilot_gain, labels
        self.noise = np.zeros(self.p) if noise is None else noise
        self.past = past or Past()
        self.rows = Rows(X)
        self.recent = self.rows if recent is None else Rows(recent)
        self.n_rows = max(self.rows.n_usable + self.past.n_rows, 1.0)
        self.counts = self.rows.counts() + self.past.counts

        self.alpha, self.beta = paper_alpha(len(X)), 2 / max(float(np.mean(self.counts)), 1.0)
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
        correlations = Correlations(Moments.of(rows, serial_inflation(rows)))
        return find_partition(correlations, self.settings.n_clusters, self.settings.degrees).labels

    @property
    def n_clusters(self) -> int:
        """The number of components: as asked, or as the data show."""
        return self.settings.n_clusters or int(self.labels.max()) + 1

    def costs(self) -> Costs:
        """Return the costs of all pairs, from their distances over co-observed rows."""
        prior: PerPair = 0.0
        if self.rows.has_gaps:
            prior = _PRIOR_ROWS * np.maximum(1 - self.counts / self.n_rows, 0)
        share = 1 / (self.counts + prior)
        offset = self.past.distances * share + self.var_cost()
        return Costs(self.rows.X, self.rows.has_gaps, share, prior * share, offset)

    def prior_distance(self, row_weights: Floats) -> float:
        """Return the weighted distance of an average pair."""
        return float((row_weights * self.rows.spread).sum()) / max(self.rows.n_usable, 1)

    def var_cost(self) -> PerPair:
        """Return the cost per unit weight of the VAR term, at its best coefficients."""
        if self.previous is None:
            return self.alpha
        favoured = self._favoured(self.previous)
        if not len(favoured):
            return self.alpha
        cost = np.full(len(self.previous), self.alpha)
        cost[favoured] = self.settings.gamma / self.previous[favoured]
        return cost

    def var_coefficients(self, weights: Floats) -> Floats:
        """Return the VAR coefficients that are best for these weights."""
        coefficients = np.zeros(len(weights))
        if self.previous is not None:
            favoured = self._favoured(self.previous)
            coefficients[favoured] = weights[favoured] / self.previous[favoured]
        return coefficients

    def _favoured(self, previous: Floats) -> Ints:
        if self.alpha == 0:
            return np.empty(0, dtype=np.intp)
        return np.flatnonzero(previous > self.settings.gamma / self.alpha)


def paper_alpha(n_rows: int) -> float:
    """Return alpha at the paper's innovation scale, ``exp(0.005 * n_rows)``."""
    return 2 * math.exp(-_PAPER_LOG_SIGMA_PER_ROW * n_rows) / n_rows
