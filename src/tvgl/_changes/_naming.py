"""Name the nodes that a change involves."""

from typing import Any

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from tvgl._changes._blocks import BLOCK, ZERO_GUARD, Blocks, Segment
from tvgl._changes._features import FactorModel, factor_model, ties
from tvgl._changes._node_tests import each_node
from tvgl._policy import MANY_NODES
from tvgl._utils import Floats, Ints, Singles

_MAX_DESTINATIONS = 200
_LIKELY = 0.75
_SLOPE_SHIFT = 0.7  # the prior's standard deviation


def involved(blocks: Blocks, sides: list[Segment], model: FactorModel) -> Ints:
    """Return the nodes that likely differ between two sides of a change, the clearest first.

    A node that moves also changes what the others are measured against. So the clearest are named
    first, and the rest are judged again without them.
    """
    p, lengths = len(blocks.steady), np.array([-(-len(sides[1].values) // BLOCK)])
    named, n_factors = np.empty(0, dtype=np.intp), 0
    # Many nodes can have more clusters than there are factors, and neighbours stand for any.
    regression_evidence = _neighbour_evidence if p > MANY_NODES else _loading_evidence
    while True:
        n_factors = max(n_factors, model.directions.shape[1])
        evidence = np.logaddexp(
            np.log(0.9) + regression_evidence(sides, model),
            np.log(0.1) + _as_log_bayes_factor(each_node(ties(blocks, model), lengths)[0]),
        )
        order = np.argsort(-evidence, kind="stable")
        likely = order[_posterior(evidence)[order] > _LIKELY]
        new = likely[~np.isin(likely, named)]
        # Among many nodes a round is dear, and each weighs little in what the others are held to.
        if not len(new) or (p > MANY_NODES and len(named)):
            break
        top = evidence[new[0]]
        clearest = new if p > MANY_NODES else new[evidence[new] >= min(top, top / 2)]
        if 2 * (len(named) + len(clearest)) > p:  # too few would be left to measure against
            return np.concatenate([named, new])
        named = np.concatenate([named, clearest])
        model = factor_model(blocks, named)
    if not len(named):
        return order[:1]
    # The last round is the fairest, unless the named nodes took their own factor with them.
    return likely if len(likely) and model.directions.shape[1] == n_factors else named


def moved_with_factors(sides: list[Segment], directions: Singles) -> Ints:
    """Return the nodes that a change among the factors moved at least half as far as any."""
    counts = np.array([side.counts for side in sides])
    before, after = (
        side.values.T @ (side.values @ directions) / (count[:, None] + ZERO_GUARD)
        for side, count in zip(sides, counts, strict=True)
    )
    # The two leading patterns hold the change and little of the noise.
    nodes, strengths, _ = np.linalg.svd(
        (after - before) * (counts.min(axis=0) >= BLOCK)[:, None], full_matrices=False
    )
    moves = np.linalg.norm((nodes * strengths)[:, :2], axis=1)
    return np.argsort(-moves, kind="stable")[: np.count_nonzero(moves >= moves.max() / 2)]


def _loading_evidence(sides: list[Segment], model: FactorModel) -> Floats:
    """Return each node's log Bayes factor for a change of its loadings on the factors.

    Half of the prior is on moving to where some other node is, and half on any shift.
    """
    p, n_factors = model.directions.shape
    if not n_factors:
        return np.zeros(p)
    (before, *early), (after, *late) = (_regress(side, model.directions) for side in sides)
    inverse_grams, variances, by_stretch, by_row = map(np.add, early, late)
    dispersion = max(by_stretch / (by_row + ZERO_GUARD), 1)
    noise = inverse_grams * (dispersion * variances / 2)[:, None, None]
    precisions, shift = np.linalg.inv(noise), after - before
    wide = noise + 0.25 / n_factors * np.eye(n_factors)
    # Log densities, all without the determinant of the noise.
    stayed = -np.einsum("if,ifg,ig->i", shift, precisions, shift) / 2
    anywhere = -(shift * np.linalg.solve(wide, shift[..., None])[..., 0]).sum(axis=1) / 2
    anywhere -= np.linalg.slogdet(wide @ precisions)[1] / 2
    places = before[np.argsort((before**2).sum(axis=1))[:: p // _MAX_DESTINATIONS + 1]]
    pulls = np.einsum("ifg,ig->if", precisions, after)
    densities = pulls @ places.T - precisions.reshape(p, -1) @ _outer_products(places).T / 2
    # A place next to the node's own is no move, so the prior grows with the distance.
    prior = cdist(before, places, "sqeuclidean") + ZERO_GUARD
    peak = densities.max(axis=1)
    mass = np.einsum("ic,ic->i", prior, np.exp(densities - peak[:, None])) / prior.sum(axis=1)
    joined = peak + np.log(mass) - (pulls * after).sum(axis=1) / 2
    return np.logaddexp(anywhere, joined) - np.log(2) - stayed


def _neighbour_evidence(sides: list[Segment], model: FactorModel) -> Floats:
    """Return the same for a change of its slope on its neighbours' mean, given the first factor.

    Unlike a correlation, the slope holds when the factor of the node's cluster has a quiet spell.
    """
    pooling = model.pooling()
    first, slopes, variances, spreads = model.directions[:, :1], [], [], []
    for side in sides:
        values, seen, _ = side
        factor, own, seen = values @ first, values.T.copy(), seen.T
        own -= (own @ factor / (seen @ factor**2 + ZERO_GUARD)) @ factor.T * seen
        near = pooling @ own
        if not seen.all():
            near *= seen / np.maximum(abs(pooling) @ seen, 0.25)
        squares, inner, spread = (
            np.einsum("it,it->i", *pair) for pair in [(own, own), (own, near), (near, near)]
        )
        slopes.append(inner / (spread + ZERO_GUARD))
        variances.append((squares - inner * slopes[-1]) / np.maximum(side.counts - 3, 1) + 1e-3)
        spreads.append(spread * (side.counts >= BLOCK) + ZERO_GUARD)
    noise = np.max(variances, axis=0) * (1 / spreads[0] + 1 / spreads[1])
    squares, ratio = (slopes[1] - slopes[0]) ** 2 / noise, _SLOPE_SHIFT**2 / noise
    # Most nodes stay, so the typical one tells how much slopes that flutter add to the noise.
    dispersion = max(np.median(squares) / special.chdtri(1, 0.5), 1)
    return (squares / dispersion * ratio / (dispersion + ratio) - np.log1p(ratio / dispersion)) / 2


def _outer_products(rows: Floats) -> Floats:
    return (rows[:, :, None] * rows[:, None]).reshape(len(rows), -1)


def _regress(side: Segment, directions: Singles) -> tuple[Any, ...]:
    """Return each node's slopes on the factors, its inverse Gram matrix and residual variance.

    The ratio of the last two results says how much loadings that flutter add to the noise.
    """
    values, seen, _ = side
    factors = values @ directions
    n, n_factors = factors.shape
    # The nodes without gaps share one matrix, which comes first.
    gappy = side.counts < n
    patterns = np.vstack([np.ones(n), seen[:, gappy].T])
    grams = (patterns @ _outer_products(factors)).reshape(-1, n_factors, n_factors)
    inverses = np.linalg.inv(grams + 0.1 * np.eye(n_factors))[gappy * gappy.cumsum()]
    slopes = np.einsum("ifg,gi->if", inverses, factors.T @ values)
    residuals = values - factors @ slopes.T
    residuals *= seen
    squares, freedom = np.einsum("ti,ti->i", residuals, residuals), side.counts - n_factors
    variances = np.where(freedom > 2, squares / np.maximum(freedom, 1) + 1e-3, 1)
    starts = range(0, n, 2 * BLOCK)
    sums = (factors[t : t + 2 * BLOCK].T @ residuals[t : t + 2 * BLOCK] for t in starts)
    by_stretch = sum(np.vdot(products, products) for products in sums)
    by_row = np.einsum("ti,ti->t", residuals, residuals) @ (factors**2).sum(axis=1)
    by_row *= 1 - 1 / len(starts)
    return slopes, inverses, variances, by_stretch, by_row


def _as_log_bayes_factor(p_values: Floats) -> Floats:
    """Take the p-values of changed nodes to follow a Beta(0.2, 1) law."""
    return np.log(0.2) - 0.8 * np.log(p_values + 1e-100)


def _posterior(evidence: Floats) -> Floats:
    """Return each node's chance of having changed, with the share of such nodes fitted by EM."""
    chances = np.zeros(len(evidence))
    for _ in range(20):
        share = (chances.sum() + 0.5) / (len(evidence) + 1)
        chances = special.expit(evidence + special.logit(share))
    return chances
