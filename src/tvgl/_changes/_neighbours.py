"""Find the nodes that each node is most correlated with.

The search must treat all rows alike, and so is made anew at every look: neighbours that were chosen
on earlier rows would seem to part from their node in the later ones.
"""

from typing import Any

import numpy as np
from scipy import sparse

from tvgl._changes._blocks import TINY
from tvgl._kernels import largest_in_rows
from tvgl._utils import Bools, Floats, Ints

# Among more nodes than this, each is compared only with a cell of similar ones.
MANY_NODES = 1000

_NEIGHBOURS, _NEIGHBOURS_OF_MANY = 5, 12
_NODES_PER_CELL, _MOST_CELLS = 64, 2048
_ROUNDS = 3
_NODES_AT_ONCE = 2048


def find_neighbours(unit: Floats, allowed: Bools) -> tuple[Ints, Floats]:
    """Return each node's nearest among the allowed, and their shares, which have their signs.

    ``unit`` has a column of length 1 for each node.
    """
    p = len(allowed)
    if p <= MANY_NODES:
        neighbours, shares = _nearest(unit.T, allowed, _NEIGHBOURS)
    else:
        series = np.ascontiguousarray(unit.T, dtype=np.float32)
        neighbours = np.zeros((p, _NEIGHBOURS_OF_MANY), dtype=np.intp)
        shares = np.zeros(neighbours.shape)
        for cell in _cells(series):
            near, correlations = _nearest(series[cell], allowed[cell], _NEIGHBOURS_OF_MANY)
            found = (cell, slice(near.shape[1]))
            neighbours[found], shares[found] = cell[near], correlations
    shares *= np.abs(shares)
    return neighbours, shares / (np.abs(shares).sum(axis=1, keepdims=True) + TINY)


def _nearest(series: Any, allowed: Bools, most: int) -> tuple[Ints, Floats]:
    correlations = np.asarray(series @ (series.T * allowed), dtype=float)
    np.fill_diagonal(correlations, 0)
    neighbours = largest_in_rows(correlations, min(most, len(series) - 1))
    return neighbours, np.take_along_axis(correlations, neighbours, axis=1)


def _cells(series: Any) -> list[Ints]:
    """Group the nodes by k-means on the size of their correlations. A lone node is left out."""
    p = len(series)
    n_cells = min(p // _NODES_PER_CELL, _MOST_CELLS)
    centres = series[np.random.default_rng(0).choice(p, n_cells, replace=False)]
    # A mixed cell's centre is the factor that all nodes share, which would draw them all to it.
    shared = centres.T @ np.linalg.eigh(centres @ centres.T)[1][:, -1]
    shared /= np.linalg.norm(shared) + 1e-30
    cells, signs = np.empty(p, dtype=np.intp), np.empty(p, dtype=np.float32)
    for number in range(_ROUNDS):
        if number:
            centres = sparse.csr_array((signs, (cells, np.arange(p))), (n_cells, p)) @ series
        centres -= np.outer(centres @ shared, shared)
        centres /= np.linalg.norm(centres, axis=1, keepdims=True) + 1e-30
        for start in range(0, p, _NODES_AT_ONCE):
            nodes = slice(start, start + _NODES_AT_ONCE)
            products = series[nodes] @ centres.T
            cells[nodes] = np.abs(products).argmax(axis=1)
            signs[nodes] = products[np.arange(len(products)), cells[nodes]]
    order = np.argsort(cells, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(cells[order])) + 1)
    return [
        part
        for group in groups
        if len(group) > 1
        for part in np.array_split(group, -(-len(group) // MANY_NODES))
    ]
