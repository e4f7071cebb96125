"""What the estimators share: each describes rows by a Student-t distribution."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, validate_data

from tvgl._tables import as_rows
from tvgl._utils import Bools, Floats, log_density
from tvgl.covariance._gaps import group_rows

NU_RANGE = (2.1, 200.0)
# On fewer rows nu runs to an end of its range, and near 2 it inflates the covariance.
MIN_ROWS_FOR_NU = 20


class StudentEstimator(BaseEstimator):
    """Scores rows, once a subclass has fitted a location, a covariance and degrees of freedom."""

    location_: Floats
    covariance_: Floats
    nu_: float

    def score(self, X: Any, y: None = None) -> float:
        """Return the mean Student-t log-likelihood of the rows of ``X``.

        Missing values are integrated out. Columns with no variance in ``covariance_`` are skipped,
        and so are rows with no other value.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            Rows with the columns of the fit.
        y : ignored

        Returns
        -------
        float
            Higher is better.
        """
        check_is_fitted(self)
        values, names, _ = as_rows(X, min_columns=1)
        self._check_columns(values, names, reset=False)
        scatter = self.covariance_ * (1 - 2 / self.nu_)
        skipped = np.isnan(values) | (scatter.diagonal() == 0)
        scored = ~skipped.all(axis=1)
        if not scored.any():
            raise ValueError("X has no value in a column that varied, so it cannot be scored.")
        values, skipped, total = values[scored], skipped[scored], 0.0
        for rows, missing in group_rows(skipped):
            factor = np.linalg.cholesky(scatter[np.ix_(~missing, ~missing)])
            white = np.linalg.solve(factor, (values[rows] - self.location_)[:, ~missing].T)
            density = log_density((white**2).sum(axis=0), (~missing).sum(), self.nu_)
            total += (density - np.log(factor.diagonal()).sum()).sum()
        return float(total / len(values))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _check_columns(self, values: Floats, names: pd.Index | None, reset: bool) -> None:
        # The container itself will not do, since it may have a column of dates.
        row = values[:1] if names is None else pd.DataFrame(values[:1], columns=names)
        validate_data(self, row, reset=reset, skip_check_array=True)


def among_all(block: Floats, varies: Bools, diagonal: float) -> Floats:
    """Widen a matrix of the columns that vary to all columns, with ``diagonal`` for the others."""
    matrix = diagonal * np.eye(len(varies))
    matrix[np.ix_(varies, varies)] = block
    return matrix
