"""Find the nearest neighbours of very many nodes, without comparing all pairs.

Every node is compared with a few of them, the pivots, and then with the nodes that chose the same
pivots. Last come its neighbours' neighbours (Dong, Charikar and Li, "Efficient K-Nearest Neighbor
Graph Construction for Generic Similarity Measures", 2011).
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from tvgl import _policy
from tvgl._correlations._neighbours import closest, merged, nearest
from tvgl._utils import Ints, Singles, distinct, groups_of, in_blocks, spread

# In each round, one in so many of the lonely nodes becomes a pivot, and this share stays lonely.
# Small clusters need more pivots, so the next number is tried if too many neighbours are missed.
_NODES_PER_PIVOT, _STILL_LONELY = (300, 50), 0.78
_PIVOTS_PER_NODE, _LEAST_PIVOTS = 3, 32
# Each refinement follows so many neighbours of a node, and of each of those.
_FOLLOWED, _MEMBERS_AT_ONCE = (4, 4, 12, 12), 64
# So many nodes are also searched exactly, to see what share of their closest few was found.
_CHECKED, _CLOSEST = 256, 3
_ENOUGH, _LEAST, _HOPELESS = 0.93, 0.9, 0.4


def nearly_nearest(points: Singles, count: int) -> tuple[Ints, Singles]:
    """Return nearly what ``nearest`` does. Where a sample shows too many misses, it takes over."""
    if len(points) < _policy.APPROXIMATE_FROM:
        return nearest(points, count)
    # An order that is as good as random, but follows the data and not the columns' positions.
    mixed = points[:, -64:].astype(float) @ np.sqrt(np.arange(2, 2 + min(points.shape[1], 64)))
    order = (mixed * 1e4 % 1).argsort(kind="stable")
    points, places = points[order], order.argsort()
    least = _least_of_closest(points, points[-_CHECKED:])
    for nodes_per_pivot in _NODES_PER_PIVOT:
        near, closeness = _through_pivots(points, nodes_per_pivot, count)
        for followed in _FOLLOWED:
            near, closeness = _refined(points, near, followed)
            recall = np.mean(closeness[-_CHECKED:, :_CLOSEST] > least - 1e-5)
            if not _HOPELESS < recall < _ENOUGH:
                break
        if recall >= _LEAST:
            break
    else:
        near, closeness = nearest(points, count)
    return order[near[places]], closeness[places]


def _through_pivots(points: Singles, nodes_per_pivot: int, count: int) -> tuple[Ints, Singles]:
    """Search among the nodes that chose the same pivots.

    Pivots are drawn in rounds from the lonely nodes, which are those furthest from all pivots so
    far. Only these are compared with them, since the others have found a pivot in their cluster.
    """
    shape = len(points), _PIVOTS_PER_NODE
    chosen, closeness = np.zeros(shape, np.intp), np.full(shape, -np.inf, np.float32)

    def compare(pivots: Ints, theirs: Singles, nodes: Ints) -> None:
        best, products = _best(points[nodes] @ theirs, np.full(len(nodes), -1), _PIVOTS_PER_NODE)
        found = merged((chosen[nodes], closeness[nodes]), (pivots[best], products))
        chosen[nodes], closeness[nodes] = found

    lonely = np.arange(len(points))
    while len(lonely) > 4 * _LEAST_PIVOTS:
        pivots = lonely[: max(len(lonely) // nodes_per_pivot, _LEAST_PIVOTS)]
        blocks = (lonely[some] for some in in_blocks(len(lonely), 512))
        spread(partial(compare, pivots, points[pivots].T), blocks)
        furthest = closeness[lonely, 0].argsort(kind="stable")[: int(_STILL_LONELY * len(lonely))]
        lonely = lonely[np.sort(furthest)]
    cells = [cell for cell in groups_of(chosen[:, 0]) if len(cell)]
    choosers, spare = groups_of(chosen.ravel()), np.arange(count + 1)  # so that there are enough
    return _search(
        points, cells, lambda c: distinct(choosers[chosen[c[0], 0]] // shape[1], spare), count
    )


def _refined(points: Singles, near: Ints, n_followed: int) -> tuple[Ints, Singles]:
    """Search among the neighbours' neighbours, for nodes at a time that share many of them."""
    followed = near[:, :n_followed]
    order = near.min(axis=1)[near].min(axis=1).argsort(kind="stable")
    cells = [order[some] for some in in_blocks(len(order), _MEMBERS_AT_ONCE)]
    return _search(
        points, cells, lambda c: distinct(c, near[c], followed[followed[c]]), near.shape[1]
    )


def _search(
    points: Singles, cells: list[Ints], pool_of: Callable[[Ints], Ints], count: int
) -> tuple[Ints, Singles]:
    """Return the best of each node in the pool of its cell, and their products."""
    near, closeness = np.empty((len(points), count), np.intp), np.empty((len(points), count), "f")

    def search(cell: Ints) -> None:
        theirs = points[pool := pool_of(cell)].T
        for nodes in (cell[some] for some in in_blocks(len(cell), 256)):
            best, closeness[nodes] = _best(points[nodes] @ theirs, pool.searchsorted(nodes), count)
            near[nodes] = pool[best]

    spread(search, cells)
    return near, closeness


def _best(products: Singles, own: Ints, count: int) -> tuple[Ints, Singles]:
    best = closest(products, own, count)
    return best, products[np.arange(len(best))[:, None], best]


def _least_of_closest(points: Singles, chosen: Singles) -> Singles:
    """Return the product of each chosen point with the last of its closest few, as a column."""
    anyone = np.full(len(chosen), -1)  # so each is closest to itself
    best = spread(
        lambda some: _best(chosen @ points[some].T, anyone, _CLOSEST + 1)[1], in_blocks(len(points))
    )
    return np.sort(np.hstack(best))[:, [-_CLOSEST - 1]]
