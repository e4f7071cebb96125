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
_NODES_PER_PIVOT, _PIVOTS_PER_NODE = 40, 4
# The nodes with the worst neighbours may be clusters that got no pivot. All their pairs are tried.
_LONELY_SHARE = 0.12
_REFINEMENTS, _TASKS, _MEMBERS_AT_ONCE = 2, 4, 128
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
    if _recall(points, closeness) < _LEAST_RECALL:
        near, closeness = nearest(points, count, workers)
    places = order.argsort()
    return order[near[places]], closeness[places]


def _through_pivots(points: Singles, count: int, workers: Workers) -> tuple[Ints, Singles]:
    """The pivots are the first points."""
    p, n_bands = len(points), -(-len(points) // (_NODES_PER_PIVOT * BAND))
    n_pivots = n_bands * BAND
    chosen = np.array(nearest(points, _PIVOTS_PER_NODE, workers, n_bands)[0])
    chosen[:n_pivots] = np.arange(n_pivots)[:, None]
    cells = groups_of(chosen[:, 0], n_pivots)
    rivals = [some // _PIVOTS_PER_NODE for some in groups_of(chosen.ravel(), n_pivots)]
    near, closeness = np.empty((p, count), np.intp), np.empty((p, count), np.float32)
    with workers.spreading(worthwhile=True) as spread:

        def search(leads: Ints, pools: list[Ints]) -> None:
            work = list(zip(cells, pools, strict=True))
            tasks = [work[first::_TASKS] for first in range(_TASKS)]
            found = list(spread(partial(_search_cells, points, leads, count), tasks))
            for nodes, partners, products in (each for task in found for each in task):
                near[nodes], closeness[nodes] = partners, products

        search(chosen, [np.append(some, np.arange(count + 1)) for some in rivals])  # never too few
        lonely = np.sort(closeness[:, 0].argsort(kind="stable")[: int(_LONELY_SHARE * p)])
        more = near.copy()
        more[lonely] = lonely[nearest(points[lonely], count, workers)[0]]
        leads = np.hstack([near, more])
        for _ in range(_REFINEMENTS):
            search(leads, [near[leads[cell]] for cell in cells])
            leads = near
    return near, closeness


def _search_cells(
    points: Singles, leads: Ints, count: int, work: list[tuple[Ints, Ints]]
) -> list[tuple[Ints, Ints, Singles]]:
    """Return some nodes of each cell at a time, with their best among its pool and their leads."""
    found = []
    for cell, pool in work:
        candidates = distinct(pool, leads[cell])
        theirs = points[candidates].T
        for some in in_blocks(len(cell), _MEMBERS_AT_ONCE):
            products = points[cell[some]] @ theirs
            products[cell[some, None] == candidates] = -np.inf
            best = products.argpartition(-count)[:, -count:]
            values = np.take_along_axis(products, best, 1)
            rows, ranks = np.arange(len(best))[:, None], (-values).argsort(kind="stable")
            found.append((cell[some], candidates[best[rows, ranks]], values[rows, ranks]))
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
