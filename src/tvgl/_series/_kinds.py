"""The one place that knows what kind of series a column is."""

from enum import StrEnum
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.fft import irfft, rfft

from tvgl._kernels import autocorrelations, column_shapes, mark_bridges
from tvgl._series._repeats import Repeats, last_values
from tvgl._series._standardize import observed_means
from tvgl._series._totals import are_drops, blips
from tvgl._tables import are_clocks, pauses_of, stamps_of
from tvgl._utils import Bools, Floats, Ints, Singles, median

LEAST_ROWS = 10
_RISES_PER_RESTART = 10
_STEPS_BACK = 0.02  # the share of its rise that a counter may take back, in corrections
PERSISTENT = 0.6  # an autocorrelation
_RINGING = -0.3  # a partial autocorrelation at lag 2
_BAND_LIMITED = -0.4  # the same, of the typical column
_CORNERS = 0.05  # of the rows, at most, in a column that is all holds and ramps
_DAY, _SATURDAY = 86_400, 5
_SHORTEST_MONTH = 27.9 * _DAY  # less the hour of summer time
_SAMPLE = 64  # columns
_STUCK_SHARE = 0.2  # of the rows, in one run of one value


class Kind(StrEnum):
    """A column has the first of these that fits it."""

    FLAG = "flag"
    CLOCK = "clock"
    COUNTER = "counter"
    STUCK = "stuck"
    BRIDGED = "bridged"
    CYCLIC = "cyclic or filtered"
    LEVEL = "level"
    PLAIN = "plain"


KINDS = tuple(Kind)  # saved frames hold positions in this


class Kinds:
    """What some rows show of their columns. Each question is answered when it is first asked."""

    def __init__(self, X: Floats, dates: pd.Index | None = None) -> None:
        self.X, self._dates = np.ascontiguousarray(X), dates
        (self._rises, self._falls, self._limits), self._sloping = column_shapes(self.X)

    @cached_property
    def totals(self) -> Bools:
        """The running totals, clocks among them. They rise, but for restarts and lone slips."""
        found = self._rises >= _RISES_PER_RESTART * self._falls
        if found.any():
            columns = self.X[:, found]
            held = last_values(np.where(blips(columns), np.nan, columns))
            steps = np.nan_to_num(np.diff(held, axis=0))
            slips = (steps < 0) & ~are_drops(held[1:], held[:-1])
            least = np.maximum(_RISES_PER_RESTART * (steps < 0).sum(axis=0), LEAST_ROWS)
            found[found] = (
                ((steps > 0).sum(axis=0) >= least)
                & (-steps.sum(axis=0, where=slips) <= _STEPS_BACK * steps.sum(0, where=steps > 0))
                & ~(slips[2:] & slips[1:-1] & slips[:-2]).any(axis=0)
            )
        return found

    @cached_property
    def clocks(self) -> Bools:
        """The totals that rise evenly. Of several, only the exact ones: meters can be steady."""
        found = self.totals.copy()
        if found.any():
            columns = self.X[:, found]
            steps = np.diff(columns, axis=0)
            is_exact = np.ptp(steps, axis=0) <= 1e-3 * steps[0]
            found[found] = are_clocks(columns) & (is_exact | (len(is_exact) == 1))
        return found

    @cached_property
    def flags(self) -> Bools:
        """The columns with exactly two values."""
        low, high = np.fmin.reduce(self.X), np.fmax.reduce(self.X)
        has_more = ((low < self.X) & (high > self.X)).any(axis=0)
        return (low < high) & ~has_more & (len(self.X) >= LEAST_ROWS)

    @cached_property
    def bridges(self) -> Bools | None:
        """The cells on a straight line, by rows or by times, or None if there are none."""
        found = self._lines(self.X, self._limits, self._sloping)
        if (timed := _at_even_times(self.X, self._dates)) is not None:
            (_, _, limits), sloping = column_shapes(timed)
            if (more := self._lines(timed, limits, sloping)) is not None:
                found = more if found is None else found | more
        if found is None:
            return None
        for column in np.flatnonzero(found.any(axis=0)):
            found[:, column] &= not _is_programmed(self.X[:, column], found[:, column])
        return found if found.any() else None

    def _lines(self, X: Floats, limits: Floats, sloping: Ints) -> Bools | None:
        if not len(sloping):
            return None
        found = mark_bridges(X, limits, sloping[~self.totals[sloping]])
        # Where most columns are bridged, so are those whose slope is lost in the rounding.
        rows = np.flatnonzero(2 * found.sum(axis=1) >= max(np.count_nonzero(limits), 1))
        found[rows] |= (np.abs(X[rows + 1] - 2 * X[rows] + X[rows - 1]) <= limits) & (limits > 0)
        return found

    @cached_property
    def measured(self) -> Floats:
        """The rows with a gap in place of each bridge, and of each blip of a total."""
        X = self.X if self.bridges is None else np.where(self.bridges, np.nan, self.X)
        if (totals := self.totals).any():
            X = X.copy()
            X[:, totals] = np.where(blips(X[:, totals]), np.nan, X[:, totals])
        return X

    def misleading(self) -> Ints:
        """Return the columns whose values are not what they seem, above their kinds' numbers."""
        if self.bridges is None and not self.totals.any():
            return np.empty((2, 0), np.intp)
        kinds = np.where(self.clocks, KINDS.index(Kind.CLOCK), KINDS.index(Kind.COUNTER))
        kinds[~self.totals] = KINDS.index(Kind.BRIDGED)
        columns = self.totals | (self.bridges is not None and self.bridges.any(axis=0))
        return np.array([np.flatnonzero(columns), kinds[columns]])

    def of_columns(self) -> list[Kind]:
        """Return the kind of each column."""
        X, none = self.X, np.zeros(self.X.shape[1], dtype=bool)
        runs = Repeats.none(X.shape[1]).after(X)[0].max(axis=0)
        persistence, ringing = _own_past(self.measured)
        is_long = len(X) >= LEAST_ROWS
        tests = [
            self.flags,
            self.clocks,
            self.totals,
            runs >= max(_STUCK_SHARE * len(X), min(LEAST_ROWS, max(len(X), 2))),
            none if self.bridges is None else self.bridges.any(axis=0),
            is_long & (ringing < _RINGING - len(X) ** -0.5),
            is_long & (persistence > PERSISTENT),
            ~none,
        ]
        return [KINDS[first] for first in np.argmax(tests, axis=0)]


