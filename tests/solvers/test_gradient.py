import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.spatial.distance import squareform

from tests import oracle
from tests.helpers import clustered, with_gaps
from tvgl import metrics, solvers
from tvgl._utils._eigenpairs import lowest_eigenpairs


def cost_at(X, result):
    return oracle.laplacian_adjoint(oracle.weighted_scatter(X, result.weights, result.nu))


@pytest.mark.parametrize("tol", [1e-3, 1e-7])
@pytest.mark.parametrize("nu", [3, np.inf, "auto"])
@pytest.mark.parametrize("degree", [1.0, np.linspace(0.2, 1.8, 30), None])
@pytest.mark.parametrize("n_rows", [15, 200])
def test_optimality_conditions_hold_to_tol(tol, nu, degree, n_rows):
    X = clustered(n_rows, 30)
    result = solvers.gradient(X, nu=nu, degree=degree, alpha=0.01, beta=0, tol=tol)
    mean_degree = squareform(result.weights).sum(axis=1).mean()
    violation = oracle.kkt_violation(result.weights, cost_at(X, result) + 0.01, free=degree is None)
    assert result.report.converged
    assert violation * mean_degree < tol + 2e-7  # the linear programme's own tolerance


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # older SciPy's SLSQP
@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_a_general_solver(seed):
    X = clustered(40, 6, 2, seed)
    degrees = np.random.default_rng(seed).uniform(1, 2, 6)
    expected = minimize(
        lambda w: oracle.objective(X, w, np.inf),
        np.full(15, 0.3),
        bounds=[(1e-12, None)] * 15,
        constraints={"type": "eq", "fun": lambda w: squareform(w).sum(axis=1) - degrees},
        tol=1e-14,
    )
    result = solvers.gradient(X, nu=np.inf, degree=degrees, alpha=0, beta=0, tol=1e-8)
    assert_allclose(result.weights, expected.x, atol=1e-5)
    assert result.report.objective == pytest.approx(expected.fun, abs=1e-8)


def test_each_component_is_optimal_on_its_edges():
    X = clustered(200, 24)
    result = solvers.gradient(X, n_clusters=3, alpha=0)
    w = result.weights
    assert metrics.accuracy(np.arange(24) % 3, result.labels) == 1
    assert oracle.kkt_violation(w, cost_at(X, result), allowed=w > 0) < 1e-3
    expected = oracle.objective(X, w, result.nu, 3) + 2 / 200 * np.count_nonzero(w)
    assert result.report.objective == pytest.approx(expected)


def test_beta_removes_edges_and_lowers_its_objective():
    X = clustered(100, 20)
    graphs = {b: solvers.gradient(X, nu=5, beta=b).weights for b in (0, 0.002, 0.02, 0.1)}
    counts = [np.count_nonzero(w) for w in graphs.values()]
    assert counts == sorted(set(counts), reverse=True)
    for beta, w in list(graphs.items())[1:]:
        saved = beta * (counts[0] - np.count_nonzero(w))
        assert oracle.objective(X, w, 5) < oracle.objective(X, graphs[0], 5) + saved


def test_the_var_term_in_closed_form():
    X = clustered(100, 10)
    previous = solvers.gradient(clustered(100, 10, 2, seed=1)).weights
    alpha, gamma = 0.5, 0.1
    result = solvers.gradient(X, previous=previous, alpha=alpha, gamma=gamma, beta=0, nu=5)
    w, a = result.weights, result.var_coefficients
    cost = np.minimum(alpha, gamma / np.maximum(previous, 1e-300))
    assert a.any()
    assert oracle.kkt_violation(w, cost_at(X, result) + cost) < 1e-3
    assert alpha * np.abs(w - a * previous).sum() + gamma * a.sum() == pytest.approx(cost @ w)


@pytest.mark.parametrize(("n_rows", "p"), [(1000, 30), (120, 200)])
def test_nu_is_estimated_also_with_more_nodes_than_rows(n_rows, p):
    found = [solvers.gradient(clustered(n_rows, p, nu=nu)).nu for nu in (3, 8, np.inf)]
    assert found[:2] == pytest.approx([3, 8], rel=0.3)
    assert found[2] > 30


@pytest.mark.parametrize("max_iter", [1, 2, 7, 15, 150])
def test_tol_zero_runs_all_iterations_and_any_stop_is_valid(max_iter):
    result = solvers.gradient(clustered(), n_clusters=3, tol=0, max_iter=max_iter, history=True)
    assert (result.report.n_iter, result.report.status) == (max_iter, "max_iter")
    assert oracle.n_components(result.weights) == 3
    assert_allclose(squareform(result.weights).sum(axis=1), 1, atol=1e-10)
    assert result.report.history[-1] == result.report.objective


