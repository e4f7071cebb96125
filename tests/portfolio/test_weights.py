import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.linalg import block_diag
from scipy.sparse.csgraph import laplacian
from scipy.spatial.distance import squareform

from tvgl.portfolio import max_graph_ratio, max_sharpe_ratio, min_variance


def covariance_case(seed, p=12):
    rng = np.random.default_rng(seed)
    return rng.normal(0.2, 1, p), np.cov(rng.normal(size=(p, 40)) * rng.uniform(0.5, 2, (p, 1)))


def graph_case(seed, averages):
    """Return means with the given average on each component of four nodes, and the Laplacian."""
    rng = np.random.default_rng(seed)
    means = rng.normal(size=(len(averages), 4))
    means += np.array(averages)[:, None] - means.mean(axis=1, keepdims=True)
    blocks = [laplacian(squareform(rng.uniform(0.1, 1, 6))) for _ in averages]
    return means.ravel(), block_diag(*blocks)


def solve(mean, matrix):
    cp = pytest.importorskip("cvxpy")
    u = cp.Variable(len(mean), nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.quad_form(u, cp.psd_wrap(matrix))), [mean @ u == 1])
    problem.solve(solver="CLARABEL", tol_gap_abs=1e-12, tol_gap_rel=1e-10, tol_feas=1e-10)
    return u.value / u.value.sum()


@pytest.mark.parametrize("seed", range(4))
def test_max_sharpe_ratio_matches_a_general_solver_in_any_units(seed):
    mean, covariance = covariance_case(seed)
    weights, fallback = max_sharpe_ratio(mean * 1e-6, covariance * 1e-10)
    assert_allclose(weights, solve(mean, covariance), atol=1e-6)
    assert fallback is None


@pytest.mark.parametrize(
    "averages", [(0.3, 0.1, -0.2), (0.2,), (0.4, 0.0), (-0.1, -0.2, -0.05), (-0.1,), (0.0, -0.1)]
)
def test_max_graph_ratio_is_the_limit_of_a_vanishing_ridge_in_any_order(averages):
    mean, L = graph_case(0, averages)
    weights, fallback = max_graph_ratio(mean, sparse.csr_array(L))
    assert_allclose(weights, solve(mean, L + 1e-5 * np.eye(len(L))), atol=1e-3)
    assert fallback is None
    order = np.random.default_rng(1).permutation(len(L))
    shuffled = max_graph_ratio(mean[order], L[np.ix_(order, order)]).weights
    assert_allclose(shuffled, weights[order], atol=1e-10)


def test_rising_components_are_held_in_proportion_to_their_average_mean():
    weights = max_graph_ratio(*graph_case(0, (0.3, 0.1, -0.2))).weights
    assert_allclose(weights, np.repeat([0.75, 0.25, 0], 4) / 4)


def test_without_a_positive_mean_all_means_are_equal():
    mean, covariance = covariance_case(0)
    least_variance = max_sharpe_ratio(-np.abs(mean), covariance)
    assert_allclose(least_variance.weights, solve(np.ones(12), covariance), atol=1e-6)
    equal = max_graph_ratio(np.zeros(8), graph_case(0, (0, 0))[1])
    assert_allclose(equal.weights, np.full(8, 1 / 8))
    assert "no asset has a positive mean" in equal.fallback
    assert least_variance.fallback == equal.fallback


def test_duplicates_split_the_weight_of_the_original():
    mean, covariance = covariance_case(0)
    expected = max_sharpe_ratio(mean, covariance).weights
    top = expected.argmax()
    twice = [*range(12), top]
    expected[top] /= 2
    weights = max_sharpe_ratio(mean[twice], covariance[np.ix_(twice, twice)]).weights
    assert_allclose(weights, expected[twice], atol=1e-5)


