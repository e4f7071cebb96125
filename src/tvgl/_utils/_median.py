"""A median for the small arrays of a frame, on which NumPy's takes ten times as long."""

import numpy as np

from tvgl._utils._pairs import Floats


def median(values: Floats) -> float:
    """Return the median of one or more numbers, none of them NaN."""
    ordered, count = np.sort(values), len(values)
    return float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2
