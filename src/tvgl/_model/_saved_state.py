"""What a saved TimeVaryingGraph holds, and how older files become that."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tvgl._correlations import Moments, Past
from tvgl._model._frame import Frame, LongRun
from tvgl._model._memory import Evidence, Memory, RowEvidence
from tvgl._model._stream import Stream
from tvgl._model._version_1 import migrate
from tvgl._model._warm_start import WarmStart
from tvgl._series import Filter
from tvgl._storage import MIGRATIONS, saveable
from tvgl._utils import n_pairs
from tvgl.solvers import Report, Status

_EVIDENCE = Evidence, Memory, Moments, Past, RowEvidence
for _record in (Filter, Frame, LongRun, Report, Status, Stream, *_EVIDENCE):
    saveable(_record)
saveable(WarmStart, formerly="Handover")
MIGRATIONS[1] = migrate


def stream_state(stream: Stream[WarmStart], frames: list[Frame]) -> dict[str, Any]:
    """Return a stream and its frames with the nodes' names only once."""
    stream, frames = _named(stream, frames, pd.Index([]))
    return {"stream": stream, "frames": frames}


def restored_stream(state: dict[str, Any]) -> tuple[Stream[WarmStart], list[Frame]]:
    """Undo ``stream_state``, and check that the parts belong together."""
    stream, frames = _named(state["stream"], state["frames"], state["stream"].nodes)
    p, every = len(stream.nodes), [*frames, *filter(None, [stream.last])]
    pairs = np.concatenate([[0], *(frame._edge_index for frame in every)])
    if (
        stream.rows.shape != (len(stream.dates), p)
        or not all(
            frame.labels.shape
            == frame.center.shape
            == frame.scale.shape
            == frame.signs.shape
            == (p,)
            and frame._edge_index.shape == frame._edge_weights.shape
            for frame in every
        )
        or not 0 <= pairs.min() <= pairs.max() < max(n_pairs(p), 1)
    ):
        raise ValueError("its arrays do not belong together")
    return stream, frames


def _named(
    stream: Stream[WarmStart], frames: list[Frame], nodes: pd.Index
) -> tuple[Stream[WarmStart], list[Frame]]:
    def named(frame: Frame) -> Frame:
        twin = object.__new__(Frame)  # `replace` is too slow for thousands of frames
        vars(twin).update(vars(frame), nodes=nodes)
        return twin

    return replace(stream, last=stream.last and named(stream.last)), list(map(named, frames))
