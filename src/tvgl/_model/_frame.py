"""The graph of one frame, and its ways out to other libraries."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from tvgl._model._centrality import information_centrality
from tvgl._series import Filter
from tvgl._tables import ExportableDates, format_span
from tvgl._utils import Floats, Graph, Ints, import_extra, pair_index, pair_nodes, sparse_laplacian
from tvgl.solvers import Report


class LongRun(NamedTuple):
    """What filling needs of each column, over all rows up to a frame's end.

    ``slopes`` says how far a node follows the mean of its neighbours, from 0 to 1.
    """

    n_values: Floats
    mean: Floats
    std: Floats
    lowest: Floats
    highest: Floats
    slopes: Floats
    stop: int = 0  # of the last frame that it holds; before format 4, that was always its own

    @classmethod
    def blank(cls, p: int) -> Self:
        """Return that of no rows."""
        return cls(*np.full((6, p), [[0], [0], [0], [np.nan], [np.nan], [1]]))


@dataclass(frozen=True, eq=False, repr=False)
class Frame:
    """The graph learned from the rows ``X[start:stop]``. Only its non-zero edges are stored.

    Attributes
    ----------
    start, stop : int
        Row positions, counted from the first row that the model saw.
    start_date, end_date
        The index labels of the first and the last row; their positions if there was no index.
    nodes : pandas.Index
        The column names, or positions.
    labels : ndarray of shape (p,)
        Each node's cluster, or -1 if it sat this frame out. A cluster keeps its number from frame
        to frame.
    nu : float
        The Student-t degrees of freedom that were used.
    report : tvgl.solvers.Report
        How the solve went.
    center, scale : ndarray of shape (p,)
        The graph describes ``signs * (X - center) / scale``. With ``prewhiten``, ``X`` stands for
        what each column's own past does not predict.
    label_confidence : ndarray of shape (p,)
        From 0 to 1: the chance that the node is tied to its cluster more than to any other. NaN
        for a node that sat out, for the baselines, and for a frame of save format 1.

    Examples
    --------
    >>> import tvgl
    >>> returns = tvgl.datasets.make_market(random_state=0).returns
    >>> frame = tvgl.TimeVaryingGraph(n_clusters=4).fit(returns).frames_[-1]
    >>> frame.start, frame.stop, frame.adjacency.shape
    (1000, 1200, (60, 60))
    >>> frame.edges().columns.tolist()
    ['source', 'target', 'weight']
    """

    start: int
    stop: int
    start_date: Hashable
    end_date: Hashable
    nodes: pd.Index
    labels: Ints
    nu: float
    report: Report
    center: Floats
    scale: Floats
    _edge_index: Ints
    _edge_weights: Floats
    label_confidence: Floats = field(default_factory=lambda: np.empty(0))
    _edge_confidence: Floats = field(default_factory=lambda: np.empty(0))
    _filter: Filter | None = None
    _signs: Ints | None = None
    _opposed: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    _long_run: LongRun | None = None
    # The positions of the clocks, counters and bridged nodes, above the numbers of their kinds.
    _misleading: Ints = field(default_factory=lambda: np.empty((2, 0), np.intp))

    def __post_init__(self) -> None:
        for name, of in (("label_confidence", self.labels), ("_edge_confidence", self._edge_index)):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(of), np.nan))

    def __repr__(self) -> str:
        clusters = np.unique(self.labels[self.labels >= 0])
        return (
            f"<Frame {' '.join(format_span(self.start_date, self.end_date).split())}: "
            f"{np.count_nonzero(self.labels >= 0):,} nodes, {len(self._edge_index):,} edges, "
            f"{len(clusters):,} cluster(s), {self.report.status}>"
        )

    @property
    def _graph(self) -> Graph:
        return Graph(self._edge_index, self._edge_weights, len(self.nodes))

    @property
    def signs(self) -> Ints:
        """Each node's sign, 1 or -1. An edge between unlike signs is a negative dependence.

        All are 1 unless the model has ``signed=True``. The weights are positive either way.
        """
        return np.ones(len(self.nodes), np.intp) if self._signs is None else self._signs

    @property
    def weights(self) -> Floats:
        """All ``p(p-1)/2`` weights, in the order of ``scipy.spatial.distance.squareform``."""
        return self._graph.dense()

    @property
    def adjacency(self) -> Any:
        """The symmetric adjacency matrix, as a ``scipy.sparse.csr_array``."""
        return self._graph.adjacency()

    @property
    def laplacian(self) -> Any:
        """The Laplacian matrix, as a ``scipy.sparse.csr_array``."""
        return sparse_laplacian(self.adjacency)

    def edges(self, *, confidence: bool = False) -> pd.DataFrame:
        """Return the edges as a table.

        Parameters
        ----------
        confidence : bool, default=False
            Add a last column with the chance that the two nodes depend on each other directly, and
            not only through their neighbours and their cluster.

        Returns
        -------
        DataFrame
            A row per edge: ``source``, ``target`` and ``weight``. A signed frame adds ``sign``,
            which is -1 where the two nodes move against each other.
        """
        return pd.DataFrame(edge_columns([self], confidence))

    def centrality(self) -> Floats:
        """Return how central each node is in its cluster.

        This is information centrality, also called current-flow closeness: one over the sum of a
        node's effective resistances to the other members. An edge counts by its weight, and by how
        closely each of its ends follows its neighbours. So a central node moves with its cluster,
        and many short paths join it to the rest, even if all degrees are equal.

        The baselines' frames, and those of save formats 1 and 2, have only the weights to go by.

        Returns
        -------
        ndarray of shape (p,)
            Divided by the cluster's mean, so 1 is an average member. It is 0 for a node with no
            edge in its cluster, and NaN for one that sat out. If a cluster falls into pieces, as
            a baseline's can, each piece is measured by itself. Signs play no part.
        """
        return self._centrality.copy()

    @cached_property
    def _centrality(self) -> Floats:
        return information_centrality(self._graph, self.labels, self._slopes)

    @property
    def _slopes(self) -> Floats:
        return (self._long_run or LongRun.blank(len(self.nodes))).slopes

    def to_networkx(self) -> Any:
        """Return the graph for NetworkX, which needs the extra ``networkx``.

        Returns
        -------
        networkx.Graph
            Its edges have ``weight`` and its nodes ``cluster``; in a signed frame both have
            ``sign`` too. ``graph["start_date"]`` and ``graph["end_date"]`` are the frame's.
            Copies, and exports to GraphML, GML or JSON, have those two as text.
        """
        networkx = import_extra("networkx", "networkx", "Frame.to_networkx")
        if self.nodes.has_duplicates:
            raise ValueError(
                "NetworkX would merge the nodes that share a name. Rename the columns."
            )
        graph = networkx.Graph()
        graph.graph = ExportableDates.of(start_date=self.start_date, end_date=self.end_date)
        for node, label in zip(self.nodes, self.labels.tolist(), strict=True):
            graph.add_node(node, cluster=label)
        edges = self.edges()
        about = edges.iloc[:, 2:].to_dict("records")
        graph.add_edges_from(zip(edges.source, edges.target, about, strict=True))
        if self._signs is not None:
            signs = dict(zip(self.nodes, self._signs.tolist(), strict=True))
            networkx.set_node_attributes(graph, signs, "sign")
        return graph


def edge_columns(frames: Sequence[Frame], confidence: bool) -> dict[str, Any]:
    """Return the columns of ``Frame.edges`` for some frames of the same nodes, end to end."""
    nodes = frames[0].nodes
    ends = np.hstack([pair_nodes(frame._edge_index, len(nodes)) for frame in frames])
    columns = {"source": nodes[ends[0]], "target": nodes[ends[1]]}
    columns["weight"] = np.concatenate([frame._edge_weights for frame in frames])
    if any(frame._signs is not None for frame in frames):
        owners = np.arange(len(frames)).repeat([len(frame._edge_index) for frame in frames])
        columns["sign"] = np.array([frame.signs for frame in frames])[owners, ends].prod(axis=0)
    if confidence:
        columns["confidence"] = np.concatenate([frame._edge_confidence for frame in frames])
    return columns


def widened(frame: Frame, nodes: pd.Index) -> Frame:
    """Return the frame with ``nodes``, which begin with its own. The others sit it out."""
    p, filter_, long_run = len(nodes), frame._filter, frame._long_run
    unobserved = LongRun.blank(p - len(frame.nodes))
    return replace(
        frame,
        nodes=nodes,
        labels=with_columns(frame.labels, p, -1),
        center=with_columns(frame.center, p),
        scale=with_columns(frame.scale, p, 1),
        label_confidence=with_columns(frame.label_confidence, p),
        _edge_index=pair_index(*pair_nodes(frame._edge_index, len(frame.nodes)), p),
        _filter=filter_
        and filter_._replace(
            level=with_columns(filter_.level, p), terms=with_columns(filter_.terms, p)
        ),
        _signs=None if frame._signs is None else with_columns(frame._signs, p, 1),
        _long_run=long_run
        and LongRun._make([*map(np.append, long_run[:-1], unobserved[:-1]), long_run.stop]),
    )


def with_columns(values: Any, p: int, fill: float = np.nan) -> Any:
    """Return an array whose last axis is filled up to ``p`` entries."""
    more = np.full((*values.shape[:-1], p - values.shape[-1]), fill, dtype=values.dtype)
    return np.concatenate([values, more], axis=-1)
