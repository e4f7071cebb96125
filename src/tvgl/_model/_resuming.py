"""Decide whether a frame may keep the last one's choices, and solve only for its weights.

The clusters, the set of edges and nu are choices among near ties, which a few more rows do not
settle. Making them takes most of a frame's time.
"""

from typing import NamedTuple

import numpy as np

from tvgl._model._frame import Frame
from tvgl._model._handover import Handover
from tvgl._model._stream import Window
from tvgl._utils import Ints
from tvgl.solvers import Settings, renumbered

_CHOICES_PER_FRAME_LENGTH = 10


class Choices(NamedTuple):
    """What the frame that stopped at row ``made_at`` chose, apart from its edges."""

    made_at: int
    labels: Ints
    has_structure: bool
    nu: float


def standing_choices(
    window: Window, last: Frame, carry: Handover, settings: Settings
) -> Choices | None:
    """Return the last choices if they are recent, and still fit the nodes and the parameters."""
    made_at, active = carry.chosen_at, window.active
    if (
        made_at is None
        or (window.stop - made_at) * _CHOICES_PER_FRAME_LENGTH >= len(window.X)
        or not np.array_equal((last.labels >= 0).nonzero()[0], active)
        or settings.n_clusters not in (None, last.report.n_components)
    ):
        return None
    degrees = settings.degrees
    if degrees is not None and np.abs(last._graph.degrees()[active] / degrees - 1).max() > 1e-9:
        return None
    labels = renumbered(last.labels[active])
    return Choices(made_at, labels, carry.has_structure, settings.nu or last.nu)
