"""Bridge the time between a column's readings, however far apart they are.

A value is a regression on other columns in its row, plus an offset. That is an Ornstein-Uhlenbeck
process with noise on top. Series are nodes by rows, and standardised.
"""

from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpttrs, dtbtrs

from tvgl._correlations import strongest, to_unit
from tvgl._series import SIZE_FLOOR, Regression, regress, straight_lines
from tvgl._storage import saveable
from tvgl._utils import Floats

_SLOW = 0.4  # the share of a slow series' readings that follow a gap
_MEMORIES = np.geomspace(0.5, 500, 9)  # in usual pauses between readings
_NOISES = (1e-6, 0.3, 1.0, 3.0)  # as shares of what the process renews in such a pause
_CHOICE = 20  # readings, at which the doubt about that choice doubles the variance
_MOST_READINGS = 2000  # that choose among these


@saveable
class Offset(NamedTuple):
    """The time in which a process forgets, its variance, and the noise's as a multiple of that."""

    memory: float
    variance: float
    noise: float

    @classmethod
    def of(cls, values: Floats, times: Floats) -> Self:
        """Return the most likely one for these readings."""
        if len(values) < 3:
            return cls(1.0, 1.0, 1.0)
        values, times = values[-_MOST_READINGS:], times[-_MOST_READINGS:]
        pause, found = np.median(np.diff(times)), []
        for memory, noise in product(_MEMORIES, _NOISES):
            offset = cls(memory * pause, 1.0, -noise * np.expm1(-2 / memory))
            surprises, scales = offset.whitened(values[None], times)
            variance = np.mean(surprises**2) + SIZE_FLOOR
            cost = len(values) * np.log(variance) + 2 * np.log(scales).sum()
            found.append((cost, offset._replace(variance=variance)))
        return min(found)[1]

    def whitened(self, series: Floats, times: Floats) -> tuple[Floats, Floats]:
        """Return what earlier readings do not predict, over its scale, and those scales."""
        kept = np.exp(-np.diff(times, prepend=-np.inf) / self.memory)
        bands = [1 - kept**2 + self.noise * (1 + kept**2), -self.noise * np.roll(kept, -1)]
        factor = dpbtrf(bands, lower=True)[0]
        return dtbtrs(factor, (series - kept * np.roll(series, 1, 1)).T, uplo="L")[0].T, factor[0]

    def between(self, values: Floats, times: Floats) -> tuple[Floats, Floats]:
        """Return the values with the expected ones in their gaps, and the variance of each."""
        gaps = np.isnan(values)
        kept = np.exp(-np.diff(times, prepend=-np.inf, append=np.inf) / self.memory)
        ties = kept / (1 - kept**2)
        diagonal = 1 + (kept * ties)[1:] + (kept * ties)[:-1] + ~gaps / self.noise
        ahead, behind = (_pivots(diagonal[::way], ties[1:-1][::way])[::way] for way in (1, -1))
        means = np.nan_to_num(values) / self.noise
        if len(values) > 1:
            means = dpttrs(ahead, -ties[1:-1] / ahead[:-1], means)[0]
        variances = self.variance * (1 / (ahead + behind - diagonal) + self.noise)
        return np.where(gaps, means, values), gaps * variances

    def draw(self, times: Floats, rng: np.random.Generator) -> Floats:
        """Return a random course."""
        kept, shocks = np.exp(-np.diff(times, prepend=-np.inf) / self.memory), rng.normal
        bands = [np.ones(len(times)), -np.roll(kept, -1)]
        course = dtbtrs(bands, shocks(0, np.sqrt(1 - kept**2))[:, None], uplo="L")[0][:, 0]
        return np.sqrt(self.variance) * shocks(course, np.sqrt(self.noise))


def _pivots(diagonal: Floats, ties: Floats) -> Floats:
    return dpbtrf([diagonal, np.append(ties, 0)], lower=True)[0][0] ** 2


