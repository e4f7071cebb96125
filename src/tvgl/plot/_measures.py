"""The numbers that describe each frame. NaN stands wherever one is undefined."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tvgl import metrics
from tvgl._model import Frame
from tvgl._utils import Floats
from tvgl.plot._groups import Groups

_AGREEMENTS = {
    "ARI": metrics.adjusted_rand_index,
    "accuracy": metrics.accuracy,
    "purity": metrics.purity,
}


def cluster_modularity(frames: Sequence[Frame]) -> Floats:
    """Return the modularity of each frame's own clusters."""
    return np.array([_modularity(frame, frame.labels) for frame in frames])


def group_scores(frames: Sequence[Frame], groups: Groups) -> dict[str, Floats]:
    """Score each frame against the groups, on the nodes that have both a cluster and a group."""
    rows = []
    agreement: dict[bytes, list[float]] = {}  # short frames repeat their clusters many times
    for frame, codes in zip(frames, groups.codes, strict=True):
        known = (frame.labels >= 0) & (codes >= 0)
        key = frame.labels.tobytes() + codes.tobytes()
        if key not in agreement:
            agreement[key] = [
                score(codes[known], frame.labels[known]) if known.any() else np.nan
                for score in _AGREEMENTS.values()
            ]
        rows.append([*agreement[key], _modularity(frame, codes)])
    return dict(zip([*_AGREEMENTS, "modularity"], np.array(rows).T, strict=True))


def graph_scores(frames: Sequence[Frame], true_graphs: Any) -> dict[str, Floats]:
    """Score each frame against its true graph."""
    if len(true_graphs) != len(frames):
        raise ValueError(
            f"true_graphs must hold one graph for each of the {len(frames)} frame(s); "
            f"got {len(true_graphs)}."
        )
    pairs = list(zip(true_graphs, frames, strict=True))
    return {
        "F-score": np.array([metrics.f_score(*pair) for pair in pairs]),
        "relative error": np.array([metrics.relative_error(*pair) for pair in pairs]),
    }


def _modularity(frame: Frame, codes: Any) -> float:
    known = np.flatnonzero(codes >= 0)
    if len(known) == len(codes):
        return metrics.modularity(frame, codes) if frame._edge_weights.any() else np.nan
    graph = frame.adjacency[known][:, known]
    return metrics.modularity(graph, codes[known]) if graph.nnz else np.nan
