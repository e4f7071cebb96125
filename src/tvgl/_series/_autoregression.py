"""Take each column's own past out of it, and put it back.

A frame fits one `Filter` to all its rows. A stream that must not look ahead adapts one row by row.
"""

from typing import NamedTuple

import numpy as np

from tvgl._kernels import COLUMN_FIELDS, FILTER_STAGES, prepare_rows
from tvgl._series._regression import regress
from tvgl._series._repeats import held_values, last_values
from tvgl._series._standardize import observed_means
from tvgl._series._totals import increases
from tvgl._utils import Bools, Floats, Ints, Singles

MOST_AUTO_LAGS = 10
# A shorter frame fits its filter on this many of the latest rows.
MIN_FILTER_ROWS = 120
_ROWS_PER_LAG = 5
_RIDGE = 1e-9
_MOST_KEPT = 0.95  # of a lasting departure from the mean, from one row to the next


class Filter(NamedTuple):
    """Each column's mean, and its autoregression: a row of intercepts, then one for each lag.

    ``totals`` are the positions of the running totals, of which it predicts the increase.
    """

    level: Floats
    terms: Floats
    totals: Ints = np.empty(0, np.intp)

    @property
    def order(self) -> int:
        """The number of lags."""
        return len(self.terms) - 1

    def damped(self) -> "Filter":
        """Return it with forecasts that turn back toward the mean, even where it is explosive."""
        excess, terms = np.maximum(self.terms[1:].sum(axis=0) - _MOST_KEPT, 0), self.terms.copy()
        excess[self.totals] = 0
        terms[0] += excess * self.level
        terms[1] -= excess
        return self._replace(terms=terms)


def fit_filter(X: Floats, order: int | None, totals: Bools | None = None) -> Filter | None:
    """Return the filter that takes the increases of any ``totals``, and then each column's past.

    It is None if there is nothing to take.
    """
    if totals is None or not totals.any():
        return _fit_lags(X, order)
    steps = increases(X, totals)
    fitted = _fit_lags(steps, order)
    terms = observed_means(steps)[None] if fitted is None else fitted.terms
    terms = np.pad(terms, ((0, 1), (0, 0)))
    terms[2:, totals] -= terms[1:-1, totals]
    terms[1, totals] += 1
    level = np.where(np.isnan(X).all(axis=0), np.nan, observed_means(X))
    return Filter(level, terms, totals.nonzero()[0])


def _fit_lags(X: Floats, order: int | None) -> Filter | None:
    """Return each column's least-squares autoregression, or None if its order is 0.

    With ``order=None`` the order has the least BIC over all columns. They share it, because filters
    that differ much would shift the columns against each other in time.
    """
    most = min(MOST_AUTO_LAGS if order is None else order, len(X) // (_ROWS_PER_LAG + 1))
    if most == 0:
        return None
    seen = ~np.isnan(X)
    level = observed_means(X)
    X = X - level
    size = np.sqrt(np.nansum(X**2, axis=0) / np.maximum(seen.sum(axis=0), 1))
    size[size == 0] = 1
    X /= size
    fitted = _regress(X, held_values(X, 0.0), most, order is None)
    if len(fitted) == 1:
        return None
    if not seen.all():
        fitted = _regress(X, innovations(X, Filter(0 * level, fitted))[1], len(fitted) - 1, False)
    fitted[0] = size * fitted[0] + level * (1 - fitted[1:].sum(axis=0))
    return Filter(np.where(seen.any(axis=0), level, np.nan), fitted)


def innovations(
    X: Floats,
    filter_: Filter,
    shocks: Floats | None = None,
    bounds: tuple[Floats, Floats] | None = None,
) -> tuple[Floats, Floats]:
    """Return what the past of ``X`` does not predict, and ``X`` with its gaps filled.

    A gap gets its prediction plus its entry in ``shocks``, within its lower and upper ``bounds``. A
    value has no innovation until its column has as many earlier rows as there are lags.
    """
    order, terms, gaps = filter_.order, filter_.terms, np.isnan(X)
    padded = held_values(X, filter_.level)[np.maximum(np.arange(-order, len(X)), 0)]
    has_past = np.zeros(X.shape, dtype=bool)
    has_past[order:] = np.maximum.accumulate(~gaps, axis=0)[:-order]
    if bounds is None:
        # A filter may be slightly explosive, and a gap long.
        low, high = padded.min(axis=0), padded.max(axis=0)
        bounds = 2 * low - high, 2 * high - low
    low, high = (np.broadcast_to(bound, X.shape) for bound in bounds)
    for row in np.flatnonzero((gaps & has_past).any(axis=1)):
        guess = terms[0] + (terms[:0:-1] * padded[row : row + order]).sum(axis=0)
        guess = (guess + (0 if shocks is None else shocks[row])).clip(low[row], high[row])
        np.copyto(padded[row + order], guess, where=gaps[row] & has_past[row])
    unexplained = X - terms[0]
    for lag in range(1, order + 1):
        unexplained -= terms[lag] * padded[order - lag : -lag]
    if len(totals := filter_.totals):  # the rows before a restart say nothing of those after it
        restarts = (np.diff(last_values(X[:, totals]), axis=0, prepend=np.nan) < 0).cumsum(axis=0)
        has_past[order:, totals] &= restarts[order:] == restarts[:-order]
    unexplained[~has_past] = np.nan
    return unexplained, padded[order:]


def _regress(X: Floats, filled: Floats, order: int, chooses: bool) -> Floats:
    """Regress the observed values of ``X`` on up to ``order`` lags of ``filled``."""
    (n, p), ridge = X.shape, _RIDGE * len(X)
    # The intercept is a slope on one more series, which is all ones and is not itself fitted.
    series, used = np.ones((p + 1, n)), np.zeros((p + 1, n), bool)
    series[:p], used[:p, order:] = filled.T, ~np.isnan(X[order:].T)
    counts, constant = used.sum(axis=1), np.full((p + 1, 1), p)
    enough = counts >= _ROWS_PER_LAG * order / 2
    used[~enough] = False
    fit = regress(series, used, order, constant, ridge=ridge)
    if chooses:
        errors, sizes = fit.nested_errors[enough] + ridge, counts[enough, None]
        criteria = sizes * np.log(errors) + np.log(sizes) * np.arange(order + 1)
        fit = regress(series, used, int(criteria.sum(axis=0).argmin()), constant, ridge=ridge)
    return fit.regression.slopes[:p].T.copy()


def adaptive_innovations(
    X: Floats, columns: Floats, shared: Floats, stretches: Floats | None = None
) -> tuple[Singles, Floats, Floats]:
    """Return innovations of variance 1 that rest on earlier rows alone, and the filter's new state.

    That is each column's running means and the shared coefficients, and starts empty. Columns may
    join. Burg's lattice takes each value once, where least squares would be refitted for each row.
    """
    p, n_fields = columns.shape
    columns = np.pad(columns, [(0, X.shape[1] - p), (0, COLUMN_FIELDS - n_fields)])
    shared = np.pad(shared, (0, FILTER_STAGES - len(shared)))
    return prepare_rows(np.ascontiguousarray(X), columns, shared, stretches), columns, shared
