"""Time, memory and accuracy of the two detectors and of the imputer."""

import numpy as np

from tvgl import AnomalyDetector, ChangeDetector, GraphImputer

from .workloads import SMOKE, Job, planted, sensor_like, with_gaps

ROWS = 600 if SMOKE else 2000


class _Table(Job):
    params = ([20] if SMOKE else [50, 200, 1000],)
    param_names = ("p",)


class Changes(_Table):
    """A scan of a table in which half of the nodes move to the next cluster halfway."""

    def setup(self, p: int) -> None:
        self.X = planted(p, 5, ROWS)
        moved = self.X[ROWS // 2 :, : p // 2]
        moved[:] = np.roll(moved, 1, axis=1)

    def run(self) -> ChangeDetector:
        return ChangeDetector().fit(self.X)

    def track_delay(self, *_: object) -> int:
        """The rows from the change to the next alarm, or to the end if there is none."""
        found = self.run().changes_["found_row"]
        return int(min(found[found >= ROWS // 2], default=ROWS)) - ROWS // 2

    track_delay.unit = "rows"


class Anomalies(_Table):
    """A fit, and as many new rows to judge. Every twentieth of those has one faulty value."""

    def setup(self, p: int) -> None:
        self.normal, self.new = np.split(sensor_like(p, 2 * ROWS), 2)
        self.faulty = np.arange(10, ROWS, 20)
        self.new[self.faulty, np.arange(len(self.faulty)) % p] += 3

    def run(self) -> np.ndarray:
        return AnomalyDetector().fit(self.normal).predict(self.new) < 0

    def track_faults_found(self, *_: object) -> float:
        return float(self.run()[self.faulty].mean())

    def track_false_alarms(self, *_: object) -> float:
        # The rows just after a fault are predicted from it, so those before one are counted.
        return float(self.run()[self.faulty[:, None] - np.arange(1, 11)].mean())

    track_faults_found.unit = track_false_alarms.unit = "share"


class Fills(_Table):
    """A fit and a fill of a table that lacks a tenth of its values."""

    def setup(self, p: int) -> None:
        self.truth = sensor_like(p, ROWS)
        self.X = with_gaps(self.truth, 0.1)

    def run(self) -> np.ndarray:
        return GraphImputer().fit_transform(self.X)

    def track_error(self, *_: object) -> float:
        errors = (self.run() - self.truth)[np.isnan(self.X)]
        return float(np.sqrt(np.mean(errors**2)) / self.truth.std())

    track_error.unit = "standard deviations"
