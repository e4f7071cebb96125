"""The location and covariance of heavy-tailed rows."""

import warnings
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import digamma
from sklearn.covariance import ledoit_wolf_shrinkage
from sklearn.exceptions import ConvergenceWarning

from tvgl._model import warn_of_fields
from tvgl._series import standardize
from tvgl._tables import as_rows, check_shared_rows
from tvgl._utils import (
    PILOT_NU,
    Floats,
    Ints,
    Student,
    check_integer,
    check_nu,
    check_number,
    check_penalty,
    check_ram,
    threads_for,
)
from tvgl.covariance._base import MIN_ROWS_FOR_NU, NU_RANGE, StudentEstimator, among_all
from tvgl.covariance._gaps import complete, gap_patterns, inverse

# Peak memory, in arrays of columns by columns.
_MATRICES = 10
# Of a standardised column's variance, the least that the other columns must leave unexplained.
_SINGULAR = 1e-8
# Ledoit and Wolf's formula gives zero for two rows, which would leave the scatter singular.
_LEAST_SHRINKAGE = 1e-3
# With few rows the location is drawn onto one of them, which shrinking does not prevent. So a
# shrunk fit gives no row much more than this multiple of the median weight.
_HEAVIEST = 3.0


class StudentTCovariance(StudentEstimator):
    """The maximum-likelihood location and covariance of a multivariate Student-t distribution.

    Rows far from the bulk get a low weight. NaN is missing, and is integrated out. The order of
    the rows does not matter. At ``nu=4`` the result matches R's fitHeavyTail to a relative 1e-6.

    Parameters
    ----------
    nu : float or "auto", default="auto"
        Degrees of freedom: above 2, ``inf`` for Gaussian data, or the most likely value between
        2.1 and 200. Fewer than 20 rows cannot tell, so "auto" is then 5.
    shrinkage : float or "auto", default="auto"
        The weight, from 0 to 1, of a diagonal matrix of robust variances in the scatter. "auto"
        is 0 if the likelihood has a maximum. If it has none, "auto" is Ledoit and Wolf's weight.
        That is so with no more complete rows than columns, with duplicated or almost constant
        columns, or with many equal rows. A shrunk fit also caps each row's weight, so that the
        location cannot settle on one row.
    tol : float, default=1e-8
        Stop when no entry of the standardised location and scatter changes by more than this.
    max_iter : int, default=1000
        Running out of iterations gives a ``ConvergenceWarning``.

    Attributes
    ----------
    location_ : ndarray of shape (n_features,)
    scatter_ : ndarray of shape (n_features, n_features)
        A constant column has zeros here and in the next two.
    covariance_ : ndarray of shape (n_features, n_features)
        ``scatter_ * nu_ / (nu_ - 2)``.
    precision_ : ndarray of shape (n_features, n_features)
        The inverse of ``covariance_``.
    nu_, shrinkage_ : float
        The values that were used.
    n_iter_ : int
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if the columns have string names.

    Examples
    --------
    >>> from tvgl.covariance import StudentTCovariance
    >>> from tvgl.datasets import make_market
    >>> returns = make_market(nu=4.0, random_state=0).returns
    >>> round(StudentTCovariance().fit(returns).nu_)
    4
    """

    def __init__(
        self,
        *,
        nu: float | str = "auto",
        shrinkage: float | str = "auto",
        tol: float = 1e-8,
        max_iter: int = 1000,
    ) -> None:
        self.nu = nu
        self.shrinkage = shrinkage
        self.tol = tol
        self.max_iter = max_iter

    def fit(self, X: Any, y: None = None) -> Self:
        """Estimate the distribution of the rows of ``X``.

        Parameters
        ----------
        X : array or data frame of shape (n_samples, n_features)
            NaN, NA and masked entries are missing.
        y : ignored

        Returns
        -------
        self
        """
        nu, shrinkage = check_nu(self.nu), check_penalty("shrinkage", self.shrinkage)
        check_number("shrinkage", shrinkage or 0, maximum=1)
        limits = check_number("tol", self.tol), check_integer("max_iter", self.max_iter, 1)
        values, names, _ = as_rows(X, min_rows=2, min_columns=1)
        check_ram(len(values), values.shape[1], _MATRICES, "A covariance")
        _check_observed(values, names)
        check_shared_rows(values, names, None)
        warn_of_fields(names, stacklevel=2)
        center, scale, varies = standardize(values, len(values), "robust")
        if not varies.any():
            raise ValueError("Every column of X is constant, so there is no covariance to fit.")
        scale = scale[varies]
        rows = (values[:, varies] - center[varies]) / scale
        with threads_for(len(scale)):
            fit = _fit(rows[~np.isnan(rows).all(axis=1)], nu, shrinkage, *limits)
        if fit.change > self.tol:
            message = (
                f"The Student-t fit still changed by {fit.change:.2g} after {fit.n_iter} "
                "iterations. Raise max_iter, loosen tol, or set shrinkage."
            )
            warnings.warn(message, ConvergenceWarning, stacklevel=2)

        self._check_columns(values, names, reset=True)
        self.nu_, self.shrinkage_, self.n_iter_ = fit.nu, fit.shrinkage, fit.n_iter
        self.location_ = center
        self.location_[varies] += scale * fit.location
        units = np.outer(scale, scale)
        self.scatter_ = among_all(fit.scatter * units, varies, 0)
        self.covariance_ = self.scatter_ / (1 - 2 / fit.nu)
        self.precision_ = among_all(fit.precision / units * (1 - 2 / fit.nu), varies, 0)
        return self


