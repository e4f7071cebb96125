"""Edge lists, in which an edge is its position among the pairs of ``p`` nodes."""

from libc.math cimport sqrt

from tvgl._kernels.common cimport n_pairs, row_offset

import numpy as np


cdef inline Py_ssize_t _lower_end(Py_ssize_t pair, Py_ssize_t p) except -1:
    if not 0 <= pair < n_pairs(p):
        raise ValueError(f"{p} nodes have no pair number {pair}.")
    cdef Py_ssize_t i = p - 2 - <Py_ssize_t>((sqrt(8.0 * (n_pairs(p) - 1 - pair) + 1) - 1) / 2)
    # The root may be off by one.
    i -= row_offset(i, p) + i + 1 > pair
    return i + (row_offset(i, p) + p <= pair)


def pair_ends(const Py_ssize_t[:] pairs, Py_ssize_t p):
    """Return the lower and the higher node of each pair, as two rows."""
    result = np.empty((2, pairs.shape[0]), np.intp)
    cdef Py_ssize_t[:, ::1] ends = result
    cdef Py_ssize_t e
    for e in range(pairs.shape[0]):
        ends[0, e] = _lower_end(pairs[e], p)
        ends[1, e] = pairs[e] - row_offset(ends[0, e], p)
    return result


def placed_pairs(const Py_ssize_t[::1] pairs, const Py_ssize_t[::1] nodes, Py_ssize_t p):
    """Return the positions, among the pairs of ``p`` nodes, of pairs of some ascending nodes."""
    result = np.empty(pairs.shape[0], np.intp)
    cdef Py_ssize_t[::1] placed = result
    cdef Py_ssize_t n = nodes.shape[0], e, i
    for e in range(pairs.shape[0]):
        i = _lower_end(pairs[e], n)
        placed[e] = row_offset(nodes[i], p) + nodes[pairs[e] - row_offset(i, n)]
    return result


def grouped_pairs(const Py_ssize_t[::1] pairs, const Py_ssize_t[::1] labels, Py_ssize_t k):
    """Return each pair's group, and its position among that group's own pairs, as two rows.

    A pair whose nodes do not share a label below ``k`` is in group ``k``.
    """
    result = np.zeros((2, pairs.shape[0]), np.intp)
    cdef Py_ssize_t p = labels.shape[0], e, i, j, group
    cdef Py_ssize_t[:, ::1] found = result
    cdef Py_ssize_t[::1] slots = np.zeros(p + k, np.intp), sizes = slots[p:]
    for i in range(p):
        if 0 <= labels[i] < k:
            slots[i] = sizes[labels[i]]
            sizes[labels[i]] += 1
    for e in range(pairs.shape[0]):
        i = _lower_end(pairs[e], p)
        j, group, found[0, e] = pairs[e] - row_offset(i, p), labels[i], k
        if 0 <= group < k and group == labels[j]:
            found[0, e], found[1, e] = group, row_offset(slots[i], sizes[group]) + slots[j]
    return result
