"""The estimator that fills gaps."""

from typing import Any, Self

import numpy as np
from sklearn.base import OneToOneFeatureMixin, TransformerMixin

from tvgl._prediction._base import PredictingEstimator
from tvgl._prediction._cells import Units, cells_of, without_outliers
from tvgl._prediction._filling import FILL_PASSES, FIRST_FILL_PASSES, fill, learn_to_fill
from tvgl._prediction._predictor import Predictor
from tvgl._storage import Saveable
from tvgl._tables import as_transformed
from tvgl._utils import Floats, Ints, one_blas_thread, progress


class GraphImputer(OneToOneFeatureMixin, TransformerMixin, PredictingEstimator, Saveable):
    """Fill each gap in time series from the rows around it and from the columns that move with it.

    A gap learns from later rows too. ``TimeVaryingGraph.transform`` fills without looking ahead.

    Parameters
    ----------
    n_neighbors : int, default=16
        How many other columns' past values help to predict a column. Twice as many predict it from
        their values in the same row. With 0, each column is filled from its own values alone.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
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

    _units: Units
    _cells: list[tuple[Ints, Predictor]]

    def __init__(self, *, n_neighbors: int = 16, verbose: bool = False) -> None:
        self.n_neighbors = n_neighbors
        self.verbose = verbose

    def fit(self, X: Any, y: None = None) -> Self:
        """Learn how each column follows its own past and the other columns.

        Parameters
        ----------
        X : array or data frame of shape (n_samples, n_nodes)
            Evenly spaced rows, oldest first. NaN, NA and masked entries are missing.
        y : ignored

        Returns
        -------
        self
        """
        values, names = self._first_rows(X, "and stay empty")
        units, cells = Units.of(values), []
        groups = cells_of(values, units)
        size = len(values) * sum(map(len, groups))
        with (
            progress("Learning", (FIRST_FILL_PASSES + 1) * size, self.verbose) as advance,
            one_blas_thread(),
        ):
            for nodes in groups:
                series = units.series(without_outliers(values[:, nodes]), nodes)
                cells.append((nodes, learn_to_fill(series, self.n_neighbors, advance)))
        self._restore({"nodes": names, "units": units, "cells": cells})
        return self

    def transform(self, X: Any) -> Any:
        """Fill the gaps of ``X``.

        A filled value lies within the range of its column, in ``X`` and in the rows of ``fit``.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes)
            Evenly spaced rows, oldest first, with the columns of the fit.

        Returns
        -------
        table of shape (n_samples, n_nodes)
            In the units and the container of ``X``. Observed values are unchanged.
        """
        return as_transformed(self, X, self._filled(X)[0])

    def standard_errors(self, X: Any) -> Any:
        """Return the standard error of each value of ``transform(X)``.

        Parameters
        ----------
        X : table of shape (n_samples, n_nodes)
            Evenly spaced rows, oldest first, with the columns of the fit.

        Returns
        -------
        table of shape (n_samples, n_nodes)
            In the units and the container of ``X``. It is 0 where a value was observed.
        """
        return as_transformed(self, X, self._filled(X)[1])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _filled(self, X: Any) -> tuple[Floats, Floats]:
        """Return the values and their standard errors."""
        values, units = self._later_rows(X)[0], self._units
        gaps = np.isnan(values)
        filled, errors = np.where(gaps, units.center, values), np.where(gaps, 0 * units.center, 0)
        cells = [cell for cell in self._cells if gaps[:, cell[0]].any()]
        size = len(values) * sum(len(nodes) for nodes, _ in cells)
        with progress("Filling", FILL_PASSES * size, self.verbose) as advance, one_blas_thread():
            for nodes, predictor in cells:
                kept, scale = without_outliers(values[:, nodes]), units.scale[nodes]
                means, variances = fill(units.series(kept, nodes), predictor, advance)
                low = np.fmin(units.low[nodes], np.fmin.reduce(kept))
                high = np.fmax(units.high[nodes], np.fmax.reduce(kept))
                guesses = (units.center[nodes] + scale * means.T).clip(low, high)
                filled[:, nodes] = np.where(gaps[:, nodes], guesses, values[:, nodes])
                errors[:, nodes] = gaps[:, nodes] * scale * np.sqrt(variances.T)
        return filled, errors

    def _state(self) -> dict[str, Any] | None:
        if not hasattr(self, "_nodes"):
            return None
        return {"nodes": self._nodes, "units": self._units, "cells": self._cells}

    def _restore(self, state: dict[str, Any]) -> None:
        self._units, self._cells = state["units"], state["cells"]
        self._adopt(state["nodes"])
