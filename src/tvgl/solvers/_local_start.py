"""A first graph whose edges join similar nodes, so that its Cholesky factor is sparse."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from tvgl._kernels import BAND, search_bands
from tvgl._utils import Floats, Graph, Ints, pairs_of, summed_at
from tvgl.solvers._degrees import mended
from tvgl.solvers._listed_costs import Columns

FIRST_PARTNERS = 8


def local_start(
    partners: Ints, degrees: Floats, order: Ints, guess: Graph | None, free: bool
) -> tuple[Graph, Ints]:
    """Return a connected graph with these degrees, close to ``guess`` if there is one.

    Also returns the pairs of the closest ``partners``. ``order`` must come from the data, so that
    the start does not depend on the order of the columns. With ``free``, only the mean degree is
    met.
    """
    n, partners = len(order), order.argsort()[partners[order, :FIRST_PARTNERS]]
    near = pairs_of(order[:, None], order[partners], n)
    closest, places = np.unique(near.ravel(), return_inverse=True)
    tour = order[_tour(partners)]
    if guess is None or not len(guess.pairs):
        closeness = 1 / np.arange(1, partners.shape[1] + 1)
        guess = Graph(closest, summed_at(places, np.tile(closeness, n), len(closest)), n)
    return mended(guess, degrees, tour, free), closest


def most_correlated(columns: Columns, order: Ints, count: int) -> Ints:
    """Return each node's neighbours, the closest first. ``order`` decides among equals."""
    points = columns.joined(order, np.float64)
    # No edge sees what a row's values share.
    points -= np.nansum(points, axis=0) / np.maximum((points == points).sum(axis=0), 1)
    np.nan_to_num(points, copy=False)
    sizes = np.einsum("it,it->t", points, points)
    points *= np.sqrt(columns.discounts / np.where(sizes > 0, sizes, 1))
    sizes = np.einsum("it,it->i", points, points)
    points /= np.sqrt(np.where(sizes > 0, sizes, 1))[:, None]
    # Not through `nearest`, which would start workers inside a worker.
    bands, count = np.arange(-(-len(order) // BAND)), min(count, len(order) - 1)
    return order[search_bands(points.astype(np.float32), bands, count)[1]][order.argsort()]


def _tour(partners: Ints) -> Ints:
    """Return the nodes in the order of a walk around a spanning tree of close neighbours."""
    n, count = partners.shape
    # An extra node, which is everyone's last neighbour, joins the trees of a forest.
    ends = np.arange(n).repeat(count + 1), np.column_stack([partners, np.full(n, n)]).ravel()
    lengths = np.tile(np.arange(1.0, count + 2), n)
    graph = sparse.csr_array((lengths, np.array(ends, np.int32)), shape=(n + 1, n + 1))
    tree = csgraph.minimum_spanning_tree(graph)
    return csgraph.depth_first_order(tree, n, directed=False, return_predecessors=False)[1:]
