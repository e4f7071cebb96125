"""Split the nodes into clusters. A node leaves its last cluster on evidence, not on noise."""

from typing import NamedTuple, cast

import numpy as np
from scipy.optimize import linear_sum_assignment

from tvgl._clusters._attainable import attainable_partition, is_attainable
from tvgl._clusters._count import Count
from tvgl._clusters._hierarchy import hierarchy
from tvgl._clusters._separation import STRUCTURE, Splits
from tvgl._correlations import Correlations, Similarity, fisher
from tvgl._kernels import move_nodes
from tvgl._utils import Floats, Ints

# What a move must gain, in standard errors of the difference of two ties.
_SWITCHING_COST = 1.2
_MAX_ROUNDS = 12
# Clusters that the last frame had need only this share of the evidence that new ones do.
_LINGERING = 0.7
_CLOSE, _BEYOND_CHANCE = 0.4, 1.5  # a correlation, and standard errors


class Partition(NamedTuple):
    """Labels from 0, whether the data show any clusters, and the ties that the labels rest on.

    Data without clusters are either noise or smooth: a field in which near nodes are alike.
    """

    labels: Ints
    has_structure: bool
    ties: Similarity
    is_smooth: bool


def find_partition(
    correlations: Correlations,
    k: int | None,
    degrees: Floats | None,
    last: Ints | None = None,
    inflation: float = 1.0,
) -> Partition:
    """Return ``k`` clusters, or as many as the data show, each of which can have its degrees.

    ``last`` holds the earlier labels, with -1 for a node that had none. ``inflation`` is the rows'
    serial dependence.
    """
    p, ties = correlations.raw.p, correlations.residual()
    tree, graph, closest = hierarchy(ties, k)
    splits = Splits(correlations, tree)
    last = np.full(p, -1) if last is None else renumbered(last)
    last_k = int(last.max()) + 1
    needed = STRUCTURE * (_LINGERING if k is None and last_k > 1 else 1)
    has_structure = bool(splits.evidence.max() > needed)
    count = Count(splits, graph, last_k) if k is None and has_structure else None
    fresh = count.fresh() if count else tree.cut(k or 1)

    costs = _switching_costs(correlations, inflation if last_k > 1 else 1)
    labels, worth = _steady(ties, fresh, last, costs)
    degrees = np.ones(p) if degrees is None else degrees
    if count:
        if labels.any() and last_k > 1 and last_k != fresh.max() + 1:
            # Another count is no reason to move: the last clusters stay unless the new are better.
            nearest = ties.strengths(last, last_k).others
            kept, kept_worth = _climb(ties, np.where(last < 0, nearest, last), last, costs)
            if kept_worth >= worth:
                labels = count.reviewed(kept)
        labels = _attainable_count(ties, splits.merged(labels), degrees)
    labels = _repaired(ties, labels, degrees)
    has_structure &= bool(labels.any())
    is_smooth = not has_structure and _is_smooth(closest, correlations.usual_size)
    return Partition(labels, has_structure, ties, is_smooth)


def follow_partition(
    correlations: Correlations,
    k: int | None,
    degrees: Floats | None,
    last: Ints | None,
    inflation: float,
    has_structure: bool,
    is_smooth: bool,
) -> Partition:
    """Return the ``last`` clusters, which hold every node, after moves of single nodes."""
    ties, labels = correlations.residual(), renumbered(cast(Ints, last))
    degrees = np.ones(len(labels)) if degrees is None else degrees
    if labels.any():
        labels = _climb(ties, labels, labels, _switching_costs(correlations, inflation))[0]
        labels = labels if k else _attainable_count(ties, labels, degrees)
    return Partition(_repaired(ties, labels, degrees), has_structure, ties, is_smooth)


def _switching_costs(correlations: Correlations, inflation: float) -> Floats:
    """Return what a move of each node must gain.

    Earlier labels from autocorrelated rows rest on little, so they yield to more evidence. The
    tree's cut rests on the present rows, so a cheap move from it would fit their noise.
    """
    return _SWITCHING_COST / inflation * np.sqrt(2 / correlations.sizes)


def _is_smooth(closest: Floats, n_rows: float) -> bool:
    """Return whether the typical node's closest tie is strong, and more than chance would give."""
    typical, by_chance = np.median(closest, keepdims=True), np.sqrt(2 * np.log(len(closest)))
    score = fisher(typical) * np.sqrt(max(n_rows - 3, 0))
    return bool(typical > _CLOSE and score > by_chance + _BEYOND_CHANCE)


def renumbered(labels: Ints) -> Ints:
    """Return the labels in their order, but from 0 and with no number left out. -1 stays."""
    used = np.bincount(labels + 1) > 0
    used[0] = False
    return used.cumsum()[labels + 1] - 1


def _steady(ties: Similarity, fresh: Ints, last: Ints, costs: Floats) -> tuple[Ints, float]:
    """Return the labels of most worth, and that: their ties, less each move away from ``last``.

    The search starts from both partitions, so a split or a merge is judged as a whole.
    """
    k, last_k = fresh.max() + 1, last.max() + 1
    if k == 1:
        return fresh, 0.0
    homes = np.full(len(fresh), -1)
    if last_k > 1:
        overlap = np.zeros((last_k, k))
        np.add.at(overlap, (last[last >= 0], fresh[last >= 0]), 1)
        old, new = linear_sum_assignment(overlap, maximize=True)
        successors = np.full(last_k + 1, -1)
        successors[old] = new
        homes = successors[last]
    if last_k <= 1:
        return _climb(ties, fresh, fresh, costs)
    starts = [np.where(homes < 0, fresh, homes)] if last_k == k else []
    if not (starts and np.array_equal(starts[0], fresh)):
        starts.append(fresh)
    return max((_climb(ties, start, homes, costs) for start in starts), key=lambda end: end[1])


def _climb(ties: Similarity, labels: Ints, homes: Ints, costs: Floats) -> tuple[Ints, float]:
    """Move nodes while they gain. Return the labels and their worth."""
    k = labels.max() + 1
    for remaining in range(_MAX_ROUNDS, -1, -1):
        moved, worth = move_nodes(ties.ranked(labels, k, homes), labels, homes, costs, k)
        if moved is None or not remaining:
            break
        labels = moved
    return labels, worth


def _attainable_count(ties: Similarity, labels: Ints, degrees: Floats) -> Ints:
    """Dissolve the smallest clusters while the degrees allow no graph with so many components."""
    while (k := labels.max() + 1) > 1 and attainable_partition(degrees, k) is None:
        gone = np.bincount(labels).argmin()
        labels = renumbered(np.where(labels == gone, ties.strengths(labels, k).others, labels))
    return labels


def _repaired(ties: Similarity, labels: Ints, degrees: Floats) -> Ints:
    """Give each unattainable cluster the nearest nodes that other clusters can spare."""
    k, labels = labels.max() + 1, labels.copy()
    largest = np.zeros(k)
    np.maximum.at(largest, labels, degrees)
    for cluster in np.flatnonzero(2 * largest >= np.bincount(labels, degrees, k)):
        if is_attainable(degrees[labels == cluster]):
            continue
        sums = ties.sums(np.where(labels == cluster, 0, -1), 1)[1](slice(None))
        for node in (-sums[:, 0]).argsort(kind="stable"):
            donor = labels[node]
            labels[node] = cluster
            if donor != cluster and not is_attainable(degrees[labels == donor]):
                labels[node] = donor
            if is_attainable(degrees[labels == cluster]):
                break
        else:
            fallback = attainable_partition(degrees, k)
            assert fallback is not None  # the caller found one
            return fallback
    return labels
