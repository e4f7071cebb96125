# What the solver's kernels share. A list of pairs is an array of C ints with two columns.

cimport cython
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc

cdef struct Pair:
    int i
    int j


cdef const Pair* _checked_pairs(const int[:, ::1] ends, Py_ssize_t n) except? NULL:
    cdef Py_ssize_t e
    if ends.shape[1] != 2:
        raise ValueError("A pair has two nodes.")
    for e in range(ends.shape[0]):
        if not 0 <= min(ends[e, 0], ends[e, 1]) < max(ends[e, 0], ends[e, 1]) < n:
            raise ValueError(f"({ends[e, 0]}, {ends[e, 1]}) is not a pair of the {n} nodes.")
    return <const Pair*>&ends[0, 0] if ends.shape[0] else NULL


@cython.final
cdef class Workspace:
    """Memory for one call, handed out in pieces. An array each would cost a small call too much."""

    cdef double* start
    cdef double* free

    def __cinit__(self, Py_ssize_t size):
        self.start = self.free = <double*>PyMem_RawMalloc(size * sizeof(double))
        if self.start == NULL:
            raise MemoryError()

    def __dealloc__(self):
        PyMem_RawFree(self.start)

    cdef double* take(self, Py_ssize_t size) noexcept nogil:
        self.free += size
        return self.free - size


cdef inline int _root(int* parent, int node) noexcept nogil:
    # The representative of a node's set, in a union-find forest.
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


cdef bint _is_connected(
    const Pair* pairs, const double* weights, Py_ssize_t m, Py_ssize_t n, int* parent
) noexcept nogil:
    cdef Py_ssize_t parts = n, e
    cdef int a, b
    for a in range(n):
        parent[a] = a
    for e in range(m):
        if weights[e] > 0 and parts > 1:
            a, b = _root(parent, pairs[e].i), _root(parent, pairs[e].j)
            parent[b] = a
            parts -= a != b
    return parts == 1
