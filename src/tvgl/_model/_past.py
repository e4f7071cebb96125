"""Carry the evidence of earlier rows from frame to frame.

The evidence is each pair's Student-weighted squared distances and its count of rows. Counting per
pair lets nodes have gaps, or come and go. A row is folded in once, when it leaves the window.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from tvgl._model._stream import Window
from tvgl._utils import Bools, Floats, Ints, pair_index, take_pairs
from tvgl.operators import degree_adjoint
from tvgl.solvers import Past, Rows

_MOVE_SIGMAS = 2.5
_CLEARLY_NEARER = 0.9
_MIN_TEST_ROWS = 20


class Memory(NamedTuple):
    """A frame's weighted rows, which begin at ``start``, and the evidence of the rows before."""

    start: int
    rows: Floats
    row_weights: Floats
    past: Past


def recall(memory: Memory | None, start: int, discount_per_row: float) -> Past:
    """Return the evidence of all rows before ``start``, for all nodes."""
    if memory is None or discount_per_row == 0:
        return Past()
    departed = start - memory.start
    rows = Rows(memory.rows[:departed])
    discount = discount_per_row**departed
    distances = rows.distances(memory.row_weights[:departed])
    distances += memory.past.distances
    distances *= discount
    return Past(
        distances,
        discount * (memory.past.counts + rows.counts()),
        discount * (memory.past.n_rows + rows.n_usable),
    )


def forget_movers(past: Past, window: Window, labels: Ints) -> Past:
    """Drop the past of each node that has clearly changed cluster since ``labels`` were found.

    Otherwise a long memory would outvote a real move for several frames.
    """
    if past.n_rows == 0 or labels.max() < 1 or len(window.X) < _MIN_TEST_ROWS:
        return past
    moved = np.zeros(window.p)
    for position, rival in zip(*_drawn_away(window.X, labels[window.active]), strict=True):
        node = window.active[position]
        # If the past is not against the move, the node was only mislabelled, and its past helps.
        own, other = (_mean_distance(past, node, labels == c) for c in (labels[node], rival))
        moved[node] = own < _CLEARLY_NEARER * other < np.inf
    if not moved.any():
        return past
    kept = degree_adjoint(moved) == 0
    return Past(past.distances * kept, past.counts * kept, past.n_rows)


def _drawn_away(X: Floats, labels: Ints) -> tuple[Ints, Ints]:
    """Return the nodes that correlate significantly more with another cluster, and that cluster."""
    gaps = np.isnan(X)
    rows = np.where(gaps, 0.0, X)
    # Rows of equal length have no heavy tails, so the usual error of a correlation applies.
    rows /= np.maximum(np.sqrt(np.einsum("ti,ti->t", rows, rows)), 1e-300)[:, None]
    members = labels[:, None] == np.arange(max(labels.max(), 0) + 1)
    sums = blas.dgemm(1.0, rows.T, members, trans_a=True)
    own = np.einsum("ti,ti->i", rows, rows)[:, None]
    products = blas.dgemm(1.0, rows.T, sums)
    # A node is left out of its own cluster's sum.
    sizes = (sums**2).sum(axis=0) - members * (2 * products - own)
    correlation = (products - members * own) / np.sqrt(np.maximum(own * sizes, 1e-12))
    strength = np.arctanh(np.clip(correlation, -0.999, 0.999))
    lead = strength.max(axis=1) - (strength * members).sum(axis=1)
    sigmas = lead * np.sqrt((len(X) - gaps.sum(axis=0)) / 2)
    nodes = np.flatnonzero((labels >= 0) & (sigmas > _MOVE_SIGMAS))
    return nodes, strength[nodes].argmax(axis=1)


def _mean_distance(past: Past, node: int, cluster: Bools) -> float:
    others = np.flatnonzero(cluster)
    others = others[others != node]
    pairs = pair_index(np.minimum(others, node), np.maximum(others, node), len(cluster))
    distances, counts, _ = among(past, pairs)
    count = np.broadcast_to(counts, pairs.shape).sum()
    return float(np.sum(distances) / count) if count else np.inf


def remember(past: Past, window: Window, row_weights: Floats) -> Memory:
    """Return what ``recall`` needs after this window."""
    rows = np.full((len(window.X), window.p), np.nan)
    rows[:, window.active] = window.X
    return Memory(window.start, rows, row_weights, past)


def among(past: Past, pairs: Ints | slice) -> Past:
    """Return the evidence for some pairs only."""
    return Past(take_pairs(past.distances, pairs), take_pairs(past.counts, pairs), past.n_rows)
