"""Lay rows out among the absent ones."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tvgl._tables._clock import Clock
from tvgl._utils import Floats, Ints


class Grid(NamedTuple):
    """Where the given rows stand, and for all rows, their steps from the last and their ticks."""

    places: Ints
    spans: Floats
    ticks: Floats | None

    @classmethod
    def of(cls, clock: Clock, dates: pd.Index | None, n_rows: int) -> Self:
        """Return the grid of so many rows."""
        if dates is None:
            return cls(np.arange(n_rows), np.ones(n_rows), None)
        places, ticks = clock.positions(dates), clock.ticks(dates)
        rows = np.arange(places[-1] + 1)
        spans = np.diff(np.interp(rows, places, clock.spans(dates).cumsum()), prepend=0)
        return cls(places, spans, None if ticks is None else np.interp(rows, places, ticks))

    @property
    def times(self) -> Floats:
        """The steps up to each row, in which a closure is one."""
        return self.spans.cumsum()

    @property
    def length(self) -> float:
        """The steps that the rows cover, with their closures."""
        return float(self.spans.sum() if self.ticks is None else np.ptp(self.ticks) + 1)


def with_absent_rows(values: Floats, places: Ints) -> Floats:
    """Return the rows at these places, with rows of gaps between them."""
    if places[-1] < len(values):
        return values
    rows = np.full((places[-1] + 1, values.shape[1]), np.nan)
    rows[places] = values
    return rows
