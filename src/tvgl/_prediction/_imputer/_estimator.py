"""The estimator that fills gaps."""

import warnings
from collections.abc import Hashable, Sequence
from datetime import timedelta
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import OneToOneFeatureMixin, TransformerMixin

from tvgl._prediction._base import PredictingEstimator
from tvgl._prediction._imputer._guesses import Guesser
from tvgl._series import Coding
from tvgl._storage import Saveable
from tvgl._tables import (
    Clock,
    Grid,
    SameContainer,
    as_pandas,
    check_length,
    date_column_of,
    with_absent_rows,
)
from tvgl._utils import (
    Bools,
    DataWarning,
    Floats,
    listing,
)


class Filled(NamedTuple):
    """The values, their standard errors, and the rows' labels if some rows were added."""

    values: Floats
    errors: Floats
    dates: pd.Index | None


class GraphImputer(
    SameContainer, OneToOneFeatureMixin, TransformerMixin, PredictingEstimator, Saveable
):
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
    _guesser: Guesser  # of the coded columns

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
        values, names, dates = self._first_rows(X, "and stay empty")
        clock = Clock.of(dates)
        self._check_options(clock)
        grid = Grid.of(clock, dates, len(values))
        values = with_absent_rows(_without_lone_readings(values, names), grid.places)
        coding = Coding.of(values, _are_among(self.angles, names))
        values = coding.encoded(values, grid.spans)
        guesser = Guesser.learn(values, clock, grid, self.period, self.n_neighbors, self.verbose)
        self._restore({"nodes": names, "clock": clock, "coding": coding, **guesser._asdict()})
        self._date_column = date_column_of(X, names)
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
        filled = self._filled(X)
        return self._labelled(X, filled.values, filled.dates)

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
        filled = self._filled(X)
        return self._labelled(X, filled.errors, filled.dates)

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
        if dates is None:
            return self._transformed(X, values)
        table = as_pandas(X)
        longer = self._transformed(table.reindex(dates), values)
        if (column := date_column_of(X, table.columns)) and self._keeps_container():
            longer.insert(*column, dates)
            return longer.reset_index(drop=True)
        return longer

    def _filled(self, X: Any) -> Filled:
        given, dates = self._later_rows(X)
        clock, added = self._clock.for_rows(dates, stacklevel=4), None
        if self.add_rows and dates is not None and clock.absent(dates).any():
            dates, places = clock.completed(dates)
            added, given = dates, with_absent_rows(given, places)
        grid = Grid.of(clock, dates, len(given))
        values = with_absent_rows(given, grid.places)
        coded = self._coding.encoded(values, grid.spans)
        found = self._guesser.guess(coded, grid, self.n_neighbors, self.verbose)
        guesses, errors = self._coding.decoded(values, grid.spans, *found)
        if self.longest_gap is not None:
            by_rows = isinstance(check_length("longest_gap", self.longest_gap), int)
            spans = grid.spans if clock.is_even or not by_rows else np.ones(len(values))
            lengths = _gap_lengths(np.isnan(values), spans)
            guesses[lengths > clock.rows_in("longest_gap", self.longest_gap)] = np.nan
        gaps, guesses = np.isnan(given), guesses[grid.places]
        errors = np.where(np.isnan(guesses), np.nan, errors[grid.places])
        return Filled(np.where(gaps, guesses, given), np.where(gaps, errors, 0), added)

    def _state(self) -> dict[str, Any] | None:
        if not hasattr(self, "_nodes"):
            return None
        state = {"nodes": self._nodes, "clock": self._clock, "coding": self._coding}
        return state | self._guesser._asdict()

    def _restore(self, state: dict[str, Any]) -> None:
        state = {"clock": Clock(), "coding": Coding(), "seasons": []} | state  # for format 3
        self._clock, self._coding, seasons = state["clock"], state["coding"], state["seasons"]
        self._guesser = Guesser(state["units"], state["cells"], seasons)
        self.period_ = seasons[0].period if seasons else None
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
