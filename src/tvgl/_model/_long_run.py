"""Keep what filling needs of all rows so far, since one frame may be a quiet spell."""

import numpy as np

from tvgl import _policy
from tvgl._kernels import neighbour_products
from tvgl._model._frame import Frame, LongRun
from tvgl._model._stream import Window
from tvgl._utils import Floats, Graph, spread

_LEAST_SLOPE, _LEAST_LEFT = 1e-3, 0.1


def overall_units(frame: Frame, long_run: LongRun) -> tuple[Floats, Floats]:
    """Return a centre and a signed scale like the frame's, but for all rows so far."""
    mean, std = long_run.mean, long_run.std
    if frame._filter is not None:
        # A slow move of the level leaves this share of itself in the innovations.
        left = 1 - frame._filter.terms[1:].sum(axis=0)
        mean = left * mean - frame._filter.terms[0]
        std = np.maximum(frame.scale, np.maximum(np.abs(left), _LEAST_LEFT) * std)
    known = long_run.std > 0
    return np.where(known, mean, frame.center), np.where(known, std, frame.scale) * frame.signs


def long_run_after(window: Window, frame: Frame, last: Frame | None, recent: Floats) -> LongRun:
    """Return the long run up to the window, whose rows end ``recent``.

    It moves so slowly that incremental frames share one, which keeps a saved model small.
    """
    before = (last._long_run if last else None) or LongRun.blank(window.p)
    if last and last._long_run and not window.is_reviewed(last) and window.has_nodes_of(last):
        return before
    rows = recent[-min(window.stop - (before.stop or (last.stop if last else 0)), len(window.X)) :]
    count, mean, std, lowest, highest, slopes = (part.copy() for part in before[:-1])
    active = window.active
    center, scale, old = window.center[active], window.signed_scale[active], count[active]
    # In the window's units, where no square overflows. Its own rows are free of bad ticks.
    new = window.X[-len(rows) :] if window.filter is None else (rows[:, active] - center) / scale
    was, size = np.where(old > 0, (mean[active] - center) / scale, 0), std[active] / scale
    seen = new == new
    new = new if seen.all() else np.where(seen, new, 0)
    count[active] += seen.sum(axis=0)
    total = np.maximum(count[active], 1)
    now = (old * was + new.sum(axis=0)) / total
    squares = (old * (size**2 + was**2) + np.einsum("ij,ij->j", new, new)) / total
    size = np.sqrt(np.maximum(squares - now**2, 0))
    mean[active], std[active] = center + scale * now, np.abs(scale) * size
    lowest, highest = np.fmin(lowest, np.fmin.reduce(rows)), np.fmax(highest, np.fmax.reduce(rows))
    long_run = LongRun(count, mean, std, lowest, highest, slopes, window.stop)
    if len(active) > 1:
        mean, std = (part[active] for part in overall_units(frame, long_run))
        graph = frame._graph.among(active)
        slopes[active] = _slopes(window.X, (mean - center) / scale, std / scale, graph)
    return long_run


def _slopes(X: Floats, center: Floats, scale: Floats, graph: Graph) -> Floats:
    """Regress each node on the weighted mean of its observed neighbours."""
    given = center, scale, graph.pair_list(), graph.weights
    halves = [X] if graph.p < _policy.THREADS_FROM else np.array_split(X, 2)
    products, squares = np.sum(
        spread(lambda rows: neighbour_products(rows, *given), halves), axis=0
    )
    return (products / (squares + 1e-300)).clip(_LEAST_SLOPE, 1)
