"""What a saved TimeVaryingGraph holds, and how older files become that."""

from dataclasses import replace
from typing import Any

import pandas as pd

from tvgl._correlations import Moments, Past
from tvgl._model._frame import Frame, LongRun
from tvgl._model._memory import Evidence, Memory, RowEvidence
from tvgl._model._stream import Stream
from tvgl._model._version_1 import migrate
from tvgl._model._warm_start import Handover
from tvgl._series import Filter
from tvgl._storage import MIGRATIONS, saveable
from tvgl._utils import n_pairs
from tvgl.solvers import Report, Status

_EVIDENCE = Evidence, Memory, Moments, Past, RowEvidence
for _record in (Filter, Frame, Handover, LongRun, Report, Status, Stream, *_EVIDENCE):
    saveable(_record)
MIGRATIONS[1] = migrate


def stream_state(stream: Stream[Handover], frames: list[Frame]) -> dict[str, Any]:
    """Return a stream and its frames with the nodes' names only once."""
    stream, frames = _named(stream, frames, pd.Index([]))
    return {"stream": stream, "frames": frames}


def restored_stream(state: dict[str, Any]) -> tuple[Stream[Handover], list[Frame]]:
    """Undo ``stream_state``, and check that the parts belong together."""
    stream, frames = _named(state["stream"], state["frames"], state["stream"].nodes)
    p = len(stream.nodes)
    if stream.rows.shape != (len(stream.dates), p) or not all(
        frame.labels.shape == frame.center.shape == frame.scale.shape == frame.signs.shape == (p,)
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
