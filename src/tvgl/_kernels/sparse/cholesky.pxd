cdef class Cholesky:
    cdef readonly object first, second, order
    cdef readonly Py_ssize_t n, size
    cdef readonly double work
    cdef object _given_order
    # Supernode s has the columns from columns[s], the rows rows[row_starts[s]:row_starts[s + 1]],
    # which begin with those columns, and a row-major block of values from blocks[s].
    cdef const Py_ssize_t[::1] columns, row_starts, rows, blocks, owner
    # Where in values each node's diagonal entry and each pair's entry is.
    cdef const Py_ssize_t[::1] diagonal, slots
    cdef double[::1] values, square, strip
    cdef Py_ssize_t n_supernodes, most_below, largest_strip

    cdef int allocate(self) except -1
    cdef void clear(self) noexcept nogil
    cdef bint decompose(self) noexcept nogil
    cdef void invert(self) noexcept nogil
