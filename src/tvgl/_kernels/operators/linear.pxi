# The Laplacian, adjacency and degree operators and their adjoints, callable without the GIL.

from cython cimport floating

from tvgl._kernels.common cimport n_pairs, prefetch, row_offset

cdef enum:
    # Transposed access takes a band of this many rows at a time, so that a cache line is fetched
    # once. The processor cannot foresee its stride, so lines are requested some rows ahead.
    MIRROR_BAND = 24
    AHEAD = 8


cdef inline bint _fits(Py_ssize_t pairs, Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    return rows == columns and pairs == n_pairs(rows)


cdef inline floating _sum(const floating[::1] x, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    # Four partial sums, because the compiler may not reorder a floating-point reduction.
    cdef floating a = 0, b = 0, c = 0, d = 0
    while start + 4 <= stop:
        a += x[start]
        b += x[start + 1]
        c += x[start + 2]
        d += x[start + 3]
        start += 4
    while start < stop:
        a += x[start]
        start += 1
    return (a + c) + (b + d)


cdef inline void _prefetch_band(
    const floating[:, ::1] M, Py_ssize_t row, Py_ssize_t top
) noexcept nogil:
    cdef Py_ssize_t line
    if row < M.shape[0] and top + MIRROR_BAND < M.shape[1]:
        for line in range(MIRROR_BAND // 8 + 1):
            prefetch(&M[row, top + 8 * line])


cdef void mirror_upper(floating[:, ::1] M) noexcept nogil:
    # M[:] = np.triu(M) + np.triu(M, 1).T
    cdef Py_ssize_t p = M.shape[0], top = 0, i, j
    while top < p:
        for j in range(top + 1, p):
            _prefetch_band[floating](M, j + AHEAD, top)
            for i in range(top, min(top + MIRROR_BAND, j)):
                M[j, i] = M[i, j]
        top += MIRROR_BAND


cdef void _spread(const floating[::1] w, floating[:, ::1] out, bint as_laplacian) noexcept nogil:
    # The last row is written last, so until then it can collect the degrees.
    cdef Py_ssize_t p = out.shape[0], last = p - 1, top = 0, bottom, i, j, offset
    cdef Py_ssize_t[MIRROR_BAND] offsets
    cdef floating sign = -1 if as_laplacian else 1
    for j in range(p):
        out[last, j] = 0
    while top < p:
        bottom = min(top + MIRROR_BAND, p)
        for i in range(top, bottom):
            offsets[i - top] = offset = row_offset(i, p)
            for j in range(i + 1, p):
                out[i, j] = sign * w[offset + j] + 0  # adding zero turns -0.0 into 0.0
            if as_laplacian:
                for j in range(i + 1, p):
                    out[last, j] += w[offset + j]
            out[i, i] = out[last, i] + _sum(w, offset + i + 1, offset + p) if as_laplacian else 0
        for j in range(top + 1, p):
            _prefetch_band[floating](out, j + AHEAD, top)
            for i in range(top, min(bottom, j)):
                out[j, i] = sign * w[offsets[i - top] + j] + 0
        top = bottom


cdef void _gather(const floating[:, ::1] M, floating[::1] out, bint as_laplacian) noexcept nogil:
    cdef Py_ssize_t p = M.shape[0], top = 0, bottom, i, j, offset
    cdef Py_ssize_t[MIRROR_BAND] offsets
    cdef floating sign = -1 if as_laplacian else 1
    cdef floating own
    while top < p:
        bottom = min(top + MIRROR_BAND, p)
        for i in range(top, bottom):
            offsets[i - top] = offset = row_offset(i, p)
            own = M[i, i] if as_laplacian else 0
            for j in range(i + 1, p):
                out[offset + j] = own + sign * M[i, j]
        for j in range(top + 1, p):
            _prefetch_band(M, j + AHEAD, top)
            own = M[j, j] if as_laplacian else 0
            for i in range(top, min(bottom, j)):
                out[offsets[i - top] + j] += own + sign * M[j, i]
        top = bottom


cdef int laplacian(const floating[::1] w, floating[:, ::1] out) noexcept nogil:
    # A = squareform(w); out[:] = np.diag(A.sum(1)) - A
    if not _fits(w.shape[0], out.shape[0], out.shape[1]):
        return -1
    _spread(w, out, True)
    return 0


cdef int adjacency(const floating[::1] w, floating[:, ::1] out) noexcept nogil:
    # out[:] = squareform(w)
    if not _fits(w.shape[0], out.shape[0], out.shape[1]):
        return -1
    _spread(w, out, False)
    return 0


cdef int laplacian_adjoint(const floating[:, ::1] M, floating[::1] out) noexcept nogil:
    # i, j = np.triu_indices(p, 1); out[:] = M[i, i] + M[j, j] - M[i, j] - M[j, i]
    if not _fits(out.shape[0], M.shape[0], M.shape[1]):
        return -1
    _gather(M, out, True)
    return 0


cdef int adjacency_adjoint(const floating[:, ::1] M, floating[::1] out) noexcept nogil:
    # out[:] = M[i, j] + M[j, i]
    if not _fits(out.shape[0], M.shape[0], M.shape[1]):
        return -1
    _gather(M, out, False)
    return 0


cdef int degree(const floating[::1] w, floating[::1] out) noexcept nogil:
    # out[:] = squareform(w).sum(1)
    cdef Py_ssize_t p = out.shape[0], i, j, offset
    if w.shape[0] != n_pairs(p):
        return -1
    for i in range(p):
        out[i] = 0
    for i in range(p):
        offset = row_offset(i, p)
        for j in range(i + 1, p):
            out[j] += w[offset + j]
        out[i] += _sum(w, offset + i + 1, offset + p)
    return 0


cdef int degree_adjoint(const floating[::1] z, floating[::1] out) noexcept nogil:
    # out[:] = z[i] + z[j]
    cdef Py_ssize_t p = z.shape[0], i, j, offset
    cdef floating own
    if out.shape[0] != n_pairs(p):
        return -1
    for i in range(p):
        offset = row_offset(i, p)
        own = z[i]
        for j in range(i + 1, p):
            out[offset + j] = own + z[j]
    return 0
