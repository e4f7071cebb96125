"""What a frame remembers: the evidence of earlier rows about the edges and about the clusters.

The edges' evidence is each pair's Student-weighted squared distances, and the clusters' is its
products. Counting rows per pair lets nodes have gaps, or come and go. ``Evidence`` keeps those
sums. Where there are too many pairs, ``RowEvidence`` keeps the latest rows instead. A row is folded
in once, when it leaves the window.
"""

from typing import NamedTuple

import numpy as np

from tvgl._clusters import MIN_TEST_ROWS, outdated_nodes
from tvgl._correlations import Moments, Past, PastRows, RowMoments, Rows, distances, pair_counts
from tvgl._model._frame import Frame, with_columns
from tvgl._model._stream import Window
from tvgl._utils import Bools, Floats, Singles, n_pairs, pairs_among
from tvgl.operators import degree_adjoint

# Clusters outlast edges: their discount is this power of the edges', so 0.9 for 0.7.
_CLUSTER_POWER = 0.3
# Rows are kept up to this many, or one frame's worth, while the clusters give them some weight.
KEPT_ROWS = 2000
_LEAST_DISCOUNT = 0.01
_FAR_LEVEL = 2.0  # times the range of a row


class ExpiredRows(NamedTuple):
    """Rows that have left the window, and the discount that their going puts on all the past.

    The edges take the rows with ``row_weights``, and the clusters with ``row_scales``.
    """

    rows: Floats
    row_weights: Floats
    row_scales: Floats
    inflation: float
    discount: float
    frame_length: int


class Evidence(NamedTuple):
    """Discounted sums over all earlier rows."""

    edges: Past = Past()
    clusters: Moments | None = None

    def after(self, gone: ExpiredRows) -> "Evidence":
        """Return it with some more rows."""
        past, rows, discount = self.edges, Rows(gone.rows), gone.discount
        sums = distances(rows.X - rows.levels[:, None], gone.row_weights, rows.has_gaps)
        sums += past.distances
        sums *= discount
        counts = past.counts + pair_counts(rows.X, None, rows.has_gaps)
        latest = Moments.of(gone.rows * gone.row_scales[:, None], gone.inflation)
        return Evidence(
            Past(sums, discount * counts, discount * (past.n_rows + rows.n_usable)),
            latest.plus(self.clusters, discount**_CLUSTER_POWER),
        )

    def without(self, nodes: Bools) -> "Evidence":
        """Return it as if these nodes had never been observed."""
        past, kept = self.edges, degree_adjoint(nodes.astype(np.float64)) == 0
        past = Past(past.distances * kept, past.counts * kept, past.n_rows)
        return Evidence(past, self.clusters and self.clusters.without(nodes))

    def widened(self, p: int) -> "Evidence":
        """Return it as if it had ``p`` nodes, of which the further ones were unobserved."""
        past, moments = self
        if moments is None:
            return self
        old = len(moments.spread)
        sums, counts = np.zeros((2, n_pairs(p)))
        pairs = pairs_among(np.arange(old), p)
        sums[pairs], counts[pairs] = past.distances, past.counts
        parts = moments.products, np.broadcast_to(moments.counts, (old, old)), moments.spread
        moments = Moments._make(np.pad(part, (0, p - old)) for part in parts)
        return Evidence(Past(sums, counts, past.n_rows), moments)


