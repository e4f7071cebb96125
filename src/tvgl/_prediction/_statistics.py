"""The statistics that are watched at each node, and their usual sizes on held-out normal rows."""

from typing import NamedTuple

import numpy as np

from tvgl._kernels import exponential_sums
from tvgl._prediction._predictor import OWN_LAGS
from tvgl._prediction._residuals import ALONE, JOINT, OFFSET
from tvgl._series import ERROR_NU, SIZE_FLOOR
from tvgl._storage import saveable
from tvgl._utils import Bools, Floats

# The first three have one statistic for the joint residual and one for the offset's: its size, its
# running mean, and its running root mean square. The last says that the neighbours no longer help.
JUMP, SHIFT, NOISE, PARTING = slice(0, 2), slice(2, 4), slice(4, 6), slice(6, 7)
N_STATISTICS = PARTING.stop
_RATES = {"shift": 0.2, "noise": 0.1, "parting": 0.05}
# Running means count a residual as at most this many usual ones, so one outlier soon fades.
_CLIP = 4.0
_FAR = 20.0  # the same, where they count by their logarithm
_LEAST_PARTING = 0.01
GROSS = 8.0  # usual sizes; such a jump would keep the running means up for dozens of rows
NO_JUMPS = np.zeros(2 * OWN_LAGS, dtype=bool)


@saveable
class UsualSizes(NamedTuple):
    """Each node's root mean squares. The residuals' are by view, and the statistics' by kind."""

    residuals: Floats
    statistics: Floats
    values: Floats | float = 1.0
    offsets: Floats | float = 1.0


def echoes_in(residuals: Floats, before: Bools, gross: float) -> tuple[Bools, Bools]:
    """Mark each first ``gross`` jump, and the rows whose forecasts rest on it.

    ``before`` marks the gross jumps of the latest rows. Return those for the next rows too.
    """
    jumps = np.concatenate([before, (np.abs(residuals[:ALONE]) > gross).any(axis=(0, 1))])
    window = np.ones(OWN_LAGS + 1)
    firsts = jumps[OWN_LAGS:] & (np.convolve(jumps, window, "valid") == 1)
    return np.convolve(firsts, window, "valid") > 0, jumps[-len(before) :].copy()


def statistics_of(residuals: Floats, means: Floats, echoes: Bools) -> tuple[Floats, Floats]:
    """Return the statistics of residuals in their usual sizes, and the state of the running means.

    Both have a statistic and a node as their first axes. The state starts from zeros. The running
    means pass over the ``echoes``, as they do over gaps.
    """
    jumps = np.fmax(np.abs(residuals[[JOINT, OFFSET]]), 0)
    gaps = np.isnan(residuals[JOINT]) | echoes
    residuals = np.where(gaps, 0, residuals)
    clipped = residuals[[JOINT, OFFSET]].clip(-_CLIP, _CLIP)
    # Student's log likelihood, given the neighbours and without them.
    squares = np.minimum(residuals[[JOINT, ALONE]] ** 2, _FAR**2)
    joint, alone = (ERROR_NU + 1) / 2 * np.log1p(squares / (ERROR_NU - 2))
    found, means = np.empty((N_STATISTICS, *gaps.shape)), means.copy()
    inputs = clipped, np.where(gaps, 0, clipped**2 - 1), (joint - alone)[None]
    for kind, values, rate in zip((SHIFT, NOISE, PARTING), inputs, _RATES.values(), strict=True):
        found[kind] = rate * values
        exponential_sums(found[kind], means[kind], 1 - rate)
    found[JUMP], found[SHIFT] = jumps, np.abs(found[SHIFT])
    found[NOISE] = np.sqrt(np.maximum(found[NOISE] + 1, 0))
    return found, means


def own_oddness(series: Floats, residuals: Floats) -> Floats:
    """Return a weight from 1 up for how odd each value is without regard to the other nodes.

    Two nodes that disagree get the same statistics, and this tells which of them is at fault.
    """
    squares = np.minimum(np.stack([series, residuals[ALONE]]) ** 2, _CLIP**2)
    return np.sqrt(1 + np.nansum(squares, axis=0))


def resting_means(p: int) -> Floats:
    """Return the state of the running means before any row."""
    return np.zeros((N_STATISTICS, p, 1))


def usual_sizes(residuals: Floats, blocks: list[slice]) -> tuple[UsualSizes, Floats]:
    """Return the usual sizes of held-out residuals, and their statistics in such sizes.

    Each block is measured by the sizes in the others. By its own it would look too tame.
    """
    seen = ~np.isnan(residuals)
    squares, bound = np.where(seen, residuals, 0) ** 2, np.array(np.inf)
    for _ in range(3):
        sizes, elsewhere = _root_means(np.minimum(squares, bound), seen, blocks)
        bound = (_CLIP * sizes) ** 2
    residuals = residuals / elsewhere
    echoes = np.zeros(residuals.shape[-1], dtype=bool)
    statistics = statistics_of(residuals, resting_means(residuals.shape[1]), echoes)[0]

    squares = statistics**2
    squares[JUMP] = squares[NOISE] = 1
    # Few stretches of a slow mean are independent, so each node leans on the others.
    squares[PARTING] += squares[PARTING].mean(axis=1, keepdims=True)
    squares[PARTING] = squares[PARTING] / 2 + _LEAST_PARTING**2
    usual, elsewhere = _root_means(squares, np.broadcast_to(True, squares.shape), blocks)
    return UsualSizes(sizes, usual), statistics / elsewhere


def root_mean_squares(values: Floats) -> Floats:
    """Return a positive size for each series, without regard to its gaps."""
    seen = values == values
    sums = np.sum(values**2, axis=-1, where=seen, keepdims=True)
    return np.sqrt(sums / np.maximum(seen.sum(axis=-1, keepdims=True), 1) + SIZE_FLOOR)


def _root_means(squares: Floats, seen: np.ndarray, blocks: list[slice]) -> tuple[Floats, Floats]:
    """Return the root mean over all rows, and for each row that over the other blocks."""
    starts, lengths = zip(*((b.start, b.stop - b.start) for b in blocks), strict=True)
    sums, counts = (np.add.reduceat(a, starts, axis=-1, dtype=float) for a in (squares, seen))
    total, count = sums.sum(axis=-1, keepdims=True), counts.sum(axis=-1, keepdims=True)
    whole = np.where(count > 0, total / np.maximum(count, 1) + SIZE_FLOOR, 1)
    rest = (total - sums) / np.maximum(count - counts, 1) + SIZE_FLOOR
    return np.sqrt(whole), np.sqrt(np.where(count > counts, rest, whole)).repeat(lengths, axis=-1)
