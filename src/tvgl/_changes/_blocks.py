"""Prepared rows as the tests take them, and what a test gives back."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple, Self

import numpy as np

from tvgl._kernels import steady_columns
from tvgl._series import echoes
from tvgl._storage import saveable
from tvgl._utils import Bools, Floats, Singles

BLOCK = 10  # rows
MIN_BEFORE, MIN_AFTER = 5, 3  # blocks on the two sides of a split
MIN_VALUES = 4  # of a node in a block
ZERO_GUARD = 1e-20  # added to a divisor that may be 0; far below any sum of prepared values
_AUTOCORRELATED = 0.2  # at lag 1, if the filter has left that much


@saveable
class Split(NamedTuple):
    """What a test saw at its strongest split."""

    p_value: float = np.inf  # allows for all tests in 1,000 rows, and is not capped at 1
    after: int = 0  # blocks after the split
    test: str = ""  # "network", "factors" or "nodes"


@dataclass(frozen=True)
class Blocks:
    """Whole blocks of prepared rows."""

    values: Singles  # blocks by rows by nodes; 0 where missing
    seen: Bools
    counts: Singles  # of the values, by block and node

    @classmethod
    def of(cls, rows: Singles, split: int = 0) -> Self:
        """Return blocks of which one starts at the row ``split``. NaN is a gap."""
        if any(padding := (-split % BLOCK, (split - len(rows)) % BLOCK)):
            rows = np.pad(rows, (padding, (0, 0)), constant_values=np.nan)
        rows = rows.reshape(-1, BLOCK, rows.shape[1])
        seen = ~np.isnan(rows)
        values, counts = np.where(seen, rows, 0), seen.sum(axis=1, dtype=np.float32)
        # The running means lag behind a jump of level or scale. What is beyond chance goes here.
        means = values.sum(axis=1) / (counts + ZERO_GUARD)
        squares = block_squares(values) / (counts + ZERO_GUARD)
        share = np.clip(4 * means**2 / (squares + ZERO_GUARD) - 1, 0, 1) * (counts >= MIN_VALUES)
        values -= (share * means)[:, None] * seen
        sizes = np.sqrt(np.maximum(squares - share * (2 - share) * means**2, 1e-6))
        values *= (np.clip(sizes, 0.6, 1.5) / sizes)[:, None]
        return cls(values, seen, counts)

    @property
    def rows(self) -> Singles:
        """The values by row and node."""
        return self.values.reshape(-1, self.values.shape[2])

    @cached_property
    def series(self) -> Singles:
        """The values by node and row, each node's side by side."""
        return self.rows.T.copy()

    def between(self, start: int, stop: int) -> Self:
        """Return the blocks from one row up to another."""
        some = slice(start // BLOCK, stop // BLOCK)
        return type(self)(self.values[some], self.seen[some], self.counts[some])

    @cached_property
    def steady(self) -> Bools:
        """The nodes whose share of gaps holds. Any other would change what it is part of."""
        share = self.counts / (self.counts.max(axis=1, keepdims=True).astype(float) + ZERO_GUARD)
        steady = steady_columns(share) & (self.counts.sum(axis=0) > MIN_AFTER * BLOCK)
        # A shift that all nodes share may be too small to see in any one of them.
        return steady & steady_columns(share @ (steady / (steady.sum() or 1))[:, None])

    def inflation(self) -> float:
        """Return how many blocks say as much about a correlation as one independent block would."""
        rows = self.rows
        if np.vdot(rows[1:], rows[:-1]) <= _AUTOCORRELATED * np.vdot(rows, rows):
            return 1.0
        squares = echoes(rows)
        within = squares[:BLOCK] @ (1 - np.arange(BLOCK) / BLOCK)
        return max((2 * squares.sum() - 1) / max(2 * within - 1, 1), 1)


class Segment(NamedTuple):
    """Single rows for regressions, with columns of variance 1, and 0 for a gap."""

    values: Floats
    seen: Bools
    counts: Floats  # of values, by column

    @classmethod
    def of(cls, rows: Singles) -> Self:
        """Return the segment of prepared rows, in which NaN is a gap."""
        seen = ~np.isnan(rows)
        values, counts = np.where(seen, rows, 0).astype(float), np.maximum(seen.sum(axis=0), 1.0)
        values *= np.sqrt(counts / (np.einsum("ti,ti->i", values, values) + ZERO_GUARD))
        return cls(values, seen, counts)


def block_squares(values: Singles) -> Singles:
    """Return the sums of squares by block and column."""
    return np.einsum("bti,bti->bi", values, values)


@cache
def distant_pairs(n: int, least: int) -> Floats:
    """Mark the pairs of n blocks whose numbers differ by at least so much."""
    return 1.0 * (np.abs(np.arange(n) - np.arange(n)[:, None]) >= least)
