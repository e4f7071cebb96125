"""Leave of each row only what its columns do together: its direction, or 0 if it is blank."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tvgl._series import Filter, Kinds, fit_filter, innovations, standardize
from tvgl._storage import saveable
from tvgl._utils import Floats, groups_of, in_blocks

_HALF_LIFE, _LEAST_VARIANCE = 15, 1e-6  # of a column's volatility
_REPEAT, _CLIP = 1e-4, 2.0  # standard deviations
_PRIOR_ROWS = 2  # for each column; without them, few rows would lose their states in whitening
_ROUNDS, _ROUNDS_WITH_GAPS, _FIRST_ROWS, _CELLS_AT_ONCE = 2, 5, 8, 1 << 21


@saveable
class TableUnits(NamedTuple):
    """What standardises one table. A column that never varies has a scale of NaN."""

    filter: Filter | None
    center: Floats
    scale: Floats

    @classmethod
    def of(cls, X: Floats, lags: int | None) -> Self:
        """Measure the rows, less what so many lags predict. None is "auto"."""
        filter_ = None if lags == 0 else fit_filter(X, lags, Kinds(X).totals)
        shocks = X if filter_ is None else innovations(X, filter_)[0]
        center, scale, active = standardize(shocks, len(X), "robust")
        varies = active & (np.fmin.reduce(X) < np.fmax.reduce(X))
        return cls(filter_, center, np.where(varies, scale, np.nan))

    def scores(self, X: Floats) -> Floats:
        """Return standardised rows, each from itself and earlier ones."""
        if self.filter is not None:
            low, high = np.fmin.accumulate(X), np.fmax.accumulate(X)
            X = innovations(X, self.filter, bounds=(2 * low - high, 2 * high - low))[0]
        return (X - self.center) / self.scale


def running_scores(X: Floats, lags: int | None) -> Floats:
    """Standardise a table of unknown units by its own earlier rows. The first few stay blank."""
    scores, stop = np.full(X.shape, np.nan), _FIRST_ROWS
    while (start := stop) < len(X):
        stop += start // 2
        scores[start:stop] = TableUnits.of(X[:start], lags).scores(X[:stop])[start:]
    return scores


def evened(scores: Floats) -> Floats:
    """Take out each row's size and each column's volatility so far, and blank a frozen feed."""
    rows = np.vstack([np.ones(scores.shape[1]), _unit(scores)])
    rows[2:][np.fmax.reduce(np.abs(np.diff(scores, axis=0)), axis=1) < _REPEAT] = np.nan
    squares = pd.DataFrame(rows**2).ewm(halflife=_HALF_LIFE, adjust=False, ignore_na=True)
    return _unit(rows / np.sqrt(squares.mean().to_numpy() + _LEAST_VARIANCE))[1:]


def fit_directions(rows: Floats) -> tuple[Floats, Floats]:
    """Return the symmetric matrix that whitens evened rows, as Tyler's does, and the directions."""
    # Gaps get seeded draws. At their expected values, a dead sensor's rows would look like a state.
    rng, p, weighted = np.random.default_rng(0), rows.shape[1], np.nan_to_num(rows)
    for _ in range(_ROUNDS_WITH_GAPS if np.isnan(rows).any() else _ROUNDS):
        scatter = weighted.T @ weighted + _PRIOR_ROWS * p * np.eye(p)
        values, vectors = np.linalg.eigh(scatter * p / scatter.trace())
        found = directions(rows, whitener := (vectors / np.sqrt(values)) @ vectors.T, rng)
        weighted = found @ ((vectors * np.sqrt(values)) @ vectors.T)
    return whitener, found.astype(np.float32)


def directions(rows: Floats, whitener: Floats, rng: np.random.Generator | None = None) -> Floats:
    """Whiten evened rows. A gap gets its conditional mean, or with ``rng`` a draw around that."""
    gaps, filled, p = np.isnan(rows), np.nan_to_num(rows), len(whitener)
    counts, precision = gaps.sum(axis=1), whitener @ whitener
    filled[counts > p - 2] = 0
    for count, alike in enumerate(groups_of(counts)[1 : p - 1], 1):
        for some in in_blocks(len(alike), _CELLS_AT_ONCE // (count**2 + p) + 1):
            missing = gaps[at := alike[some]].nonzero()[1].reshape(-1, count)
            noise = 0 if rng is None else rng.standard_normal((len(at), p))
            pull = np.take_along_axis((noise - filled[at] @ whitener) @ whitener, missing, axis=1)
            blocks = precision[missing[:, :, None], missing[:, None]]
            filled[at[:, None], missing] = np.linalg.solve(blocks, pull[..., None])[..., 0]
    return np.nan_to_num(_unit(_unit(filled @ whitener).clip(-_CLIP, _CLIP)), copy=False)


def _unit(rows: Floats) -> Floats:
    squares, counts = np.nansum(rows**2, axis=1), (rows == rows).sum(axis=1)
    return rows * np.sqrt(counts / np.where(squares > 0, squares, np.nan))[:, None]