def _regress(values: Floats, others: Floats, times: Floats) -> tuple[Floats, Offset]:
    """Return the slopes of some readings on other series, by generalised least squares."""
    seen, size = values == values, len(others) + 1
    rows, times = np.vstack([values, others])[:, seen], times[seen]
    used, near = np.eye(size, 1) * np.ones(len(times)), np.tile(np.arange(1, size), (size, 1))
    slopes, offset = np.zeros(size - 1), Offset.of(rows[0], times)
    for _ in range(2 if rows[1:].any() else 0):
        fit = regress(np.ascontiguousarray(offset.whitened(rows, times)[0]), used, 0, near)
        slopes = fit.regression.slopes[0]
        offset = Offset.of(rows[0] - slopes @ rows[1:], times)
        optimism = fit.optimism[0] * (1 + _CHOICE / len(times))
        offset = offset._replace(variance=offset.variance * optimism)
    return slopes, offset


def with_slow_drawn(series: Floats, n_neighbours: int) -> Floats:
    """Give each slow series a random course through its readings, as rough as the true one.

    The likeliest course would give each reading away to a regression on the guesses before it.
    """
    gaps = np.isnan(series)
    is_slow = (gaps[:, :-1] & ~gaps[:, 1:]).sum(axis=1) > _SLOW * (~gaps).sum(axis=1)
    if not is_slow.any():
        return series
    lines = straight_lines(series, gaps)
    times, rng = np.arange(series.shape[1], dtype=float), np.random.default_rng(0)
    near = strongest(to_unit(lines.copy()), n_neighbours)[0]
    drawn = lines * ~is_slow[:, None]  # each leans only on those that are drawn already
    for node in np.flatnonzero(is_slow):
        slopes, offset = _regress(series[node], drawn[near[node]], times)
        course = slopes @ drawn[near[node]] + offset.draw(times, rng)
        drawn[node] = course + offset.between(series[node] - course, times)[0]
    return np.where(is_slow[:, None], drawn, series)


@saveable
class Bridges(NamedTuple):
    """Each node's course by itself, its regression on the others, and what that leaves."""

    alone: list[Offset]
    level: Regression
    offsets: list[Offset]

    @classmethod
    def learn(cls, series: Floats, times: Floats, n_neighbours: int) -> Self:
        """Fit them to series with gaps."""
        alone = [Offset.of(each[each == each], times[each == each]) for each in series]
        guesses = _each_between(alone, series, times)[0]
        near = strongest(to_unit(guesses.copy()), n_neighbours)[0]
        fits = [_regress(series[node], guesses[others], times) for node, others in enumerate(near)]
        level = Regression(near, np.zeros(near.shape[1], np.intp), np.array([f[0] for f in fits]))
        return cls(alone, level, [fit[1] for fit in fits])

    def fill(self, series: Floats, times: Floats) -> tuple[Floats, Floats]:
        """Return the series with their gaps filled, and the variance of each value."""
        guesses, doubts = _each_between(self.alone, series, times)
        levels = self.level.predict(guesses)
        offsets, spreads = _each_between(self.offsets, series - levels, times)
        # The neighbours' errors may all go one way.
        carried = self.level._replace(slopes=np.abs(self.level.slopes)).predict(np.sqrt(doubts))
        return levels + offsets, spreads + carried**2


def _each_between(offsets: list[Offset], series: Floats, times: Floats) -> tuple[Floats, Floats]:
    found = [offset.between(each, times) for offset, each in zip(offsets, series, strict=True)]
    means, variances = map(np.array, zip(*found, strict=True))
    return means, variances


def own_course(values: Floats, times: Floats) -> tuple[Floats, Floats]:
    """Return a column in any units with straight lines in its gaps, and their standard errors."""
    seen = values == values
    center, scale = values[seen].mean(), values[seen].std()
    series = (values - center) / (scale or 1)
    variances = Offset.of(series[seen], times[seen]).between(series, times)[1]
    return np.interp(times, times[seen], values[seen]), scale * np.sqrt(variances)
