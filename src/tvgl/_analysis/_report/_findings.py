"""Say in plain words what was found, for the top of the report and for the command line."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tvgl._analysis._track import Track
from tvgl._model import FINER, NO_STRUCTURE, SMOOTH, Frame
from tvgl._tables import format_span
from tvgl._utils import Ints, counted, listing
from tvgl.plot import (
    SURE,
    align_groups,
    change_table,
    cluster_names,
    doubtful,
    group_scores,
    one_line,
)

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
    that ``detail`` lists. A ``note`` follows them.
    """

    lead: str
    detail: str = ""
    change: int | None = None
    clusters: tuple[int, ...] = ()
    note: str = ""

    def __str__(self) -> str:
        return f"{self.lead} {self.detail} {self.note}".strip()


UNTESTED = Finding(
    "Too few rows to look for changes.", "That takes over 80 rows in which two or more series vary."
)


def findings(
    frames: Sequence[Frame],
    changes: pd.DataFrame | None,
    tested: bool = True,
    groups: Any = None,
    track: Track | None = None,
) -> list[str]:
    """Return what a user should know first, a line for each finding.

    ``changes`` is a ChangeDetector's table, or None if nobody looked for changes. ``tested`` says
    whether the detector had enough rows.
    """
    return [str(finding) for finding in find_all(frames, changes, tested, groups, track)]


def change_findings(changes: pd.DataFrame) -> list[str]:
    """Return a line for each of the largest of these changes, and one that counts the others."""
    return [str(finding) for finding in _about_changes(change_table(changes))]


def surge_findings(surges: pd.DataFrame) -> list[str]:
    """Return a line for each of the latest of these surges, and one that counts the others."""
    lines = [f"Connectedness surged {surge_text(surge)}." for surge in surges.itertuples()]
    rest = f"{len(lines):,} surges in all, which surges.csv lists."
    return lines[-_MOST_CHANGES:] + [rest] * (len(lines) > _MOST_CHANGES)


def surge_text(surge: Any) -> str:
    """Say when a surge came and how far it had gone by then. ``surge`` is a row of the table."""
    return f"{_when(surge.date)}, from {surge.before:z.2f} to {surge.after:z.2f}"


def find_all(
    frames: Sequence[Frame],
    changes: pd.DataFrame | None,
    tested: bool,
    groups: Any,
    track: Track | None,
) -> list[Finding]:
    """Return the findings about the latest frame, about connectedness, and about the changes."""
    found = [_about_clusters(frames), *_about_doubt(frames[-1])]
    found += _about_groups(frames[-1], groups) if groups is not None else []
    found += about_connectedness(track) if track else []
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
        edges = counted(len(latest._edge_weights), "edge")
        detail = f"{sizes[0]:,} nodes have {edges} {where}. Clusters were not asked for."
        return Finding("One graph.", detail)
    names = cluster_names(frames)
    order = np.argsort(-sizes, kind="stable")
    entries = [f"{names[clusters[at]]} ({counted(sizes[at], 'node')})" for at in order]
    return Finding(
        f"{len(clusters)} clusters {where}.",
        f"By their most central members: {listing(entries, _MOST_CLUSTERS, '; ')}.",
        clusters=tuple(clusters[order[:_MOST_CLUSTERS]].tolist()),
        note=f"{FINER}." * any(FINER in frame.report.notes for frame in frames[-5:]),
    )


def _about_doubt(frame: Frame) -> list[Finding]:
    parts = []
    if len(np.unique(frame.labels[frame.labels >= 0])) > 1:
        parts += _share_in_doubt(frame.label_confidence, "label")
    parts += _share_in_doubt(frame._edge_confidence, "edge")
    if not parts:
        return []
    unsure = frame.nodes[least_sure(frame, frame.centrality())]
    detail = f"Doubtful means a confidence below {SURE}."
    if len(unsure) and not _lacks_structure(frame):
        detail += f" Least sure of their cluster: {_names(unsure[:_FEWEST_NODES])}."
    return [Finding(f"Doubtful: {', and '.join(parts)}.", detail)]


def least_sure(frame: Frame, centrality: Any) -> Ints:
    """Return the nodes of doubtful label, the least sure first, and in a tie the least central."""
    order = np.lexsort((centrality, frame.label_confidence))
    return order[doubtful(frame.label_confidence[order])]


