"""What one frame of TimeVaryingGraph hands to the next."""

from typing import NamedTuple

from tvgl._model._past import Memory
from tvgl._utils import Floats, Ints, pair_index, pair_nodes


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

    def widened(self, p: int, new_p: int) -> "Handover":
        """Return it as if further nodes had been there, unobserved."""
        index = pair_index(*pair_nodes(self.start_index, p), new_p)
        return self._replace(start_index=index, memory=self.memory and self.memory.widened(new_p))
