"""How likely rows are under a frame's graph."""

import numpy as np

from tvgl._model._frame import Frame
from tvgl._model._precision import Precision
from tvgl._series import innovations
from tvgl._utils import Floats, log_density


def mean_log_likelihood(frame: Frame, training: Floats, earlier: Floats, values: Floats) -> float:
    """Return the mean Student-t log density of the rows, with missing values integrated out."""
    if frame._filter is not None:
        # Given the past, a row and its innovation have the same density.
        values = innovations(np.concatenate([earlier, values]), frame._filter)[0][len(earlier) :]
    active = np.flatnonzero(frame.labels >= 0)
    center, scale = frame.center[active], (frame.scale * frame.signs)[active]
    X = (values[:, active] - center) / scale
    X = X[~np.isnan(X).all(axis=1)]
    if not len(X):
        raise ValueError(
            "X has no value for any node of the last frame, so it cannot be scored."
            + ("" if frame._filter is None else " With prewhiten, a value needs earlier rows.")
        )
    precision = Precision.fitted(
        frame._graph.among(active), (training[:, active] - center) / scale, frame.nu
    )
    energy, log_det = precision.marginals(X)
    seen = ~np.isnan(X)
    density = log_density(energy, seen.sum(axis=1), frame.nu)
    return float(np.mean(density + log_det / 2 - seen @ np.log(np.abs(scale))))
