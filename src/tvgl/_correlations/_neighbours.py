"""Find each node's nearest neighbours: among given products, by tiles, or within cells."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from tvgl._kernels import BAND, largest_in_rows, search_bands
from tvgl._utils import Bools, Floats, Ints, Singles, Workers, in_blocks

# Among more nodes than this, each is compared only with a cell of similar ones.
MANY_NODES = 1000
# A task is a second or so, which keeps Ctrl-C quick. Each returns a list for every node.
_PRODUCTS_PER_TASK = 4e10
_MOST_TASKS = 64
_NODES_PER_CELL, _MOST_CELLS = 64, 2048
_ROUNDS = 3


def closest(products: Floats, own: Ints, count: int) -> Ints:
    """Return the columns of each row's ``count`` largest products, in no order.

    Each row's ``own`` column is left out, and overwritten.
    """
    count = min(count, products.shape[1] - 1)
    products[np.arange(len(own)), own] = -np.inf
    return products.argpartition(-count)[:, -count:]


def strongest(series: Any, allowed: Bools, most: int) -> tuple[Ints, Floats]:
    """Return each row's allowed partners with the largest products of either sign, and those."""
    correlations = np.multiply(series @ series.T, allowed, dtype=float)
    np.fill_diagonal(correlations, 0)
    neighbours = largest_in_rows(correlations, min(most, len(series) - 1))
    return neighbours, correlations[np.arange(len(series))[:, None], neighbours]


def strongest_in_cells(
    series: Singles, allowed: Bools, most: int, usual: int = _NODES_PER_CELL, rounds: int = _ROUNDS
) -> tuple[Ints, Floats]:
    """Return what ``strongest`` finds within cells of similar rows. Unused places hold zeros."""
    neighbours, correlations = np.zeros((len(series), most), np.intp), np.zeros((len(series), most))
    for cell in similar_cells(series, MANY_NODES, usual, rounds):
        near, found = strongest(series[cell], allowed[cell], most)
        places = (cell, slice(near.shape[1]))
        neighbours[places], correlations[places] = cell[near], found
    return neighbours, correlations


def nearest(
    points: Singles, count: int, workers: Workers | None = None, n_bands: int | None = None
) -> tuple[Ints, Singles]:
    """Return for each row of ``points`` the ``count`` others with the largest inner products.

    Also returns those products, the largest first. The search is exact, and its result does not
    depend on the workers. With ``n_bands``, one of each pair must be in so many of the first bands.
    """
    (p, depth), all_bands = points.shape, -(-len(points) // BAND)
    # Each task starts with empty lists, which is dear if it has only a few bands to fill them from.
    n_bands, most = (n_bands, 2) if n_bands else (all_bands, _MOST_TASKS)
    n_tasks = min(int(p * p / 2 * depth / _PRODUCTS_PER_TASK / 2) * 2 + 2, n_bands, most)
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


def similar_cells(
    series: Singles, largest: int, usual: int = _NODES_PER_CELL, rounds: int = _ROUNDS
) -> list[Ints]:
    """Group the nodes by k-means on the size of their correlations. A lone node is left out."""
    p = len(series)
    n_cells = min(p // usual, _MOST_CELLS)
    centres = series[np.random.default_rng(0).choice(p, n_cells, replace=False)]
    # A mixed cell's centre is the factor that all nodes share, which would draw them all to it.
    shared = centres.T @ np.linalg.eigh(centres @ centres.T)[1][:, -1]
    shared /= np.linalg.norm(shared) + 1e-30
    cells, signs = np.empty(p, dtype=np.intp), np.empty(p, dtype=np.float32)
    for number in range(rounds):
        if number:
            centres = sparse.csr_array((signs, (cells, np.arange(p))), (n_cells, p)) @ series
        centres -= np.outer(centres @ shared, shared)
        centres /= np.linalg.norm(centres, axis=1, keepdims=True) + 1e-30
        for nodes in in_blocks(p):
            products = series[nodes] @ centres.T
            cells[nodes] = np.abs(products).argmax(axis=1)
            signs[nodes] = products[np.arange(len(products)), cells[nodes]]
    order = np.argsort(cells, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(cells[order])) + 1)
    return [
        part
        for group in groups
        if len(group) > 1
        for part in np.array_split(group, -(-len(group) // largest))
    ]
