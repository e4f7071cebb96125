"""The chances of hidden states that follow a Markov chain, in one table (Rabiner, 1989)."""

import numpy as np

from tvgl._utils import Floats, in_blocks

_USUAL_STAY = 60  # rows
_MOST_EVIDENCE = 8.0  # nats of a row against a state, so that an outlier cannot make a visit


def sticky_transitions(k: int) -> Floats:
    """Return the chances that are assumed before any visit is known."""
    return (1 - 1 / _USUAL_STAY) * np.eye(k) + 1 / (_USUAL_STAY * k)


def forward(evidence: Floats, transitions: Floats) -> tuple[Floats, Floats]:
    """Return each row's chances before it is seen and after, from the rows' log likelihoods."""
    odds = np.exp(np.maximum(evidence - evidence.max(axis=1, keepdims=True), -_MOST_EVIDENCE))
    before = np.full((len(odds) + 1, len(transitions)), 1 / len(transitions))
    for rows in in_blocks(len(odds)):
        steps = odds[rows, :, None] * transitions
        steps[0] = before[rows.start] @ steps[0]
        before[1:][rows] = _running_products(steps)
    return before[:-1], _normalized(before[:-1] * odds)


def smoothed(evidence: Floats) -> Floats:
    """Return each row's chances given all rows. A sticky chain is the same backwards."""
    sticky = sticky_transitions(evidence.shape[1])
    return _normalized(forward(evidence, sticky)[1] * forward(evidence[::-1], sticky)[0][::-1])


def row_scores(evidence: Floats) -> Floats:
    """Return each row's log likelihood given the earlier rows."""
    before = forward(evidence, sticky_transitions(evidence.shape[1]))[0]
    return np.logaddexp.reduce(np.log(before) + evidence, axis=1)


def _running_products(steps: Floats) -> Floats:
    """Return the first row of each product so far. Taking pairs first spares a loop over rows."""
    products = steps[:, 0].copy()
    if len(steps) > 1:
        pairs = steps[:-1:2] @ steps[1::2]
        products[1::2] = _running_products(pairs / pairs[:, :1, :1])
        products[2::2] = (products[1:-1:2, None] @ steps[2::2])[:, 0]
    return _normalized(products)


def _normalized(chances: Floats) -> Floats:
    return chances / np.einsum("ij->i", chances)[:, None]
