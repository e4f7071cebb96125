"""Say of a change where it lies and how large it is."""

from typing import NamedTuple

import numpy as np
from scipy import special

from tvgl._changes._blocks import BLOCK, TINY, Blocks, standardized
from tvgl._changes._features import batches, find_anchors
from tvgl._changes._rows import Stretch
from tvgl._utils import Bools, Floats, Ints

_PLACING_NODES = 20
_MARGIN = 10  # rows that a placed change leaves on each side


class Place(NamedTuple):
    """The posterior median of the first row after a change, and the mass within a block of it."""

    split: int
    sureness: float


def blocks_around(rows: Floats, split: int) -> Blocks:
    """Return blocks of which one starts at the row ``split``."""
    padding = (-split % BLOCK, (split - len(rows)) % BLOCK)
    return standardized(np.pad(rows, (padding, (0, 0)), constant_values=np.nan))


def place_by_nodes(rows: Floats, blocks: Blocks, nodes: Ints, guess: int) -> Place:
    """Place a change of these nodes.

    On each side, each is regressed on the other nodes' factors, with or without a constant and its
    neighbours.
    """
    n, p = rows.shape
    others = ~np.isin(np.arange(p), nodes[: max(_PLACING_NODES, p // 2)])
    directions = find_anchors(blocks, others).directions
    anchors = find_anchors(blocks, np.ones(p, dtype=bool))
    values, seen, *_ = Stretch.of(rows).given(directions)
    factors, splits = values @ directions, _splits_near(guess, n)
    likelihood = np.zeros(len(splits))
    for node in nodes[:_PLACING_NODES]:
        near = values[:, anchors.neighbours[node]] @ anchors.shares[node]
        lean = np.column_stack([factors, values[:, node]])
        full = np.column_stack([np.ones(n), near, lean])
        likelihood += np.logaddexp(*(_split_fits(t, seen[:, node], splits) for t in (lean, full)))
    return _median(splits, likelihood)


def place_by_factors(rows: Floats, blocks: Blocks, guess: int) -> Place:
    """Place a change of the factors' covariance, by regressing each on those before it."""
    n, p = rows.shape
    directions = find_anchors(blocks, np.ones(p, dtype=bool)).wider
    values = Stretch.of(rows).given(directions).values
    table, splits = np.column_stack([np.ones(n), values @ directions]), _splits_near(guess, n)
    stops = range(2, table.shape[1] + 1)
    fits = [_split_fits(table[:, :stop], np.ones(n, dtype=bool), splits) for stop in stops]
    return _median(splits, np.sum(fits, axis=0))


def size(rows: Floats, split: int, blocks: Blocks, nodes: Ints) -> float:
    """Return the root mean square change of correlation, counting only the nodes' pairs."""
    p = rows.shape[1]
    directions = find_anchors(blocks, np.ones(p, dtype=bool)).directions
    sides = [Stretch.of(side).given(directions) for side in np.split(rows, [split])]
    share = np.ones(p)
    share[nodes] = 0.5  # a pair of two involved nodes comes up twice
    total = 0.0
    for batch in batches(nodes, p):
        (before, early), (after, late) = (_correlations(side, batch) for side in sides)
        usable = (np.minimum(early, late) >= BLOCK) & (batch[:, None] != np.arange(p))
        noise = (1 - before**2) ** 2 / (early + 1) + (1 - after**2) ** 2 / (late + 1)
        total += (((after - before) ** 2 - noise) * usable * share).sum()
    active = np.count_nonzero(sides[0].seen.any(axis=0) & sides[1].seen.any(axis=0))
    return float(np.sqrt(max(total, 0) / max(special.comb(active, 2), 1)))


def _correlations(side: Stretch, nodes: Ints) -> tuple[Floats, Floats]:
    """Return the nodes' correlations with all nodes, and the number of rows behind each."""
    values, seen = side.values, side.seen.astype(float)
    squares = values**2
    lengths = np.sqrt((squares[:, nodes].T @ seen) * (seen[:, nodes].T @ squares))
    return values[:, nodes].T @ values / (lengths + TINY), seen[:, nodes].T @ seen


def _splits_near(guess: int, n: int) -> Ints:
    """Return rows near the split that the test found, where regressions cannot lead far astray."""
    first, last = guess - max(n - guess, 6 * BLOCK), n - max((n - guess) // 3, _MARGIN)
    return np.arange(max(first, _MARGIN), last + 1)


def _median(splits: Ints, likelihood: Floats) -> Place:
    chances = special.softmax(likelihood)
    split = int(splits[np.searchsorted(np.cumsum(chances), 0.5)])
    return Place(split, float(chances[np.abs(splits - split) <= BLOCK].sum()))


def _split_fits(table: Floats, seen: Bools, splits: Ints) -> Floats:
    """Return the log marginal likelihood of regressing the last column anew after each split.

    The prior is normal and inverse gamma.
    """

    def on_each_side(terms: Floats) -> Floats:
        sums = np.cumsum(terms, axis=0)
        return np.stack([sums[splits - 1], sums[-1] - sums[splits - 1]])

    table = table * seen[:, None] / np.append(np.full(table.shape[1] - 1, 2), 1)
    grams = on_each_side(table[:, :, None] * table[:, None]) + np.eye(table.shape[1])
    pivots = np.log(np.linalg.cholesky(grams).diagonal(axis1=2, axis2=3))
    counts = on_each_side(seen.astype(float)) + 2
    fits = special.gammaln(counts / 2) - counts * pivots[..., -1] - pivots[..., :-1].sum(axis=2)
    return fits.sum(axis=0)
