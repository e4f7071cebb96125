"""Where the nodes of a network go, for the plots and the report alike.

The clusters share out a page as tiles. Each tile has evenly spaced seats, enough for its largest
frame, and a node keeps its seat for as long as it stays in the cluster. So nodes never overlap, and
whatever moves on a page has changed cluster. When clusters have grown and shrunk so much that many
seats would be empty, a new page begins. Within a tile, nodes sit near their neighbours in the mean
graph of all frames.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.linalg import LinearOperator, eigsh
from scipy.spatial.distance import cdist

from tvgl._utils import Floats, Ints, sparse_adjacency, threads_for
from tvgl.plot._clusters import cluster_lives

if TYPE_CHECKING:
    from tvgl._model import Frame

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_SMOOTHING_ROUNDS = (8, 40)  # the fewest and the most
_SMOOTHING_BUDGET = 200_000  # nodes times rounds
_DENSE_UP_TO = 1000  # nodes of a tile
_MOST_ASSIGNED = 150  # nodes that get their best seats exactly, at a cost of their number cubed
_SEATS_PER_NODE = 1.25  # on a page, unless that makes too many pages
_MOST_PAGES = 50
_MOST_SEATED = 100_000  # nodes times pages


@dataclass(frozen=True, eq=False)
class Page:
    """The tiles and seats of a run of frames.

    Attributes
    ----------
    clusters : ndarray of shape (n_tiles,)
        The label of each tile. Nodes that sit a frame out go to a tile labelled -1.
    tiles : ndarray of shape (n_tiles, 4)
        Left, top, width and height, as shares of the page's.
    seats : ndarray of shape (n_seats, 2)
        From the left and from the top, as shares of the tile's width and height.
    seat_tiles : ndarray of shape (n_seats,)
    """

    clusters: Ints
    tiles: Floats
    seats: Floats
    seat_tiles: Ints


@dataclass(frozen=True, eq=False)
class Positions:
    """The pages, the page of each frame, and each node's seat on it, with a row per frame."""

    pages: list[Page]
    page_of_frame: Ints
    seating: Ints


