"""Test whether the latest blocks differ from the earlier ones.

The noise is measured from block to block on both sides of a split, with its autocorrelation. So
dependence that merely flutters raises the bar, and is not taken for a change.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from tvgl._changes._blocks import TINY, Blocks
from tvgl._changes._features import Anchors, Scores, factor_shapes, loadings, ties
from tvgl._kernels import split_noise
from tvgl._utils import Floats, Ints

MIN_BEFORE, MIN_AFTER = 5, 3  # blocks

_LENGTHS = np.array([MIN_AFTER, 4, 6, 8, 11, 16, 22, 32, 45, 64, 85])  # blocks after a split
_MAX_AUTOCORRELATION = 0.8


class Evidence(NamedTuple):
    """Each test's least p-value over the splits, and the number of blocks after that split."""

    p_values: Floats
    lengths: Ints


class Split(NamedTuple):
    """The strongest evidence of one look."""

    p_value: float  # allows for all of the look's tests, and is not capped at 1
    length: int  # blocks after the split
    of_factors: bool  # whether it lies among the factors, and not in how nodes follow them


def strongest_split(blocks: Blocks, anchors: Anchors, memory: float = 1.0) -> Split:
    """Test all splits in four ways, which share the level. ``memory`` is `block_memory`."""
    lengths = _LENGTHS[len(blocks.values) - _LENGTHS >= MIN_BEFORE]
    tied = ties(blocks, anchors)
    damped_then_plain = loadings(blocks, anchors, tied)
    # A long split hardly differs from one look to the next, so it is only part of a new test.
    n_splits = np.minimum(8 / lengths, 1).sum()
    tests = [
        (each_node(next(damped_then_plain), lengths, memory), 0.4, False),
        (all_nodes(next(damped_then_plain), lengths, memory), 0.4, False),
        (each_node(tied, lengths, memory), 0.1, False),
        # A factor's variance follows the slow beats of filtered series, which linger longer still.
        (each_node(factor_shapes(blocks, anchors), lengths, memory**1.35), 0.1, True),
    ]
    return min(
        Split(
            float(p_values.min() * len(p_values) * n_splits / share), after[p_values.argmin()], of
        )
        for (p_values, after), share, of in tests
        if len(p_values)
    )


def each_node(scores: Scores, lengths: Ints, memory: float = 1.0) -> Evidence:
    """Test each node by an F ratio: its squared contrast over the noise in that direction.

    By Cauchy–Schwarz this is at most Hotelling's statistic, and it needs no inverse. A node's noise
    is shrunk towards that of the others, as far as they are alike.
    """
    _, p, n_features = scores.values.shape
    contrasts, squares = _contrasts(scores, lengths)
    best, largest = squares.argmax(axis=0), squares.max(axis=0)
    tested = largest > 0
    if not tested.any():
        return Evidence(np.ones(p), lengths[best])
    direction = contrasts[best, np.arange(p)] / np.sqrt(largest + TINY)[:, None]
    along = np.einsum("bif,if->bi", scores.values, direction, order="C")
    noise = split_noise(along[..., None], scores.weights, lengths[best])[..., 0]

    freedom = _freedom(scores.weights)
    own = (noise**2).sum(axis=0) + 1e-6
    pooling = _pooling((own / freedom)[tested], freedom[tested])
    variance = (own + pooling * (own / freedom)[tested].mean()) / (freedom + pooling)
    lagged = (noise[1:] * noise[:-1]).sum(axis=0) / own + 2 / (freedom + 2)
    own_share = max(25 / (25 + pooling), 1 / tested.sum())
    variance *= _long_run(own_share * lagged + (1 - own_share) * lagged[tested].mean(), memory)
    # The autocorrelation is an estimate too, which costs degrees of freedom.
    effective = 1 / (1 / (freedom + pooling) + 2 * own_share**2 / freedom) / memory
    p_values = special.fdtrc(n_features, effective, largest / variance / n_features)
    return Evidence(p_values, lengths[best])


