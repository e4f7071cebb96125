"""Find the nodes that each node is most correlated with.

The search must treat all rows alike, and so is made anew at every look: neighbours that were chosen
on earlier rows would seem to part from their node in the later ones.
"""

import numpy as np

from tvgl._changes._blocks import TINY
from tvgl._correlations import MANY_NODES, strongest, strongest_in_cells
from tvgl._utils import Bools, Floats, Ints

_NEIGHBOURS, _NEIGHBOURS_OF_MANY = 5, 12


def find_neighbours(unit: Floats, allowed: Bools) -> tuple[Ints, Floats]:
    """Return each node's nearest among the allowed, and their shares, which have their signs.

    ``unit`` has a column of length 1 for each node.
    """
    if len(allowed) <= MANY_NODES:
        neighbours, shares = strongest(unit.T, allowed, _NEIGHBOURS)
    else:
        series = np.ascontiguousarray(unit.T, dtype=np.float32)
        neighbours, shares = strongest_in_cells(series, allowed, _NEIGHBOURS_OF_MANY)
    shares *= np.abs(shares)
    return neighbours, shares / (np.abs(shares).sum(axis=1, keepdims=True) + TINY)
