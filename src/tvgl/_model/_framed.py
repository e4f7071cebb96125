"""What every graph estimator shares: input, framing, streaming, labels and warnings."""

import warnings
from abc import ABC, abstractmethod
from collections import deque
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, ClassVar, Generic, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.utils.validation import check_is_fitted

from tvgl._clusters import align_labels
from tvgl._model._frame import Frame, widened
from tvgl._model._stream import Carry, Solution, Stream, Window
from tvgl._model._table_checks import check_frames, warn_of_fields
from tvgl._model._tables import edge_table, label_table
from tvgl._model._warnings import FrameWarnings
from tvgl._series import METHODS, level_notes
from tvgl._tables import (
    LabelledRows,
    as_rows,
    check_columns,
    date_column_of,
    match_columns,
    name_features,
    warn_if_transposed,
)
from tvgl._utils import (
    Graph,
    Ints,
    check_count,
    check_integer,
    check_ram,
    is_auto,
    progress,
    threads_for,
)
from tvgl.solvers import Report, Status

_MATRICES = 16  # the peak memory of a solve, in arrays of nodes by nodes
_EMPTY_REPORT = Report(
    Status.EMPTY, 0, 0.0, 0.0, 0.0, 0.0, 0, 0.0, ("Fewer than two nodes had data, so no graph",)
)


