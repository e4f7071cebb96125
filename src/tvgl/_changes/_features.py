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
_SUBSPACE = 20
_NEIGHBOURS = 5
_PAIRS_AT_ONCE = 2**22


class Scores(NamedTuple):
    """Sums over each block's rows. Their mean and variance are proportional to the weights."""

    values: Floats  # blocks by nodes by features
    weights: Floats  # blocks by nodes; 1 for a block without gaps


class Anchors(NamedTuple):
    """What the nodes are measured against."""

    directions: Floats  # nodes by factors: rows times this are factors of variance 1
    neighbours: Ints  # nodes by neighbours
    shares: Floats  # of each neighbour, with the sign of its correlation


def find_anchors(blocks: Blocks, allowed: Bools) -> Anchors:
    """Return the leading factors of the allowed nodes, and each node's nearest among them."""
    rows = blocks.values.reshape(-1, len(allowed))
    counts = np.einsum("ti,ti->i", rows, rows) + TINY
    unit = rows / np.sqrt(counts)
    members = np.flatnonzero(allowed & _steadily_seen(blocks.seen) & (counts > 3 * BLOCK))
    leading = _leading_directions(unit[:, members], counts[members])
    directions = np.zeros((len(allowed), leading.shape[1]))
    directions[members] = leading * np.sqrt(len(rows) / counts[members])[:, None]
    return Anchors(directions, *_nearest(unit, allowed))


def loadings(blocks: Blocks, anchors: Anchors, damping: float) -> Scores:
    """Return the products of each node's residual with each factor.

    Their mean is zero while the node's loadings hold, however the factors' volatility moves.
    ``damping`` is the share of the residual's variance that is taken from the block itself. It
    bounds the products, which keeps their tails light.
    """
    values, seen = blocks
    weights = np.maximum(seen.sum(axis=1) - 1, 0) / (BLOCK - 1)
    total = weights.sum(axis=0) + TINY
    rows = values.reshape(-1, values.shape[2])
    flat = rows @ anchors.directions
    slopes = flat.T @ rows / (BLOCK * total)
    residuals = (rows - flat @ slopes).reshape(values.shape)
    residuals *= seen
    squares = _dot(residuals, residuals)
    variance = damping * squares / (weights + TINY) + (1 - damping) * squares.sum(axis=0) / total
    factors = flat.reshape(len(values), BLOCK, -1)
    factors = factors / np.sqrt(_dot(factors, factors) / (BLOCK - 1) + TINY)[:, None]
    return Scores(residuals.swapaxes(1, 2) @ factors / np.sqrt(variance + 1e-4)[..., None], weights)


def ties(blocks: Blocks, anchors: Anchors) -> Scores:
    """Return each node's mean correlation with its neighbours, on Fisher's scale.

    Each pair is centred on its own, so a neighbour that comes or goes does not move the mean.
    """
    values, seen = blocks
    complete = seen.all()
    scores, weights = np.zeros((2, len(values), values.shape[2]))
    for neighbour, share in zip(anchors.neighbours.T, anchors.shares.T, strict=True):
        other = values.take(neighbour, axis=2)
        count, lengths = np.full(scores.shape, float(BLOCK)), np.array(BLOCK - 1.0)
        if not complete:
            other_seen = seen.take(neighbour, axis=2)
            count = _dot(seen, other_seen)
            lengths = np.sqrt(_dot(values**2, other_seen) * _dot(other**2, seen)) + TINY
        weight = (count >= MIN_VALUES) * (count - 2) / (BLOCK - 2)
        strength = np.arctanh(0.95 * _dot(values, other) / lengths)
        strength -= (weight * strength).sum(axis=0) / (weight.sum(axis=0) + TINY)
        scores += share * weight * strength
        weights += np.abs(share) * weight
    spread = np.sqrt((scores**2).sum(axis=0) / (weights.sum(axis=0) + TINY) + 1e-4)
    return Scores((scores / spread)[..., None], weights)


def joined(first: Scores, second: Scores) -> Scores:
    """Return each node's features of both kinds, with the weights of the first."""
    return Scores(np.concatenate([first.values, second.values], axis=2), first.weights)


def batches(nodes: Ints, n_nodes: int) -> Iterator[Ints]:
    """Yield so few nodes at a time that their pairs with all others fit in memory."""
    step = max(_PAIRS_AT_ONCE // n_nodes, 1)
    return (nodes[start : start + step] for start in range(0, len(nodes), step))


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("bti,bti->bi", first, second)


def _steadily_seen(seen: Floats) -> Bools:
    """Return the nodes whose share of gaps holds. Any other would change the factors it is in."""
    share = seen.mean(axis=1)
    before = np.arange(1, len(share))[:, None]
    balance = before * (len(share) - before) / len(share)
    drift = np.abs(np.cumsum(share - share.mean(axis=0), axis=0)[:-1])
    # In blocks' worth of values, in share, and in standard errors.
    shifted = (
        (drift > 0.3) & (drift > 0.1 * balance) & (drift**2 > 10 * balance * share.var(axis=0))
    )
    return ~shifted.any(axis=0)


def _leading_directions(unit: Floats, counts: Floats) -> Floats:
    """Return the whitened principal directions that stand above the Marchenko–Pastur edge."""
    n, p = unit.shape
    if p < 2:
        return np.empty((p, 0))
    basis = np.eye(p)
    if p > _SUBSPACE:
        # Starting from rows needs no random numbers, and ignores the order of the columns.
        basis = unit.T @ (np.arange(n)[:, None] % (_SUBSPACE + 1) == np.arange(_SUBSPACE))
        for _ in range(2):
            basis = unit.T @ (unit @ basis)
        basis = np.linalg.qr(basis)[0]
    factors = unit @ basis
    variances, rotation = np.linalg.eigh(factors.T @ factors)
    above = int(np.sum(variances > (1 + np.sqrt(p / counts.mean())) ** 2))
    kept = min(max(above, 1), _MAX_FACTORS, p // 2)
    return basis @ rotation[:, -kept:] / np.sqrt(variances[-kept:])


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