def _about_groups(frame: Frame, groups: Any) -> list[Finding]:
    scores = group_scores([frame], align_groups(groups, [frame]))
    if len(np.unique(frame.labels[frame.labels >= 0])) < 2:  # only the edges can agree
        scores = {"modularity": scores["modularity"]}
    known = [f"{name} {value:z.2f}" for name, (value,) in scores.items() if not np.isnan(value)]
    detail = f"That is in the latest frame. By chance, {next(iter(scores))} would be 0."
    return [Finding(f"Agreement with the groups: {', '.join(known)}.", detail)] if known else []


def about_connectedness(track: Track) -> list[Finding]:
    """Say how high connectedness stands, and when it last surged."""
    values, surges = track.connectedness["network"].to_numpy(), track.surges
    if not len(values) or np.isnan(values[-1]):
        return []
    below = np.count_nonzero(values < values[-1]) / np.count_nonzero(~np.isnan(values))
    side, share = ("higher", below) if below > 0.5 else ("lower", 1 - below)
    detail = f"This running mean correlation is {side} than in {min(share, 0.99):.0%} of the rows."
    for last in surges.tail(1).itertuples():
        detail += f" It has had {counted(len(surges), 'surge')}, the latest {surge_text(last)}."
    return [Finding(f"Connectedness is {values[-1]:z.2f}.", detail)]


def _share_in_doubt(confidence: Any, noun: str) -> list[str]:
    known = np.count_nonzero(~np.isnan(confidence))
    n = np.count_nonzero(doubtful(confidence))
    return [f"{f'{n:,}' if n else 'none'} of {counted(known, noun)}"] if known else []


def _about_changes(ranked: pd.DataFrame) -> list[Finding]:
    # A line that only counts one change might as well tell it.
    told = ranked.head(_MOST_CHANGES + (len(ranked) == _MOST_CHANGES + 1))
    room = max(_MOST_NODES // max(len(told), 1), _FEWEST_NODES)
    found = [
        Finding(change_lead(change), f"{change_detail(change)} {_involved(change, room)}", rank)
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


def change_detail(change: Any) -> str:
    """Say what a change did, how large and how firm it is, and when it was found."""
    story, delay = getattr(change, "story", None), counted(change.found_row - change.row, "row")
    sentences = [
        story.text if story else "",
        f"Size {size_text(change.size)}, p = {change.p_value:.2g}; it became clear "
        f"{_when(change.found_date)}, {delay} later.",
        f"It probably lies within {span}." if (span := change_range(change)) else "",
        "The evidence is marginal." * getattr(change, "marginal", False),
        "Later rows may revise it." * (not getattr(change, "settled", True)),
    ]
    return " ".join(filter(None, sentences))


def change_range(change: Any) -> str:
    """Spell the rows in which a change probably lies, if they are known and more than one."""
    if pd.isna(getattr(change, "earliest_row", None)) or change.earliest_row == change.latest_row:
        return ""
    return one_line(format_span(change.earliest_date, change.latest_date))


def size_text(size: float) -> str:
    """Spell the size of a change. Earlier releases saved 0 for one that its noise exceeded."""
    return f"{size:.2g}" if size >= _LEAST_SIZE else f"below {_LEAST_SIZE}"


def _involved(change: Any, most: int) -> str:
    if not len(change.nodes):
        return "No node stands out."
    return f"It involves {counted(len(change.nodes), 'node')}: {_names(change.nodes, most)}."


def _about_no_change(frames: Sequence[Frame]) -> Finding:
    labels = np.array([frame.labels for frame in frames])
    is_sure = ~doubtful(np.array([frame.label_confidence for frame in frames]))
    before, after = labels[:-1], labels[1:]
    moves = (before != after) & (before >= 0) & (after >= 0)
    detail = ""
    if n_movers := moves.any(axis=0).sum():
        n_sure = (moves & is_sure[:-1] & is_sure[1:]).any(axis=0).sum()
        detail = (
            f"{counted(n_movers, 'node')} changed cluster between frames, {n_sure or 'none'} of "
            "them from one sure label to another. A frame must place every node, even in a near "
            "tie, whereas the test needs evidence beyond chance. So these moves may be noise."
        )
    elif len(frames) > 1:
        detail = "The differences between frames may be noise."
    return Finding("No change was found.", f"{_WHAT_WAS_TESTED} {detail}".strip())


def _lacks_structure(frame: Frame) -> bool:
    return any(note.startswith(NO_STRUCTURE) for note in frame.report.notes)


def _when(date: object) -> str:
    text = one_line(format_span(date, date))
    return f"at {text}" if text.startswith("row ") or ":" in text else f"on {text}"


def _names(nodes: Any, most: int = _MOST_NODES) -> str:
    return listing([one_line(node) for node in nodes], most)