class FramedEstimator(BaseEstimator, ABC, Generic[Carry]):
    """Learns one graph per frame of rows. A subclass checks its parameters and solves a frame."""

    n_clusters: Any
    frame_length: int
    step: int | None
    standardize: str | None
    verbose: bool
    max_frames: int | None = None

    frames_: list[Frame]
    _stream: Stream[Carry]
    _must_converge: ClassVar[bool] = True

    @abstractmethod
    def _check_parameters(self, nodes: pd.Index) -> Any:
        """Return whatever ``_solve`` needs of the parameters, after checking them."""

    @abstractmethod
    def _solve(
        self, window: Window, last: Frame | None, carry: Carry | None, checked: Any
    ) -> tuple[Solution, Carry | None]:
        """Solve a window of at least two nodes, given the last frame and what it carried over."""

    def _check_ram(self, n_rows: int, p: int, carry: Carry | None = None) -> None:
        """Raise unless the frames of a stream of so many rows can be solved in memory."""
        check_ram(min(n_rows, self.frame_length), p, _MATRICES)

    def _blas_threads(self, p: int) -> AbstractContextManager[object]:
        """Return the limit on BLAS's threads under which frames of so many nodes are quickest."""
        return threads_for(p)

    def _widened(self, carry: Carry, p: int, new_p: int) -> Carry | None:
        """Return the carry as if further nodes had been there unobserved, or None to restart."""
        return None

    def _signed(self, window: Window, last: Frame | None) -> Window:
        """Return the window as the method wants to solve it."""
        return window

    def _completed(self, frame: Frame, window: Window, stream: Stream[Carry]) -> Frame:
        """Return the frame with whatever else the method keeps. ``stream`` is as it was before."""
        return frame

    def fit(self, X: Any, y: None = None) -> Self:
        """Learn a graph for each frame of ``X``, forgetting any earlier rows.

        If rows are left over, the last frame holds the latest ``frame_length`` rows.

        Parameters
        ----------
        X : array or data frame of shape (n_samples, n_nodes)
            Oldest row first. NaN, NA and masked entries are missing.
        y : ignored

        Returns
        -------
        self
        """
        rows = as_rows(X)
        warn_if_transposed(rows.values, stacklevel=2)
        self._advance(self._begin(rows), [], close=True)
        self._date_column = date_column_of(X, self._stream.nodes)
        return self

    def partial_fit(self, X: Any, y: None = None, *, columns: str = "same") -> Self:
        """Add any number of rows, and learn the frames that they complete.

        If the call fails or is interrupted, the model is as it was before.

        Parameters
        ----------
        X : array, data frame, or a Series for one row
        y : ignored
        columns : {"same", "union"}, default="same"
            With "union", columns are matched by name. New ones join as the last nodes, having sat
            out the earlier frames, and absent ones are missing.

        Returns
        -------
        self
        """
        check_columns(columns)
        if isinstance(X, pd.Series):
            X = X.to_frame().T
        if not hasattr(self, "_stream"):
            self._advance(self._begin(as_rows(X, min_rows=0)), [], close=False)
            self._date_column = date_column_of(X, self._stream.nodes)
            return self
        stream, frames = self._stream, self.frames_
        values, nodes, dates = self._known_rows(X, min_rows=0, columns=columns)
        if nodes is not None and len(nodes) > len(stream.nodes):
            carry = stream.carry and self._widened(stream.carry, len(stream.nodes), len(nodes))
            stream, frames = stream.widened(nodes, carry), [widened(f, nodes) for f in frames]
        self._advance(stream.extended(values, dates), frames, close=False)
        return self

    def flush(self) -> Self:
        """Close with a frame of the latest rows, if some are in no frame yet.

        That frame is provisional: the stream can go on, and its next frame replaces this one.

        Returns
        -------
        self
        """
        check_is_fitted(self)
        self._advance(self._stream, self.frames_, close=True)
        return self

    @property
    def labels_(self) -> Ints:
        """The last frame's cluster of each node; -1 for a node that sat it out."""
        return self._latest_frame().labels

    @property
    def n_iter_(self) -> int:
        """The iterations that the last frame took."""
        return self._latest_frame().report.n_iter

    def edge_table(self, *, confidence: bool = False) -> pd.DataFrame:
        """Return the edges of all frames as one table.

        Parameters
        ----------
        confidence : bool, default=False
            Add each edge's confidence as the last column.

        Returns
        -------
        DataFrame
            A row per frame and edge: ``frame``, ``start_date``, ``end_date``, and the columns of
            :meth:`tvgl.Frame.edges`.
        """
        self._latest_frame()
        return edge_table(self.frames_, confidence)

    def label_table(self, *, confidence: bool = False) -> pd.DataFrame:
        """Return the clusters of all frames as one table.

        Parameters
        ----------
        confidence : bool, default=False
            Add each label's confidence as the last column.

        Returns
        -------
        DataFrame
            A row per frame and node: ``frame``, ``start_date``, ``end_date``, ``node`` and
            ``cluster``.
        """
        self._latest_frame()
        return label_table(self.frames_, confidence)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _latest_frame(self) -> Frame:
        check_is_fitted(self)
        if not self.frames_:
            raise NotFittedError(
                f"No frame is complete: {self._stream.n_seen} of {self._stream.frame_length} rows "
                "have come. Add rows, or call flush()."
            )
        return self.frames_[-1]

    def _framing(self) -> tuple[int, int, int | None]:
        length = check_integer("frame_length", self.frame_length, 1)
        step = length if self.step is None else check_integer("step", self.step, 1)
        if step > length:
            raise ValueError(
                f"step={step} is more than frame_length={length}, which would skip rows. "
                "Lower step or lengthen the frames."
            )
        return length, step, check_count("prewhiten", getattr(self, "prewhiten", 0), 0)

    def _begin(self, rows: LabelledRows) -> Stream[Carry]:
        values, names, dates = rows
        warn_of_fields(names, stacklevel=3)
        nodes = pd.RangeIndex(values.shape[1]) if names is None else names
        return Stream.begin(nodes, *self._framing()).extended(values, dates)

    def _known_rows(self, X: Any, min_rows: int = 1, columns: str = "same") -> LabelledRows:
        """Return the rows of ``X`` under the model's nodes."""
        rows = as_rows(X, min_rows=min_rows, min_columns=1)
        return match_columns(rows, self._stream.nodes, columns, type(self).__name__)

    def _check_all(self, stream: Stream) -> Any:
        if self._framing() != (stream.frame_length, stream.step, stream.prewhiten):
            raise ValueError(
                "prewhiten, frame_length and step cannot change within a stream. Fit anew."
            )
        if not (isinstance(self.standardize, str | None) and self.standardize in METHODS):
            raise ValueError(f"standardize must be one of {METHODS}; got {self.standardize!r}.")
        if self.max_frames is not None:
            check_integer("max_frames", self.max_frames, 1)
        self._check_ram(stream.n_seen, len(stream.nodes), stream.carry)
        return self._check_parameters(stream.nodes)

    def _advance(self, stream: Stream, frames: list[Frame], close: bool) -> None:
        """Learn the frames that are due, and only then change the model."""
        checked = self._check_all(stream)
        regular = stream.due()
        covered = regular[-1] if regular else frames[-1].stop if frames else 0
        stops = [*regular, stream.n_seen] if close and covered < stream.n_seen else regular
        provisional = bool(frames) and (stream.last is None or frames[-1].stop > stream.last.stop)
        check_frames(stream, stops, stacklevel=3)

        new: deque[Frame] = deque(maxlen=self.max_frames and int(self.max_frames))
        noticed = FrameWarnings()
        bar = progress("Fitting", len(stops), self.verbose, "frame")
        with bar as advance, self._blas_threads(len(stream.nodes)):
            for stop in stops:
                frame, advanced = self._learn(stream, stop, checked)
                stream = advanced if stop in regular else stream
                new.append(frame)
                noticed.add(frame)
                advance(1)
        for warning in noticed.warnings():
            if self._must_converge or not isinstance(warning, ConvergenceWarning):
                warnings.warn(warning, stacklevel=3)

        stream = stream.trimmed()
        frames[len(frames) - (provisional and bool(new)) :] = new
        self._adopt(stream, frames)

    def _adopt(self, stream: Stream, frames: list[Frame]) -> None:
        self._stream, self.frames_ = stream, frames
        if self.max_frames is not None:
            del frames[: -self.max_frames]
        name_features(self, stream.nodes)

    def _learn(self, stream: Stream, stop: int, checked: Any) -> tuple[Frame, Stream]:
        """Return the frame that ends at ``stop``, and the stream as it stands after it."""
        window = self._signed(stream.window(stop, self.standardize), stream.last)
        labels, confidence, carry = np.full(window.p, -1), np.full(window.p, np.nan), stream.carry
        if len(window.active) < 2:
            solution = Solution(
                Graph(np.empty(0, np.intp), np.empty(0), window.p), labels, np.nan, _EMPTY_REPORT
            )
        else:
            solution, carry = self._solve(window, stream.last, carry, checked)
            fixed = not is_auto(self.n_clusters)
            n_numbers = self.n_clusters if fixed else stream.n_numbers
            known = stream.known_labels[window.active]
            labels[window.active] = align_labels(solution.labels, known, n_numbers, reuse=fixed)
            confidence[window.active] = solution.label_confidence
            columns = window.kinds, window.recent, window.active
            if not window.filter and (notes := level_notes(*columns, hasattr(self, "prewhiten"))):
                report = replace(solution.report, notes=notes + solution.report.notes)
                solution = solution._replace(report=report)
            solution = solution._replace(graph=solution.graph.placed(window.active, window.p))
        index, weights, _ = solution.graph
        frame = Frame(
            window.start,
            window.stop,
            window.start_date,
            window.end_date,
            stream.nodes,
            labels,
            solution.nu,
            solution.report,
            window.center,
            window.scale / np.sqrt(solution.gain),
            index,
            weights,
            confidence,
            np.full(len(index), solution.edge_confidence),
            _filter=window.filter,
            _signs=window.signs,
            _opposed=solution.opposed,
            _misleading=window.kinds.misleading(),
        )
        frame = self._completed(frame, window, stream)
        known = np.where(labels < 0, stream.known_labels, labels)
        n_numbers = max(stream.n_numbers, int(labels.max()) + 1)
        return frame, replace(
            stream, last=frame, carry=carry, known_labels=known, n_numbers=n_numbers
        )


def rewind(model: FramedEstimator[Any]) -> int:
    """Drop the rows that are in no regular frame yet, so that they can be given again, corrected.

    Returns the number of rows that remain. Follow it with ``partial_fit``.
    """
    stream = model._stream.rewound()
    frames = [frame for frame in model.frames_ if frame.stop <= stream.n_seen]
    model._adopt(stream, frames or list(filter(None, [stream.last])))
    return stream.n_seen


def latest_rows(model: FramedEstimator[Any]) -> pd.DataFrame:
    """Return the rows that the model still holds, as it was given them."""
    return pd.DataFrame(model._stream.rows, model._stream.dates, model._stream.nodes)
