"""Keep learning from the rows as they are scored. docs/method/prediction.md states the rules.

What is normal changes only between lessons, which are counted in rows, so the result is the same
however the rows arrive.
"""

from typing import NamedTuple, Self

import numpy as np

from tvgl._prediction._cells import Units, without_outliers
from tvgl._prediction._events import Scores
from tvgl._prediction._normal import N_BLOCKS, Normal, WatchedCell, learn_normal
from tvgl._prediction._predictor import OWN_LAGS, relearn
from tvgl._prediction._residuals import LatestRows, filled_forwards, residuals_of
from tvgl._prediction._scoring import CellHistory, score_rows
from tvgl._prediction._statistics import (
    N_STATISTICS,
    NOISE,
    PARTING,
    SHIFT,
    UsualSizes,
    root_mean_squares,
)
from tvgl._prediction._tracking import Tally
from tvgl._storage import saveable
from tvgl._utils import Advance, Floats, Ints

USUAL_WAIT = 72  # rows for which an alarm lasts, before it is the new normal
_LESSON = 168  # rows after which the centres and the usual sizes move
_COURSE = 3 * _LESSON  # rows after which the regressions move
_SLOPE_MEMORY = 1000  # rows
# The usual sizes lag behind the seasons, and the slow statistics would add that up to long alarms.
_LEEWAY = np.ones(N_STATISTICS)
_LEEWAY[NOISE], _LEEWAY[PARTING], _OVERALL_LEEWAY = 1.5, 2.0, 1.3
_STILL_ODD = 3.0  # usual sizes
_STEP_SHARE = 0.5  # of a step that has become normal; such steps are then less of a surprise


@saveable
class Recent(NamedTuple):
    """The ``n_rows`` since the start or the last new normal, as far as they are still needed.

    Attributes
    ----------
    values : ndarray
        The latest of them, up to a course.
    ages : ndarray
        For each of those, the rows for which its event had lasted, or 0 outside any.
    patience : int
        The further rows in which an alarm would go on with the last row's event.
    """

    values: Floats
    ages: Ints
    n_rows: int = 0
    patience: int = 0

    @classmethod
    def none(cls, p: int) -> Self:
        """Return that of no rows."""
        return cls(np.empty((0, p)), np.empty(0, np.intp))


