"""Say of a change where it lies and how large it is."""

from typing import NamedTuple

import numpy as np
from scipy import special

from tvgl._changes._blocks import BLOCK, TINY, Blocks, standardized, without_flat_blocks
from tvgl._changes._features import Anchors, find_directions
from tvgl._changes._single_rows import Stretch
from tvgl._correlations import MANY_NODES
from tvgl._kernels import running_pivots
from tvgl._utils import Bools, Floats, Ints

_PLACING_NODES = 20
_SIZING_NODES = 1000  # of the involved ones, and of their partners; a sample stands for more
_MARGIN = 10  # rows that a placed change leaves on each side


class Place(NamedTuple):
    """The posterior median of the first row after a change, and the mass within a block of it."""

    split: int
    sureness: float


def blocks_around(rows: Floats, split: int) -> Blocks:
    """Return blocks of which one starts at the row ``split``."""
    padding = (-split % BLOCK, (split - len(rows)) % BLOCK)
    padded = np.pad(rows, (padding, (0, 0)), constant_values=np.nan)
    return standardized(without_flat_blocks(padded))


def place_by_nodes(
    rows: Floats, blocks: Blocks, anchors: Anchors, nodes: Ints, guess: int
) -> Place:
    """Place a change of these nodes.

    On each side, each is regressed on the other nodes' factors, with or without a constant and its
    neighbours. Among many nodes, all factors but the first are mostly other clusters'.
    """
    n, p = rows.shape
    others = ~np.isin(np.arange(p), nodes[: max(_PLACING_NODES, p // 2)])
    directions = find_directions(blocks, others) if p <= MANY_NODES else anchors.directions[:, :1]
    values, seen, *_ = Stretch.of(rows).given(directions)
    factors, splits = values @ directions, _splits_near(guess, n)
    likelihood = np.zeros(len(splits))
    for node in nodes[:_PLACING_NODES]:
        near = values[:, anchors.neighbours[node]] @ anchors.shares[node]
        lean = np.column_stack([factors, values[:, node]])
        full = np.column_stack([np.ones(n), near, lean])
        likelihood += np.logaddexp(*(_split_fits(t, seen[:, node], splits) for t in (lean, full)))
    return _median(splits, likelihood)


def place_by_factors(rows: Floats, anchors: Anchors, guess: int) -> Place:
    """Place a change of the factors' covariance, by regressing each on those before it."""
    n, directions = len(rows), anchors.wider
    values = Stretch.of(rows).given(directions).values
    table, splits = np.column_stack([np.ones(n), values @ directions]), _splits_near(guess, n)
    stops = range(2, table.shape[1] + 1)
    fits = [_split_fits(table[:, :stop], np.ones(n, dtype=bool), splits) for stop in stops]
    return _median(splits, np.sum(fits, axis=0))


def size(rows: Floats, split: int, anchors: Anchors, nodes: Ints) -> float:
    """Return the root mean square change of correlation, counting only the nodes' pairs."""
    p, rng = rows.shape[1], np.random.default_rng(0)
    sides = [Stretch.of(side).given(anchors.directions) for side in np.split(rows, [split])]
    share = np.ones(p)
    share[nodes] = 0.5  # a pair of two involved nodes comes up twice
    some, partners = (np.sort(rng.permutation(group)[:_SIZING_NODES]) for group in (nodes, p))
    (before, early), (after, late) = (_correlations(side, some, partners) for side in sides)
    usable = (np.minimum(early, late) >= BLOCK) & (some[:, None] != partners)
    noise = (1 - before**2) ** 2 / (early + 1) + (1 - after**2) ** 2 / (late + 1)
    weights = usable * share[partners] * (len(nodes) * p / usable.size)
    total = (((after - before) ** 2 - noise) * weights).sum()
    # Its mean given that it is positive, as it must be: the noise can exceed a small change.
    error = np.sqrt(2 * ((noise * weights) ** 2).sum()) + TINY
    total += error * np.sqrt(2 / np.pi) / special.erfcx(-total / error / np.sqrt(2))
    active = np.count_nonzero(sides[0].seen.any(axis=0) & sides[1].seen.any(axis=0))
    return float(np.sqrt(max(total, 0) / max(special.comb(active, 2), 1)))


def _correlations(side: Stretch, nodes: Ints, partners: Ints) -> tuple[Floats, Floats]:
    """Return the nodes' correlations with the partners, and the number of rows behind each."""
    own, other = side.values[:, nodes].T, side.values[:, partners]
    own_seen, other_seen = side.seen[:, nodes].T.astype(float), side.seen[:, partners].astype(float)
    lengths = np.sqrt((own**2 @ other_seen) * (own_seen @ other**2))
    return own @ other / (lengths + TINY), own_seen @ other_seen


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
    table = np.ascontiguousarray(table * seen[:, None])
    table[:, :-1] /= 2
    early = running_pivots(table, splits)
    late = running_pivots(table[::-1].copy(), len(table) - splits[::-1])[::-1]
    pivots, before = np.log([early, late]), seen.cumsum()[splits - 1]
    counts = np.array([before, seen.sum() - before]) + 2
    fits = special.gammaln(counts / 2) - counts * pivots[..., -1] - pivots[..., :-1].sum(axis=2)
    return fits.sum(axis=0)
