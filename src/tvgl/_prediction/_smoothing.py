"""The most likely values of all gaps at once, given the rows before and after them.

The innovations are linear in the rows, so their energy is a quadratic form in the gaps. In the
order of time its matrix is block tridiagonal, and one sweep each way gives means and variances.
"""

from itertools import pairwise

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri

from tvgl._prediction._predictor import OWN_LAGS
from tvgl._series import Regression
from tvgl._utils import Advance, Bools, Floats, Ints

# A weak pull toward the mean, which keeps a long run of gaps from following a trend for ever.
_PRIOR_PRECISION = 0.02
_LEAST_BLOCK = 48  # gaps
# Long series are solved in windows of about this many matrix entries, which overlap by a margin.
_ENTRIES_AT_ONCE, _MARGIN = 2e7, 50


def smooth(
    series: Floats, gaps: Bools, forecast: Regression, precision: Floats, advance: Advance
) -> tuple[Floats, Floats]:
    """Return the series with their gaps filled, and the variance of each value."""
    filled, variances = series.copy(), np.zeros(series.shape)
    n, filters = series.shape[1], forecast.matrices()
    bands = _bands(filters, precision)
    counts = gaps.sum(axis=0)
    entries = 2 * counts @ np.maximum(OWN_LAGS * counts, _LEAST_BLOCK)
    length = max(int(n * _ENTRIES_AT_ONCE / (entries + 1)), 4 * _MARGIN)
    for start in range(0, n, length):
        own = slice(start, start + length)
        if gaps[:, own].any():
            first = max(start - _MARGIN, 0)
            window, inner = slice(first, own.stop + _MARGIN), slice(start - first, own.stop - first)
            solved = _solve_window(series[:, window], gaps[:, window], filters, precision, bands)
            filled[:, own], variances[:, own] = (part[:, inner] for part in solved)
        advance(gaps[:, own].size)
    return filled, variances


def _bands(filters: Floats, precision: Floats) -> Floats:
    """Return what ties a row to the one ``lag`` later, in the innovations up to ``ahead`` later.

    The axes are ``lag``, ``ahead + 1``, and the two rows' nodes. The last lag is out of reach.
    """
    size, weighted = OWN_LAGS + 1, precision @ filters
    terms = np.zeros((size + 1, size + 1, *precision.shape))
    for ahead in range(size):
        for lag in range(ahead + 1):
            terms[lag, ahead + 1] = terms[lag, ahead] + filters[ahead].T @ weighted[ahead - lag]
    return terms


def _solve_window(
    series: Floats, gaps: Bools, filters: Floats, precision: Floats, bands: Floats
) -> tuple[Floats, Floats]:
    # The rows before the first are unknown too. They have no innovation, but a variance of 1.
    before = ((OWN_LAGS, 0), (0, 0))
    unknown = np.pad(gaps.T, before, constant_values=True)
    rows = np.where(unknown, 0, np.pad(series.T, before))
    n, (times, nodes) = len(rows), unknown.nonzero()
    lagged = [slice(OWN_LAGS - lag, n - lag) for lag in range(OWN_LAGS + 1)]
    forces = (
        sum(rows[part] @ each.T for part, each in zip(lagged, filters, strict=True)) @ precision
    )
    slope = np.zeros(rows.shape)
    for part, each in zip(lagged, filters, strict=True):
        slope[part] += forces @ each

    # Where a pair of gaps stands in the bands is a sum of one number for each.
    p, per_lag, per_ahead = len(precision), bands[0].size, precision.size
    as_late, as_early = times * per_lag + nodes, nodes * p - times * per_lag
    upto = as_early + (np.minimum(n - 1 - times, OWN_LAGS) + 1) * per_ahead
    since = as_early + np.maximum(OWN_LAGS - times, 0) * per_ahead

    def ties(early: slice, late: slice) -> Floats:
        """Return a block of the matrix. It only holds where the late row is not the earlier."""
        block = bands.take(upto[early, None] + as_late[late], mode="clip")
        if times[early.start] < OWN_LAGS:
            block -= bands.take(since[early, None] + as_late[late], mode="clip")
        return block

    means, pulls = -slope[unknown], np.where(times < OWN_LAGS, 1, _PRIOR_PRECISION)
    blocks, inverses, gains = _blocks(times), [], []
    carried: Floats | float = 0.0
    for block, following in pairwise([*blocks, slice(0)]):
        inverse = _inverse(ties(block, block) - carried + np.diag(pulls[block]))
        across = ties(block, following)
        means[block] = inverse @ means[block]
        means[following] -= means[block] @ across
        inverses.append(inverse)
        gains.append(inverse @ across)
        carried = across.T @ gains[-1]
    spreads, covariance, following = np.empty(len(times)), np.empty((0, 0)), slice(0)
    for block, inverse, gain in zip(blocks[::-1], inverses[::-1], gains[::-1], strict=True):
        means[block] -= gain @ means[following]
        covariance = inverse + gain @ covariance @ gain.T
        spreads[block], following = covariance.diagonal(), block
    variances = np.zeros(rows.shape)
    rows[unknown], variances[unknown] = means, spreads
    return rows[OWN_LAGS:].T, variances[OWN_LAGS:].T


def _blocks(times: Ints) -> list[slice]:
    """Cut the gaps into blocks, each of which is tied only to the one before and the one after."""
    blocks, start = [], 0
    while start < len(times):
        reach = times.searchsorted(times[max(start - 1, 0)] + OWN_LAGS, side="right")
        blocks.append(slice(start, start := max(reach, start + _LEAST_BLOCK)))
    return blocks


def _inverse(upper: Floats) -> Floats:
    """Return the inverse of the positive definite matrix that has this upper triangle."""
    factor, failed = dpotrf(upper.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("The matrix of the gaps is not positive definite.")
    lower = dpotri(factor, lower=True, overwrite_c=True)[0]
    return lower + lower.T - np.diag(lower.diagonal())
