"""Keep cluster numbers steady from frame to frame."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from tvgl._utils import Ints


def align_labels(labels: Ints, known: Ints, n_numbers: int, reuse: bool) -> Ints:
    """Renumber ``labels`` so that the most nodes keep their ``known`` number (-1 if none).

    A cluster with no history takes a spare number below ``n_numbers`` if it may ``reuse`` one, and
    otherwise the next from there. Such clusters are numbered in the order of their first nodes.
    """
    _, first, labels = np.unique(labels, return_index=True, return_inverse=True)
    labels = first.argsort().argsort()[labels]
    seen = (known >= 0) & (known < n_numbers)
    numbers = np.arange(n_numbers) if reuse else np.unique(known[seen])
    overlap = np.zeros((len(first), len(numbers)))
    np.add.at(overlap, (labels[seen], numbers.searchsorted(known[seen])), 1)
    clusters, places = linear_sum_assignment(overlap, maximize=True)
    matched = reuse | (overlap[clusters, places] > 0)
    assigned = np.full(len(first), -1)
    assigned[clusters[matched]] = numbers[places[matched]]
    assigned[assigned < 0] = n_numbers + np.arange(len(first) - matched.sum())
    return assigned[labels]
