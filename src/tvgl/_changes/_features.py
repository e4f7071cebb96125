"""Measure, in each block, how each node depends on the others.

What a node is measured against comes from all blocks pooled, whatever their order, and is found
anew at every look. Neighbours that were chosen on earlier rows would seem to part in later ones.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from tvgl._changes._blocks import BLOCK, MIN_VALUES, ZERO_GUARD, Blocks, block_squares
from tvgl._correlations import strongest, to_unit
from tvgl._kernels import tie_sums
from tvgl._policy import MANY_NODES
from tvgl._utils import Floats, Ints, Singles

_MAX_FACTORS = 12
_SUBSPACE = 16
_NEIGHBOURS, _NEIGHBOURS_OF_MANY = 5, 12


class Scores(NamedTuple):
    """Sums over each block's rows. Their mean and variance are proportional to the weights."""

    values: Singles  # blocks by nodes by features
    weights: Singles  # blocks by nodes; 1 for a block without gaps


class FactorModel(NamedTuple):
    """The factors and the neighbours that the nodes are measured against."""

    directions: Singles  # nodes by factors: rows times this are factors of variance 1
    wider: Singles  # the same and the next factor, which may be one that is only just forming
    neighbours: Ints  # nodes by neighbours
    shares: Floats  # of each neighbour, with the sign of its correlation

    def pooling(self) -> sparse.csr_array:
        """Return the matrix that gives each node the mean of its neighbours."""
        p, count = self.shares.shape
        entries = (self.shares.ravel(), self.neighbours.ravel(), np.arange(p + 1) * count)
        return sparse.csr_array(entries, (p, p))


def factor_model(blocks: Blocks, excluded: Ints | slice = slice(0)) -> FactorModel:
    """Return the leading factors of the steady nodes, and each node's nearest among them."""
    members = blocks.steady.copy()
    members[excluded] = False
    (n, p), n_members = blocks.rows.shape, int(np.count_nonzero(members))
    scales = (block_squares(blocks.rows[None])[0] + 1e-6) ** -0.5
    count = _NEIGHBOURS if p <= MANY_NODES else _NEIGHBOURS_OF_MANY
    near, shares = strongest(blocks.series * scales[:, None], count, members, rounds=2)
    shares *= np.abs(shares)
    shares /= np.abs(shares).sum(axis=1, keepdims=True) + ZERO_GUARD

    # Subspace iteration. A start from rows needs no random numbers, and ignores the nodes' order.
    rows, weights = blocks.rows, scales * members
    basis = rows[: n - n % _SUBSPACE].reshape(-1, _SUBSPACE, p).sum(axis=0) * weights
    for _ in range(2):
        basis = (basis * weights) @ rows.T @ rows * weights
    basis = _whitening(basis)[0] @ basis * weights
    rotation, variances = _whitening(basis @ rows.T)
    # Noise reaches up to the Marchenko–Pastur edge.
    edge = (1 + n_members / np.sqrt((blocks.counts @ members).sum() + 1)) ** 2
    n_clear = min(max(int(np.sum(variances > edge)), 1), _MAX_FACTORS, n_members // 2)
    wider = (rotation[: n_clear + 1] @ basis * n**0.5).T
    return FactorModel(wider[:, :n_clear], wider, near, shares)


def loadings(blocks: Blocks, model: FactorModel, tied: Scores) -> Scores:
    """Return the products of each node's residual with each factor, and its tie.

    Their mean is zero while the node's loadings hold, however the factors' volatility moves.
    Half of the residual's variance is taken from the block itself. That bounds them, which a test
    of a single node needs far out in its tail.
    """
    values, weights = blocks.values, blocks.counts / np.float32(BLOCK)
    total, flat = weights.sum(axis=0) + ZERO_GUARD, blocks.rows @ model.directions
    slopes = flat.T @ blocks.rows / (BLOCK * total)
    residuals = (flat @ -slopes).reshape(values.shape)
    residuals += values
    np.copyto(residuals, 0, where=~blocks.seen)
    squares = block_squares(residuals)
    mixed = (squares / (weights + ZERO_GUARD) + squares.sum(axis=0) / total + 1e-4) / 2
    residuals *= (1 / np.sqrt(mixed))[:, None]
    factors = np.zeros((len(values), BLOCK, flat.shape[1] + 1), np.float32)
    factors[..., :-1] = flat.reshape(len(values), BLOCK, -1)
    factors *= np.sqrt(BLOCK / (block_squares(factors) + ZERO_GUARD))[:, None]
    products, tie = residuals.swapaxes(1, 2) @ factors, tied.values[..., 0]
    variance = (tie**2).sum(axis=0) / (tied.weights.sum(axis=0) + ZERO_GUARD) + 1e-5
    # The tie partly repeats the loadings, so it counts for less.
    products[..., -1] = 0.6 * tie * np.sqrt(weights / (variance * tied.weights + ZERO_GUARD))
    return Scores(products, weights)


def factor_shapes(blocks: Blocks, model: FactorModel) -> Scores:
    """Return the factors' log variances and correlations, each in place of a node.

    They move when clusters merge, split or dissolve, which leaves the loadings as they were.
    """
    directions, k = model.wider.copy(), model.directions.shape[1]
    if k > 1:  # turn each factor to a node of its own, so that a cluster's change is not spread out
        unit = to_unit(model.directions.T.copy())
        left, _, right, _ = lapack.sgesdd(unit[:, lapack.sgeqp3(unit)[1][:k] - 1])
        directions[:, :k] = model.directions @ (left @ right)
    factors = (blocks.rows @ directions).reshape(len(blocks.values), BLOCK, -1)
    factors -= factors.mean(axis=1, keepdims=True)  # a shift of many levels looks like a factor
    variances = block_squares(factors) + 0.15 * BLOCK  # a block may have too few rows
    factors /= np.sqrt(variances)[:, None]
    pairs = np.tri(directions.shape[1], k=-1, dtype=bool)
    shapes = np.hstack([np.log(variances), (factors.swapaxes(1, 2) @ factors)[:, pairs]])
    return Scores(shapes[..., None].copy(), np.ones_like(shapes))


def ties(blocks: Blocks, model: FactorModel) -> Scores:
    """Return each node's correlation with the mean of its neighbours, on a bounded Fisher scale."""
    inner, theirs, own = tie_sums(blocks.series, model.neighbours, model.shares, BLOCK)
    bound = 1.05 * np.sqrt(theirs * own) + ZERO_GUARD
    weights = (blocks.counts - 2) / (BLOCK - 2) * ((blocks.counts >= MIN_VALUES) & (theirs > 0))
    scores = weights * np.log((bound + inner) / (bound - inner)) / 2
    scores -= weights * (scores.sum(axis=0) / (weights.sum(axis=0) + ZERO_GUARD))
    # All ties move with the strength of a common factor, which is no news of any one node.
    scores -= weights * (scores.sum(axis=1) / (weights.sum(axis=1) + 10))[:, None]
    return Scores(scores[..., None], weights)


def _whitening(rows: Singles) -> tuple[Singles, Floats]:
    """Return what makes the rows orthonormal, and their principal variances, largest first."""
    variances, axes, _ = lapack.dsyev((exact := rows.astype(float)) @ exact.T)
    kept = np.flatnonzero(variances > 1e-12 * variances.max(initial=0) + ZERO_GUARD)[::-1]
    return (axes[:, kept] / np.sqrt(variances[kept])).T.astype(np.float32), variances[kept]
