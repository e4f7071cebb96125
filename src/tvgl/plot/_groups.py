"""Line up known groups, such as sectors, with the nodes and the frames."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tvgl._model import Frame
from tvgl._tables import format_date
from tvgl._utils import Bools, Ints


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups' names, and each node's position among them by frame; -1 if it has no group."""

    names: list[str]
    codes: Ints


def align_groups(groups: Any, frames: Sequence[Frame]) -> Groups:
    """Return each node's group in each frame, from any form that ``plot.network`` takes."""
    nodes = frames[0].nodes
    if isinstance(groups, pd.DataFrame):
        rows, row_of_frame = np.unique(_rows_in_force(groups.index, frames), return_inverse=True)
        values = _in_node_order(groups.iloc[rows].T, nodes).to_numpy(dtype=object).T
    else:
        row_of_frame = np.zeros(len(frames), dtype=np.intp)
        values = groups_by_node(groups, nodes).to_numpy(dtype=object)[None]
    codes, names = pd.factorize(values.ravel(), sort=True)
    if not len(names):
        raise ValueError("No node has a group: every value given for the nodes is missing.")
    # A bare number would pass for that of a cluster.
    texts = [f"group {name}" if isinstance(name, Real) else str(name) for name in names]
    return Groups(texts, codes.reshape(values.shape)[row_of_frame])


def groups_by_node(groups: Any, nodes: pd.Index) -> pd.Series:
    """Return groups that do not change in the order of ``nodes``, with NaN where none is given."""
    if isinstance(groups, Mapping):
        groups = pd.Series(list(groups.values()), pd.Index(list(groups), tupleize_cols=False))
    elif not isinstance(groups, pd.Series):
        if np.ndim(groups) != 1 or len(groups) != len(nodes):
            raise ValueError(
                f"groups must hold one value for each of the {len(nodes)} nodes, or be a dict or "
                f"Series by node name; got a {type(groups).__name__} of shape {np.shape(groups)}."
            )
        groups = pd.Series(list(groups), nodes)
    return _in_node_order(groups, nodes)


def mismatches(labels: Ints, codes: Ints) -> Bools:
    """Mark the nodes whose group is not the most common one of their cluster.

    A single cluster makes no claim about groups, so it has no mismatches.
    """
    known = (labels >= 0) & (codes >= 0)
    if len(np.unique(labels[known])) < 2:
        return np.zeros_like(known)
    counts = np.zeros((labels.max() + 1, codes.max() + 1), dtype=np.intp)
    np.add.at(counts, (labels[known], codes[known]), 1)
    return known & (codes != counts.argmax(axis=1)[labels])


def _in_node_order(groups: Any, nodes: pd.Index) -> Any:
    positions = pd.RangeIndex(len(nodes))
    unnamed = groups.index.equals(positions) and not nodes.isin(positions).all()
    if unnamed or groups.index.equals(nodes):
        return groups
    # As text, because a file of groups cannot tell column 7 from column "7".
    names, wanted = (pd.Index([str(name) for name in index]) for index in (groups.index, nodes))
    if names.has_duplicates:
        raise ValueError(f"The groups list {names[names.duplicated()][0]!r} twice. Keep one entry.")
    if not wanted.isin(names).any():
        raise ValueError(
            f"The groups name none of the nodes: they have {names[:3].tolist()}, and the nodes are "
            f"called {wanted[:3].tolist()} and so on. Use the column names of the data."
        )
    return groups.astype(object).set_axis(names).reindex(wanted)


def _rows_in_force(dates: pd.Index, frames: Sequence[Frame]) -> Ints:
    advice = "A DataFrame of groups needs a column per node and a row per date, oldest first"
    if not (dates.is_monotonic_increasing and dates.is_unique):
        raise ValueError(f"{advice}. For groups that do not change, pass one column as a Series.")
    try:
        rows = dates.get_indexer(pd.Index([frame.end_date for frame in frames]), method="pad")
    except TypeError as error:
        raise ValueError(
            f"{advice}, indexed as the data were. For groups that do not change, pass a Series."
        ) from error
    if rows[0] < 0:
        end = format_date(frames[0].end_date)
        raise ValueError(f"{advice}. It has no row up to {end}, where the first frame ends.")
    return rows
