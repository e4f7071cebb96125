"""Pictures of fitted graphs and of backtests. They need matplotlib, the extra ``plot``.

Each function draws on ``ax``, or on a new figure of a fitting size, and returns the axes.
"""

# matplotlib is imported only to draw, because the report shares modules of this package.
from tvgl.plot._axes import one_line
from tvgl.plot._backtests import boxplot, drawdown, wealth
from tvgl.plot._bands import timeline
from tvgl.plot._clusters import SURE, cluster_names, cluster_styles, doubtful
from tvgl.plot._convergence import convergence
from tvgl.plot._flows import OTHERS, OTHERS_NAME, change_table, cluster_flows
from tvgl.plot._groups import Groups, align_groups, groups_by_node, mismatches
from tvgl.plot._measures import group_scores
from tvgl.plot._network import network
from tvgl.plot._positions import Page, steady_positions
from tvgl.plot._states import states
from tvgl.plot._style import color, dark, marker, pale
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
    "states",
    "timeline",
    "wealth",
]
