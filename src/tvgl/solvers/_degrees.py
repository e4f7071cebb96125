"""Which degrees a graph can have, and a first graph that has them."""

import numpy as np
from numpy.typing import ArrayLike

from tvgl._kernels import project_degrees
from tvgl._utils import Floats, Graph, Ints, n_pairs, pair_index, pair_nodes

_MAX_DEGREE_RATIO = 1e6
_RINGS = 4
# A warm start keeps this share of a ring, which guarantees that it is connected.
_RING_SHARE = 0.02


def check_degrees(degree: ArrayLike | None, p: int, n_clusters: int) -> Floats | None:
    """Return one degree per node, if a graph with ``n_clusters`` components can have them."""
    if p < 2 * n_clusters:
        fix = f"Use at most {p // 2} cluster(s)." if p > 1 else "Pass at least two columns."
        raise ValueError(
            f"n_clusters={n_clusters} is more than half of the {p} nodes, and every cluster needs "
            f"at least two. {fix}"
        )
    if degree is None:
        return None
    degrees = np.asarray(degree)
    if degrees.dtype.kind not in "iuf" or degrees.shape not in ((), (p,)):
        raise ValueError(f"degree must be a number, one number for each of the {p} nodes, or None.")
    degrees = np.full(p, degrees, dtype=np.float64)
    if not ((degrees >= 1e-100) & (degrees <= 1e100)).all():
        raise ValueError("degree must be positive and finite. Drop a column to leave its node out.")
    if degrees.max() > _MAX_DEGREE_RATIO * degrees.min():
        raise ValueError(
            f"The largest degree may be at most {_MAX_DEGREE_RATIO:g} times the least."
        )
    if not is_attainable(degrees):
        raise ValueError(
            f"No graph has these degrees: the largest, {degrees.max():g} at node "
            f"{degrees.argmax()}, exceeds the sum of the others. Lower it to at most "
            f"{degrees.sum() - degrees.max():g}."
        )
    if attainable_partition(degrees, n_clusters) is None:
        raise ValueError(
            f"Found no graph with these degrees and {n_clusters} components: in each, no degree "
            "may exceed the sum of the others. Use more even degrees or fewer clusters."
        )
    return degrees


def is_attainable(degrees: Floats) -> bool:
    """Return whether some connected graph has these degrees."""
    return len(degrees) > 1 and bool(2 * degrees.max() <= degrees.sum() * (1 + 1e-14))


def attainable_partition(degrees: Floats, n_clusters: int) -> Ints | None:
    """Return labels under which every cluster's degrees are attainable, if best fit finds some."""
    labels = np.zeros(len(degrees), dtype=np.intp)
    waiting = np.argsort(degrees, kind="stable").tolist()
    for cluster in range(n_clusters):
        members = waiting[-1:]
        del waiting[-1:]
        while not is_attainable(degrees[members]):
            if not waiting:
                return None
            shortfall = 2 * degrees[members[0]] - degrees[members].sum()
            enough = np.searchsorted(degrees[waiting], shortfall * (1 - 1e-14))
            members.append(waiting.pop(min(int(enough), len(waiting) - 1)))
        labels[members] = cluster
    # The rest are no larger than the largest node, so they can join it in cluster 0.
    return labels


def starting_graph(degrees: Floats, order: Ints, guess: Floats | None, free: bool) -> Floats:
    """Return a sparse connected graph with the given degrees, near ``guess`` if there is one.

    ``order`` must come from the data, so that the start does not depend on the order of the
    columns. With ``free``, only the mean degree is met.
    """
    weights = np.zeros(n_pairs(len(degrees)))
    if guess is None or not guess.any():
        shuffles = np.random.default_rng(0)
        for _ in range(_RINGS):
            index, values = _ring(degrees, shuffles.permutation(order))
            np.add.at(weights, index, values / _RINGS)
        return weights
    ring_index, ring_values = _ring(degrees, order)
    np.multiply(guess, (1 - _RING_SHARE) * degrees.sum() / (2 * guess.sum()), out=weights)
    np.add.at(weights, ring_index, _RING_SHARE * ring_values)
    if not free:
        if not restore_degrees(weights, degrees, 1e-7, may_remove=True):
            return starting_graph(degrees, order, None, free)
        weights *= 1 - _RING_SHARE
        np.add.at(weights, ring_index, _RING_SHARE * ring_values)
    return weights


def mended(guess: Graph, degrees: Floats, order: Ints, free: bool) -> Graph:
    """Return the same as an edge list, with no pairs but the guess's and a ring's in ``order``."""
    ring_index, ring_values = _ring(degrees, order)
    pairs = np.union1d(guess.pairs, ring_index)
    ring = np.bincount(pairs.searchsorted(ring_index), ring_values, len(pairs))
    weights = _RING_SHARE * ring
    scale = (1 - _RING_SHARE) * degrees.sum() / (2 * guess.weights.sum())
    weights[pairs.searchsorted(guess.pairs)] += scale * guess.weights
    if not free:
        met = restore_degrees(weights, degrees, 1e-7, may_remove=True, pairs=pairs)
        weights = (1 - _RING_SHARE) * weights + _RING_SHARE * ring if met else ring
    return Graph(pairs[weights > 0], weights[weights > 0], len(degrees))


def restore_degrees(
    weights: Floats,
    degrees: Floats,
    tolerance: float,
    may_remove: bool = False,
    pairs: Ints | None = None,
) -> bool:
    """Meet the degrees in place by the least relative change; return whether that is possible.

    Unless ``may_remove``, a change that takes an edge to zero is not made: it may be a bridge.
    The weights are those of ``pairs``, or else of all pairs.
    """
    index = np.flatnonzero(weights > 0)
    values = weights[index]
    rows, columns = pair_nodes(index if pairs is None else pairs[index], len(degrees))
    met = project_degrees(values, values.copy(), rows, columns, degrees, tolerance)
    if met and (may_remove or values.all()):
        weights[index] = values
    return met


def _ring(degrees: Floats, order: Ints) -> tuple[Ints, Floats]:
    """Return the edges of a connected graph with these degrees; a pair may be listed twice.

    The nodes are arcs of a circle, as long as their degrees. Each point is joined to the point one
    largest degree further on: never its own arc, and repeated jumps always reach the largest arc.
    """
    p = len(degrees)
    if degrees.min() == degrees.max():
        first, second = order, np.concatenate([order[1:], order[:1]])
        lengths = degrees
    else:
        ends = np.cumsum(degrees[order])
        jump, total = degrees.max(), ends[-1]
        cuts = np.sort(np.concatenate([[0.0], ends, (ends - jump) % total]))
        lengths = np.diff(cuts)
        middles = cuts[1:] - lengths / 2
        first = order[ends.searchsorted(middles)]
        second = order[ends.searchsorted((middles + jump) % total)]
        real = (first != second) & (lengths > 1e-14 * total)
        first, second, lengths = first[real], second[real], lengths[real]
    return pair_index(np.minimum(first, second), np.maximum(first, second), p), lengths / 2
