"""Find the series that move against each other, and the signs that make them move together."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from tvgl._correlations._moments import row_scales
from tvgl._correlations._neighbours import strongest, to_unit
from tvgl._correlations._signs import balanced_signs, outvoted, tie_matrix
from tvgl._utils import Bools, Floats, Ints, Singles, in_blocks, spread

_PARTNERS = 10
_MOST_LEVELS = 5
# The chance that independent series show any tie at all.
_LEVEL = 0.01
# A tie is clear above the first size if it is significant, and above the second in any case.
_CLEAR, _CERTAIN = 0.5, 0.95
_ROUNDING = 1e-6
_USUAL_CELL = 256


class _Ties(NamedTuple):
    """Each series' strongest partners, and its correlation with each: 0 where it may be chance."""

    partners: Ints
    correlations: Floats
    n_rows: Floats


def signs_of(X: Floats, known: Ints | None) -> Ints:
    """Return a sign for each column, under which its strong ties are positive.

    A node's partners may all lie in its own tight group. So each group then becomes one series, and
    the groups get signs in turn. Of ``known`` signs, one changes if most of its ties are against
    it, and several together only for ties that are clearly negative.
    """
    series, counts = _unit_series(X)
    start = np.ones(len(series), np.intp) if known is None else known
    series *= start[:, None]
    flips, groups = np.ones_like(start), np.arange(len(start))
    for _ in range(_MOST_LEVELS):
        partners, correlations, _ = ties = _strong_ties(series, counts, _PARTNERS, rounds=3)
        if not correlations.any():
            break
        p = len(series)
        signs = np.ones(p, np.intp)
        if known is not None:
            lone = np.bincount(groups) == 1
            signs = np.where(lone, outvoted(tie_matrix(partners, correlations), signs), 1)
            agrees = correlations * signs[:, None] * signs[partners] > 0
            correlations = correlations * (agrees | _are_clear(ties, series))
        signs = balanced_signs(partners, correlations, signs)
        n_groups, joined = connected_components(tie_matrix(partners, correlations), directed=False)
        flips, groups = flips * signs[groups], joined[groups]
        if n_groups in (1, p):
            break
        members = sparse.csr_array((signs.astype(np.float32), (joined, np.arange(p))))
        series = to_unit(members @ series)
        counts = np.bincount(joined, counts) / np.bincount(joined)
    return start * flips * np.where(np.bincount(groups, flips) < 0, -1, 1)[groups]


def opposed_columns(X: Floats) -> Bools:
    """Return the columns whose strongest partner has a clearly negative correlation with them."""
    series, counts = _unit_series(X)
    ties = _strong_ties(series, counts, 1, rounds=1)
    opposed = ties.correlations[:, 0] < -_CLEAR
    return opposed & _are_clear(ties, series)[:, 0] if opposed.any() else opposed


def _strong_ties(series: Singles, counts: Floats, most: int, rounds: int) -> _Ties:
    partners, correlations = strongest(series, most, cell_size=_USUAL_CELL, rounds=rounds)
    n_rows = np.maximum(counts[:, None], counts[partners])
    return _Ties(partners, correlations * _are_significant(correlations, n_rows), n_rows)


def _are_clear(ties: _Ties, series: Singles) -> Bools:
    """Return the ties that are large, and that slow series would not show by chance."""
    own = np.einsum("ij,ij->i", series[:, 1:], series[:, :-1])
    shared, sizes = (own[:, None] * own[ties.partners]).clip(0, 1), np.abs(ties.correlations)
    significant = _are_significant(sizes, ties.n_rows * (1 - shared) / (1 + shared))
    return (sizes > _CERTAIN) | (significant & (sizes > _CLEAR))


def _are_significant(correlations: Floats, n_rows: Floats) -> Bools:
    """Test by Fisher's z, against the largest that all pairs of independent series would show."""
    p = len(correlations)
    limit = -ndtri(_LEVEL / (p * (p - 1))) / np.sqrt(np.maximum(n_rows - 3, 1e-6))
    return np.abs(correlations) > np.tanh(limit) + _ROUNDING


def _unit_series(X: Floats) -> tuple[Singles, Floats]:
    """Return the columns as centred series of length 1, with zeros at gaps, and their counts."""
    series, counts = np.empty(X.shape[::-1], np.float32), np.empty(X.shape[1])
    scales = row_scales(X)[:, None]

    def fill(some: slice) -> None:
        values, counts[some], factors = X[:, some], len(X), scales
        if (gaps := np.isnan(values)).any():
            counts[some] -= gaps.sum(axis=0)
            values, factors = np.where(gaps, 0, values), ~gaps * scales
        values = values - values.sum(axis=0) / np.maximum(counts[some], 1)
        values *= factors
        series[some] = to_unit(values.T)

    spread(fill, in_blocks(X.shape[1], 512))
    return series, counts
