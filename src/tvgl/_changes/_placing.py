"""Find the row of a change, and the range in which it probably lies."""

import numpy as np
from scipy import special

from tvgl._changes._blocks import BLOCK, ZERO_GUARD, Blocks, Segment, Split
from tvgl._changes._features import factor_model
from tvgl._changes._naming import involved
from tvgl._changes._network_test import REACH, discrepancies
from tvgl._policy import MANY_NODES
from tvgl._utils import Bools, Floats, Ints, Singles

_PLACING_NODES = 20
_JUMP_ODDS = 20.0  # their logarithm, if all columns jumped
_TAIL = 0.03  # of the posterior at each end; its model is a little too sure for 0.05

Place = tuple[int, int, int]  # the first row after a change, and the range that probably holds it


def place(rows: Singles, guess: int, last: int, split: Split) -> Place:
    """Place a change near ``guess``, and no later than ``last``, by what its test looked at."""
    n, blocks = len(rows), Blocks.of(rows, guess)
    # Dependence is likelier to change where levels or scales jumped, two rows before they restart.
    prior = _JUMP_ODDS * np.roll(np.mean(rows == 0, axis=1), -2)
    if split.test == "network":
        margin = (reach := split.after * BLOCK) // 2
        splits = np.arange(min(margin, guess), max(min(last, n - margin), guess) + 1)
        scores = discrepancies(rows, blocks.steady, splits, reach)
        return _peak(splits, scores, prior[splits], guess, margin)
    fits = _factor_fits if split.test == "factors" else _node_fits
    for _ in range(2):
        # Near the guess, regressions cannot lead far astray.
        first = max(guess - min(max(n - guess, 6 * BLOCK), REACH // 2), BLOCK)
        final = min(n - max((n - guess) // 3, BLOCK), guess + REACH // 2, last)
        splits = np.arange(min(first, guess), max(final, guess) + 1)
        chances = special.softmax(fits(rows, blocks, guess, splits) + prior[splits])
        at, *_ = found = _quantiles(splits, chances)
        if split.test == "factors" or abs(at - guess) <= (n - guess) / 4:
            break
        guess, blocks = at, Blocks.of(rows, at)  # the nodes were those of other rows
    return found


def _peak(splits: Ints, scores: Floats, prior: Floats, guess: int, radius: int) -> Place:
    """Climb to the centre of the nearest peak, which is steadier than its highest row."""
    for _ in range(10):
        near, before = np.abs(splits - guess) <= radius, guess
        heights = scores[near] / (np.abs(scores[near]).max() + ZERO_GUARD)
        chances = special.softmax(10 * heights + prior[near])
        if (guess := round(chances @ splits[near])) == before:
            break
    _, earliest, latest = _quantiles(splits[near], chances)
    return guess, min(earliest, guess), max(latest, guess)


def _quantiles(splits: Ints, chances: Floats) -> Place:
    return tuple(splits[np.searchsorted(np.cumsum(chances), [0.5, _TAIL, 1 - _TAIL])].tolist())


def _node_fits(rows: Singles, blocks: Blocks, guess: int, splits: Ints) -> Floats:
    """Return the log likelihood, at each split, of a change of the nodes that differ at ``guess``.

    On each side, each is regressed on the other nodes' factors, with or without a constant and its
    neighbours. Among many nodes, all factors but the first are mostly other clusters'.
    """
    (n, p), (values, seen, _) = rows.shape, Segment.of(rows)
    nodes = involved(blocks, [*map(Segment.of, np.split(rows, [guess]))], factor_model(blocks))
    model = factor_model(blocks, nodes[: p // 2])
    factors = values @ model.directions[:, : None if p <= MANY_NODES else 1]
    nodes, likelihood = nodes[:_PLACING_NODES], np.zeros(len(splits))
    for node, near in zip(nodes, model.pooling()[nodes] @ values.T, strict=True):
        lean = np.column_stack([factors, values[:, node]])
        full = np.column_stack([np.ones(n), near, lean])
        likelihood += np.logaddexp(*(_split_fits(t, seen[:, node], splits) for t in (lean, full)))
    return likelihood


def _factor_fits(rows: Singles, blocks: Blocks, guess: int, splits: Ints) -> Floats:
    """Return the same for the factors' covariance, by regressing each on those before it."""
    n, directions = len(rows), factor_model(blocks).wider
    table = np.column_stack([np.ones(n), Segment.of(rows).values @ directions])
    stops = range(2, table.shape[1] + 1)
    fits = (_split_fits(table[:, :stop], np.ones(n, bool), splits) for stop in stops)
    return sum(fits, np.zeros(len(splits)))


def _split_fits(table: Floats, seen: Bools, splits: Ints) -> Floats:
    """Return the log marginal likelihood of regressing the last column anew after each split.

    The prior is normal and inverse gamma.
    """
    table = table * seen[:, None] / np.append(np.full(table.shape[1] - 1, 2), 1)
    sums, before = np.cumsum(table[..., None] * table[:, None], axis=0), seen.cumsum()[splits - 1]
    grams = np.array([sums[splits - 1], sums[-1] - sums[splits - 1]]) + np.eye(table.shape[1])
    pivots = np.log(np.linalg.cholesky(grams).diagonal(axis1=2, axis2=3))
    counts = np.array([before, seen.sum() - before]) + 2
    fits = special.gammaln(counts / 2) - counts * pivots[..., -1] - pivots[..., :-1].sum(axis=2)
    return fits.sum(axis=0)
