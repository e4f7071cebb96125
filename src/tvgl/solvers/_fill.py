"""Order a sparse matrix so that its Cholesky factor stays sparse."""

from typing import Any

import numpy as np
from scipy import sparse

from tvgl._kernels import Cholesky
from tvgl._utils import (
    Floats,
    Ints,
    TooLargeError,
    pair_index,
    pair_nodes,
    ram_limit,
    sparse_adjacency,
)


def analyse(pairs: Ints, n: int, most_work: float = np.inf) -> Cholesky | None:
    """Return an empty factor for these pairs, unless it takes more work or half the memory."""
    import pymetis  # only large graphs need it

    order = np.arange(n)
    if len(pairs):
        pattern = sparse_adjacency(pairs, np.ones(len(pairs)), n)
        graph = pymetis.CSRAdjacency(pattern.indptr, pattern.indices)
        order = np.array(pymetis.nested_dissection(graph)[0], np.intp)
    most_values = ram_limit() / 16
    try:
        # So many entries take that much work even if they are spread evenly over the columns.
        factor = Cholesky(*pair_nodes(pairs, n), order, min((most_work * n) ** 0.5, most_values))
    except MemoryError:
        return None
    return factor if factor.work <= most_work and factor.size <= most_values else None


def factorized(matrix: Any) -> tuple[Cholesky, Floats]:
    """Return the factor of a sparse positive definite matrix, and the log of each row's pivot.

    Their sum is the log determinant.
    """
    n, upper = matrix.shape[0], sparse.coo_array(sparse.triu(matrix, 1))
    factor = analyse(pair_index(upper.row, upper.col, n), n)
    if factor is None:
        raise TooLargeError(
            f"The Cholesky factor of this graph on {n:,} nodes is too dense to fit in memory."
        )
    return factor, factor.factorize(matrix.diagonal().astype(float), upper.data.astype(float))
