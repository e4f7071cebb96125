"""Find the nearest neighbours of very many nodes, without comparing all pairs.

Every node is compared with a few of them, the pivots, and then with the nodes that chose the same
pivots, and then with its neighbours' neighbours.
"""

from functools import partial

import numpy as np

from tvgl._correlations._neighbours import nearest
from tvgl._kernels import BAND
from tvgl._utils import Ints, Singles, Workers, distinct, groups_of, in_blocks

PIVOTS_FROM = 30_000  # nodes
_NODES_PER_PIVOT, _PIVOTS_PER_NODE = 72, 4
# The nodes with the worst neighbours may be clusters that got no pivot, and are searched again.
_LONELY_SHARE, _EXACT_UP_TO = 0.4, 8000
_REFINEMENTS, _TASKS, _MEMBERS_AT_ONCE = 2, 4, 64
# So many nodes are also searched exactly. Their closest few must have been found this often.
_CHECKED, _CLOSEST, _LEAST_RECALL = 256, 3, 0.9


def nearly_nearest(points: Singles, count: int, workers: Workers) -> tuple[Ints, Singles]:
    """Return nearly what ``nearest`` does. Where a sample shows too many misses, it takes over."""
    if len(points) < PIVOTS_FROM:
        return nearest(points, count, workers)
    # An order that is as good as random, but follows the data and not the columns' positions.
    mixed = points[:, -64:].astype(float) @ np.sqrt(np.arange(2, 2 + min(points.shape[1], 64)))
    order = (mixed * 1e4 % 1).argsort(kind="stable")
    points = points[order]
    near, closeness = _through_pivots(points, count, workers)
    for _ in range(_REFINEMENTS):
        near, closeness = _refined(points, near, workers)
    if _recall(points, closeness) < _LEAST_RECALL:
        near, closeness = nearest(points, count, workers)
    places = order.argsort()
    return order[near[places]], closeness[places]


def _through_pivots(points: Singles, count: int, workers: Workers) -> tuple[Ints, Singles]:
    """Search among the nodes that chose the same pivots, which are the first points."""
    if (p := len(points)) <= _EXACT_UP_TO:
        return nearest(points, count, workers)
    n_bands = -(-p // (_NODES_PER_PIVOT * BAND))
    n_pivots = n_bands * BAND
    chosen = np.array(nearest(points, _PIVOTS_PER_NODE, workers, n_bands)[0])
    chosen[:n_pivots] = np.arange(n_pivots)[:, None]
    spare = np.arange(count + 1)  # so that there are never too few
    pools = [np.append(at // _PIVOTS_PER_NODE, spare) for at in groups_of(chosen.ravel())]
    near, closeness = _search(points, groups_of(chosen[:, 0]), pools, count, workers)

    lonely = np.sort(closeness[:, 0].argsort(kind="stable")[: int(_LONELY_SHARE * p)])
    partners, products = _through_pivots(points[lonely], count, workers)
    better = products.sum(axis=1) > closeness[lonely].sum(axis=1)
    near[lonely[better]], closeness[lonely[better]] = lonely[partners[better]], products[better]
    return near, closeness


def _refined(points: Singles, near: Ints, workers: Workers) -> tuple[Ints, Singles]:
    """Search among the neighbours' neighbours, for nodes at a time that share many of them."""
    homes = near.min(axis=1)
    order = homes[near].min(axis=1).argsort(kind="stable")
    cells = [order[some] for some in in_blocks(len(order), _MEMBERS_AT_ONCE)]
    pools = [distinct(near[cell]) for cell in cells]
    pools = [np.append(pool, near[pool]) for pool in pools]
    return _search(points, cells, pools, near.shape[1], workers)


def _search(
    points: Singles, cells: list[Ints], pools: list[Ints], count: int, workers: Workers
) -> tuple[Ints, Singles]:
    """Return the best of each node in the pool of its cell, and their products."""
    near, closeness = np.empty((len(points), count), np.intp), np.empty((len(points), count), "f")
    work = list(zip(cells, pools, strict=True))
    tasks = [work[first::_TASKS] for first in range(_TASKS)]
    with workers.spreading(worthwhile=True) as spread:
        for found in spread(partial(_search_cells, points, count), tasks):
            for nodes, partners, products in found:
                near[nodes], closeness[nodes] = partners, products
    return near, closeness


def _search_cells(
    points: Singles, count: int, work: list[tuple[Ints, Ints]]
) -> list[tuple[Ints, Ints, Singles]]:
    found = []
    for cell, pool in work:
        candidates = distinct(pool)
        theirs = points[candidates].T
        for some in in_blocks(len(cell), 4 * _MEMBERS_AT_ONCE):
            products = points[cell[some]] @ theirs
            products[cell[some, None] == candidates] = -np.inf
            best = products.argpartition(-count)[:, -count:]
            rows = np.arange(len(best))[:, None]
            best = best[rows, (-products[rows, best]).argsort(kind="stable")]
            found.append((cell[some], candidates[best], products[rows, best]))
    return found


def _recall(points: Singles, closeness: Singles) -> float:
    """Return how often the last points' lists are as good as exact ones, in their first places."""
    hits = 0
    for some in in_blocks(_CHECKED, 32):
        nodes = len(points) - 1 - np.arange(_CHECKED)[some]
        products = points[nodes] @ points.T
        products[np.arange(len(nodes)), nodes] = -np.inf
        least = np.partition(products, -_CLOSEST)[:, -_CLOSEST, None]
        hits += int((closeness[nodes, :_CLOSEST] > least - 1e-5).sum())
    return hits / (_CHECKED * _CLOSEST)
