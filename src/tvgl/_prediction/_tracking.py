"""Follow the usual sizes of a cell's values and residuals, while the detector adapts."""

from typing import NamedTuple, Self

import numpy as np

from tvgl._kernels import exponential_sums
from tvgl._prediction._statistics import PARTING, SHIFT, UsualSizes
from tvgl._storage import saveable
from tvgl._utils import Bools, Floats

_MEANS = np.r_[SHIFT, PARTING]
# In rows: for the centre, the sizes of the values, offsets and residuals, and the running means'.
_MEMORIES = np.array([336] * 6 + [1000] * 3)[:, None, None]
_CLIP = 5.0  # usual sizes
_LEAST_SIZE = 1e-6  # a column may rest for years
_AWAY, _BACK = 6.0, 3.0  # usual offsets


@saveable
class Tally(NamedTuple):
    """Sums for each node over the rows since the last lesson, in the order of the memories.

    ``is_away`` marks the nodes whose alarm lasts until they come back to the others.
    """

    sums: Floats
    counts: Floats
    is_away: Bools

    @classmethod
    def none(cls, p: int) -> Self:
        """Return that of no rows."""
        return cls(np.zeros((len(_MEMORIES), p, 1)), np.zeros((p, 1)), np.zeros((p, 1), bool))

    def after(
        self, scores: Floats, series: Floats, offsets: Floats, residuals: Floats, statistics: Floats
    ) -> tuple[Floats, Self]:
        """Add some rows, given in their usual sizes. Return their scores with the alarms held."""
        terms = np.concatenate([[series, series, offsets], residuals, statistics[_MEANS]])
        np.clip(terms, -_CLIP, _CLIP, out=terms)
        terms[1:] **= 2
        terms[:, (gaps := np.isnan(series))] = 0
        # A running sum adds in one order, whatever the number of rows.
        exponential_sums(terms, sums := self.sums.copy(), 1)
        counts = self.counts + (~gaps).sum(axis=1, keepdims=True)

        # A forecast soon follows a step, though the value is still far from the other columns.
        sizes, times = np.abs(offsets), np.arange(2, series.shape[1] + 2)
        left = np.maximum(((scores > 1) & (sizes > _AWAY)) * times, self.is_away)
        if not left.any():
            return scores, self._replace(sums=sums, counts=counts)
        is_away = np.maximum.accumulate(left, 1) > np.maximum.accumulate((sizes < _BACK) * times, 1)
        scores = np.fmax(scores, is_away * sizes / _BACK)
        return scores, self._replace(sums=sums, counts=counts, is_away=is_away[:, -1:].copy())

    def applied(self, usual: UsualSizes) -> tuple[UsualSizes, Floats, Self]:
        """Return the usual sizes after these rows, how far the centres move, and an empty tally."""
        shares = self.sums / (_MEMORIES + self.counts)
        growth = np.sqrt((shares + _MEMORIES / (_MEMORIES + self.counts))[1:])
        of_values, of_offsets, of_residuals, of_means = np.split(growth, [1, 2, 5])
        statistics = usual.statistics.copy()
        statistics[_MEANS] *= of_means
        values, offsets = usual.values * of_values[0], usual.offsets * of_offsets[0]
        sizes = usual.residuals * of_residuals, statistics, values, offsets
        moved = UsualSizes(*(np.maximum(size, _LEAST_SIZE) for size in sizes))
        empty = self.none(len(self.counts))._replace(is_away=self.is_away)
        return moved, (shares[0] * usual.values)[:, 0], empty
