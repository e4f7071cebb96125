# A connected graph with any attainable degrees, whose edges join nodes that a guess holds close.


cdef void _tour(const Pair* guess, Py_ssize_t m, Py_ssize_t n, int* tour, int* room) noexcept nogil:
    # Each node starts as a cycle of its own. An edge between two cycles splices them, as it would
    # join two trees in Kruskal's algorithm. The cycles that remain are spliced at node 0.
    cdef int* parent = room
    cdef int* after = room + n
    cdef Py_ssize_t e
    cdef Pair pair
    for e in range(n):
        parent[e] = after[e] = <int>e
    for e in range(m + n):
        pair = guess[e] if e < m else Pair(0, <int>(e - m))
        if _root(parent, pair.i) != _root(parent, pair.j):
            parent[_root(parent, pair.j)] = _root(parent, pair.i)
            after[pair.i], after[pair.j] = after[pair.j], after[pair.i]
    for e in range(n):
        tour[e] = after[tour[e - 1]] if e else 0


cdef Py_ssize_t _ring(
    const double[::1] degrees, const int* tour, Pair* pairs, double* weights
) noexcept nogil:
    # The nodes are arcs of a circle, as long as their degrees. Each point is joined to the point
    # one largest degree further on: never its own arc, and repeated jumps always reach the largest
    # arc. Returns the number of pairs, which is at most 2 * n + 2. They may repeat.
    cdef Py_ssize_t n = degrees.shape[0], m = 0, here = 0, there = 0, i
    cdef double total = 0, jump = 0, left_here, left_there, length
    for i in range(n):
        total, jump = total + degrees[i], max(jump, degrees[i])
    left_here, left_there = degrees[tour[0]], degrees[tour[0]] - jump
    while here < n and m < 2 * n + 2:
        while left_there <= 0:
            there = (there + 1) % n
            left_there += degrees[tour[there]]
        length = min(left_here, left_there)
        if here != there and length > 1e-14 * total:
            pairs[m], weights[m] = Pair(tour[here], tour[there]), length / 2
            m += 1
        left_here, left_there = left_here - length, left_there - length
        if left_here == 0:
            here += 1
            left_here = degrees[tour[here % n]]
    return m
