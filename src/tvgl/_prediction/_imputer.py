"""The estimator that fills gaps."""

import warnings
from collections.abc import Hashable, Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import OneToOneFeatureMixin, TransformerMixin

from tvgl._prediction._base import PredictingEstimator
from tvgl._prediction._bridging import Bridges, own_course, with_slow_drawn
from tvgl._prediction._cells import Units, cells_of, without_outliers
from tvgl._prediction._filling import (
    FILL_PASSES,
    FIRST_FILL_PASSES,
    choose_period,
    fill,
    first_fill,
    learn_untied,
)
from tvgl._prediction._predictor import Predictor
from tvgl._series import Coding, Season
from tvgl._storage import Saveable
from tvgl._tables import Clock, Grid, as_pandas, as_rows, as_transformed, check_length
from tvgl._utils import (
    Bools,
    DataWarning,
    Floats,
    Ints,
    listing,
    one_blas_thread,
    progress,
)

_SAMPLE = 48  # columns that choose the period
_FAR, _TAIL = 4, 0.05  # an excursion is so many standard deviations out, and far beyond this tail


class Filled(NamedTuple):
    """The values, their standard errors, and the rows' labels if some rows were added."""

    values: Floats
    errors: Floats
    dates: pd.Index | None


class GraphImputer(OneToOneFeatureMixin, TransformerMixin, PredictingEstimator, Saveable):
    """Fill each gap in time series from the rows around it and from the columns that move with it.

    A gap learns from later rows too. ``TimeVaryingGraph.transform`` fills without looking ahead.

    Parameters
    ----------
    n_neighbors : int, default=16
        How many other columns' past values help to predict a column. Twice as many predict it from
        their values in the same row. With 0, each column is filled from its own values alone.
    period : "auto", int, str, timedelta or None, default="auto"
        The length of a season, in rows or as a time such as ``"24h"``. Gaps then follow what their
        column does at that point of the season. "auto" looks for one, and None uses none.
    add_rows : bool, default=False
        Whether the result also has the rows whose stamps are absent. They count as gaps either way.
    angles : list of names or positions, optional
        The columns that are angles in degrees, so that 359 lies next to 0.
    longest_gap : int, str or timedelta, optional
        Leave open all of each gap that is longer than so many rows, or a time such as ``"2h"``.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    period_ : float or None
        The length of the season in use, in usual steps from row to row.
    n_features_in_ : int
    feature_names_in_ : ndarray
        Only if the columns' names are strings.

    Examples
    --------
    >>> import numpy as np, tvgl
    >>> wave = np.sin(np.arange(200) / 5)
    >>> X = np.column_stack([wave, 20 - 3 * wave])
    >>> X[100:130, 1] = np.nan
    >>> filled = tvgl.GraphImputer().fit_transform(X)
    >>> bool(np.abs(filled[:, 1] - (20 - 3 * wave)).max() < 0.01)
    True
    """

    _clock: Clock
    _coding: Coding
    _units: Units  # these three are about the coded columns
    _cells: list[tuple[Ints, Predictor | Bridges]]
    _seasons: list[Season]  # one for each cell, or none

    def __init__(
        self,
        *,
        n_neighbors: int = 16,
        period: int | str | timedelta | None = "auto",
        add_rows: bool = False,
        angles: Sequence[Hashable] | None = None,
        longest_gap: int | str | timedelta | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.period = period
        self.add_rows = add_rows
        self.angles = angles
        self.longest_gap = longest_gap
        self.verbose = verbose

    def fit(self, X: Any, y: None = None) -> Self:
        """Learn how each column follows its own past and the other columns.

        Parameters
        ----------
        X : array or data frame of shape (n_samples, n_nodes)
            Oldest row first, and evenly spaced unless dated. NaN, NA and masked entries are gaps.
        y : ignored

        Returns
        -------
        self
        """
        values, names = self._first_rows(X, "and stay empty")
        dates = as_rows(X, min_columns=1).dates
        clock = Clock.of(dates)
        self._check_options(clock)
        grid = Grid.of(clock, dates, len(values))
        values = grid.spread(_without_lone_readings(values, names))
        coding = Coding.of(values, _are_among(self.angles, names))
        values = coding.encoded(values, grid.spans)
        units = Units.of(values)
        groups, seasons = cells_of(values, units), []
        cells: list[tuple[Ints, Predictor | Bridges]] = []

        def series_of(nodes: Ints) -> Floats:
            return units.series(without_outliers(values[:, nodes]), nodes)

        varying = np.flatnonzero(units.scale > 0)
        size = (FIRST_FILL_PASSES + 1) * len(values) * len(varying)
        with progress("Learning", size, self.verbose) as advance, one_blas_thread():
            sample = series_of(varying[:: len(varying) // _SAMPLE + 1])
            period, by_clock = choose_period(self.period, sample, clock, grid, self.n_neighbors)
            for nodes in groups:
                series = series_of(nodes)
                if clock.is_even:
                    series = with_slow_drawn(series, self.n_neighbors)
                if period:
                    seasons.append(Season.learn(series, grid, period, by_clock))
                    series -= seasons[-1].profile(series, grid)
                if clock.is_even:
                    filled = first_fill(series, self.n_neighbors, advance)
                    cells.append((nodes, learn_untied(filled, series == series, self.n_neighbors)))
                    advance(series.size)
                else:
                    cells.append((nodes, Bridges.learn(series, grid.times, self.n_neighbors)))
                    advance((FIRST_FILL_PASSES + 1) * series.size)
        state = {"nodes": names, "units": units, "cells": cells}
        self._restore(state | {"clock": clock, "coding": coding, "seasons": seasons})
        return self

    def transform(self, X: Any) -> Any:
        """Fill the gaps of ``X``.

        A filled value lies within the range of its column, in ``X`` and in the rows of ``fit``,
        unless that is a running total or an angle. A column with two values gets one of them.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes)
            Oldest row first, with the columns of the fit.

        Returns
        -------
        table of shape (n_samples, n_nodes)
            In the units and the container of ``X``. Observed values are unchanged. If rows
            are added, it is a pandas data frame.
        """
        return self._labelled(X, *self._filled(X)[::2])

    def standard_errors(self, X: Any) -> Any:
        """Return the standard error of each value of ``transform(X)``.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes)
            Oldest row first, with the columns of the fit.

        Returns
        -------
        table of shape (n_samples, n_nodes)
            In the units and the container of ``X``. It is 0 where a value was observed, and only
            there. It is NaN where a gap stays open.
        """
        return self._labelled(X, *self._filled(X)[1:])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _check_options(self, clock: Clock) -> None:
        if not isinstance(self.add_rows, bool | np.bool_):
            raise ValueError(f"add_rows must be True or False; got {self.add_rows!r}.")
        if self.longest_gap is not None:
            clock.rows_in("longest_gap", self.longest_gap)
        if self.add_rows and not (clock.step and clock.is_even):
            reason = "are uneven" if clock.step else "are missing"
            message = f"No rows can be added, since the rows' times {reason}."
            warnings.warn(message, DataWarning, stacklevel=3)

    def _labelled(self, X: Any, values: Floats, dates: pd.Index | None) -> Any:
        if dates is not None:
            X = pd.DataFrame(values, dates, as_pandas(X).columns)
        return as_transformed(self, X, values)

    def _filled(self, X: Any) -> Filled:
        given, dates = self._later_rows(X)
        clock, added = self._clock.for_rows(dates, stacklevel=4), None
        if self.add_rows and dates is not None and clock.absent(dates).any():
            dates, places = clock.completed(dates)
            added, given = dates, Grid(places, np.ones(len(dates)), None).spread(given)
        grid = Grid.of(clock, dates, len(given))
        values = grid.spread(given)
        coded = self._guesses(self._coding.encoded(values, grid.spans), grid)
        guesses, errors = self._coding.decoded(values, grid.spans, *coded)
        if self.longest_gap is not None:
            by_rows = isinstance(check_length("longest_gap", self.longest_gap), int)
            spans = grid.spans if clock.is_even or not by_rows else np.ones(len(values))
            lengths = _gap_lengths(np.isnan(values), spans)
            guesses[lengths > clock.rows_in("longest_gap", self.longest_gap)] = np.nan
        gaps, guesses = np.isnan(given), guesses[grid.places]
        errors = np.where(np.isnan(guesses), np.nan, errors[grid.places])
        return Filled(np.where(gaps, guesses, given), np.where(gaps, errors, 0), added)

    def _guesses(self, values: Floats, grid: Grid) -> tuple[Floats, Floats]:
        """Return a guess for each gap of the coded columns, and its standard error."""
        units, gaps = self._units, np.isnan(values)
        # A column that was constant may still move, though the longer it has not, the less.
        doubts = np.where(units.center == 0, 1, np.abs(units.center)) / ((~gaps).sum(axis=0) + 2)
        filled, errors = np.where(gaps, units.center, values), gaps * doubts
        needed = [number for number, cell in enumerate(self._cells) if gaps[:, cell[0]].any()]
        size = len(values) * sum(len(self._cells[number][0]) for number in needed)
        with progress("Filling", FILL_PASSES * size, self.verbose) as advance, one_blas_thread():
            for number in needed:
                nodes, predictor = self._cells[number]
                kept, scale = without_outliers(values[:, nodes]), units.scale[nodes]
                series = units.series(kept, nodes)
                profile: Floats | float = 0.0
                if self._seasons:  # a slow sensor is never read at some of its phases
                    drawn = with_slow_drawn(series, self.n_neighbors)
                    profile = self._seasons[number].profile(drawn, grid)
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

    def _state(self) -> dict[str, Any] | None:
        if not hasattr(self, "_nodes"):
            return None
        state = {"nodes": self._nodes, "units": self._units, "cells": self._cells}
        return state | {"clock": self._clock, "coding": self._coding, "seasons": self._seasons}

    def _restore(self, state: dict[str, Any]) -> None:
        self._units, self._cells = state["units"], state["cells"]
        # Format 3 has none of these.
        self._clock, self._coding = state.get("clock", Clock()), state.get("coding", Coding())
        self._seasons = state.get("seasons", [])
        self.period_ = self._seasons[0].period if self._seasons else None
        self._adopt(state["nodes"])


def _without_lone_readings(values: Floats, names: pd.Index) -> Floats:
    is_lone = ((values == values).sum(axis=0) == 1) & (len(values) > 1)
    if not is_lone.any():
        return values
    message = f"{is_lone.sum()} column(s) have only one value, so their gaps stay empty"
    warnings.warn(f"{message}: {listing(list(names[is_lone]))}.", DataWarning, stacklevel=3)
    return np.where(is_lone, np.nan, values)


def _are_among(angles: Any, names: pd.Index) -> Bools:
    """Mark the columns that are given by their names, or else by their positions."""
    found = np.zeros(len(names), dtype=bool)
    for angle in [] if angles is None else [angles] if np.isscalar(angles) else angles:
        if angle in names:
            found |= names.isin([angle])
        elif not isinstance(angle, bool) and angle in range(len(names)):
            found |= np.arange(len(names)) == angle
        else:
            raise ValueError(
                f"angles names {angle!r}, which is not among the columns: {listing(list(names))}."
            )
    return found


def _gap_lengths(gaps: Bools, spans: Floats) -> Floats:
    """Return for each gap the steps between the readings around it, less one."""
    times = spans.cumsum()[:, None]
    last = np.maximum.accumulate(np.where(gaps, times[0] - 1, times))
    following = np.minimum.accumulate(np.where(gaps, times[-1] + 1, times)[::-1])[::-1]
    return (following - last - 1).round(6)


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
