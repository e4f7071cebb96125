"""Notice a sensor that repeats one value for far longer than it ever did."""

from typing import NamedTuple, Self

import numpy as np

from tvgl._storage import saveable
from tvgl._utils import Floats, Ints

_LEAST_EXCESS = 4  # rows beyond the longest normal run


@saveable
class Repeats(NamedTuple):
    """Each column's latest value, and how many times in a row it has come. Gaps do not count."""

    value: Floats
    times: Ints

    @classmethod
    def none(cls, p: int) -> Self:
        """Return the state before any row."""
        return cls(np.full(p, np.nan), np.zeros(p, np.intp))

    def after(self, values: Floats) -> tuple[Ints, Self]:
        """Return the count at each of some further rows, and the state after them."""
        values = np.vstack([self.value, values])
        seen, held = values == values, last_values(values)
        totals = self.times + seen[1:].cumsum(axis=0)
        begins = seen[1:] & (held[1:] != held[:-1])
        counts = totals - np.maximum.accumulate(begins * (totals - 1))
        return counts, self._replace(value=held[-1].copy(), times=counts[-1].copy())


def last_values(X: Floats) -> Floats:
    """Return the rows with each gap filled by the value before it."""
    sources = np.maximum.accumulate(~np.isnan(X) * np.arange(len(X))[:, None])
    return np.take_along_axis(X, sources, axis=0)


def held_values(X: Floats, level: Floats | float = np.nan) -> Floats:
    """Fill each gap with the last value before it, or else with the column's first or its level."""
    seen = ~np.isnan(X)
    if seen.all():
        return X
    held, first = last_values(X), X[seen.argmax(axis=0), np.arange(X.shape[1])]
    return np.where(np.isnan(held), np.where(np.isnan(first), level, first), held)


def stuck_scores(counts: Ints, longest: Ints) -> Floats:
    """Return scores that pass 1 when a run is twice as long as the ``longest`` normal one."""
    return np.sqrt(np.maximum(counts - longest, 0) / np.maximum(longest, _LEAST_EXCESS))
