# Sums over the rows of a frame: their energies on a graph, scatter and pairwise distances.

from cython cimport floating
from libc.limits cimport INT_MAX
from libc.math cimport isinf, sqrt
from libc.stdlib cimport calloc, free, malloc, realloc
from scipy.linalg.cython_blas cimport dsyr2k, dsyrk, ssyrk

from tvgl._kernels.common cimport n_pairs, row_offset, wide_void

import numpy as np

cdef enum:
    # Rows are transposed this many at a time, so that an edge reads two short contiguous runs.
    PANEL = 56

cdef struct Edge:
    Py_ssize_t first  # where the node starts in a panel
    Py_ssize_t second
    double weight


# The inner loops run to `height`, not PANEL: GCC unrolls a fixed length and fails to vectorise.
cdef wide_void _panel_energy(
    const double* panel, Py_ssize_t height, const Edge* edges, Py_ssize_t m, double* energy
) noexcept nogil:
    cdef Py_ssize_t e, t
    cdef Edge edge
    cdef double gap
    for e in range(m):
        edge = edges[e]
        for t in range(height):
            gap = panel[edge.first + t] - panel[edge.second + t]
            energy[t] += edge.weight * gap * gap


cdef Py_ssize_t _list_edges(
    const floating[::1] w, Py_ssize_t p, Py_ssize_t stride, Edge** edges
) noexcept nogil:
    # Returns the number of non-zero weights, or an error code of weighted_scatter.
    cdef Py_ssize_t m = 0, capacity = 0, i, j, offset
    cdef Edge* grown
    for i in range(p):
        if m + p > capacity:
            capacity = 2 * capacity + 4 * p
            grown = <Edge*>realloc(edges[0], capacity * sizeof(Edge))
            if grown == NULL:
                return -2
            edges[0] = grown
        offset = row_offset(i, p)
        for j in range(i + 1, p):
            if w[offset + j] != 0:
                if not w[offset + j] > 0:
                    return -3
                edges[0][m] = Edge(i * stride, j * stride, w[offset + j])
                m += 1
    return m


cdef int _add_energy(const floating[:, ::1] X, const floating[::1] w, double* out) noexcept nogil:
    cdef Py_ssize_t T = X.shape[0], p = X.shape[1], top = 0, height, left, t, i
    cdef Py_ssize_t stride = min(<Py_ssize_t>PANEL, T)
    cdef Edge* edges = NULL
    cdef double* panel = <double*>malloc(p * stride * sizeof(double))
    cdef Py_ssize_t m = _list_edges(w, p, stride, &edges) if panel else -2
    while m > 0 and top < T:
        height = min(stride, T - top)
        left = 0
        while left < p:  # eight columns at a time, so that both sides stay in cache
            for t in range(height):
                for i in range(left, min(left + 8, p)):
                    panel[i * stride + t] = X[top + t, i]
            left += 8
        _panel_energy(panel, height, edges, m, out + top)
        top += stride
    free(panel)
    free(edges)
    return <int>min(m, 0)


cdef void _gram(floating[:, ::1] A, floating factor, floating[:, ::1] out) noexcept nogil:
    # The upper triangle of out becomes that of factor * A.T @ A.
    cdef int T = <int>A.shape[0], p = <int>A.shape[1]
    cdef floating zero = 0
    if floating is float:
        ssyrk("L", "N", &p, &T, &factor, &A[0, 0], &p, &zero, &out[0, 0], &p)
    else:
        dsyrk("L", "N", &p, &T, &factor, &A[0, 0], &p, &zero, &out[0, 0], &p)


