"""Describe the frames in the types of JSON, within a size that a browser opens at once."""

import base64
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tvgl._analysis._report._findings import (
    change_detail,
    change_lead,
    change_range,
    find_all,
    least_sure,
    size_text,
    surge_text,
)
from tvgl._analysis._report._stories import Story
from tvgl._analysis._report._ticks import tick_choices
from tvgl._analysis._track import STRADDLE, Track
from tvgl._model import Frame, FrameWarnings, centralities, graph_change, noise_change
from tvgl._tables import format_span
from tvgl._utils import Floats, Ints, pair_nodes
from tvgl.plot import (
    OTHERS,
    OTHERS_NAME,
    SURE,
    Groups,
    Page,
    align_groups,
    change_table,
    cluster_flows,
    cluster_names,
    cluster_styles,
    color,
    dark,
    group_scores,
    marker,
    mismatches,
    pale,
    steady_positions,
)

# Together these keep a report under about 8 MB, and 40 bytes more for each node.
_MOST_SEATINGS = 300_000  # nodes times frames
_MOST_FRAMES = 250
_MOST_EDGES = 500_000
_MOST_POINTS, _MOST_LINES = 1300, 40  # of connectedness
# What a browser draws at once. Of more nodes, the page shows one cluster at a time.
_MOST_DRAWN_NODES = 2_000
_MOST_DRAWN_EDGES = 30_000

_ASPECT = 1.7  # of the network; a narrow screen turns it upright
_PEAK_ROWS = 20
_UNKNOWN = 255  # in place of a percentage


