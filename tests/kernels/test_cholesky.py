import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests import oracle
from tvgl._kernels import Cholesky, SparseDescent, listed_distances

SHAPES = [(2, 1.0), (9, 0.0), (40, 1.0), (150, 0.01), (400, 0.002), (400, 0.02)]


def random_graph(n, density):
    """The weights of a path and of random chords, and an empty factor in a random order."""
    rng = np.random.default_rng(n)
    first, second = np.triu_indices(n, 1)
    present = (rng.random(len(first)) < density) | (second == first + 1)
    weights = present * rng.uniform(0.5, 2, len(first))
    return weights, Cholesky(first[present], second[present], rng.permutation(n))


@pytest.mark.parametrize(("n", "density"), SHAPES)
def test_the_factor_agrees_with_numpy(n, density):
    weights, factor = random_graph(n, density)
    matrix = oracle.laplacian(weights) + np.eye(n)
    logs = factor.factorize(matrix.diagonal().copy(), -weights[weights > 0])
    assert logs.sum() == pytest.approx(np.linalg.slogdet(matrix)[1])
    right = np.random.default_rng(0).standard_normal((n, 3))
    assert_allclose(matrix @ factor.solve(right), right, atol=1e-11)
    assert_allclose(matrix @ factor.solve(right[:, 0]), right[:, 0], atol=1e-11)
    inverse = np.linalg.inv(matrix)[np.ix_(factor.order, factor.order)]
    for start in range(0, n, 37):
        stop = min(start + 37, n)
        assert_allclose(
            factor.inverse_columns(start, stop), inverse[start:, start:stop], atol=1e-12
        )


@pytest.mark.parametrize(("n", "density"), SHAPES)
def test_selected_inversion_gives_the_resistances(n, density):
    weights, factor = random_graph(n, density)
    laplacian, present = oracle.laplacian(weights), weights > 0
    descent = SparseDescent(factor, weights[present], np.ones(n), True, np.zeros(n))
    descent.descend(np.ones(present.sum()), 1e-3, 0, 0)
    expected = oracle.laplacian_adjoint(np.linalg.inv(laplacian + 1 / n))
    assert_allclose(descent.resistances, expected[present], rtol=1e-8)
    assert descent.log_det == pytest.approx(np.linalg.slogdet(laplacian + 1 / n)[1])


def test_a_pickled_descent_takes_the_same_steps():
    weights, factor = random_graph(60, 0.1)
    degrees, cost = oracle.laplacian(weights).diagonal().copy(), np.ones(len(factor.first))
    descent = SparseDescent(factor, weights[weights > 0], degrees, False, np.zeros(60))
    descent.descend(cost, 1e-9, 0, 2)
    copy = pickle.loads(pickle.dumps(descent))
    assert descent.descend(cost, 1e-9, 0, 3) == copy.descend(cost, 1e-9, 0, 3) == 3
    assert_array_equal(descent.weights, copy.weights)


def test_bad_patterns_and_matrices_are_refused():
    first, second, order = np.array([0, 1]), np.array([1, 2]), np.arange(3)
    with pytest.raises(ValueError, match="each node once"):
        Cholesky(first, second, np.array([0, 1, 1]))
    with pytest.raises(ValueError, match="not all pairs"):
        Cholesky(first, second + 1, order)
    with pytest.raises(MemoryError, match="over 4 entries"):
        Cholesky(first, second, order, 4)
    factor = Cholesky(first, second, order)
    with pytest.raises(ValueError, match="Nothing has been factorised"):
        factor.solve(np.ones(3))
    with pytest.raises(np.linalg.LinAlgError):
        factor.factorize(np.ones(3), np.full(2, 2.0))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("n_rows", [0, 5, 16, 37])
def test_listed_distances_skip_gaps(dtype, n_rows):
    rng = np.random.default_rng(0)
    columns, weights = rng.standard_normal((6, n_rows)).astype(dtype), rng.random(n_rows)
    columns[rng.random(columns.shape) < 0.2] = np.nan
    first, second = np.array(np.triu_indices(6, 1))
    squares = (columns[first].astype(float) - columns[second]) ** 2
    found = listed_distances(columns, weights, first, second)
    assert_allclose(found, np.nan_to_num(squares) @ weights)
    counts = listed_distances(columns, weights, first, second, count=True)
    assert_allclose(counts, ~np.isnan(squares) @ weights)
