"""Choose a component's Cholesky factor: a dense one, or a sparse one in an order of little fill."""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from tvgl import _policy
from tvgl._kernels import Cholesky, dense_pattern, sparse_pattern
from tvgl._utils import Ends, Ints, TooLargeError, spread

_MOST_WORK = 2e12  # operations in a step: about a minute on one core
_dense_pattern = lru_cache(maxsize=256)(dense_pattern)


def dense_factor(n: int) -> Cholesky:
    """Return room for the factor of any graph on ``n`` nodes."""
    return Cholesky(_dense_pattern(n) if n < _policy.SPARSE_FROM else dense_pattern(n), spread)


def factor_for(ends: Ends, n: int) -> Cholesky:
    """Return room for the factor of any graph on these pairs."""
    if n < _policy.SPARSE_FROM:
        return dense_factor(n)
    return Cholesky(sparse_pattern(ends, _elimination_order(ends, n)), spread)


def factor_in_order(
    ends: Ends, order: Ints, most_work: float, most_bytes: float
) -> Cholesky | None:
    """Return the same in a given order, or None if that takes more work or memory."""
    # So many entries take that much work even if they are spread evenly over the columns.
    most_entries = min((most_work * len(order)) ** 0.5, most_bytes / 8)
    try:
        factor = Cholesky(sparse_pattern(ends, order, most_entries), spread)
    except MemoryError:
        return None
    return factor if factor.work <= most_work and 8 * factor.size <= most_bytes else None


def quickest_factor(ends: Ends, n: int, dense_share: float, most_bytes: float) -> Cholesky:
    """Return a sparse factor, unless it needs over this share of the work of a dense one."""
    dense_bytes = 12 * n**2
    dense_fits = dense_bytes <= most_bytes
    most_work = dense_share * n**3 if dense_fits else _MOST_WORK
    if factor := factor_in_order(ends, _elimination_order(ends, n), most_work, most_bytes):
        return factor
    if dense_fits:
        return dense_factor(n)
    raise TooLargeError(
        f"One component of {n:,} nodes is too large for these data. Its edges join nodes that are "
        "far apart, as in noise, so sparse algebra would take hours or too much memory. Dense "
        f"algebra needs {dense_bytes / 1e9:,.1f} GB, and it may use {most_bytes / 1e9:,.1f} GB. "
        "Raise n_clusters, or use fewer columns."
    )


def _elimination_order(ends: Ends, n: int) -> Ints:
    """Return METIS's nested dissection (Karypis and Kumar, 1998), or SuperLU's minimum degree."""
    columns, rows = ends.ravel(), ends[:, ::-1].ravel()
    if n >= _policy.DISSECTION_FROM:
        try:
            import pymetis  # a dependency only on the platforms that it has wheels for
        except ImportError:
            pass
        else:
            graph = sparse.csr_array((np.ones(len(rows)), (rows, columns)), (n, n))
            adjacency = pymetis.CSRAdjacency(graph.indptr, graph.indices)
            return np.array(pymetis.nested_dissection(adjacency)[0], np.intp)
    # SciPy only gives the order along with a factor, so ask for one that drops every entry.
    nodes = np.arange(n, dtype=np.intc)
    places = np.append(rows, nodes), np.append(columns, nodes)
    matrix = sparse.csc_array((np.where(np.equal(*places), n**2, 1.0), places), (n, n))
    symmetric = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    factor = spilu(matrix, drop_tol=0.9, permc_spec="MMD_AT_PLUS_A", relax=1, **symmetric)
    return factor.perm_c.argsort()
