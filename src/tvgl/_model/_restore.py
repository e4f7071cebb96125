"""Fill the gaps in rows and remove their noise, with a frame's graph."""

import numpy as np

from tvgl._model._frame import Frame
from tvgl._series import innovations
from tvgl._utils import Floats
from tvgl.solvers import restore_signal


def restore_rows(frame: Frame, earlier: Floats, values: Floats, noise: Floats) -> Floats:
    """Return the rows with gaps filled and noise removed, in their own units.

    ``earlier`` are the rows before them, as far as those are known.
    """
    if frame._filter is None:
        return _restore_independent(frame, values, noise)
    rows = np.concatenate([earlier[-frame._filter.order :], values])
    given = innovations(rows, frame._filter)[0]
    shocks = _restore_independent(frame, given, noise)
    filled = innovations(rows, frame._filter, shocks)[1]
    return (filled + np.nan_to_num(shocks - given))[-len(values) :]


def _restore_independent(frame: Frame, values: Floats, noise: Floats) -> Floats:
    restored = np.where(np.isnan(values), frame.center, values)
    active = np.flatnonzero(frame.labels >= 0)
    if len(active):
        center, scale = frame.center[active], frame.scale[active]
        graph = frame._graph.among(active)
        given = values[:, active]
        signal = restore_signal((given - center) / scale, graph, frame.nu, noise[active] / scale)
        changes = np.isnan(given) | (noise[active] > 0)
        restored[:, active] = np.where(changes, center + scale * signal, given)
    return restored
