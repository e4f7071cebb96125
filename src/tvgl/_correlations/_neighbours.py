"""Find each node's nearest neighbours, or its strongest partners of either sign."""

from functools import partial, reduce
from typing import Any

import numpy as np
from scipy import sparse

from tvgl._kernels import BAND, largest_in_rows, search_bands
from tvgl._policy import MANY_NODES
from tvgl._utils import Bools, Floats, Ints, Singles, distribute, in_blocks, spread

# A task is a second or so, which keeps Ctrl-C quick. Each returns a list for every node.
_PRODUCTS_PER_TASK = 4e10
_MOST_TASKS, _LEAST_BANDS = 64, 2
_NODES_PER_CELL, _MOST_CELLS = 64, 512
_ROUNDS = 3


def to_unit(series: Any, floor: float = 0.0) -> Any:
    """Give each row the length 1, in place. ``floor`` is added to its squared length."""
    lengths = np.sqrt(np.einsum("it,it->i", series, series) + floor)
    series /= np.where(lengths > 0, lengths, 1)[:, None]
    return series


def closest(products: Floats | Singles, own: Ints, count: int) -> Ints:
    """Return the columns of each row's ``count`` largest products in order, bar its ``own``."""
    products = np.ascontiguousarray(products, np.float32)
    return largest_in_rows(products, own, min(count, products.shape[1] - 1)).astype(np.intp)


def strongest(
    series: Any,
    count: int,
    allowed: Bools | None = None,
    cell_size: int = _NODES_PER_CELL,
    rounds: int = _ROUNDS,
) -> tuple[Ints, Floats]:
    """Return each row's ``count`` partners with the largest products of either sign, and those.

    The strongest comes first, and one that is not ``allowed`` has the product 0. Above
    ``MANY_NODES`` they come from the row's own cell of similar ones, and unused places hold zeros.
    """
    p = len(series)
    allowed = np.ones(p, bool) if allowed is None else allowed
    if p <= MANY_NODES:
        products, nodes = series @ series.T * allowed, np.arange(p)
        partners = closest(np.abs(products), nodes, count)
        return partners, products[nodes[:, None], partners].astype(float)
    partners, products = np.zeros((p, count), np.intp), np.zeros((p, count))

    def search(cell: Ints) -> None:
        near, found = strongest(series[cell], count, allowed[cell])
        places = (cell, slice(near.shape[1]))
        partners[places], products[places] = cell[near], found

    spread(search, similar_cells(series, MANY_NODES, cell_size, rounds))
    return partners, products


def nearest(points: Singles, count: int) -> tuple[Ints, Singles]:
    """Return for each row of ``points`` the ``count`` others with the largest inner products.

    Also returns those products, the largest first. The search is exact, and its result does not
    depend on the workers.
    """
    (p, depth), n_bands = points.shape, -(-len(points) // BAND)
    # Each task starts with empty lists, which is dear if it has only a few bands to fill them from.
    n_tasks = int(p * p / 2 * depth / _PRODUCTS_PER_TASK / 2) * 2 + 2
    n_tasks = min(n_tasks, n_bands // _LEAST_BANDS or 1, _MOST_TASKS)
    # Later bands have fewer pairs, so they are dealt out forwards and backwards.
    turns = np.arange(n_bands) % (2 * n_tasks)
    owners = np.minimum(turns, 2 * n_tasks - 1 - turns)
    tasks = [np.flatnonzero(owners == task) for task in range(n_tasks)]
    partners, products = reduce(merged, distribute(partial(search_bands, points, count), tasks))
    return partners.astype(np.intp), products


def merged(first: tuple[Any, Singles], second: tuple[Any, Singles]) -> tuple[Any, Singles]:
    """Return the best of two lists of partners and their products; of equals, the lower partner."""
    partners, products = map(np.hstack, zip(first, second, strict=True))
    best = np.lexsort((partners, -products))[:, : first[0].shape[1]]
    return np.take_along_axis(partners, best, 1), np.take_along_axis(products, best, 1)


def similar_cells(
    series: Singles, largest: int, usual: int = _NODES_PER_CELL, rounds: int = _ROUNDS
) -> list[Ints]:
    """Group the nodes by k-means on the size of their correlations, without lone or empty ones.

    Very many are grouped in stages, so that no node is compared with more than a few centres.
    """
    p = len(series)
    n_cells = min(p // usual, _MOST_CELLS)
    centres = series[np.random.default_rng(0).choice(p, n_cells, replace=False)]
    # A mixed cell's centre is the factor that all nodes share, which would draw them all to it.
    shared = to_unit(np.linalg.eigh(centres @ centres.T)[1][:, -1:].T @ centres)[0]
    cells, signs = np.empty(p, dtype=np.intp), np.empty(p, dtype=np.float32)

    def assign(centres: Singles, nodes: slice) -> None:
        products = series[nodes] @ centres.T
        cells[nodes] = np.abs(products).argmax(axis=1)
        signs[nodes] = products[np.arange(len(products)), cells[nodes]]

    for number in range(rounds):
        if number:
            centres = sparse.csr_array((signs, (cells, np.arange(p))), (n_cells, p)) @ series
        centres = to_unit(centres - np.outer(centres @ shared, shared))
        spread(partial(assign, centres), in_blocks(p, 512))
    order = np.argsort(cells, kind="stable")
    order = order[np.einsum("it,it->i", series, series)[order] > 0]
    groups = np.split(order, np.flatnonzero(np.diff(cells[order])) + 1)

    def divided(group: Ints) -> list[Ints]:
        if n_cells == _MOST_CELLS and largest < len(group) < p / 2:
            return [group[cell] for cell in similar_cells(series[group], largest, usual, rounds)]
        return np.array_split(group, -(-len(group) // largest) or 1)

    return [cell for cells in spread(divided, groups) for cell in cells if len(cell) > 1]
