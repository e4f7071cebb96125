"""Carry the evidence of earlier rows from frame to frame.

The edges' evidence is each pair's Student-weighted squared distances, and the clusters' is its
products. Counting rows per pair lets nodes have gaps, or come and go. A row is folded in once,
when it leaves the window.
"""

from typing import NamedTuple

import numpy as np

from tvgl._model._frame import with_columns
from tvgl._model._movers import MIN_TEST_ROWS, outdated_nodes
from tvgl._model._stream import Window
from tvgl._utils import Floats, Ints, n_pairs, pairs_among, take_pairs
from tvgl.operators import degree_adjoint
from tvgl.solvers import Correlations, Moments, Past, Rows

# Clusters outlast edges: their discount is this power of the edges', so 0.9 for 0.7.
_CLUSTER_POWER = 0.3


class Evidence(NamedTuple):
    """What the rows before a frame say about the edges and about the clusters of all nodes."""

    edges: Past = Past()
    clusters: Moments | None = None


class Memory(NamedTuple):
    """A frame's rows, which begin at ``start``, and the evidence of the rows before.

    The edges take the rows with ``row_weights``, and the clusters with ``row_scales``.
    """

    start: int
    rows: Floats
    row_weights: Floats
    row_scales: Floats
    inflation: float
    before: Evidence

    def without_rows(self) -> "Memory":
        """Return it with only the evidence from before the frame."""
        return self._replace(rows=np.nan * self.rows, row_weights=np.zeros(len(self.rows)))

    def widened(self, p: int) -> "Memory":
        """Return it as if it had ``p`` nodes, of which the further ones were unobserved."""
        old, (past, moments) = self.rows.shape[1], self.before
        if moments is not None:
            distances, counts = np.zeros((2, n_pairs(p)))
            pairs = pairs_among(np.arange(old), p)
            distances[pairs], counts[pairs] = past.distances, past.counts
            past = Past(distances, counts, past.n_rows)
            square_counts = np.broadcast_to(moments.counts, (old, old))
            parts = moments.products, square_counts, moments.spread
            moments = Moments._make(np.pad(part, (0, p - old)) for part in parts)
        return self._replace(rows=with_columns(self.rows, p), before=Evidence(past, moments))


def recall(memory: Memory | None, start: int, discount_per_row: float) -> Evidence:
    """Return the evidence of all rows before ``start``."""
    if memory is None or discount_per_row == 0:
        return Evidence()
    departed = start - memory.start
    X, (past, moments) = memory.rows[:departed], memory.before
    rows, discount = Rows(X), discount_per_row**departed
    distances = rows.distances(memory.row_weights[:departed])
    distances += past.distances
    distances *= discount
    counts, n_rows = past.counts + rows.counts(), past.n_rows + rows.n_usable
    latest = Moments.of(X * memory.row_scales[:departed, None], memory.inflation)
    return Evidence(
        Past(distances, discount * counts, discount * n_rows),
        latest.plus(moments, discount**_CLUSTER_POWER),
    )


def forget_movers(before: Evidence, window: Window, present: Moments, labels: Ints) -> Evidence:
    """Drop the past of each node whose company has clearly changed since ``labels`` were found.

    The labels are those of the active nodes.
    Otherwise a long memory would outvote a real move, split or merge for several frames.
    """
    past, moments = before
    if moments is None or len(window.X) < MIN_TEST_ROWS:
        return before
    moved = np.zeros(window.p, dtype=bool)
    then, now = Correlations(moments.among(window.active)), Correlations(present)
    moved[window.active] = outdated_nodes(then, now, labels)
    if not moved.any():
        return before
    kept = degree_adjoint(moved.astype(np.float64)) == 0
    past = Past(past.distances * kept, past.counts * kept, past.n_rows)
    return Evidence(past, moments.without(moved))


def remember(
    before: Evidence, window: Window, row_weights: Floats, row_scales: Floats, inflation: float
) -> Memory:
    """Return what ``recall`` needs after this window."""
    rows = np.full((len(window.X), window.p), np.nan)
    rows[:, window.active] = window.X
    return Memory(window.start, rows, row_weights, row_scales, inflation, before)


def among(past: Past, pairs: Ints | slice) -> Past:
    """Return the evidence for some pairs only."""
    return Past(take_pairs(past.distances, pairs), take_pairs(past.counts, pairs), past.n_rows)
