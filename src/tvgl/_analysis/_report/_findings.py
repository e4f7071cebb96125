"""Say in plain words what was found, for the top of the report and for the command line."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tvgl._model import NO_STRUCTURE, SMOOTH, Frame
from tvgl._utils import format_span
from tvgl.plot import SURE, change_table, cluster_names, doubtful, one_line

_WHAT_WAS_TESTED = (
    "The test is of how the series depend on each other, and not of their levels. To find a series "
    "that jumps, drifts or sticks, use tvgl monitor."
)
_MOST_CLUSTERS = 12
_MOST_CHANGES = 5
_MOST_NODES = 20  # shared by the changes that are told, each of which may name _FEWEST_NODES
_FEWEST_NODES = 6
_LEAST_SIZE = 0.001


@dataclass(frozen=True)
class Finding:
    """A short first sentence, and those that back it.

    For the report, ``change`` is the rank of the change that it tells, and ``clusters`` are those
    that ``detail`` lists.
    """

    lead: str
    detail: str = ""
    change: int | None = None
    clusters: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.lead} {self.detail}".strip()


UNTESTED = Finding(
    "Too few rows to look for changes.", "That takes 80 rows in which two or more series vary."
)


def findings(
    frames: Sequence[Frame], changes: pd.DataFrame | None, tested: bool = True
) -> list[str]:
    """Return what a user should know first, a line for each finding.

    ``changes`` is a ChangeDetector's table, or None if nobody looked for changes. ``tested`` says
    whether the detector had enough rows.
    """
    return [str(finding) for finding in find_all(frames, changes, tested)]


def change_findings(changes: pd.DataFrame) -> list[str]:
    """Return a line for each of the largest of these changes, and one that counts the others."""
    return [str(finding) for finding in _about_changes(change_table(changes))]


def find_all(frames: Sequence[Frame], changes: pd.DataFrame | None, tested: bool) -> list[Finding]:
    """Return the findings about the latest clusters, the doubt about them, and the changes."""
    found = [_about_clusters(frames), *_about_doubt(frames[-1])]
    if changes is None:
        return found
    if len(ranked := change_table(changes)):
        return found + _about_changes(ranked)
    return [*found, _about_no_change(frames) if tested else UNTESTED]


def _about_clusters(frames: Sequence[Frame]) -> Finding:
    latest = frames[-1]
    where = f"in the latest frame ({one_line(format_span(latest.start_date, latest.end_date))})"
    clusters, sizes = np.unique(latest.labels[latest.labels >= 0], return_counts=True)
    if not len(clusters):
        return Finding("No graph.", f"Too few nodes had data {where}.")
    if _lacks_structure(latest):
        asked = f" Do not rely on the {len(clusters)} clusters that were asked for."
        detail = f"{NO_STRUCTURE} {where}." + asked * (len(clusters) > 1)
        return Finding("No clusters.", detail)
    if len(clusters) == 1 and (smooth := [n for n in latest.report.notes if n.startswith(SMOOTH)]):
        return Finding(f"A smooth field {where}.", f"{smooth[0]}.")
    if len(clusters) == 1:
        edges = _count(len(latest._edge_weights), "edge")
        detail = f"{sizes[0]:,} nodes have {edges} {where}. Clusters were not asked for."
        return Finding("One graph.", detail)
    names = cluster_names(frames)
    order = np.argsort(-sizes, kind="stable")
    entries = [f"{names[clusters[at]]} ({_count(sizes[at], 'node')})" for at in order]
    return Finding(
        f"{len(clusters)} clusters {where}.",
        f"By their most central members: {_listing(entries, _MOST_CLUSTERS, '; ')}.",
        clusters=tuple(clusters[order[:_MOST_CLUSTERS]].tolist()),
    )


def _about_doubt(frame: Frame) -> list[Finding]:
    parts = []
    if len(np.unique(frame.labels[frame.labels >= 0])) > 1:
        parts += _share_in_doubt(frame.label_confidence, "label")
    parts += _share_in_doubt(frame._edge_confidence, "edge")
    if not parts:
        return []
    order = np.argsort(frame.label_confidence, kind="stable")
    least_sure = frame.nodes[order[doubtful(frame.label_confidence[order])]]
    detail = f"Doubtful means a confidence below {SURE}."
    if len(least_sure) and not _lacks_structure(frame):
        detail += f" Least sure of their cluster: {_names(least_sure[:_FEWEST_NODES])}."
    return [Finding(f"Doubtful: {', and '.join(parts)}.", detail)]


def _share_in_doubt(confidence: Any, noun: str) -> list[str]:
    known = np.count_nonzero(~np.isnan(confidence))
    n = np.count_nonzero(doubtful(confidence))
    return [f"{f'{n:,}' if n else 'none'} of {_count(known, noun)}"] if known else []


def _about_changes(ranked: pd.DataFrame) -> list[Finding]:
    # A line that only counts one change might as well tell it.
    told = ranked.head(_MOST_CHANGES + (len(ranked) == _MOST_CHANGES + 1))
    room = max(_MOST_NODES // max(len(told), 1), _FEWEST_NODES)
    found = [
        Finding(change_lead(change), f"{change_evidence(change)} {_involved(change, room)}", rank)
        for rank, change in enumerate(told.itertuples())
    ]
    if rest := len(ranked) - len(told):
        largest = ranked["size"].iloc[len(told)]
        detail = f"The other {rest:,} are no larger than {max(largest, _LEAST_SIZE):.2g}."
        found.append(Finding(f"{len(ranked):,} changes in all.", detail))
    return found


def change_lead(change: Any) -> str:
    """Say when a change happened. ``change`` is a row of the table."""
    return f"The network changed {_when(change.date)}."


def change_evidence(change: Any) -> str:
    """Say how large and how sure a change is, and when it was found."""
    return (
        f"Size {size_text(change.size)}, p = {change.p_value:.2g}; it became clear "
        f"{_when(change.found_date)}, {_count(change.found_row - change.row, 'row')} later."
    )


def size_text(size: float) -> str:
    """Spell the size of a change. Earlier releases saved 0 for one that its noise exceeded."""
    return f"{size:.2g}" if size >= _LEAST_SIZE else f"below {_LEAST_SIZE}"


def _involved(change: Any, most: int) -> str:
    if not len(change.nodes):
        return "No node stands out."
    return f"It involves {_count(len(change.nodes), 'node')}: {_names(change.nodes, most)}."


def _about_no_change(frames: Sequence[Frame]) -> Finding:
    labels = np.array([frame.labels for frame in frames])
    before, after = labels[:-1], labels[1:]
    movers = ((before != after) & (before >= 0) & (after >= 0)).any(axis=0).sum()
    detail = ""
    if movers:
        detail = f"{_count(movers, 'node')} changed cluster between frames, which may be noise."
    elif len(frames) > 1:
        detail = "The differences between frames may be noise."
    return Finding("No change was found.", f"{_WHAT_WAS_TESTED} {detail}".strip())


def _lacks_structure(frame: Frame) -> bool:
    return any(note.startswith(NO_STRUCTURE) for note in frame.report.notes)


def _when(date: object) -> str:
    text = one_line(format_span(date, date))
    return f"at {text}" if text.startswith("row ") or ":" in text else f"on {text}"


def _count(n: Any, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def _names(nodes: Any, most: int = _MOST_NODES) -> str:
    return _listing([one_line(node) for node in nodes], most, ", ")


def _listing(items: list[str], most: int, separator: str) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return separator.join(items[:most]) + more
