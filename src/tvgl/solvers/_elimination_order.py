"""Order a graph's nodes so that the Cholesky factor of its Laplacian stays sparse."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from tvgl._kernels import Cholesky
from tvgl._utils import Ints, pair_nodes, sparse_adjacency


def analyse(pairs: Ints, n: int, most_work: float, most_bytes: float) -> Cholesky | None:
    """Return an empty factor for these pairs, or None if it takes more work or memory."""
    pattern = sparse_adjacency(pairs, np.ones(len(pairs)), n)
    try:
        order = by_dissection(pattern)
    except ImportError:
        order = by_minimum_degree(pattern)
    # So many entries take that much work even if they are spread evenly over the columns.
    most_entries = min((most_work * n) ** 0.5, most_bytes / 8)
    try:
        factor = Cholesky(*pair_nodes(pairs, n), order, most_entries)
    except MemoryError:
        return None
    return factor if factor.work <= most_work and 8 * factor.size <= most_bytes else None


def by_dissection(pattern: Any) -> Ints:
    """Return METIS's order. It is a dependency only on the platforms that it has wheels for."""
    import pymetis

    graph = pymetis.CSRAdjacency(pattern.indptr, pattern.indices)
    return np.array(pymetis.nested_dissection(graph)[0], np.intp)


def by_minimum_degree(pattern: Any) -> Ints:
    """Return SuperLU's order, which is as good on a plane, but slow to find on a random graph."""
    n = pattern.shape[0]
    # SciPy only gives the order along with a factor, so ask for one that drops every entry.
    factor = spilu(
        sparse.csc_array(pattern + n**2 * sparse.eye_array(n)),
        drop_tol=0.9,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        relax=1,
        options={"SymmetricMode": True},
    )
    return factor.perm_c.argsort()
