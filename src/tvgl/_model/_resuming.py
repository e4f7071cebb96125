"""Decide whether a frame may keep the last one's choices, and solve only for its weights.

The clusters, the set of edges and nu are choices among near ties, which a few more rows do not
settle. Making them takes most of a frame's time.
"""

import numpy as np

from tvgl._model._frame import Frame
from tvgl._model._handover import Handover
from tvgl._model._stream import Window
from tvgl.solvers import Settings

# They are made anew once this share of the frame's rows is new.
_NEW_SHARE = 0.1


def may_resume(window: Window, last: Frame, carry: Handover, settings: Settings) -> bool:
    """Return whether the choices are recent, and still fit the nodes and the parameters."""
    if carry.chosen_at is None or window.stop - carry.chosen_at >= _NEW_SHARE * len(window.X):
        return False
    if not np.array_equal((last.labels >= 0).nonzero()[0], window.active):
        return False
    if settings.n_clusters not in (None, last.report.n_components):
        return False
    if settings.degrees is None:
        return True
    return bool(np.abs(last._graph.degrees()[window.active] / settings.degrees - 1).max() < 1e-9)
