"""Statistics of small parts of a correlation matrix."""

from libc.math cimport sqrt
from scipy.linalg.cython_lapack cimport dpotrf, dtrtri

import numpy as np

cdef enum:
    MOST_PARTNERS = 29
    SIZE = MOST_PARTNERS + 3  # with the node, the rest of its cluster, and all other nodes

# Duplicated columns or few rows make a block singular, and gaps can make it indefinite.
cdef double FIRST_RIDGE = 1e-6


def merge_sums(
    const double[:, ::1] matrix, const Py_ssize_t[::1] order, const Py_ssize_t[:, ::1] bounds
):
    """Return a symmetric matrix's sums within the left and right side of each merge, and between.

    Merge m joins ``order[a:b]`` and ``order[b:c]`` for ``a, b, c = bounds[m]``. Each side is one
    node or an earlier merge.
    """
    cdef Py_ssize_t p = order.shape[0], m, a, b, c, i, j
    if not (matrix.shape[0] == matrix.shape[1] == p and bounds.shape[1] == 3):
        raise ValueError("The matrix and the tree must have the same nodes.")
    if min(np.min(order), np.min(bounds)) < 0 or max(np.max(order) + 1, np.max(bounds)) > p:
        raise ValueError("The tree names nodes that the matrix does not have.")
    cdef double[:, ::1] out = np.empty((3, bounds.shape[0]))
    cdef double[::1] within = np.empty(p + 1)  # of the group that begins at each position
    cdef double between
    with nogil:
        for i in range(p):
            within[i] = matrix[order[i], order[i]]
        for m in range(bounds.shape[0]):
            a, b, c = bounds[m, 0], bounds[m, 1], bounds[m, 2]
            between = 0
            for i in range(a, b):
                for j in range(b, c):
                    between += matrix[order[i], order[j]]
            out[0, m], out[1, m], out[2, m] = within[a], within[b], between
            within[a] += within[b] + 2 * between
    return np.asarray(out)


def partial_correlations(
    const double[:, ::1] matrix,
    const Py_ssize_t[::1] starts,
    const Py_ssize_t[::1] partners,
    const double[:, ::1] pools,
    Py_ssize_t most,
):
    """Return each node's partial correlation with each of ``partners[starts[i]:starts[i + 1]]``.

    It is given the other partners, the sum of the rest of the node's cluster, and the sum of all
    other nodes. Partners are in the node's cluster; those after the first ``most`` get 0. Row i of
    ``pools`` holds the matrix's sums: of i with its cluster, and with the others; of the cluster
    with itself, and with the others; and of the others with themselves.
    """
    cdef Py_ssize_t p = matrix.shape[0], i, m
    if not (p == matrix.shape[1] == starts.shape[0] - 1 == pools.shape[0] and pools.shape[1] == 5):
        raise ValueError("The matrix, the starts and the pools must have the same nodes.")
    if starts[0] != 0 or starts[p] != partners.shape[0] or np.any(np.diff(starts) < 0):
        raise ValueError("The starts must divide the partners.")
    if partners.shape[0] and (np.min(partners) < 0 or np.max(partners) >= p):
        raise ValueError("A partner is not a node.")
    cdef double[::1] out = np.zeros(partners.shape[0])
    with nogil:
        for i in range(p):
            m = min(starts[i + 1] - starts[i], most, <Py_ssize_t>MOST_PARTNERS)
            if m > 0:
                _regress(matrix, pools, i, &partners[starts[i]], <int>m, &out[starts[i]])
    return np.asarray(out)


cdef void _regress(
    const double[:, ::1] matrix,
    const double[:, ::1] pools,
    Py_ssize_t node,
    const Py_ssize_t* partners,
    int m,
    double* out,
) noexcept nogil:
    # The variables are the two pools, the partners, and last the node.
    cdef double[SIZE][SIZE] block, factor
    cdef double[SIZE] scale
    cdef Py_ssize_t[SIZE] nodes
    cdef int n = m + 3, stride = SIZE, info, a, b
    cdef double ridge = FIRST_RIDGE, inner, norm
    for a in range(2, n):
        nodes[a] = partners[a - 2] if a < n - 1 else node
    block[0][0], block[1][0], block[1][1] = pools[node, 2], pools[node, 3], pools[node, 4]
    for a in range(2, n):
        inner = 0
        for b in range(2, n):
            block[a][b] = matrix[nodes[a], nodes[b]]
            inner += block[a][b]
        block[a][0], block[a][1] = pools[nodes[a], 0] - inner, pools[nodes[a], 1]
        block[0][0] += inner - 2 * pools[nodes[a], 0]
        block[1][0] -= pools[nodes[a], 1]
    for a in range(n):
        scale[a] = 1 / sqrt(block[a][a]) if block[a][a] > 1e-6 else 0  # a pool may be empty
    while True:
        for a in range(n):
            for b in range(a):
                factor[a][b] = block[a][b] * scale[a] * scale[b]
            factor[a][a] = 1 + ridge
        dpotrf("U", &n, &factor[0][0], &stride, &info)
        if info != 0:
            ridge *= 10
            if ridge > 1e3:
                return
            continue
        dtrtri("U", "N", &n, &factor[0][0], &stride, &info)
        # A pool with a negative slope is no common factor. It is what rows that sum to zero give,
        # and would explain the node away.
        if scale[1] != 0 and factor[n - 1][1] > 0:
            scale[1] = 0
        elif scale[0] != 0 and factor[n - 1][0] > 0:
            scale[0] = 0
        else:
            break
    # The precision matrix is the product of this triangle's transpose with the triangle.
    for b in range(2, n - 1):
        norm = 0
        for a in range(b, n):
            norm += factor[a][b] * factor[a][b]
        out[b - 2] = -factor[n - 1][b] / sqrt(norm)
