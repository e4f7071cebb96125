"""What a report needs of a detector, from one pass over the rows."""

from copy import copy
from typing import NamedTuple

import numpy as np
import pandas as pd

from tvgl._prediction._detector import AnomalyDetector
from tvgl._tables import describe_absent
from tvgl._utils import Bools, Floats


class Review(NamedTuple):
    """Some new rows, of which the first has the number ``first``.

    Attributes
    ----------
    detector : AnomalyDetector
        As it is after the first ``n_final`` of them.
    events : DataFrame
        Those of these rows and all earlier ones.
    alarms, expected : ndarray
        For each row: whether it is an alarm, and what the other columns imply for its values.
    absent : str
        Which stamps are absent, if any.
    constant : Index
        The columns that must keep one value.
    """

    detector: AnomalyDetector
    first: int
    n_final: int
    events: pd.DataFrame
    alarms: Bools
    absent: str
    expected: Floats
    constant: pd.Index

    @property
    def news(self) -> pd.DataFrame:
        """The events that reach into the new rows."""
        return self.events[self.events["stop"] > self.first]


def review(detector: AnomalyDetector, X: pd.DataFrame, n_final: int) -> Review:
    """Score the rows, and leave ``detector`` as it is."""
    known, first = detector._normal, detector._position.log.n_rows
    before = detector._position.last_date[-1:]
    detector._wait(known.clock)  # even without rows, a bad length must not be saved
    parts = [(np.empty(0, bool), np.empty((0, X.shape[1])))]
    for rows in X.iloc[:n_final], X.iloc[n_final:]:
        final, detector = detector, copy(detector)
        for found, normal, position in final._scored(rows) if len(rows) else []:
            detector._normal, detector._position = normal, position
            parts.append((found.rows > 1, found.expected))
    alarms, expected = map(np.concatenate, zip(*parts, strict=True))
    absent = describe_absent(known.clock, before.append(X.index) if len(before) else X.index)
    constant = X.columns[known.units.scale == 0]
    return Review(final, first, n_final, detector.events(), alarms, absent, expected, constant)


def known_rows(detector: AnomalyDetector) -> pd.DataFrame:
    """Return a table of gaps, with the detector's columns and its latest dates."""
    return pd.DataFrame(np.nan, detector._position.last_date, detector._nodes)
