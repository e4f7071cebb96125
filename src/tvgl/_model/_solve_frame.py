"""Solve one frame in the light of those before it, and say how far to believe it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tvgl._clusters import (
    Partition,
    attainable_partition,
    edge_confidence,
    edge_scores,
    find_partition,
    follow_partition,
    label_components,
    label_confidence,
    pools_of,
)
from tvgl._correlations import Correlations, Moments, RowMoments, row_scales, serial_inflation
from tvgl._model._frame import Frame
from tvgl._model._memory import (
    AnyEvidence,
    RowEvidence,
    forget_movers,
    is_filling,
    recall,
    remember,
)
from tvgl._model._signs import opposed_nodes
from tvgl._model._stream import Solution, Window
from tvgl._model._warm_start import WarmStart, flipped_nodes, keeps_clusters, turn_of
from tvgl._utils import Floats, Graph, Ints, Student
from tvgl.solvers import SOLVERS, Problem, Result, Settings, Status, keeps_rows, warn_of_slow_frame

NO_STRUCTURE = "The data show no cluster structure"
SMOOTH = (
    "The nodes form a smooth field, in which each is like its neighbours. No number of clusters is "
    "best, but any number divides it into meaningful regions"
)
FINER = (
    "The number of clusters rose while the memory was filling. More rows show finer clusters, so "
    "the network need not have changed"
)
# Fewer rows than this are no ground for doubting the number of clusters that was asked for.
_MIN_DOUBT_ROWS = 30
_TOO_SMALL = (
    "The values are far below 1 and were not standardised, so the edges say little about them. "
    "Multiply them by a constant that brings them near 1, or leave standardize at its default"
)
_LEAST_SQUARE = 0.02
_FAILED_RESIDUAL = 0.1


class FrameSettings(NamedTuple):
    """The checked parameters. ``discount`` is the weight that the past keeps per row."""

    solver: str
    settings: Settings
    noise: Floats
    discount: float


def solve_frame(
    window: Window, last: Frame | None, warm: WarmStart | None, given: FrameSettings
) -> tuple[Solution, WarmStart]:
    """Return the window's solution, and what the next frame needs."""
    settings, notes = _fit_to_active(given.settings, window)
    active, p, turn, kept, pilot = window.active, window.p, None, None, None
    if last and warm and len(warm.start_index) and last.nu > 0:  # it neither failed nor was empty
        pilot = Student(settings.nu or last.nu, warm.gain if settings.fits_gain else 1.0)
        if given.discount and given.solver == "gradient" and (turn := turn_of(window, last)):
            kept = warm if keeps_clusters(window, last, warm, settings) else None
    if not kept:
        warn_of_slow_frame(given.solver, settings, *window.X.shape)
    evidence = _weigh_evidence(window, last, warm, given, tests_past=not kept)
    before, correlations, scales, inflation, opposed = evidence
    partition = None
    if settings.n_clusters != 1:
        last_labels = last.labels[active] if last and given.discount else None
        clustering = correlations, settings.n_clusters, settings.degrees, last_labels, inflation
        if kept:
            partition = follow_partition(*clustering, kept.has_structure, kept.is_smooth)
        else:
            partition = find_partition(*clustering)
        if last and settings.n_clusters is None and is_filling(window.start, given.discount):
            notes += (FINER,) if 0 < last.report.n_components <= partition.labels.max() else ()
        notes += _structure_notes(partition, settings, correlations.most_rows)

    problem = Problem(
        window.X,
        settings,
        previous=last._graph.among(active) if last else None,
        noise=(given.noise / window.scale)[active],
        past=before.edges.among(active, p),
        recent=window.recent if len(window.recent) > len(window.X) else None,
        pilot=pilot,
        labels=partition and partition.labels,
        turn=turn,
    )
    start = warm and Graph(warm.start_index, warm.start_weights, p).among(active)
    result = SOLVERS[given.solver].solve(problem, start)

    graph, student, rows, memory = result._graph, result._student, problem.rows, None
    energy = rows.energy_on(graph) if result._energy is None else result._energy
    if _is_too_small(window, energy):
        notes += (_TOO_SMALL,)
    if given.discount > 0:
        row_weights = student.row_weights(energy, rows.observed)
        memory = remember(before, window, row_weights, scales, inflation)
    index, weights, _ = graph.placed(active, p)
    warm_start = WarmStart(index, weights, student.gain, memory)
    if result.report.converged:
        warm_start = warm_start._replace(
            chosen_at=kept.chosen_at if kept else window.stop,
            has_structure=bool(partition and partition.has_structure),
            is_smooth=bool(partition and partition.is_smooth),
        )
    elif result.report.status is Status.STALLED and result.report.dual_residual > _FAILED_RESIDUAL:
        # Neither its graph nor the weights that it gave its rows are fit to build on.
        warm_start = WarmStart(index[:0], weights[:0], 1.0, memory and memory.without_rows())
    report = replace(result.report, notes=notes)
    confidences = _confidences(correlations, partition, result, problem.n_clusters)
    found = Solution(graph, result.labels, result.nu, report, student.gain, *confidences, opposed)
    return found, warm_start


