import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tvgl import _kernels as kernels

rng = np.random.default_rng(0)


def test_tie_sums_are_inner_products_on_the_rows_that_a_node_has():
    values = (rng.standard_normal((6, 10, 7)) * (rng.random((6, 10, 7)) < 0.8)).astype(np.float32)
    neighbours, shares = (np.arange(7)[:, None] + [1, 3]) % 7, rng.standard_normal((7, 2))
    near = (values[..., neighbours] * shares).sum(axis=3) * (values != 0)
    expected = np.sum([near * values, near**2, values**2], axis=2)
    series = values.reshape(60, 7).T.copy()
    assert_allclose(kernels.tie_sums(series, neighbours, shares, 10), expected, atol=1e-4)
    with pytest.raises(ValueError, match="must be a node"):
        kernels.tie_sums(series, neighbours - 1, shares, 10)


def test_the_ratio_of_one_node_is_that_of_weighted_least_squares():
    weights, lengths = rng.choice([0, 0.5, 1, 1], (30, 1)), np.array([4, 9, 15])
    values = (rng.standard_normal((30, 1, 2)) * weights[..., None]).astype(np.float32)
    roots = np.sqrt(weights)
    y = values[:, 0] / (roots + 1e-99)

    def residuals(after):
        late = np.arange(30) >= 30 - after
        design = np.column_stack([late, ~late]) * roots
        return y - design @ np.linalg.pinv(design) @ y

    best = min(lengths, key=lambda after: np.sum(residuals(after) ** 2))
    _, (contrast, _), (direction, _) = np.linalg.svd(residuals(0) - residuals(best))
    noise, freedom = residuals(best) @ direction, np.count_nonzero(weights) - 2
    lagged = noise[1:] @ noise[:-1] / (noise @ noise) + 2 / (freedom + 2)
    variance = noise @ noise / freedom * max((1 + lagged) / (1 - lagged), 1)
    found = np.ravel(kernels.split_ratios(values, weights, lengths, 1.0))
    assert_allclose(found, [best, contrast**2 / variance, freedom / 3], rtol=1e-5)


def test_the_ratios_of_alike_nodes_share_their_noise():
    values = rng.standard_normal((40, 4000, 1)).astype(np.float32)
    _, ratios, freedom = kernels.split_ratios(values, np.ones((40, 4000)), np.array([10]), 1.0)
    assert freedom.min() > 200
    assert_allclose(np.quantile(ratios, [0.5, 0.99]), stats.chi2(1).ppf([0.5, 0.99]), rtol=0.15)


def test_columns_are_steady_unless_their_share_of_values_shifts():
    shares = rng.binomial(10, 0.8, (40, 4)) / 10
    shares[:30, 1], shares[-3:, 2], shares[:, 3] = 0, 0, 1
    assert kernels.steady_columns(shares).tolist() == [True, False, False, True]


@pytest.mark.parametrize("count", [0, 1, 4, 9])
def test_largest_in_rows_is_a_partial_sort_without_the_own_column(count):
    matrix, own = rng.standard_normal((5, 10)).astype(np.float32), np.arange(5) * 2
    expected = np.argsort(np.where(np.arange(10) == own[:, None], np.inf, -matrix))[:, :count]
    assert_array_equal(kernels.largest_in_rows(matrix, own, count), expected)
