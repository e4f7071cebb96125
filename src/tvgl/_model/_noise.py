"""How much a graph would change from the frame before if only its sample did."""

import numpy as np

from tvgl._model._frame import Frame
from tvgl._model._stream import Window
from tvgl._utils import Floats

_SENSITIVITY = 1.9


def noise_change(window: Window, last: Frame, discount: float, weights: Floats) -> float:
    """Return the share of the edge weight that sampling noise alone would move.

    An edge's error is in proportion to one over its effective resistance, which is alike for all
    edges. So the share goes with the edges per node and the error of the change in a mean.
    """
    step = window.stop - last.stop
    now, before = (
        _weight_sums(frame.start, frame.stop, step, discount) for frame in (window, last)
    )
    # The new rows, and the discount on the older ones.
    fading = discount**step
    differences = step + (1 - fading) ** 2 * _geometric(fading**2, window.start / step) * step
    shared = (now[1] + before[1] - differences) / 2
    variance = now[1] / now[0] ** 2 + before[1] / before[0] ** 2 - 2 * shared / now[0] / before[0]
    observed = 1 - np.isnan(window.X).mean()
    per_node = np.count_nonzero(weights) / len(window.active)
    return float(_SENSITIVITY * per_node * np.sqrt(max(variance, 0)) / observed)


def _weight_sums(start: int, stop: int, step: int, discount: float) -> tuple[float, float]:
    """Return the sum of the weights of all rows up to ``stop``, and of their squares."""
    first, second = (
        stop - start + step * fading * _geometric(fading, start / step)
        for fading in (discount**step, discount ** (2 * step))
    )
    return first, second


def _geometric(ratio: float, count: float) -> float:
    return count if ratio == 1 else (1 - ratio**count) / (1 - ratio)
