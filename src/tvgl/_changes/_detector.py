"""The estimator that finds when the dependence between the columns changed."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from tvgl._changes._watch import Watch
from tvgl._series import Kinds, warn_of_bridges
from tvgl._storage import Saveable
from tvgl._utils import (
    LabelledRows,
    as_rows,
    check_columns,
    check_number,
    match_columns,
    name_features,
)


class ChangeDetector(Saveable, BaseEstimator):
    """Find the rows at which the dependence between the columns changed, and the nodes involved.

    It reads the rows in order, keeps at most the latest 1,000, and never revises what it has
    reported. Changes of level or volatility alone are ignored.

    Parameters
    ----------
    level : float, default=0.05
        The false alarms to allow per 1,000 rows; above 0 and at most 1.

    Attributes
    ----------
    changes_ : DataFrame
        A row per change, oldest first:

        - ``row``, ``date``: the position and label of the first row after the change.
        - ``found_row``, ``found_date``: the row on whose arrival it was reported.
        - ``p_value``: a bound on the chance of such evidence in 1,000 rows without a change.
        - ``size``: the root mean square change of correlation over all pairs, counting a pair
          without an involved node as unchanged.
        - ``nodes``: a tuple of the involved columns' names, the clearest first.
    n_features_in_ : int
    feature_names_in_ : ndarray
        Only if the columns' names are strings.

    Examples
    --------
    >>> import tvgl
    >>> market = tvgl.datasets.make_market(n_days=400, random_state=0)
    >>> len(tvgl.ChangeDetector().fit(market.returns).changes_)
    1
    """

    _watch: Watch

    def __init__(self, level: float = 0.05) -> None:
        self.level = level

    def fit(self, X: Any, y: None = None) -> Self:
        """Find the changes in ``X``, forgetting any earlier rows.

        Parameters
        ----------
        X : array or data frame of shape (n_samples, n_nodes)
            Oldest row first. NaN, NA and masked entries are missing.
        y : ignored

        Returns
        -------
        self
        """
        self._begin(rows := as_rows(X))
        warn_of_bridges(Kinds(rows.values), self._watch.nodes, stacklevel=2)
        return self

    def partial_fit(self, X: Any, y: None = None, *, columns: str = "same") -> Self:
        """Add any number of rows. If the call fails, the detector is as it was before.

        Parameters
        ----------
        X : array, data frame, or a Series for one row
        y : ignored
        columns : {"same", "union"}, default="same"
            With "union", columns are matched by name: new ones join with an empty past, and
            absent ones are missing.

        Returns
        -------
        self
        """
        check_columns(columns)
        if isinstance(X, pd.Series):
            X = X.to_frame().T
        if not hasattr(self, "_watch"):
            return self._begin(as_rows(X, min_rows=0))
        rows = as_rows(X, min_rows=0, min_columns=1)
        rows = match_columns(rows, self._watch.nodes, columns, type(self).__name__)
        return self._advance(self._watch.widened(rows.names), rows)

    @property
    def changes_(self) -> pd.DataFrame:
        """A row per change: row, date, found_row, found_date, p_value, size, nodes."""
        check_is_fitted(self)
        changes = self._watch.changes
        dates = self._watch.last_date[:0].append([change.dates for change in changes])
        return pd.DataFrame(
            {
                "row": np.array([change.row for change in changes], dtype=np.int64),
                "date": dates[::2],
                "found_row": np.array([change.found_row for change in changes], dtype=np.int64),
                "found_date": dates[1::2],
                "p_value": np.array([change.p_value for change in changes], dtype=float),
                "size": np.array([change.size for change in changes], dtype=float),
                "nodes": pd.Series([tuple(change.nodes) for change in changes], dtype=object),
            }
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _has_tested(self) -> bool:
        """Return whether there were ever enough rows to look for a change."""
        return self._watch.tested

    def _begin(self, rows: LabelledRows) -> Self:
        nodes = pd.RangeIndex(rows.values.shape[1]) if rows.names is None else rows.names
        return self._advance(Watch.begin(nodes), rows)

    def _advance(self, watch: Watch, rows: LabelledRows) -> Self:
        level = check_number("level", self.level, positive=True, maximum=1)
        self._restore(watch.advanced(rows.values, rows.dates, level))
        return self

    def _state(self) -> Watch | None:
        return getattr(self, "_watch", None)

    def _restore(self, state: Watch) -> None:
        self._watch = state
        name_features(self, state.nodes)