@given(seed=st.integers(0, 999), p=st.integers(2, 16), data=st.data())
def test_uneven_degrees_are_met_whenever_a_graph_has_them(seed, p, data):
    k = data.draw(st.integers(1, max(p // 4, 1)))
    rng = np.random.default_rng(seed)
    block = np.arange(p) % k
    degrees = squareform(rng.random(p * (p - 1) // 2)).dot(np.eye(k)[block])[np.arange(p), block]
    result = solvers.gradient(clustered(30, p, seed=seed), n_clusters=k, degree=degrees)
    assert_allclose(squareform(result.weights).sum(axis=1), degrees, rtol=1e-9)
    assert oracle.n_components(result.weights) == k


def test_the_history_is_of_one_objective():
    history = solvers.gradient(clustered(nu=np.inf), beta=0, history=True).report.history
    assert len(history) > 2
    assert np.diff(history).max() < 1e-4  # the degrees are made exact only at the end


def test_degrees_that_only_a_star_has():
    result = solvers.gradient(clustered(30, 4), degree=[3, 1, 1, 1])
    assert_allclose(result.weights, [1, 1, 1, 0, 0, 0], atol=1e-9)


@pytest.mark.parametrize("scale", [10, 30, 100])
@pytest.mark.parametrize("p", [4, 15, 60])
def test_large_costs_do_not_leave_the_graph_hanging_by_a_thread(scale, p):
    result = solvers.gradient(scale**0.5 * clustered(20, p, 2, strength=0.95), nu=np.inf)
    assert result.report.converged
    assert oracle.n_components(result.weights) == 1
    assert result.report.degree_residual < 1e-10


@pytest.mark.parametrize("k", [1, 8])
def test_a_large_graph_with_strong_clusters(k):
    result = solvers.gradient(clustered(150, 400, 8, strength=0.85), n_clusters=k)
    assert result.report.converged
    assert result.report.n_iter < 200
    assert metrics.accuracy(np.arange(400) % k, result.labels) == 1


@pytest.mark.parametrize("solve", [solvers.gradient, solvers.admm])
def test_missing_values_take_their_conditional_mean(solve):
    Y = with_gaps(clustered(40, 9), 0.2)
    result = solve(Y, max_iter=50)
    L = oracle.laplacian(result.weights)
    for y, x in zip(Y, result.signal, strict=True):
        m = np.isnan(y)
        assert_array_equal(x[~m], y[~m])
        assert_allclose(x[m], -np.linalg.solve(L[m][:, m], L[m][:, ~m] @ y[~m]), atol=1e-8)


@pytest.mark.parametrize("nu", [4, np.inf])
@pytest.mark.parametrize("missing", [0, 0.2])
def test_the_denoised_signal_is_stationary(nu, missing):
    Y = with_gaps(clustered(40, 9), missing)
    result = solvers.gradient(Y, nu=nu, noise_std=0.4)
    X = result.signal
    pull = oracle.row_weights(X, result.weights, nu)[:, None] * X @ oracle.laplacian(result.weights)
    assert_allclose(np.nan_to_num(Y - X) / 0.4**2, pull, atol=1e-5)


@pytest.mark.parametrize("solve", [solvers.gradient, solvers.admm])
def test_input_is_checked_and_left_alone(solve):
    X, previous = clustered(20, 4), np.full(6, 0.2)
    solve(X, previous=previous, max_iter=5)
    assert_array_equal(X, clustered(20, 4))
    assert_array_equal(previous, 0.2)
    for bad in (previous[1:], -previous):
        with pytest.raises(ValueError, match="previous must"):
            solve(X, previous=bad)
    X[:, 2] = np.nan
    with pytest.raises(ValueError, match="Column 2"):
        solve(X)


def test_lowest_eigenpairs_of_graphs_with_repeated_eigenvalues():
    rng = np.random.default_rng(0)
    for _ in range(400):
        p = rng.choice([2, 3, 10, 40])
        w = rng.random(p * (p - 1) // 2) ** rng.choice([0, 1, 10])
        L = oracle.laplacian(w * (rng.random(len(w)) < rng.choice([0, 1, 3, 50]) / p))
        values, V = lowest_eigenpairs(L, count := rng.integers(1, p + 1))
        assert_allclose(values, np.linalg.eigvalsh(L)[:count], atol=1e-10)
        assert_allclose(L @ V, V * values, atol=1e-10)
        assert_allclose(V.T @ V, np.eye(count), atol=1e-10)
