"""Where the nodes of a network go, for the plots and the report alike.

Each cluster has a disc of evenly spaced seats, enough for its largest frame. A node keeps its seat
for as long as it stays in the cluster. So nodes never overlap, and whatever moves on the page has
changed cluster. Within a disc, nodes sit near their neighbours in the mean graph of all frames.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from tvgl._utils import Floats, Ints, n_pairs, sparse_adjacency, threads_for

if TYPE_CHECKING:
    from tvgl._model import Frame

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_ASPECT = 1.4  # of the page
_SMOOTHING_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class Positions:
    """The seats and who takes them. Lengths are in units of the distance between seats.

    Attributes
    ----------
    clusters : ndarray of shape (n_discs,)
        The label of each disc. Nodes that sit a frame out go to a disc labelled -1.
    centers, radii : ndarray of shapes (n_discs, 2) and (n_discs,)
    size : ndarray of shape (2,)
        The width and height of the page, whose lower left corner is the origin.
    seats : ndarray of shape (n_seats, 2)
    seat_clusters : ndarray of shape (n_seats,)
    seating : ndarray of shape (n_frames, n_nodes)
        The seat of each node in each frame.
    """

    clusters: Ints
    centers: Floats
    radii: Floats
    size: Floats
    seats: Floats
    seat_clusters: Ints
    seating: Ints


def steady_positions(frames: Sequence["Frame"]) -> Positions:
    """Lay out all frames together. The result depends on nothing but the frames."""
    labels = np.array([frame.labels for frame in frames])
    p = labels.shape[1]
    clusters = np.unique(labels)
    capacities = np.array([(labels == cluster).sum(axis=1).max() for cluster in clusters])
    radii = np.sqrt(capacities / np.pi) + 0.4
    centers, size = _shelve(radii, np.lexsort((-capacities, clusters < 0)))

    index, weights = weight_history(frames)
    graph = sparse_adjacency(index, weights.sum(axis=0), p)
    seats, seating, first = [], np.empty_like(labels), 0
    with threads_for(p):
        for cluster, capacity, center in zip(clusters, capacities, centers, strict=True):
            inside = labels == cluster
            visitors = np.flatnonzero(inside.any(axis=0))
            disc = _sunflower(capacity)
            wishes = _embed(graph[visitors][:, visitors]) * np.sqrt(capacity / len(visitors))
            seating[inside] = first + _seat(inside[:, visitors], wishes, disc)
            seats.append(center + disc)
            first += capacity
    seat_clusters = np.repeat(clusters, capacities)
    return Positions(clusters, centers, radii, size, np.concatenate(seats), seat_clusters, seating)


def weight_history(frames: Sequence["Frame"]) -> tuple[Ints, Any]:
    """Return the pairs that ever are edges, and their weights as a CSR array, a row per frame."""
    used = np.zeros(n_pairs(len(frames[0].nodes)), dtype=bool)
    pairs = np.concatenate([frame._edge_index for frame in frames])
    used[pairs] = True
    index = np.flatnonzero(used)
    starts = np.cumsum([0, *(len(frame._edge_index) for frame in frames)])
    weights = np.concatenate([frame._edge_weights for frame in frames])
    shape = (len(frames), len(index))
    return index, sparse.csr_array((weights, index.searchsorted(pairs), starts), shape=shape)


def _sunflower(n: int) -> Floats:
    """Return ``n`` points that fill a disc evenly, one per unit of area."""
    steps = np.arange(n)
    points = np.sqrt((steps + 0.5) / np.pi) * np.exp(1j * _GOLDEN_ANGLE * steps)
    points -= points.mean()
    return np.column_stack([points.real, points.imag])


def _shelve(radii: Floats, order: Ints) -> tuple[Floats, Floats]:
    """Put the discs on shelves, in this order. Return their centres and the page's size."""
    # The margin between discs, and above each for its caption, has to grow with the page.
    margin = 0.25 + 0.02 * np.sqrt((radii**2).sum())
    widths = 2 * (radii + margin)

    def arrange(limit: float) -> tuple[Floats, Floats]:
        shelves: list[list[int]] = [[]]
        filled = 0.0
        for disc in order:
            if shelves[-1] and filled + widths[disc] > limit:
                shelves.append([])
                filled = 0.0
            shelves[-1].append(disc)
            filled += widths[disc]
        width, height = max(widths[shelf].sum() for shelf in shelves), 0.0
        centers = np.empty((len(radii), 2))
        for shelf in reversed(shelves):
            row = widths[shelf]
            centers[shelf, 0] = (width - row.sum()) / 2 + row.cumsum() - row / 2
            centers[shelf, 1] = height + row.max() / 2
            height += row.max() + margin
        return centers, np.array([width, height])

    limits = np.geomspace(widths.max(), 1.01 * widths.sum(), 60)
    return min(map(arrange, limits), key=lambda page: max(page[1] / [_ASPECT, 1]))


def _embed(adjacency: Any) -> Floats:
    """Give each node a point of a sunflower, near those of its neighbours."""
    n = adjacency.shape[0]
    disc = _sunflower(n)
    if n < 4 or not adjacency.nnz:
        return disc
    # A faint complete graph keeps small components from taking over the eigenvectors.
    dense = adjacency.toarray() + 0.1 * adjacency.sum() / n**2
    root = np.sqrt(dense.sum(axis=1))
    points = linalg.eigh(dense / root / root[:, None], subset_by_index=(n - 3, n - 2))[1]
    points *= np.sign(points[np.abs(points).argmax(axis=0), [0, 1]])  # LAPACK's signs are arbitrary
    points = _spread(points / root[:, None], disc, 0.0)
    # Two eigenvectors tell only a few groups apart. Pulling neighbours together sorts out the rest.
    for step in range(1, _SMOOTHING_ROUNDS + 1):
        for _ in range(2):
            points = 0.25 * points + 0.75 * (adjacency @ points) / root[:, None] ** 2
        points = _spread(points, disc, step * _GOLDEN_ANGLE)
    return points


def _spread(points: Floats, disc: Floats, angle: float) -> Floats:
    """Match the points to those of the disc, by halving both sets again and again."""
    n = len(points)
    axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])

    def tree_order(values: Floats) -> Ints:
        order = np.arange(n)
        for level in range(n.bit_length()):
            cells = np.arange(n) * 2**level // n
            order = order[np.lexsort((values[order] @ axes[level % 2], cells))]
        return order

    spread = np.empty_like(disc)
    spread[tree_order(points)] = disc[tree_order(disc)]
    return spread


def _seat(inside: Any, wishes: Floats, disc: Floats) -> Ints:
    """Return a seat for each true entry of ``inside``, which has a row per frame."""
    seat, taken = np.full(len(wishes), -1), []
    for present in inside:
        seat[~present] = -1
        arrivals = np.flatnonzero(present & (seat < 0))
        if len(arrivals):
            free = np.setdiff1d(np.arange(len(disc)), seat)
            cost = cdist(wishes[arrivals], disc[free], "sqeuclidean")
            seat[arrivals] = free[linear_sum_assignment(cost)[1]]
        taken.append(seat[present])
    return np.concatenate(taken)
