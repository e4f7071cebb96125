# The pattern of a sparse Cholesky factor, with its columns grouped into dense blocks.

import numpy as np

# In the time of a floating-point operation: the calls for one block, and moving one entry.
cdef double CALL_WORK = 1e5, MOVE_WORK = 60


def supernodes(first, second, order, double most_entries):
    """Return the pattern for a matrix with entries at these pairs, eliminated in ``order``.

    That is an order with the same fill in which each block's columns are adjacent; where each
    block's columns start; where its rows start in the next array; all the rows; and the work.
    """
    parent, below = _tree(*_earlier_neighbours(first, second, order), most_entries)
    tops, widths, work = _merge(parent, below)
    order = order[np.argsort(tops, kind="stable")]
    tops = np.unique(tops)
    columns = np.append(0, np.cumsum(widths[tops]))
    row_starts = np.append(0, np.cumsum(widths[tops] + below[tops]))
    rows = _list_rows(*_earlier_neighbours(first, second, order), columns, row_starts)
    return order, columns, row_starts, rows, work


def _earlier_neighbours(first, second, order):
    # The strict lower triangle of the reordered matrix, by compressed rows.
    place = np.argsort(order)
    rows, columns = np.maximum(place[first], place[second]), np.minimum(place[first], place[second])
    starts = np.append(0, np.cumsum(np.bincount(rows, minlength=len(order))))
    return starts, columns[np.argsort(rows, kind="stable")]


def _tree(const Py_ssize_t[::1] starts, const Py_ssize_t[::1] neighbours, double most_entries):
    # Each column's parent in the elimination tree, and its number of entries under the diagonal.
    # Row i of the factor has an entry in each column on the way from a neighbour up to i.
    cdef Py_ssize_t n = starts.shape[0] - 1, entries = n, i, j, e
    cdef Py_ssize_t[::1] parent = np.full(n, -1), below = np.zeros(n, np.intp), seen = np.arange(n)
    with nogil:
        for i in range(n):
            for e in range(starts[i], starts[i + 1]):
                j = neighbours[e]
                while seen[j] != i:
                    seen[j] = i
                    below[j] += 1
                    entries += 1
                    if parent[j] < 0:
                        parent[j] = i
                    j = parent[j]
            if entries > most_entries:
                break
    if entries > most_entries:
        raise MemoryError(f"The factor has over {most_entries:,.0f} entries.")
    return np.asarray(parent), np.asarray(below)


cdef inline double _work(double width, double below) noexcept nogil:
    cdef double operations = width * (width * width + 3 * below * (width + below))
    return operations + MOVE_WORK * (below + width) * (below + width) + CALL_WORK


def _merge(const Py_ssize_t[::1] parent, const Py_ssize_t[::1] below):
    # Joins a block to its parent's wherever the zeros that this stores cost less than it saves.
    # Returns the last column of each column's block, the widths at those, and the total work.
    cdef Py_ssize_t n = parent.shape[0], j, up
    cdef Py_ssize_t[::1] top = np.arange(n), width = np.ones(n, np.intp)
    cdef double own, total = 0
    for j in range(n):
        own, up = _work(width[j], below[j]), parent[j]
        if up >= 0 and _work(width[j] + width[up], below[up]) < own + _work(width[up], below[up]):
            width[up] += width[j]
            top[j] = up
        else:
            total += own
    for j in range(n - 1, -1, -1):
        top[j] = top[top[j]]
    return np.asarray(top), np.asarray(width), total


def _list_rows(const Py_ssize_t[::1] starts, const Py_ssize_t[::1] neighbours, columns, row_starts):
    # The walk of _tree again, from block to block.
    cdef Py_ssize_t n = starts.shape[0] - 1, count = len(columns) - 1, i, s, e
    cdef Py_ssize_t[::1] owner = np.repeat(np.arange(count), np.diff(columns))
    cdef Py_ssize_t[::1] rows = np.empty(row_starts[count], np.intp), filled = row_starts.copy()
    cdef Py_ssize_t[::1] parent = np.full(count, -1), seen = np.full(count, -1)
    with nogil:
        for i in range(n):
            s = owner[i]
            seen[s], rows[filled[s]] = i, i
            filled[s] += 1
            for e in range(starts[i], starts[i + 1]):
                s = owner[neighbours[e]]
                while seen[s] != i:
                    seen[s], rows[filled[s]] = i, i
                    filled[s] += 1
                    if parent[s] < 0:
                        parent[s] = owner[i]
                    s = parent[s]
    return np.asarray(rows)
