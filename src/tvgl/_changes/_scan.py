"""Look for changes as the blocks of a stream end, the same way however the rows arrive."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from operator import attrgetter
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tvgl._changes._blocks import BLOCK, MIN_AFTER, MIN_BEFORE, Blocks, Split
from tvgl._changes._describe import describe
from tvgl._changes._features import factor_model
from tvgl._changes._network_test import MIN_BLOCKS, REACH, BlockSums
from tvgl._changes._node_tests import test_nodes
from tvgl._changes._placing import place
from tvgl._policy import MANY_NODES
from tvgl._series import adaptive_innovations
from tvgl._storage import saveable
from tvgl._tables import check_order, pauses_of, stamps_of
from tvgl._utils import Floats, Ints, Singles, progress, working

_WINDOW, _LONG_WINDOW = 2 * REACH, 3 * REACH  # rows that a look tests; the second if they echo
_SETTLING = 300  # rows on each side of a change that place it
_KEPT = _LONG_WINDOW + _SETTLING + BLOCK
# The two searches. Any change starts the second anew, but one node's must not start the first.
_NETWORK, _NODES = 0, 1
_LONGEST_REST = (3, 2)  # blocks
_FEWEST_ROWS = (MIN_BLOCKS * BLOCK, (MIN_BEFORE + MIN_AFTER) * BLOCK)


@saveable
@dataclass(frozen=True)
class Change:
    """One change. ``dates`` has the labels of its rows, in their order here."""

    row: int
    found_row: int
    dates: pd.Index
    p_value: float
    size: float
    nodes: pd.Index
    earliest_row: int | None = None  # formats 2 and 3 have no range
    latest_row: int | None = None


@saveable
class Alarm(NamedTuple):
    """A change that later rows may still describe better."""

    row: int
    found_row: int
    first_row: int  # of those that may describe it
    split: Split


@saveable
@dataclass
class Scan:
    """The latest prepared rows, and the changes so far. Only a new copy is ever changed.

    Rows with fewer than two values say nothing about dependence, and are not kept.
    """

    nodes: pd.Index
    rows: Singles
    column_means: Floats  # with shared_filter, the state of `adaptive_innovations`
    shared_filter: Floats = field(default_factory=partial(np.zeros, 0))
    positions: Ints = field(default_factory=partial(np.arange, 0))  # of the kept rows
    dates: pd.Index = field(default_factory=partial(pd.RangeIndex, 0))  # of the kept rows
    last_date: pd.Index = field(default_factory=partial(pd.RangeIndex, 0))  # kept or not
    last_pause: float = 1.0  # the time from the row before that one
    n_seen: int = 0
    n_dropped: int = 0  # prepared rows before the kept ones
    settled: tuple[Change, ...] = ()
    # For each search: its open alarm, the row of its last change, and the looks that it skips.
    alarms: list[Alarm | None] = field(default_factory=lambda: [None, None])
    starts: list[int] = field(default_factory=lambda: [0, 0])
    rests: list[int] = field(default_factory=lambda: [0, 0])
    sums: BlockSums = field(default_factory=BlockSums)
    tested: bool = False  # whether any look has had enough rows

    def __post_init__(self) -> None:
        shape = (len(self.positions), len(self.nodes))
        if self.rows.shape != shape or len(self.dates) != len(self.positions):
            raise ValueError("its arrays do not belong together")  # only a damaged file gets here
        self.alarms, self.starts, self.rests = [*self.alarms], [*self.starts], [*self.rests]

    @classmethod
    def begin(cls, nodes: pd.Index) -> Self:
        """Return a scan that has seen no rows."""
        return cls(nodes, np.empty((0, len(nodes)), np.float32), np.empty((0, 0)))

    @cached_property
    def changes(self) -> list[Change]:
        """The settled changes, and the open ones as the rows so far describe them."""
        with working(None, len(self.nodes)):
            latest = [self._describe(alarm, len(self.rows)) for alarm in self.alarms if alarm]
        return sorted([*self.settled, *latest], key=attrgetter("row"))

    def widened(self, nodes: pd.Index) -> Self:
        """Return the scan with these nodes, which start with its own."""
        more = ((0, 0), (0, len(nodes) - len(self.nodes)))
        return replace(self, nodes=nodes, rows=np.pad(self.rows, more, constant_values=np.nan))

    def extended(self, rows: Floats, positions: Ints, dates: pd.Index) -> Self:
        """Return the scan with more rows prepared, but not looked at."""
        pauses = np.full(len(rows) + 1, self.last_pause)
        stamps = stamps_of(self.last_date.append(dates) if len(self.last_date) else dates)
        if stamps is not None:
            pauses[len(pauses) + 1 - len(stamps) :] = pauses_of(stamps)
        prepared, means, shared = adaptive_innovations(
            rows, self.column_means, self.shared_filter, pauses[1:] / pauses[:-1]
        )
        useful = np.count_nonzero(~np.isnan(prepared), axis=1) >= 2
        return replace(
            self,
            rows=np.concatenate([self.rows, prepared[useful]]),
            column_means=means,
            shared_filter=shared,
            last_pause=float(pauses[-1]),
            positions=np.concatenate([self.positions, positions[useful]]),
            dates=self.dates.append(dates[useful]) if len(self.dates) else dates[useful],
        )

    def advanced(self, rows: Floats, dates: pd.Index | None, level: float) -> Self:
        """Return the scan after more rows."""
        if not len(rows):
            return self
        positions = pd.RangeIndex(self.n_seen, self.n_seen + len(rows))
        dates = positions if dates is None else dates
        check_order(self.last_date.append(dates) if self.n_seen else dates)
        scan = self.extended(rows, positions.to_numpy(), dates)
        stops = range((len(self.rows) // BLOCK + 1) * BLOCK, len(scan.rows) + 1, BLOCK)
        blocks = Blocks.of(scan.rows[: stops[-1] if stops else 0])
        counting = progress("Looking for changes", len(stops), verbose=False)
        with counting as advance, working(None, len(self.nodes)):
            for stop in stops:
                scan._look(_NODES, blocks, stop, level)
                scan._look(_NETWORK, blocks, stop, level)
                advance(1)
        n_dropped = max(len(scan.rows) - _KEPT, 0) // BLOCK * BLOCK
        return replace(
            scan,
            rows=scan.rows[n_dropped:].copy(),
            positions=scan.positions[n_dropped:].copy(),
            dates=scan.dates[n_dropped:].copy(deep=True),
            last_date=dates[-1:].copy(deep=True),
            n_seen=positions.stop,
            n_dropped=self.n_dropped + n_dropped,
        )

    def _look(self, search: int, blocks: Blocks, stop: int, level: float) -> None:
        """Let a search test the rows from its last change up to ``stop``, unless it is resting."""
        if (alarm := self.alarms[search]) and stop >= self._index(alarm.row) + _SETTLING:
            self._review(search, alarm, stop)
        first_row = max(self.starts[: search + 1])
        start = max(-(-self._index(first_row) // BLOCK) * BLOCK, stop - _LONG_WINDOW)
        self.rests[search] = max(self.rests[search], 0) - 1
        if self.rests[search] >= 0 or stop - start < _FEWEST_ROWS[search]:
            return
        recent = max(start, stop - _WINDOW)
        inflation = blocks.between(recent, stop).inflation()
        start, self.tested = start if inflation > 1 else recent, True
        window = blocks.between(start, stop)
        if search == _NODES:
            split = min(test_nodes(window, factor_model(window), inflation))
        else:
            self.sums = self.sums.advanced(window, self.n_dropped + stop)
            split = self.sums.test(inflation)
        # One block adds much to the evidence for a recent split, and little to an old one's.
        rest = np.log10(max(split.p_value / level, 1)) * max(split.after, 1) ** 0.5 / 4
        self.rests[search] = int(
            min(rest, _LONGEST_REST[search]) * (2 if len(self.nodes) > MANY_NODES else 1)
        )
        if split.p_value <= level:
            n = stop - start
            at = start + place(self.rows[start:stop], n - split.after * BLOCK, n, split)[0]
            # Naming needs rows, and a row reports one change. A real one is there next time too.
            row, found_row = self.positions[[at, stop - 1]].tolist()
            if stop - at > 2 * BLOCK and all(a.found_row < found_row for a in self.alarms if a):
                self._raise(search, Alarm(row, found_row, first_row, split), stop)

    def _raise(self, search: int, alarm: Alarm, stop: int) -> None:
        """Open an alarm, unless a known change explains it, and settle those that it ends."""
        known = self._explaining(alarm, stop) if search == _NETWORK else None
        row = self.starts[search] = known.row if known else alarm.row
        for other, earlier in enumerate(self.alarms):
            if earlier and (other == search or (other > search and earlier.found_row < row)):
                self.settled += (self._describe(earlier, self._index(row)),)
                self.alarms[other] = None
        self.alarms[search] = None if known else alarm

    def _explaining(self, alarm: Alarm, stop: int) -> Change | None:
        """Return a change of nodes that is near and large enough to have raised this alarm."""
        known = [*self.settled, *(self._describe(a, stop) for a in self.alarms[_NODES:] if a)]
        radius = alarm.split.after * BLOCK / 2
        known = [c for c in known if c.row > alarm.first_row and abs(c.row - alarm.row) < radius]
        size = self._describe(alarm, stop).size if known else 0
        return next((change for change in known[::-1] if change.size > size / 3), None)

    def _review(self, search: int, alarm: Alarm, stop: int) -> None:
        """Settle a change, unless the rows since have moved it so far on that it needs more."""
        change = self._describe(alarm, stop)
        self.starts[search] = change.row
        if self._index(change.row) > stop - _SETTLING + 5 * BLOCK:
            self.alarms[search] = alarm._replace(row=change.row)
        else:
            self.alarms[search], self.settled = None, (*self.settled, change)

    def _describe(self, alarm: Alarm, stop: int) -> Change:
        guess, found = self._index(alarm.row), self._index(alarm.found_row)
        start = max(guess - _SETTLING, self._index(alarm.first_row))
        rows = self.rows[start:stop]
        at, earliest, latest = place(rows, guess - start, found - start, alarm.split)
        first = max(at - REACH, 0) if alarm.split.test == "network" else 0
        p_value, size, nodes = describe(rows[first : at + REACH], at - first, alarm.split)
        places = [start + at, found, start + earliest, start + latest]
        row, found_row, *span = self.positions[places].tolist()
        return Change(row, found_row, self.dates[places], p_value, size, self.nodes[nodes], *span)

    def _index(self, row: int) -> int:
        """Return the place of a row among the kept ones, or 0 if it lies before them."""
        return int(self.positions.searchsorted(row))
