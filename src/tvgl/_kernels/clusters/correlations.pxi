# A correlation matrix, and statistics of its small parts.

from libc.math cimport sqrt

from tvgl._kernels.triangles cimport factorize_upper, invert_upper, solve_upper

import numpy as np

cdef enum:
    MOST_PARTNERS = 29
    SIZE = MOST_PARTNERS + 3  # with the node, the rest of its cluster, and all other nodes

# Duplicated columns or few rows make a block singular, and gaps can make it indefinite.
cdef double FIRST_RIDGE = 1e-6


def correlations_of(
    const double[:, ::1] covariance, const double[::1] variances, const double[::1] loadings
):
    """Return the correlations that remain beside a factor, given the variances that remain."""
    cdef Py_ssize_t p = covariance.shape[0], i, j
    if not p == covariance.shape[1] == variances.shape[0] == loadings.shape[0]:
        raise ValueError("The matrix, the variances and the loadings must have the same nodes.")
    result = np.empty((p, p))
    cdef double[:, ::1] out = result
    cdef double[::1] factors = np.empty(p)
    cdef double largest = 0, value, loading, factor
    with nogil:
        for i in range(p):
            largest = max(largest, variances[i])
        for i in range(p):
            factors[i] = 1 / sqrt(max(variances[i], 1e-14 * largest + 1e-300))
        for i in range(p):
            loading, factor = loadings[i], factors[i]
            for j in range(p):
                value = (covariance[i, j] - loading * loadings[j]) * factor * factors[j]
                out[i, j] = min(max(value, -1.0), 1.0)
            out[i, i] = 1
    return result


def ridge_slopes(const double[:, :, ::1] blocks, const double[:, ::1] targets, double ridge):
    """Solve ``(block + ridge * I) @ slopes = target`` for each block.

    Where that matrix is not positive definite, as a few rows with gaps can make it, the slopes are
    the target.
    """
    cdef Py_ssize_t count = blocks.shape[0], i, a, b
    cdef int n = <int>targets.shape[1]
    if not (count == targets.shape[0] and 0 < n == blocks.shape[1] == blocks.shape[2]):
        raise ValueError("There must be a square block for each target.")
    result = np.array(targets)
    cdef double[:, ::1] out = result, factor = np.empty((n, n))
    with nogil:
        for i in range(count):
            for a in range(n):
                for b in range(a, n):
                    factor[a, b] = blocks[i, a, b]
                factor[a, a] += ridge
            solve_upper(&factor[0, 0], n, n, &out[i, 0])
    return result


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
    cdef bint fits = True
    for i in range(p):
        fits &= 0 <= order[i] < p
    for m in range(bounds.shape[0]):
        fits &= 0 <= bounds[m, 0] <= bounds[m, 1] <= bounds[m, 2] <= p
    if not fits:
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
    for i in range(p):
        if not 0 == starts[0] <= starts[i] <= starts[i + 1] <= starts[p] == partners.shape[0]:
            raise ValueError("The starts must divide the partners.")
    for i in range(partners.shape[0]):
        if not 0 <= partners[i] < p:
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
    cdef double[SIZE][SIZE] block, precision
    cdef double[SIZE] scale
    cdef Py_ssize_t[SIZE] nodes
    cdef int n = m + 3, last = n - 1, a, b
    cdef double ridge = FIRST_RIDGE, inner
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
                precision[b][a] = block[a][b] * scale[a] * scale[b]
            precision[a][a] = 1 + ridge
        if not factorize_upper(&precision[0][0], n, SIZE):
            ridge *= 10
            if ridge > 1e3:
                return
            continue
        invert_upper(&precision[0][0], n, SIZE)
        # A pool with a negative slope is no common factor. It is what rows that sum to zero give,
        # and would explain the node away.
        if scale[1] != 0 and precision[1][last] > 0:
            scale[1] = 0
        elif scale[0] != 0 and precision[0][last] > 0:
            scale[0] = 0
        else:
            break
    for b in range(2, last):
        out[b - 2] = -precision[b][last] / sqrt(precision[b][b] * precision[last][last])
