"""Several frames of the same nodes as one tidy table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tvgl._model._centrality import information_centrality
from tvgl._model._frame import Frame, edge_columns
from tvgl._utils import Floats, Graph

_JOINED_UP_TO = 500  # nodes; on so few, a frame's centrality is mostly the fixed cost of a call


def edge_table(frames: Sequence[Frame], confidence: bool) -> pd.DataFrame:
    """Return a row per frame and edge."""
    counts = [len(frame._edge_index) for frame in frames]
    return by_frame(frames, counts, edge_columns(frames, confidence))


def label_table(frames: Sequence[Frame], confidence: bool) -> pd.DataFrame:
    """Return a row per frame and node."""
    nodes = frames[0].nodes
    columns = {
        "node": nodes[np.tile(np.arange(len(nodes)), len(frames))],
        "cluster": np.concatenate([frame.labels for frame in frames]),
    }
    if confidence:
        columns["confidence"] = np.concatenate([frame.label_confidence for frame in frames])
    return by_frame(frames, len(nodes), columns)


def centralities(frames: Sequence[Frame]) -> Floats:
    """Return each frame's ``centrality`` as a row, up to rounding."""
    labels = np.array([frame.labels for frame in frames])
    if labels.shape[1] > _JOINED_UP_TO:
        return np.array([frame.centrality() for frame in frames])
    ends = np.hstack([np.add(f._graph.ends(), n * len(f.nodes)) for n, f in enumerate(frames)])
    weights = np.concatenate([frame._edge_weights for frame in frames])
    graph = Graph.between(ends[0], ends[1], weights, labels.size)
    labels += (labels >= 0) * (labels.max() + 1) * np.arange(len(frames))[:, None]
    slopes = np.concatenate([frame._slopes for frame in frames])
    return information_centrality(graph, labels.ravel(), slopes).reshape(labels.shape)


def by_frame(
    frames: Sequence[Frame], counts: int | list[int], columns: dict[str, Any]
) -> pd.DataFrame:
    """Return the columns, of which each frame has so many rows, behind its number and dates."""
    keys = pd.DataFrame(
        {
            "frame": range(len(frames)),
            "start_date": [frame.start_date for frame in frames],
            "end_date": [frame.end_date for frame in frames],
        }
    )
    return keys.loc[keys.index.repeat(counts)].reset_index(drop=True).join(pd.DataFrame(columns))
