"""The timeline of the clusters, with the changes marked."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tvgl._model import Frame
from tvgl._tables import format_span
from tvgl.plot._axes import (
    LETTER_WIDTH,
    LITERAL,
    fit_text,
    frames_of,
    get_axes,
    short,
    size_in_points,
)
from tvgl.plot._clusters import SURE, cluster_names, cluster_styles
from tvgl.plot._flows import OTHERS, OTHERS_NAME, Flows, Ribbon, change_table, cluster_flows
from tvgl.plot._style import INK, color

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FONT = 8
_LONGEST_NAME = 160  # points


def timeline(model: Any, changes: Any = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the clusters over time as bands, with ribbons for the nodes that move between them.

    A band is as thick as its cluster has nodes, and pale for those whose label is in doubt. It is
    named by its most central members. The x axis counts rows. Of more than 100 clusters, those
    are drawn that most nodes left or joined.

    Parameters
    ----------
    model : fitted estimator
        Anything with ``frames_``.
    changes : ChangeDetector or DataFrame, optional
        A detector that was fitted to the same rows, or its ``changes_``. Each change gets a line,
        heavier for a larger one, and its date if there is room.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes

    Notes
    -----
    A frame is drawn over the rows that are new in it, and a change at its own row, so ribbons can
    lag a change by a frame or two. A last frame with few new rows is widened over its older ones.
    Of more than 40 frames, evenly spaced ones are drawn, ending with the last.

    Examples
    --------
    >>> from tvgl import TimeVaryingGraph, datasets, plot
    >>> market = datasets.make_market(20, 600, random_state=0)
    >>> model = TimeVaryingGraph(n_clusters=4).fit(market.returns)
    >>> ax = plot.timeline(model)
    """
    frames = frames_of(model)
    ranked = None if changes is None else change_table(changes)
    flows, styles = cluster_flows(frames), cluster_styles(frames)
    n_clusters = sum(end.right == frames[-1].stop for end in flows.ends)
    ax = get_axes(ax, 9.0, min(2.4 + 0.2 * n_clusters, 8.0))
    ax.set(xlim=(frames[0].start, frames[-1].stop), ylim=(flows.height, 0))
    ax.spines[:].set_visible(False)

    for ribbons, alpha in ((flows.bands, 1.0), (flows.moves, 0.85)):
        for cluster in sorted({ribbon.cluster for ribbon in ribbons}):
            own = [ribbon for ribbon in ribbons if ribbon.cluster == cluster]
            _fill(ax, own, "0.9" if cluster < 0 else color(styles[cluster]), alpha)
    notes = [flows.note] if flows.note else []
    if flows.doubts:
        _fill(ax, flows.doubts, "white", 0.6)
        notes.append(f"pale: labels with a confidence below {SURE}")
    ax.set_xlabel("\n".join(notes), size="small", color=INK)
    _name_bands(ax, flows, cluster_names(frames) | {OTHERS: OTHERS_NAME}, frames[-1].stop)

    ends = [format_span(frame.end_date, frame.end_date) for frame in frames][::-1]
    stops = [frame.stop for frame in frames][::-1]
    ax.set_xticks(*_spaced(ax, stops, ends), fontsize=_FONT, **LITERAL)
    if ranked is not None:
        _mark_changes(ax, ranked, frames)
    return ax


def _fill(ax: "Axes", ribbons: Sequence[Ribbon], fill: str, alpha: float) -> None:
    """Draw the ribbons as one path, so that no seams show between them."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    points = []
    for _, left, right, top_left, bottom_left, top_right, bottom_right in ribbons:
        x = [left, (left + right) / 2, (left + right) / 2, right]
        y = np.repeat([top_left, top_right, bottom_right, bottom_left], 2)
        points += [*zip(x + x[::-1], y, strict=True), (left, top_left)]
    curve = [Path.CURVE4] * 3
    codes = [Path.MOVETO, *curve, Path.LINETO, *curve, Path.CLOSEPOLY] * len(ribbons)
    ax.add_patch(PathPatch(Path(points, codes), facecolor=fill, alpha=alpha, linewidth=0))


def _name_bands(ax: "Axes", flows: Flows, names: dict[int, str], stop: int) -> None:
    """Name the latest clusters on the right, the largest first, as far as there is room."""
    line = 1.1 * _FONT * flows.height / size_in_points(ax)[1]
    ticks: dict[float, str] = {}
    for end in sorted(flows.ends, key=lambda end: end.top_right - end.bottom_right):
        middle = (end.top_right + end.bottom_right) / 2
        if end.right == stop and all(abs(middle - tick) >= line for tick in ticks):
            ticks[middle] = fit_text(names[end.cluster], _LONGEST_NAME, _FONT)
    ax.yaxis.tick_right()
    ax.tick_params(axis="y", length=0)
    ax.set_yticks(list(ticks), list(ticks.values()), fontsize=_FONT, **LITERAL)


def _mark_changes(ax: "Axes", ranked: pd.DataFrame, frames: Sequence[Frame]) -> None:
    ranked = ranked[ranked["row"].between(frames[0].start, frames[-1].stop)]
    if ranked.empty:
        return
    widths = np.maximum(1.8 * ranked["size"] / ranked["size"].max(), 0.7).fillna(0.7)
    along = ax.get_xaxis_transform()
    ax.vlines(ranked["row"], 0, 1.02, "black", linewidth=widths, transform=along, clip_on=False)
    dates = [format_span(date, date) for date in ranked["date"]]
    for row, date in zip(*_spaced(ax, ranked["row"].tolist(), dates), strict=True):
        ax.text(row, 1.03, date, size=_FONT, ha="center", va="bottom", transform=along, **LITERAL)


def _spaced(ax: "Axes", rows: list[int], texts: list[str]) -> tuple[list[int], list[str]]:
    """Keep those labels of the x axis that are clear of all that come before them."""
    texts = [short(text) for text in texts]
    width = LETTER_WIDTH * _FONT * (max(map(len, texts)) + 3)
    room = width * np.ptp(ax.get_xlim()) / size_in_points(ax)[0]
    kept: dict[int, str] = {}
    for row, text in zip(rows, texts, strict=True):
        if all(abs(row - other) >= room for other in kept):
            kept[row] = text
    return list(kept), list(kept.values())
