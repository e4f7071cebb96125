"""Test whether the nodes' latest blocks differ from their earlier ones.

The noise is measured from block to block on both sides of a split, with its autocorrelation. So
dependence that merely flutters raises the bar, and is not taken for a change.
"""

import numpy as np
from scipy import special

from tvgl._changes._blocks import MIN_AFTER, MIN_BEFORE, ZERO_GUARD, Blocks, Split, distant_pairs
from tvgl._changes._features import FactorModel, Scores, factor_shapes, loadings, ties
from tvgl._kernels import long_run, split_ratios
from tvgl._policy import MANY_NODES
from tvgl._utils import Bools, Floats, Ints

_LENGTHS = np.array([MIN_AFTER, 4, 6, 8, 11, 15, 20, 28])  # blocks after a split
# What takes each test's p-value to false alarms per 1,000 rows. They were set by simulation.
_EACH, _ALL, _FACTORS, _TIES, _TIES_OF_MANY = 500, 750, 1500, 25_000, 3000
# Some node of a real table is always drifting, so older splits need more evidence.
_RECENT = 11  # blocks


def test_nodes(blocks: Blocks, model: FactorModel, inflation: float) -> list[Split]:
    """Return the strongest split of the tests of single nodes, of all nodes and of the factors."""
    if not len(lengths := _LENGTHS[len(blocks.values) - _LENGTHS >= MIN_BEFORE]):
        return []
    tied, is_many = ties(blocks, model), len(blocks.steady) > MANY_NODES  # then most have no factor
    scores = loadings(blocks, model, tied)
    tests = [
        (each_node(scores, lengths, inflation), _EACH, "nodes"),
        (all_nodes(scores, blocks.steady, lengths[lengths < _RECENT], inflation), _ALL, "nodes"),
        (each_node(tied, lengths, inflation), _TIES_OF_MANY if is_many else _TIES, "nodes"),
        # A factor's variance follows the slow beats of filtered series, which linger longer still.
        (each_node(factor_shapes(blocks, model), lengths, inflation**1.35), _FACTORS, "factors"),
    ]
    found = []
    for (p_values, after), factor, test in tests:
        n_tested = max(np.count_nonzero(p_values < 1), 1)
        for at in p_values.argsort()[:1]:
            factor *= max(after[at] / (_RECENT * inflation**2), 1) ** (4 * (test != "factors"))
            found.append(Split(float(factor * n_tested * p_values[at]), int(after[at]), test))
    return found


def each_node(scores: Scores, lengths: Ints, inflation: float = 1.0) -> tuple[Floats, Ints]:
    """Return each node's p-value at its strongest split, and the blocks after that split.

    The F ratio is its squared contrast over the noise in that direction. By Cauchy–Schwarz this is
    at most Hotelling's statistic, and it needs no inverse.
    """
    weights, n_features = scores.weights.astype(float), scores.values.shape[2]
    after, ratios, freedom = split_ratios(scores.values, weights, lengths, inflation)
    return special.fdtrc(n_features, freedom, ratios / n_features), after


def all_nodes(scores: Scores, among: Bools, lengths: Ints, inflation: float) -> tuple[Floats, Ints]:
    """Test the sum of squared contrasts among some nodes, which finds small changes of many.

    The sum is a mixture of chi-squares. A log-t law of the same spread has the heavier tail.
    """
    n = len(scores.values)
    flat = scores.values.compress(among, axis=1).reshape(n, -1)
    gram = flat @ flat.T + 1e-6 * np.eye(n)
    contrasts = (np.arange(n, 0, -1) <= lengths[:, None]) - lengths[:, None] / n
    contrasts /= np.sqrt(lengths * (1 - lengths / n))[:, None]
    products = contrasts @ gram
    best = (squares := np.einsum("sb,sb->s", products, contrasts)).argmax()
    off_means = np.eye(n) - 1 / n - np.outer(contrasts[best], contrasts[best])
    noise, along = off_means @ gram @ off_means, off_means @ products[best]
    lagged = noise.trace(1) / noise.trace() + 2 / n
    expected = noise.trace() / (n - 2) * long_run(lagged, inflation)

    # Sums of two blocks show the spread that autocorrelation adds.
    noise = noise[1:, 1:] + noise[:-1, :-1] + noise[1:, :-1] + noise[:-1, 1:]
    along, sizes = along[1:] + along[:-1], noise.diagonal()
    scale = sizes.sum() / (n - 1)
    typical = 2 * np.vdot(noise**2, distant_pairs(n - 1, 3)) / ((n - 3) * (n - 4)) / scale**2
    # The far tail comes from the noisiest directions, so a contrast along one counts for less.
    directed = 2 * (along @ along) / ((n - 1) * squares[best] * scale)
    uneven = max(sizes @ sizes / ((n - 1) * scale**2) - 1 - typical, 0)
    shorter = min(lengths[best], n - lengths[best])
    spread = np.sqrt(max(typical, directed) * (1 + 3 / n) + 2 * uneven / shorter) + ZERO_GUARD
    excess = np.log(squares[best] / expected) / spread
    return special.stdtr((n - 2) / inflation, [-excess]), lengths[[best]]
