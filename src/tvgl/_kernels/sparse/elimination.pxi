# The pattern of a Cholesky factor, with its columns grouped into dense blocks, the supernodes.
# See Liu, "The Role of Elimination Trees in Sparse Factorization" (1990).

import numpy as np

cdef enum:
    WIDEST = 128  # columns of a block

# In the time of a floating-point operation: the calls for one block, and moving one entry.
cdef double CALL_WORK = 1e5, MOVE_WORK = 60


def dense_pattern(Py_ssize_t n):
    """Return what ``sparse_pattern`` does, for a matrix with no zeros."""
    columns = np.append(np.arange(0, n, WIDEST), n)
    rows = [np.arange(column, n) for column in columns]
    row_starts = np.cumsum([0, *map(len, rows)])[:len(columns)]
    return np.arange(n), columns, row_starts, np.concatenate(rows), float(n) ** 3, True


def sparse_pattern(ends, order, double most_entries=np.inf):
    """Return the pattern for a matrix with entries at these pairs, eliminated in ``order``.

    That is an order with the same fill in which each block's columns are adjacent; where each
    block's columns start; where its rows start in the next array; all the rows; the operations to
    factorise and invert; and whether any pair fits. Over ``most_entries``, it raises MemoryError.
    """
    if not len(order) or not np.array_equal(np.sort(order), np.arange(len(order))):
        raise ValueError("The order must list each node once.")
    parent, below = _tree(*_earlier_neighbours(ends, order), most_entries)
    tops, widths, work = _merge(parent, below)
    order = order[np.argsort(tops, kind="stable")]
    tops = np.bincount(tops).nonzero()[0]
    columns = np.append(0, widths[tops].cumsum())
    row_starts = np.append(0, (widths[tops] + below[tops]).cumsum())
    rows = _list_rows(*_earlier_neighbours(ends, order), columns, row_starts)
    return order, columns, row_starts, rows, work, False


def _earlier_neighbours(const int[:, ::1] ends, order):
    # The strict lower triangle of the reordered matrix, as a linked list for each row: the first
    # entry of each row, and each entry's column and successor. -1 ends a list.
    cdef const Pair* pairs = _checked_pairs(ends, len(order))
    cdef Py_ssize_t[::1] place = np.argsort(order), first = np.full(len(order), -1)
    cdef Py_ssize_t[:, ::1] entries = np.empty((ends.shape[0], 2), np.intp)
    cdef Py_ssize_t e, i, j
    for e in range(ends.shape[0]):
        i, j = place[pairs[e].i], place[pairs[e].j]
        entries[e, 0], entries[e, 1], first[max(i, j)] = min(i, j), first[max(i, j)], e
    return first, entries


def _tree(const Py_ssize_t[::1] first, const Py_ssize_t[:, ::1] entries, double most_entries):
    # Each column's parent in the elimination tree, and its number of entries under the diagonal.
    # Row i of the factor has an entry in each column on the way from a neighbour up to i.
    cdef Py_ssize_t n = first.shape[0], count = n, i, j, e
    cdef Py_ssize_t[::1] parent = np.full(n, -1), below = np.zeros(n, np.intp), seen = np.arange(n)
    with nogil:
        for i in range(n):
            e = first[i]
            while e >= 0 and count <= most_entries:
                j, e = entries[e, 0], entries[e, 1]
                while seen[j] != i:
                    seen[j] = i
                    below[j] += 1
                    count += 1
                    if parent[j] < 0:
                        parent[j] = i
                    j = parent[j]
    if count > most_entries:
        raise MemoryError(f"The factor has over {most_entries:,.0f} entries.")
    return np.asarray(parent), np.asarray(below)


cdef inline double _work(double width, double below) noexcept nogil:
    cdef double operations = width * (width * width + 3 * below * (width + below))
    return operations + MOVE_WORK * (below + width) * (below + width) + CALL_WORK


def _merge(const Py_ssize_t[::1] parent, const Py_ssize_t[::1] below):
    # Joins a block to its parent's wherever the zeros that this stores cost less than it saves.
    # Returns the last column of each column's block, the widths at those, and the total work.
    cdef Py_ssize_t n = parent.shape[0], j, up, both
    cdef Py_ssize_t[::1] top = np.arange(n), width = np.ones(n, np.intp)
    cdef double own, total = 0
    for j in range(n):
        own, up = _work(width[j], below[j]), parent[j]
        both = width[j] + width[up] if up >= 0 else WIDEST + 1
        if both <= WIDEST and _work(both, below[up]) < own + _work(width[up], below[up]):
            width[up], top[j] = both, up
        else:
            total += own
    for j in range(n - 1, -1, -1):
        top[j] = top[top[j]]
    return np.asarray(top), np.asarray(width), total


def _list_rows(const Py_ssize_t[::1] first, const Py_ssize_t[:, ::1] entries, columns, row_starts):
    # The walk of _tree again, from block to block.
    cdef Py_ssize_t n = first.shape[0], count = len(columns) - 1, i, s, e
    cdef Py_ssize_t[::1] owner = np.repeat(np.arange(count), np.diff(columns))
    cdef Py_ssize_t[::1] rows = np.empty(row_starts[count], np.intp), filled = row_starts.copy()
    cdef Py_ssize_t[::1] parent = np.full(count, -1), seen = np.full(count, -1)
    with nogil:
        for i in range(n):
            s, e = owner[i], first[i]
            seen[s], rows[filled[s]] = i, i
            filled[s] += 1
            while e >= 0:
                s, e = owner[entries[e, 0]], entries[e, 1]
                while seen[s] != i:
                    seen[s], rows[filled[s]] = i, i
                    filled[s] += 1
                    if parent[s] < 0:
                        parent[s] = owner[i]
                    s = parent[s]
    return np.asarray(rows)
