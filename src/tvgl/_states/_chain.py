"""The chances of hidden states that follow a Markov chain, in one table (Rabiner, 1989)."""

import numpy as np

from tvgl._utils import Floats, Ints, in_blocks

_USUAL_STAY = 60  # rows
# No row counts for more than this against a state, in nats, so an outlier cannot make a visit.
_MOST_EVIDENCE = 8.0
_ROWS_AT_ONCE = 4096


def sticky_transitions(k: int) -> Floats:
    """Return the chances that are assumed before any visit is known."""
    return (1 - 1 / _USUAL_STAY) * np.eye(k) + 1 / (_USUAL_STAY * k)


def counted_transitions(paths: list[Ints], k: int) -> Floats:
    """Return the share of each state's rows that each state follows. None is quite 0."""
    counts = sticky_transitions(k) * 0.5 + 0.5 / k
    for path in paths:
        np.add.at(counts, (path[:-1], path[1:]), 1)
    return counts / counts.sum(axis=1, keepdims=True)


def filtered(evidence: Floats, transitions: Floats) -> Floats:
    """Return each row's chances given it and the earlier rows, from their log likelihoods."""
    odds = _odds(evidence)
    return _normalized(_predicted(odds, transitions) * odds)


def smoothed(evidence: Floats) -> Floats:
    """Return each row's chances given all rows. A sticky chain is the same backwards."""
    odds, transitions = _odds(evidence), sticky_transitions(evidence.shape[1])
    later = _predicted(odds[::-1], transitions)[::-1]
    return _normalized(_predicted(odds, transitions) * odds * later)


def row_scores(evidence: Floats) -> Floats:
    """Return each row's log likelihood given the earlier rows."""
    chances = _predicted(_odds(evidence), sticky_transitions(evidence.shape[1]))
    best = evidence.max(axis=1)
    return best + np.log((chances * np.exp(evidence - best[:, None])).sum(axis=1))


def _odds(evidence: Floats) -> Floats:
    return np.exp(np.maximum(evidence - evidence.max(axis=1, keepdims=True), -_MOST_EVIDENCE))


def _normalized(chances: Floats) -> Floats:
    return chances / chances.sum(axis=1, keepdims=True)


def _predicted(odds: Floats, transitions: Floats) -> Floats:
    """Return each row's chances given only the earlier rows."""
    chances = np.full((len(odds) + 1, len(transitions)), 1 / len(transitions))
    for rows in in_blocks(len(odds), _ROWS_AT_ONCE):
        steps = odds[rows, :, None] * transitions
        steps[0] = chances[rows.start] @ steps[0]
        chances[1:][rows] = _running_products(steps)
    return chances[:-1]


def _running_products(steps: Floats) -> Floats:
    """Return the first row of each product of the matrices so far, scaled to a sum of 1.

    Pairs are multiplied first (Blelloch's scan), which needs no loop over the rows.
    """
    products = steps[:, 0].copy()
    if len(steps) > 1:
        pairs = steps[:-1:2] @ steps[1::2]
        products[1::2] = _running_products(pairs / pairs[:, :1, :1])
        products[2::2] = (products[1:-1:2, None] @ steps[2::2])[:, 0]
    return _normalized(products)
