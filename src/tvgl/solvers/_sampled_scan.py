"""Find promising pairs among near neighbours, with resistances that are estimated from samples."""

import numpy as np
from scipy import sparse

from tvgl._kernels import SparseDescent, listed_distances
from tvgl._utils import Floats, Graph, Ints, pairs_of
from tvgl.solvers._listed_costs import Columns, ListedCosts
from tvgl.solvers._optimality_scan import PER_NODE
from tvgl.solvers._problem import Weighting

_SAMPLES = 128


def sampled_scan(
    descent: SparseDescent,
    graph: Graph,
    columns: Columns,
    weighting: Weighting,
    partners: Ints,
    order: Ints,
    least_gain: float,
) -> Ints:
    """Return the absent pairs of nodes and their ``partners`` that seem to gain most."""
    listed = pairs_of(np.arange(graph.p)[:, None], partners, graph.p)
    pairs, places = np.unique(listed, return_inverse=True)
    costs, degrees = ListedCosts(columns, pairs), graph.degrees()
    # Two nodes with no edge vary independently about their neighbours' means, by a known amount.
    means = graph.adjacency() @ _samples(descent, graph, order) / degrees[:, None]
    gains = listed_distances(means, np.full(_SAMPLES, 1 / _SAMPLES), *costs.ends)
    own = 1 / degrees - descent.multipliers
    gains += own[costs.ends[0]] + own[costs.ends[1]] - costs.evaluate(weighting)
    gains[np.isin(pairs, graph.pairs, assume_unique=True)] = -np.inf
    places = places.reshape(partners.shape)
    best = np.take_along_axis(places, (-gains[places]).argsort(kind="stable")[:, :PER_NODE], 1)
    return pairs[best[gains[best] * degrees.mean() > least_gain]]


def _samples(descent: SparseDescent, graph: Graph, order: Ints) -> Floats:
    """Return signals on the graph, whose squared differences average to the resistances.

    Each edge carries a current of a random sign. Those follow ``order``, and so the data.
    """
    signs, rank, (low, high) = np.empty((graph.p, _SAMPLES)), order.argsort(), graph.ends()
    signs[order] = np.random.default_rng(0).choice([-1.0, 1.0], signs.shape)
    roots = np.sqrt(graph.weights) * np.sign(rank[high] - rank[low])
    flows = sparse.csr_array((roots, (low, high)), (graph.p, graph.p))
    return descent.grounded().solve(signs * ((flows - flows.T) @ signs))
