"""Find each node's nearest neighbours without holding all products."""

from functools import partial

import numpy as np

from tvgl._kernels import BAND, search_bands
from tvgl._utils import Ints, Singles, Workers

# A task is a second or so, which keeps Ctrl-C quick. Each returns a list for every node.
_PRODUCTS_PER_TASK = 4e10
_MOST_TASKS = 64


def nearest(points: Singles, count: int, workers: Workers | None = None) -> tuple[Ints, Singles]:
    """Return for each row of ``points`` the ``count`` others with the largest inner products.

    Also returns those products, the largest first. The search is exact, and its result does not
    depend on the workers.
    """
    (p, depth), n_bands = points.shape, -(-len(points) // BAND)
    n_tasks = min(int(p * p / 2 * depth / _PRODUCTS_PER_TASK / 2) * 2 + 2, n_bands, _MOST_TASKS)
    # Later bands have fewer pairs, so they are dealt out forwards and backwards.
    turns = np.arange(n_bands) % (2 * n_tasks)
    owners = np.minimum(turns, 2 * n_tasks - 1 - turns)
    tasks = [np.flatnonzero(owners == task) for task in range(n_tasks)]
    with (workers or Workers()).spreading(worthwhile=n_tasks > 1) as spread:
        (products, partners), *others = spread(partial(search_bands, points, count=count), tasks)
    for more_products, more_partners in others:
        rows = np.flatnonzero(more_products[:, 0] >= products[:, -1])
        both = np.hstack([products[rows], more_products[rows]])
        names = np.hstack([partners[rows], more_partners[rows]])
        best = np.lexsort((names, -both))[:, :count]
        products, partners = np.array(products), np.array(partners)  # a worker's may be read-only
        products[rows], partners[rows] = (np.take_along_axis(a, best, 1) for a in (both, names))
    return partners.astype(np.intp), products
