"""What a series does at each point of a cycle, such as a day, going by the other cycles nearby.

Series are nodes by rows, and standardised.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import correlate1d, gaussian_filter1d, uniform_filter1d

from tvgl._series._regression import SIZE_FLOOR
from tvgl._series._standardize import straight_lines
from tvgl._storage import saveable
from tvgl._tables import Clock, Grid
from tvgl._utils import Floats, Ints

LEAST_CYCLES = 3
_LEAST_GAIN = 0.05  # the share of the moves that a season must explain, beyond any shorter one
_FEW_VALUES = 0.02  # the share of nearby values that tells half of the level
_FEW_NODES = 12  # that compare the periods
_NEARBY, _BLUR = 10.0, 0.01  # standard deviations, in cycles
_USUAL_WEIGHT = 3.0  # of the fitted profile, where no cycle is nearby


@saveable
class Season(NamedTuple):
    """A period in steps, each node's mean profile, and the share of its profile that recurs.

    It follows the wall clock if ``by_clock``, and otherwise the rows.
    """

    period: float
    by_clock: bool
    usual: Floats
    shares: Floats

    @classmethod
    def learn(cls, series: Floats, grid: Grid, period: float, by_clock: bool) -> Self:
        """Fit the season to series with gaps."""
        sums, counts, places = _by_phase(series, grid, period, by_clock)
        usual = sums.sum(axis=1) / (counts.sum(axis=1) + SIZE_FLOOR)
        profile = _from_other_cycles(sums, counts, 0.0)[:, *places]
        moves, expected = (_moves(each + 0 * series, period) for each in (series, profile))
        shares = (moves * expected).sum(axis=1) / ((expected**2).sum(axis=1) + SIZE_FLOOR)
        return cls(period, by_clock, usual, shares.clip(0, 1))

    def profile(self, series: Floats, grid: Grid) -> Floats:
        """Return the level plus the swing in each row. Without dates, the values tell the phase."""
        sums, counts, places = _by_phase(series, grid, self.period, self.by_clock)
        usual, seen = self.usual, series == series
        if grid.ticks is None or not self.by_clock:
            match = (rfft(sums.sum(axis=1)) * rfft(usual).conj()).sum(axis=0)
            usual = np.roll(usual, irfft(match, usual.shape[1]).argmax(), axis=1)
        swings = self.shares[:, None] * _from_other_cycles(sums, counts, usual[:, None])[:, *places]
        means = np.array([np.nan_to_num(series - swings), seen])
        for _ in range(2):  # a triangle, as wide as the bell of the cycles
            means = uniform_filter1d(means, round(6**0.5 * _NEARBY * self.period), mode="constant")
        return swings + means[0] / (means[1] + _FEW_VALUES)


def clearest_period(series: Floats, clock: Clock, grid: Grid) -> tuple[float, bool]:
    """Return the period that explains most, or 0, and whether it follows the wall clock."""
    is_dated, is_open, length = grid.ticks is not None, not clock.week.size, grid.length
    few = series[:: len(series) // _FEW_NODES + 1]
    options = {(steps, True) for steps in clock.cycles() if is_dated}
    options.add((_likely_period(few), is_dated and is_open))
    best, least = (0.0, False), 1 - _LEAST_GAIN
    for steps, by_clock in sorted(options):
        if 2 <= steps <= min(length, few.shape[1] * (1 if is_open else 7)) / LEAST_CYCLES:
            profile = Season.learn(few, grid, steps, by_clock).profile(few, grid)
            before, after = (np.sum(_moves(x, steps) ** 2) for x in (few, few - profile))
            if after < least * before:
                best, least = (steps, by_clock), after / before - _LEAST_GAIN
    return best


def _moves(series: Floats, period: float) -> Floats:
    """Return the changes over a quarter of the period, or 0 where they are not known."""
    lag = max(min(round(period), series.shape[1]) // 4, 1)
    return np.nan_to_num(series[:, lag:] - series[:, :-lag])


def _likely_period(series: Floats) -> int:
    """Return the lag at which the typical node's changes come again, or 0 if they never do."""
    steps = np.diff(straight_lines(series, np.isnan(series)))
    if (longest := steps.shape[1] // LEAST_CYCLES) < 3:
        return 0
    size = next_fast_len(steps.shape[1] + longest, real=True)
    power = np.abs(rfft(steps, size)) ** 2 / ((steps**2).sum(axis=1)[:, None] + SIZE_FLOOR)
    echoes = irfft(power.sum(axis=0), size)[:longest]
    echoes[: (echoes < 0).argmax() or None] = 0
    # Every multiple of the period is a peak as well, and those place the first more exactly.
    first = int((echoes > 0.7 * echoes.max()).argmax())
    lags = range(first, min(first * 4 // 3 + 1, longest)) if first else [0]
    return max(lags, key=lambda lag: echoes[lag :: lag or 1].mean())


def _by_phase(
    series: Floats, grid: Grid, period: float, by_clock: bool
) -> tuple[Floats, Floats, tuple[Ints, Ints]]:
    """Sum and count the swings about a running mean, by cycle and phase. Also place each row."""
    ticks = grid.ticks if by_clock and grid.ticks is not None else grid.times
    n_phases, seen = round(period), series == series
    cycles, phases = np.divmod((ticks * (n_phases / period) + 0.25) // 1, n_phases)
    places = np.unique(cycles, return_inverse=True)[1], phases.astype(np.intp)
    lines = straight_lines(series, ~seen)
    swings = seen * (lines - uniform_filter1d(lines, len(np.unique(phases))))
    shape = places[0].max() + 1, n_phases
    flat = np.ravel_multi_index(places, shape)
    sums, counts = (
        np.reshape([np.bincount(flat, each, shape[0] * n_phases) for each in part], (-1, *shape))
        for part in (swings, seen)
    )
    sums, counts = (gaussian_filter1d(x, _BLUR * n_phases, mode="wrap") for x in (sums, counts))
    return sums, counts, places


def _from_other_cycles(sums: Floats, counts: Floats, usual: Floats | float) -> Floats:
    """Return a weighted mean of the cycles around each. Its own would flatter it."""
    distances = np.arange(-3 * _NEARBY, 3 * _NEARBY + 1)
    weights = np.exp(-0.5 * (distances / _NEARBY) ** 2) * (distances != 0)
    sums, counts = (correlate1d(each, weights, axis=1, mode="constant") for each in (sums, counts))
    prior = _USUAL_WEIGHT / (1 + counts) ** 2
    return (sums + prior * usual) / (counts + prior)