class RowEvidence(NamedTuple):
    """The latest of the earlier rows, evened out, and what each counts for.

    ``levels`` are what was taken off each row, where float32 could not hold its differences.
    """

    columns: Singles  # nodes by rows; NaN is missing
    weights: Floats  # Student's, on the evened rows
    discounts: Floats
    inflations: Floats
    levels: Floats = np.empty(0)  # of the last rows; format 2 has none

    @classmethod
    def empty(cls, p: int) -> "RowEvidence":
        """Return it with no rows."""
        return cls(np.empty((p, 0), np.float32), np.empty(0), np.empty(0), np.empty(0))

    @property
    def edges(self) -> Past | PastRows:
        """The edges' view of it."""
        if not len(self.discounts):
            return Past()
        return PastRows(self.columns, self.weights * self.discounts, self.discounts)

    @property
    def clusters(self) -> RowMoments | None:
        """The clusters' view of it."""
        if not len(self.discounts):
            return None
        columns = self.columns
        if self.levels.any():
            levels = np.pad(self.levels, (columns.shape[1] - len(self.levels), 0))
            columns = columns + levels.astype(np.float32)
        return RowMoments(columns, self.discounts**_CLUSTER_POWER, self.inflations)

    def after(self, gone: ExpiredRows) -> "RowEvidence":
        """Return it with some more rows, and without the oldest."""
        rows = gone.rows * gone.row_scales[:, None]
        low, high = np.fmin.reduce(rows, axis=1), np.fmax.reduce(rows, axis=1)
        levels = np.where(np.abs(low) > _FAR_LEVEL * (high - low), low, 0)
        rows -= levels[:, None]
        new = RowMoments.of(rows, gone.inflation)
        faded = int(np.count_nonzero(self.discounts < _LEAST_DISCOUNT ** (1 / _CLUSTER_POWER)))
        surplus = len(self.discounts) + len(gone.rows) - max(KEPT_ROWS, gone.frame_length)
        kept = slice(max(faded, surplus), None)
        return RowEvidence(
            np.hstack([self.columns[:, kept], new.columns]),
            np.append(self.weights[kept], gone.row_weights / gone.row_scales**2),
            gone.discount * np.append(self.discounts[kept], new.discounts),
            np.append(self.inflations[kept], new.inflations),
            np.append(self.levels, levels)[-len(self.discounts[kept]) - len(levels) :],
        )

    def without(self, nodes: Bools) -> "RowEvidence":
        """Return it as if these nodes had never been observed."""
        columns = self.columns.copy()
        columns[nodes] = np.nan
        return self._replace(columns=columns)

    def widened(self, p: int) -> "RowEvidence":
        """Return it as if it had ``p`` nodes, of which the further ones were unobserved."""
        more = ((0, p - len(self.columns)), (0, 0))
        return self._replace(columns=np.pad(self.columns, more, constant_values=np.nan))


AnyEvidence = Evidence | RowEvidence


class Memory(NamedTuple):
    """A frame's rows, which begin at ``start``, and the evidence of the rows before.

    The edges take the rows with ``row_weights``, and the clusters with ``row_scales``.
    """

    start: int
    rows: Floats
    row_weights: Floats
    row_scales: Floats
    inflation: float
    before: AnyEvidence

    def without_rows(self) -> "Memory":
        """Return it with only the evidence from before the frame."""
        return self._replace(rows=np.nan * self.rows, row_weights=np.zeros(len(self.rows)))

    def widened(self, p: int) -> "Memory":
        """Return it as if it had ``p`` nodes, of which the further ones were unobserved."""
        return self._replace(rows=with_columns(self.rows, p), before=self.before.widened(p))

    @property
    def has_pairs(self) -> bool:
        """Whether it holds sums for all pairs, which cannot be turned back into rows."""
        return isinstance(self.before, Evidence) and self.before.clusters is not None


def is_filling(n_rows: int, discount: float) -> bool:
    """Return whether the clusters' memory of so many earlier rows is under half of its limit."""
    return bool(discount ** (_CLUSTER_POWER * n_rows) > 0.5)


def recall(
    memory: Memory | None, window: Window, discount_per_row: float, by_rows: bool
) -> AnyEvidence:
    """Return the evidence of all rows before the window. ``by_rows`` holds for a new one only."""
    blank = RowEvidence.empty(window.p) if by_rows else Evidence()
    if memory is None or discount_per_row == 0:
        return blank
    count = window.start - memory.start
    rows = (part[:count] for part in (memory.rows, memory.row_weights, memory.row_scales))
    gone = ExpiredRows._make([*rows, memory.inflation, discount_per_row**count, len(window.X)])
    return (blank if memory.before.clusters is None else memory.before).after(gone)


def forget_movers(
    before: AnyEvidence, window: Window, present: Moments | RowMoments, last: Frame
) -> AnyEvidence:
    """Drop the past of each node whose company has clearly changed since the last frame.

    Otherwise a long memory would outvote a real move, split or merge for several frames.
    """
    moments, active = before.clusters, window.active
    if moments is None or len(window.X) < MIN_TEST_ROWS:
        return before
    moved = np.zeros(window.p, dtype=bool)
    then, now = (part.correlations() for part in (moments.among(active), present))
    graph = last._graph.among(active)
    moved[active] = outdated_nodes(then, now, last.labels[active], graph)
    return before.without(moved) if moved.any() else before


def remember(
    before: AnyEvidence, window: Window, row_weights: Floats, row_scales: Floats, inflation: float
) -> Memory:
    """Return what ``recall`` needs after this window."""
    rows = window.X
    if len(window.active) < window.p:
        rows = np.full((len(window.X), window.p), np.nan)
        rows[:, window.active] = window.X
    return Memory(window.start, rows, row_weights, row_scales, inflation, before)
