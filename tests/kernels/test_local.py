import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.helpers import clustered
from tvgl._clusters import pools_of
from tvgl._clusters._tree import Tree
from tvgl._correlations import Moments
from tvgl._kernels import merge_sums, partial_correlations

X = clustered(300, 12) + np.random.default_rng(0).standard_normal((300, 1))
CORRELATIONS = Moments.of(X, 1.0).correlations()
C, LABELS = CORRELATIONS.raw.matrix, np.arange(12) % 3
POOLS = pools_of(CORRELATIONS, LABELS)


def test_merge_sums():
    tree = Tree.of_similarity(C)
    for (a, b, c), sums in zip(tree.bounds, merge_sums(C, tree.order, tree.bounds).T, strict=True):
        left, right = tree.order[a:b], tree.order[b:c]
        blocks = (left, left), (right, right), (left, right)
        assert_allclose(sums, [C[np.ix_(*block)].sum() for block in blocks])


def test_partial_correlations_are_those_of_least_squares_residuals():
    starts, partners = np.array([0, *[2] * 12]), np.array([3, 6])
    found = partial_correlations(C, starts, partners, POOLS, 5)
    Z = X / np.sqrt((X**2).mean(axis=0))
    for partner, other, value in zip(partners, partners[::-1], found, strict=True):
        given = np.column_stack([Z[:, other], Z[:, 9], Z[:, LABELS != 0].sum(axis=1)])
        pair = Z[:, [0, partner]]
        a, b = (pair - given @ np.linalg.lstsq(given, pair, rcond=None)[0]).T
        assert value == pytest.approx(a @ b / np.sqrt(a @ a * (b @ b)), abs=1e-5)


def test_arguments_that_would_read_out_of_bounds_are_refused():
    tree, pools = Tree.of_similarity(C), POOLS
    for order, bounds in ((tree.order + 1, tree.bounds), (tree.order, tree.bounds + 1)):
        with pytest.raises(ValueError, match="nodes"):
            merge_sums(C, order, bounds)
    for starts, partner in (([0, *[1] * 12], 12), ([0, *[2] * 12], 3), ([0, 1], 3)):
        with pytest.raises(ValueError, match=r"partner|nodes"):
            partial_correlations(C, np.array(starts), np.array([partner]), pools, 5)
