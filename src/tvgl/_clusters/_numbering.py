"""Keep cluster numbers steady from frame to frame."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from tvgl._utils import Ints


def align_labels(labels: Ints, known: Ints, n_numbers: int, reuse: bool) -> Ints:
    """Renumber ``labels`` so that the most nodes keep their ``known`` number (-1 if none).

    A cluster with no history takes a spare number below ``n_numbers`` if it may ``reuse`` one, and
    otherwise the next from there. Such clusters are numbered in the order of their first nodes.
    """
    seen = (known >= 0) & (known < n_numbers)
    if seen.all() and _are_alike(labels, known):
        return known
    _, first, labels = np.unique(labels, return_index=True, return_inverse=True)
    labels = first.argsort().argsort()[labels]
    if not seen.any():  # spares a table of clusters by clusters
        return labels if reuse else n_numbers + labels
    numbers = np.arange(n_numbers) if reuse else np.unique(known[seen])
    cells = labels[seen] * len(numbers) + numbers.searchsorted(known[seen])
    overlap = np.bincount(cells, minlength=len(first) * len(numbers)).reshape(len(first), -1)
    clusters, places = linear_sum_assignment(overlap, maximize=True)
    matched = reuse | (overlap[clusters, places] > 0)
    assigned = np.full(len(first), -1)
    assigned[clusters[matched]] = numbers[places[matched]]
    assigned[assigned < 0] = n_numbers + np.arange(len(first) - matched.sum())
    return assigned[labels]


def _are_alike(labels: Ints, known: Ints) -> bool:
    """Return whether they are the same clusters."""
    numbers = np.full(labels.max() + 1, -1)
    numbers[labels] = known
    return bool((numbers[labels] == known).all()) and len({*numbers.tolist()}) == len(numbers)
