"""Measure, in each block, how each node depends on the others.

What a node is measured against comes from all blocks pooled, whatever their order, so it does not
favour any split of them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tvgl._changes._blocks import BLOCK, MIN_VALUES, TINY, Blocks
from tvgl._changes._neighbours import find_neighbours
from tvgl._kernels import tie_scores
from tvgl._utils import Bools, Floats, Ints

_MAX_FACTORS = 12
_SUBSPACE = 16


class Scores(NamedTuple):
    """Sums over each block's rows. Their mean and variance are proportional to the weights."""

    values: Floats  # blocks by nodes by features
    weights: Floats  # blocks by nodes; 1 for a block without gaps


class Anchors(NamedTuple):
    """What the nodes are measured against."""

    directions: Floats  # nodes by factors: rows times this are factors of variance 1
    wider: Floats  # the same and the next factor, which may be one that is only just forming
    neighbours: Ints  # nodes by neighbours
    shares: Floats  # of each neighbour, with the sign of its correlation


def find_anchors(blocks: Blocks, allowed: Bools | None = None) -> Anchors:
    """Return the leading factors of the allowed nodes, and each node's nearest among them."""
    unit, counts = _unit_columns(blocks)
    allowed = np.ones(len(counts), dtype=bool) if allowed is None else allowed
    return Anchors(*_factors(blocks, unit, counts, allowed), *find_neighbours(unit, allowed))


def find_directions(blocks: Blocks, allowed: Bools) -> Floats:
    """Return only the ``directions`` of the anchors."""
    return _factors(blocks, *_unit_columns(blocks), allowed)[0]


def loadings(blocks: Blocks, anchors: Anchors, tied: Scores) -> Iterator[Scores]:
    """Yield the products of each node's residual with each factor, damped and then plain.

    Their mean is zero while the node's loadings hold, however the factors' volatility moves.
    The damped ones take half of the residual's variance from the block itself. That bounds them,
    which a test of a single node needs far out in its tail. The node's tie, on the same scale, is
    one more feature. The plain scores overwrite the damped ones.
    """
    values, weights = blocks.values, _weights(blocks)
    total = weights.sum(axis=0) + TINY
    rows = values.reshape(-1, values.shape[2])
    flat = rows @ anchors.directions
    residuals = (flat @ (flat.T @ rows / (-BLOCK * total))).reshape(values.shape)
    residuals += values
    residuals *= blocks.seen
    squares = _dot(residuals, residuals)
    pooled = squares.sum(axis=0) / total + 1e-4
    mixed = (squares / (weights + TINY) + pooled) / 2
    factors = np.zeros((len(values), BLOCK, flat.shape[1] + 1))
    factors[..., :-1] = flat.reshape(len(values), BLOCK, -1)
    freedom = (BLOCK - 1) * weights.max(axis=1, keepdims=True)
    factors *= np.sqrt(freedom / (_dot(factors, factors) + TINY))[:, None]
    products = residuals.swapaxes(1, 2) @ factors
    del residuals  # large
    tie = tied.values[..., 0]
    variance = (tie**2).sum(axis=0) / (tied.weights.sum(axis=0) + TINY) + 1e-5
    tie = tie * np.sqrt(weights / (variance * tied.weights + TINY))
    for scale in (1 / mixed, mixed / pooled):
        products *= np.sqrt(scale)[..., None]
        products[..., -1] = tie
        yield Scores(products, weights)


def factor_shapes(blocks: Blocks, anchors: Anchors) -> Scores:
    """Return the matrix logarithm of the factors' covariance, with a factor in place of a node.

    It moves when clusters merge, split or dissolve, which leaves the loadings as they were.
    """
    weights, loads = _weights(blocks), anchors.wider**2
    length = weights.max(axis=1, keepdims=True)
    present = weights @ loads / (loads.sum(axis=0) * length + TINY)
    factors = blocks.values @ anchors.wider / (present[:, None] + 1e-3)
    variances, axes = np.linalg.eigh(factors.swapaxes(1, 2) @ factors)
    logs = np.log(variances / (BLOCK * length + TINY) + 0.15)  # a block may have too few rows
    shapes = axes * logs[:, None] @ axes.swapaxes(1, 2)
    weights = length * (present > 0.25)
    return Scores(shapes * weights[..., None], weights)


