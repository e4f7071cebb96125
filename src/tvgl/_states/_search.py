"""Find a given number of states: group short blocks of rows, and refine the groups by EM."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, ward
from scipy.ndimage import gaussian_filter1d

from tvgl._states._chain import row_scores, smoothed
from tvgl._states._evidence import fit_states, weigh
from tvgl._utils import Bools, Floats, Ints, groups_of, in_blocks

ROWS_PER_STATE = 20  # at the least
_BLOCK, _STRETCH, _SAMPLE = 10, 250, 6000  # rows
_NEAR_BLOCKS = 2  # are alike whatever the state, if rows are autocorrelated
_SPARE_COORDINATES = 0, 1, 3  # of each start
_ROUNDS, _ROUGH_ROUNDS, _SETTLED = 8, 4, 0.005  # the last is the share of rows that a round moves


class Fit(NamedTuple):
    """The states' precisions, and for each row and state its log likelihood and its chance."""

    precisions: Floats
    evidence: Floats
    chances: Floats


@dataclass(frozen=True)
class Search:
    """Directions, with the table and the unbroken run of each. The ``used`` are learned from."""

    U: Floats
    tables: Ints
    runs: Ints
    used: Bools
    inflation: float

    def sample(self) -> Self:
        """Return few enough rows to compare all blocks. Even steps could fall in with a cycle."""
        if self.used.sum() <= _SAMPLE:
            return self
        stretches = _pieces(self.runs, self.used, _STRETCH)
        order = np.random.default_rng(0).permutation(stretches[-1] + 1)
        taken = order[np.bincount(stretches, self.used)[order].cumsum() <= _SAMPLE]
        rows = np.isin(stretches, taken)
        runs = pd.factorize(stretches[rows])[0]
        return type(self)(self.U[rows], self.tables[rows], runs, self.used[rows], self.inflation)

    def best_fit(self, k: int) -> Fit:
        """Return the best of some starts. In noise all may lose a state; then the first stands."""
        if k == 1:
            return self._refined(np.ones((len(self.U), 1)), 1)
        if (sample := self.sample()) is self:
            starts = [self._groups(k, spare) for spare in _SPARE_COORDINATES]
        else:
            evidence = [weigh(self.U, each)[1] for each in sample.best_fit(k).precisions]
            starts = [self._chances(np.transpose(evidence) / self.inflation)]
        fits = [self._refined(start, _ROUNDS) for start in starts]
        fits = [f for f in fits if np.bincount(f.chances.argmax(1), self.used, k).min() >= _BLOCK]
        fits = fits or [self._refined(starts[0], 1)._replace(chances=starts[0])]
        return max(fits, key=lambda fit: self.scores(fit.evidence).sum())

    def rough_fit(self, k: int) -> Fit:
        """Return that of one start and a few rounds."""
        return self._refined(self._groups(k, 0), _ROUGH_ROUNDS)

    def scores(self, evidence: Floats) -> Floats:
        """Return each row's log likelihood given the earlier rows of its run."""
        return np.concatenate([row_scores(evidence[run]) for run in groups_of(self.runs)])

    def _chances(self, evidence: Floats) -> Floats:
        known = evidence * self.used[:, None]
        return np.concatenate([smoothed(known[run]) for run in groups_of(self.runs)])

    def _refined(self, chances: Floats, rounds: int) -> Fit:
        for _ in range(rounds):
            precisions, evidence = fit_states(self.U, chances.T * self.used / self.inflation)
            before, chances = chances, self._chances(evidence := evidence / self.inflation)
            if np.abs(chances - before).sum() / 2 < _SETTLED * len(chances):
                break
        return Fit(precisions, evidence, chances)

    def _groups(self, k: int, spare: int) -> Floats:
        labels = fcluster(ward(self._places[:, : k - 1 + spare]), k, "maxclust") - 1
        return np.eye(k)[labels[_pieces(self.runs, self.used, _BLOCK)]]

    @cached_property
    def _places(self) -> Floats:
        """Coordinates in which blocks are near if their pairs of columns have like products."""
        U, blocks = self.U[self.used], _pieces(self.runs, self.used, _BLOCK)[self.used]
        numbers, starts = np.unique(blocks, return_index=True)
        squares, runs = U**2, self.runs[self.used][starts]
        products = ((U[r] @ U.T) ** 2 - squares[r] @ squares.T for r in in_blocks(len(U), _STRETCH))
        kernel = np.vstack([np.add.reduceat(rows, starts, axis=1) for rows in products])
        kernel = np.add.reduceat(kernel, starts, dtype=float)
        kernel /= np.sqrt(np.outer(*[np.maximum(kernel.diagonal(), 1)] * 2))
        kernel[(abs(numbers - numbers[:, None]) <= _NEAR_BLOCKS) & (runs == runs[:, None])] = 0
        for _ in range(2):  # a block alone is too noisy, so it is blurred within its run
            kernel = np.vstack([gaussian_filter1d(kernel[r], 1, axis=0) for r in groups_of(runs)]).T
        values, vectors = np.linalg.eigh(kernel)
        return vectors[:, ::-1] * np.sqrt(np.abs(values[::-1]))


def _pieces(runs: Ints, used: Bools, size: int) -> Ints:
    """Return each row's piece, which holds so many used rows of one run."""
    firsts = [used[run] & (used[run].cumsum() % size == 1) for run in groups_of(runs)]
    return np.maximum(np.concatenate(firsts).cumsum() - 1, 0)
