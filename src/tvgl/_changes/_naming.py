"""Name the nodes that a change involves."""

from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from tvgl._changes._blocks import BLOCK, TINY, Blocks
from tvgl._changes._evidence import each_node
from tvgl._changes._features import find_anchors, ties
from tvgl._changes._rows import Stretch
from tvgl._utils import Floats, Ints

_MAX_DESTINATIONS = 200
_LIKELY = 0.75


class _Regression(NamedTuple):
    """Each node's regression on the factors.

    ``by_stretch`` over ``by_row`` says how much loadings that flutter add to the noise.
    """

    slopes: Floats
    inverse_grams: Floats
    variances: Floats  # of the residuals
    by_stretch: float
    by_row: float


def involved(rows: Floats, split: int, blocks: Blocks) -> Ints:
    """Return the nodes that likely differ from ``split`` on, the clearest first.

    ``blocks`` must be cut at ``split``. A node that moves also changes what the others are measured
    against. So the clearest are named first, and the rest are judged again without them.
    """
    n, p = rows.shape
    lengths = np.array([-((split - n) // BLOCK)])
    sides = [Stretch.of(side) for side in np.split(rows, [split])]
    named, n_factors = np.empty(0, dtype=np.intp), 0
    while True:
        allowed = ~np.isin(np.arange(p), named)
        anchors = find_anchors(blocks, allowed)
        n_factors = max(n_factors, anchors.directions.shape[1])
        evidence = np.logaddexp(
            np.log(0.9) + _loading_evidence(sides, anchors.directions),
            np.log(0.1) + _as_log_bayes_factor(each_node(ties(blocks, anchors), lengths).p_values),
        )
        order = np.argsort(-evidence, kind="stable")
        likely = order[_posterior(evidence)[order] > _LIKELY]
        new = likely[allowed[likely]]
        if not len(new):
            break
        top = evidence[new[0]]
        clearest = new[evidence[new] >= min(top, top / 2)]
        if 2 * (len(named) + len(clearest)) > p:  # too few would be left to measure against
            return np.concatenate([named, new])
        named = np.concatenate([named, clearest])
    if not len(named):
        return order[:1]
    # The last round is the fairest, unless the named nodes took their own factor with them.
    return likely if len(likely) and anchors.directions.shape[1] == n_factors else named


def carried(rows: Floats, split: int, blocks: Blocks) -> Ints:
    """Return the nodes that a change among the factors moved at least half as far as any."""
    directions = find_anchors(blocks, np.ones(rows.shape[1], dtype=bool)).wider
    sides = [Stretch.of(side).given(directions) for side in np.split(rows, [split])]
    counts = np.array([side.counts for side in sides])
    before, after = (
        side.values.T @ (side.values @ directions) / (count[:, None] + TINY)
        for side, count in zip(sides, counts, strict=True)
    )
    # The two leading patterns hold the change and little of the noise.
    nodes, strengths, _ = np.linalg.svd(
        (after - before) * (counts.min(axis=0) >= BLOCK)[:, None], full_matrices=False
    )
    moves = np.linalg.norm((nodes * strengths)[:, :2], axis=1)
    return np.argsort(-moves, kind="stable")[: np.count_nonzero(moves >= moves.max() / 2)]


def _loading_evidence(sides: list[Stretch], directions: Floats) -> Floats:
    """Return each node's log Bayes factor for a change of its loadings on the factors.

    Half of the prior is on moving to where some other node is, and half on any shift.
    """
    p, n_factors = directions.shape
    if not n_factors:
        return np.zeros(p)
    early, late = (_regress(side, directions) for side in sides)
    flutter = max((early.by_stretch + late.by_stretch) / (early.by_row + late.by_row + TINY), 1)
    variances = flutter * (early.variances + late.variances) / 2
    noise = (early.inverse_grams + late.inverse_grams) * variances[:, None, None]
    before, after = early.slopes, late.slopes
    shift = (after - before)[:, None]
    stayed = _log_density(shift, noise)[:, 0]
    anywhere = _log_density(shift, noise + 0.25 / n_factors * np.eye(n_factors))[:, 0]
    places = before[np.argsort((before**2).sum(axis=1))[:: p // _MAX_DESTINATIONS + 1]]
    # A place next to the node's own is no move, so the prior grows with the distance.
    prior = cdist(before, places, "sqeuclidean") + TINY
    prior /= prior.sum(axis=1, keepdims=True)
    joined = special.logsumexp(_log_density(after[:, None] - places, noise), axis=1, b=prior)
    return np.logaddexp(anywhere, joined) - np.log(2) - stayed


def _regress(side: Stretch, directions: Floats) -> _Regression:
    values, seen, *_ = side.given(directions)
    factors = values @ directions
    n, n_factors = factors.shape
    products = (factors[:, :, None] * factors[:, None]).reshape(n, -1)
    grams = (seen.T.astype(float) @ products).reshape(-1, n_factors, n_factors)
    inverses = np.linalg.inv(grams + 0.1 * np.eye(n_factors))
    slopes = np.einsum("ifg,gi->if", inverses, factors.T @ values)
    residuals = values - factors @ slopes.T
    residuals *= seen
    squares, freedom = np.einsum("ti,ti->i", residuals, residuals), side.counts - n_factors
    variances = np.where(freedom > 2, squares / np.maximum(freedom, 1) + 1e-3, 1)
    padding = ((0, -n % (2 * BLOCK)), (0, 0))
    errors, causes = (
        np.pad(a, padding).reshape(-1, 2 * BLOCK, a.shape[1]) for a in (residuals, factors)
    )
    return _Regression(
        slopes,
        inverses,
        variances,
        np.sum((errors.swapaxes(1, 2) @ causes) ** 2),
        np.einsum("ti,ti->t", residuals, residuals)
        @ (factors**2).sum(axis=1)
        * (1 - 1 / len(errors)),
    )


def _log_density(deviations: Floats, covariances: Floats) -> Floats:
    """Return normal log densities, up to a constant, for nodes by cases by factors."""
    squares = np.einsum("icf,icf->ic", deviations @ np.linalg.inv(covariances), deviations)
    return -(squares + np.linalg.slogdet(covariances)[1][:, None]) / 2


def _as_log_bayes_factor(p_values: Floats) -> Floats:
    """Take the p-values of changed nodes to follow a Beta(0.2, 1) law."""
    return np.log(0.2) - 0.8 * np.log(p_values + TINY)


def _posterior(evidence: Floats) -> Floats:
    """Return each node's chance of having changed, with the share of such nodes fitted by EM."""
    chances = np.zeros(len(evidence))
    for _ in range(20):
        share = (chances.sum() + 0.5) / (len(evidence) + 1)
        chances = special.expit(evidence + special.logit(share))
    return chances