def _weigh_evidence(
    window: Window,
    last: Frame | None,
    warm: WarmStart | None,
    given: FrameSettings,
    tests_past: bool,
) -> tuple[AnyEvidence, Correlations, Floats, float, Ints]:
    """Return the past that still holds, the correlations, the rows' scales and their inflation.

    Last come the opposed nodes. With ``tests_past``, a node that has changed loses its past.
    """
    scales = row_scales(window.recent)
    evened = window.recent * scales[:, None]
    inflation, scales = serial_inflation(evened), scales[-len(window.X) :]
    by_rows = keeps_rows(given.solver, window.p)
    before = recall(warm and warm.memory, window, given.discount, by_rows)
    if tests_past and last and before.clusters and (flipped := flipped_nodes(window, last)).any():
        before = before.without(flipped)
    kind: Any = RowMoments if isinstance(before, RowEvidence) else Moments
    present = kind.of(evened[-len(window.X) :], inflation)
    del evened  # large
    if tests_past and last and given.settings.n_clusters != 1:
        before = forget_movers(before, window, present, last)
    moments = present.plus(before.clusters and before.clusters.among(window.active))
    return before, moments.correlations(), scales, inflation, opposed_nodes(window, last, present)


def _is_too_small(window: Window, energy: Floats) -> bool:
    """Return whether unscaled rows are so small that they hardly move the graph."""
    if (window.scale != 1).any():
        return False
    return bool(max(energy.mean() / len(window.active), np.nanmean(window.X**2)) < _LEAST_SQUARE)


def _structure_notes(partition: Partition, settings: Settings, n_rows: float) -> tuple[str, ...]:
    if partition.has_structure:
        return ()
    if partition.is_smooth:
        return (SMOOTH + ("" if settings.n_clusters else ". Choose one, as with -k 10"),)
    if settings.n_clusters is None:
        return (f"{NO_STRUCTURE}, so all nodes are in one cluster",)
    if n_rows < _MIN_DOUBT_ROWS:
        return ()
    return (
        f"{NO_STRUCTURE}, so the {settings.n_clusters} clusters asked for may be noise. "
        'n_clusters="auto", or -k auto, finds how many there are',
    )


def _confidences(
    correlations: Correlations, partition: Partition | None, result: Result, k: int
) -> tuple[Floats | float, Floats]:
    """Return those of the labels and of the edges."""
    graph, labels = result._graph, result.labels
    pools = pools_of(correlations, labels)
    of_labels: Floats | float = 1.0
    if partition and labels.any():
        of_labels = label_confidence(correlations, partition.ties, labels, pools)
        # Clusters that were cut out of noise fit their own rows, and would look too sure.
        of_labels /= 1 if partition.has_structure or partition.is_smooth else labels.max() + 1
    if result.report.n_components != k:
        labels = label_components(graph)[1]
        pools = pools_of(correlations, labels)
    scores = edge_scores(correlations, graph, labels, pools)
    return of_labels, edge_confidence(scores, graph.p)


def _fit_to_active(settings: Settings, window: Window) -> tuple[Settings, tuple[str, ...]]:
    """Return settings that the nodes with data can meet, and notes on what had to give."""
    if len(window.active) == window.p:
        return settings, ()
    notes = []
    k = settings.n_clusters and min(settings.n_clusters, len(window.active) // 2)
    if k != settings.n_clusters:
        notes.append(f"Too few nodes had data for {settings.n_clusters} clusters, so {k} were used")
    degrees = None if settings.degrees is None else settings.degrees[window.active]
    if degrees is not None and attainable_partition(degrees, k or 1) is None:
        degrees = np.full(len(degrees), degrees.mean())
        notes.append("The nodes with data could not have their degrees, so each got their mean")
    return replace(settings, n_clusters=k, degrees=degrees), tuple(notes)
