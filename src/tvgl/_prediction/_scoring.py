"""Score further rows against the normal ones, the same way however the rows arrive."""

from typing import NamedTuple, Self

import numpy as np

from tvgl._prediction._normal import Normal
from tvgl._prediction._residuals import LatestRows, residuals_of
from tvgl._prediction._statistics import NOISE, own_oddness, resting_means, statistics_of
from tvgl._series import Repeats, stuck_scores
from tvgl._storage import saveable
from tvgl._utils import Advance, Floats

# A column that was constant has no scale, so any other value gets this score.
_MOVED = 10.0
_ROUNDING = 1e-6  # that of single precision


@saveable
class CellHistory(NamedTuple):
    """All that a cell's further scores need of its earlier rows."""

    latest: LatestRows
    means: Floats
    repeats: Repeats

    @classmethod
    def blank(cls, p: int) -> Self:
        """Return that of no rows."""
        return cls(LatestRows.unknown(p), resting_means(p), Repeats.none(p))


class Scores(NamedTuple):
    """Above 1, a row's score is an alarm. The others are rows by nodes."""

    rows: Floats
    nodes: Floats
    oddness: Floats
    expected: Floats


def score_rows(
    values: Floats, normal: Normal, histories: list[CellHistory], advance: Advance
) -> tuple[Scores, list[CellHistory]]:
    """Return the scores of at least one row, and each cell's history after them."""
    units, noise, later = normal.units, 0.0, []
    scores = np.where(np.abs(values - units.center) > _ROUNDING * np.abs(units.center), _MOVED, 0.0)
    expected, oddness = np.tile(units.center, (len(values), 1)), np.ones(values.shape)
    for (nodes, predictor, usual), history in zip(normal.cells, histories, strict=True):
        given = values[:, nodes]
        series = units.series(given, nodes)
        residuals, levels, latest = residuals_of(series, predictor, history.latest)
        residuals /= usual.residuals
        statistics, means = statistics_of(residuals, history.means)
        counts, repeats = history.repeats.after(given)
        # A running sum adds in one order, whatever the number of rows.
        noise += (statistics[NOISE] ** 2).cumsum(axis=1)[:, -1]
        statistics /= usual.statistics * normal.limits[:, None, None]
        stuck = stuck_scores(counts, normal.longest_runs[nodes]) * (given == given)
        scores[:, nodes] = np.maximum(statistics.max(axis=0).T, stuck)
        oddness[:, nodes] = own_oddness(series, residuals, stuck.T > 1).T
        expected[:, nodes] += levels.T * units.scale[nodes]
        later.append(CellHistory(latest, means, repeats))
        advance(series.size)
    overall = np.sqrt(noise / np.count_nonzero(units.scale > 0)) / normal.noise_limits[:, None]
    rows = np.maximum(scores.max(axis=1), overall.max(axis=0))
    return Scores(rows, scores, oddness, expected), later
