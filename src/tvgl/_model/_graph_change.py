"""How much the graphs would change from frame to frame if only their samples did."""

import copy
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components, dijkstra

from tvgl._model._estimator import TimeVaryingGraph, _by_node
from tvgl._model._frame import Frame
from tvgl._model._stream import Stream
from tvgl._series import fit_filter, innovations
from tvgl._utils import Floats, Ints

# Changes are measured until there are this many, or they have taken about so many nodes' solves.
_MOST_CHANGES, _NODE_BUDGET = 8, 4000
_BLOCKS_PER_FRAME = 20
_MOST_NODES = 2000  # that are fitted again; 1,000 gave a level that was up to 20% too low
# Memory steadies edges that are chance far less than real ones: by this power of the rows less.
_CHANCE_POWER = 0.3


def graph_change(frames: Sequence[Frame], numbers: range | None = None) -> Floats:
    """Return the share of each frame's edge weight that lay on other pairs in the frame before.

    With ``numbers``, it is returned for those frames alone.
    """
    change = np.full(len(numbers or frames), np.nan)
    for place, old, new in _successive(frames, numbers):
        before, after = old._edge_weights, new._edge_weights
        if before.any() and after.any():
            _, left, right = np.intersect1d(
                old._edge_index, new._edge_index, assume_unique=True, return_indices=True
            )
            kept = np.minimum(before[left] / before.sum(), after[right] / after.sum()).sum()
            change[place] = max(1 - kept, 0.0)
    return change


def _successive(
    frames: Sequence[Frame], numbers: range | None
) -> Iterator[tuple[int, Frame, Frame]]:
    """Yield the place of each number but 0, the frame before it, and its own."""
    wanted = enumerate(numbers or range(len(frames)))
    return ((place, frames[number - 1], frames[number]) for place, number in wanted if number)


def noise_change(model: Any, frames: Sequence[Frame], numbers: range | None = None) -> Floats:
    """Return the ``graph_change`` of some of a model's frames that noise alone would give, or NaN.

    It is measured on the latest rows, shuffled in blocks, and carried over to each frame in
    proportion to the error that its amount of memory leaves.
    """
    if not isinstance(model, TimeVaryingGraph) or len(frames) < 2:
        return np.full(len(numbers or frames), np.nan)
    stream, discount = model._stream, model.memory ** (1 / model.frame_length)
    rng, length = np.random.default_rng(0), stream.frame_length
    n_changes = min(max(_NODE_BUDGET // len(stream.nodes), 1), _MOST_CHANGES)
    twin, rows = _stand_in(model, frames, rng)
    if stream.prewhiten != 0 and (filter_ := fit_filter(rows, stream.prewhiten)):
        rows = innovations(rows, filter_)[0]
    n_steps = min((len(rows) - length) // stream.step, n_changes)
    size = max(length // _BLOCKS_PER_FRAME, 1)
    weights = frames[-1]._edge_weights
    doubt = weights[frames[-1]._edge_confidence < 0.5].sum() / (weights.sum() or 1.0)
    errors = partial(_errors, discount=discount, power=_CHANCE_POWER * doubt**2)
    found, expected = [], []
    for _ in range(max(n_changes // n_steps // 2, 1) if n_steps > 0 else 0):
        order = rng.permutation(len(rows))[np.arange(len(rows)) // size].argsort(kind="stable")
        shuffled = _frames_of(twin, rows[order[: length + n_steps * stream.step]])
        found += list(graph_change(shuffled))
        expected += list(errors(shuffled, None))
    known = np.isfinite(np.add(found, expected))
    if not known.any():
        return np.full(len(numbers or frames), np.nan)
    level = np.sum(found, where=known) / np.sum(expected, where=known)
    return np.minimum(level * errors(frames, numbers), 1)


def _stand_in(
    model: TimeVaryingGraph, frames: Sequence[Frame], rng: np.random.Generator
) -> tuple[TimeVaryingGraph, Floats]:
    """Return a model for all nodes or a patch of them, by position, and their latest rows."""
    twin, labels = copy.copy(model), frames[-1].labels
    nodes, active = np.arange(len(labels)), np.flatnonzero(labels >= 0)
    if len(active) > _MOST_NODES:
        # Two frames' edges link the clusters whose borders move, which is much of the noise.
        links = frames[-1].adjacency + frames[-2].adjacency
        nodes = active[_patch(links[active][:, active], rng)]
        shares = 1 / np.bincount(labels[active])[labels[nodes]]
        twin.n_clusters = max(round(shares.sum()), 1)
    for name in "degree", "noise_std":
        if np.ndim(values := _by_node(name, getattr(model, name), frames[-1].nodes)):
            setattr(twin, name, np.asarray(values)[nodes])
    return twin, model._stream.rows[:, nodes]


def _patch(links: Any, rng: np.random.Generator) -> Ints:
    """Return the nodes that are fewest edges from random ones, and then further components."""
    p, (n_components, components) = links.shape[0], connected_components(links)
    centres = rng.choice(p, max(n_components * _MOST_NODES // p, 1), replace=False)
    hops = dijkstra(links, indices=centres, unweighted=True, min_only=True)
    return np.sort(np.lexsort((components, hops))[:_MOST_NODES])


def _frames_of(model: TimeVaryingGraph, rows: Floats) -> list[Frame]:
    """Fit rows as the model would, without its warnings and without changing it."""
    nodes = pd.RangeIndex(rows.shape[1])
    stream: Stream[Any] = Stream.begin(nodes, *model._framing()[:2], 0).extended(rows, None)
    checked, frames = model._check_parameters(nodes), []
    with model._blas_threads(len(nodes)):
        for stop in stream.due():
            frame, stream = model._learn(stream, stop, checked)
            frames.append(frame)
    return frames


def _errors(
    frames: Sequence[Frame], numbers: range | None, discount: float, power: float
) -> Floats:
    errors = np.full(len(numbers or frames), np.nan)
    for place, old, new in _successive(frames, numbers):
        errors[place] = _error(old, new, discount, power)
    return errors


def _error(last: Frame, frame: Frame, discount: float, power: float) -> float:
    """Return the edges per node, times the standard error of the change in a mean of the rows."""
    step = frame.stop - last.stop
    now, before = (_weight_sums(f.start, f.stop, step, discount) for f in (frame, last))
    # The new rows, and the discount on the older ones.
    fading = discount**step
    differences = step + (1 - fading) ** 2 * _geometric(fading**2, frame.start / step) * step
    shared = (now[1] + before[1] - differences) / 2
    variance = now[1] / now[0] ** 2 + before[1] / before[0] ** 2 - 2 * shared / now[0] / before[0]
    per_node = len(frame._edge_index) / max(int((frame.labels >= 0).sum()), 1)
    return per_node * max(variance, 0) ** 0.5 * (now[0] ** 2 / now[1]) ** power or np.nan


def _weight_sums(start: int, stop: int, step: int, discount: float) -> tuple[float, float]:
    """Return the sum of the weights of all rows up to ``stop``, and of their squares."""
    first, second = (
        stop - start + step * fading * _geometric(fading, start / step)
        for fading in (discount**step, discount ** (2 * step))
    )
    return first, second


def _geometric(ratio: float, count: float) -> float:
    return count if ratio == 1 else (1 - ratio**count) / (1 - ratio)
