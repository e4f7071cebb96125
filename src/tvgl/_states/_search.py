"""Find a given number of states: group short blocks of rows, and refine the groups by EM."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, ward
from scipy.ndimage import gaussian_filter1d

from tvgl._states._chain import row_scores, smoothed
from tvgl._states._evidence import evidence_of, fit_states
from tvgl._utils import Bools, Floats, Ints, in_blocks

ROWS_PER_STATE = 30  # at the least
_BLOCK = 10  # rows
_NEAR_BLOCKS = 2  # are alike whatever the state, if rows are autocorrelated
_BLOCKS_AT_ONCE = 25
_SAMPLE_ROWS, _STRETCH = 6000, 250
_SPARE_STATES = 3
_MOST_ROUNDS, _DESCENT_ROUNDS = 8, 3
_SETTLED = 0.005  # the share of the rows that a round moves


class Fit(NamedTuple):
    """The states' precisions, and for each row and state its log likelihood and its chance."""

    precisions: Floats
    evidence: Floats
    chances: Floats


@dataclass(frozen=True)
class Search:
    """The directions of some tables, end to end. Only the ``used`` rows are learned from.

    ``tables`` has each row's table, and ``cuts`` the rows that do not follow the one before.
    """

    U: Floats
    tables: Ints
    cuts: Ints
    used: Bools
    inflation: float = 1.0

    @classmethod
    def of(cls, U: Floats, lengths: list[int]) -> Self:
        """Return that of whole tables of these lengths."""
        tables, cuts = np.arange(len(lengths)).repeat(lengths), np.cumsum(lengths)[:-1]
        return cls(U.astype(np.float32), tables, cuts, np.any(U, axis=1))

    def split(self, values: Any) -> list[Any]:
        """Cut a value for each row into the unbroken runs of rows."""
        return np.split(values, self.cuts)

    def sample(self) -> Self:
        """Return stretches of the tables that are few enough to compare all their blocks."""
        if len(self.U) <= _SAMPLE_ROWS:
            return self
        runs = self.split(np.arange(len(self.U)))
        stretches = [rows[some] for rows in runs for some in in_blocks(len(rows), _STRETCH)]
        # At random, since even steps could fall in with a cycle.
        order = np.random.default_rng(0).permutation(len(stretches))
        sizes = np.array([self.used[stretches[at]].sum() for at in order])
        chosen = [
            stretches[at] for at in sorted(order[(sizes.cumsum() <= _SAMPLE_ROWS) & (sizes > 0)])
        ]
        rows, cuts = np.concatenate(chosen), np.cumsum([*map(len, chosen)])[:-1]
        return type(self)(self.U[rows], self.tables[rows], cuts, self.used[rows], self.inflation)

    def states(self, k: int) -> tuple[Floats, Ints]:
        """Return the precisions of ``k`` states in the order of appearance, and each row's."""
        if k == 1:
            return np.eye(self.U.shape[1])[None], np.zeros(len(self.U), np.intp)
        fit = (sample := self.sample())._best(k)
        if sample is not self:
            start = self._chances(evidence_of(self.U, fit.precisions, self.inflation))
            fit = self._whole([self._refined(start)], start)
        labels, order = pd.factorize(fit.chances.argmax(axis=1))
        if len(order) < k:
            raise ValueError(f"The rows cannot be split into {k} states. Ask for fewer.")
        return fit.precisions[order], labels

    def descent(self, most: int) -> Iterator[Fit]:
        """Yield fits of so many states and of ever fewer, dropping the one that is least missed."""
        chances = self._groups(most)
        for k in range(most, 1, -1):
            yield (fit := self._refined(chances, _DESCENT_ROUNDS))
            others = (np.delete(fit.evidence, state, axis=1) for state in range(k))
            chances = self._chances(max(others, key=self._total))

    def scores(self, evidence: Floats) -> Floats:
        """Return each row's log likelihood given the earlier rows of its run."""
        return np.concatenate([*map(row_scores, self.split(evidence))])

    def _best(self, k: int) -> Fit:
        """Start once with ``k`` groups and once with more, and return the better fit."""
        start = self._groups(k)
        pruned = next(fit for fit in self.descent(k + _SPARE_STATES) if len(fit.precisions) == k)
        return self._whole([self._refined(start), self._refined(pruned.chances)], start)

    def _whole(self, fits: list[Fit], start: Floats) -> Fit:
        """Return the best fit that lost no state. In noise all may, and then the start stands."""
        whole = [
            fit
            for fit in fits
            if np.bincount(fit.chances[self.used].argmax(1), minlength=start.shape[1]).min()
            >= _BLOCK
        ]
        if not whole:
            return self._refined(start, 1)._replace(chances=start)
        return max(whole, key=lambda fit: self._total(fit.evidence))

    def _refined(self, chances: Floats, rounds: int = _MOST_ROUNDS) -> Fit:
        """Fit the states to the rows, and the rows to the states, in turn."""
        for _ in range(rounds):
            precisions, evidence = fit_states(self.U, chances.T * self.used, self.inflation)
            before, chances = chances, self._chances(evidence)
            if np.abs(chances - before).sum() / 2 < _SETTLED * len(chances):
                break
        return Fit(precisions, evidence, chances)

    def _chances(self, evidence: Floats) -> Floats:
        return np.concatenate([*map(smoothed, self.split(evidence * self.used[:, None]))])

    def _total(self, evidence: Floats) -> float:
        return self.scores(evidence * self.used[:, None]).sum()

    def _groups(self, k: int) -> Floats:
        """Return a first guess at the chances, from Ward's clusters of the blocks."""
        labels = fcluster(ward(self._places[:, : k - 1]), k, "maxclust") - 1
        return np.eye(k)[labels[self._blocks]]

    @cached_property
    def _blocks(self) -> Ints:
        """The block of each row, which holds so many used rows of one run."""
        firsts = [used & (used.cumsum() % _BLOCK == 1) for used in self.split(self.used)]
        return np.maximum(np.concatenate(firsts).cumsum() - 1, 0)

    @cached_property
    def _places(self) -> Floats:
        """Coordinates in which blocks are near if their pairs of columns have like products."""
        U, blocks = self.U[self.used], self._blocks[self.used]
        starts = np.flatnonzero(np.diff(blocks, prepend=-1, append=-1))
        n, squares = len(starts) - 1, U**2
        kernel = np.empty((n, n))
        for some in in_blocks(n, _BLOCKS_AT_ONCE):
            rows = slice(starts[some.start], starts[min(some.stop, n)])
            products = (U[rows] @ U.T) ** 2 - squares[rows] @ squares.T
            products = np.add.reduceat(products, starts[:-1], axis=1)
            kernel[some] = np.add.reduceat(products, starts[:-1][some] - rows.start)
        sizes = np.sqrt(np.maximum(kernel.diagonal(), 1))
        kernel /= sizes * sizes[:, None]
        runs = self.cuts.searchsorted(self.used.nonzero()[0][starts[:-1]], "right")
        apart = np.abs(np.arange(n) - np.arange(n)[:, None])
        kernel[(apart <= _NEAR_BLOCKS) & (runs == runs[:, None])] = 0
        # A block alone is too noisy, so each is blurred with its neighbours in its run.
        for _ in range(2):
            parts = np.split(kernel, np.flatnonzero(np.diff(runs)) + 1)
            kernel = np.vstack([gaussian_filter1d(part, 1, axis=0) for part in parts]).T
        values, vectors = np.linalg.eigh(kernel)
        return vectors[:, ::-1] * np.sqrt(np.abs(values[::-1]))
