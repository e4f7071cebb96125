"""What normal rows look like: each cell's predictor, and the limit on each statistic."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tvgl._policy import MANY_NODES
from tvgl._prediction._cells import Units, cells_of, without_outliers
from tvgl._prediction._filling import FIRST_FILL_PASSES, first_fill
from tvgl._prediction._outages import Habits
from tvgl._prediction._predictor import OWN_LAGS, Predictor, learn
from tvgl._prediction._residuals import VIEWS, LatestRows, residuals_of
from tvgl._prediction._statistics import (
    GROSS,
    JUMP,
    N_STATISTICS,
    NOISE,
    SHIFT,
    UsualSizes,
    root_mean_squares,
    usual_sizes,
)
from tvgl._series import SIZE_FLOOR
from tvgl._storage import saveable
from tvgl._tables import Clock
from tvgl._utils import Advance, Bools, Floats, Ints, one_blas_thread, progress

N_BLOCKS = 5
# A wide table holds out every other block at once. That is quicker, and raises the limits a little.
_FOLDS_OF_MANY = 2
# The statistics often pass their limits together, so each may have this share of the level.
_SHARE = 0.3
# While adapting, jumps get more of the level, since their alarms are brief. And a shift's limit
# keeps only a power of its excess over a tame one: that comes of drift, which is then followed.
_JUMP_SHARES, _TAME_SHIFT, _EXCESS_KEPT = 3, 1.4, 0.4
_LOWER_TAIL, _UPPER_TAIL = 0.5, 0.1
# A power law through these two quantiles of all values says how large the largest should be.
_NEAR_TAIL, _FAR_TAIL = 0.05, 0.01


@saveable
class WatchedCell(NamedTuple):
    """Some columns, with their predictor and what it usually leaves."""

    nodes: Ints
    predictor: Predictor
    usual: UsualSizes


@saveable
class Normal(NamedTuple):
    """All that was learned from the normal rows.

    Attributes
    ----------
    limits : ndarray
        For each statistic, the limit on its largest value over the nodes.
    noise_limits : ndarray
        For the statistics of noise, the limit on their root mean square over the nodes.
    totals : ndarray
        Marks the counters. All else is about their increases.
    dates : Index
        The last rows', for their spacing.
    ceilings : ndarray
        The highest that the limits may be while the detector adapts.
    gross : float
        The size from which a jump, which is then an alarm, is kept out of the running means.
    longest_runs : ndarray of shape (p,)
        What earlier releases saved in place of the ``habits``.
    """

    units: Units
    cells: list[WatchedCell]
    limits: Floats
    noise_limits: Floats
    habits: Habits = Habits.of_runs(np.empty(0, np.intp))
    totals: Bools = np.zeros(1, dtype=bool)
    clock: Clock = Clock()
    dates: pd.Index = pd.RangeIndex(0)
    ceilings: Floats | float = np.inf
    gross: float = np.inf
    longest_runs: Ints | None = None


def learn_normal(values: Floats, level: float, n_neighbours: int, verbose: bool) -> Normal:
    """Learn from the rows, and set limits that about ``level`` of further such rows will pass."""
    n, units = len(values), Units.of(values)
    if not (units.scale > 0).any():
        raise ValueError(
            "Every column is constant, so there is nothing to learn what is normal from."
        )
    blocks = [slice(*ends) for ends in pairwise(n * k // N_BLOCKS for k in range(N_BLOCKS + 1))]
    groups, cells = cells_of(values, units), []
    largest, n_watched = np.zeros((N_STATISTICS, n)), sum(map(len, groups))
    noise = largest[NOISE].copy()
    n_folds = N_BLOCKS if n_watched <= MANY_NODES else _FOLDS_OF_MANY
    folds = [blocks[k::n_folds] for k in range(n_folds)]
    size = (FIRST_FILL_PASSES + n_folds + 1) * n * n_watched
    with progress("Learning", size, verbose) as advance, one_blas_thread():
        for nodes in groups:
            series = units.series(without_outliers(values[:, nodes]), nodes)
            filled = first_fill(series, n_neighbours, advance)
            tested = _with_heavy_tails(series, units.series(values[:, nodes], nodes))
            held_out, offsets = _held_out_residuals(tested, filled, folds, n_neighbours, advance)
            usual, statistics = usual_sizes(held_out, blocks)
            usual = usual._replace(offsets=root_mean_squares(offsets))
            np.maximum(largest, statistics.max(axis=1), out=largest)
            noise += (statistics[NOISE] ** 2).sum(axis=1)
            cells.append(WatchedCell(nodes, learn(filled, series == series, n_neighbours), usual))
            advance(series.size)
    observed = ~np.isnan(values).all(axis=1)
    largest, noise = largest[:, observed], np.sqrt(noise / n_watched)[:, observed]
    limits, ceilings = _limits(largest, level), np.full(N_STATISTICS, np.inf)
    tame = -_TAME_SHIFT * ndtri(_SHARE * level / (2 * n_watched))
    ceilings[SHIFT] = tame * (limits[SHIFT] / tame) ** _EXCESS_KEPT
    ceilings[JUMP] = _limits(largest[JUMP], _JUMP_SHARES * level)
    gross = max(GROSS, *limits[JUMP].tolist())
    return Normal(units, cells, limits, _limits(noise, level), ceilings=ceilings, gross=gross)


def _with_heavy_tails(series: Floats, raw: Floats) -> Floats:
    """Put back the outliers that continue the tail of the other values, since more will come."""
    sizes = np.abs(raw[raw == raw])
    near, far = np.quantile(sizes, [1 - _NEAR_TAIL, 1 - _FAR_TAIL]) + SIZE_FLOOR
    power = min(np.log(far / near) / np.log(_NEAR_TAIL / _FAR_TAIL), 1)
    return np.where(np.abs(raw) < far * (_FAR_TAIL * len(sizes)) ** power, raw, series)


def _held_out_residuals(
    series: Floats, filled: Floats, folds: list[list[slice]], n_neighbours: int, advance: Advance
) -> tuple[Floats, Floats]:
    """Return the residuals and offsets of each fold's blocks, by a fit to the other blocks."""
    offsets = np.empty(series.shape)
    residuals, unknown = np.empty((len(VIEWS), *series.shape)), LatestRows.unknown(len(series))
    for fold in folds:
        used = series == series
        used[:, np.r_[*fold]] = False
        center = (filled * used).sum(axis=1, keepdims=True)
        center /= np.maximum(used.sum(axis=1, keepdims=True), 1)
        predictor = learn(filled - center, used, n_neighbours)
        for block in fold:
            lead = min(block.start, OWN_LAGS)
            rows = series[:, block.start - lead : block.stop] - center
            found, levels, _ = residuals_of(rows, predictor, unknown)
            residuals[..., block], offsets[:, block] = found[..., lead:], (rows - levels)[:, lead:]
        advance(series.size)
    return residuals, offsets


def _limits(statistics: Floats, level: float) -> Floats:
    """Return a high quantile of each statistic, or more if an exponential tail reaches further.

    A running mean has few independent peaks, and the highest of those says little about the next.
    """
    tail = _SHARE * level
    lower, upper, seen = np.quantile(statistics, 1 - np.array([_LOWER_TAIL, _UPPER_TAIL, tail]), 1)
    reach = np.log(_LOWER_TAIL / tail) / np.log(_LOWER_TAIL / _UPPER_TAIL)
    return np.maximum(lower + reach * (upper - lower), seen) + SIZE_FLOOR
