"""Lists of edges, and sums over them, against dense NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import squareform

from tests.helpers import clustered, with_gaps
from tvgl._kernels import all_pairs, edge_sums, gram, pair_ends
from tvgl._utils import Graph


@given(p=st.integers(2, 3_000_000), data=st.data())
def test_a_pair_is_found_again_from_its_position(p, data):
    low = data.draw(st.integers(0, p - 2))
    highs = np.array([low + 1, p - 1])
    positions = low * p - low * (low + 1) // 2 + highs - low - 1
    assert_array_equal(pair_ends(positions, p), [[low, low], highs])


@given(p=st.integers(6, 30), seed=st.integers(0, 999))
def test_a_graph_splits_into_its_blocks_and_joins_again(p, seed):
    rng = np.random.default_rng(seed)
    weights, nodes = np.maximum(rng.normal(size=p * (p - 1) // 2), 0), rng.permutation(p)
    graph, matrix, bounds = Graph.of(weights, p), squareform(weights), np.array([0, 2, 4, p])
    parts = graph.within(nodes.argsort(), bounds)
    for (ends, own), some in zip(parts, np.split(nodes, bounds[1:-1]), strict=True):
        block = Graph.between(*ends.T, own, len(some)).dense()
        assert_array_equal(squareform(block), matrix[np.ix_(some, some)])
        assert_array_equal(weights[all_pairs(some, p)], block)
        assert (np.diff(own) <= 0).all()
    some, inside = np.sort(nodes[4:]), np.isin(np.arange(p), nodes[4:])
    joined = graph.among(some).placed(some, p).adjacency().toarray()
    assert_array_equal(joined, matrix * np.outer(inside, inside))


@pytest.mark.parametrize("share", [0, 0.3])
@pytest.mark.parametrize(("n_rows", "p"), [(1, 2), (37, 9), (50, 70)])
def test_squared_differences_are_summed_by_row(n_rows, p, share):
    rng, (first, second) = np.random.default_rng(0), np.triu_indices(p, 1)
    X = np.ascontiguousarray(with_gaps(clustered(n_rows, p, 1), share))
    squares = (X[:, first] - X[:, second]) ** 2
    seen, squares = ~np.isnan(squares), np.nan_to_num(squares)
    w = np.maximum(rng.normal(size=len(first)), 0)
    expected = np.array([squares @ w, seen @ w, np.full(n_rows, w.sum())])[: 3 if share else 1]

    ends = np.column_stack([first, second]).astype(np.intc)
    assert_allclose(edge_sums(X.T.copy(), ends, w, share > 0), expected, atol=1e-9)


def test_gram_matrix():
    X = clustered(31, 70, 2)
    assert_allclose(gram(np.ascontiguousarray(X)), X.T @ X, atol=1e-10)
