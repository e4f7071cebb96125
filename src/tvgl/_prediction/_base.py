"""What the two estimators share: their input, and the names of their columns."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from tvgl._storage import saveable
from tvgl._tables import (
    Clock,
    as_rows,
    check_order,
    match_columns,
    name_features,
    warn_if_transposed,
)
from tvgl._utils import DataWarning, Floats, check_integer, listing

saveable(Clock)


class PredictingEstimator(BaseEstimator):
    """Learns from one table of rows in the order of time, and then takes tables of its columns."""

    n_neighbors: int
    verbose: bool
    _nodes: pd.Index

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _first_rows(self, X: Any, of_empty: str) -> tuple[Floats, pd.Index, pd.Index | None]:
        """Return the values, nodes and dates. ``of_empty`` says what becomes of an empty column."""
        check_integer("n_neighbors", self.n_neighbors, 0)
        values, names, dates = as_rows(X, min_columns=1)
        nodes = pd.RangeIndex(values.shape[1]) if names is None else names
        if dates is not None:
            check_order(dates)
        warn_if_transposed(values, stacklevel=3)
        empty = nodes[np.isnan(values).all(axis=0)]
        if len(empty) == len(nodes):
            raise ValueError("X has no values at all, so there is nothing to learn from.")
        if len(empty):
            message = f"{len(empty)} column(s) have no values, {of_empty}: {listing(list(empty))}."
            warnings.warn(message, DataWarning, stacklevel=3)
        return values, nodes, dates

    def _later_rows(self, X: Any, min_rows: int = 1) -> tuple[Floats, pd.Index | None]:
        """Return the values and the dates."""
        check_is_fitted(self)
        rows = as_rows(X, min_rows=min_rows, min_columns=1)
        values, _, dates = match_columns(rows, self._nodes, None, type(self).__name__)
        if dates is not None:
            check_order(dates)
        return values, dates

    def _adopt(self, nodes: pd.Index) -> None:
        self._nodes = nodes
        name_features(self, nodes)
