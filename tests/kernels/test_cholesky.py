import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import oracle
from tvgl._kernels import Cholesky, dense_pattern, sparse_pattern
from tvgl._utils import Graph

SHAPES = [(2, 1.0), (9, 0.0), (40, 1.0), (150, 0.01), (400, 0.002), (400, 0.02), (900, 0.01)]


@pytest.mark.parametrize("is_dense", [False, True])
@pytest.mark.parametrize(("n", "density"), SHAPES)
def test_the_factor_and_its_selected_inverse_agree_with_numpy(n, density, is_dense):
    rng, (first, second) = np.random.default_rng(n), np.triu_indices(n, 1)
    present = (rng.random(len(first)) < density) | (second == first + 1)
    graph = Graph.of(present * rng.uniform(0.5, 2, len(first)), n)
    ends, matrix = graph.pair_list(), oracle.laplacian(graph.dense()) + np.eye(n)
    factor = Cholesky(dense_pattern(n) if is_dense else sparse_pattern(ends, rng.permutation(n)))
    factor.factorize(ends, graph.weights, matrix.diagonal().copy())
    right = rng.standard_normal((n, 3))
    assert_allclose(matrix @ factor.solve(right), right, atol=1e-11)
    assert_allclose(matrix @ factor.solve(right[:, 0]), right[:, 0], atol=1e-11)
    assert_allclose(factor.inverse_diagonal(), np.linalg.inv(matrix).diagonal(), atol=1e-12)


def test_bad_patterns_and_matrices_are_refused():
    ends, order = np.array([[0, 1], [1, 2]], np.intc), np.arange(3)
    with pytest.raises(ValueError, match="each node once"):
        sparse_pattern(ends, np.array([0, 1, 1]))
    with pytest.raises(ValueError, match="not a pair"):
        sparse_pattern(ends + 1, order)
    with pytest.raises(MemoryError, match="over 4 entries"):
        sparse_pattern(ends, order, 4)
    with pytest.raises(np.linalg.LinAlgError):
        Cholesky(sparse_pattern(ends, order)).factorize(ends, np.full(2, 2.0), np.ones(3))
