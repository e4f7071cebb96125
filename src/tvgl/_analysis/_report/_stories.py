"""Put into sentences what each change did to the clusters."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvgl._analysis._regrouping import Regrouping
from tvgl._analysis._track import Track
from tvgl._model import Frame
from tvgl._utils import counted, listing
from tvgl.plot import align_groups, cluster_names, one_line

_MOST_ROUTES, _MOST_PAIRS, _MOST_MOVERS = 3, 2, 4
_PART = "part of "
_FITTING_SHARE = 0.6  # of a cluster's members, from which their group names it


class Story(NamedTuple):
    """A change in sentences, with the measurements behind them and their clusters' names."""

    text: str
    measured: Regrouping
    names: list[str]
    n_rows: tuple[int, int]  # before and after


def with_stories(
    changes: pd.DataFrame, frames: Sequence[Frame], groups: Any, track: Track
) -> pd.DataFrame:
    """Return the changes with a column ``story``, which is None where too little was measured."""
    wanted, stories = set(changes["row"]), {}
    comparisons = [c for c in track.comparisons if c.result and c.row in wanted]
    plain = cluster_names(frames) if comparisons else {}
    by_stop = {frame.stop: frame for frame in frames}
    for start, row, stop, frame_stop, _, measured in comparisons:
        assert measured is not None
        frame = by_stop[frame_stop]
        names = {c: "cluster " + name.replace(" ", " (", 1) + ")" for c, name in plain.items()}
        named = {} if groups is None else _group_names(frame, groups)
        names |= {c: name + f" (#{c})" * name.startswith(_PART) for c, name in named.items()}
        text = " ".join(_moves(measured, frame.nodes, names) + _shifts(measured, names))
        shown = [f"#{c} {named[c]}" if c in named else plain[c] for c in measured.clusters]
        stories[row] = Story(text, measured, shown, (row - start, stop - row))
    return changes.assign(story=pd.Series(map(stories.get, changes["row"]), changes.index, object))


def _group_names(frame: Frame, groups: Any) -> dict[int, str]:
    """Name the clusters that consist mostly of one group."""
    known = align_groups(groups, [frame])
    codes, names = known.codes[0], {}
    for cluster in np.unique(frame.labels[(frame.labels >= 0) & (codes >= 0)]).tolist():
        own = codes[frame.labels == cluster]
        counts = np.bincount(own[own >= 0])
        if counts.max() >= _FITTING_SHARE * len(own):
            name = one_line(known.names[counts.argmax()])
            has_most = 2 * counts.max() > np.count_nonzero(codes == counts.argmax())
            names[cluster] = name if has_most else f"{_PART}{name}"
    return names


def _moves(measured: Regrouping, nodes: pd.Index, names: dict[int, str]) -> list[str]:
    routes: dict[tuple[int, int], list[str]] = {}
    for node, old, new in measured.moves.T.tolist():
        routes.setdefault((old, new), []).append(one_line(nodes[node]))
    busiest = sorted(routes.items(), key=lambda route: -len(route[1]))
    kind = "Node " if nodes.dtype.kind in "iu" else ""
    lines = [
        f"{kind}{listing(movers, _MOST_MOVERS)} left {names[old]} for {names[new]}."
        for (old, new), movers in busiest[:_MOST_ROUTES]
    ]
    rest = sum(len(movers) for _, movers in busiest[_MOST_ROUTES:])
    return lines + [f"{counted(rest, 'other node')} moved too."] * bool(rest)


def _shifts(measured: Regrouping, names: dict[int, str]) -> list[str]:
    """Tell the whole network's shift, and those of the clusters that differ most from it."""
    (before, after), lines = measured.between, []
    if common := np.nan_to_num(np.diff(measured.overall)[0]):
        lines.append(_shift("the whole network", False, *measured.overall))
    pairs = np.argwhere(np.triu(measured.is_clear) & (len(before) > 1))  # one cluster is the whole
    for a, b in sorted(pairs, key=lambda ab: -abs((after - before)[*ab] - common))[:_MOST_PAIRS]:
        subject = " and ".join(dict.fromkeys(names[c] for c in measured.clusters[[a, b]]))
        lines.append(_shift(subject, a != b, before[a, b], after[a, b]))
    return lines


def _shift(subject: str, is_pair: bool, before: float, after: float) -> str:
    verbs = ("drew apart", "drew together") if is_pair else ("loosened", "tightened")
    first, _, rest = subject.partition(" ")
    if first in ("the", "cluster", "part", "group"):  # a user's name keeps its spelling
        subject = f"{first.capitalize()} {rest}".strip()
    return f"{subject} {verbs[bool(after > before)]}, {before:z.2f} to {after:z.2f}."
