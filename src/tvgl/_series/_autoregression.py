"""Take each column's own past out of it, and put it back."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tvgl._series._kinds import increases
from tvgl._series._repeats import held_values, last_values
from tvgl._series._standardize import observed_means
from tvgl._utils import Bools, Floats, Ints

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
    used = ~np.isnan(X[order:].T)
    terms = np.ones((*used.shape, order + 2))  # by column and row: 1, the lags, and the value
    terms[..., 1:-1] = sliding_window_view(filled[:-1].T, order, axis=1)[..., ::-1]
    terms[..., -1] = filled[order:].T
    terms *= used[..., None]
    counts = used.sum(axis=1)
    gram = terms.swapaxes(1, 2) @ terms + _RIDGE * len(X) * np.eye(order + 2)
    enough = counts >= _ROWS_PER_LAG * order / 2
    if chooses:
        # The last row of the Cholesky factor holds what each further term explains.
        explained = np.linalg.cholesky(gram[enough])[:, -1, :0:-1] ** 2
        errors, n = explained.cumsum(axis=1)[:, ::-1], counts[enough, None]
        order = int((n * np.log(errors) + np.log(n) * np.arange(order + 1)).sum(axis=0).argmin())
    fitted = np.linalg.solve(gram[:, : order + 1, : order + 1], gram[:, : order + 1, -1:])[..., 0]
    fitted[~enough] = 0
    return np.ascontiguousarray(fitted.T)
