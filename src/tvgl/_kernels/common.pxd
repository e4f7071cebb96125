# Small inline pieces that several kernels share.

from libc.math cimport sqrt


cdef extern from *:
    """
    /* Compile a loop twice and pick at load time. Without FMA both give the same bits. */
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
    #define TVGL_WIDE __attribute__((target_clones("avx2", "default")))
    #else
    #define TVGL_WIDE
    #endif
    #if defined(__GNUC__)
    #define TVGL_PREFETCH(address) __builtin_prefetch(address)
    #else
    #define TVGL_PREFETCH(address)
    #endif
    """
    # Use in place of `void` as a return type to get the dispatch above.
    ctypedef void wide_void "TVGL_WIDE void"
    void prefetch "TVGL_PREFETCH"(const void* address) noexcept nogil


cdef inline Py_ssize_t n_pairs(Py_ssize_t p) noexcept nogil:
    return p * (p - 1) // 2


cdef inline Py_ssize_t row_offset(Py_ssize_t i, Py_ssize_t p) noexcept nogil:
    # The pair (i, j) with i < j stands at row_offset(i, p) + j.
    return i * (2 * p - i - 3) // 2 - 1


cdef inline Py_ssize_t lower_end(Py_ssize_t pair, Py_ssize_t p) except -1:
    if not 0 <= pair < n_pairs(p):
        raise ValueError(f"{p} nodes have no pair number {pair}.")
    cdef Py_ssize_t i = p - 2 - <Py_ssize_t>((sqrt(8.0 * (n_pairs(p) - 1 - pair) + 1) - 1) / 2)
    # The root may be off by one.
    i -= row_offset(i, p) + i + 1 > pair
    return i + (row_offset(i, p) + p <= pair)
