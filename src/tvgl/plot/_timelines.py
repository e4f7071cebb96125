"""Edges, clusters and metrics, frame by frame."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tvgl._model import graph_change, noise_change
from tvgl._utils import check_integer, pair_nodes
from tvgl.plot._axes import (
    LITERAL,
    add_legend,
    frame_axis,
    frames_of,
    get_axes,
    name_rows,
    short,
    size_in_points,
    tidy,
)
from tvgl.plot._clusters import cluster_names, cluster_styles
from tvgl.plot._groups import align_groups
from tvgl.plot._measures import (
    cluster_modularity,
    graph_scores,
    group_scores,
)
from tvgl.plot._positions import weight_history
from tvgl.plot._style import INK, color, dashes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED_ROWS = 120
_NOISE = "change from noise alone"


def edge_weights(model: Any, *, n_edges: int = 40, ax: "Axes | None" = None) -> "Axes":
    """Draw a heat map of the heaviest edges, with a row per edge and a column per frame.

    Edges that weigh most in early frames are at the top. White means no edge.

    Parameters
    ----------
    model : fitted estimator
        Anything with ``frames_``.
    n_edges : int, default=40
        How many edges to show, chosen by their largest weight in any frame. They are named if
        there is room.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from tvgl import TimeVaryingGraph, datasets, plot
    >>> market = datasets.make_market(20, 600, random_state=0)
    >>> model = TimeVaryingGraph(n_clusters=4).fit(market.returns)
    >>> ax = plot.edge_weights(model, n_edges=20)
    """
    frames = frames_of(model)
    check_integer("n_edges", n_edges, 1)
    index, history = weight_history(frames)
    if not len(index):
        raise ValueError("No frame has an edge, so there are no weights to draw.")
    chosen = np.argsort(-history.max(axis=0).toarray().ravel(), kind="stable")[:n_edges]
    weights = history[:, chosen].toarray().T
    order = np.argsort(weights @ np.arange(len(frames)) / weights.sum(axis=1), kind="stable")

    ax = get_axes(ax, height=_height_for(len(order)))
    image = ax.imshow(
        np.ma.masked_equal(weights[order], 0),
        cmap="viridis_r",
        vmin=0,
        aspect="auto",
        interpolation="nearest",
    )
    ax.figure.colorbar(image, ax=ax, label="edge weight", fraction=0.05, pad=0.02, aspect=30)
    nodes = frames[0].nodes
    ends = zip(*pair_nodes(index[chosen[order]], len(nodes)), strict=True)
    if not name_rows(ax, [f"{short(nodes[i])} – {short(nodes[j])}" for i, j in ends]):
        ax.set_yticks([])
    ax.set_ylabel(f"the {len(order):,} heaviest of {len(index):,} edges")
    frame_axis(ax, frames)
    return ax


def membership(model: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each node's cluster over time, with a row per node and a column per frame.

    Rows are sorted by the last frame's clusters, and named if there is room. White means that the
    node sat the frame out.

    Parameters
    ----------
    model : fitted estimator
        Anything with ``frames_``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from tvgl import TimeVaryingGraph, datasets, plot
    >>> market = datasets.make_market(20, 600, random_state=0)
    >>> model = TimeVaryingGraph(n_clusters=4).fit(market.returns)
    >>> ax = plot.membership(model)
    """
    frames = frames_of(model)
    nodes = frames[0].nodes
    ax = get_axes(ax, height=_height_for(len(nodes)))
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch

    labels = np.array([frame.labels for frame in frames])
    order = np.lexsort(labels)
    styles, names = cluster_styles(frames), cluster_names(frames)
    seen = np.unique(labels)
    colors = np.array([to_rgb(color(styles[label])) for label in seen])
    ax.imshow(colors[seen.searchsorted(labels.T[order])], aspect="auto", interpolation="nearest")
    clusters, starts, sizes = np.unique(labels[-1, order], return_index=True, return_counts=True)
    ax.hlines(starts[1:] - 0.5, -0.5, len(frames) - 0.5, color="white", linewidth=0.8)
    if not name_rows(ax, [short(node) for node in nodes[order]]):
        roomy = sizes / len(nodes) * size_in_points(ax)[1] >= 8
        ticks = [short(names[cluster]) for cluster in clusters[roomy]]
        ax.set_yticks((starts + sizes / 2 - 0.5)[roomy], ticks, fontsize=8, **LITERAL)
        ax.set_ylabel(f"{len(nodes):,} nodes, by their last cluster")
    frame_axis(ax, frames)
    keyed = np.argsort(seen < 0, kind="stable")
    handles = [Patch(facecolor=fill, edgecolor=INK, linewidth=0.4) for fill in colors[keyed]]
    add_legend(ax, handles, [names[label] for label in seen[keyed]])
    return ax


def metrics(
    model: Any, *, groups: Any = None, true_graphs: Any = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw the measures of :mod:`tvgl.metrics` by frame, and how much the graph changed.

    The change is the share of a frame's edge weight that lay on other pairs in the frame before.
    A grey area shows how much of it sampling noise alone would give, as measured by refitting
    the model's latest rows in a shuffled order. The baselines have none.

    Parameters
    ----------
    model : fitted estimator
        Anything with ``frames_``.
    groups : dict, Series, array of shape (n_nodes,) or DataFrame, optional
        Known groups, as in :func:`network`. Adds ARI, accuracy and purity. The modularity is then
        that of the groups, not of the clusters. Nodes with no group or no data are left out.
    true_graphs : sequence, optional
        One graph per frame, in any form that :mod:`tvgl.metrics` takes. Adds the F-score and the
        relative error.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from tvgl import TimeVaryingGraph, datasets, plot
    >>> market = datasets.make_market(20, 600, random_state=0)
    >>> model = TimeVaryingGraph(n_clusters=4).fit(market.returns)
    >>> ax = plot.metrics(model, groups=market.sectors)
    """
    frames = frames_of(model)
    if groups is None:
        series = {"modularity": cluster_modularity(frames)}
    else:
        series = group_scores(frames, align_groups(groups, frames))
    if true_graphs is not None:
        series |= graph_scores(frames, true_graphs)
    if len(frames) > 1:
        series["graph change"] = graph_change(frames)

    ax = get_axes(ax)
    lines: list[Any] = []
    for number, (name, values) in enumerate(series.items()):
        lines += ax.plot(
            values,
            label=name,
            color=INK if name == "graph change" else color(number),
            linestyle=dashes(number),
            linewidth=1.5 if len(frames) <= 200 else 0.8,
            marker="os^Dvx+"[number] if len(frames) <= 30 else "",
            markersize=5,
            markerfacecolor="none",
        )
    names, noise = list(series), noise_change(model, frames)
    if not np.isnan(noise).all():
        sides = np.arange(len(frames) + 1) - 0.5
        lines.append(ax.stairs(noise, sides, fill=True, color="0.85", zorder=0.8, label=_NOISE))
        names.append(_NOISE)
    ax.update_datalim([(0, 0), (0, 1)])
    ax.autoscale_view()
    frame_axis(ax, frames)
    tidy(ax)
    add_legend(ax, lines, names)
    return ax


def _height_for(n_rows: int) -> float:
    return max(3.0, 1 + 0.11 * n_rows) if n_rows <= _MOST_NAMED_ROWS else 6.5
