"""Heavy-tailed rows whose clusters are known."""

import numpy as np
from numpy.typing import ArrayLike


def planted(labels: ArrayLike, n_rows: int, seed: int, loading: float = 0.8) -> np.ndarray:
    """Return rows of 0.5 × a common factor + ``loading`` × the cluster's factor + unit noise.

    Each row is divided by one √(χ²₄/4). ``labels`` holds a cluster per node, or per row and node.
    A node labelled -1 is a loner, with no cluster's factor.
    """
    labels = np.asarray(labels)
    labels = np.broadcast_to(labels, (n_rows, labels.shape[-1]))
    rng = np.random.default_rng(seed)
    common = rng.standard_normal((n_rows, 1))
    factors = rng.standard_normal((n_rows, max(labels.max(), 0) + 1))
    own = np.where(labels < 0, 0.0, np.take_along_axis(factors, labels, axis=1))
    rows = 0.5 * common + loading * own + rng.standard_normal(labels.shape)
    return rows / np.sqrt(rng.chisquare(4, (n_rows, 1)) / 4)
