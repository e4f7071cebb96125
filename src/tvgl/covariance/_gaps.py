"""What a covariance says about the values that are missing."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from tvgl._utils import Bools, Floats, Ints

# The rows that lack the same columns, and those columns.
Patterns = list[tuple[Ints, Ints]]


def inverse(matrix: Floats) -> Floats:
    """Return the inverse of a positive definite matrix, and infinities for any other."""
    factor, failed = dpotrf(matrix)
    if failed:
        return np.full_like(matrix, np.inf)
    root = dtrtri(factor)[0]
    return root @ root.T


def group_rows(gaps: Bools) -> Iterator[tuple[Ints, Bools]]:
    """Yield the rows that share each set of missing columns, and that set."""
    groups: dict[bytes, list[int]] = {}
    for row, missing in enumerate(gaps):
        groups.setdefault(missing.tobytes(), []).append(row)
    for rows in groups.values():
        yield np.array(rows), gaps[rows[0]]


def gap_patterns(gaps: Bools) -> Patterns:
    """Return the groups of rows that lack something."""
    return [(rows, np.flatnonzero(lacks)) for rows, lacks in group_rows(gaps) if lacks.any()]


def complete(
    residuals: Floats, precision: Floats, patterns: Patterns, weights: Floats | None = None
) -> tuple[Floats, Floats]:
    """Put each gap's conditional mean in its place, and total the gaps' conditional scatter."""
    unseen = np.zeros_like(precision)
    if not patterns:
        return residuals, unseen
    pull = -np.nan_to_num(residuals) @ precision
    for rows, missing in patterns:
        block, cells = (missing[:, None], missing), (rows[:, None], missing)
        conditional = inverse(precision[block])
        residuals[cells] = pull[cells] @ conditional
        unseen[block] += (len(rows) if weights is None else weights[rows].sum()) * conditional
    return residuals, unseen
