"""Use a frame's graph on rows: restore them, or say how likely they are."""

import numpy as np

from tvgl._model._field import Field
from tvgl._model._frame import Frame
from tvgl._model._whitening import innovations
from tvgl._utils import Floats
from tvgl.solvers import log_density, restore_signal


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


def mean_log_likelihood(frame: Frame, training: Floats, earlier: Floats, values: Floats) -> float:
    """Return the mean Student-t log density of the rows, with missing values integrated out."""
    if frame._filter is not None:
        # Given the past, a row and its innovation have the same density.
        values = innovations(np.concatenate([earlier, values]), frame._filter)[0][len(earlier) :]
    active = np.flatnonzero(frame.labels >= 0)
    center, scale = frame.center[active], frame.scale[active]
    X = (values[:, active] - center) / scale
    X = X[~np.isnan(X).all(axis=1)]
    if not len(X):
        raise ValueError(
            "X has no value for any node of the last frame, so it cannot be scored."
            + ("" if frame._filter is None else " With prewhiten, a value needs earlier rows.")
        )
    field = Field.fitted(
        frame._graph.among(active), (training[:, active] - center) / scale, frame.nu
    )
    energy, log_det = field.marginals(X)
    seen = ~np.isnan(X)
    density = log_density(energy, seen.sum(axis=1), frame.nu)
    return float(np.mean(density + log_det / 2 - seen @ np.log(scale)))
