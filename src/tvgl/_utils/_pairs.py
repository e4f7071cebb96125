"""Positions of node pairs in a weight vector, which follows ``squareform``'s order."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from tvgl._kernels import all_pairs, pair_ends
from tvgl._utils._workers import spread

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
# One value for each pair, or a single value that stands for all of them.
PerPair = Floats | float


def n_pairs(p: int) -> int:
    """Return the length of a weight vector on ``p`` nodes."""
    return p * (p - 1) // 2


def pair_index(rows: Ints, columns: Ints, p: int) -> Ints:
    """Return the positions of the pairs ``rows < columns``."""
    return _row_starts(p)[rows] - rows - 1 + columns


def pairs_of(these: Ints, those: Ints, p: int) -> Ints:
    """Return the positions of pairs whose nodes come in either order."""
    return pair_index(np.minimum(these, those), np.maximum(these, those), p)


def pair_nodes(index: Ints, p: int) -> tuple[Ints, Ints]:
    """Return the two nodes of the pairs at these positions."""
    ends = pair_ends(np.asarray(index, np.intp), p)
    return ends[0], ends[1]


def pairs_among(nodes: Ints, p: int) -> Ints | slice:
    """Return an index that takes a weight vector down to the ascending ``nodes``."""
    return slice(None) if len(nodes) == p else all_pairs(nodes, p)


def take_pairs(values: PerPair, pairs: Ints | slice) -> PerPair:
    """Index per-pair values, which may be a single value."""
    return values[pairs] if isinstance(values, np.ndarray) else values


def distinct(*numbers: Ints) -> Ints:
    """Return what ``np.unique`` would of all of them. Its hashing is several times slower."""
    ordered = np.sort(np.concatenate(numbers, axis=None))
    return ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]]


def summed_at(places: Ints, values: Floats, size: int) -> Floats:
    """Return the sum of the values at each place."""
    return cast(Floats, np.bincount(places, values, size))


def sparse_adjacency(index: Ints, values: Floats, p: int) -> Any:
    """Return the symmetric CSR array that has these edges."""
    rows, columns = pair_nodes(index, p)
    # 32-bit indices, which scikit-learn and older SciPy routines insist on.
    ends = np.concatenate([rows, columns, rows]).astype(np.int32)
    m = len(index)
    return sparse.csr_array((np.tile(values, 2), (ends[: 2 * m], ends[m:])), shape=(p, p))


def sparse_laplacian(adjacency: Any) -> Any:
    """Return the CSR Laplacian of a sparse adjacency array."""
    return sparse.csr_array(sparse.diags_array(adjacency.sum(axis=1)) - adjacency)


def product(matrix: Any, right: Any) -> Any:
    """Return a CSR array's product with a table, on as many threads as there are."""
    out = np.empty((matrix.shape[0], right.shape[1]), np.result_type(matrix.dtype, right))
    spread(lambda rows: np.copyto(out[rows], matrix[rows] @ right), in_blocks(len(out), 4096))
    return out


@lru_cache(maxsize=256)
def _row_starts(p: int) -> Ints:
    rows = np.arange(p)
    return rows * (2 * p - rows - 1) // 2


def in_blocks(p: int, size: int = 2048) -> Iterator[slice]:
    """Yield the nodes, so many at a time, so that tables about them stay small."""
    return (slice(first, first + size) for first in range(0, p, size))
