"""Look for a change after every block of a stream, the same way however the rows arrive."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tvgl._changes._blocks import (
    BLOCK,
    block_memory,
    innovations,
    standardized,
    without_flat_blocks,
    without_jumps,
)
from tvgl._changes._describe import blocks_around, place_by_factors, place_by_nodes, size
from tvgl._changes._features import find_anchors
from tvgl._changes._naming import carried, involved
from tvgl._changes._split_test import MIN_AFTER, MIN_BEFORE, strongest_split
from tvgl._correlations import MANY_NODES
from tvgl._series import Kinds, are_filtered, increases
from tvgl._storage import saveable
from tvgl._utils import Floats, Ints, check_order, progress, threads_for

_WINDOW = 1000  # rows
_LOOKS_PER_LEVEL = 1000 // BLOCK
_REST_OF_MANY = 4  # looks to skip after a quiet one among many nodes, in place of one
_PATIENCE = 80  # rows after a change, up to which its report waits for a sure place


class _Look(NamedTuple):
    """What one look saw. The last three are given only with a change to report."""

    p_value: float  # not capped at 1, and infinite if there was too little to test
    quiet: bool  # whether one more block is very unlikely to bring an alarm
    split: int | None = None  # the position in the window of the first row after the change
    size: float = np.nan
    nodes: Ints | None = None


@saveable
@dataclass(frozen=True)
class Change:
    """One change. ``dates`` holds the labels of ``row`` and ``found_row``."""

    row: int
    found_row: int
    dates: pd.Index
    p_value: float
    size: float
    nodes: pd.Index


@saveable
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
    resting: int = 0  # looks to skip
    tested: bool = False  # whether any look has had enough rows

    def __post_init__(self) -> None:
        shape = (len(self.positions), len(self.nodes))
        if self.rows.shape != shape or len(self.dates) != len(self.positions):
            raise ValueError("its arrays do not belong together")  # only a damaged file gets here

    @classmethod
    def begin(cls, nodes: pd.Index) -> Self:
        """Return a watch that has seen no rows."""
        no_dates = pd.RangeIndex(0)
        return cls(nodes, np.empty((0, len(nodes))), np.empty(0, np.intp), no_dates, no_dates)

    def widened(self, nodes: pd.Index) -> Self:
        """Return the watch with these nodes, which start with its own."""
        if len(nodes) == len(self.nodes):
            return replace(self, nodes=nodes)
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
        values = np.concatenate([self.rows, rows if len(useful) == len(rows) else rows[useful]])
        positions = np.concatenate([self.positions, self.n_seen + useful])
        labels = self.dates.append(dates[useful]) if len(self.dates) else dates[useful]

        start, changes, resting, tested = 0, list(self.changes), self.resting, self.tested
        stops = range((len(self.rows) // BLOCK + 1) * BLOCK, len(values) + 1, BLOCK)
        with progress("Looking for changes", len(stops), verbose=False) as advance:
            for stop in stops:
                advance(1)
                start = max(start, stop - _WINDOW)
                if resting:
                    resting -= 1
                    continue
                with threads_for(len(self.nodes)):
                    p_value, quiet, split, magnitude, nodes = _look(values[start:stop], level)
                resting = int(quiet) * (_REST_OF_MANY if len(self.nodes) > MANY_NODES else 1)
                tested |= p_value < np.inf
                if split is not None:
                    ends = [start + split, stop - 1]
                    row, found_row = positions[ends].tolist()
                    changes.append(
                        Change(row, found_row, labels[ends], p_value, magnitude, self.nodes[nodes])
                    )
                    start += split + -split % BLOCK
        return replace(
            self,
            rows=values[start:].copy() if start else values,
            positions=positions[start:].copy(),
            dates=labels[start:].copy(deep=True),
            last_date=dates[-1:].copy(deep=True),
            n_seen=self.n_seen + len(rows),
            changes=tuple(changes),
            resting=resting,
            tested=tested,
        )


def _look(window: Floats, level: float) -> _Look:
    if len(window) < (MIN_BEFORE + MIN_AFTER) * BLOCK:
        return _Look(np.inf, quiet=False)
    kinds = Kinds(window)
    window = without_flat_blocks(without_jumps(increases(kinds.measured, kinds.totals)))
    del kinds  # large
    active = np.flatnonzero(np.count_nonzero(~np.isnan(window), axis=0) >= 3 * BLOCK)
    if len(active) < 2:
        return _Look(np.inf, quiet=False)
    window = window if len(active) == window.shape[1] else window.take(active, axis=1)
    rows = innovations(window, alike := are_filtered(window))
    del window  # large
    blocks = standardized(rows)
    anchors = find_anchors(blocks)
    p_value, length, of_factors = strongest_split(
        blocks, anchors, block_memory(rows) if alike else 1.0
    )
    p_value *= _LOOKS_PER_LEVEL
    if p_value > level:
        # One block can add much to the evidence for a recent split, and little to an old one's.
        return _Look(p_value, quiet=p_value > level * (2000 if length <= 2 * MIN_AFTER else 20))

    split = len(rows) - length * BLOCK
    for _ in range(2):
        guess = split
        if of_factors:
            split, sureness = place_by_factors(rows, anchors, guess)
        else:
            nodes = involved(rows, guess, blocks, anchors)
            split, sureness = place_by_nodes(rows, blocks, anchors, nodes, guess)
        # Fewer rows would not tell which nodes changed. A real change is still there next time.
        if len(rows) - split <= (MIN_AFTER * BLOCK if sureness > 0.9 else _PATIENCE):
            return _Look(p_value, quiet=False)
        if split != guess:
            blocks = blocks_around(rows, split)
            anchors = find_anchors(blocks)
        if of_factors or abs(split - guess) <= (len(rows) - guess) / 4:
            break  # otherwise the nodes were named for the wrong rows
    if of_factors:
        nodes = carried(rows, split, anchors)
    elif split != guess:
        nodes = involved(rows, split, blocks, anchors)
    return _Look(p_value, False, split, size(rows, split, anchors, nodes), active[nodes])
