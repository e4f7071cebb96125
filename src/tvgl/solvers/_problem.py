"""The problem of one frame, apart from how it is solved."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tvgl import _policy
from tvgl._clusters import find_partition
from tvgl._correlations import (
    Past,
    PastRows,
    Rows,
    mean_pair_count,
    moments_for,
    row_scales,
    serial_inflation,
)
from tvgl._kernels import Costs
from tvgl._utils import Edges, Floats, Graph, Ints, Student, in_blocks, ram_limit, spread

_PAPER_LOG_SIGMA_PER_ROW = 0.005
_MAX_ITER = 2000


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

    @property
    def budget(self) -> int:
        """The most iterations that a solve may take."""
        return self.max_iter or _MAX_ITER


class Weighting(NamedTuple):
    """The Student-t weight of each row, and the weighted distance of an average pair."""

    rows: Floats
    prior_distance: float


class Subproblem(NamedTuple):
    """All that one component needs, but for the weights of the rows. Its nodes count from 0.

    ``guess`` is a graph to start from, with its heaviest edges first. ``rebates`` are what the VAR
    term takes off ``alpha`` on the pairs that it favours.
    """

    columns: Floats  # nodes by rows
    past_rows: PastRows
    past_sums: tuple[Floats, Floats]  # distances and counts: for each pair, or one for all
    frame_has_gaps: bool  # if not among these nodes
    past_has_gaps: bool
    n_rows: float
    alpha: float
    rebates: Edges
    guess: Edges
    degrees: Floats | None
    beta: float
    turn: tuple[int, int] | None
    most_bytes: float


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
    pilot : Student, optional
        The rows' distribution until there is a graph to fit it on.
    labels : ndarray of shape (p,), optional
        The components, if they are already chosen.
    turn : tuple of int, optional
        If ``previous`` is the solution for nearly the same rows: the frame's number, and the number
        of frames in which every absent pair should be looked at once.
    """

    def __init__(
        self,
        X: Floats,
        settings: Settings,
        previous: Graph | None = None,
        noise: Floats | None = None,
        past: Past | PastRows | None = None,
        recent: Floats | None = None,
        pilot: Student | None = None,
        labels: Ints | None = None,
        turn: tuple[int, int] | None = None,
    ) -> None:
        self.X, self.settings, self.previous, self.turn = X, settings, previous, turn
        self.p, self.pilot, self._labels = X.shape[1], pilot, labels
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
        correlations = moments.correlations()
        return find_partition(correlations, self.settings.n_clusters, self.settings.degrees).labels

    @property
    def n_clusters(self) -> int:
        """The number of components: as asked, or as the data show."""
        return self.settings.n_clusters or int(self.labels.max()) + 1

    @cached_property
    def favoured(self) -> Graph:
        """The previous edges that are heavy enough to get a VAR coefficient."""
        pairs, weights, p = self.previous or Graph.empty(self.p)
        heavy = self.alpha * weights > self.settings.gamma
        return Graph(pairs[heavy], weights[heavy], p)

    def rebates(self) -> Graph:
        """Return by how much those are cheaper than ``alpha``, at their best coefficients."""
        return self.favoured._replace(weights=self.alpha - self.settings.gamma / self.favoured[1])

    def var_coefficients(self, graph: Graph) -> Floats:
        """Return each pair's VAR coefficient that is best for this graph."""
        pairs, previous, p = self.favoured
        return Graph(pairs, graph.dense()[pairs] / previous, p).dense()

    def subproblems(self, labels: Ints, start: Graph | None) -> tuple[Ints, list[Subproblem]]:
        """Return the nodes of all components in a row, and each one's problem; the largest first.

        A component's nodes are in an order that comes from the data, so that the order of the
        columns decides nothing.
        """
        rows, degrees, sizes = self.rows, self.settings.degrees, np.bincount(labels)
        nodes = np.lexsort((rows.node_sizes(), labels, -sizes[labels]))
        bounds = np.append(0, np.sort(sizes[sizes > 0])[::-1].cumsum())
        columns, places = np.empty((self.p, len(self.X))), nodes.argsort()

        def transpose(some: slice) -> None:
            columns[places[some]] = rows.X[:, some].T

        spread(transpose, in_blocks(self.p, 512))
        rebates = self.rebates().within(places, bounds)
        guesses = (start or Graph.empty(self.p)).within(places, bounds)
        gaps = rows.has_gaps, self.past.has_gaps
        # The last factor is still held while the next one is made, and the rows need room too.
        memory = 0.375 * ram_limit() / self.p if self.p >= _policy.SPARSE_FROM else np.inf
        return nodes, [
            Subproblem(
                columns[a:b],
                *self.past.for_solver(nodes[a:b], self.p),
                *gaps,
                self.n_rows,
                self.alpha,
                rebates[number],
                guesses[number],
                None if degrees is None else degrees[nodes[a:b]],
                self.beta,
                self.turn and (self.turn[0] + number, self.turn[1]),
                memory * (b - a),
            )
            for number, (a, b) in enumerate(pairwise(bounds.tolist()))
        ]

    def costs(self, row_weights: Floats) -> Floats:
        """Return every pair's cost of a unit of weight, without any rebate."""
        nodes, (whole,) = self.subproblems(np.zeros(self.p, np.intp), None)
        (costs := Costs(whole)).reweigh(self.weighting(row_weights))
        places = nodes.argsort().astype(np.intc)
        return costs.of_pairs(places[np.column_stack(np.triu_indices(self.p, 1))])

    def weighting(self, row_weights: Floats) -> Weighting:
        """Return what the costs need to know of these row weights."""
        rows = self.rows
        total = float((row_weights * rows.spread).sum()) if rows.has_gaps else 0.0
        return Weighting(row_weights, total / max(rows.n_usable, 1))


def paper_alpha(n_rows: int) -> float:
    """Return alpha at the paper's innovation scale, ``exp(0.005 * n_rows)``."""
    return 2 * math.exp(-_PAPER_LOG_SIGMA_PER_ROW * n_rows) / n_rows
