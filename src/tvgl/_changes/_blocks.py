"""Take out of the rows all that is not dependence: own past, level and volatility."""

from typing import NamedTuple

import numpy as np

from tvgl._kernels import lagged_grams, standardize_blocks
from tvgl._series import echoes, held_values, lone_extremes, standardize
from tvgl._utils import Bools, Floats

BLOCK = 10  # rows
MIN_VALUES = 4  # of a column or a pair in a block
TINY = 1e-100

_JUMP, _GROSS = 6.0, 15.0  # standard deviations
_JUMPS_PER_BLOCK = 2  # a bad price makes two returns
_MAX_LAG = 5
_FILTER_ROWS = 200


class Blocks(NamedTuple):
    """Rows in blocks, in each of which a node has mean 0 and variance 1."""

    values: Floats  # blocks by rows by nodes; 0 where missing
    seen: Bools
    counts: Floats  # of the values, by block and node


def by_block(rows: Floats) -> Floats:
    """Return the rows as blocks by rows by nodes."""
    return rows.reshape(-1, BLOCK, rows.shape[1])


def without_flat_blocks(rows: Floats) -> Floats:
    """Return the rows with NaN for each block in which a column does not vary."""
    blocks = by_block(rows)
    varies = np.fmax.reduce(blocks, axis=1) > np.fmin.reduce(blocks, axis=1)
    if varies.all():
        return rows
    return np.where(varies[:, None], blocks, np.nan).reshape(rows.shape)


def without_jumps(rows: Floats) -> Floats:
    """Return the rows with NaN for each lone jump, such as a split that was not adjusted for.

    Several in one block are a spell of high volatility, unless they are gross and the rest calm.
    """
    center, scale, _ = standardize(rows, len(rows), "robust")
    at, columns = lone_extremes(rows, center, scale, _JUMP)
    if not len(at):
        return rows
    blocks = at // BLOCK + columns * len(rows)
    _, places, counts = np.unique(blocks, return_inverse=True, return_counts=True)
    is_gross = np.abs(rows[at, columns] - center[columns]) > _GROSS * scale[columns]
    rows, lone = rows.copy(), counts[places] <= np.where(is_gross, BLOCK // 2, _JUMPS_PER_BLOCK)
    rows[at[lone], columns[lone]] = np.nan
    return rows


def innovations(rows: Floats, alike: bool = False) -> Floats:
    """Return what each column's own past does not predict. No column may be empty or constant.

    All rows get the same filter, so a poor one costs power but cannot make a change. With
    ``alike``, so do all columns: filtered series are so predictable that fits of their own would
    differ by chance, and shift them against each other.
    """
    gaps = np.isnan(rows)
    filled, gappy = rows.copy(), np.flatnonzero(gaps.any(axis=0))
    filled[:, gappy] = held_values(rows[:, gappy])
    filled -= filled[-1].copy()
    filled /= np.abs(filled).max(axis=0)
    fitted = slice(None if alike else -_FILTER_ROWS, None)
    coefficients = _autoregression(filled[fitted], gaps[fitted], alike)
    lagged = np.flatnonzero(coefficients.any(axis=1))
    past, result = filled.take(lagged, axis=1), filled.take(lagged, axis=1)
    for lag, coefficient in enumerate(coefficients[lagged].T, 1):
        if coefficient.any():
            result[lag:] -= coefficient * past[:-lag]
            result[:lag, coefficient != 0] = np.nan
    filled[:, lagged] = result
    filled[gaps] = np.nan
    return filled


def standardized(rows: Floats) -> Blocks:
    """Standardise each block on its own, so that independent rows give independent blocks.

    Columns and rows are scaled in turn. Rows of like length have no heavy tails.
    """
    values, seen = standardize_blocks(by_block(np.ascontiguousarray(rows)), MIN_VALUES)
    return Blocks(values, seen, np.einsum("bti->bi", seen.view(np.uint8)).astype(float))


def block_memory(rows: Floats) -> float:
    """Return how many blocks say as much about a correlation as one independent block would."""
    squares = echoes(rows)
    within = squares[:BLOCK] @ (1 - np.arange(BLOCK) / BLOCK)
    return max((2 * squares.sum() - 1) / max(2 * within - 1, 1), 1)


def _autoregression(rows: Floats, gaps: Bools, alike: bool) -> Floats:
    """Return each column's coefficients by lag, up to the order that twice BIC's penalty allows."""
    n, p = rows.shape
    # Weights keep a wild stretch from deciding the fit.
    steps = by_block(np.abs(np.diff(rows, axis=0, prepend=rows[:1]))).mean(axis=1)
    weights = ~gaps / np.repeat(steps + 0.01 * steps.mean(axis=0) + TINY, BLOCK, axis=0)
    gram = lagged_grams(rows - rows.mean(axis=0), weights, _MAX_LAG)
    if alike:
        gram[:] = (gram / (gram[:, -1:, -1:] + TINY)).mean(axis=0)
    # One Cholesky factor holds the fits of all orders.
    factor = np.linalg.cholesky(gram + np.eye(_MAX_LAG + 2) * (1e-9 * gram + TINY))
    unexplained = np.cumsum(factor[:, -1, :0:-1] ** 2, axis=1)[:, ::-1]
    count, orders = (n + 2 - gaps.sum(axis=0))[:, None], np.arange(_MAX_LAG + 1)
    best = (count * np.log(unexplained) + 2 * np.log(count) * orders).argmin(axis=1)
    explained = (factor[:, -1, :-1] * (orders <= best[:, None]))[best > 0, :, None]
    terms = np.zeros((p, _MAX_LAG + 1))
    terms[best > 0] = np.linalg.solve(factor[best > 0, :-1, :-1].swapaxes(1, 2), explained)[..., 0]
    return terms[:, 1:]
