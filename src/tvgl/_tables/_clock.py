"""The clock of some rows: their usual step, their closures, and the rows that are absent."""

import warnings
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tvgl._tables._dates import format_date
from tvgl._tables._lengths import check_length
from tvgl._tables._spacing import describe_gaps, describe_seconds
from tvgl._tables._stamps import (
    DAY,
    JITTER,
    LONGEST_CLOSURE,
    MINUTE,
    MONTH,
    WEEK,
    open_hours,
    pauses_of,
    stamps_of,
    usual_step,
    wall_seconds,
)
from tvgl._utils import DataWarning, Floats, Ints

_LONGEST_PAUSE = 100  # rows; a forecast remembers nothing for longer
_LEAST_ROWS = 6  # that show a spacing of their own
_MOST_ADDED, _ALWAYS_ADDED = 10, 1000  # for each row, and in all


class Clock(NamedTuple):
    """What some stamps say of all later ones. A row is placed by its stamp and the one before it.

    Attributes
    ----------
    step : float
        The usual time from row to row, in seconds if ``is_timed``. It is 0 without stamps.
    is_even : bool
        Whether rows come at whole steps. Only then can a row be absent.
    is_timed : bool
        Whether the stamps are dates or durations, and not plain numbers.
    week : ndarray of shape (2, n_edges)
        Seconds of the week at which it opens or closes, above the open seconds up to each.
        It is empty if the rows come at all hours.
    slack : float
        The open steps that a closure usually skips, as when summer time moves the hours.
    """

    step: float = 0.0
    is_even: bool = True
    is_timed: bool = False
    week: Floats = np.empty((2, 0))
    slack: float = 0.0

    @classmethod
    def of(cls, dates: pd.Index | None) -> Self:
        """Return the clock of these labels. If they are no times, it just counts the rows."""
        if (stamps := stamps_of(dates)) is None or len(stamps) < 2:
            return cls()
        pauses = pauses_of(stamps)
        step, is_even = usual_step(pauses)
        clock = cls(step, is_even, stamps.dtype.kind in "mM")
        if isinstance(stamps, pd.DatetimeIndex) and step < (1 + JITTER) * DAY:
            clock = clock._replace(week=open_hours(wall_seconds(stamps), step))
        if clock.week.size:
            spans = np.diff(clock._open_seconds(stamps)) / step
            closures = spans[(spans < pauses / step - 1) & (pauses < DAY)]
            clock = clock._replace(slack=float(np.median(closures)) - 1 if len(closures) else 0.0)
        return clock

    def for_rows(self, dates: pd.Index | None, stacklevel: int) -> Self:
        """Return this clock, or with a warning that of the rows if they come at another rate."""
        if dates is None or (self.step and len(dates) < _LEAST_ROWS):
            return self
        own = self.of(dates)
        if not (self.step and own.step and self.is_timed == own.is_timed):
            return own
        if max(own.step / self.step, self.step / own.step) < (1.5 if self.is_even else 10):
            return self
        new, old = (
            describe_seconds(x) if self.is_timed else f"{x:g}" for x in (own.step, self.step)
        )
        message = (
            f"The rows are {new} apart, but those of the fit were {old} apart, so the results may "
            "mean little. Give rows of the same spacing, or fit anew."
        )
        warnings.warn(message, DataWarning, stacklevel=stacklevel + 1)
        return own

    def ticks(self, dates: pd.Index | None) -> Floats | None:
        """Return the steps since 1970 on the wall clock, or None if the rows have no dates."""
        stamps = stamps_of(dates)
        is_dated = self.is_timed and isinstance(stamps, pd.DatetimeIndex)
        return wall_seconds(stamps) / self.step if is_dated else None

    def cycles(self) -> list[float]:
        """Return a day, a week and a year in steps."""
        return [cycle / self.step for cycle in (DAY, WEEK, 12 * MONTH) if self.is_timed]

    def spans(self, dates: pd.Index, before: pd.Index | None = None) -> Floats:
        """Return the steps to each row from the last, which for the first is the end of ``before``.

        A closure is one step. On an even clock they are whole numbers, and at least 1.
        """
        spans = np.ones(len(dates))
        stamps = stamps_of(
            before[-1:].append(dates) if before is not None and len(before) else dates
        )
        if not self.step or stamps is None or (stamps.dtype.kind in "mM") != self.is_timed:
            return spans
        pauses = pauses_of(stamps)
        steps = pauses / self.step
        if self.week.size and isinstance(stamps, pd.DatetimeIndex):
            opened = np.diff(self._open_seconds(stamps)) / self.step
            day = np.diff(np.interp(np.arange(8) * DAY, *self.week)).max() / self.step
            skipped = opened - 1 - self.slack * (opened < steps - 1)
            is_holiday = np.abs(skipped - day * np.rint(skipped / day)) < 0.5 + self.slack
            is_holiday &= (skipped > day / 2) & (pauses <= LONGEST_CLOSURE)
            steps = np.where(is_holiday, 1, np.maximum(skipped + 1, np.minimum(steps, 1)))
        spans[len(spans) - len(steps) :] = steps
        return np.maximum(np.ceil(spans - 0.5), 1) if self.is_even else spans

    def absent(self, dates: pd.Index, before: pd.Index | None = None) -> Ints:
        """Return how many rows are absent just before each row."""
        return (self.spans(dates, before) - 1).astype(np.intp) * self.is_even

    def positions(self, dates: pd.Index, before: pd.Index | None = None) -> Ints:
        """Return each row's place among the absent ones, of which a long pause keeps only some."""
        return (np.minimum(self.absent(dates, before), _LONGEST_PAUSE) + 1).cumsum() - 1

    def completed(self, dates: pd.Index) -> tuple[pd.Index, Ints]:
        """Return the stamps with the absent ones among them, and where the given ones stand."""
        absent, stamps = self.absent(dates), stamps_of(dates)
        if stamps is None or not absent.any():
            return dates, np.arange(len(dates))
        if absent.sum() > max(_MOST_ADDED * len(dates), _ALWAYS_ADDED):
            last, first = map(format_date, dates[absent.argmax() - 1 :][:2])
            raise ValueError(
                f"{absent.sum():,} rows would be added to {len(dates):,}, since the times jump "
                f"from {last} to {first}. Correct that time, or fill the parts separately."
            )
        added = [
            self._between(stamps[row - 1 : row + 1], absent[row]) for row in absent.nonzero()[0]
        ]
        full = stamps.append(added).sort_values().unique().rename(dates.name)
        places = full.get_indexer(stamps)
        return full.to_period(dates.freq) if isinstance(dates, pd.PeriodIndex) else full, places

    def rows_in(self, name: str, length: object) -> float:
        """Return a parameter that is a count of rows or a time, in steps."""
        if isinstance(length := check_length(name, length), int):
            return length
        if not self.is_timed:
            raise ValueError(
                f"{name} is a time, but the rows have no dates. Give a number of rows instead."
            )
        return round(length.total_seconds() / self.step, 6)

    def _open_seconds(self, stamps: pd.DatetimeIndex) -> Floats:
        weeks, seconds = np.divmod(wall_seconds(stamps), WEEK)
        return weeks * self.week[1, -1] + np.interp(seconds, *self.week)

    def _between(self, ends: pd.Index, count: int) -> pd.Index:
        """Return the stamps of so many absent rows between two others."""
        (first, last), ranks = ends, np.arange(1, count + 1)
        if not self.is_timed:
            return pd.Index((first + (last - first) * ranks / (count + 1)).astype(ends.dtype))
        months = round(self.step / MONTH)
        if isinstance(first, pd.Timestamp) and abs(self.step - months * MONTH) < MINUTE * months:
            day = 31 if first.is_month_end and last.is_month_end else max(first.day, last.day)
            return pd.Index([first + pd.DateOffset(months=months * k, day=day) for k in ranks])
        if self.week.size:
            ranks = np.arange(1, round((last - first).total_seconds() / self.step))
        offsets = pd.to_timedelta(np.rint(ranks * self.step * 1e6), "us")
        stamps = first + offsets
        if getattr(first, "tz", None) and self.step >= DAY:  # the same time of day, in any season
            stamps = (first.tz_localize(None) + offsets).tz_localize(
                first.tz, ambiguous=np.ones(len(ranks), bool), nonexistent="shift_forward"
            )
        if self.week.size:
            is_open = self._open_seconds(stamps + pd.Timedelta(1, "s")) > self._open_seconds(stamps)
            stamps = stamps[is_open][:count]
        return stamps if offsets.microseconds.any() else stamps.as_unit(ends.unit)


def describe_absent(clock: Clock, dates: pd.Index) -> str:
    """Say how many rows are absent and where, or nothing if none is."""
    if not (absent := clock.absent(dates)).any():
        return ""
    places = describe_gaps([(dates[row - 1], dates[row]) for row in absent.nonzero()[0]])
    return f"{absent.sum():,} row(s) are absent, {places}"
