"""Pictures of fitted graphs and of backtests. They need matplotlib, the extra ``plot``.

Each function draws on ``ax``, or on a new figure of a fitting size, and returns the axes.
"""

# matplotlib is imported only to draw, because the report shares modules of this package.
from tvgl.plot._backtests import boxplot, drawdown, wealth
from tvgl.plot._convergence import convergence
from tvgl.plot._groups import Groups, align_groups, groups_by_node, mismatches
from tvgl.plot._measures import graph_change, group_scores
from tvgl.plot._network import network
from tvgl.plot._positions import Positions, steady_positions
from tvgl.plot._style import color, marker
from tvgl.plot._timelines import edge_weights, membership, metrics

# The public names. The others above are for tvgl's own use.
__all__ = [
    "boxplot",
    "convergence",
    "drawdown",
    "edge_weights",
    "membership",
    "metrics",
    "network",
    "wealth",
]
