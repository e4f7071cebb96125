"""Test the whole network at once, and place its change, by the inner products of rows.

Of two rows of length 1, the squared inner product is that of their outer products. So its means
within and between two stretches give the squared distance of their covariance matrices, without
forming one. That is the maximum mean discrepancy with a quadratic kernel.
"""

from functools import cache
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from tvgl._changes._blocks import BLOCK, Blocks, Split, distant_pairs
from tvgl._correlations import to_unit
from tvgl._storage import saveable
from tvgl._utils import Bools, Floats, Ints, Singles

REACH = 200  # rows on each side of a split
# By the blocks after a split: the fewest before it, and what takes the p-value to false alarms per
# 1,000 rows. Slow changes show only in the longest, so that has most of the level.
_SPLITS = {5: (10, 100_000), 10: (10, 20_000), 20: (15, 200)}
MIN_BLOCKS = min(before + after for after, (before, _) in _SPLITS.items())
_MIN_NODES = 4


@saveable
class BlockSums(NamedTuple):
    """The kernel summed over each pair of the latest blocks, on the nodes that are ``members``."""

    sums: Floats = np.empty((0, 0))
    members: Bools = np.empty(0, bool)
    stop: int = 0  # the number of prepared rows up to the end of the last block

    def advanced(self, blocks: Blocks, stop: int) -> Self:
        """Return the sums of these blocks. Only the new ones enter, unless the members changed."""
        n, members = len(blocks.values), blocks.steady
        known = n - (stop - self.stop) // BLOCK
        # One node in fifty cannot move the sums, so it is not worth a new start.
        alike = (
            len(members) == len(self.members)
            and (members != self.members).sum() <= len(members) / 50
        )
        known *= bool(alike and 0 < known <= len(self.sums))
        unit = _unit_rows(blocks.rows, members := self.members if known else members)
        sums = np.empty((n, n))
        sums[:known, :known] = self.sums[len(self.sums) - known :, len(self.sums) - known :]
        products = (unit[known * BLOCK :] @ unit.T).reshape(n - known, BLOCK, n, BLOCK)
        sums[known:] = np.square(products, out=products).sum(axis=1).sum(axis=2)
        sums[:, known:] = sums[known:].T
        return type(self)(sums, members, stop)

    def test(self, inflation: float) -> Split:
        """Test the splits by a chi-square law with the variance and skewness of the sums' noise."""
        n = len(self.sums)
        lengths = [after for after, (before, _) in _SPLITS.items() if before + after <= n]
        if not lengths or self.members.sum() < _MIN_NODES:
            return Split()
        weights = np.array([_weights(n, after) for after in lengths])
        scores = weights.reshape(len(lengths), -1) @ self.sums.ravel()
        noise = _centred(self.sums - scores.max() * weights[scores.argmax()])
        # Sums of two blocks show the spread that dependence which flutters adds.
        wide = distant_pairs(n - 1, 3)
        pairs = (noise[1:, 1:] + noise[:-1, :-1] + noise[1:, :-1] + noise[:-1, 1:]) * wide / 2
        variance = np.vdot(pairs, pairs) / ((n - 3) * (n - 4)) + 1e-12
        skew = np.vdot(pairs @ pairs, pairs) / ((n - 5) * (n - 6) * (n - 7)) / variance**1.5
        variance = max(variance, np.vdot(noise, noise) / ((n - 1) * (n - 2)))
        freedom = min(max(skew, 0.2), 1) ** -2
        scores *= np.sqrt(freedom / variance) * (n - 3) / (n * inflation)
        p_values = special.chdtrc(freedom, np.maximum(freedom + scores, 0)).tolist()
        return min(
            Split(p * _SPLITS[after][1], after, "network")
            for p, after in zip(p_values, lengths, strict=True)
        )


def discrepancies(rows: Singles, members: Bools, splits: Ints, reach: int) -> Floats:
    """Return the squared distance across each split, over its noise but for a constant factor."""
    unit = _unit_rows(np.where(np.isnan(rows), 0, rows), members)
    # The kernel summed over the pairs before each row and column, but not over close rows.
    sums = np.pad(np.triu(unit @ unit.T, BLOCK) ** 2, (1, 0)).cumsum(0, float).cumsum(1)
    first, last = np.maximum(splits - reach, 0), np.minimum(splits + reach, len(rows))
    starts, stops = np.array([first, splits, first]), np.array([splits, last, last])
    totals = sums[stops, stops] - sums[starts, stops]
    counts = special.binom(stops - starts - BLOCK + 1, 2)
    between = (totals[2] - totals[:2].sum(axis=0)) / (counts[2] - counts[:2].sum(axis=0))
    distances = (totals[:2] / counts[:2]).sum(axis=0) - 2 * between
    return distances / (1 / (splits - first) + 1 / (last - splits))


def _unit_rows(rows: Singles, members: Bools) -> Singles:
    """Return the members' rows with mean 0 and length 1.

    Without its mean, a row loses most of a factor that all nodes share, whose strength flutters.
    """
    unit = rows - rows @ (members / max(members.sum(), 1)).astype(np.float32)[:, None]
    unit[:, ~members] = 0
    return to_unit(unit, 1e-6)


def _centred(sums: Floats, rounds: int = 2) -> Floats:
    """Take out what each block adds to all its pairs, and adjacent blocks, which may be alike."""
    compared = distant_pairs(len(sums), 2)
    sums = sums * compared
    for _ in range(rounds):
        means = sums.sum(axis=1) / compared.sum(axis=1)
        sums -= (means + (means - means.mean())[:, None]) * compared
    return sums


@cache
def _weights(n: int, after: int) -> Floats:
    """Weigh the pairs of blocks. A ramp in place of a step suits slow changes, and jitters less."""
    sides = np.clip((np.arange(n) + 0.5 - (n - after)) / (after / 3), -1, 1)
    weights = _centred(np.outer(sides, sides), 20)
    return weights / np.linalg.norm(weights)
