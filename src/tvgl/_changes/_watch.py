"""Look for a change after every block of a stream, the same way however the rows arrive."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from tvgl._changes._blocks import BLOCK, innovations, standardized, without_flat_blocks
from tvgl._changes._describe import blocks_around, involved, place, size
from tvgl._changes._evidence import MIN_AFTER, MIN_BEFORE, strongest_split
from tvgl._utils import Floats, Ints, check_order, threads_for

_WINDOW = 1000  # rows
_LOOKS_PER_LEVEL = 1000 // BLOCK


@dataclass(frozen=True)
class Change:
    """One change. ``dates`` holds the labels of ``row`` and ``found_row``."""

    row: int
    found_row: int
    dates: pd.Index
    p_value: float
    size: float
    nodes: pd.Index


@dataclass(frozen=True)
class Watch:
    """The rows since the last change, and the changes so far. It is replaced, never changed.

    Rows with fewer than two values say nothing about dependence, and are not kept.
    """

    nodes: pd.Index
    rows: Floats
    positions: Ints  # of the kept rows in the stream
    dates: pd.Index  # of the kept rows
    last_date: pd.Index  # of the latest row, kept or not; empty at first
    n_seen: int = 0
    changes: tuple[Change, ...] = ()

    @classmethod
    def begin(cls, nodes: pd.Index) -> Self:
        """Return a watch that has seen no rows."""
        no_dates = pd.RangeIndex(0)
        return cls(nodes, np.empty((0, len(nodes))), np.empty(0, np.intp), no_dates, no_dates)

    def widened(self, nodes: pd.Index) -> Self:
        """Return the watch with these nodes, which start with its own."""
        padding = ((0, 0), (0, len(nodes) - len(self.nodes)))
        return replace(self, nodes=nodes, rows=np.pad(self.rows, padding, constant_values=np.nan))

    def advanced(self, rows: Floats, dates: pd.Index | None, level: float) -> Self:
        """Return the watch after more rows."""
        if not len(rows):
            return self
        if dates is None:
            dates = pd.RangeIndex(self.n_seen, self.n_seen + len(rows))
        check_order(self.last_date.append(dates) if self.n_seen else dates)
        useful = np.flatnonzero(np.count_nonzero(~np.isnan(rows), axis=1) >= 2)
        values = np.concatenate([self.rows, rows[useful]])
        positions = np.concatenate([self.positions, self.n_seen + useful])
        labels = self.dates.append(dates[useful]) if len(self.dates) else dates[useful]

        start, changes = 0, list(self.changes)
        for stop in range((len(self.rows) // BLOCK + 1) * BLOCK, len(values) + 1, BLOCK):
            start = max(start, stop - _WINDOW)
            with threads_for(len(self.nodes)):
                found = _look(values[start:stop], level)
            if found is not None:
                split, p_value, magnitude, nodes = found
                ends = [start + split, stop - 1]
                row, found_row = positions[ends].tolist()
                changes.append(
                    Change(row, found_row, labels[ends], p_value, magnitude, self.nodes[nodes])
                )
                start += split + -split % BLOCK
        return replace(
            self,
            rows=values[start:].copy(),
            positions=positions[start:].copy(),
            dates=labels[start:].copy(deep=True),
            last_date=dates[-1:].copy(deep=True),
            n_seen=self.n_seen + len(rows),
            changes=tuple(changes),
        )


def _look(window: Floats, level: float) -> tuple[int, float, float, Ints] | None:
    """Return the first row after a change in the window, its p-value, size and nodes, if any."""
    if len(window) < (MIN_BEFORE + MIN_AFTER) * BLOCK:
        return None
    window = without_flat_blocks(window)
    active = np.flatnonzero(np.count_nonzero(~np.isnan(window), axis=0) >= 3 * BLOCK)
    if len(active) < 2:
        return None
    rows = innovations(window.take(active, axis=1))
    blocks = standardized(rows)
    p_value, length = strongest_split(blocks)
    p_value *= _LOOKS_PER_LEVEL
    if p_value > level:
        return None
    split = len(rows) - length * BLOCK
    for _ in range(2):
        split = place(rows, blocks, involved(blocks, length), split)
        # Fewer rows would not tell which nodes changed. A real change is still there next time.
        if len(rows) - split <= MIN_AFTER * BLOCK:
            return None
        blocks, length = blocks_around(rows, split)
    nodes = involved(blocks, length)
    return split, p_value, size(blocks, length, nodes), active[nodes]
