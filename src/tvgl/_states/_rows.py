"""Leave of each row only what its columns do together.

The result is a *direction*: a row of mean square 1, in which the columns are uncorrelated over all
rows together. It is 0 for a row that says nothing.
"""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tvgl._model import Frame
from tvgl._series import Filter, Kinds, fit_filter, innovations, standardize
from tvgl._storage import saveable
from tvgl._utils import Floats, groups_of, in_blocks

_HALF_LIFE = 15  # rows, of a column's volatility
_LEAST_VARIANCE = 1e-6
_REPEAT = 1e-4  # standard deviations, within which a row is the one before it
_PRIOR_ROWS = 0.1  # of uncorrelated columns, for each column
_ROUNDS, _ROUNDS_WITH_GAPS = 2, 5
_FIRST_ROWS, _GROWTH = 8, 1.5
_CELLS_AT_ONCE = 1 << 21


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
        varies = np.fmin.reduce(X) < np.fmax.reduce(X)
        X = X if filter_ is None else innovations(X, filter_)[0]
        center, scale, active = standardize(X, len(X), "robust")
        return cls(filter_, center, np.where(active & varies, scale, np.nan))

    def scores(self, X: Floats) -> Floats:
        """Return standardised rows, each from itself and earlier ones."""
        if self.filter is not None:
            low, high = np.fmin.accumulate(X), np.fmax.accumulate(X)
            X = innovations(X, self.filter, bounds=(2 * low - high, 2 * high - low))[0]
        return (X - self.center) / self.scale

    def described(self, frame: Frame) -> Frame:
        """Return a frame of standardised rows as one of the table's own."""
        scale = np.nan_to_num(self.scale, nan=1.0)
        center = self.center + scale * frame.center
        return replace(frame, center=center, scale=scale * frame.scale, _filter=self.filter)


def running_scores(X: Floats, lags: int | None) -> Floats:
    """Standardise a table of unknown units by its own earlier rows. The first few stay blank."""
    scores, start = np.full(X.shape, np.nan), _FIRST_ROWS
    while start < len(X):
        stop = int(_GROWTH * start)
        scores[start:stop] = TableUnits.of(X[:start], lags).scores(X[:stop])[start:]
        start = stop
    return scores


def evened(scores: Floats) -> Floats:
    """Take out the size of each row, and each column's volatility so far.

    A row that repeats the last, as in a frozen feed, is no new evidence and becomes blank.
    """
    rows = np.vstack([np.ones(scores.shape[1]), _unit(scores)])
    rows[2:][np.fmax.reduce(np.abs(np.diff(scores, axis=0)), axis=1) < _REPEAT] = np.nan
    squares = pd.DataFrame(rows**2).ewm(halflife=_HALF_LIFE, adjust=False, ignore_na=True)
    return _unit(rows / np.sqrt(squares.mean().to_numpy() + _LEAST_VARIANCE))[1:]


def fit_directions(rows: Floats) -> tuple[Floats, Floats]:
    """Return the symmetric matrix that whitens evened rows, and their directions.

    The rounds are those of Tyler's estimator. Gaps get random draws, from a fixed seed: with their
    expected values, the rows in which a sensor is dead would look like a state.
    """
    rng, p = np.random.default_rng(0), rows.shape[1]
    weighted = np.nan_to_num(rows)
    for _ in range(_ROUNDS_WITH_GAPS if np.isnan(rows).any() else _ROUNDS):
        scatter = weighted.T @ weighted + _PRIOR_ROWS * p * np.eye(p)
        values, vectors = np.linalg.eigh(scatter * p / scatter.trace())
        whitener = (vectors / np.sqrt(values)) @ vectors.T
        found = directions(rows, whitener, rng)
        weighted = found @ ((vectors * np.sqrt(values)) @ vectors.T)
    return whitener, found


def directions(rows: Floats, whitener: Floats, rng: np.random.Generator | None = None) -> Floats:
    """Whiten evened rows. A gap gets its conditional mean, or with ``rng`` a draw around that."""
    gaps, filled, p = np.isnan(rows), np.nan_to_num(rows), len(whitener)
    counts, precision = gaps.sum(axis=1), whitener @ whitener
    filled[counts > p - 2] = 0
    for count, alike in enumerate(groups_of(counts)[1 : p - 1], 1):
        for some in in_blocks(len(alike), _CELLS_AT_ONCE // (count**2 + p) + 1):
            at = alike[some]
            missing = gaps[at].nonzero()[1].reshape(-1, count)
            noise = 0 if rng is None else rng.standard_normal((len(at), p))
            pull = np.take_along_axis((noise - filled[at] @ whitener) @ whitener, missing, axis=1)
            blocks = precision[missing[:, :, None], missing[:, None]]
            filled[at[:, None], missing] = np.linalg.solve(blocks, pull[..., None])[..., 0]
    return np.nan_to_num(_unit(filled @ whitener), copy=False)


def _unit(rows: Floats) -> Floats:
    """Return rows whose values have a mean square of 1, or blank ones if that cannot be."""
    squares = np.nansum(rows**2, axis=1, keepdims=True)
    counts = (rows == rows).sum(axis=1, keepdims=True)
    return rows * np.sqrt(counts / np.where(squares > 0, squares, np.nan))
