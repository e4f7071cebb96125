"""Find the nodes that each node is most correlated with.

The search must treat all rows alike, and so is made anew at every look: neighbours that were chosen
on earlier rows would seem to part from their node in the later ones.
"""

import numpy as np

from tvgl._changes._blocks import TINY
from tvgl._correlations import similar_cells, strongest
from tvgl._utils import Bools, Floats, Ints

# Among more nodes than this, each is compared only with a cell of similar ones.
MANY_NODES = 1000

_NEIGHBOURS, _NEIGHBOURS_OF_MANY = 5, 12


def find_neighbours(unit: Floats, allowed: Bools) -> tuple[Ints, Floats]:
    """Return each node's nearest among the allowed, and their shares, which have their signs.

    ``unit`` has a column of length 1 for each node.
    """
    p = len(allowed)
    if p <= MANY_NODES:
        neighbours, shares = strongest(unit.T, allowed, _NEIGHBOURS)
    else:
        series = np.ascontiguousarray(unit.T, dtype=np.float32)
        neighbours = np.zeros((p, _NEIGHBOURS_OF_MANY), dtype=np.intp)
        shares = np.zeros(neighbours.shape)
        for cell in similar_cells(series, MANY_NODES):
            near, correlations = strongest(series[cell], allowed[cell], _NEIGHBOURS_OF_MANY)
            found = (cell, slice(near.shape[1]))
            neighbours[found], shares[found] = cell[near], correlations
    shares *= np.abs(shares)
    return neighbours, shares / (np.abs(shares).sum(axis=1, keepdims=True) + TINY)
