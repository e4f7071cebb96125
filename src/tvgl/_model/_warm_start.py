"""What one frame hands to the next, and whether that may keep its choices and only reweigh them.

The clusters, the set of edges and nu are choices among near ties, which a few more rows do not
settle. Making them takes most of a frame's time.
"""

from typing import NamedTuple

import numpy as np

from tvgl._clusters import renumbered
from tvgl._model._frame import Frame
from tvgl._model._memory import Memory
from tvgl._model._stream import REVIEWS_PER_FRAME_LENGTH, Window
from tvgl._utils import Bools, Floats, Ints, pair_index, pair_nodes
from tvgl.solvers import Settings


class Handover(NamedTuple):
    """The graph that starts the next search, the fitted gain, and the memory if there is one.

    ``chosen_at`` is the stop of the frame that chose the clusters and edges, if they may be kept.
    """

    start_index: Ints
    start_weights: Floats
    gain: float
    memory: Memory | None
    chosen_at: int | None = None
    has_structure: bool = False
    is_smooth: bool = False

    def widened(self, p: int, new_p: int) -> "Handover":
        """Return it as if further nodes had been there, unobserved."""
        index = pair_index(*pair_nodes(self.start_index, p), new_p)
        return self._replace(start_index=index, memory=self.memory and self.memory.widened(new_p))


class Choices(NamedTuple):
    """What the frame that stopped at row ``made_at`` chose, apart from its edges."""

    made_at: int
    labels: Ints
    has_structure: bool
    is_smooth: bool
    nu: float


def flipped_nodes(window: Window, last: Frame) -> Bools:
    """Return the nodes whose sign is not the one that they had."""
    return last.signs != (1 if window.signs is None else window.signs)


def standing_choices(
    window: Window, last: Frame, carry: Handover, settings: Settings
) -> Choices | None:
    """Return the last choices if they are recent, and still fit the nodes and the parameters."""
    made_at, active = carry.chosen_at, window.active
    if (
        made_at is None
        or (window.stop - made_at) * REVIEWS_PER_FRAME_LENGTH >= len(window.X)
        or not np.array_equal((last.labels >= 0).nonzero()[0], active)
        or flipped_nodes(window, last).any()
        or settings.n_clusters not in (None, last.report.n_components)
    ):
        return None
    degrees = settings.degrees
    if degrees is not None and np.abs(last._graph.degrees()[active] / degrees - 1).max() > 1e-9:
        return None
    labels = renumbered(last.labels[active])
    return Choices(made_at, labels, carry.has_structure, carry.is_smooth, settings.nu or last.nu)
