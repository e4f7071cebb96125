"""Keep learning from the rows as they are scored. docs/method/prediction.md states the rules.

What is normal changes only between lessons, which are counted in rows, so the result is the same
however the rows arrive.
"""

from typing import NamedTuple, Self

import numpy as np

from tvgl._prediction._cells import without_outliers
from tvgl._prediction._events import Scores
from tvgl._prediction._normal import Normal, WatchedCell
from tvgl._prediction._predictor import OWN_LAGS, relearn
from tvgl._prediction._residuals import LatestRows, filled_forwards, residuals_of
from tvgl._prediction._scoring import CellHistory, score_rows
from tvgl._prediction._statistics import CLIP, Evidence, resting_means
from tvgl._storage import saveable
from tvgl._utils import Advance, Bools, Floats, Ints

USUAL_WAIT = 72  # rows for which an alarm lasts, before it is the new normal
_LESSON = 168  # rows after which the centres and the usual sizes move
_COURSE = 3 * _LESSON  # rows after which the regressions move
_SLOPE_MEMORY = 1000  # rows
_LIM=lambda l:l
_NL=1
_ACC=1


@saveable
class Recent(NamedTuple):
    """The ``n_rows`` since the start or the last new normal, as far as they are still needed.

    Attributes
    ----------
    values : ndarray
        The latest of them, up to a course.
    ages : ndarray
        For each of those, the rows for which its event had lasted, or 0 outside any.
    evidence : list
        What each cell's rows since the last lesson say of its usual sizes.
    patience : int
        The further rows in which an alarm would go on with the last row's event.
    """

    values: Floats
    ages: Ints
    evidence: list[Evidence]
    n_rows: int = 0
    patience: int = 0

    @classmethod
    def none(cls, normal: Normal) -> Self:
        """Return that of no rows."""
        evidence = [Evidence.none(len(cell.nodes)) for cell in normal.cells]
        return cls(np.empty((0, len(normal.totals))), np.empty(0, np.intp), evidence)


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
            advance(len(scores.rows))
        return Scores(*map(np.concatenate, zip(*parts, strict=True))), learner

    def _after_lesson(self, values: Floats, wait: int) -> tuple[Scores, Self]:
        """Score the rows up to the next that changes what is normal."""
        normal, histories, recent = self
        values = values[: _LESSON - recent.n_rows % _LESSON]
        scores, histories, evidence = score_rows(values, normal._replace(limits=_LIM(normal.limits),noise_limits=_NL*normal.noise_limits), histories, recent.evidence)
        ages, patience = _ages(scores, normal.habits.steps, recent)
        due = np.flatnonzero((ages >= wait) & (scores.rows > 1))
        if len(due) and due[0] + 1 < len(values):
            return self._after_lesson(values[: due[0] + 1], wait)
        recent = Recent(
            np.concatenate([recent.values, values])[-_COURSE:],
            np.concatenate([recent.ages, ages])[-_COURSE:],
            evidence,
            recent.n_rows + len(values),
            patience,
        )
        learner = self._make([normal, histories, recent])
        if len(due):
            scores.accepted[-1] = True
            return scores, learner._resized()._accepting(recent.values[-ages[-1] :])
        # An event teaches nothing while it lasts, or a fault would soon look usual.
        if not (recent.n_rows % _LESSON or patience):
            learner = learner._resized()
        return scores, learner if recent.n_rows % _COURSE else learner._relearned()

    def _resized(self) -> Self:
        """Move the centres and the usual sizes towards those of the lesson."""
        (normal, _, recent), cells = self, []
        center = normal.units.center.copy()
        for cell, evidence in zip(normal.cells, recent.evidence, strict=True):
            usual, shifts = evidence.moved(cell.usual)
            center[cell.nodes] += shifts * normal.units.scale[cell.nodes]
            cells.append(cell._replace(usual=usual))
        recent = recent._replace(evidence=Recent.none(normal).evidence)
        return self._with(cells, center)._replace(recent=recent)

    def _relearned(self) -> Self:
        """Move the regressions towards those of the course's rows that were in no event."""
        (normal, _, recent), cells = self, []
        for nodes, predictor, usual in normal.cells:
            series = normal.units.series(recent.values[:, nodes], nodes)
            used = (recent.ages == 0) & (series == series)
            series -= _means(series, used)
            filled = filled_forwards(series, predictor, LatestRows.unknown(len(nodes))).series
            predictor = relearn(predictor, filled[:, OWN_LAGS:].copy(), used, _SLOPE_MEMORY)
            cells.append(WatchedCell(nodes, predictor, usual))
        return self._replace(normal=normal._replace(cells=cells))

    def _accepting(self, values: Floats) -> Self:
        """Take the level and the spread of an alarm's rows, after its onset, as normal."""
        values, units = without_outliers(values[len(values) // 4 :]), self.normal.units
        center = units.center + _means((values - units.center).T, (values == values).T)[:, 0]
        cells, units = [], units._replace(center=center)
        for nodes, predictor, usual in self.normal.cells:
            series = units.series(values[:, nodes], nodes)
            residuals = residuals_of(series, predictor, LatestRows.unknown(len(nodes)))[0]
            sizes = [np.sqrt(_means(part**2, part == part)) for part in (residuals, series)]
            usual = usual._replace(
                residuals=np.maximum(usual.residuals, sizes[0]),
                values=np.maximum(usual.values, sizes[1]),
            )
            cells.append(WatchedCell(nodes, predictor, usual))
        normal, histories, _ = self._with(cells, center)
        histories = [old._replace(means=np.zeros_like(old.means)) for old in histories]
        return self._make([normal, histories, Recent.none(normal)])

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
    rows, alarms = np.arange(len(scores.rows)), np.flatnonzero(scores.rows > 1)
    start, end = -int(recent.ages[-1:].sum()), recent.patience
    ages = (rows + 1 - start) * (rows < end)
    for row, pause in zip(alarms.tolist(), scores.pauses(alarms, steps).tolist(), strict=True):
        start, end = start if row < end else row, row + pause + 2
        ages[row:] = (rows[row:] + 1 - start) * (rows[row:] < end)
    return ages, max(end - len(ages), 0)


def _means(values: Floats, used: Bools) -> Floats:
    return np.sum(values, -1, where=used, keepdims=True) / used.sum(-1, keepdims=True).clip(1)