class _Fit(NamedTuple):
    location: Floats
    scatter: Floats
    precision: Floats
    nu: float
    shrinkage: float
    n_iter: int
    change: float


def _check_observed(values: Floats, names: pd.Index | None) -> None:
    counts = (~np.isnan(values)).sum(axis=0)
    if counts.min() < 2:
        name = list(range(len(counts)) if names is None else names)[counts.argmin()]
        raise ValueError(
            f"Column {name!r} has {counts.min()} sample(s), and a variance needs 2. "
            "Drop it, or add rows."
        )


def _fit(X: Floats, nu: float | None, shrinkage: float | None, tol: float, max_iter: int) -> _Fit:
    """Fit standardised rows, and shrink unasked only where the likelihood has no maximum."""
    if nu is None and len(X) < MIN_ROWS_FOR_NU:
        nu = PILOT_NU
    fit = None
    if shrinkage is not None or (~np.isnan(X).any(axis=1)).sum() > X.shape[1]:
        fit = _iterate(X, nu, shrinkage or 0.0, tol, max_iter)
    if fit is None and shrinkage is None:
        fit = _iterate(X, nu, _ledoit_wolf(X), tol, max_iter)
    if fit is not None:
        return fit
    if shrinkage == 0:
        raise ValueError(
            "The scatter is singular: X has too few rows, repeated rows, or columns that "
            'determine each other. Use shrinkage="auto".'
        )
    raise ValueError(
        "The Student-t fit collapsed onto a few rows: X has many equal rows, such as days without "
        "trading. Drop the repeats, or raise nu or shrinkage."
    )


def _ledoit_wolf(X: Floats) -> float:
    """Return the shrinkage for rows whose tails are tamed, as the formula needs fourth moments."""
    size, X = (~np.isnan(X)).sum(axis=1), np.nan_to_num(X)
    weights = Student(PILOT_NU).row_weights((X**2).sum(axis=1), size)
    shrinkage = ledoit_wolf_shrinkage(X * np.sqrt(weights)[:, None], assume_centered=True)
    return max(float(shrinkage), _LEAST_SHRINKAGE)


def _iterate(
    X: Floats, given_nu: float | None, shrinkage: float, tol: float, max_iter: int
) -> _Fit | None:
    """Run expectation-maximisation on standardised rows. Return None if the scatter collapses."""
    p = X.shape[1]
    gaps = np.isnan(X)
    size = p - gaps.sum(axis=1)
    patterns = gap_patterns(gaps)
    location, scatter, precision, gain = np.zeros(p), np.eye(p), np.eye(p), 1.0
    n_iter, change = 0, np.inf
    while change > tol and n_iter < max_iter:
        residuals, unseen = complete(X - location, precision, patterns)
        energy = gain * np.einsum("ti,ti->t", residuals @ precision, residuals)
        if shrinkage:
            energy = np.maximum(energy, (np.median(energy) + PILOT_NU) / _HEAVIEST - PILOT_NU)
        nu = given_nu or _most_likely_nu(energy, size)
        weights = Student(nu).row_weights(energy, size)
        # Dividing by the total weight, not the row count, has the same fixed point and is faster.
        shift = weights @ residuals / weights.sum()
        weighted = (residuals - shift) * np.sqrt(weights)[:, None]
        raw = (weighted.T @ weighted + unseen) / weights.sum()

        target = np.median(raw.diagonal()) * np.eye(p) if shrinkage else 0.0
        previous, scatter = scatter, (1 - shrinkage) * raw + shrinkage * target
        precision = inverse(scatter)
        if precision.diagonal().max() * _SINGULAR > 1:
            return None
        # Shrinking lowers all energies, which must not be mistaken for light tails.
        gain = p / float(np.vdot(precision, raw))
        location = location + shift
        # Relative to the spread, so that a collapse does not pass for convergence.
        spread = np.sqrt(scatter.diagonal())
        moves = np.vstack([shift, (scatter - previous) / spread[:, None]]) / spread
        n_iter, change = n_iter + 1, float(np.abs(moves).max())
    return _Fit(location, scatter, precision, nu, shrinkage, n_iter, change)


def _most_likely_nu(energy: Floats, size: Ints) -> float:
    """Return the root of the likelihood's slope, which unlike a grid search lets EM converge."""
    sizes, counts = np.unique(size, return_counts=True)

    def slope(nu: float) -> float:
        normalizer = counts @ (digamma((nu + sizes) / 2) - digamma(nu / 2))
        return normalizer + ((energy - size) / (nu + energy) - np.log1p(energy / nu)).sum()

    low, high = NU_RANGE
    if slope(low) <= 0:
        return low
    return high if slope(high) >= 0 else brentq(slope, low, high, xtol=1e-10)
