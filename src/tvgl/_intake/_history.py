"""The latest rows as they were read, against which an update is laid."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tvgl._intake._restating import merge_prices, merge_values
from tvgl._series import log_returns
from tvgl._tables import Gap, find_gaps, same_days

_KEPT_SETTLED_ROWS = 1000
# Enough to show the weekends among rows a minute apart.
_KEPT_DATES = 100_000


class Merged(NamedTuple):
    """A history with a file laid over it, the earlier cells that differ, and the later rows."""

    history: "History"
    differs: pd.DataFrame
    added: pd.DataFrame


@dataclass(frozen=True)
class History:
    """A dated table whose rows are settled, up to a date, and open after it.

    A settled row is in a regular frame for good. The open ones are given to the model anew by
    every update, so they can be corrected. Empty rows at the end wait until a later row has values.

    Attributes
    ----------
    table : DataFrame
        The open rows and the latest settled ones.
    prices : bool
        Whether the model takes their log returns.
    max_gap : Timedelta or None
        The longest step between rows that is no gap. By default their spacing decides.
    settled : Timestamp or None
        The date of the last settled row.
    earlier_dates : ndarray
        The dates before the table's, in microseconds, for their spacing.
    settled_gaps : list of tuple
        What `gaps` gave for the rows that are settled.
    """

    table: pd.DataFrame
    prices: bool
    max_gap: pd.Timedelta | None = None
    settled: pd.Timestamp | None = None
    earlier_dates: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    settled_gaps: list[Gap] = field(default_factory=list)

    @property
    def filled(self) -> pd.DataFrame:
        """The table without the empty rows that wait at its end."""
        counts = self.table.notna().any(axis=1).to_numpy() | self.is_settled(self.table.index)
        return self.table[: np.flatnonzero(counts).max(initial=-1) + 1]

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The dates of the rows that the model has, as far back as they are kept."""
        earlier = pd.DatetimeIndex(self.earlier_dates.astype("M8[us]"))
        later = pd.DatetimeIndex(self.filled.index)
        return earlier.append(later) if len(earlier) else later

    def is_settled(self, dates: pd.DatetimeIndex) -> np.ndarray:
        """Return which of ``dates`` are too early to be corrected."""
        return np.zeros(len(dates), bool) if self.settled is None else dates <= self.settled

    def gaps(self) -> list[Gap]:
        """Return the gaps among the open rows."""
        gaps = find_gaps(self.dates, self.max_gap)
        return [gap for gap in gaps if self.settled is None or gap[1] > self.settled]

    def open_rows(self) -> pd.DataFrame:
        """Return the open rows as the model takes them."""
        n_settled = self.is_settled(self.table.index).sum()
        if not self.prices:
            return self.filled[n_settled:]
        returns = log_returns(self.filled[max(n_settled - 1, 0) :])
        returns.loc[returns.index.isin([after for _, after in self.gaps()])] = np.nan
        return returns

    def merged(self, new: pd.DataFrame) -> Merged:
        """Lay ``new`` over the table. An empty cell erases nothing."""
        known = self.table
        stamps = same_days(self.dates, new.index)
        is_settled = self.is_settled(pd.DatetimeIndex(stamps))
        new = new.rename(index=stamps[is_settled].to_dict())
        known = known.rename(index={old: fresh for fresh, old in stamps[~is_settled].items()})
        if self.settled is not None:
            new = new[new.index >= known.index[0]]
        if len(new):
            # An empty row that stood in for a day to come goes if that day passed without a row.
            passed = known.index[len(self.filled) :].difference(new.index)
            known = known.drop(passed[(passed > new.index[0]) & (passed < new.index[-1])])

        dates = known.index.union(new.index)
        columns = known.columns.append(new.columns.difference(known.columns, sort=False))
        aligned = (part.reindex(index=dates, columns=columns) for part in (known, new))
        table, differs = (merge_prices if self.prices else merge_values)(*aligned)
        # Nothing is known of an empty row that stands for those of an earlier release.
        begun = known.notna().any(axis=1).cummax().reindex(dates, method="ffill", fill_value=False)
        history, last = replace(self, table=table), known.index[len(self.filled) - 1]
        added = history.filled[history.filled.index > last]
        return Merged(history, differs.loc[begun & (dates <= last), known.columns], added)

    def settling(self, dates: pd.DatetimeIndex) -> Self:
        """Return the history after the rows of ``dates`` have entered a regular frame."""
        if not len(dates):
            return self
        cut = max(self.table.index.get_loc(dates[-1]) + 1 - _KEPT_SETTLED_ROWS, 0)
        dropped = self.table.index[:cut].as_unit("us").asi8
        earlier = np.concatenate([self.earlier_dates, dropped])[-_KEPT_DATES:]
        gaps = self.settled_gaps + [gap for gap in self.gaps() if gap[1] <= dates[-1]]
        return replace(
            self,
            table=self.table[cut:],
            settled=dates[-1],
            earlier_dates=earlier,
            settled_gaps=gaps,
        )
