"""What one frame of TimeVaryingGraph hands to the next."""

from typing import NamedTuple

from tvgl._model._past import Memory
from tvgl._utils import Floats, Ints


class Handover(NamedTuple):
    """The graph that starts the next solve, the fitted gain, and the memory if there is one."""

    start_index: Ints
    start_weights: Floats
    gain: float
    memory: Memory | None
