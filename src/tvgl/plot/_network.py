"""The network of one frame."""

from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from tvgl._model import Frame
from tvgl._utils import Floats, Ints, format_span, pair_nodes
from tvgl.plot._axes import (
    LETTER_WIDTH,
    LITERAL,
    SMALLEST_FONT,
    add_legend,
    frames_of,
    get_axes,
    short,
    size_in_points,
)
from tvgl.plot._groups import align_groups, mismatches
from tvgl.plot._positions import Positions, steady_positions
from tvgl.plot._style import INK, color, marker

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ALL_NAMED_UP_TO = 120


def network(
    model: Any,
    frame: int = -1,
    *,
    groups: Any = None,
    names: bool | None = None,
    legend: bool = True,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the graph of one frame, with a disc for each cluster.

    A node has the same place in every frame of a model until it changes cluster.

    Parameters
    ----------
    model : fitted estimator
        Anything with ``frames_``.
    frame : int, default=-1
        A position in ``model.frames_``.
    groups : dict, Series, array of shape (n_nodes,) or DataFrame, optional
        Known groups, by node name or in column order, to colour the nodes by. Mismatches, the
        nodes outside the most common group of their cluster, get a heavy outline and a name. For
        groups that change, give a column per node and a row per date; a frame uses the last row
        up to its end.
    names : bool, optional
        Whether to name all nodes or none. By default the mismatches are named or, without
        ``groups``, all nodes of a small graph. Names that would overlap are left out and counted.
    legend : bool, default=True
        Whether to show the key to ``groups``.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    frames = frames_of(model)
    if not isinstance(frame, Integral) or not -len(frames) <= int(frame) < len(frames):
        raise ValueError(
            f"frame must be a position in model.frames_, from {-len(frames)} to "
            f"{len(frames) - 1}; got {frame!r}."
        )
    if names not in (None, True, False):
        raise ValueError(f"names must be True, False or None; got {names!r}.")
    known = None if groups is None else align_groups(groups, frames)
    shown, layout = frames[frame], steady_positions(frames)
    points = layout.seats[layout.seating[frame]]

    inches = layout.size * np.clip(0.42, 4.0 / layout.size.max(), 13 / layout.size.max())
    key_width = 0.7 + 0.07 * max(len(short(name)) for name in known.names) if known else 0
    ax = get_axes(ax, max(inches[0], 4.0) + 0.2 + legend * key_width, inches[1] + 0.7)
    # The limits give way to the aspect, not the box: a box that shrinks gets its legend clipped.
    ax.update_datalim([(0, 0), layout.size])
    ax.set(aspect="equal", adjustable="datalim", xmargin=0, ymargin=0, xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    ax.set_title(format_span(shown.start_date, shown.end_date), fontsize="medium", **LITERAL)
    unit = float(min(size_in_points(ax) / layout.size))  # points from one seat to the next
    diameter = min(0.4 * unit, 12.0)

    codes = shown.labels if known is None else known.codes[frame]
    odd = mismatches(shown.labels, codes)
    _draw_discs(ax, layout, shown.labels, unit)
    _draw_edges(ax, shown, points, unit)
    for code in np.unique(codes):
        members = codes == code
        ax.scatter(
            *points[members].T,
            s=diameter**2,
            c=color(code),
            marker=marker(code),
            edgecolors=np.where(odd[members], "black", INK).tolist(),
            linewidths=np.where(odd[members], 0.17, 0.04) * diameter,
            zorder=3,
        )

    if names is None:
        names = None if known or len(points) > _ALL_NAMED_UP_TO else True
    wanted = odd if names is None else np.full(len(points), names)
    order = np.argsort(~odd, kind="stable")
    left_out = _write_names(ax, shown, order[wanted[order]], points, unit, diameter)
    notes = [f"{odd.sum()} outlined: not in the main group of their cluster"] if odd.any() else []
    notes += [f"no room for {left_out} name(s)"] if left_out else []
    ax.set_xlabel("\n".join(notes), fontsize="small", color=INK)
    if known and legend:
        _add_key(ax, known.names, bool((known.codes < 0).any()))
    return ax


def _draw_discs(ax: "Axes", layout: Positions, labels: Ints, unit: float) -> None:
    from matplotlib.patches import Circle

    for cluster, (x, y), radius in zip(layout.clusters, layout.centers, layout.radii, strict=True):
        if cluster not in labels or (len(layout.clusters) == 1 and cluster >= 0):
            continue
        ax.add_patch(Circle((x, y), radius, color="0.96", linewidth=0, zorder=0))
        caption = "no data" if cluster < 0 else f"cluster {cluster}"
        size = min(9.0, 2 * radius * unit / (0.55 * len(caption)))
        if size >= SMALLEST_FONT:
            ax.text(x, y + radius + 0.1, caption, size=size, color="0.4", ha="center", va="bottom")


def _draw_edges(ax: "Axes", frame: Frame, points: Floats, unit: float) -> None:
    from matplotlib.collections import LineCollection

    weights = frame._edge_weights
    if not weights.any():
        return
    order = weights.argsort()
    ends = np.column_stack(pair_nodes(frame._edge_index[order], len(points)))
    # Against a typical node's strongest edge, so that one tight pair does not fade all others.
    strongest = frame.adjacency.max(axis=1).toarray()
    strength = np.minimum(weights[order] / (1.5 * np.median(strongest[strongest > 0])), 1)
    colors = np.full((len(order), 4), 0.3)
    colors[:, 3] = 0.04 + 0.6 * strength
    widths = (0.25 + strength) * min(unit / 28, 1.4)
    ax.add_collection(
        LineCollection(list(points[ends]), colors=colors, linewidths=widths, zorder=1)
    )


def _write_names(
    ax: "Axes", frame: Frame, nodes: Ints, points: Floats, unit: float, diameter: float
) -> int:
    """Name nodes above or else below their marker. Return how many names found no room."""
    size = float(np.clip(0.3 * unit, SMALLEST_FONT, 9.0))
    # Not a stroked halo, with which matplotlib snaps small names such as "IFF" out of sight.
    backing = {"boxstyle": "round,pad=0.05", "facecolor": "0.96", "alpha": 0.75, "linewidth": 0}
    boxes = np.empty((0, 4))  # centre and half size, in points
    for node in nodes:
        name = short(frame.nodes[node])
        half = np.array([LETTER_WIDTH * len(name), 1.0]) * size / 2
        for side in (1, -1):
            offset = (0.0, side * (diameter + 1.45 * size) / 2)
            center = unit * points[node] + offset
            if not (np.abs(boxes[:, :2] - center) < boxes[:, 2:] + half).all(axis=1).any():
                boxes = np.vstack([boxes, [*center, *half]])
                ax.annotate(
                    name,
                    tuple(points[node]),
                    offset,
                    textcoords="offset points",
                    size=size,
                    ha="center",
                    va="center_baseline",
                    bbox=backing,
                    zorder=4,
                    **LITERAL,
                )
                break
    return len(nodes) - len(boxes)


def _add_key(ax: "Axes", groups: list[str], some_have_none: bool) -> None:
    from matplotlib.lines import Line2D

    entries = dict(enumerate(groups)) | ({-1: "no group"} if some_have_none else {})
    handles = [
        Line2D([], [], linestyle="", marker=marker(code), mfc=color(code), mec=INK, mew=0.4, ms=7)
        for code in entries
    ]
    add_legend(ax, handles, list(entries.values()))
