"""Score further rows against the normal ones, the same way however the rows arrive."""

from typing import NamedTuple, Self

import numpy as np

from tvgl._prediction._events import Scores
from tvgl._prediction._normal import Normal
from tvgl._prediction._residuals import LatestRows, residuals_of
from tvgl._prediction._statistics import (
    JUMP,
    NO_JUMPS,
    NOISE,
    echoes_in,
    own_oddness,
    resting_means,
    statistics_of,
)
from tvgl._prediction._tracking import Tally
from tvgl._series import Repeats
from tvgl._storage import saveable
from tvgl._utils import Bools, Floats

# A column that was constant has no scale, so any other value gets this score.
_MOVED = 10.0
_ROUNDING = 1e-6  # that of single precision


@saveable
class CellHistory(NamedTuple):
    """All that a cell's further scores need of its earlier rows."""

    latest: LatestRows
    means: Floats
    jumps: Bools = NO_JUMPS
    tally: Tally | None = None  # only while it adapts
    repeats: Repeats | None = None  # only in files of earlier releases

    @classmethod
    def blank(cls, p: int) -> Self:
        """Return that of no rows."""
        return cls(LatestRows.unknown(p), resting_means(p))


def score_rows(
    values: Floats, normal: Normal, histories: list[CellHistory]
) -> tuple[Scores, list[CellHistory]]:
    """Return the scores of at least one row, and each cell's history after them."""
    units, noise, later = normal.units, 0.0, []
    scores = np.where(np.abs(values - units.center) > _ROUNDING * np.abs(units.center), _MOVED, 0.0)
    expected, oddness = units.center + np.zeros(values.shape), np.ones(values.shape)
    surprises = scores.copy()
    for (nodes, predictor, usual), history in zip(normal.cells, histories, strict=True):
        series = units.series(values[:, nodes], nodes)
        residuals, levels, latest = residuals_of(series, predictor, history.latest)
        residuals /= usual.residuals
        echoes, jumps = echoes_in(residuals, history.jumps, normal.gross)
        statistics, means = statistics_of(residuals, history.means, echoes)
        # A running sum adds in one order, whatever the number of rows.
        noise += (statistics[NOISE] ** 2).cumsum(axis=1)[:, -1]
        statistics /= usual.statistics
        found = (statistics / normal.limits[:, None, None]).max(axis=0)
        sizes = series / usual.values
        if tally := history.tally:
            offsets = (series - levels) / usual.offsets
            surprises[:, nodes] = np.fmax(statistics[JUMP].max(axis=0), np.abs(offsets)).T
            found, tally = tally.after(found, sizes, offsets, residuals, statistics)
        scores[:, nodes], oddness[:, nodes] = found.T, own_oddness(sizes, residuals).T
        expected[:, nodes] += levels.T * units.scale[nodes]
        later.append(CellHistory(latest, means, jumps, tally))
    overall = np.sqrt(noise / np.count_nonzero(units.scale > 0)) / normal.noise_limits[:, None]
    rows = np.maximum(scores.max(axis=1), overall.max(axis=0))
    return Scores(rows, scores, oddness, expected, surprises, np.zeros(len(rows), bool)), later
