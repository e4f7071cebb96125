"""Say of a change where it lies, which nodes it involves, and how large it is."""

import numpy as np
from scipy import special

from tvgl._changes._blocks import BLOCK, TINY, Blocks, row_weights, standardized
from tvgl._changes._evidence import each_node
from tvgl._changes._features import batches, find_anchors, joined, loadings, ties
from tvgl._utils import Floats, Ints

_FALSE_NAMES = 0.01  # the false discovery rate
_PLACING_NODES = 20
_MARGIN = 10  # rows that a placed change leaves on each side


def blocks_around(rows: Floats, split: int) -> tuple[Blocks, int]:
    """Return blocks of which one starts at the row ``split``, and how many lie from there on."""
    padding = (-split % BLOCK, (split - len(rows)) % BLOCK)
    blocks = standardized(np.pad(rows, (padding, (0, 0)), constant_values=np.nan))
    return blocks, -((split - len(rows)) // BLOCK)


def involved(blocks: Blocks, length: int) -> Ints:
    """Return the nodes that differ in the last ``length`` blocks, the clearest first.

    A node that moves also changes what its neighbours are measured against. So the clearest are
    named first, and the rest are tested again without them.
    """
    p = blocks.values.shape[2]
    named = np.zeros(p, dtype=bool)
    while True:
        anchors = find_anchors(blocks, ~named)
        tied, lengths = ties(blocks, anchors), np.array([length])
        scores = joined(loadings(blocks, anchors, damping=0.0), tied)
        p_values = np.minimum(
            each_node(scores, lengths, pooling=100).p_values / 0.9,
            each_node(tied, lengths, pooling=30).p_values / 0.1,
        )
        order = np.argsort(p_values, kind="stable")
        passing = p_values[order] <= _FALSE_NAMES * np.arange(1, p + 1) / p
        found = order[: np.flatnonzero(passing).max(initial=0) + 1]
        new = found[~named[found]]
        if not len(new) or 2 * len(found) > p:
            return found
        named[new[p_values[new] <= max(p_values[new[0]], p_values[new[0]] ** 0.5)]] = True


def place(rows: Floats, blocks: Blocks, nodes: Ints, guess: int) -> int:
    """Return the posterior median of the first row after the change.

    On each side, each node is regressed on the factors and neighbours that did not change.
    """
    n, p = rows.shape
    allowed = np.ones(p, dtype=bool)
    allowed[nodes] = 2 * len(nodes) > p
    anchors = find_anchors(blocks, allowed)
    reach = max(n - guess, 6 * BLOCK)
    splits = np.arange(max(guess - reach, _MARGIN), n - _MARGIN + 1)
    seen = ~np.isnan(rows)
    values = _scaled(rows)
    factors = values @ anchors.directions
    likelihood = np.zeros(len(splits))
    for node in nodes[:_PLACING_NODES]:
        near = values[:, anchors.neighbours[node]] @ anchors.shares[node]
        table = np.column_stack([np.ones(n), factors, near, values[:, node]])
        likelihood += _split_likelihood(table * seen[:, [node]], splits)
    mass = np.cumsum(special.softmax(likelihood))
    return int(splits[np.searchsorted(mass, 0.5)])


def size(blocks: Blocks, length: int, nodes: Ints) -> float:
    """Return the root mean square change of correlation, counting only the nodes' pairs."""
    p = blocks.values.shape[2]
    sides = [
        Blocks(*(array[side].reshape(-1, p) for array in blocks))
        for side in (slice(-length), slice(-length, None))
    ]
    share = np.ones(p)
    share[nodes] = 0.5  # a pair of two involved nodes comes up twice
    total = 0.0
    for batch in batches(nodes, p):
        (before, early), (after, late) = (_correlations(side, batch) for side in sides)
        usable = (np.minimum(early, late) >= BLOCK) & (batch[:, None] != np.arange(p))
        noise = (1 - before**2) ** 2 / (early + 1) + (1 - after**2) ** 2 / (late + 1)
        total += (((after - before) ** 2 - noise) * usable * share).sum()
    active = np.count_nonzero(sides[0].seen.any(axis=0) & sides[1].seen.any(axis=0))
    return float(np.sqrt(max(total, 0) / max(special.comb(active, 2), 1)))


def _correlations(side: Blocks, nodes: Ints) -> tuple[Floats, Floats]:
    """Return the nodes' correlations with all nodes, and the number of rows behind each."""
    values, seen = side
    squares = values**2
    lengths = np.sqrt((squares[:, nodes].T @ seen) * (seen[:, nodes].T @ squares))
    return values[:, nodes].T @ values / (lengths + TINY), seen[:, nodes].T @ seen


def _scaled(rows: Floats) -> Floats:
    """Return the rows with one centre and scale per column, no heavy tails, and 0 for a gap."""
    seen = ~np.isnan(rows)
    values = np.nan_to_num(rows - np.nanmedian(rows, axis=0))
    values /= np.abs(values).sum(axis=0) / seen.sum(axis=0) + TINY
    width = np.maximum(seen.sum(axis=1, keepdims=True), 1)
    values *= np.sqrt(row_weights((values**2).sum(axis=1, keepdims=True) / width, width))
    values /= np.sqrt((values**2).sum(axis=0) / seen.sum(axis=0)) + TINY
    return np.clip(values, -4, 4)


def _split_likelihood(table: Floats, splits: Ints) -> Floats:
    """Return the log marginal likelihood of regressing the last column anew after each split.

    The first column is 1, and a missing row is 0. The prior is normal and inverse gamma.
    """
    sums = np.cumsum(table[:, :, None] * table[:, None], axis=0)
    grams = np.stack([sums[splits - 1], sums[-1] - sums[splits - 1]])
    prior = np.diag([4.0] * (table.shape[1] - 1) + [1.0])
    pivots = np.log(np.linalg.cholesky(grams + prior).diagonal(axis1=2, axis2=3))
    counts = grams[..., 0, 0] + 2
    fits = special.gammaln(counts / 2) - counts * pivots[..., -1] - pivots[..., :-1].sum(axis=2)
    return fits.sum(axis=0)
