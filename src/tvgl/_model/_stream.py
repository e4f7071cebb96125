"""Cut a stream of rows into frames, the same way however the rows arrive."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd

from tvgl._model._frame import Frame
from tvgl._model._standardize import MIN_STATISTICS_ROWS, mend_bad_ticks, standardize
from tvgl._utils import Floats, Ints, check_order, pair_index, pair_nodes, pairs_among
from tvgl.solvers import Report

# The record that a method passes from one frame to the next. It is never changed in place.
Carry = TypeVar("Carry")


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

    @property
    def p(self) -> int:
        """The number of nodes, active or not."""
        return len(self.center)

    @property
    def pairs(self) -> Ints | slice:
        """The index that takes a weight vector of all nodes down to the active ones."""
        return pairs_among(self.active, self.p)

    def edges(self, weights: Floats) -> tuple[Ints, Floats]:
        """Return the positions among all pairs, and the weights, of a graph on the active nodes."""
        index = np.flatnonzero(weights > 0)
        rows, columns = pair_nodes(index, len(self.active))
        return pair_index(self.active[rows], self.active[columns], self.p), weights[index]


class Solution(NamedTuple):
    """A method's answer for the active nodes of one window.

    The graph describes the window's rows times the square root of ``gain``.
    """

    weights: Floats
    labels: Ints
    nu: float
    report: Report
    gain: float = 1.0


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

    @classmethod
    def begin(cls, nodes: pd.Index, frame_length: int, step: int) -> Self:
        """Return a stream with no rows."""
        p = len(nodes)
        return cls(nodes, frame_length, step, np.empty((0, p)), pd.RangeIndex(0), np.full(p, -1))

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

    def trimmed(self) -> Self:
        """Return the stream with its own copy of only the rows that are still needed."""
        cut = 0 if self.last is None else self._recent_start(self.last.stop) - self.first
        rows, dates = self.rows[cut:].copy(), self.dates[cut:].copy(deep=True)
        return replace(self, rows=rows, dates=dates, first=self.first + cut)

    def due(self) -> range:
        """Return the stops of the regular frames that the rows so far complete."""
        first = self.frame_length if self.last is None else self.last.stop + self.step
        return range(first, self.n_seen + 1, self.step)

    def recent_rows(self, stop: int) -> Floats:
        """Return the rows that give the statistics of the frame that ends at ``stop``."""
        return self.rows[self._recent_start(stop) - self.first : stop - self.first]

    def window(self, stop: int, method: str | None) -> Window:
        """Return the standardised frame that ends at ``stop``."""
        start = max(stop - self.frame_length, 0)
        recent = self.recent_rows(stop)
        center, scale, taking_part = standardize(recent, stop - start, method)
        if method == "robust" and (mended := mend_bad_ticks(recent, center, scale)) is not None:
            recent = mended
            center, scale, taking_part = standardize(recent, stop - start, method)
        active = np.flatnonzero(taking_part)
        recent = (recent.take(active, axis=1) - center[active]) / scale[active]
        dates = self.dates[start - self.first], self.dates[stop - 1 - self.first]
        return Window(start, stop, *dates, recent[start - stop :], recent, active, center, scale)

    def _recent_start(self, stop: int) -> int:
        return max(stop - max(self.frame_length, MIN_STATISTICS_ROWS), 0)
