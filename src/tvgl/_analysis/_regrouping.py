"""Measure what a change did to the clusters. docs/method/connectedness.md states the rules."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import stdtr
from scipy.stats import false_discovery_control

from tvgl._storage import saveable
from tvgl._utils import Bools, Floats, Ints

_LEAST_BLOCK, _MOST_BLOCKS = 5, 20  # of rows on each side, for the jackknife
_WILDEST_ROW = 1.5  # times the usual size
_LEAST_LEAD = 2.0  # standard errors, by which a mover is closer to one cluster on each side
_LEAST_VALUES = 20  # of a node, on each side
_LEVEL, _LEAST_SHIFT, _ROUNDING = 0.02, 0.05, 1e-6
_MOST_CLUSTERS, _MOST_MOVERS = 20, 500


@saveable
class Regrouping(NamedTuple):
    """The mean correlations before and after a change, and what stands beyond their noise.

    Attributes
    ----------
    clusters : ndarray of shape (k,)
        Those with the most involved nodes, and then the largest.
    between : ndarray of shape (2, k, k)
        Before and after, with each cluster's own on the diagonal.
    is_clear : ndarray of shape (k, k)
        Which of them changed, also without the nodes that moved.
    overall : ndarray of shape (2,)
        The whole network's, or NaN unless it changed.
    moves : ndarray of shape (3, n_moves)
        Nodes, the clusters that they left, and those that they joined.
    """

    clusters: Ints
    between: Floats
    is_clear: Bools
    overall: Floats
    moves: Ints


def regrouping(scaled: Floats, split: int, labels: Ints, involved: Ints) -> Regrouping | None:
    """Compare the rows before ``split`` with the others, or return None if they are too few."""
    sides = np.split(scaled, [split])
    counts = np.minimum(*(np.count_nonzero(side == side, axis=0) for side in sides))
    labels = np.where(counts >= _LEAST_VALUES, labels, -1)
    if np.count_nonzero(labels >= 0) < 2:
        return None
    standard = [_standardized(side) for side in sides]
    involved = involved[labels[involved] >= 0]
    sizes = np.bincount(labels[labels >= 0])
    order = np.lexsort((-sizes, -np.bincount(labels[involved], minlength=len(sizes))))
    clusters = np.sort(order[sizes[order] > 1][:_MOST_CLUSTERS])

    moves = _moves(standard, labels, involved[:_MOST_MOVERS])
    members = labels == clusters[:, None]
    between, is_clear = _shifts(standard, members)
    members[:, moves[0]] = False
    is_clear &= _shifts(standard, members)[1]
    overall, has_changed = _shifts(standard, labels[None] >= 0)
    return Regrouping(
        clusters, between, is_clear, np.where(has_changed, overall, np.nan).ravel(), moves
    )


def _standardized(side: Floats) -> Floats:
    """Give the columns one mean and scale, and keep a few wild rows from making all the noise."""
    values = np.ma.masked_invalid(side)
    values /= np.maximum(np.sqrt((values**2).mean(axis=1, keepdims=True)) / _WILDEST_ROW, 1)
    return ((values - values.mean(axis=0)) / values.std(axis=0)).filled(np.nan)


def _shifts(sides: list[Floats], members: Bools) -> tuple[Floats, Bools]:
    """Return the mean correlations between sets of nodes on each side, and which ones differ."""
    values, errors = zip(*(_correlations(z, members) for z in sides), strict=True)
    shifts, pairs = values[1] - values[0], np.triu_indices(len(members))
    is_clear = np.zeros(shifts.shape, bool)
    is_clear[pairs] = _stand_out(shifts[pairs], [each[:, *pairs] for each in errors])
    return np.array(values), is_clear | is_clear.T


def _moves(sides: list[Floats], labels: Ints, nodes: Ints) -> Ints:
    """Return those of the nodes that were clearly closer to one cluster, and then to another."""
    others = labels.copy()
    others[nodes] = -1
    clusters, each = np.unique(others[others >= 0]), np.arange(len(nodes))
    if len(clusters) < 2 or not len(nodes):
        return np.empty((3, 0), np.intp)
    fits = [_correlations(z, others == clusters[:, None], nodes) for z in sides]
    old, new = (np.nan_to_num(values, nan=-1).argmax(axis=1) for values, _ in fits)
    leads = [np.abs(values[each, new] - values[each, old]) for values, _ in fits]
    errors = [parts[:, each, new] - parts[:, each, old] for _, parts in fits]
    moved = _stand_out(leads[0] + leads[1], errors, n_choices=len(clusters) - 1)
    for lead, parts in zip(leads, errors, strict=True):
        moved &= lead > _LEAST_LEAD * np.linalg.norm(parts, axis=0)
    # The frame's label may be of either side, but it must bear the move out.
    moved &= (labels[nodes] == clusters[old]) | (labels[nodes] == clusters[new])
    return np.array([nodes, clusters[old], clusters[new]])[:, moved]


def _correlations(z: Floats, members: Bools, nodes: Ints | None = None) -> tuple[Floats, Floats]:
    """Return the sets' mean correlations, with each other or with some nodes outside them.

    Each is a ratio of sums over rows, and the second result is how far each block moves it.
    """
    seen, n_blocks = ~np.isnan(z), min(len(z) // _LEAST_BLOCK, _MOST_BLOCKS)
    z, sets = np.where(seen, z, 0.0), sparse.csr_array(members, dtype=float)
    powers = seen, z, z * z
    sums = np.array([power @ sets.T for power in powers])
    own = sums if nodes is None else np.array([power[:, nodes] for power in powers])
    blocks = []
    for a, b in zip(*(np.array_split(x, n_blocks, axis=1) for x in (own, sums)), strict=True):
        # Over all pairs of two values in a row: their products, and the means of their squares.
        selves = np.diag(b[2].sum(axis=0)) if nodes is None else 0
        blocks.append([a[1].T @ b[1] - selves, (a[2].T @ b[0] + a[0].T @ b[2]) / 2 - selves])
    products, squares = np.swapaxes(blocks, 0, 1)
    total = squares.sum(axis=0)
    values = products.sum(axis=0) / np.where(total > _ROUNDING, total, np.nan)
    return values, (products - values * squares) / np.maximum(total - squares, _ROUNDING)


def _stand_out(shifts: Floats, errors: Sequence[Floats], n_choices: int = 1) -> Bools:
    """Judge by Welch's test of the sides' blocks, allowing for how many shifts were looked at."""
    variances = np.array([(parts**2).sum(axis=0) for parts in errors]) + 1e-30
    freedom = variances.sum(axis=0) ** 2 / ([1 / (len(e) - 1) for e in errors] @ variances**2)
    p_values = 2 * n_choices * stdtr(freedom, -np.abs(shifts) / np.sqrt(variances.sum(axis=0)))
    rates = false_discovery_control(np.fmin(p_values, 1))
    return (rates < _LEVEL) & (np.abs(shifts) > _LEAST_SHIFT)
