"""The estimator that raises alarms, and names the columns at fault."""

import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import OutlierMixin
from sklearn.utils.validation import check_is_fitted

from tvgl._prediction._base import PredictingEstimator
from tvgl._prediction._events import EventLog
from tvgl._prediction._normal import N_BLOCKS, Normal, learn_normal
from tvgl._prediction._scoring import CellHistory, Scores, score_rows
from tvgl._series import Kinds, increases, warn_of_bridges
from tvgl._storage import Saveable, saveable
from tvgl._tables import as_pandas, check_order, in_container_of
from tvgl._utils import (
    Bools,
    DataWarning,
    Floats,
    Ints,
    check_number,
    in_blocks,
    one_blas_thread,
    progress,
)

_LEAST_ROWS = 2 * N_BLOCKS
_ALARMS_TO_CALIBRATE = 2  # the normal rows should hold at least this many at the level asked
_ROWS_AT_ONCE = 4096


@saveable
class Position(NamedTuple):
    """What the rows given to ``update`` have left. ``last_date`` holds at most one.

    ``last_row`` is for the increases of counters.
    """

    histories: list[CellHistory]
    log: EventLog
    last_date: pd.Index
    last_row: Floats | float = np.nan


class AnomalyDetector(OutlierMixin, PredictingEstimator, Saveable):
    """Learn how time series normally behave, then find the rows and columns that do not.

    Each value is compared with what its own past and the other columns imply. A row's score uses no
    later row. The methods that take rows change nothing, except ``fit`` and ``update``.

    Parameters
    ----------
    level : float, default=0.01
        The share of normal rows that may raise an alarm; above 0 and at most 0.5.
    n_neighbors : int, default=16
        How many other columns' past values help to predict a column. Twice as many predict it from
        their values in the same row. With 0, each column is judged by its own past alone.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    offset_ : float
        A row is an alarm if ``score_samples`` is below this, which is always -1.
    n_features_in_ : int
    feature_names_in_ : ndarray
        Only if the columns' names are strings.

    Examples
    --------
    >>> import numpy as np, tvgl
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(700, 1)) + 0.2 * rng.normal(size=(700, 5))
    >>> X[650:, 3] += 2
    >>> events = tvgl.AnomalyDetector().fit(X[:600]).events(X[600:])
    >>> events[["start", "stop", "nodes"]].to_numpy().tolist()
    [[50, 100, (3,)]]
    """

    _normal: Normal
    _position: Position

    def __init__(
        self, level: float = 0.01, *, n_neighbors: int = 16, verbose: bool = False
    ) -> None:
        self.level = level
        self.n_neighbors = n_neighbors
        self.verbose = verbose

    def fit(self, X: Any, y: None = None) -> Self:
        """Learn from rows that are taken as normal, and forget any that ``update`` was given.

        Parameters
        ----------
        X : array or data frame of shape (n_samples, n_nodes)
            Evenly spaced rows, oldest first. They may hold gaps and a few outliers.
        y : ignored

        Returns
        -------
        self
        """
        level = check_number("level", self.level, positive=True, maximum=0.5)
        values, nodes = self._first_rows(X, "and are not watched")
        _check_enough_rows(int(np.count_nonzero(~np.isnan(values).all(axis=1))), level)
        kinds = Kinds(values)
        warn_of_bridges(kinds, nodes, stacklevel=2)
        totals = kinds.totals
        values = increases(kinds.measured, totals)
        normal = learn_normal(values, level, self.n_neighbors, self.verbose)._replace(totals=totals)
        histories = [CellHistory.blank(len(cell.nodes)) for cell in normal.cells]
        position = Position(histories, EventLog([], np.zeros(len(nodes)), 0), pd.RangeIndex(0))
        self._restore({"nodes": nodes, "normal": normal, "position": position})
        return self

    def update(self, X: Any) -> Self:
        """Move past the rows of ``X``, so that the next rows are scored as following them.

        Nothing is learned from them. If the call fails, the detector is as it was before.

        Parameters
        ----------
        X : array, data frame, or a Series for one row
            The rows that have been dealt with.

        Returns
        -------
        self
        """
        self._position = self._position_after(X)
        return self

    def predict(self, X: Any) -> Ints:
        """Say which rows raise an alarm.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes)
            The rows that follow those given to ``update``, with the columns of the fit.

        Returns
        -------
        ndarray of shape (n_samples,)
            -1 for an alarm, and 1 for any other row.
        """
        return np.where(self.decision_function(X) < 0, -1, 1)

    def score_samples(self, X: Any) -> Floats:
        """Return a score for each row.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes)
            The rows that follow those given to ``update``, with the columns of the fit.

        Returns
        -------
        ndarray of shape (n_samples,)
            Lower is stranger, and below -1 is an alarm.
        """
        return -np.concatenate([scores.rows for scores, _ in self._scored(X)])

    def decision_function(self, X: Any) -> Floats:
        """Return ``score_samples`` less ``offset_``.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes)
            The rows that follow those given to ``update``, with the columns of the fit.

        Returns
        -------
        ndarray of shape (n_samples,)
            It is negative for an alarm.
        """
        return self.score_samples(X) - self.offset_

    def node_scores(self, X: Any) -> Any:
        """Return a score for each value.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes)
            The rows that follow those given to ``update``, with the columns of the fit.

        Returns
        -------
        table of shape (n_samples, n_nodes)
            In the container of ``X``. Higher is stranger, and above 1 is an alarm.
        """
        scores = np.concatenate([scores.nodes for scores, _ in self._scored(X)])
        return in_container_of(X, scores)

    def events(self, X: Any = None) -> pd.DataFrame:
        """Return the events among the rows given to ``update``, followed by those of ``X``.

        An event is a stretch of alarms with no pause of more than 10 rows.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes), optional
            The rows that follow those given to ``update``, with the columns of the fit.

        Returns
        -------
        DataFrame
            - ``start``, ``stop``: the position of its first row, and that after its last.
            - ``start_date``, ``end_date``: the labels of its first and its last row.
            - ``score``: its highest, where 1 is the limit for an alarm.
            - ``nodes``: a tuple of up to five columns' names, the most to blame first. Early
              rows count most, but the column with the highest score is always among them.
        """
        check_is_fitted(self)
        position = self._position if X is None else self._position_after(X)
        return position.log.table(self._nodes, position.last_date)

    def _position_after(self, X: Any) -> Position:
        check_is_fitted(self)
        position = self._position
        for _, position in self._scored(X, min_rows=0):  # noqa: B007
            pass
        return position

    def _scored(self, X: Any, min_rows: int = 1) -> Iterator[tuple[Scores, Position]]:
        """Yield the scores of some rows at a time, and the position after them."""
        X = as_pandas(X)
        values, dates = self._later_rows(
            X.to_frame().T if isinstance(X, pd.Series) else X, min_rows
        )
        histories, log, last_date, last_row = self._position
        if dates is None:
            dates = pd.RangeIndex(log.n_rows, log.n_rows + len(values))
        elif len(last_date):
            check_order(last_date.append(dates[:1]))
        size = len(values) * sum(len(cell.nodes) for cell in self._normal.cells)
        with progress("Scoring", size, self.verbose) as advance, one_blas_thread():
            for rows in in_blocks(len(values), _ROWS_AT_ONCE):
                steps = increases(values[rows], self._normal.totals, last_row)
                scores, histories = score_rows(steps, self._normal, histories, advance)
                scores.expected[:] += np.where(self._normal.totals, values[rows] - steps, 0)
                log, last_row = log.after(scores, dates[rows]), values[rows][-1].copy()
                yield scores, Position(histories, log, dates[rows][-1:].copy(deep=True), last_row)

    def _state(self) -> dict[str, Any] | None:
        if not hasattr(self, "_nodes"):
            return None
        return {"nodes": self._nodes, "normal": self._normal, "position": self._position}

    def _restore(self, state: dict[str, Any]) -> None:
        self._normal, self._position, self.offset_ = state["normal"], state["position"], -1.0
        self._adopt(state["nodes"])


class Review(NamedTuple):
    """The events, the rows that are alarms, and what the other columns imply for each value."""

    events: pd.DataFrame
    alarms: Bools
    expected: Floats


def review(detector: AnomalyDetector, X: Any) -> Review:
    """Return all that a report needs, from one pass over the rows."""
    scores, positions = zip(*detector._scored(X), strict=True)
    events = positions[-1].log.table(detector._nodes, positions[-1].last_date)
    rows, _, _, expected = map(np.concatenate, zip(*scores, strict=True))
    return Review(events, rows > 1, expected)


def _check_enough_rows(count: int, level: float) -> None:
    wanted = max(math.ceil(_ALARMS_TO_CALIBRATE / level), _LEAST_ROWS)
    if count < _LEAST_ROWS:
        raise ValueError(
            f"{count} sample(s) are too few to learn what is normal. Give at least {_LEAST_ROWS} "
            f"rows with values, and {wanted:,} for level={level:g}."
        )
    if count < wanted:
        warnings.warn(
            f"{count:,} normal rows are too few for level={level:g}, so false alarms may be far "
            f"more common than that. Give at least {wanted:,} rows, or raise the level.",
            DataWarning,
            stacklevel=3,
        )
