"""Describe the frames in the types of JSON, within a size that a browser opens at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tvgl._model import Frame, Troubles
from tvgl._utils import Floats, Ints, format_date, format_span, pair_nodes
from tvgl.plot import (
    Groups,
    Positions,
    align_groups,
    color,
    graph_change,
    group_scores,
    marker,
    mismatches,
    steady_positions,
)

# Together these keep a report under about 8 MB.
_MOST_SEATINGS = 400_000  # nodes times frames
_MOST_FRAMES = 2_000
_MOST_EDGES = 800_000
_MOST_EDGES_IN_A_FRAME = 30_000


def describe(frames: Sequence[Frame], groups: Any, warnings: Sequence[str]) -> dict[str, Any]:
    """Return all that the page shows."""
    nodes = frames[0].nodes
    room = int(np.clip(_MOST_SEATINGS // len(nodes), 2, _MOST_FRAMES))
    numbers = range(len(frames) - 1, -1, -int(np.ceil(len(frames) / room)))[::-1]
    shown = [frames[number] for number in numbers]
    most_edges = min(_MOST_EDGES // len(shown), _MOST_EDGES_IN_A_FRAME)

    cuts = []
    if len(shown) < len(frames):
        cuts.append(
            f"This page shows one frame in {numbers.step}, and measures moves and change between "
            "those. The CSV files hold every frame."
        )
    if any(len(frame._edge_index) > most_edges for frame in shown):
        cuts.append(
            f"This page keeps {most_edges:,} edges of a frame: the strongest of each node. "
            "edges.csv holds them all."
        )
    layout = steady_positions(shown)
    known = None if groups is None else align_groups(groups, shown)
    n_styles = max(layout.clusters.max() + 1, len(known.names) if known else 0)
    return {
        "nodes": [str(node) for node in nodes],
        "frameCount": len(frames),
        "span": format_span(frames[0].start_date, frames[-1].end_date),
        "warnings": [*warnings, *map(str, Troubles(frames).warnings()), *cuts],
        "styles": [[color(code), marker(code)] for code in range(-1, n_styles)],
        "layout": _describe_layout(layout),
        "frames": [
            _describe_frame(frame, most_edges) | {"number": number, "seats": seats.tolist()}
            for frame, number, seats in zip(shown, numbers, layout.seating, strict=True)
        ],
        "change": _rounded(graph_change(shown)),
        "groups": known and _describe_groups(shown, known),
    }


def _describe_layout(layout: Positions) -> dict[str, Any]:
    def on_screen(points: Floats) -> list[list[float]]:
        return np.column_stack([points[:, 0], layout.size[1] - points[:, 1]]).round(2).tolist()

    discs = zip(layout.clusters.tolist(), on_screen(layout.centers), layout.radii, strict=True)
    return {
        "size": _rounded(layout.size),
        "discs": [[cluster, *center, round(radius, 2)] for cluster, center, radius in discs],
        "seats": on_screen(layout.seats),
        "seatClusters": layout.seat_clusters.tolist(),
    }


def _describe_frame(frame: Frame, most_edges: int) -> dict[str, Any]:
    p, weights = len(frame.nodes), frame._edge_weights
    rows, columns = pair_nodes(frame._edge_index, p)
    kept = _strongest(rows, columns, weights, most_edges)
    # Small whole numbers take the least text: gaps between pairs, and weights to three digits.
    decimals = 3 - int(np.ceil(np.log10(weights.max()) - 1e-6)) if weights.any() else 3
    return {
        "span": format_span(frame.start_date, frame.end_date),
        "end": format_date(frame.end_date),
        "status": str(frame.report.status),
        "edgeCount": len(weights),
        "gaps": np.diff((rows * p + columns)[kept], prepend=0).tolist(),
        "weights": np.rint(weights[kept] * 10.0**decimals).astype(int).tolist(),
        "decimals": decimals,
    }


def _strongest(rows: Ints, columns: Ints, weights: Floats, n: int) -> Ints | slice:
    """Choose ``n`` edges: every node's strongest, then every node's second, and so on."""
    if len(weights) <= n:
        return slice(None)
    ends = np.concatenate([rows, columns])
    order = np.lexsort((-np.tile(weights, 2), ends))
    rank = np.empty_like(order)
    rank[order] = np.arange(len(ends)) - ends[order].searchsorted(ends[order])
    return np.sort(np.lexsort((-weights, rank.reshape(2, -1).min(axis=0)))[:n])


def _describe_groups(frames: Sequence[Frame], groups: Groups) -> dict[str, Any]:
    rows, row_of_frame = np.unique(groups.codes, axis=0, return_inverse=True)
    return {
        "names": groups.names,
        "rows": rows.tolist(),
        "rowOfFrame": row_of_frame.ravel().tolist(),
        "mismatches": [
            np.flatnonzero(mismatches(frame.labels, codes)).tolist()
            for frame, codes in zip(frames, groups.codes, strict=True)
        ],
        "scores": {name: _rounded(values) for name, values in group_scores(frames, groups).items()},
    }


def _rounded(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else round(value, 4) for value in values.tolist()]
