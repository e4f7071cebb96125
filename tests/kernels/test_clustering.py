"""Neighbours, trees and ties, against brute force and general libraries."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.cluster import AgglomerativeClustering
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import kneighbors_graph

from tests.helpers import clustered
from tvgl._clusters._tree import Tree
from tvgl._correlations import MatrixSimilarity, RowSimilarity, nearest
from tvgl._kernels import BAND, correlations_of, ridge_slopes, ward_on_graph
from tvgl._utils import working


def unit_points(p, depth, seed):
    points = np.random.default_rng(seed).standard_normal((p, depth))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


@pytest.mark.parametrize("p", [6, BAND, 4 * BAND + 41])
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_the_search_is_exact_and_breaks_ties_by_position(p, n_jobs):
    points = np.random.default_rng(0).integers(-3, 4, (p, 9)).astype(np.float32)
    products = points @ points.T
    np.fill_diagonal(products, -np.inf)
    expected = np.argsort(-products, kind="stable")[:, :5]
    with working(n_jobs, p):
        near, closeness = nearest(points, 5)
    assert_array_equal(near, expected)
    assert_array_equal(closeness, np.take_along_axis(products, expected, axis=1))


@given(p=st.integers(5, 40), k=st.integers(1, 5), seed=st.integers(0, 999))
def test_free_merging_is_scipys_ward(p, k, seed):
    points = unit_points(p, 4, seed)
    expected = fcluster(linkage(points, "ward"), k, "maxclust")
    apart = ward_on_graph(points.astype(np.float32), np.zeros(p + 1, int), [])
    for tree in Tree.of_similarity(points @ points.T), Tree(apart):
        assert adjusted_rand_score(expected, tree.cut(k)) == 1


def test_merging_along_a_graph_is_scikit_learns_ward():
    X = clustered(300, 90, 6).T
    graph = kneighbors_graph(X, 3) + sparse.eye_array(90, k=1)
    graph = sparse.csr_array(graph + graph.T)
    expected = AgglomerativeClustering(6, connectivity=graph).fit_predict(X)
    merges = ward_on_graph(np.ascontiguousarray(X, np.float32), graph.indptr, graph.indices)
    assert adjusted_rand_score(expected, Tree(merges).cut(6)) == 1


@pytest.mark.parametrize("held_as", ["matrix", "rows"])
def test_ties_are_sums_of_correlations(held_as):
    points, labels = unit_points(23, 30, 0), np.arange(23) % 4
    matrix, members = points @ points.T, np.eye(4)[labels]
    ties = MatrixSimilarity(matrix)
    if held_as == "rows":
        ties = RowSimilarity(points.astype(np.float32), None, 30)
    assert_allclose(ties.cluster_sums(labels), members.T @ matrix @ members, atol=1e-4)

    means = members.T @ points - members[:, :, None] * points[:, None]  # each without the node
    z = np.arctanh(np.einsum("it,ikt->ik", points, means) / np.linalg.norm(means, axis=2))
    own, other, others = ties.strengths(labels, 4)
    assert_allclose(own, z[members > 0], atol=1e-5)
    z[members > 0] = -np.inf
    assert_allclose(other, z.max(axis=1), atol=1e-5)
    assert_array_equal(others, z.argmax(axis=1))

    tree = Tree.of_similarity(matrix)
    for (a, b, c), found in zip(
        tree.bounds, ties.merge_sums(tree.order, tree.bounds).T, strict=True
    ):
        left, right = (points[tree.order[run]].sum(axis=0) for run in (slice(a, b), slice(b, c)))
        assert_allclose(found, [left @ left, right @ right, left @ right], atol=1e-4)


def test_correlations_beside_a_factor():
    X = clustered(60, 7, 2)
    factor = (X.sum(axis=1) - X.sum(axis=1).mean()) / X.sum(axis=1).std(ddof=1)
    covariance, loadings = np.cov(X.T), factor @ X / 59
    found = correlations_of(covariance, covariance.diagonal() - loadings**2, loadings)
    assert_allclose(found, np.corrcoef((X - np.outer(factor, loadings)).T), atol=1e-9)


def test_ridge_slopes_fall_back_to_the_target():
    points = unit_points(5, 9, 0)
    blocks, targets = np.array([points @ points.T, -3 * np.eye(5)]), unit_points(2, 5, 1)
    expected = np.linalg.solve(blocks[0] + np.eye(5), targets[0]), targets[1]
    assert_allclose(ridge_slopes(blocks, targets, 1.0), expected)
