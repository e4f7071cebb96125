# Edge lists, in which an edge is its position among the pairs of ``p`` nodes.

from tvgl._kernels.common cimport lower_end, n_pairs, row_offset

import numpy as np


def pair_ends(const Py_ssize_t[:] pairs, Py_ssize_t p):
    """Return the lower and the higher node of each pair, as two rows."""
    result = np.empty((2, pairs.shape[0]), np.intp)
    cdef Py_ssize_t[:, ::1] ends = result
    cdef Py_ssize_t e
    for e in range(pairs.shape[0]):
        ends[0, e] = lower_end(pairs[e], p)
        ends[1, e] = pairs[e] - row_offset(ends[0, e], p)
    return result


def placed_pairs(const Py_ssize_t[::1] pairs, const Py_ssize_t[::1] nodes, Py_ssize_t p):
    """Return the positions, among the pairs of ``p`` nodes, of pairs of some ascending nodes."""
    result = np.empty(pairs.shape[0], np.intp)
    cdef Py_ssize_t[::1] placed = result
    cdef Py_ssize_t n = nodes.shape[0], e, i
    for e in range(pairs.shape[0]):
        i = lower_end(pairs[e], n)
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
        i = lower_end(pairs[e], p)
        j, group, found[0, e] = pairs[e] - row_offset(i, p), labels[i], k
        if 0 <= group < k and group == labels[j]:
            found[0, e], found[1, e] = group, row_offset(slots[i], sizes[group]) + slots[j]
    return result


def all_pairs(const Py_ssize_t[:] nodes, Py_ssize_t p):
    """Return the positions, among the pairs of ``p`` nodes, of all pairs of some ascending ones."""
    cdef Py_ssize_t n = nodes.shape[0], e = 0, i, j
    result = np.empty(n_pairs(n), np.intp)
    cdef Py_ssize_t[::1] placed = result
    for i in range(n):
        for j in range(i + 1, n):
            placed[e] = row_offset(nodes[i], p) + nodes[j]
            e += 1
    return result


def ring(const double[::1] degrees, const Py_ssize_t[::1] order):
    """Return the pairs and weights of a connected graph with these degrees. Pairs may repeat.

    The nodes are arcs of a circle, as long as their degrees. Each point is joined to the point one
    largest degree further on: never its own arc, and repeated jumps always reach the largest arc.
    """
    cdef Py_ssize_t p = order.shape[0], m = 0, here = 0, there = 0, i, j
    cdef double total = 0, jump = 0, left_here, left_there, length
    if p == 0 or degrees.shape[0] != p:
        raise ValueError("There must be a degree for each node.")
    for i in range(p):
        if not (0 <= order[i] < p and degrees[order[i]] > 0):
            raise ValueError("The order must name nodes with positive degrees.")
        total, jump = total + degrees[order[i]], max(jump, degrees[order[i]])
    found_pairs, found_weights = np.empty(2 * p + 2, np.intp), np.empty(2 * p + 2)
    cdef Py_ssize_t[::1] pairs = found_pairs
    cdef double[::1] weights = found_weights
    left_here, left_there = degrees[order[0]], degrees[order[0]] - jump
    while here < p and m < pairs.shape[0]:
        while left_there <= 0:
            there = (there + 1) % p
            left_there += degrees[order[there]]
        i, j, length = order[here], order[there], min(left_here, left_there)
        if i != j and length > 1e-14 * total:
            pairs[m], weights[m] = row_offset(min(i, j), p) + max(i, j), length / 2
            m += 1
        left_here, left_there = left_here - length, left_there - length
        if left_here == 0:
            here += 1
            left_here = degrees[order[here % p]]
    return found_pairs[:m], found_weights[:m]
