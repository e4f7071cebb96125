"""Test whether the latest blocks differ from the earlier ones.

The noise is measured from block to block on both sides of a split, with its autocorrelation. So
dependence that merely flutters raises the bar, and is not taken for a change.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from tvgl._changes._blocks import TINY, Blocks
from tvgl._changes._features import Scores, find_anchors, joined, loadings, ties
from tvgl._utils import Floats, Ints

MIN_BEFORE, MIN_AFTER = 5, 3  # blocks

_LENGTHS = np.array([MIN_AFTER, 4, 6, 8, 11, 16, 22, 32, 45, 64, 85])  # blocks after a split
_MAX_AUTOCORRELATION = 0.8


class Evidence(NamedTuple):
    """Each test's least p-value over the splits, and the number of blocks after that split."""

    p_values: Floats
    lengths: Ints


def strongest_split(blocks: Blocks) -> tuple[float, int]:
    """Return a p-value that allows for all tests of one look, and the blocks after the split."""
    n_blocks, _, p = blocks.values.shape
    lengths = _LENGTHS[n_blocks - _LENGTHS >= MIN_BEFORE]
    anchors = find_anchors(blocks, np.ones(p, dtype=bool))
    tied = ties(blocks, anchors)
    mean_tie = Scores(*(array.mean(axis=1, keepdims=True) for array in tied))
    families = [
        each_node(joined(loadings(blocks, anchors, damping=0.5), tied), lengths, pooling=100),
        all_nodes(joined(loadings(blocks, anchors, damping=0.0), tied), lengths),
        each_node(tied, lengths, pooling=30),
        each_node(mean_tie, lengths, pooling=0),
    ]
    least, length = min((p.min() * len(p), after[p.argmin()]) for p, after in families)
    return float(least * len(families) * len(lengths)), int(length)


def each_node(scores: Scores, lengths: Ints, pooling: float) -> Evidence:
    """Test each node by an F ratio: its squared contrast over the noise in that direction.

    By Cauchy–Schwarz this is at most Hotelling's statistic, and it needs no inverse. ``pooling``
    is the weight, in blocks, of the other nodes' noise beside the node's own.
    """
    n_blocks, p, n_features = scores.values.shape
    after, contrasts = _contrasts(scores, lengths)
    squares = np.einsum("sif,sif->si", contrasts, contrasts)
    best, largest = squares.argmax(axis=0), squares.max(axis=0)
    tested = largest > 0
    if not tested.any():
        return Evidence(np.ones(p), lengths[best])
    direction = contrasts[best, np.arange(p)] / np.sqrt(largest + TINY)[:, None]
    along = np.einsum("bif,if->bi", scores.values, direction)
    noise = _noise(along, scores.weights, after[best].T)

    freedom = _freedom(scores.weights)
    own = (noise**2).sum(axis=0) + 1e-6
    pooling = min(pooling, (tested.sum() - 1) * n_blocks / 4)
    variance = (own + pooling * (own / freedom)[tested].mean()) / (freedom + pooling)
    lagged = (noise[1:] * noise[:-1]).sum(axis=0) / own + 2 / (freedom + 2)
    own_share = max(25 / (25 + pooling), 1 / tested.sum())
    variance *= _long_run(own_share * lagged + (1 - own_share) * lagged[tested].mean())
    # The autocorrelation is an estimate too, which costs degrees of freedom.
    effective = 1 / (1 / (freedom + pooling) + 2 * own_share**2 / freedom)
    p_values = special.fdtrc(n_features, effective, largest / variance / n_features)
    return Evidence(p_values, lengths[best])


def all_nodes(scores: Scores, lengths: Ints) -> Evidence:
    """Test the sum of all squared contrasts, which finds small changes of many nodes.

    The sum is a mixture of chi-squares. A log-t law of the same spread has the heavier tail.
    """
    n_blocks = len(scores.values)
    after, contrasts = _contrasts(scores, lengths)
    squares = np.einsum("sif,sif->si", contrasts, contrasts)
    best = (squares.sum(axis=1) / np.maximum(np.count_nonzero(squares, axis=1), 1)).argmax()
    tested = squares[best] > 0
    if not tested.any():
        return Evidence(np.ones(1), lengths[[best]])
    noise = _noise(scores.values, scores.weights[..., None], after[best, :, None, None])
    noise *= (tested / np.sqrt(_freedom(scores.weights)))[:, None]
    flat = noise.reshape(n_blocks, -1)
    gram = flat @ flat.T + 1e-9 * np.eye(n_blocks)
    expected = np.trace(gram) * _long_run(np.trace(gram, 1) / np.trace(gram) + 2 / n_blocks)

    # Sums of two blocks show the spread that autocorrelation adds.
    gram = gram[1:, 1:] + gram[:-1, :-1] + gram[1:, :-1] + gram[:-1, 1:]
    gram /= gram.diagonal().mean()
    between = 2 * np.mean(gram[np.triu_indices(n_blocks - 1, 3)] ** 2)
    uneven = max(gram.diagonal().var() - between, 0)
    shorter = min(lengths[best], n_blocks - lengths[best])
    spread = np.sqrt(between * (1 + 3 / n_blocks) + 2 * uneven / shorter) + TINY
    excess = np.log(squares[best].sum() / expected) / spread
    return Evidence(special.stdtr(n_blocks - 2, [-excess]), lengths[[best]])


def _contrasts(scores: Scores, lengths: Ints) -> tuple[Floats, Floats]:
    """Return which blocks follow each split, and after minus before, in units of a block's noise.

    A node with too few values on either side gets zeros.
    """
    values, weights = scores
    after = (np.arange(len(values), 0, -1) <= lengths[:, None]).astype(float)
    total, late = weights.sum(axis=0) + TINY, after @ weights
    enough = (late >= MIN_AFTER / 2) & (total - late >= MIN_BEFORE / 2)
    excess = np.tensordot(after, values, 1) - (late / total)[..., None] * values.sum(axis=0)
    return after, excess * np.sqrt(enough * total / (late * np.abs(total - late) + TINY))[..., None]


def _noise(values: Floats, weights: Floats, after: Floats) -> Floats:
    """Return each block's deviation from the mean of its side, scaled to a block without gaps."""
    for side in (after, 1 - after):
        mean = (side * values).sum(axis=0) / ((side * weights).sum(axis=0) + TINY)
        values = values - side * weights * mean
    return values * ((weights > 0) / np.sqrt(weights + TINY))


def _freedom(weights: Floats) -> Ints:
    return np.maximum(np.count_nonzero(weights, axis=0) - 2, 1)


def _long_run(autocorrelation: Floats) -> Floats:
    """Return how much an AR(1) process's autocorrelation raises the variance of its mean."""
    autocorrelation = np.clip(autocorrelation, 0, _MAX_AUTOCORRELATION)
    return (1 + autocorrelation) / (1 - autocorrelation)
