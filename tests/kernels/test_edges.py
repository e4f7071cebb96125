"""Lists of edges, and sums over them, against dense NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import squareform

from tests.helpers import clustered, with_gaps
from tvgl._kernels import PairSums, add_edge_energy, all_pairs, gram, pair_ends, ring
from tvgl._utils import Graph, groups_of


@given(p=st.integers(2, 3_000_000), data=st.data())
def test_a_pair_is_found_again_from_its_position(p, data):
    low = data.draw(st.integers(0, p - 2))
    highs = np.array([low + 1, p - 1])
    positions = low * p - low * (low + 1) // 2 + highs - low - 1
    assert_array_equal(pair_ends(positions, p), [[low, low], highs])


@given(p=st.integers(6, 30), seed=st.integers(0, 999))
def test_a_graph_splits_into_its_blocks_and_joins_again(p, seed):
    rng = np.random.default_rng(seed)
    labels, weights = rng.permutation(p) % 3, np.maximum(rng.normal(size=p * (p - 1) // 2), 0)
    matrix, groups = squareform(weights), groups_of(labels)
    parts = Graph.of(weights, p).split(groups)
    for part, nodes in zip(parts, groups, strict=True):
        assert_array_equal(squareform(part.dense()), matrix[np.ix_(nodes, nodes)])
        assert_array_equal(weights[all_pairs(nodes, p)], part.dense())
    joined = Graph.joined(parts, groups, p).adjacency().toarray()
    assert_array_equal(joined, matrix * (labels[:, None] == labels))


@given(p=st.integers(3, 30), seed=st.integers(0, 999), equal=st.booleans())
def test_a_ring_is_connected_and_has_its_degrees(p, seed, equal):
    rng = np.random.default_rng(seed)
    degrees = np.ones(p) if equal else rng.uniform(1, 1.9, p)
    matrix = squareform(np.bincount(*ring(degrees, rng.permutation(p)), p * (p - 1) // 2))
    assert_allclose(matrix.sum(axis=1), degrees)
    assert connected_components(matrix)[0] == 1


@pytest.mark.parametrize("share", [0, 0.3])
@pytest.mark.parametrize(("n_rows", "p"), [(1, 2), (37, 9), (50, 70)])
def test_squared_differences_are_summed_by_pair_and_by_row(n_rows, p, share):
    rng, (first, second) = np.random.default_rng(0), np.triu_indices(p, 1)
    X = np.ascontiguousarray(with_gaps(clustered(n_rows, p, 1), share))
    squares = (X[:, first] - X[:, second]) ** 2
    seen, squares = ~np.isnan(squares), np.nan_to_num(squares)
    row_weights, w = rng.random(n_rows), np.maximum(rng.normal(size=len(first)), 0)
    expected = np.array([squares @ w, seen @ w, np.full(n_rows, w.sum())])[: 3 if share else 1]

    sums = PairSums(X, bool(share))
    assert_allclose(sums.distances(row_weights), row_weights @ squares, atol=1e-9)
    assert_allclose(sums.edge_sums(w), expected, atol=1e-9)
    listed = np.zeros_like(expected[:2])
    add_edge_energy(X, first, second, w, *listed)
    assert_allclose(listed, expected[:2], atol=1e-9)


def test_gram_matrix():
    X = clustered(31, 70, 2)
    assert_allclose(gram(np.ascontiguousarray(X)), X.T @ X, atol=1e-10)
