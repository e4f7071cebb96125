"""The network of one frame."""

from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from tvgl._model import Frame
from tvgl._tables import format_span
from tvgl._utils import Floats, Ints, pair_nodes
from tvgl.plot._axes import (
    LETTER_WIDTH,
    LITERAL,
    SMALLEST_FONT,
    add_legend,
    fit_text,
    frames_of,
    get_axes,
    short,
    size_in_points,
)
from tvgl.plot._clusters import SURE, cluster_names, cluster_styles, doubtful
from tvgl.plot._groups import align_groups, mismatches
from tvgl.plot._positions import Page, steady_positions
from tvgl.plot._style import INK, color, dark, marker, pale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ALL_NAMED_UP_TO = 120
_NEGATIVE = (0.82, 0.14, 0.18)
_MOST_EDGES = 50_000
_CAPTION = 17.0  # points at the top of a tile
_GUTTER = 2.0  # points around a tile


def network(
    model: Any,
    frame: int = -1,
    *,
    groups: Any = None,
    names: bool | None = None,
    legend: bool = True,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the graph of one frame, with a tile for each cluster.

    A node keeps its place from frame to frame until it changes cluster, unless the clusters grow
    or shrink so much that the tiles are laid out anew. Doubtful nodes are hollow, and doubtful
    edges dashed.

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
        up to its end. Nodes without a group are white.
    names : bool, optional
        Whether to name all nodes or none. By default the mismatches are named or, without
        ``groups``, all nodes of a graph of up to 120. Names that would overlap are left out and
        counted; a larger figure has room for more.
    legend : bool, default=True
        Whether to show the key to ``groups``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes

    Notes
    -----
    Within a tile, nodes sit near their neighbours in the mean graph of all frames, so adding frames
    can change the layout. Distances and the order of the tiles mean nothing else. Nodes that sit
    the frame out go to a tile marked "no data". Of more than 50,000 edges the heaviest are drawn.

    Examples
    --------
    >>> from tvgl import TimeVaryingGraph, datasets, plot
    >>> market = datasets.make_market(20, 600, random_state=0)
    >>> model = TimeVaryingGraph(n_clusters=4).fit(market.returns)
    >>> ax = plot.network(model, groups=market.sectors)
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
    shown, p = frames[frame], len(frames[0].nodes)

    width = float(np.clip(0.75 * np.sqrt(p), 5.5, 13))
    key_width = 0.7 + 0.07 * max(len(short(name)) for name in known.names) if known else 0
    ax = get_axes(ax, width + legend * key_width, width / 1.5 + 0.7)
    size = size_in_points(ax)
    ax.set(xlim=(0, size[0]), ylim=(size[1], 0), xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    ax.set_title(format_span(shown.start_date, shown.end_date), fontsize="medium", **LITERAL)
    layout = steady_positions(frames, size[0] / size[1])
    page = layout.pages[layout.page_of_frame[frame]]
    seats, unit = _draw_tiles(ax, page, shown.labels, cluster_names(frames), size)
    points, diameter = seats[layout.seating[frame]], min(0.4 * unit, 11.0)

    styles = cluster_styles(frames)
    codes = known.codes[frame] if known else np.array([styles[label] for label in shown.labels])
    odd, unsure = mismatches(shown.labels, codes), doubtful(shown.label_confidence)
    _draw_edges(ax, shown, points, unit)
    for code in np.unique(codes):
        members = codes == code
        ax.scatter(
            *points[members].T,
            s=diameter**2,
            c=np.where(unsure[members], pale(code), color(code)).tolist(),
            marker=marker(code),
            edgecolors=np.where(odd[members], "black", dark(code)).tolist(),
            linewidths=np.where((odd | unsure)[members], 0.16, 0.04) * diameter,
            zorder=3,
        )

    if names is None:
        names = None if known or len(points) > _ALL_NAMED_UP_TO else True
    wanted = odd if names is None else np.full(len(points), names)
    order = np.argsort(~odd, kind="stable")
    left_out = _write_names(ax, shown, order[wanted[order]], points, unit, diameter)
    notes = [f"{odd.sum()} outlined: not in the main group of their cluster"] if odd.any() else []
    notes += [f"no room for {left_out} name(s)"] if left_out else []
    if (n_edges := len(shown._edge_weights)) > _MOST_EDGES:
        notes.append(f"the {_MOST_EDGES:,} heaviest of {n_edges:,} edges")
    if unsure.any() or doubtful(shown._edge_confidence).any():
        notes.append(f"hollow nodes and dashed edges: confidence below {SURE}")
    if (shown.signs[np.array(shown._graph.ends())].prod(axis=0) < 0).any():
        notes.append("red edges: the two move against each other")
    ax.set_xlabel("\n".join(notes), fontsize="small", color=INK)
    if known and legend:
        _add_key(ax, known.names, bool((known.codes < 0).any()))
    return ax


def _draw_tiles(
    ax: "Axes", page: Page, labels: Ints, names: dict[int, str], size: Floats
) -> tuple[Floats, float]:
    """Draw the tiles. Return the seats, and the distance between them, in points."""
    from matplotlib.patches import Rectangle

    corners, sides = page.tiles[:, :2] * size + _GUTTER, page.tiles[:, 2:] * size - 2 * _GUTTER
    sides = np.maximum(sides, 1)
    captioned = (sides[:, 1] > 2 * _CAPTION) & (len(sides) > 1 or page.clusters[0] < 0)
    for tile, used in enumerate(np.isin(page.clusters, labels)):
        (x, y), (width, height) = corners[tile], sides[tile]
        ax.add_patch(Rectangle((x, y), width, height, color="0.96", fill=used, zorder=0))
        if used and captioned[tile]:
            name = names[page.clusters[tile]]
            caption = fit_text(name, width - 6, 8)
            if " " not in caption:  # "#10…" could be #100
                number = name.partition(" ")[0]
                caption = number if caption.startswith(number) else ""
            ax.text(x + 4, y + 4, caption, size=8, color=INK, va="top", **LITERAL)
    strips = np.outer(captioned, [0, _CAPTION])
    corners, sides = corners + strips, sides - strips
    seats = corners[page.seat_tiles] + page.seats * sides[page.seat_tiles]
    return seats, float(np.sqrt(sides.prod(axis=1).sum() / len(seats)))


def _draw_edges(ax: "Axes", frame: Frame, points: Floats, unit: float) -> None:
    from matplotlib.collections import LineCollection

    weights = frame._edge_weights
    if not weights.any():
        return
    order = weights.argsort()[-_MOST_EDGES:]
    ends = np.column_stack(pair_nodes(frame._edge_index[order], len(points)))
    # Against a typical node's strongest edge, so that one tight pair does not fade all others.
    strongest = frame.adjacency.max(axis=1).toarray()
    strength = np.minimum(weights[order] / (1.5 * np.median(strongest[strongest > 0])), 1)
    unsure = doubtful(frame._edge_confidence[order])
    colors = np.full((len(order), 4), 0.3)
    colors[frame.signs[ends].prod(axis=1) < 0, :3] = _NEGATIVE
    colors[:, 3] = np.where(unsure, 0.08 + 0.3 * strength, 0.04 + 0.66 * strength)
    widths = np.where(unsure, 0.5, 0.25 + strength) * min(unit / 28, 1.4)
    for chosen, style in ((unsure, (0, (3, 3))), (~unsure, "-")):
        if chosen.any():
            lines = LineCollection(list(points[ends[chosen]]), colors=colors[chosen], zorder=1)
            lines.set(linewidth=widths[chosen], linestyle=style)
            ax.add_collection(lines)


def _write_names(
    ax: "Axes", frame: Frame, nodes: Ints, points: Floats, unit: float, diameter: float
) -> int:
    """Name nodes above or else below their marker. Return how many names found no room."""
    size = float(np.clip(0.28 * unit, SMALLEST_FONT, 8.0))
    # Not a stroked halo, with which matplotlib snaps small names such as "IFF" out of sight.
    backing = {"boxstyle": "round,pad=0.05", "facecolor": "0.96", "alpha": 0.75, "linewidth": 0}
    boxes = np.empty((0, 4))  # centre and half size, in points
    for node in nodes:
        name = short(frame.nodes[node])
        half = np.array([LETTER_WIDTH * len(name), 1.0]) * size / 2
        for side in (1, -1):
            offset = (0.0, side * (diameter + 1.45 * size) / 2)
            center = points[node] - offset  # y runs down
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
