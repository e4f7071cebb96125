"""Cut a stream of rows into frames, the same way however the rows arrive."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd

from tvgl._model._bad_ticks import mend_bad_ticks
from tvgl._model._frame import Frame, widened, with_columns
from tvgl._series import (
    MIN_FILTER_ROWS,
    MIN_STATISTICS_ROWS,
    MOST_AUTO_LAGS,
    Filter,
    Kinds,
    fit_filter,
    innovations,
    standardize,
)
from tvgl._tables import check_order
from tvgl._utils import Floats, Graph, Ints, pairs_among
from tvgl.solvers import Report

# The record that a method passes from one frame to the next. It is never changed in place.
Carry = TypeVar("Carry")
_REVIEWS_PER_FRAME_LENGTH = 10


@dataclass(frozen=True)
class Window:
    """One frame's rows, standardised, for the nodes that take part.

    Attributes
    ----------
    X : ndarray of shape (n_rows, n_active)
        NaN is missing.
    recent : ndarray
        ``X``, preceded by earlier rows if it is too short to estimate statistics on.
    active : ndarray
        The positions of the nodes that take part.
    center, scale : ndarray of shape (p,)
    filter : Filter or None
        What took each column's own past out of the rows.
    kinds : Kinds
        What kind of series each column was before that.
    signs : ndarray of shape (p,) or None
        What the standardised columns were multiplied by, in a signed fit.
    """

    start: int
    stop: int
    start_date: Hashable
    end_date: Hashable
    X: Floats
    recent: Floats
    active: Ints
    center: Floats
    scale: Floats
    filter: Filter | None
    kinds: Kinds
    signs: Ints | None = None

    @property
    def p(self) -> int:
        """The number of nodes, active or not."""
        return len(self.center)

    @property
    def signed_scale(self) -> Floats:
        """What takes the columns of ``X`` back to their own units."""
        return self.scale if self.signs is None else self.scale * self.signs

    @property
    def period(self) -> int:
        """The rows after which what a few more cannot settle, such as a sign, is found anew."""
        return -(-len(self.X) // _REVIEWS_PER_FRAME_LENGTH)

    def is_reviewed(self, last: Frame | None) -> bool:
        """Return whether such a period has ended since the last frame."""
        return last is None or self.stop // self.period > last.stop // self.period

    def has_nodes_of(self, last: Frame) -> bool:
        """Return whether the same nodes take part as in the last frame."""
        return np.array_equal((last.labels >= 0).nonzero()[0], self.active)

    @property
    def pairs(self) -> Ints | slice:
        """The index that takes a weight vector of all nodes down to the active ones."""
        return pairs_among(self.active, self.p)


class Solution(NamedTuple):
    """A method's answer for the active nodes of one window.

    The graph describes the window's rows times the square root of ``gain``. The confidences are
    those of the active nodes and of the edges, if the method gives them.
    """

    graph: Graph
    labels: Ints
    nu: float
    report: Report
    gain: float = 1.0
    label_confidence: Floats | float = np.nan
    edge_confidence: Floats | float = np.nan
    opposed: Ints = np.empty(0, np.intp)  # among all nodes


@dataclass(frozen=True)
class Stream(Generic[Carry]):
    """All that later frames depend on. It is replaced, never changed, so a failed call is harmless.

    A closing frame over left-over rows does not advance the stream.
    """

    nodes: pd.Index
    frame_length: int
    step: int
    rows: Floats
    dates: pd.Index
    known_labels: Ints
    first: int = 0  # the position of rows[0]
    last: Frame | None = None
    carry: Carry | None = None
    prewhiten: int | None = 0  # None is "auto"
    n_numbers: int = 0  # the cluster numbers given out so far

    @classmethod
    def begin(cls, nodes: pd.Index, frame_length: int, step: int, prewhiten: int | None) -> Self:
        """Return a stream with no rows."""
        p = len(nodes)
        empty = np.empty((0, p)), pd.RangeIndex(0), np.full(p, -1)
        return cls(nodes, frame_length, step, *empty, prewhiten=prewhiten)

    @property
    def n_seen(self) -> int:
        """The number of rows so far."""
        return self.first + len(self.rows)

    def extended(self, rows: Floats, dates: pd.Index | None) -> Self:
        """Return the stream with more rows. It may share their memory until it is trimmed."""
        if not len(rows):
            return self
        if dates is None:
            dates = pd.RangeIndex(self.n_seen, self.n_seen + len(rows))
        if self.n_seen:
            rows, dates = np.concatenate([self.rows, rows]), self.dates.append(dates)
        check_order(dates[max(len(self.dates) - 1, 0) :])
        return replace(self, rows=rows, dates=dates)

    def widened(self, nodes: pd.Index, carry: Carry | None) -> Self:
        """Return the stream with ``nodes``, which begin with its own, and the carry for them."""
        return replace(
            self,
            nodes=nodes,
            rows=with_columns(self.rows, len(nodes)),
            known_labels=with_columns(self.known_labels, len(nodes), -1),
            last=self.last and widened(self.last, nodes),
            carry=carry,
        )

    def rewound(self) -> Self:
        """Return the stream without the rows that are in no regular frame yet."""
        kept = self.last.stop - self.first if self.last else 0
        return replace(self, rows=self.rows[:kept], dates=self.dates[:kept])

    def trimmed(self) -> Self:
        """Return the stream with its own copy of only the rows that are still needed."""
        cut = 0
        if self.last is not None:
            # Two frames' worth, on which `noise_change` can measure one change.
            first = min(self._history_start(self.last.stop), self.last.stop - 2 * self.frame_length)
            cut = max(first - self.first, 0)
        rows, dates = self.rows[cut:].copy(), self.dates[cut:].copy(deep=True)
        return replace(self, rows=rows, dates=dates, first=self.first + cut)

    def due(self) -> range:
        """Return the stops of the regular frames that the rows so far complete."""
        first = self.frame_length if self.last is None else self.last.stop + self.step
        return range(first, self.n_seen + 1, self.step)

    def recent_rows(self, stop: int) -> Floats:
        """Return the rows on which the frame that ends at ``stop`` depends."""
        return self.rows[self._history_start(stop) - self.first : stop - self.first]

    def whitened_rows(self, stop: int) -> tuple[Floats, Filter | None, Kinds]:
        """Return the rows that give that frame's statistics, less what their past predicts."""
        rows, end = self.recent_rows(stop), stop - self.first
        kinds = Kinds(rows, self.dates[end - len(rows) : end])
        count = max(self.frame_length, MIN_STATISTICS_ROWS)
        rows = kinds.measured
        if self.prewhiten == 0 or not (filter_ := fit_filter(rows, self.prewhiten, kinds.totals)):
            return rows[-count:], None, kinds
        # A column that stands still through the frame must stay constant, and sit it out.
        filter_.terms[1:, np.fmin.reduce(rows[-count:]) == np.fmax.reduce(rows[-count:])] = 0
        return innovations(rows, filter_)[0][-count:], filter_, kinds

    def window(self, stop: int, method: str | None) -> Window:
        """Return the standardised frame that ends at ``stop``."""
        start = max(stop - self.frame_length, 0)
        recent, filter_, kinds = self.whitened_rows(stop)
        center, scale, taking_part = standardize(recent, stop - start, method)
        if method == "robust" and (mended := mend_bad_ticks(recent, center, scale)):
            recent, columns = mended
            again = standardize(recent[:, columns], stop - start, method)
            center[columns], scale[columns], taking_part[columns] = again
        active = np.flatnonzero(taking_part)
        if len(active) == len(center):
            recent = np.subtract(recent, center, order="C")
        else:
            recent = recent.take(active, axis=1)
            recent -= center[active]
        recent /= scale[active]
        dates = self.dates[start - self.first], self.dates[stop - 1 - self.first]
        X = recent[start - stop :]
        return Window(start, stop, *dates, X, recent, active, center, scale, filter_, kinds)

    def _history_start(self, stop: int) -> int:
        """Return the first row on which the frame that ends at ``stop`` depends."""
        if self.prewhiten == 0:
            return max(stop - max(self.frame_length, MIN_STATISTICS_ROWS), 0)
        lags = self.prewhiten or MOST_AUTO_LAGS
        return max(stop - max(self.frame_length, MIN_FILTER_ROWS, 6 * lags) - lags, 0)