@pytest.mark.parametrize("portfolio", [max_sharpe_ratio, max_graph_ratio])
def test_assets_without_a_mean_or_a_risk_sit_out(portfolio):
    mean, matrix = covariance_case(0) if portfolio is max_sharpe_ratio else graph_case(0, (1, 2))
    padded = portfolio([*mean, 9.0, np.nan], block_diag(matrix, 0, np.nan))
    assert_allclose(padded.weights, [*portfolio(mean, matrix).weights, 0, 0])
    nothing = portfolio([1.0, 2.0], np.zeros((2, 2)))
    assert_allclose(nothing.weights, [0.5, 0.5])
    assert "equal weights" in nothing.fallback


def test_names_are_kept_and_checked():
    mean = pd.Series({"a": 1.0, "b": 3.0})
    covariance = pd.DataFrame(np.eye(2), mean.index, mean.index)
    weights = max_sharpe_ratio(mean, covariance).weights
    assert weights.to_dict() == pytest.approx({"a": 0.25, "b": 0.75})
    with pytest.raises(ValueError, match="another order"):
        max_sharpe_ratio(mean[::-1], covariance)


@pytest.mark.parametrize(
    ("portfolio", "matrix", "message"),
    [
        (max_sharpe_ratio, np.eye(3), "shape"),
        (max_sharpe_ratio, [[1, np.nan], [np.nan, 1]], "finite"),
        (max_sharpe_ratio, [[1, 0.5], [0, 1]], "symmetric"),
        (max_sharpe_ratio, [[1, 2], [2, 1]], "semidefinite"),
        (max_sharpe_ratio, [[-1, 0], [0, 1]], "semidefinite"),
        (max_graph_ratio, np.eye(2), "sum to zero"),
        (max_graph_ratio, [[-1, 1], [1, -1]], "no positive entry"),
    ],
)
def test_bad_matrices(portfolio, matrix, message):
    with pytest.raises(ValueError, match=message):
        portfolio([1.0, 1.0], matrix)


def test_rounding_does_not_decide_between_components_whose_mean_is_zero():
    for seed in range(200):
        mean, L = graph_case(seed, (0.0, 0.0, -0.1))
        backwards = max_graph_ratio(mean[::-1], L[::-1, ::-1]).weights
        assert_allclose(backwards[::-1], max_graph_ratio(mean, L).weights, atol=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_the_least_variance_meets_the_conditions_for_an_optimum(seed):
    ones, covariance = np.ones(12), covariance_case(seed)[1] + 1
    covariance += np.outer(np.arange(12), np.arange(12)) / 10
    long_only, shorts = (min_variance(covariance, long_only=flag).weights for flag in (True, False))
    slope = covariance @ long_only / (long_only @ covariance @ long_only)
    assert_allclose(slope[long_only > 0], 1)
    assert slope.min() > 1 - 1e-9
    assert_allclose(shorts, (found := np.linalg.solve(covariance, ones)) / found.sum())
    assert shorts.min() < 0 == long_only.min()


@pytest.mark.parametrize("long_only", [True, False])
def test_the_least_variance_of_duplicated_and_riskless_assets(long_only):
    names = list("abcd")
    covariance = pd.DataFrame(block_diag(np.ones((2, 2)), 4, 0), names, names)
    weights, fallback = min_variance(covariance, long_only=long_only)
    assert_allclose(weights[names], [0.4, 0.4, 0.2, 0], atol=1e-6)
    assert fallback is None
    assert "no asset has a variance" in min_variance(0 * covariance, long_only=long_only).fallback


@pytest.mark.parametrize(
    ("covariance", "message"),
    [
        (np.ones((2, 3)), "square"),
        ([[1, np.nan], [np.nan, 1]], "finite"),
        ([[1, 0.5], [0, 1]], "symmetric"),
        ([[1, 2], [2, 1]], "positive semidefinite"),
        (pd.DataFrame(np.eye(2), ["a", "b"], ["b", "a"]), "same assets"),
    ],
)
def test_the_least_variance_refuses_what_is_no_covariance(covariance, message):
    with pytest.raises(ValueError, match=message):
        min_variance(covariance, long_only=False)
