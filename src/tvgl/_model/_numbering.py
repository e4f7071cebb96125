"""Keep cluster numbers steady from frame to frame."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from tvgl._utils import Ints


def align_labels(labels: Ints, known: Ints, n_clusters: int) -> Ints:
    """Renumber ``labels`` so that the most nodes keep their ``known`` number (-1 if none).

    Clusters with no history are numbered in the order of their first nodes.
    """
    _, first, labels = np.unique(labels, return_index=True, return_inverse=True)
    labels = first.argsort().argsort()[labels]
    seen = (known >= 0) & (known < n_clusters)
    overlap = np.zeros((len(first), n_clusters))
    np.add.at(overlap, (labels[seen], known[seen]), 1)
    return linear_sum_assignment(overlap, maximize=True)[1][labels]