def _at_even_times(X: Floats, dates: pd.Index | None) -> Floats | None:
    """Return rows with the slopes of ``X`` as their steps, or None if those are its own steps."""
    if (stamps := stamps_of(dates)) is None or len(X) < LEAST_ROWS:
        return None
    pauses = pauses_of(stamps)
    if pauses.min() == pauses.max() or (stamps.dtype.kind == "M" and _by_calendar(stamps, pauses)):
        return None
    slopes = np.diff(X, axis=0, prepend=X[:1])
    slopes[1:] /= pauses[:, None]
    gaps = np.isnan(X)
    return np.where(gaps, np.nan, np.nancumsum(slopes, axis=0)) if gaps.any() else slopes.cumsum(0)


def _by_calendar(stamps: pd.Index, pauses: Floats) -> bool:
    """Tell whether the rows are months or trading days, each of which is one step from the last."""
    if pauses.min() == _DAY:
        return bool(stamps.day_of_week.values.max() < _SATURDAY)
    return bool(pauses.min() >= _SHORTEST_MONTH and pauses.max() < 1.2 * pauses.min())


def _is_programmed(values: Floats, on_lines: Bools) -> bool:
    """Tell whether a column only holds and ramps between a few levels, as a set point does."""
    rest = values[~on_lines & (values == values)]
    n_moves = np.count_nonzero(np.diff(rest))
    return bool(n_moves <= _CORNERS * len(values)) and 2 * len(np.unique(rest)) <= len(rest)


def _own_past(X: Floats) -> tuple[Floats, Floats]:
    """Return each column's autocorrelation, and its partial autocorrelation at lag 2."""
    first = autocorrelations(X, centre=True)
    of_steps = autocorrelations(np.diff(X, axis=0), centre=True)
    return first, (first - 1 - 2 * of_steps) / np.maximum(1 + first, 1e-9)


def _some_columns(X: Floats | Singles) -> Floats:
    return np.ascontiguousarray(X[:, :: X.shape[1] // _SAMPLE + 1], dtype=float)


def are_filtered(X: Floats) -> bool:
    """Return whether the typical column holds only a band of frequencies, as a filter leaves."""
    return len(X) >= 2 * LEAST_ROWS and median(_own_past(_some_columns(X))[1]) < _BAND_LIMITED


def echoes(X: Floats | Singles) -> Floats:
    """Return the square of the columns' common autocorrelation, at each lag up to half the rows.

    It is the autocorrelation of the product of two such columns, and so of their correlation.
    """
    sample = _some_columns(X)
    sample = np.where(np.isnan(sample), 0, sample - observed_means(sample))
    power = np.abs(rfft(sample, 2 * len(X), axis=0)) ** 2
    sums = irfft((power / (power.sum(axis=0) + 1e-300)).sum(axis=1))[: len(X) // 2]
    return (sums / (sums[0] or 1)) ** 2
