"""The estimator that finds when the dependence between the columns changed."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from tvgl._changes._scan import Scan
from tvgl._changes._version_3 import as_scan
from tvgl._series import Kinds, warn_of_bridges
from tvgl._storage import Saveable
from tvgl._tables import LabelledRows, as_rows, check_columns, match_columns, name_features
from tvgl._utils import check_number

_MARGIN = 0.1  # the share of the level above which a p-value is marginal


class ChangeDetector(Saveable, BaseEstimator):
    """Find the rows at which the dependence between the columns changed, and the nodes involved.

    It reads the rows in order and keeps about the latest 900. It never withdraws a change, but
    describes it better as rows follow. Changes of level or volatility alone are ignored.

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
        - ``p_value``: roughly the chance of such evidence in 1,000 rows without a change.
        - ``size``: the root mean square change of correlation over all pairs, counting a pair
          without an involved node as unchanged.
        - ``nodes``: a tuple of the involved columns' names, the clearest first.
        - ``earliest_row``, ``earliest_date``, ``latest_row``, ``latest_date``: the range that holds
          the change nine times in ten. It is missing if version 0.3 or earlier found the change.
        - ``marginal``: whether ``p_value`` is above a tenth of ``level``.
        - ``settled``: whether it is final, as it is some 300 rows after the change.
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

    _scan: Scan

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
        warn_of_bridges(Kinds(rows.values, rows.dates), self._scan.nodes, stacklevel=2)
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
        if not hasattr(self, "_scan"):
            return self._begin(as_rows(X, min_rows=0))
        rows = as_rows(X, min_rows=0, min_columns=1)
        rows = match_columns(rows, self._scan.nodes, columns, type(self).__name__)
        return self._advance(self._scan.widened(rows.names), rows)

    @property
    def changes_(self) -> pd.DataFrame:
        """A row per change, with the columns that the class describes."""
        check_is_fitted(self)
        scan, changes = self._scan, self._scan.changes

        def column(name: str, dtype: Any = float) -> Any:
            return np.array([getattr(change, name) for change in changes], dtype)

        def dates(place: int) -> Any:
            known = [at for at, change in enumerate(changes) if len(change.dates) > place]
            labels = [changes[at].dates[place : place + 1] for at in known] or [scan.last_date[:0]]
            return pd.Series(labels[0].append(labels[1:]), np.array(known, int))

        table = {
            "row": column("row", np.int64),
            "date": dates(0),
            "found_row": column("found_row", np.int64),
            "found_date": dates(1),
            "p_value": column("p_value"),
            "size": column("size"),
            "nodes": pd.Series([tuple(change.nodes) for change in changes], dtype=object),
            "earliest_row": pd.array(column("earliest_row"), "Int64"),
            "earliest_date": dates(2),
            "latest_row": pd.array(column("latest_row"), "Int64"),
            "latest_date": dates(3),
            "marginal": column("p_value") > _MARGIN * self.level,
            "settled": np.isin([*map(id, changes)], [*map(id, scan.settled)]),
        }
        return pd.DataFrame(table, pd.RangeIndex(len(changes)))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _has_tested(self) -> bool:
        """Return whether there were ever enough rows to look for a change."""
        return self._scan.tested

    def _begin(self, rows: LabelledRows) -> Self:
        nodes = pd.RangeIndex(rows.values.shape[1]) if rows.names is None else rows.names
        return self._advance(Scan.begin(nodes), rows)

    def _advance(self, scan: Scan, rows: LabelledRows) -> Self:
        level = check_number("level", self.level, positive=True, maximum=1)
        self._restore(scan.advanced(rows.values, rows.dates, level))
        return self

    def _state(self) -> Scan | None:
        return getattr(self, "_scan", None)

    def _restore(self, state: Any) -> None:
        self._scan = state if isinstance(state, Scan) else as_scan(state)
        name_features(self, state.nodes)
