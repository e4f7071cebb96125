"""Prepare single rows for the regressions that place a change and name its nodes.

Blocks keep a test honest, but they cost information, and a change that is already known needs it.
"""

from typing import NamedTuple, Self

import numpy as np

from tvgl._changes._blocks import TINY
from tvgl._utils import Bools, Floats, Ints


class Stretch(NamedTuple):
    """Rows with columns of variance 1, no heavy tails, and 0 for a gap."""

    values: Floats
    seen: Bools
    counts: Ints  # of values, by column
    widths: Ints  # the same by row

    @classmethod
    def of(cls, rows: Floats) -> Self:
        """Return the stretch of rows in any units, in which NaN is a gap."""
        seen = ~np.isnan(rows)
        count = np.maximum(seen.sum(axis=0), 1)
        middle = np.take_along_axis(
            np.sort(rows, axis=0), np.stack([count - 1, count]) // 2, axis=0
        )
        values = np.where(seen, rows - middle.mean(axis=0), 0.0)
        values /= np.abs(values).sum(axis=0) / count + TINY
        widths = np.maximum(seen.sum(axis=1), 1)
        return cls(values, seen, count, widths)._weighted(np.einsum("ti,ti->t", values, values))

    def given(self, directions: Floats) -> Self:
        """Weigh the rows by their length in a factor model, and clip them.

        A row is then not discounted for the large factors that make it informative.
        """
        factors = self.values @ directions
        gram = factors.T @ factors + 1e-6 * np.eye(factors.shape[1])
        fitted = factors @ np.linalg.solve(gram, factors.T @ self.values)
        squares = np.square(self.values - fitted, out=fitted)
        squares *= self.seen
        precisions = self.counts / (squares.sum(axis=0) + 1e-3)
        weighted = self._weighted(squares @ precisions + (factors**2).sum(axis=1))
        np.clip(weighted.values, -4, 4, out=weighted.values)
        return weighted

    def _weighted(self, lengths: Floats) -> Self:
        """Give rows of these squared lengths their Student-t weights, at most 1."""
        energy = lengths / self.widths
        typical = np.sort(energy)[len(energy) // 2]
        weights = (energy > 0) / (energy + (4 / self.widths + 0.05) * typical + TINY)
        values = self.values * np.sqrt(weights / (weights.max() + TINY))[:, None]
        values *= np.sqrt(self.counts / (np.einsum("ti,ti->i", values, values) + TINY))
        return self._replace(values=values)