def all_nodes(scores: Scores, lengths: Ints, memory: float) -> Evidence:
    """Test the sum of all squared contrasts, which finds small changes of many nodes.

    The sum is a mixture of chi-squares. A log-t law of the same spread has the heavier tail.
    """
    n_blocks = len(scores.values)
    contrasts, squares = _contrasts(scores, lengths)
    best = (squares.sum(axis=1) / np.maximum(np.count_nonzero(squares, axis=1), 1)).argmax()
    tested = squares[best] > 0
    if not tested.any():
        return Evidence(np.ones(1), lengths[[best]])
    noise = split_noise(*scores, np.full(len(tested), lengths[best]))
    noise *= (tested / np.sqrt(_freedom(scores.weights)))[:, None]
    flat = noise.reshape(n_blocks, -1)
    gram = flat @ flat.T + 1e-9 * np.eye(n_blocks)
    expected = np.trace(gram) * _long_run(np.trace(gram, 1) / np.trace(gram) + 2 / n_blocks, memory)

    # Sums of two blocks show the spread that autocorrelation adds.
    gram = gram[1:, 1:] + gram[:-1, :-1] + gram[1:, :-1] + gram[:-1, 1:]
    scale = gram.diagonal().mean()
    gram /= scale
    typical = 2 * np.sum(np.triu(gram, 3) ** 2) / special.binom(n_blocks - 3, 2)
    # The far tail comes from the noisiest directions, so a contrast along one counts for less.
    along = flat @ contrasts[best].ravel() / np.sqrt(squares[best].sum())
    directed = 2 * np.mean((along[1:] + along[:-1]) ** 2) / scale
    uneven = max(gram.diagonal().var() - typical, 0)
    shorter = min(lengths[best], n_blocks - lengths[best])
    spread = np.sqrt(max(typical, directed) * (1 + 3 / n_blocks) + 2 * uneven / shorter) + TINY
    excess = np.log(squares[best].sum() / expected) / spread
    return Evidence(special.stdtr((n_blocks - 2) / memory, [-excess]), lengths[[best]])


def _contrasts(scores: Scores, lengths: Ints) -> tuple[Floats, Floats]:
    """Return after minus before at each split, in units of a block's noise, and its squared length.

    A node with too few values on either side gets zeros.
    """
    values, weights = scores
    after = (np.arange(len(values), 0, -1) <= lengths[:, None]).astype(float)
    total, late = weights.sum(axis=0) + TINY, after @ weights
    enough = (late >= MIN_AFTER / 2) & (total - late >= MIN_BEFORE / 2)
    excess = (after @ values.reshape(len(values), -1)).reshape(len(after), *values.shape[1:])
    excess -= (late / total)[..., None] * values.sum(axis=0)
    excess *= np.sqrt(enough * total / (late * np.abs(total - late) + TINY))[..., None]
    return excess, np.einsum("sif,sif->si", excess, excess)


def _pooling(variances: Floats, freedom: Ints) -> float:
    """Return how many blocks the nodes' mean variance is worth beside a node's own.

    The log variances spread by 2/freedom through sampling, and by 2/pooling in truth. The second
    part is taken one standard error high.
    """
    if len(variances) < 4:
        return 0.0
    spread, sampling = np.log(variances).var(ddof=1), np.mean(2 / np.maximum(freedom - 1, 1))
    error = max(spread, sampling) * np.sqrt(2 / (len(variances) - 1))
    return float(2 / (max(spread - sampling, 0) + error))


def _freedom(weights: Floats) -> Ints:
    return np.maximum((weights > 0).sum(axis=0) - 2, 1)


def _long_run(autocorrelation: Floats, at_least: float) -> Floats:
    """Return how much an AR(1) process's autocorrelation raises the variance of its mean."""
    autocorrelation = np.clip(autocorrelation, 0, _MAX_AUTOCORRELATION)
    return np.maximum((1 + autocorrelation) / (1 - autocorrelation), at_least)
