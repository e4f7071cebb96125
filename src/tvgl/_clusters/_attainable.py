"""Which clusters can have given degrees."""

from bisect import bisect_left, bisect_right

import numpy as np

from tvgl._utils import Floats, Ints


def is_attainable(degrees: Floats) -> bool:
    """Return whether some connected graph has these degrees."""
    return len(degrees) > 1 and bool(2 * degrees.max() <= degrees.sum() * (1 + 1e-14))


def attainable_partition(degrees: Floats, n_clusters: int) -> Ints | None:
    """Return labels under which every cluster's degrees are attainable, if best fit finds some."""
    labels = np.zeros(len(degrees), dtype=np.intp)
    waiting = np.argsort(degrees, kind="stable").tolist()
    for cluster in range(n_clusters):
        members = waiting[-1:]
        del waiting[-1:]
        while not is_attainable(degrees[members]):
            if not waiting:
                return None
            shortfall = 2 * degrees[members[0]] - degrees[members].sum()
            enough = bisect_left(waiting, shortfall * (1 - 1e-14), key=degrees.item)
            # The last of its equals, since taking the first would move the whole list each time.
            degree = degrees[waiting[min(enough, len(waiting) - 1)]]
            members.append(waiting.pop(bisect_right(waiting, degree, key=degrees.item) - 1))
        labels[members] = cluster
    # The rest are no larger than the largest node, so they can join it in cluster 0.
    return labels
