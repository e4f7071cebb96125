"""Learn the seasons and the predictors of coded columns, and guess their gaps."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from tvgl._prediction._bridging import Bridges, own_course, with_slow_drawn
from tvgl._prediction._cells import Units, cells_of, without_outliers
from tvgl._prediction._filling import (
    FILL_PASSES,
    FIRST_FILL_PASSES,
    fill,
    first_fill,
    learn_untied,
)
from tvgl._prediction._imputer._periods import choose_period
from tvgl._prediction._predictor import Predictor
from tvgl._series import Season
from tvgl._tables import Clock, Grid
from tvgl._utils import (
    Bools,
    Floats,
    Ints,
    one_blas_thread,
    progress,
)

_SAMPLE = 48  # columns that choose the period
_FAR, _TAIL = 4, 0.05  # an excursion is so many standard deviations out, and far beyond this tail


class Guesser(NamedTuple):
    """The columns' units, each cell's nodes and predictor, and a season for each cell or none."""

    units: Units
    cells: list[tuple[Ints, Predictor | Bridges]]
    seasons: list[Season]

    @classmethod
    def learn(
        cls,
        values: Floats,
        clock: Clock,
        grid: Grid,
        wanted: object,
        n_neighbours: int,
        verbose: bool,
    ) -> Self:
        """Fit it to the rows of a grid, with the period that is ``wanted``."""
        units = Units.of(values)
        groups, seasons = cells_of(values, units), []
        cells: list[tuple[Ints, Predictor | Bridges]] = []

        def series_of(nodes: Ints) -> Floats:
            return units.series(without_outliers(values[:, nodes]), nodes)

        varying = np.flatnonzero(units.scale > 0)
        size = (FIRST_FILL_PASSES + 1) * len(values) * len(varying)
        with progress("Learning", size, verbose) as advance, one_blas_thread():
            sample = series_of(varying[:: len(varying) // _SAMPLE + 1])
            period, by_clock = choose_period(wanted, sample, clock, grid, n_neighbours)
            for nodes in groups:
                series = series_of(nodes)
                if clock.is_even:
                    series = with_slow_drawn(series, n_neighbours)
                if period:
                    seasons.append(Season.learn(series, grid, period, by_clock))
                    series -= seasons[-1].profile(series, grid)
                if clock.is_even:
                    filled = first_fill(series, n_neighbours, advance)
                    cells.append((nodes, learn_untied(filled, series == series, n_neighbours)))
                    advance(series.size)
                else:
                    cells.append((nodes, Bridges.learn(series, grid.times, n_neighbours)))
                    advance((FIRST_FILL_PASSES + 1) * series.size)
        return cls(units, cells, seasons)

    def guess(
        self, values: Floats, grid: Grid, n_neighbours: int, verbose: bool
    ) -> tuple[Floats, Floats]:
        """Return a guess for each gap, and its standard error."""
        units, gaps = self.units, np.isnan(values)
        # A column that was constant may still move, though the longer it has not, the less.
        doubts = np.where(units.center == 0, 1, np.abs(units.center)) / ((~gaps).sum(axis=0) + 2)
        filled, errors = np.where(gaps, units.center, values), gaps * doubts
        needed = [number for number, cell in enumerate(self.cells) if gaps[:, cell[0]].any()]
        size = len(values) * sum(len(self.cells[number][0]) for number in needed)
        with progress("Filling", FILL_PASSES * size, verbose) as advance, one_blas_thread():
            for number in needed:
                nodes, predictor = self.cells[number]
                kept, scale = without_outliers(values[:, nodes]), units.scale[nodes]
                series = units.series(kept, nodes)
                profile: Floats | float = 0.0
                if self.seasons:  # a slow sensor is never read at some of its phases
                    drawn = with_slow_drawn(series, n_neighbours)
                    profile = self.seasons[number].profile(drawn, grid)
                if isinstance(predictor, Bridges):
                    means, variances = predictor.fill(series - profile, grid.times)
                    advance(FILL_PASSES * series.size)
                else:
                    means, variances = fill(series - profile, predictor, advance)
                low = np.fmin(units.low[nodes], np.fmin.reduce(kept))
                high = np.fmax(units.high[nodes], np.fmax.reduce(kept))
                guesses = (units.center[nodes] + scale * (means + profile).T).clip(low, high)
                filled[:, nodes] = np.where(gaps[:, nodes], guesses, values[:, nodes])
                errors[:, nodes] = gaps[:, nodes] * scale * np.sqrt(variances.T)
        for node, readings, rows in _excursions(values, units):
            line, own_errors = own_course(readings, grid.times)
            filled[rows, node] = line[rows]
            errors[rows, node] = np.hypot(errors[:, node], own_errors)[rows]
        return filled, errors


def _excursions(values: Floats, units: Units) -> Iterator[tuple[int, Floats, Bools]]:
    """Yield a column, its readings where no predictor has been, and the gaps among those.

    They are those of a constant that moves, and outliers on one side that follow each other.
    """
    gaps, rows, offsets = np.isnan(values), np.arange(len(values)), values - units.center
    is_far = np.abs(offsets) > _FAR * units.scale
    for node in np.flatnonzero(gaps.any(axis=0) & is_far.any(axis=0)).tolist():
        seen, column = ~gaps[:, node], values[:, node]
        if units.scale[node] == 0:
            yield node, column, ~seen
            continue
        low, high = np.quantile(column[seen], [_TAIL, 1 - _TAIL])
        low, high = min(low, units.center[node]), max(high, units.center[node])
        sides = 1.0 * (column > 2 * high - low) - (column < 2 * low - high)
        inside = ~seen & (np.abs(np.interp(rows, rows[seen], sides[seen], 0, 0)) == 1)
        if inside.any():
            yield node, np.where(sides != 0, column, np.nan), inside
