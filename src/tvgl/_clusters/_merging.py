"""Merge clusters two at a time, for as long as some score allows."""

from collections.abc import Callable

import numpy as np

from tvgl._utils import Floats, Ints, in_blocks

# Takes some clusters, the sizes and the tables. Returns their scores with all; -inf forbids.
Score = Callable[[slice, Floats, list[Floats]], Floats]


def merge_greedily(labels: Ints, tables: list[Floats], score: Score, fewest: int) -> Ints:
    """Return the labels, from 0, after merging the pairs of highest score.

    ``tables`` hold symmetric sums between clusters, and are overwritten.
    """
    k = len(tables[0])
    sizes, numbers = np.bincount(labels, minlength=k).astype(np.float64), np.arange(k)
    scores = np.vstack([score(some, sizes, tables) for some in in_blocks(k, 256)])
    np.fill_diagonal(scores, -np.inf)
    for _ in range(k - fewest):
        kept, gone = sorted(divmod(int(scores.argmax()), k))
        if scores[kept, gone] == scores[gone, kept] == -np.inf:
            break
        numbers[numbers == gone] = kept
        sizes[kept] += sizes[gone]
        for table in tables:
            table[kept] += table[gone]
            table[:, kept] += table[:, gone]
        latest = score(slice(kept, kept + 1), sizes, tables)[0]
        scores[kept] = scores[:, kept] = np.where(numbers == np.arange(k), latest, -np.inf)
        scores[gone] = scores[:, gone] = scores[kept, kept] = -np.inf
    return np.unique(numbers, return_inverse=True)[1][labels]
