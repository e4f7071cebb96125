"""What one frame hands to the next, and whether that may keep its clusters.

Splitting and merging clusters are choices among near ties, which a few more rows do not settle.
"""

from typing import NamedTuple

from tvgl._model._frame import Frame
from tvgl._model._memory import Memory
from tvgl._model._stream import Window
from tvgl._utils import Bools, Floats, Ints, pair_index, pair_nodes
from tvgl.solvers import Settings


class WarmStart(NamedTuple):
    """The graph that starts the next search, the fitted gain, and the memory if there is one.

    ``chosen_at`` is the stop of the frame that last chose the clusters afresh, if they may be kept.
    """

    start_index: Ints
    start_weights: Floats
    gain: float
    memory: Memory | None
    chosen_at: int | None = None
    has_structure: bool = False
    is_smooth: bool = False

    def widened(self, p: int, new_p: int) -> "WarmStart":
        """Return it as if further nodes had been there, unobserved."""
        index = pair_index(*pair_nodes(self.start_index, p), new_p)
        return self._replace(start_index=index, memory=self.memory and self.memory.widened(new_p))


def flipped_nodes(window: Window, last: Frame) -> Bools:
    """Return the nodes whose sign is not the one that they had."""
    return last.signs != (1 if window.signs is None else window.signs)


def turn_of(window: Window, last: Frame) -> tuple[int, int] | None:
    """Return an incremental frame's number, and how many such frames make up a review period."""
    step = window.stop - last.stop
    return (window.stop // step, -(-window.period // step)) if step < window.period else None


def keeps_clusters(window: Window, last: Frame, warm: WarmStart, settings: Settings) -> bool:
    """Return whether the last clusters are recent, and still fit the nodes and their number."""
    return (
        warm.chosen_at is not None
        and window.stop - warm.chosen_at < window.period
        and settings.n_clusters in (None, last.report.n_components)
        and window.has_nodes_of(last)
        and not flipped_nodes(window, last).any()
    )
