"""Keep learning from the rows as they are scored. docs/method/prediction.md states the rules.

What is normal changes only between lessons, which are counted in rows from the first, so the
result is the same however the rows arrive.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from tvgl._prediction._cells import without_outliers
from tvgl._prediction._events import Scores
from tvgl._prediction._normal import Normal, WatchedCell
from tvgl._prediction._predictor import relearn
from tvgl._prediction._residuals import VIEWS, LatestRows, filled_forwards, residuals_of
from tvgl._prediction._scoring import CellHistory, score_rows
from tvgl._prediction._statistics import CLIP, UsualSizes
from tvgl._storage import saveable
from tvgl._utils import Advance, Bools, Floats, Ints

USUAL_WAIT = 72  # rows for which an alarm lasts, before it is the new normal
_LESSON = 48  # rows after which the centres and the usual sizes move
_COURSE = 7 * _LESSON  # rows after which the regressions move
_SIZE_MEMORY, _CENTER_MEMORY, _SLOPE_MEMORY = 336, 336, 1000  # rows
_BRIEF = 3  # an event's first rows count for the usual sizes, or those could only shrink
_LEAST_SHARE = 0.2


@saveable
class Recent(NamedTuple):
    """The latest rows, and what is needed to learn from them.

    Attributes
    ----------
    values : ndarray
        Up to a course of rows. The last ``n_new`` have not yet moved the regressions.
    ages : ndarray
        For each of them, the rows for which its event had lasted, or 0 outside any.
    residuals : ndarray
        Those of the lesson under way, by view, node and row.
    patience : int
        The further rows in which an alarm would go on with the last row's event.
    """

    values: Floats
    ages: Ints
    residuals: Floats
    n_new: int = 0
    patience: int = 0

    @classmethod
    def none(cls, p: int) -> Self:
        """Return that of no rows."""
        return cls(np.empty((0, p)), np.empty(0, np.intp), np.empty((len(VIEWS), p, 0)))


class Learner(NamedTuple):
    """What is normal by now, and the rows that have led there."""

    normal: Normal
    histories: list[CellHistory]
    recent: Recent

    def after(self, values: Floats, wait: int, advance: Advance) -> tuple[Scores, Self]:
        """Return the rows' scores, and itself after them. An alarm lasts ``wait`` rows at most."""
        parts, learner = [], self
        while len(values):
            scores, learner = learner._after_lesson(values, wait)
            parts.append(scores)
            values = values[len(scores.rows) :]
            advance(len(scores.rows) * sum(len(cell.nodes) for cell in self.normal.cells))
        return Scores(*map(np.concatenate, zip(*parts, strict=True))), learner

    def _after_lesson(self, values: Floats, wait: int) -> tuple[Scores, Self]:
        """Score the rows up to the next that changes what is normal."""
        normal, histories, recent = self
        values = values[: _LESSON - recent.residuals.shape[-1]]
        scores, residuals, histories = score_rows(values, normal, histories)
        ages, patience = _ages(scores, normal.habits.steps, recent)
        due = np.flatnonzero((ages >= wait) & (scores.rows > 1))
        if len(due) and due[0] + 1 < len(values):
            return self._after_lesson(values[: due[0] + 1], wait)
        recent = Recent(
            np.concatenate([recent.values, values])[-_COURSE:],
            np.concatenate([recent.ages, ages])[-_COURSE:],
            np.concatenate([recent.residuals, residuals], axis=-1),
            recent.n_new + len(values),
            patience,
        )
        learner = self._make([normal, histories, recent])
        if len(due):
            scores.accepted[-1] = True
            return scores, learner._accepting(recent.values[-ages[-1] :])
        if recent.residuals.shape[-1] == _LESSON:
            learner = learner._rescaled()
        return scores, learner._relearned() if recent.n_new == _COURSE else learner

    def _rescaled(self) -> Self:
        """Move the centres and the usual sizes towards those of the lesson."""
        units, recent = self.normal.units, self.recent
        counts = recent.ages[-_LESSON:] <= _BRIEF
        cells, center = [], units.center.copy()
        for nodes, predictor, usual in self.normal.cells:
            series = units.series(recent.values[-_LESSON:, nodes][counts], nodes) / usual.values
            shifts = np.nansum(series.clip(-CLIP, CLIP), axis=1) / _CENTER_MEMORY
            center[nodes] += shifts * (usual.values * units.scale[nodes, None])[:, 0]
            residuals = recent.residuals[:, nodes][..., counts]
            sizes = usual.residuals * _growth(residuals), usual.values * _growth(series)
            usual = usual._replace(residuals=sizes[0], values=sizes[1])
            cells.append(WatchedCell(nodes, predictor, usual))
        return self._with(cells, center)._replace(
            recent=recent._replace(residuals=recent.residuals[..., :0])
        )

    def _relearned(self) -> Self:
        """Move the regressions towards those of the course's rows that were in no event."""
        values, used = self.recent.values, self.recent.ages == 0
        cells = [self._taught(cell, values, used, _SLOPE_MEMORY) for cell in self.normal.cells]
        return self._replace(
            normal=self.normal._replace(cells=cells), recent=self.recent._replace(n_new=0)
        )

    def _accepting(self, values: Floats) -> Self:
        """Take the rows of an alarm as normal."""
        values, units = without_outliers(values[len(values) // 4 :]), self.normal.units
        counts = (values == values).sum(axis=0)
        center = units.center + np.nansum(values - units.center, axis=0) / np.maximum(counts, 1)
        cells, units = [], units._replace(center=center)
        for cell in self.normal.cells:
            nodes, predictor, usual = self._taught(cell, values, np.ones(len(values), bool), 200)
            series = units.series(values[:, nodes], nodes)
            residuals = residuals_of(series, predictor, LatestRows.unknown(len(nodes)))[0]
            usual = usual._replace(
                residuals=np.maximum(usual.residuals, _sizes(residuals)),
                values=np.maximum(usual.values, _sizes(series)),
            )
            cells.append(WatchedCell(nodes, predictor, usual))
        normal, histories, _ = self._with(cells, center)
        histories = [CellHistory.blank(len(h.latest.series))._replace(latest=h.latest) for h in histories]
        return self._make([normal, histories, Recent.none(len(center))])

    def _taught(self, cell: WatchedCell, values: Floats, used: Bools, memory: int) -> WatchedCell:
        series = self.normal.units.series(values[:, cell.nodes], cell.nodes)
        used = used & (series == series)
        series -= np.sum(series, 1, where=used, keepdims=True) / used.sum(1, keepdims=True).clip(1)
        filled = filled_forwards(series, cell.predictor, LatestRows.unknown(len(series)))[0]
        return cell._replace(predictor=relearn(cell.predictor, filled[:, 3:].copy(), used, memory))

    def _with(self, cells: list[WatchedCell], center: Floats) -> Self:
        """Return it with these cells and centres, and its latest rows about those centres."""
        units, histories = self.normal.units, []
        for (nodes, _, _), history in zip(cells, self.histories, strict=True):
            series = history.latest.series - units.series(center[None, nodes], nodes)
            histories.append(history._replace(latest=history.latest._replace(series=series)))
        normal = self.normal._replace(units=units._replace(center=center), cells=cells)
        return self._replace(normal=normal, histories=histories)


def _ages(scores: Scores, steps: Ints, recent: Recent) -> tuple[Ints, int]:
    """Return for how many rows each row's event has lasted, and the patience after the last."""
    ages, alarms = np.zeros(len(scores.rows), np.intp), np.flatnonzero(scores.rows > 1)
    start, end = -int(recent.ages[-1:].sum()), recent.patience
    ages[:end] = np.arange(len(ages))[:end] + 1 - start
    for row, pause in zip(alarms.tolist(), scores.pauses(alarms, steps).tolist(), strict=True):
        start, end = start if row < end else row, row + pause + 2
        ages[row:] = 0
        ages[row:end] = np.arange(row, min(end, len(ages))) + 1 - start
    return ages, max(end - len(ages), 0)


def _growth(values: Floats) -> Floats:
    """Return the factor by which some values, in their usual sizes, change these sizes."""
    excess = np.nansum(np.minimum(values**2, CLIP**2) - 1, axis=-1, keepdims=True)
    return np.sqrt(1 + excess / _SIZE_MEMORY)


def _sizes(values: Floats) -> Floats:
    seen = values == values
    return np.sqrt(np.sum(values**2, -1, where=seen) / seen.sum(axis=-1).clip(1))[..., None]
