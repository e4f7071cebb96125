"""Measure, in each block, how each node depends on the others.

What a node is measured against comes from all blocks pooled, whatever their order, so it does not
favour any split of them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tvgl._changes._blocks import BLOCK, MIN_VALUES, TINY, Blocks
from tvgl._utils import Bools, Floats, Ints

_MAX_FACTORS = 12
_SUBSPACE = 16
_NEIGHBOURS = 5
_PAIRS_AT_ONCE = 2**22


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


def find_anchors(blocks: Blocks, allowed: Bools) -> Anchors:
    """Return the leading factors of the allowed nodes, and each node's nearest among them."""
    rows = blocks.values.reshape(-1, len(allowed))
    counts = np.einsum("ti,ti->i", rows, rows) + TINY
    unit = rows / np.sqrt(counts)
    members = np.flatnonzero(allowed & _steadily_seen(blocks.seen) & (counts > 3 * BLOCK))
    leading, n_clear = _leading_directions(unit.take(members, axis=1), counts[members])
    wider = np.zeros((len(allowed), leading.shape[1]))
    wider[members] = leading * np.sqrt(len(rows) / counts[members])[:, None]
    return Anchors(wider[:, :n_clear], wider, *_nearest(unit, allowed))


def loadings(blocks: Blocks, anchors: Anchors) -> tuple[Scores, Scores]:
    """Return the products of each node's residual with each factor, damped and plain.

    Their mean is zero while the node's loadings hold, however the factors' volatility moves.
    The damped ones take half of the residual's variance from the block itself. That bounds them,
    which a test of a single node needs far out in its tail.
    """
    values, seen = blocks
    weights = _weights(seen)
    total = weights.sum(axis=0) + TINY
    rows = values.reshape(-1, values.shape[2])
    flat = rows @ anchors.directions
    slopes = flat.T @ rows / (BLOCK * total)
    residuals = (rows - flat @ slopes).reshape(values.shape)
    residuals *= seen
    squares = _dot(residuals, residuals)
    pooled = squares.sum(axis=0) / total + 1e-4
    mixed = (squares / (weights + TINY) + pooled) / 2
    factors = flat.reshape(len(values), BLOCK, -1)
    freedom = (BLOCK - 1) * weights.max(axis=1, keepdims=True)
    factors = factors * np.sqrt(freedom / (_dot(factors, factors) + TINY))[:, None]
    products = residuals.swapaxes(1, 2) @ factors
    damped, plain = (products / np.sqrt(variance)[..., None] for variance in (mixed, pooled))
    return Scores(damped, weights), Scores(plain, weights)


def factor_shapes(blocks: Blocks, anchors: Anchors) -> Scores:
    """Return the matrix logarithm of the factors' covariance, with a factor in place of a node.

    It moves when clusters merge, split or dissolve, which leaves the loadings as they were.
    """
    weights, loads = _weights(blocks.seen), anchors.wider**2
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
    values = np.ascontiguousarray(blocks.values.transpose(2, 0, 1))
    near = anchors.neighbours.T
    pairs = _pair_sums(values, values, near) / (BLOCK - 1)
    weights = np.ones_like(pairs)
    if len(gappy := np.flatnonzero(~blocks.seen.all(axis=(1, 2)))):
        seen = np.ascontiguousarray(blocks.seen[gappy].transpose(2, 0, 1))
        squares = values.take(gappy, axis=1) ** 2
        lengths = np.sqrt(_pair_sums(squares, seen, near) * _pair_sums(seen, squares, near))
        pairs[..., gappy] *= (BLOCK - 1) / (lengths + TINY)
        counts = _pair_sums(seen, seen, near)
        weights[..., gappy] = (counts >= MIN_VALUES) * (counts - 2) / (BLOCK - 2)
    strengths = np.log((1.05 + pairs) / (1.05 - pairs))
    strengths *= weights / 2
    strengths -= weights * (strengths.sum(axis=2) / (weights.sum(axis=2) + TINY))[..., None]
    scores = np.einsum("jib,ij->bi", strengths, anchors.shares, order="C")
    weights = np.einsum("jib,ij->bi", weights, np.abs(anchors.shares), order="C")
    return Scores(scores[..., None], weights)