def ties(blocks: Blocks, anchors: Anchors) -> Scores:
    """Return each node's mean correlation with its neighbours, on a bounded Fisher scale.

    Each pair is centred on its own, so a neighbour that comes or goes does not move the mean.
    """
    values, seen = blocks.values.T.copy(), blocks.seen.T.copy()
    found = tie_scores(values, seen.view(np.uint8), anchors.neighbours, anchors.shares, MIN_VALUES)
    scores, weights = (np.ascontiguousarray(part.T) for part in found)
    return Scores(scores[..., None], weights)


def _weights(blocks: Blocks) -> Floats:
    return np.maximum(blocks.counts - 1, 0) / (BLOCK - 1)


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("bti,bti->bi", first, second)


def _unit_columns(blocks: Blocks) -> tuple[Floats, Floats]:
    """Return the rows with columns of length 1, and the squared lengths that they had."""
    rows = blocks.values.reshape(-1, blocks.values.shape[2])
    counts = np.einsum("ti,ti->i", rows, rows) + TINY
    return rows * counts**-0.5, counts


def _factors(blocks: Blocks, unit: Floats, counts: Floats, allowed: Bools) -> tuple[Floats, Floats]:
    members = allowed & _steadily_seen(blocks.counts) & (counts > 3 * BLOCK)
    chosen = unit if members.all() else unit.compress(members, axis=1)
    leading, n_clear = _leading_directions(chosen, counts[members])
    wider = np.zeros((len(allowed), leading.shape[1]))
    wider[members] = leading * np.sqrt(len(unit) / counts[members])[:, None]
    return wider[:, :n_clear], wider


def _steadily_seen(counts: Floats) -> Bools:
    """Return the nodes whose share of gaps holds. Any other would change the factors it is in."""
    most = counts.max(axis=1)
    share = counts[most > 0] / most[most > 0, None]
    steady = _holds(share)
    # A shift that all nodes share may be too small to see in any one of them.
    return steady & _holds(share @ steady[:, None] / max(steady.sum(), 1))


def _holds(share: Floats) -> Bools:
    holds = np.ptp(share, axis=0) <= 0.1
    if holds.all():
        return holds
    share = share[:, ~holds]
    before = np.arange(1, len(share))[:, None]
    balance = before * (len(share) - before) / len(share)
    drift = np.abs(np.cumsum(share - share.mean(axis=0), axis=0)[:-1])
    # In blocks' worth of values, in share, and in standard errors.
    shifted = (
        (drift > 0.3) & (drift > 0.1 * balance) & (drift**2 > 10 * balance * share.var(axis=0))
    )
    holds[~holds] = ~shifted.any(axis=0)
    return holds


def _leading_directions(unit: Floats, counts: Floats) -> tuple[Floats, int]:
    """Return whitened principal directions, and how many top the Marchenko–Pastur edge."""
    n, p = unit.shape
    if p < 2:
        return np.empty((p, 0)), 0
    if p <= _SUBSPACE:
        basis = np.eye(p)
    else:
        # Starting from rows needs no random numbers, and ignores the order of the columns.
        basis = np.eye(_SUBSPACE)[:, np.arange(n) % _SUBSPACE] @ unit
        for _ in range(2):
            basis = basis @ unit.T @ unit
        basis = np.linalg.qr(basis.T)[0]
    factors = unit @ basis
    variances, rotation = np.linalg.eigh(factors.T @ factors)
    above = int(np.sum(variances > (1 + np.sqrt(p / counts.mean())) ** 2))
    n_clear = min(max(above, 1), _MAX_FACTORS, p // 2)
    kept = np.flatnonzero(variances > 1e-6)[::-1][: n_clear + 1]
    return basis @ rotation[:, kept] / np.sqrt(variances[kept]), n_clear
