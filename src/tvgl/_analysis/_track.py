"""What is measured on single rows: connectedness, its surges, and what each change did."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tvgl._analysis._regrouping import Regrouping, regrouping
from tvgl._changes import Scales, find_surges, running_correlation, scaled_rows
from tvgl._model import Frame, TimeVaryingGraph
from tvgl._storage import saveable
from tvgl._utils import Floats, Singles

STRADDLE = 0.1  # the share of a frame that may lie on the wrong side of a change
_SIDE_ROWS = 200  # that describe each side of a change, and that lead up to a cluster's values
_KEPT_ROWS = 1000
_NETWORK = -1  # among the numbers of the clusters


@saveable
class Comparison(NamedTuple):
    """The rows around a change, the end of the frame whose clusters it uses, and the result."""

    start: int
    row: int
    stop: int
    frame_stop: int
    involved: tuple[int, ...]
    result: Regrouping | None = None


@saveable
@dataclass(frozen=True)
class Track:
    """The results for all rows, and the state after the settled ones. It is replaced, not changed.

    Attributes
    ----------
    first, n_settled : int
        The model's numbers for the first row of ``table``, and for the first open row.
    table : DataFrame
        Connectedness by date, with a column for the network and one for each cluster.
    comparisons : tuple of Comparison
    scaled : ndarray
        The latest settled rows, in the units of their time.
    last_row, scales, sums
        What the next row needs of those before it.
    """

    first: int = 0
    n_settled: int = 0
    table: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=[_NETWORK], dtype=float)
    )
    comparisons: tuple[Comparison, ...] = ()
    scaled: Singles = field(default_factory=lambda: np.empty((0, 0), np.float32))
    last_row: Floats = field(default_factory=lambda: np.empty((1, 0)))
    scales: Scales = field(default_factory=Scales)
    sums: Floats | None = None

    @property
    def connectedness(self) -> pd.DataFrame:
        """The table, under the names that users see."""
        return self.table.rename(columns=lambda c: "network" if c == _NETWORK else f"cluster_{c}")

    @cached_property
    def surges(self) -> pd.DataFrame:
        """A row per surge: where it showed, where its rise began, and the values at both."""
        values, dates = self.table[_NETWORK].to_numpy(), self.table.index
        starts, rows = find_surges(values)
        places = {"row": self.first + rows, "date": dates[rows], "start_date": dates[starts]}
        return pd.DataFrame(places | {"before": values[starts], "after": values[rows]})

    def advanced(
        self, rows: pd.DataFrame, n_settling: int, model: TimeVaryingGraph, changes: pd.DataFrame
    ) -> Self:
        """Return the track with ``rows`` in place of its open ones. The model has them already."""
        values = rows.to_numpy(dtype=float)
        steps = model.prewhiten != 0  # as near to its innovations as one rule for all frames gets
        settled, early = self._measured(values[:n_settling], steps)
        ahead, late = settled._measured(values[n_settling:], steps)

        new = pd.DataFrame({_NETWORK: np.append(early, late)}, rows.index)
        kept = self.table.iloc[: self.n_settled - self.first]
        table = pd.concat([part for part in (kept, new) if len(part)] or [new])
        return replace(
            settled,
            table=ahead._with_clusters(table, model, self.n_settled),
            comparisons=ahead._compared(changes, model.frames_, self.n_settled),
            scaled=settled.scaled[-_KEPT_ROWS:].copy(),
        )

    def _measured(self, rows: Floats, steps: bool) -> tuple[Self, Floats]:
        """Return the state after more rows, and their connectedness."""
        padding = (0, 0), (0, rows.shape[1] - self.scaled.shape[1])
        kept, last = (
            np.pad(a, padding, constant_values=np.nan) for a in (self.scaled, self.last_row)
        )
        last_row = np.concatenate([last, rows[-1:]], dtype=float)[-1:]
        if steps:
            rows = np.diff(rows, axis=0, prepend=last)
        scaled, scales = scaled_rows(rows, self.scales)
        values, sums = running_correlation(scaled, np.array([0]), self.sums)
        state = replace(
            self,
            n_settled=self.n_settled + len(rows),
            scaled=np.concatenate([kept, scaled], dtype=np.float32),
            last_row=last_row,
            scales=scales,
            sums=sums,
        )
        return state, values[:, 0]

    def _rows(self, start: int, stop: int, frame: Frame) -> Floats:
        """Return those of the rows that are kept, with the frame's signs."""
        offset = self.n_settled - len(self.scaled)
        rows = self.scaled[max(start - offset, 0) : max(stop - offset, 0)]
        return np.multiply(rows, frame.signs, dtype=float)

    def _with_clusters(
        self, table: pd.DataFrame, model: TimeVaryingGraph, n_final: int
    ) -> pd.DataFrame:
        """Fill in the rows from ``n_final`` on, each by the frame in which it is new."""
        frames, step = model.frames_, model.step or model.frame_length

        def first_new(frame: Frame) -> int:
            return frame.stop - 1 - (frame.start - 1) % step if frame.start else 0

        columns = {cluster: np.array(values) for cluster, values in table.items()}
        for frame in frames[bisect_right(frames, n_final, key=lambda frame: frame.stop) :]:
            members = np.argsort(frame.labels, kind="stable")[np.count_nonzero(frame.labels < 0) :]
            clusters, starts = np.unique(frame.labels[members], return_index=True)
            if len(clusters) > 1:
                start = max(first_new(frame), n_final)
                rows = self._rows(start - _SIDE_ROWS, frame.stop, frame)[:, members]
                found = running_correlation(rows, starts)[0][start - frame.stop :]
                for cluster, values in zip(clusters.tolist(), found.T, strict=True):
                    if cluster not in columns:
                        columns[cluster] = np.full(len(table), np.nan)
                    columns[cluster][start - self.first : frame.stop - self.first] = values
        table = pd.DataFrame(dict(sorted(columns.items())), table.index)
        # The clusters go with their frames, if the model keeps only the latest.
        table.iloc[: max(first_new(frames[0]) - self.first, 0), 1:] = np.nan
        return table.loc[:, table.notna().any() | (table.columns == _NETWORK)]

    def _compared(
        self, changes: pd.DataFrame, frames: Sequence[Frame], n_final: int
    ) -> tuple[Comparison, ...]:
        """Compare the sides of each change, unless that was done on rows before ``n_final``."""
        done = {c[:-1]: c for c in self.comparisons if max(c.stop, c.frame_stop) <= n_final}
        places, sizes, found = changes["row"].to_numpy(int), changes["size"].to_numpy(float), []
        for change in changes.itertuples():
            row = int(change.row)
            n_before = bisect_right(frames, float(row), key=_end_of_clean_rows)
            frame = frames[max(n_before - 1, 0)]
            if not n_before and frame.start:  # the model has dropped that frame
                continue
            rivals = places[2 * sizes >= change.size]  # a much smaller change hardly blurs a side
            # An update that finds a change late must see the same rows as one fit.
            earliest = max(row - _SIDE_ROWS, change.found_row - _KEPT_ROWS, self.first)
            start = int(rivals[rivals < row].max(initial=earliest))
            stop = int(rivals[rivals > row].min(initial=min(row + _SIDE_ROWS, self.n_settled)))
            involved = np.flatnonzero(frame.nodes.isin(change.nodes))
            key = start, row, stop, frame.stop, tuple(involved.tolist())
            if key not in done:
                rows = self._rows(start, stop, frame)
                result = regrouping(rows, max(len(rows) - (stop - row), 0), frame.labels, involved)
                done[key] = Comparison(*key, result)
            found.append(done[key])
        return tuple(found)


def _end_of_clean_rows(frame: Frame) -> float:
    return frame.stop - STRADDLE * (frame.stop - frame.start)