def joined(loaded: Scores, tied: Scores) -> Scores:
    """Return each node's loadings, and its tie on the same scale as one more feature."""
    scores = tied.values[..., 0]
    variance = (scores**2).sum(axis=0) / (tied.weights.sum(axis=0) + TINY) + 1e-5
    scaled = scores * np.sqrt(loaded.weights / (variance * tied.weights + TINY))
    return Scores(np.dstack([loaded.values, scaled]), loaded.weights)


def batches(nodes: Ints, n_nodes: int) -> Iterator[Ints]:
    """Yield so few nodes at a time that their pairs with all others fit in memory."""
    step = max(_PAIRS_AT_ONCE // n_nodes, 1)
    return (nodes[start : start + step] for start in range(0, len(nodes), step))


def _weights(seen: Floats) -> Floats:
    return np.maximum(np.ones(BLOCK) @ seen - 1, 0) / (BLOCK - 1)


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("bti,bti->bi", first, second)


def _pair_sums(own: Floats, other: Floats, neighbours: Ints) -> Floats:
    """Sum over each block a node's ``own`` times a neighbour's ``other``; nodes come first."""
    return np.array([np.einsum("ibt,ibt->ib", own, other[column]) for column in neighbours])


def _steadily_seen(seen: Floats) -> Bools:
    """Return the nodes whose share of gaps holds. Any other would change the factors it is in."""
    counts = np.ones(BLOCK) @ seen
    most = counts.max(axis=1)
    share = counts[most > 0] / most[most > 0, None]
    steady = np.ptp(share, axis=0) <= 0.1
    steady[~steady] = _holds(share[:, ~steady])
    # A shift that all nodes share may be too small to see in any one of them.
    return steady & _holds(share @ steady[:, None] / max(steady.sum(), 1))


def _holds(share: Floats) -> Bools:
    before = np.arange(1, len(share))[:, None]
    balance = before * (len(share) - before) / len(share)
    drift = np.abs(np.cumsum(share - share.mean(axis=0), axis=0)[:-1])
    # In blocks' worth of values, in share, and in standard errors.
    shifted = (
        (drift > 0.3) & (drift > 0.1 * balance) & (drift**2 > 10 * balance * share.var(axis=0))
    )
    return ~shifted.any(axis=0)


def _leading_directions(unit: Floats, counts: Floats) -> tuple[Floats, int]:
    """Return whitened principal directions, and how many top the Marchenko–Pastur edge."""
    n, p = unit.shape
    if p < 2:
        return np.empty((p, 0)), 0
    basis = np.eye(p)
    if p > _SUBSPACE:
        # Starting from rows needs no random numbers, and ignores the order of the columns.
        basis = unit.T @ np.eye(_SUBSPACE)[np.arange(n) % _SUBSPACE]
        for _ in range(2):
            basis = unit.T @ (unit @ basis)
        basis = np.linalg.qr(basis)[0]
    factors = unit @ basis
    variances, rotation = np.linalg.eigh(factors.T @ factors)
    above = int(np.sum(variances > (1 + np.sqrt(p / counts.mean())) ** 2))
    n_clear = min(max(above, 1), _MAX_FACTORS, p // 2)
    kept = np.flatnonzero(variances > 1e-6)[::-1][: n_clear + 1]
    return basis @ rotation[:, kept] / np.sqrt(variances[kept]), n_clear


def _nearest(unit: Floats, allowed: Bools) -> tuple[Ints, Floats]:
    p = len(allowed)
    count = min(_NEIGHBOURS, p - 1)
    neighbours, shares = np.empty((p, count), dtype=np.intp), np.empty((p, count))
    for nodes in batches(np.arange(p), p):
        correlations = unit[:, nodes[0] : nodes[-1] + 1].T @ unit * allowed
        correlations[np.arange(len(nodes)), nodes] = 0
        neighbours[nodes] = np.argpartition(-np.abs(correlations), count - 1, axis=1)[:, :count]
        shares[nodes] = np.take_along_axis(correlations, neighbours[nodes], axis=1)
    shares *= np.abs(shares)
    return neighbours, shares / (np.abs(shares).sum(axis=1, keepdims=True) + TINY)