def steady_positions(frames: Sequence["Frame"], aspect: float) -> Positions:
    """Lay out all frames together, on pages that are ``aspect`` times as wide as they are high."""
    labels = np.array([frame.labels for frame in frames])
    p = labels.shape[1]
    index, weights = weight_history(frames)
    graph = sparse_adjacency(index, weights.sum(axis=0), p)
    page_of_frame = _paginate(labels)
    pages, seating = [], np.empty_like(labels)
    with threads_for(p):
        wishes, rounds = {}, int(np.clip(_SMOOTHING_BUDGET // p, *_SMOOTHING_ROUNDS))
        for cluster, (_, nodes) in cluster_lives(labels).items():
            visitors = np.unique(nodes)
            wishes[cluster] = visitors, _embed(graph[visitors][:, visitors], rounds)
        for number in range(page_of_frame[-1] + 1):
            run = page_of_frame == number
            page, seating[run] = _fill_page(labels[run], wishes, aspect)
            pages.append(page)
    return Positions(pages, page_of_frame, seating)


def weight_history(frames: Sequence["Frame"]) -> tuple[Ints, Any]:
    """Return the pairs that ever are edges, and their weights as a CSR array, a row per frame."""
    pairs = np.concatenate([frame._edge_index for frame in frames])
    index, places = np.unique(pairs, return_inverse=True)
    starts = np.cumsum([0, *(len(frame._edge_index) for frame in frames)])
    weights = np.concatenate([frame._edge_weights for frame in frames])
    shape = (len(frames), len(index))
    return index, sparse.csr_array((weights, places, starts), shape=shape)


def _paginate(labels: Ints) -> Ints:
    """Return the page of each frame."""
    p = labels.shape[1]
    sizes = np.array([np.bincount(row + 1, minlength=labels.max() + 2) for row in labels])
    room = _SEATS_PER_NODE * p + 5
    while True:
        turns, seats = np.zeros(len(sizes), dtype=np.intp), sizes[0]
        for number, needed in enumerate(sizes):
            seats = np.maximum(seats, needed)
            if seats.sum() > room:
                turns[number], seats = 1, needed
        if turns.sum() < np.clip(_MOST_SEATED // p, 1, _MOST_PAGES):
            return turns.cumsum()
        room *= 1.2


def _fill_page(
    labels: Ints, wishes: dict[int, tuple[Ints, Floats]], aspect: float
) -> tuple[Page, Ints]:
    """Return the page for these frames, and their seating."""
    lives = cluster_lives(labels)
    clusters = np.array(list(lives))
    capacities = np.array([np.bincount(numbers).max() for numbers, _ in lives.values()])
    order = np.lexsort((-capacities, clusters < 0))
    clusters, capacities = clusters[order], capacities[order]
    # A small tile needs more than its share, for its margins and its caption.
    areas = (np.sqrt(capacities) + 0.7) ** 2
    tiles = np.array(_share_out(areas, np.array([0, 0, aspect, 1.0])))
    seats, seating, first = [], np.empty_like(labels), 0
    for cluster, capacity, tile in zip(clusters, capacities, tiles, strict=True):
        visitors, wished = wishes[cluster]
        seats.append(_tile_seats(capacity, tile[2] / tile[3]))
        wished = wished / (2 * np.sqrt(len(visitors) / np.pi))
        inside = labels[:, visitors] == cluster
        seating[lives[cluster]] = first + _seat(inside, wished, seats[-1] - 0.5)
        first += capacity
    seat_tiles = np.repeat(np.arange(len(tiles)), capacities)
    return Page(clusters, tiles / [aspect, 1, aspect, 1], np.vstack(seats), seat_tiles), seating


def _share_out(areas: Floats, box: Floats) -> list[Floats]:
    """Cut a box across its longer side, as evenly as the areas allow, until each has a tile."""
    if len(areas) == 1:
        return [box]
    shares = areas.cumsum()[:-1] / areas.sum()
    cut = np.abs(shares - 0.5).argmin()
    side = int(box[3] > box[2])
    first, second = box.copy(), box.copy()
    first[2 + side] *= shares[cut]
    second[side] += first[2 + side]
    second[2 + side] -= first[2 + side]
    return _share_out(areas[: cut + 1], first) + _share_out(areas[cut + 1 :], second)


def _tile_seats(n: int, aspect: float) -> Floats:
    """Spread ``n`` points over a tile, as shares of its sides.

    They are the middle of a sunflower, because on a grid edges would run through other nodes.
    """
    sides = np.sqrt(n * np.array([aspect, 1 / aspect]))
    points = _sunflower(int((sides**2).sum()) + 8)
    points = points[np.argsort(((points / sides) ** 8).sum(axis=1), kind="stable")[:n]]
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    return 0.5 + points / (np.ptp(points, axis=0) + 0.9)


def _sunflower(n: int) -> Floats:
    """Return ``n`` points that fill a disc evenly, one per unit of area."""
    steps = np.arange(n)
    points = np.sqrt((steps + 0.5) / np.pi) * np.exp(1j * _GOLDEN_ANGLE * steps)
    points -= points.mean()
    return np.column_stack([points.real, points.imag])


def _embed(adjacency: Any, rounds: int) -> Floats:
    """Give each node a point of a sunflower, near those of its neighbours."""
    n = adjacency.shape[0]
    disc = _sunflower(n)
    if n < 4 or not adjacency.nnz:
        return disc
    # A faint complete graph keeps small components from taking over the eigenvectors.
    faint = 0.1 * adjacency.sum() / n**2
    root = np.sqrt(adjacency.sum(axis=1) + n * faint)
    points = _low_modes(adjacency, faint, root)
    points *= np.sign(points[np.abs(points).argmax(axis=0), [0, 1]])  # LAPACK's signs are arbitrary
    points = disc[_match(points / root[:, None], disc, 0.0)]
    # Two eigenvectors tell only a few groups apart. Pulling neighbours together sorts out the rest.
    for step in range(1, rounds + 1):
        for _ in range(2):
            points = 0.25 * points + 0.75 * (adjacency @ points) / root[:, None] ** 2
        points = disc[_match(points, disc, step * _GOLDEN_ANGLE)]
    return points


def _low_modes(adjacency: Any, faint: float, root: Floats) -> Floats:
    """Return the third and second eigenvector of ``adjacency + faint``, scaled by ``root``."""
    n = len(root)
    if n <= _DENSE_UP_TO:
        dense = (adjacency.toarray() + faint) / root / root[:, None]
        return linalg.eigh(dense, subset_by_index=(n - 3, n - 2))[1]

    def times(x: Floats) -> Floats:
        return (adjacency @ (x / root) + faint * (x / root).sum()) / root

    start = np.random.default_rng(0).standard_normal(n)
    operator = LinearOperator((n, n), times, dtype=float)
    return eigsh(operator, 3, which="LA", v0=start, tol=1e-4)[1][:, :2]


def _match(points: Floats, places: Floats, angle: float) -> Ints:
    """Give each point one of as many places, by halving both sets again and again."""
    n = len(points)
    axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    # Both sets are sorted at once, and by rank, since whole numbers sort far faster than pairs.
    by_rank = np.argsort(axes @ np.vstack([points, places]).T, kind="stable")
    ranks, order = by_rank.argsort(), np.arange(2 * n)
    for level in range(n.bit_length()):
        cells = np.arange(2 * n) * 2**level // n * 2 * n
        order = by_rank[level % 2, np.sort(cells + ranks[level % 2, order]) - cells]
    return order[n:][order[:n].argsort()] - n


def _seat(inside: Any, wishes: Floats, seats: Floats) -> Ints:
    """Return a seat for each true entry of ``inside``, which has a row per frame."""
    seat, taken = np.full(len(wishes), -1), []
    for present in inside:
        seat[~present] = -1
        arrivals = np.flatnonzero(present & (seat < 0))
        free = np.setdiff1d(np.arange(len(seats)), seat) if len(arrivals) else arrivals
        if len(arrivals) * len(free) > _MOST_ASSIGNED**2:
            # The first seats are those nearest the middle.
            seat[arrivals] = free[_match(wishes[arrivals], seats[free[: len(arrivals)]], 0.0)]
        elif len(arrivals):
            cost = cdist(wishes[arrivals], seats[free], "sqeuclidean")
            seat[arrivals] = free[linear_sum_assignment(cost)[1]]
        taken.append(seat[present])
    return np.concatenate(taken)
