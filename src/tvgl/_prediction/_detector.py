"""The estimator that raises alarms, and names the columns at fault."""

import math
import warnings
from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise, starmap
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import OutlierMixin
from sklearn.utils.validation import check_is_fitted

from tvgl._prediction._adapting import USUAL_WAIT
from tvgl._prediction._base import PredictingEstimator
from tvgl._prediction._calendar import calendar_columns
from tvgl._prediction._normal import N_BLOCKS, Normal, learn_normal
from tvgl._prediction._outages import Habits
from tvgl._prediction._watching import Position, Verdict, upgraded, watch
from tvgl._series import Kinds, Readings, warn_of_bridges
from tvgl._storage import Saveable
from tvgl._tables import (
    Clock,
    as_pandas,
    check_order,
    describe_step,
    has_other_spacing,
    in_container_of,
    with_absent_rows,
)
from tvgl._utils import (
    Bools,
    DataWarning,
    Floats,
    Ints,
    check_number,
    listing,
    one_blas_thread,
    progress,
)

_LEAST_ROWS = 2 * N_BLOCKS
_ALARMS_TO_CALIBRATE = 2  # the normal rows should hold at least this many at the level asked
_FEW_VALUES = 30
_KEPT_DATES = 200  # of the normal rows, for their spacing
_CELLS_AT_ONCE, _ROWS_AT_ONCE = 2**21, (256, 4096)


