"""The states of each table over time."""

from typing import Any

from tvgl._states import GraphStates, visits_of
from tvgl._tables import format_date
from tvgl.plot._axes import LITERAL, add_legend, get_axes, short
from tvgl.plot._style import color


def states(model: GraphStates, *, ax: Any = None) -> Any:
    """Draw the state of each row, with a strip for each table.

    Parameters
    ----------
    model : fitted GraphStates
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from tvgl import GraphStates, datasets, plot
    >>> ax = plot.states(GraphStates().fit(datasets.make_market(20, 600, random_state=0).returns))
    """
    if not isinstance(model, GraphStates):
        raise TypeError(f"Expected a fitted GraphStates; got {type(model).__name__}.")
    tables, numbers = visits_of(model), range(model.n_states_)
    ax = get_axes(ax, height=min(1.6 + 0.2 * len(tables), 8))
    for number, visits in enumerate(tables):
        colors = [*map(color, visits["state"])]
        ax.broken_barh(visits[["start", "rows"]].values, (number - 0.45, 0.9), facecolors=colors)
    ax.set(xmargin=0, ylim=(len(tables) - 0.5, -0.5), xlabel="row", ylabel="table")
    ax.locator_params(axis="y", integer=True)
    if len(tables) == 1:
        ends = map(short, map(format_date, [visits["since"].iloc[0], visits["until"].iloc[-1]]))
        ax.set(yticks=[], ylabel="")
        ax.set_xlabel("row, from {} to {}".format(*ends), **LITERAL)
    keys = [ax.fill([], [], color=color(state))[0] for state in numbers]
    add_legend(ax, keys, [f"state {s}" if len(keys) > 1 else "one state" for s in numbers])
    return ax
