"""Fill the gaps in rows and remove their noise, with a frame's graph."""

import numpy as np

from tvgl._model._frame import Frame, LongRun
from tvgl._model._long_run import overall_units
from tvgl._series import innovations
from tvgl._utils import Floats
from tvgl.solvers import restore_signal


def restore_rows(frame: Frame, earlier: Floats, values: Floats, noise: Floats) -> Floats:
    """Return the rows with gaps filled and noise removed, in their own units.

    ``earlier`` are the rows before them, as far as those are known.
    """
    long_run = frame._long_run or LongRun.blank(len(frame.nodes))
    if frame._filter is None:
        restored = _restore_independent(frame, long_run, values, noise)
        return np.where(np.isnan(values), restored.clip(*_bounds(long_run, values)), restored)
    filter_ = frame._filter.damped()
    rows = np.concatenate([earlier[-filter_.order :], values])
    low, high = _bounds(long_run, rows)
    bounds = np.fmin(low, np.fmin.accumulate(rows)), np.fmax(high, np.fmax.accumulate(rows))
    given = innovations(rows, filter_, bounds=bounds)[0]
    shocks = _restore_independent(frame, long_run, given, noise)
    filled = innovations(rows, filter_, shocks, bounds)[1]
    return (filled + np.nan_to_num(shocks - given))[-len(values) :]


def _bounds(long_run: LongRun, rows: Floats) -> tuple[Floats, Floats]:
    """Return each column's range so far, stretched as far as the row leaves those ranges."""
    low, high = long_run.lowest, long_run.highest
    width = np.where(high > low, high - low, np.nan)
    below, above = (
        np.fmax.reduce(excess / width, axis=1, initial=0, keepdims=True) * (high - low)
        for excess in (low - rows, rows - high)
    )
    return np.nan_to_num(low - below, nan=-np.inf), np.nan_to_num(high + above, nan=np.inf)


def _restore_independent(frame: Frame, long_run: LongRun, values: Floats, noise: Floats) -> Floats:
    restored = np.where(np.isnan(values), frame.center, values)
    active = np.flatnonzero(frame.labels >= 0)
    if not len(active):
        return restored
    center, scale = frame.center[active], (frame.scale * frame.signs)[active]
    graph, given, noise = frame._graph.among(active), values[:, active], noise[active]
    gaps, slopes = np.isnan(given), long_run.slopes[active]
    if noise.any():
        signal = restore_signal((given - center) / scale, graph, frame.nu, noise / np.abs(scale))
        given = np.where((noise > 0) & ~gaps, center + scale * signal, given)
    mean, std = (part[active] for part in overall_units(frame, long_run))
    # A frame may be a quiet spell, in whose units a row of another time is far out.
    is_unlike = (_misfit(given, mean, std) < _misfit(given, center, scale))[:, None]
    center, scale = np.where(is_unlike, mean, center), np.where(is_unlike, std, scale)
    signal = restore_signal((given - center) / scale, graph, frame.nu, 0 * noise, slopes)
    restored[:, active] = np.where(gaps, center + scale * signal, given)
    return restored


def _misfit(rows: Floats, center: Floats, scale: Floats) -> Floats:
    """Return each row's negative log likelihood as independent normal values."""
    with np.errstate(over="ignore"):
        return np.nansum(((rows - center) / scale) ** 2 / 2 + np.log(np.abs(scale)), axis=1)