class AnomalyDetector(OutlierMixin, PredictingEstimator, Saveable):
    """Learn how time series normally behave, then find the rows and columns that do not.

    Each value is compared with what its own past and the other columns imply. A row's score uses no
    later row. The methods that take rows change nothing, except ``fit`` and ``update``.

    Parameters
    ----------
    level : float, default=0.01
        The share of normal rows that may raise an alarm; above 0 and at most 0.5.
    adapt : bool, int, str or timedelta, default=False
        Keep learning, so as to follow drift and seasons. A count of rows, or a time such as
        ``"3d"``, says how long an alarm lasts before it is taken as the new normal. True means 72
        rows. A stuck or silent column never becomes normal. The scoring methods learn along ``X``
        as ``update`` would, but keep none of it.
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
        self,
        level: float = 0.01,
        *,
        adapt: bool | int | str | timedelta = False,
        n_neighbors: int = 16,
        verbose: bool = False,
    ) -> None:
        self.level = level
        self.adapt = adapt
        self.n_neighbors = n_neighbors
        self.verbose = verbose

    def fit(self, X: Any, y: None = None) -> Self:
        """Learn from rows that are taken as normal, and forget any that ``update`` was given.

        Parameters
        ----------
        X : array or data frame of shape (n_samples, n_nodes)
            Rows, oldest first. They may hold gaps and a few outliers. Absent stamps are gaps.
        y : ignored

        Returns
        -------
        self
        """
        level = check_number("level", self.level, positive=True, maximum=0.5)
        values, nodes, dates = self._first_rows(X, "and are not watched")
        _check_enough_rows(int(np.count_nonzero(~np.isnan(values).all(axis=1))), level)
        dates = pd.RangeIndex(len(values)) if dates is None else dates
        self._wait(clock := Clock.of(dates))
        is_calendar = calendar_columns(values, dates)
        kinds = Kinds(np.where(is_calendar, np.nan, values), dates)
        warn_of_bridges(kinds, nodes, stacklevel=2)
        steps, totals = np.where(is_calendar, values, kinds.measured), kinds.totals
        readings = Readings.of(np.full(totals.sum(), np.nan))
        steps[:, totals] = readings.after(steps[:, totals], clock.spans(dates))[0]
        steps[:, _too_sparse(steps, nodes)] = np.nan
        habits = Habits.of(steps, is_calendar)
        # With nothing else to watch, a wave is a signal.
        if is_calendar.any() and not is_calendar.all():
            steps[:, is_calendar] = np.nan
            message = f"{is_calendar.sum()} column(s) only tell the time, and are not watched"
            warnings.warn(f"{message}: {listing(list(nodes[is_calendar]))}.", DataWarning, 2)
        rows = with_absent_rows(steps, clock.positions(dates))
        normal = learn_normal(rows, level, self.n_neighbors, self.verbose)._replace(
            habits=habits, totals=totals, clock=clock, dates=dates[-_KEPT_DATES:].copy(deep=True)
        )
        self._restore({"nodes": nodes, "normal": normal, "position": Position.before_any(normal)})
        return self

    def update(self, X: Any) -> Self:
        """Move past the rows of ``X``, so that the next rows are scored as following them.

        Only with ``adapt`` does it learn from them. If the call fails, it is as it was before.

        Parameters
        ----------
        X : array, data frame, or a Series for one row
            The rows that have been dealt with.

        Returns
        -------
        self
        """
        self._normal, self._position = self._state_after(X)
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
        return -np.concatenate([found.rows for found, *_ in self._scored(X)])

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
            In the container of ``X``. Higher is stranger, and above 1 is an alarm. The highest
            score of an alarm's row is that of the column most to blame.
        """
        scores = np.concatenate([found.nodes for found, *_ in self._scored(X)])
        return in_container_of(X, scores)

    def events(self, X: Any = None) -> pd.DataFrame:
        """Return the events among the rows given to ``update``, followed by those of ``X``.

        An event is a stretch of alarms with no pause of more than 10 rows, or one in which a
        column, or most of them, stood still or had no values for far longer than normal.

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
            - ``cause``: "values", "stuck", "silent", "frozen feed" or "silent feed".
            - ``outcome``: "ended", "ongoing", or "new normal" if ``adapt`` put an end to it.
        """
        check_is_fitted(self)
        return (self._position if X is None else self._state_after(X)[1]).events(self._nodes)

    def _wait(self, clock: Clock) -> int:
        """Return the rows after which an alarm is the new normal, or 0 if it never is."""
        if isinstance(self.adapt, bool | np.bool_):
            return USUAL_WAIT * bool(self.adapt)
        return math.ceil(clock.rows_in("adapt", self.adapt))

    def _state_after(self, X: Any) -> tuple[Normal, Position]:
        check_is_fitted(self)
        normal, position = self._normal, self._position
        for _, normal, position in self._scored(X, min_rows=0):  # noqa: B007
            pass
        return normal, position

    def _scored(self, X: Any, min_rows: int = 1) -> Iterator[tuple[Verdict, Normal, Position]]:
        """Yield the scores of some rows at a time, and the state after them."""
        X = as_pandas(X)
        values, dates = self._later_rows(
            X.to_frame().T if isinstance(X, pd.Series) else X, min_rows
        )
        normal, position = self._normal, self._position
        wait, before, n_rows = self._wait(normal.clock), position.last_date, position.log.n_rows
        if dates is None:
            dates = pd.RangeIndex(n_rows, n_rows + len(values))
        elif len(before):
            check_order(before.append(dates[:1]))
        _warn_of_spacing(normal.dates, before.append(dates) if len(before) else dates)
        places = normal.clock.positions(dates, before)
        at_once = np.clip(_CELLS_AT_ONCE // len(self._nodes), *_ROWS_AT_ONCE)
        starts = np.flatnonzero(np.diff(places // at_once, prepend=-1))
        size = int((places[-1:] + 1).sum())
        with progress("Scoring", size, self.verbose) as advance, one_blas_thread():
            for rows in starmap(slice, pairwise([*starts, len(values)])):
                found = watch(values[rows], dates[rows], normal, position, wait, advance)
                _, normal, position = found
                yield found

    def _state(self) -> dict[str, Any] | None:
        if not hasattr(self, "_nodes"):
            return None
        return {"nodes": self._nodes, "normal": self._normal, "position": self._position}

    def _restore(self, state: dict[str, Any]) -> None:
        normal, position = state["normal"], state["position"]
        if normal.longest_runs is not None:
            normal, position = upgraded(normal, position, normal.longest_runs)
        self._normal, self._position, self.offset_ = normal, position, -1.0
        self._adopt(state["nodes"])


def _too_sparse(values: Floats, nodes: pd.Index) -> Bools:
    """Return the columns with too few values to learn from, and warn of them."""
    counts = (values == values).sum(axis=0)
    found = (counts > 0) & (counts <= _FEW_VALUES) & (2 * counts < counts.max())
    if found.any():
        warnings.warn(
            f"{found.sum()} column(s) have no more than {_FEW_VALUES} values, too few to learn "
            f"what is normal, and are not watched: {listing(list(nodes[found]))}.",
            DataWarning,
            stacklevel=3,
        )
    return found


def _warn_of_spacing(known: pd.Index, new: pd.Index) -> None:
    are_dated = all(isinstance(dates, pd.DatetimeIndex) for dates in (known, new))
    # The first test is only for speed, when rows come one at a time.
    if not are_dated or (np.diff(new.values) == np.diff(known.values[-2:])).all():
        return
    if has_other_spacing(known.tz_localize(None), new.tz_localize(None)):
        warnings.warn(
            f"The rows are {describe_step(new)} apart, and the normal ones are "
            f"{describe_step(known)} apart, so their alarms mean little.",
            DataWarning,
            stacklevel=2,
        )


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
