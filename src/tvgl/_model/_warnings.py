"""Put into words what a user must know about some frames."""

from collections import defaultdict
from collections.abc import Iterable
from numbers import Integral

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from tvgl._model._frame import Frame
from tvgl._model._solve_frame import FINER
from tvgl._series import AUTOCORRELATED, KINDS, PRICE_LEVELS, describe_kind
from tvgl._tables import format_span
from tvgl._utils import DataWarning

_MOST_LISTED = 30


class _Spans:
    """Stretches of rows, joined where they touch."""

    def __init__(self) -> None:
        self.spans: list[tuple[object, object]] = []
        self.stop, self.n_frames = -1, 0

    def add(self, frame: Frame) -> None:
        first = self.spans.pop()[0] if frame.start <= self.stop else frame.start_date
        self.spans.append((first, frame.end_date))
        self.stop, self.n_frames = frame.stop, self.n_frames + 1

    def __str__(self) -> str:
        return _listing([format_span(*span) for span in self.spans], ", ")


class FrameWarnings:
    """Collects frames one at a time, and gives one warning per kind of trouble."""

    def __init__(self, frames: Iterable[Frame] = ()) -> None:
        self._unconverged: list[str] = []
        self._absences: defaultdict[object, _Spans] = defaultdict(_Spans)
        self._notes: defaultdict[str, _Spans] = defaultdict(_Spans)
        self._opposed: dict[object, None] = {}
        self._misleading: defaultdict[str, tuple[dict[object, None], _Spans]]
        self._misleading = defaultdict(lambda: ({}, _Spans()))
        self._n_frames = 0
        for frame in frames:
            self.add(frame)

    def add(self, frame: Frame) -> None:
        """Take note of one frame."""
        report = frame.report
        self._n_frames += 1
        if not report.converged:
            self._unconverged.append(
                f"{format_span(frame.start_date, frame.end_date)} ({report.status} after "
                f"{report.n_iter} iterations, residual "
                f"{max(report.primal_residual, report.dual_residual):.2g}, "
                f"{report.n_components} component(s))"
            )
        for node in np.flatnonzero(frame.labels < 0):
            self._absences[frame.nodes[node]].add(frame)
        self._opposed |= dict.fromkeys(frame.nodes[node] for node in frame._opposed)
        nodes, kinds = frame._misleading
        for kind in sorted(set(kinds.tolist())):
            names, spans = self._misleading[describe_kind(KINDS[kind], frame._filter is not None)]
            names |= dict.fromkeys(frame.nodes[nodes[kinds == kind]])
            spans.add(frame)
        for note in report.notes:
            self._notes[note].add(frame)

    def warnings(self) -> list[Warning]:
        """Return the warnings that the frames so far deserve."""
        found: list[Warning] = []
        notes = dict(self._notes)
        notes.pop(FINER, None)  # nothing is wrong
        if PRICE_LEVELS in notes:
            # A stretch of a sensor can pass for prices, so the frames together decide.
            are_prices = 3 * notes[PRICE_LEVELS].n_frames > self._n_frames
            notes.pop(AUTOCORRELATED if are_prices else PRICE_LEVELS, None)
        parts = [
            f"{len(names)} node(s) "
            + text.format(f"{_listing(list(map(_name, names)), ', ')} (in {spans})")
            for text, (names, spans) in self._misleading.items()
        ]
        parts += [f"{note} ({spans})." for note, spans in notes.items()]
        if self._opposed and PRICE_LEVELS not in notes:
            parts.append(
                f"{len(self._opposed)} node(s) move against their strongest partner, which no edge "
                f"can show: {_listing(list(map(_name, self._opposed)), ', ')}. To see negative "
                "dependence, fit with signed=True or --signed."
            )
        if self._absences:
            absences = [f"{_name(node)} ({spans})" for node, spans in self._absences.items()]
            parts.insert(
                0,
                f"{len(absences)} node(s) sat out frames where they were unobserved or constant, "
                f"with label -1 and no edges: {_listing(absences, '; ')}.",
            )
        if parts:
            found.append(DataWarning(" ".join(parts)))
        if self._unconverged:
            found.append(
                ConvergenceWarning(
                    f"{len(self._unconverged)} of {self._n_frames} frame(s) did not converge: "
                    f"{_listing(self._unconverged, '; ')}. Raise max_iter, or loosen tol."
                )
            )
        return found


def _name(node: object) -> str:
    return f"column {node}" if isinstance(node, Integral) else str(node)


def _listing(items: list[str], separator: str) -> str:
    more = len(items) - _MOST_LISTED
    return separator.join(items[:_MOST_LISTED]) + (
        f"{separator}and {more} more" if more > 0 else ""
    )