class Learner(NamedTuple):
    """What is normal by now, and the rows that have led there."""

    normal: Normal
    histories: list[CellHistory]
    recent: Recent

    def after(self, values: Floats, wait: int, advance: Advance) -> tuple[Scores, Self]:
        """Return the rows' scores, and itself after them. Alarms last about ``wait`` rows."""
        histories = [
            h._replace(tally=h.tally or Tally.none(h.means.shape[1])) for h in self.histories
        ]
        parts, learner = [], self._replace(histories=histories)
        while len(values):
            scores, learner = learner._after_lesson(values, wait)
            parts.append(scores)
            values = values[len(scores.rows) :]
            advance(len(scores.rows))
        return Scores(*map(np.concatenate, zip(*parts, strict=True))), learner

    def _after_lesson(self, values: Floats, wait: int) -> tuple[Scores, Self]:
        """Score the rows up to the next that changes what is normal."""
        normal, histories, recent = self
        values = values[: _LESSON - recent.n_rows % _LESSON]
        limits = np.minimum(normal.limits, normal.ceilings) * _LEEWAY
        lenient = normal._replace(limits=limits, noise_limits=normal.noise_limits * _OVERALL_LEEWAY)
        scores, histories = score_rows(values, lenient, histories)
        ages, patience = _ages(scores, normal.habits.steps, recent)
        due = np.flatnonzero((ages >= wait) & (scores.rows > 1))
        # The running means stay up for a while after a repair, which must not pass for normal.
        due = due[scores.surprises[due, scores.nodes[due].argmax(axis=1)] > _STILL_ODD]
        if len(due) and due[0] + 1 < len(values):
            return self._after_lesson(values[: due[0] + 1], wait)
        recent = Recent(
            np.concatenate([recent.values, values])[-_COURSE:],
            np.concatenate([recent.ages, ages])[-_COURSE:],
            recent.n_rows + len(values),
            patience,
        )
        learner = self._replace(histories=histories, recent=recent)
        if len(due):
            scores.accepted[-1] = True
            return scores, learner._resized()._accepting(recent.values[-ages[-1] :])
        # An event teaches nothing while it lasts, or a fault would soon look usual.
        if not (recent.n_rows % _LESSON or patience):
            learner = learner._resized()
        return scores, learner if recent.n_rows % _COURSE else learner._relearned()

    def _resized(self) -> Self:
        """Move the centres and the usual sizes towards those of the lesson."""
        units, cells, histories = self.normal.units, [], []
        center = units.center.copy()
        for cell, history in zip(self.normal.cells, self.histories, strict=True):
            usual, shifts, tally = history.tally.applied(cell.usual)  # type: ignore[union-attr]
            center[cell.nodes] += shifts * units.scale[cell.nodes]
            cells.append(cell._replace(usual=usual))
            histories.append(history._replace(tally=tally))
        return self._with(cells, histories, center)

    def _relearned(self) -> Self:
        """Move the regressions towards those of the course's rows that were in no event."""
        (normal, _, recent), cells = self, []
        for nodes, predictor, usual in normal.cells:
            series = normal.units.series(recent.values[:, nodes], nodes)
            used = (recent.ages == 0) & (series == series)
            series -= (series.sum(axis=1, where=used) / used.sum(axis=1).clip(1))[:, None]
            filled = filled_forwards(series, predictor, LatestRows.unknown(len(nodes))).series
            predictor = relearn(predictor, filled[:, OWN_LAGS:].copy(), used, _SLOPE_MEMORY)
            cells.append(WatchedCell(nodes, predictor, usual))
        return self._replace(normal=normal._replace(cells=cells))

    def _accepting(self, values: Floats) -> Self:
        """Take the level and the spread of an alarm's rows, after its onset, as normal."""
        values, old = without_outliers(values[len(values) // 4 :]), self.normal.units
        found = Units.of(values)
        center = np.where(np.isnan(found.center + old.center), old.center, found.center)
        cells, histories, units = [], [], old._replace(center=center)
        for (nodes, predictor, usual), history in zip(
            self.normal.cells, self.histories, strict=True
        ):
            series = units.series(values[:, nodes], nodes)
            residuals, levels, _ = residuals_of(series, predictor, LatestRows.unknown(len(nodes)))
            steps = predictor.level.residuals(old.series(center[None, nodes], nodes))
            shifts = np.zeros_like(history.means)
            shifts[SHIFT] = _STEP_SHARE * np.abs(history.means[SHIFT])
            offsets = np.maximum(root_mean_squares(series - levels), _STEP_SHARE * np.abs(steps))
            sizes = root_mean_squares(residuals), shifts, root_mean_squares(series), offsets
            cells.append(WatchedCell(nodes, predictor, UsualSizes(*map(np.maximum, usual, sizes))))
            histories.append(_calm(len(nodes))._replace(latest=history.latest))
        learner = self._with(cells, histories, center)._replace(recent=Recent.none(len(center)))
        return learner._joined_by(np.flatnonzero((old.scale == 0) & (found.scale > 0)), values)

    def _joined_by(self, nodes: Ints, values: Floats) -> Self:
        """Watch by their own past some columns that were constant, and have begun to vary."""
        if not len(nodes) or len(values) < 2 * N_BLOCKS:
            return self
        new = learn_normal(values[:, nodes], level=0.01, n_neighbours=0, verbose=False)
        units = Units(*map(np.copy, self.normal.units))
        for part, added in zip(units, new.units, strict=True):
            part[nodes] = added
        cells = [cell._replace(nodes=nodes[cell.nodes]) for cell in new.cells]
        normal = self.normal._replace(units=units, cells=self.normal.cells + cells)
        histories = self.histories + [_calm(len(cell.nodes)) for cell in cells]
        return self._replace(normal=normal, histories=histories)

    def _with(self, cells: list[WatchedCell], histories: list[CellHistory], center: Floats) -> Self:
        """Return it with these cells and centres, and the latest rows about those centres."""
        units, moved = self.normal.units, []
        for (nodes, _, _), history in zip(cells, histories, strict=True):
            series = history.latest.series - units.series(center[None, nodes], nodes)
            moved.append(history._replace(latest=history.latest._replace(series=series)))
        normal = self.normal._replace(units=units._replace(center=center), cells=cells)
        return self._replace(normal=normal, histories=moved)


def _calm(p: int) -> CellHistory:
    return CellHistory.blank(p)._replace(tally=Tally.none(p))


def _ages(scores: Scores, steps: Ints, recent: Recent) -> tuple[Ints, int]:
    """Return for how many rows each row's event has lasted, and the patience after the last."""
    rows, alarms = np.arange(len(scores.rows)), np.flatnonzero(scores.rows > 1)
    start, end = -int(recent.ages[-1:].sum()), recent.patience
    ages = (rows + 1 - start) * (rows < end)
    for row, pause in zip(alarms.tolist(), scores.pauses(alarms, steps).tolist(), strict=True):
        start, end = start if row < end else row, row + pause + 2
        ages[row:] = (rows[row:] + 1 - start) * (rows[row:] < end)
    return ages, max(end - len(ages), 0)
