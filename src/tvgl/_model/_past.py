"""Carry the evidence of earlier rows from frame to frame.

A row is folded in once, when it leaves the window.
"""

from typing import NamedTuple

import numpy as np

from tvgl._model._evidence import Departed, Evidence, RowEvidence
from tvgl._model._frame import Frame, with_columns
from tvgl._model._movers import MIN_TEST_ROWS, outdated_nodes
from tvgl._model._stream import Window
from tvgl._utils import Floats, Workers
from tvgl.solvers import Moments, RowMoments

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


def recall(
    memory: Memory | None, window: Window, discount_per_row: float, by_rows: bool
) -> AnyEvidence:
    """Return the evidence of all rows before the window. ``by_rows`` holds for a new one only."""
    blank = RowEvidence.empty(window.p) if by_rows else Evidence()
    if memory is None or discount_per_row == 0:
        return blank
    count = window.start - memory.start
    rows = (part[:count] for part in (memory.rows, memory.row_weights, memory.row_scales))
    gone = Departed._make([*rows, memory.inflation, discount_per_row**count, len(window.X)])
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
    then, now = (part.correlations(Workers()) for part in (moments.among(active), present))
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
