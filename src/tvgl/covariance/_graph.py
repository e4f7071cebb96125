"""A forecast of the covariance of returns, from a learned graph."""

import math
import warnings
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import minimize_scalar
from sklearn.exceptions import ConvergenceWarning

from tvgl._model import warn_of_fields
from tvgl._series import standardize
from tvgl._tables import (
    LabelledRows,
    as_rows,
    check_columns,
    check_order,
    check_shared_rows,
    match_columns,
)
from tvgl._utils import (
    PILOT_NU,
    Bools,
    DataWarning,
    Floats,
    check_number,
    check_penalty,
    check_ram,
    log_density,
    threads_for,
)
from tvgl.covariance._base import MIN_ROWS_FOR_NU, NU_RANGE, StudentEstimator, among_all
from tvgl.covariance._blend import blend
from tvgl.covariance._gaps import complete, gap_patterns, inverse
from tvgl.covariance._shrinkage import fill_gaps
from tvgl.covariance._volatility import level

# Peak memory, in arrays of columns by columns.
_MATRICES = 18
# Older rows weigh less than a thousandth of the latest, and are forgotten.
_HALF_LIVES_KEPT = 10


class GraphCovariance(StudentEstimator):
    """A forecast of the covariance of the next rows, built on a learned graph.

    Each column's volatility is forecast and taken out. The covariance of what remains is a blend of
    a graph's with nonlinear shrinkage. Old and extreme rows weigh less, NaN is missing,
    and the result is positive definite even with more columns than rows.

    Parameters
    ----------
    half_life : float or None, default=252
        The age, in rows, at which a row counts half. Rows older than ten half-lives are dropped.
        None weighs all rows alike, and keeps them. The default is meant for daily rows.
    volatility_half_life : float or None, default=60
        The same for the recent variance, which is half of each column's forecast. With None the
        forecast is the long-run variance.
    graph_weight : float or "auto", default="auto"
        The graph's share of the covariance, from 0 to 1. "auto" takes the share, up to a half, that
        best predicts held-out rows.

    Attributes
    ----------
    location_ : ndarray of shape (n_features,)
    covariance_ : ndarray of shape (n_features, n_features)
        A column that is constant or has under two values gets no correlation and the largest
        variance of the others, with a ``DataWarning``.
    precision_ : ndarray of shape (n_features, n_features)
        The inverse of ``covariance_``.
    adjacency_ : sparse array of shape (n_features, n_features)
        The graph's edges, as partial correlations. Those of an asset that moves against the market
        are negative. It is empty if ``graph_weight`` is 0.
    graph_weight_ : float
        The share that was used.
    nu_ : float
        The degrees of freedom of the Student-t distribution that ``score`` uses.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if the columns have string names.

    Examples
    --------
    >>> from tvgl.covariance import GraphCovariance
    >>> from tvgl.datasets import make_market
    >>> returns = make_market(20, 300, random_state=0).returns
    >>> GraphCovariance().fit(returns[:250]).partial_fit(returns[250:]).covariance_.shape
    (20, 20)
    """

    def __init__(
        self,
        *,
        half_life: float | None = 252,
        volatility_half_life: float | None = 60,
        graph_weight: float | str = "auto",
    ) -> None:
        self.half_life = half_life
        self.volatility_half_life = volatility_half_life
        self.graph_weight = graph_weight

    def fit(self, X: Any, y: None = None) -> Self:
        """Forecast the distribution of the rows that follow ``X``.

        Parameters
        ----------
        X : array or data frame of shape (n_samples, n_features)
            Returns, oldest row first. NaN, NA and masked entries are missing.
        y : ignored

        Returns
        -------
        self
        """
        return self._fit(as_rows(X, min_rows=2, min_columns=1))

    def partial_fit(self, X: Any, y: None = None, *, columns: str = "same") -> Self:
        """Add later rows. The result is that of one ``fit`` on all rows so far, and costs as much.

        Parameters
        ----------
        X : array or data frame of shape (n_samples, n_features)
        y : ignored
        columns : {"same", "union"}, default="same"
            With "union", columns are matched by name: new ones are appended, and absent ones are
            missing in these rows.

        Returns
        -------
        self
        """
        check_columns(columns)
        if not hasattr(self, "_kept"):
            return self._fit(as_rows(X, min_rows=2, min_columns=1))
        return self._fit(_joined(self._kept, as_rows(X, min_columns=1), columns))

    def _fit(self, rows: LabelledRows) -> Self:
        half_life = _check_half_life("half_life", self.half_life)
        recent_half_life = _check_half_life("volatility_half_life", self.volatility_half_life)
        graph_weight = check_penalty("graph_weight", self.graph_weight)
        check_number("graph_weight", graph_weight or 0, maximum=1)
        values, names, dates = rows
        check_ram(len(values), values.shape[1], _MATRICES, "A covariance")
        if dates is not None:
            check_order(dates)
        check_shared_rows(values, names, None)
        warn_of_fields(names, stacklevel=3)
        values = values[~np.isnan(values).all(axis=1)]
        values = values[-int(min(len(values), _HALF_LIVES_KEPT * half_life)) :]
        center, scale, varies = _describe_columns(values, names)

        used = values[:, varies]
        used = used[~np.isnan(used).all(axis=1)]
        with threads_for(used.shape[1]):
            levelled = level(used, center[varies], scale[varies], half_life, recent_half_life)
            fit = blend(fill_gaps(levelled.weighted_rows(), levelled.recency), graph_weight)
            shape, precision = fit.covariance, inverse(fit.covariance)
            nu = _most_likely_nu(levelled.rows, precision, levelled.recency)
        if not fit.converged:
            message = (
                "The graph's solver did not converge. The covariance is valid, but may be less "
                "accurate; graph_weight=0 leaves the graph out."
            )
            warnings.warn(message, ConvergenceWarning, stacklevel=3)

        self._check_columns(values, names, reset=True)
        self._kept = LabelledRows(values.copy(), names, None if dates is None else dates[-1:])
        self.nu_, self.graph_weight_ = nu, float(fit.graph_weight)
        self.location_ = np.nan_to_num(center)
        self.location_[varies] = levelled.location
        # A loose solve leaves the graph's scale a little off.
        units = np.outer(levelled.volatility, levelled.volatility) / shape.diagonal().mean()
        largest = (shape * units).diagonal().max()
        self.covariance_ = among_all(shape * units, varies, largest)
        self.precision_ = among_all(precision / units, varies, 1 / largest)
        self.adjacency_ = sparse.csr_array(among_all(_partial_correlations(fit.graph), varies, 0))
        return self


