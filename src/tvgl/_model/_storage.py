"""Save an estimator whole, with whatever its owner attaches."""

import os
from dataclasses import replace
from typing import Any, ClassVar

import pandas as pd

from tvgl._model._archive import naming_damage, read_archive, write_archive
from tvgl._model._evidence import Evidence, RowEvidence
from tvgl._model._frame import Frame
from tvgl._model._handover import Handover
from tvgl._model._past import Memory
from tvgl._model._records import saveable
from tvgl._model._stream import Stream
from tvgl._model._whitening import Filter
from tvgl._utils import n_pairs
from tvgl.solvers import Moments, Past, Report, Status

_EVIDENCE = Evidence, Memory, Moments, Past, RowEvidence
for _record in (Filter, Frame, Handover, Report, Status, Stream, *_EVIDENCE):
    saveable(_record)


class Saveable:
    """An estimator that `tvgl.load` opens. Its state consists of saveable records and arrays."""

    _kinds: ClassVar[dict[str, type["Saveable"]]] = {}
    # Whatever else the file held. It is only written back, so that a save loses nothing.
    _attachment: dict[str, Any] | None = None
    _kind: ClassVar[str]
    get_params: Any

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # A user's subclass is saved as the estimator that it derives from.
        if Saveable in cls.__bases__:
            cls._kind, Saveable._kinds[cls.__name__] = cls.__name__, cls

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the estimator atomically, as a versioned ``.npz`` that :func:`tvgl.load` reads."""
        save_with(self, path, self._attachment)

    def _state(self) -> Any:
        """Return all that fitting has left, or None before it."""
        raise NotImplementedError

    def _restore(self, state: Any) -> None:
        """Take over what ``_state`` gave."""
        raise NotImplementedError


def save_with(
    estimator: Saveable, path: str | os.PathLike[str], attachment: dict[str, Any] | None
) -> None:
    """Save an estimator and its owner's data in one file, so that the two never disagree.

    The attachment may hold arrays, data frames of numbers, saveable records, and what ``pack``
    makes of other estimators.
    """
    write_archive(path, pack(estimator) | {"attachment": attachment})


def load_with(path: str | os.PathLike[str]) -> tuple[Any, dict[str, Any] | None]:
    """Undo ``save_with``."""
    contents = read_archive(path)
    with naming_damage(path):
        estimator, attachment = unpack(contents), contents["attachment"]
    if attachment is not None:
        estimator._attachment = attachment
    return estimator, attachment


def pack(estimator: Saveable) -> dict[str, Any]:
    """Return an estimator in the types that a file can hold."""
    parameters = estimator.get_params()
    return {"estimator": estimator._kind, "parameters": parameters, "state": estimator._state()}


def unpack(packed: dict[str, Any]) -> Any:
    """Undo ``pack``."""
    estimator = Saveable._kinds[packed["estimator"]](**packed["parameters"])
    if packed["state"] is not None:
        estimator._restore(packed["state"])
    return estimator


def stream_state(stream: Stream[Handover], frames: list[Frame]) -> dict[str, Any]:
    """Return a stream and its frames with the nodes' names only once."""
    stream, frames = _named(stream, frames, pd.Index([]))
    return {"stream": stream, "frames": frames}


def restored_stream(state: dict[str, Any]) -> tuple[Stream[Handover], list[Frame]]:
    """Undo ``stream_state``, and check that the parts belong together."""
    stream, frames = _named(state["stream"], state["frames"], state["stream"].nodes)
    p = len(stream.nodes)
    if stream.rows.shape != (len(stream.dates), p) or not all(
        frame.labels.shape == frame.center.shape == frame.scale.shape == (p,)
        and frame._edge_index.shape == frame._edge_weights.shape
        and ((frame._edge_index >= 0) & (frame._edge_index < n_pairs(p))).all()
        for frame in [*frames, *filter(None, [stream.last])]
    ):
        raise ValueError("its arrays do not belong together")
    return stream, frames


def _named(
    stream: Stream[Handover], frames: list[Frame], nodes: pd.Index
) -> tuple[Stream[Handover], list[Frame]]:
    last = stream.last and replace(stream.last, nodes=nodes)
    return replace(stream, last=last), [replace(frame, nodes=nodes) for frame in frames]