cdef int weighted_scatter(
    const floating[:, ::1] X,
    const floating[::1] w,
    double nu,
    floating[:, ::1] scratch,
    floating[:, ::1] out,
) noexcept nogil:
    # q = ((X @ laplacian(w)) * X).sum(1); out[:] = (X.T * (p + nu) / (q + nu)) @ X / T
    cdef Py_ssize_t T = X.shape[0], p = X.shape[1], t, i
    cdef floating root
    cdef int status
    if not (0 < T <= INT_MAX and 0 < p <= INT_MAX and w.shape[0] == n_pairs(p)):
        return -1
    if scratch.shape[0] != T or scratch.shape[1] != p or out.shape[0] != p or out.shape[1] != p:
        return -1
    cdef double* energy = <double*>calloc(T, sizeof(double))
    if energy == NULL:
        return -2
    status = _add_energy(X, w, energy)
    if status == 0:
        for t in range(T):
            root = <floating>(1 if isinf(nu) else sqrt((p + nu) / (energy[t] + nu)))
            for i in range(p):
                scratch[t, i] = root * X[t, i]
        _gram(scratch, <floating>(1.0 / T), out)
        mirror_upper(out)
    free(energy)
    return status


def gram(const double[:, ::1] rows):
    """Return ``rows.T @ rows``."""
    cdef int T = <int>rows.shape[0], p = <int>rows.shape[1]
    cdef double zero = 0, one = 1
    result = np.zeros((p, p))
    cdef double[:, ::1] out = result
    if T and p:
        with nogil:
            dsyrk("L", "N", &p, &T, &one, <double*>&rows[0, 0], &p, &zero, &out[0, 0], &p)
            mirror_upper(out)
    return result


def row_energy(const double[:, ::1] X, const double[::1] w):
    """Return each row's ``x @ laplacian(w) @ x``."""
    cdef int status
    if X.shape[0] == 0 or X.shape[1] == 0 or w.shape[0] != n_pairs(X.shape[1]):
        raise ValueError("The shapes of X and w disagree.")
    cdef double[::1] energy = np.zeros(X.shape[0])
    with nogil:
        status = _add_energy[double](X, w, &energy[0])
    if status:
        raise MemoryError() if status == -2 else ValueError("Edge weights must not be negative.")
    return np.asarray(energy)


def pair_distances(
    const double[:, ::1] X, const double[::1] row_weights, double[::1] out, bint has_gaps
):
    """Set ``out`` to each pair's weighted sum of squared differences, over rows that have both."""
    cdef Py_ssize_t T = X.shape[0], p = X.shape[1]
    if T == 0 or p == 0 or row_weights.shape[0] != T or out.shape[0] != n_pairs(p):
        raise ValueError("The shapes of X, the row weights and out disagree.")
    cdef double* work = <double*>malloc((p + 1 + (1 + has_gaps) * T) * p * sizeof(double))
    if work == NULL:
        raise MemoryError()
    with nogil:
        _distances(&X[0, 0], <int>T, <int>p, &row_weights[0], has_gaps, work, &out[0])
    free(work)


cdef wide_void _distances(
    const double* X, int T, int p, const double* weights, bint has_gaps, double* gram, double* out
) noexcept nogil:
    cdef Py_ssize_t width = p, size = T * width, t, i, j, offset
    cdef double* diagonal = gram + width * width
    cdef double* scaled = diagonal + width
    cdef double* present = scaled + size
    cdef double root, value, zero = 0, one = 1, minus_two = -2
    for t in range(T):
        root = sqrt(weights[t])
        for i in range(t * width, (t + 1) * width):
            value = X[i]
            scaled[i] = root * value if value == value else 0
    dsyrk("L", "N", &p, &T, &minus_two, scaled, &p, &zero, gram, &p)
    if has_gaps:
        for i in range(size):
            scaled[i] *= scaled[i]
            present[i] = 1 if X[i] == X[i] else 0
        dsyr2k("L", "N", &p, &T, &one, scaled, &p, present, &p, &one, gram, &p)
    for i in range(width):
        diagonal[i] = 0 if has_gaps else gram[i * width + i] / -2
    for i in range(width):
        offset, root = row_offset(i, width), diagonal[i]
        for j in range(i + 1, width):
            value = root + diagonal[j] + gram[i * width + j]
            out[offset + j] = value if value > 0 else 0
