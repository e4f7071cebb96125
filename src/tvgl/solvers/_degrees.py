"""Check the degrees that were asked for, and make a first graph that has them."""

import numpy as np
from numpy.typing import ArrayLike

from tvgl._clusters import attainable_partition, is_attainable
from tvgl._kernels import restore_degrees, ring
from tvgl._utils import Floats, Graph, Ints, distinct, n_pairs, summed_at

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


def starting_graph(degrees: Floats, order: Ints, guess: Graph | None, free: bool) -> Floats:
    """Return a sparse connected graph with the given degrees, near ``guess`` if there is one.

    ``order`` must come from the data, so that the start does not depend on the order of the
    columns. With ``free``, only the mean degree is met.
    """
    size = n_pairs(len(degrees))
    if guess is None or not len(guess.pairs):
        shuffles = np.random.default_rng(0)
        rings = [ring(degrees, shuffles.permutation(order)) for _ in range(_RINGS)]
        pairs, values = map(np.concatenate, zip(*rings, strict=True))
        return summed_at(pairs, values / _RINGS, size)
    spare = summed_at(*ring(degrees, order), size)
    weights = _mixed(guess, guess.pairs, spare, degrees, free)
    return starting_graph(degrees, order, None, free) if weights is None else weights


def mended(guess: Graph, degrees: Floats, order: Ints, free: bool) -> Graph:
    """Return the same as an edge list, with no pairs but the guess's and a ring's in ``order``."""
    ring_pairs, ring_values = ring(degrees, order)
    pairs = distinct(guess.pairs, ring_pairs)
    spare = summed_at(pairs.searchsorted(ring_pairs), ring_values, len(pairs))
    mixed = _mixed(guess, pairs.searchsorted(guess.pairs), spare, degrees, free, pairs)
    weights = spare if mixed is None else mixed
    return Graph(pairs[weights > 0], weights[weights > 0], len(degrees))


def _mixed(
    guess: Graph,
    places: Ints,
    spare: Floats,
    degrees: Floats,
    free: bool,
    pairs: Ints | None = None,
) -> Floats | None:
    """Return the guess, put at ``places``, with a share of the ``spare`` graph; None on failure."""
    kept, share = 1 - _RING_SHARE, _RING_SHARE * spare
    weights = share.copy()
    weights[places] += kept * degrees.sum() / (2 * guess.weights.sum()) * guess.weights
    if free:
        return weights
    if not restore_degrees(weights, degrees, 1e-7, True, pairs):
        return None
    weights *= kept
    weights += share
    return weights
