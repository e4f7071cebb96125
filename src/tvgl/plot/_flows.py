"""The shapes of the timeline, for the plots and the report alike.

Each cluster is a band, as thick as it has nodes. Between frames, ribbons carry the nodes from band
to band. x counts rows, and y counts nodes from the top.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import leaves_list, linkage
from sklearn.exceptions import NotFittedError

from tvgl._model import Frame
from tvgl._utils import Ints
from tvgl.plot._clusters import doubtful

OTHERS = -2  # the label of the band for all clusters that have none of their own
OTHERS_NAME = "other clusters"

_MOST_COLUMNS = 40
_MOST_BANDS, _BUSIEST = 100, 16
_BEND = 0.3  # the share of a column, on each side, that ribbons take
_GAPS = 0.4  # between the bands together, as a share of the nodes
_CHANGE_COLUMNS = ["row", "date", "found_row", "found_date", "p_value", "size", "nodes"]


class Ribbon(NamedTuple):
    """A strip whose top and bottom bend from their heights on the left to those on the right."""

    cluster: int
    left: float
    right: float
    top_left: float
    bottom_left: float
    top_right: float
    bottom_right: float


@dataclass(frozen=True)
class Flows:
    """The timeline.

    Attributes
    ----------
    bands, moves, doubts : list of Ribbon
        The clusters; the nodes that leave one for another; and the doubtful part of each band.
    ends : list of Ribbon
        Each cluster's last stretch, where its name goes.
    height : float
    note : str
        Says which clusters are drawn, if not all are.
    """

    bands: list[Ribbon]
    moves: list[Ribbon]
    doubts: list[Ribbon]
    ends: list[Ribbon]
    height: float
    note: str


def cluster_flows(frames: Sequence[Frame]) -> Flows:
    """Lay out the timeline. A frame covers the rows that are new in it."""
    shown = frames[:: -int(np.ceil(len(frames) / _MOST_COLUMNS))][::-1]
    borders = np.array([frames[0].start, *(frame.stop for frame in shown)], dtype=float)
    if len(shown) > 1:
        # The names go by the last frame, so it must be seen even if few of its rows are new.
        wished = borders[-1] - (borders[-2] - borders[-3]) / 2
        borders[-2] = min(borders[-2], max(wished, shown[-1].start))
    widths = np.diff(borders)
    bends = np.pad(_BEND * np.minimum(widths[:-1], widths[1:]), 1)
    lefts, rights = borders[:-1] + bends[:-1], borders[1:] - bends[1:]

    nodes, labels, note = _busiest(np.array([frame.labels for frame in shown]))
    clusters, bands = _in_band_order(labels)
    sizes = np.array([np.bincount(row, minlength=len(clusters)) for row in bands])
    unsure = np.array(
        [
            np.bincount(row[doubtful(frame.label_confidence[nodes])], minlength=len(clusters))
            for row, frame in zip(bands, shown, strict=True)
        ]
    )
    p, counts = bands.shape[1], (sizes > 0).sum(axis=1)
    gap = _GAPS * p / max(counts.max(), 5)
    spare = gap * (counts.max() - counts[:, None]) / 2
    bottoms = spare + (sizes + gap * (sizes > 0)).cumsum(axis=1) - gap
    tops, pale = bottoms - sizes, bottoms - unsure

    flows = Flows([], [], [], [], p + gap * (counts.max() - 1), note)
    ends = {}
    for at, band in zip(*np.nonzero(sizes), strict=True):
        place, bottom = (clusters[band], lefts[at], rights[at]), bottoms[at, band]
        ends[band] = Ribbon(*place, tops[at, band], bottom, tops[at, band], bottom)
        flows.bands.append(ends[band])
        if unsure[at, band]:
            flows.doubts.append(Ribbon(*place, pale[at, band], bottom, pale[at, band], bottom))
    flows.ends.extend(ends[band] for band in sorted(ends))

    for old, new in pairwise(range(len(shown))):
        leaving, arriving = tops[old].copy(), tops[new].copy()
        routes, counts = np.unique(bands[old] * len(clusters) + bands[new], return_counts=True)
        for source, target, n in zip(*divmod(routes, len(clusters)), counts, strict=True):
            place = (clusters[source], rights[old], lefts[new])
            left, right = leaving[source], arriving[target]
            ribbons = flows.bands if source == target else flows.moves
            ribbons.append(Ribbon(*place, left, left + n, right, right + n))
            leaving[source] += n
            arriving[target] += n
            if source == target and unsure[[old, new], source].any():
                # The pale foot of the band goes on along the nodes that stay.
                first, last = np.minimum(unsure[[old, new], source], n)
                feet = (left + n - first, left + n, right + n - last, right + n)
                flows.doubts.append(Ribbon(*place, *feet))
    return flows


def change_table(changes: Any) -> pd.DataFrame:
    """Return the changes of a fitted ChangeDetector, or those of its table, the largest first."""
    if not isinstance(changes, pd.DataFrame):
        if hasattr(changes, "changes_"):
            return change_table(changes.changes_)
        if hasattr(changes, "level"):
            raise NotFittedError(f"This {type(changes).__name__} has seen no rows. Call fit.")
        raise TypeError(
            "changes must be a fitted ChangeDetector or its table changes_; got "
            f"{type(changes).__name__}."
        )
    if missing := [name for name in _CHANGE_COLUMNS if name not in changes]:
        raise ValueError(f"changes lacks the column(s) {missing} of a ChangeDetector's changes_.")
    return changes.sort_values("size", ascending=False, kind="stable", ignore_index=True)


def _busiest(labels: Ints) -> tuple[Ints, Ints, str]:
    """Return the nodes to draw, their bands, and a note if some clusters have no room."""
    if max(len(np.unique(row)) for row in labels) <= _MOST_BANDS:
        return np.arange(labels.shape[1]), labels, ""
    before, after, n = labels[:-1], labels[1:], labels.max() + 1
    moved = (before != after) & (before >= 0) & (after >= 0)
    traffic = np.bincount(np.concatenate([before[moved], after[moved]]), minlength=n)
    sizes = np.bincount(labels[labels >= 0], minlength=n)
    is_drawn = np.isin(labels, np.lexsort((-sizes, -traffic))[:_BUSIEST])
    nodes = np.flatnonzero(is_drawn.any(axis=0))
    which = "that most nodes left or joined" if moved.any() else "with the most nodes"
    note = f"the {_BUSIEST} of {np.count_nonzero(sizes):,} clusters {which}"
    return nodes, np.where(is_drawn | (labels < 0), labels, OTHERS)[:, nodes], note


def _in_band_order(labels: Ints) -> tuple[Ints, Ints]:
    """Return the clusters from top to bottom, and each label's position among them.

    Clusters that share nodes over time lie side by side, which keeps ribbons short.
    """
    clusters, codes = np.unique(labels, return_inverse=True)
    codes = codes.reshape(labels.shape)
    order = np.arange(len(clusters))
    if len(clusters) > 2:
        stays = np.zeros((len(clusters), labels.shape[1]))
        np.add.at(stays, (codes, np.arange(labels.shape[1])), 1)
        order = leaves_list(linkage(np.sqrt(stays), "average", "cosine"))
    order = order[np.argsort(clusters[order] < 0, kind="stable")]
    return clusters[order], order.argsort()[codes]
