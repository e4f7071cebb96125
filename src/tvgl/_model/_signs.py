"""Turn a frame's columns so that opposed nodes move together, or notice that some are opposed."""

from dataclasses import replace

import numpy as np

from tvgl._correlations import Moments, RowMoments, opposed_columns, signs_of
from tvgl._model._frame import Frame
from tvgl._model._stream import Window
from tvgl._utils import Ints

_SUSPECT = -0.45  # a correlation; with none below it, the search for opposed nodes would find none


def with_signs(window: Window, last: Frame | None) -> Window:
    """Return the window with signed columns. A node keeps its sign until rows speak against it."""
    known, active = None if last is None else last._signs, window.active
    signs = np.ones(window.p, np.intp) if known is None else known.copy()
    if len(active) > 1 and (known is None or window.is_reviewed(last)):
        signs[active] = signs_of(window.recent, None if known is None else known[active])
    recent = window.recent * signs[active]
    return replace(window, recent=recent, X=recent[-len(window.X) :], signs=signs)


def opposed_nodes(window: Window, last: Frame | None, present: Moments | RowMoments) -> Ints:
    """Return the nodes of an unsigned window whose strongest partner clearly moves against them."""
    if window.signs is not None:
        return window.active[:0]
    if last is not None and not window.is_reviewed(last):
        return last._opposed
    is_centred = bool(window.center[window.active].any()) and len(window.recent) == len(window.X)
    if is_centred and present.least_correlation() > _SUSPECT:
        return window.active[:0]
    return window.active[opposed_columns(window.recent)]