def _check_half_life(name: str, value: object) -> float:
    if value is None:
        return math.inf
    if (rows := check_number(name, value, positive=True)) < 1:
        raise ValueError(f"{name} is a number of rows, at least 1, or None; got {value!r}.")
    return rows


def _joined(kept: LabelledRows, new: LabelledRows, columns: str) -> LabelledRows:
    """Return the kept rows and the new ones, with the dates that are left to check."""
    width = kept.values.shape[1]
    nodes = pd.RangeIndex(width) if kept.names is None else kept.names
    values, names, dates = match_columns(new, nodes, columns, "GraphCovariance")
    earlier = np.pad(kept.values, ((0, 0), (0, values.shape[1] - width)), constant_values=np.nan)
    if kept.dates is not None:
        dates = kept.dates if dates is None else kept.dates.append(dates)
    is_unnamed = kept.names is None and values.shape[1] == width
    return LabelledRows(np.vstack([earlier, values]), None if is_unnamed else names, dates)


def _describe_columns(values: Floats, names: pd.Index | None) -> tuple[Floats, Floats, Bools]:
    """Return each column's robust centre and scale, and whether it has a variance to estimate."""
    varies = (~np.isnan(values)).sum(axis=0) > 1
    if varies.any():
        center, scale, varies = standardize(values, len(values), "robust")
    if not varies.any():
        raise ValueError(
            f"X has {len(values)} sample(s), and every column is constant or has under 2 values, "
            "so there is no covariance to fit."
        )
    if not varies.all():
        idle = (pd.RangeIndex(len(varies)) if names is None else names)[~varies].tolist()
        message = (
            f"{len(idle)} column(s) are constant or have under 2 values: {idle[:10]}. Their risk "
            "is unknown, so they get no correlation and the largest variance of the others. Drop "
            "them before you choose a portfolio."
        )
        warnings.warn(message, DataWarning, stacklevel=4)
    return center, scale, varies


def _most_likely_nu(rows: Floats, precision: Floats, recency: Floats) -> float:
    """Return the degrees of freedom that fit the rows' energies, with their variance held."""
    if len(rows) < MIN_ROWS_FOR_NU:
        return PILOT_NU
    gaps = np.isnan(rows)
    size = (~gaps).sum(axis=1)
    rows = complete(rows.copy(), precision, gap_patterns(gaps))[0]
    energy = np.einsum("ti,ti->t", rows @ precision, rows)
    energy *= (recency @ size) / (recency @ energy)

    def misfit(log_nu: float) -> float:
        nu = math.exp(log_nu)
        gain = nu / (nu - 2)
        return -recency @ (log_density(gain * energy, size, nu) + size / 2 * math.log(gain))

    return math.exp(minimize_scalar(misfit, bounds=np.log(NU_RANGE)).x)


def _partial_correlations(precision: Floats) -> Floats:
    scale = np.sqrt(precision.diagonal())
    edges = np.diag(precision.diagonal()) - precision
    return np.divide(edges, np.outer(scale, scale), out=edges, where=edges != 0)
