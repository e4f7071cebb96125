"""What the clusters are called, how they look, and which of their nodes are in doubt."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from tvgl._model import Frame
from tvgl._utils import Bools, Floats, Ints, groups_of, pair_nodes
from tvgl.plot._axes import short

SURE = 0.9  # the confidence from which a label or an edge is not drawn as doubtful
_IN_A_NAME = 3
_MOST_FRAMES_ASKED = 20


def doubtful(confidence: Floats) -> Bools:
    """Mark what is in doubt. An unknown confidence is not."""
    return confidence < SURE


def cluster_lives(labels: Ints) -> dict[int, tuple[Ints, Ints]]:
    """Return, for each label in ascending order, the frames and the nodes of all its entries."""
    return {
        label: np.divmod(entries, labels.shape[1])
        for label, entries in enumerate(groups_of(labels.ravel() + 1), -1)
        if len(entries)
    }


def cluster_names(frames: Sequence[Frame]) -> dict[int, str]:
    """Name every cluster, as "#2 XOM, CVX, COP", by the most central members of its last frame.

    Centrality is summed over the cluster's life, so that long and sure members come first.
    """
    labels = np.array([frame.labels for frame in frames])
    known: dict[int, Floats] = {}
    # Bare positions would run into the cluster's number.
    kind = "columns " if frames[0].nodes.dtype.kind in "iu" else ""
    names = {-1: "no data"}
    for cluster, (numbers, nodes) in cluster_lives(labels).items():
        if cluster < 0:
            continue
        life, members = np.unique(numbers), nodes[numbers == numbers[-1]]
        score = np.zeros(len(members))
        for number in life[:: -int(np.ceil(len(life) / _MOST_FRAMES_ASKED))]:
            if number not in known:
                known[number] = _centrality(frames[number])
            score += known[number][members] * (labels[number, members] == cluster)
        central = members[np.argsort(-score, kind="stable")[:_IN_A_NAME]]
        names[cluster] = f"#{cluster} {kind}" + ", ".join(map(short, frames[0].nodes[central]))
    return names


def cluster_styles(frames: Sequence[Frame]) -> dict[int, int]:
    """Give every cluster a number for ``color`` and ``marker``.

    A cluster's own number may be large. It gets the first style that no older cluster has in the
    same frames or in those next to them.
    """
    lives = cluster_lives(np.array([frame.labels for frame in frames]))
    lives.pop(-1, None)
    styles = {-1: -1}
    taken = np.zeros((len(lives), len(frames) + 2), dtype=bool)
    for cluster, (numbers, _) in lives.items():
        life = np.unique(numbers)
        styles[cluster] = int(taken[:, life + 1].any(axis=1).argmin())
        taken[styles[cluster], life[:, None] + np.arange(3)] = True
    return styles


def _centrality(frame: Frame) -> Floats:
    """Return by how many standard errors each node is tied to its cluster.

    Edges say less, since the model fixes the degrees. So walks of two steps only decide between
    near ties, and where the confidence is unknown. Roots keep one tight pair from winning.
    """
    p = len(frame.nodes)
    rows, columns = pair_nodes(frame._edge_index, p)
    roots, walks = np.sqrt(frame._edge_weights), np.ones(p)
    for _ in range(2):
        forward, back = roots * walks[columns], roots * walks[rows]
        walks = np.bincount(rows, forward, p) + np.bincount(columns, back, p).astype(float)
    confidence = np.nan_to_num(frame.label_confidence, nan=0.5).clip(0.5, 1 - 1e-16)
    return ndtri(confidence) + walks / (walks.mean() or 1.0)
