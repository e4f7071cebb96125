"""The states of each table over time."""

from typing import TYPE_CHECKING

import numpy as np

from tvgl._states import GraphStates, visits_of
from tvgl._tables import format_date
from tvgl.plot._axes import LITERAL, add_legend, get_axes, short, size_in_points
from tvgl.plot._style import color

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def states(model: GraphStates, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the state of each row, with a strip for each table.

    Parameters
    ----------
    model : fitted GraphStates
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        Its x axis counts rows, and shows their dates if there is one table.

    Examples
    --------
    >>> from tvgl import GraphStates, datasets, plot
    >>> ax = plot.states(GraphStates().fit(datasets.make_market(20, 600, random_state=0).returns))
    """
    if not isinstance(model, GraphStates):
        raise TypeError(f"Expected a fitted GraphStates; got {type(model).__name__}.")
    tables, k = visits_of(model), model.n_states_
    ax = get_axes(ax, height=min(1.6 + 0.2 * len(tables), 8))
    from matplotlib.patches import Patch

    for number, (visits, _) in enumerate(tables):
        colors = [*map(color, visits["state"])]
        ax.broken_barh(visits[["start", "rows"]].values, (number - 0.45, 0.9), facecolors=colors)
    ax.set(xlim=(0, max(len(dates) for _, dates in tables)), ylim=(len(tables) - 0.5, -0.5))
    if len(tables) == 1:
        dates = tables[0][1]
        room = size_in_points(ax)[0] // (6 * len(short(format_date(dates[-1]))) + 30)
        ticks = np.unique(np.linspace(0, len(dates) - 1, int(np.clip(room, 2, 6)), dtype=int))
        ax.set_xticks(ticks, [short(format_date(dates[at])) for at in ticks], size=8, **LITERAL)
        ax.set_yticks([])
    else:
        ax.set(xlabel="row", ylabel="table")
        ax.locator_params(axis="y", integer=True)
    names = [f"state {state}" for state in range(k)] if k > 1 else ["the only state"]
    add_legend(ax, [Patch(color=color(state)) for state in range(k)], names)
    return ax
