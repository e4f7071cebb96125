"""Check the degrees that were asked for."""

import numpy as np
from numpy.typing import ArrayLike

from tvgl._clusters import attainable_partition, is_attainable
from tvgl._utils import Floats

_MAX_DEGREE_RATIO = 1e6


def check_degrees(degree: ArrayLike | None, p: int, n_clusters: int) -> Floats | None:
    """Return one degree per node, if a graph with ``n_clusters`` components can have them."""
    if p < 2 * n_clusters:
        fix = f"Use at most {p // 2} cluster(s)." if p > 1 else "Pass at least two columns."
        raise ValueError(
            f"n_clusters={n_clusters} is more than half of the {p} nodes, and every cluster needs "
            f"at least two. {fix}"
        )
    if degree is None:
        return None
    degrees = np.asarray(degree)
    if degrees.dtype.kind not in "iuf" or degrees.shape not in ((), (p,)):
        raise ValueError(f"degree must be a number, one number for each of the {p} nodes, or None.")
    degrees = np.full(p, degrees, dtype=np.float64)
    if not ((degrees >= 1e-100) & (degrees <= 1e100)).all():
        raise ValueError("degree must be positive and finite. Drop a column to leave its node out.")
    if degrees.max() > _MAX_DEGREE_RATIO * degrees.min():
        raise ValueError(
            f"The largest degree may be at most {_MAX_DEGREE_RATIO:g} times the least."
        )
    if not is_attainable(degrees):
        raise ValueError(
            f"No graph has these degrees: the largest, {degrees.max():g} at node "
            f"{degrees.argmax()}, exceeds the sum of the others. Lower it to at most "
            f"{degrees.sum() - degrees.max():g}."
        )
    if attainable_partition(degrees, n_clusters) is None:
        raise ValueError(
            f"Found no graph with these degrees and {n_clusters} components: in each, no degree "
            "may exceed the sum of the others. Use more even degrees or fewer clusters."
        )
    return degrees