def describe(
    frames: Sequence[Frame],
    groups: Any = None,
    warnings: Sequence[str] = (),
    changes: Any = None,
    model: Any = None,
    tested: bool = True,
    track: Track | None = None,
) -> dict[str, Any]:
    """Return all that the page shows.

    Parameters
    ----------
    frames : sequence of Frame
    groups : optional
        Known groups, as :func:`tvgl.plot.network` takes them.
    warnings : sequence of str
        To show before those that follow from the frames.
    changes : DataFrame, optional
        A ChangeDetector's table, with or without stories. Otherwise nothing is said of changes.
    model : optional
        The estimator of the frames, with which the change from noise alone is measured.
    tested : bool, default=True
        Whether the detector had enough rows to look for changes.
    track : Track, optional
        Connectedness and its surges.
    """
    nodes = frames[0].nodes
    room = int(np.clip(_MOST_SEATINGS // len(nodes), 2, _MOST_FRAMES))
    numbers = range(len(frames) - 1, -1, -int(np.ceil(len(frames) / room)))[::-1]
    shown = [frames[number] for number in numbers]
    pictures = max(len(nodes) / _MOST_DRAWN_NODES, 1)
    most_edges = min(_MOST_EDGES // len(shown), int(pictures * _MOST_DRAWN_EDGES))

    cuts = []
    if len(shown) < len(frames):
        cuts.append(
            f"This page shows one frame in {numbers.step}, and lists the moves between those. "
            "The CSV files hold every frame."
        )
    if any(len(frame._edge_index) > most_edges for frame in shown):
        cuts.append(
            f"This page keeps {most_edges:,} edges of a frame: the strongest of each node. "
            "edges.csv holds them all."
        )
    layout = steady_positions(shown, _ASPECT)
    known = None if groups is None else align_groups(groups, shown)
    ranked = None if changes is None else change_table(changes)
    names, styles = cluster_names(frames), cluster_styles(frames)
    n_styles = max(max(styles.values()) + 1, len(known.names) if known else 1)
    places = zip(numbers, layout.page_of_frame.tolist(), layout.seating.tolist(), strict=True)
    described = map(partial(_describe_frame, most_edges=most_edges), shown, centralities(shown))
    return {
        "nodes": [str(node) for node in nodes],
        "frameCount": len(frames),
        "span": format_span(frames[0].start_date, frames[-1].end_date),
        "rows": [int(frames[0].start), int(frames[-1].stop)],
        "ticks": tick_choices(frames, track),
        "findings": [vars(finding) for finding in find_all(frames, ranked, tested, groups, track)],
        "warnings": [*warnings, *map(str, FrameWarnings(frames).warnings()), *cuts],
        "sure": round(100 * SURE),
        "styles": [
            [look(code) for look in (color, pale, dark, marker)] for code in range(-1, n_styles)
        ],
        "clusters": {cluster: [names[cluster], styles[cluster]] for cluster in names}
        | {OTHERS: [OTHERS_NAME, -1]},
        "mostDrawn": _MOST_DRAWN_NODES,
        "aspect": _ASPECT,
        "pages": [_describe_page(page) for page in layout.pages],
        "frames": [
            frame | {"number": number, "page": page, "seats": seats}
            for frame, (number, page, seats) in zip(described, places, strict=True)
        ],
        "flows": _describe_flows(frames),
        "changes": [] if ranked is None else _describe_changes(ranked, shown),
        "change": _rounded(graph_change(frames, numbers)),
        "noise": _rounded(noise_change(model, frames, numbers)),
        "connectedness": track and _describe_connectedness(track, frames[0].start),
        "groups": known and _describe_groups(shown, known),
    }


def _describe_page(page: Page) -> dict[str, Any]:
    return {name: values.round(3).tolist() for name, values in vars(page).items()}


def _describe_flows(frames: Sequence[Frame]) -> dict[str, Any]:
    flows = vars(cluster_flows(frames))
    return {
        name: values if name == "note" else np.round(values, 2).tolist()
        for name, values in flows.items()
    }


def _describe_connectedness(track: Track, first: int) -> dict[str, Any] | None:
    """Describe evenly spaced rows from ``first`` up to the last, and the surges."""
    table, surges = track.table.iloc[max(first - track.first, 0) :], track.surges
    if not table.count().any():
        return None
    # Those that went on to rise furthest come first, and so get room for their dates.
    peaks = track.table.iloc[::-1, 0].rolling(_PEAK_ROWS, 1).max().to_numpy()[::-1]
    surges = surges.iloc[np.argsort(surges["before"] - peaks[surges["row"] - track.first])]
    step = len(table) // _MOST_POINTS + 1
    table = table.iloc[(len(table) - 1) % step :: step]
    # The network, and then the clusters that last longest.
    kept = table.columns[np.argsort(-table.count().to_numpy(), kind="stable")[:_MOST_LINES]]
    # In thousandths, with a gap as nothing between two commas.
    cells = (1000 * table[kept]).round().astype("Int64").astype("string").fillna("")
    return {
        "last": track.first + len(track.table) - 1,
        "step": step,
        "lines": {cluster: ",".join(values) for cluster, values in cells.items()},
        "surges": [
            {"row": surge.row, "value": round(surge.after, 3), "text": surge_text(surge)}
            | {"date": format_span(surge.date, surge.date)}
            for surge in surges[surges["row"] >= first].itertuples()
        ],
    }


def _describe_changes(ranked: pd.DataFrame, frames: Sequence[Frame]) -> list[dict[str, Any]]:
    """Describe each change, with the nearest frames that lie on either side of it."""
    starts, stops = np.array([(frame.start, frame.stop) for frame in frames]).T
    slack = STRADDLE * (stops - starts)
    positions: dict[Any, list[int]] = {}
    for position, name in enumerate(frames[0].nodes):
        positions.setdefault(name, []).append(position)
    described = []
    for change in ranked.itertuples():
        before = np.flatnonzero(stops - slack <= change.row)
        after = np.flatnonzero(starts + slack >= change.row)
        # Among overlapping frames, the slack is no reason to take one that straddles the change.
        sides = [
            _nearest(before, stops, change.row, 0),
            _nearest(after, starts, change.row, len(frames) - 1),
        ]
        named = (node for name in change.nodes for node in positions.get(name, ()))
        span, story = change_range(change), getattr(change, "story", None)
        described.append(
            {
                "row": int(change.row),
                "date": format_span(change.date, change.date),
                "found": format_span(change.found_date, change.found_date),
                "size": size_text(change.size),
                "p": f"{change.p_value:.2g}",
                "lead": change_lead(change),
                "evidence": change_detail(change),
                "span": span,
                "range": [int(change.earliest_row), int(change.latest_row)] if span else None,
                "marginal": bool(getattr(change, "marginal", False)),
                "between": story and _describe_between(story),
                "nodes": list(dict.fromkeys(named)),
                "sides": sides,
                "clean": [bool(len(before)), bool(len(after))],
            }
        )
    return described


def _describe_between(story: Story) -> dict[str, Any]:
    return {
        "clusters": story.measured.clusters.tolist(),
        "names": story.names,
        "rows": story.n_rows,
        "sides": [[_rounded(row, 2) for row in side] for side in story.measured.between],
        "clear": story.measured.is_clear.astype(int).tolist(),
    }


def _nearest(candidates: Ints, rows: Ints, row: int, fallback: int) -> int:
    return int(candidates[np.abs(rows[candidates] - row).argmin()]) if len(candidates) else fallback


def _describe_frame(frame: Frame, centrality: Floats, most_edges: int) -> dict[str, Any]:
    p, weights = len(frame.nodes), frame._edge_weights
    rows, columns = pair_nodes(frame._edge_index, p)
    kept = _strongest(rows, columns, weights, most_edges)
    # Small whole numbers take the least text: gaps between pairs, and weights to three digits.
    decimals = 3 - int(np.ceil(np.log10(weights.max()) - 1e-6)) if weights.any() else 3
    return {
        "span": format_span(frame.start_date, frame.end_date),
        "start": int(frame.start),
        "stop": int(frame.stop),
        "status": str(frame.report.status),
        "edgeCount": len(weights),
        "gaps": np.diff((rows * p + columns)[kept], prepend=0).tolist(),
        "weights": np.rint(weights[kept] * 10.0**decimals).astype(int).tolist(),
        "decimals": decimals,
        "negated": np.flatnonzero(frame.signs < 0).tolist(),
        "labelConfidence": _percentages(frame.label_confidence),
        "leastSure": least_sure(frame, centrality).tolist(),
        "centrality": np.rint(100 * np.nan_to_num(centrality)).astype(int).tolist(),
        "edgeConfidence": _percentages(frame._edge_confidence[kept]),
    }


def _percentages(confidence: Floats) -> str:
    """Return a byte for each value, in Base64. Rounding down keeps the doubtful doubtful."""
    percent = np.nan_to_num(np.floor(100 * confidence), nan=_UNKNOWN)
    return base64.b64encode(percent.astype(np.uint8).tobytes()).decode()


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


def _rounded(values: Floats, decimals: int = 4) -> list[float | None]:
    return [None if np.isnan(value) else round(value, decimals) for value in values.tolist()]
