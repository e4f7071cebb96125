"""The route for one large component, forced onto small ones."""

import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage
from scipy.spatial.distance import cdist, squareform

from tests import oracle
from tests.helpers import assert_same_frames, assert_valid, clustered, with_gaps
from tvgl import TimeVaryingGraph, _policy, solvers
from tvgl.solvers import _component, _factors, _problem, _search, factor_for


def field(n_rows, p, seed=0):
    """Student-t rows of a field at random points of a square."""
    rng = np.random.default_rng(seed)
    points = rng.random((p, 2))
    root = np.linalg.cholesky(np.exp(-2 * cdist(points, points)))
    return rng.standard_normal((n_rows, p)) @ root.T * np.sqrt(5 / rng.chisquare(5, (n_rows, 1)))


def force_sparse(patch):
    patch.setattr(_policy, "SPARSE_FROM", 2)
    patch.setattr(_policy, "UNPRUNED_SPARSE_FROM", 2)
    patch.setattr(_component, "_DENSE_SHARE", np.inf)


@pytest.fixture
def sparse(monkeypatch):
    force_sparse(monkeypatch)


def violation(X, result, alpha, free=False, allowed=None):
    w = result.weights
    cost = oracle.laplacian_adjoint(oracle.weighted_scatter(X, w, result.nu)) + alpha
    return oracle.kkt_violation(w, cost, allowed, free) * squareform(w).sum(axis=1).mean()


@pytest.mark.usefixtures("sparse")
@pytest.mark.parametrize(("tol", "nu"), [(1e-3, "auto"), (1e-3, np.inf), (1e-6, 3)])
@pytest.mark.parametrize("degree", [1.0, np.linspace(0.2, 1.8, 60), None])
@pytest.mark.parametrize(
    "X",
    [field(100, 60), clustered(15, 60), clustered(200, 60, strength=0)],
    ids=["field", "few rows", "noise"],
)
def test_it_is_optimal_over_all_pairs(X, degree, tol, nu):
    result = solvers.gradient(X, nu=nu, degree=degree, alpha=0.01, beta=0, tol=tol)
    assert result.report.converged
    assert result.report.route == "sparse"
    assert violation(X, result, 0.01, degree is None) < tol + 2e-7
    if degree is not None:
        assert_allclose(squareform(result.weights).sum(axis=1), degree, rtol=1e-10)


@pytest.mark.usefixtures("sparse")
@pytest.mark.parametrize("max_iter", [1, 5, 12, 20, 30, 45])
def test_an_early_stop_is_not_called_converged(max_iter):
    X = clustered(200, 60)
    result = solvers.gradient(X, nu=5, alpha=0, beta=0, max_iter=max_iter)
    assert not result.report.converged or violation(X, result, 0) < 1e-3
    assert_allclose(squareform(result.weights).sum(axis=1), 1)


@pytest.mark.parametrize("X", [field(200, 80), clustered(200, 80)], ids=["field", "clusters"])
def test_pruning_does_as_well_as_the_dense_solver(X, monkeypatch):
    dense = solvers.gradient(X, nu=5, alpha=0)
    force_sparse(monkeypatch)
    result = solvers.gradient(X, nu=5, alpha=0)
    w = result.weights
    assert violation(X, result, 0, allowed=w > 0) < 1e-3
    expected = oracle.objective(X, w, 5) + 2 / 200 * np.count_nonzero(w)
    assert result.report.objective == pytest.approx(expected)
    assert expected < dense.report.objective + 1e-3 * 80


@pytest.mark.filterwarnings("ignore:1 node.s. sat out")
@pytest.mark.parametrize(("gaps", "rows_from"), [(0, 2), (0.15, 2), (0.15, 1500)])
@pytest.mark.parametrize(
    "options",
    [{}, {"degree": None}, {"n_clusters": 2}, {"alpha": 0.5, "gamma": 0.02}],
    ids=str,
)
def test_frames_with_memory_agree_with_the_dense_solver(options, gaps, rows_from, monkeypatch):
    monkeypatch.setattr(_policy, "ROWS_FROM", rows_from)
    X = with_gaps(field(150, 40), gaps)
    X[50:100, 3] = np.nan
    options = {"frame_length": 50, "memory": 0.7, "nu": 5, "beta": 0, "tol": 1e-6} | options
    # The gain is fitted on a loose graph, which differs between the two.
    dense = TimeVaryingGraph(standardize=None, **options).fit(X)
    force_sparse(monkeypatch)
    model = TimeVaryingGraph(standardize=None, **options).fit(X)
    for frame, expected in zip(model.frames_, dense.frames_, strict=True):
        assert frame.report.converged
        assert_allclose(frame.weights, expected.weights, atol=1e-4 * expected.weights.max())
        assert frame.report.objective == pytest.approx(expected.report.objective, abs=1e-3)
    assert model.score(X[-20:]) == pytest.approx(dense.score(X[-20:]), abs=1e-2)


@pytest.mark.usefixtures("sparse")
def test_a_warm_start_saves_steps():
    X = field(201, 150)
    first = solvers.gradient(X[:-1], nu=5, beta=0)
    cold = solvers.gradient(X[1:], nu=5, beta=0)
    warm = solvers.gradient(X[1:], nu=5, beta=0, previous=first.weights)
    assert warm.report.n_iter < cold.report.n_iter


@pytest.mark.usefixtures("sparse")
@pytest.mark.parametrize("p", [2, 3, 4, 9, 30])
@pytest.mark.parametrize("degree", [1.0, None])
def test_tiny_and_duplicated_columns(p, degree):
    X = field(60, p)
    X[:, p // 2 + 1 :] = X[:, :1]
    frame = TimeVaryingGraph(degree=degree).fit(X).frames_[0]
    assert frame.report.converged
    assert oracle.n_components(frame.weights) == 1


@pytest.mark.usefixtures("sparse")
def test_the_order_of_the_columns_does_not_matter():
    X, order = field(100, 70), np.random.default_rng(0).permutation(70)
    expected = squareform(solvers.gradient(X).weights)[np.ix_(order, order)]
    assert_allclose(squareform(solvers.gradient(X[:, order]).weights), expected, atol=1e-3)


@pytest.mark.usefixtures("sparse")
@pytest.mark.parametrize("options", [{}, {"beta": 0}, {"degree": None}], ids=str)
def test_components_survive_pickling_between_all_calls(options, monkeypatch):
    def through_pickles(function, items):
        return [pickle.loads(pickle.dumps(part)) for part in map(function, items)]

    X = with_gaps(clustered(100, 60, 2), 0.1)
    expected = TimeVaryingGraph(2, **options).fit(X).frames_
    monkeypatch.setattr(_search, "distribute", through_pickles)
    assert_same_frames(TimeVaryingGraph(2, **options).fit(X).frames_, expected)


@pytest.mark.parametrize(("share", "route"), [(0, "dense"), (0.3, "dense"), (9, "sparse")])
def test_the_dense_factor_takes_over_when_the_sparse_one_fills(share, route, monkeypatch):
    force_sparse(monkeypatch)
    monkeypatch.setattr(_component, "_DENSE_SHARE", share)
    X = clustered(200, 400)
    result = solvers.gradient(X, nu=5, alpha=0, beta=0)
    assert (result.report.route, result.report.converged) == (route, True)
    cost = oracle.laplacian_adjoint(oracle.weighted_scatter(X, w := result.weights, 5))
    gradient = squareform(cost - oracle.laplacian_adjoint(np.linalg.inv(oracle.laplacian(w) + 1)))
    # The multipliers that fit the edges best must leave no pair that could gain.
    edges = squareform(w) > 0
    z = np.linalg.solve(edges + np.diag(edges.sum(axis=1)), -(gradient * edges).sum(axis=1))
    assert squareform(gradient + z + z[:, None], checks=False).min() > -2e-3


@pytest.mark.parametrize(("ram", "work"), [(3e6, np.inf), (1.5e7, 1e8)])
def test_noise_is_refused_where_a_field_fits(ram, work, monkeypatch):
    monkeypatch.setattr(_factors, "_MOST_WORK", work)
    monkeypatch.setattr(_problem, "ram_limit", lambda: ram)
    assert_valid(TimeVaryingGraph().fit(field(100, 800)).frames_[0], 1)
    with pytest.raises(MemoryError, match=r"component of 800 nodes.*Raise n_clusters"):
        TimeVaryingGraph().fit(clustered(100, 800, strength=0))


def test_a_fit_and_its_score_make_no_array_of_all_pairs(monkeypatch):
    p, X = 3600, np.random.default_rng(0).standard_normal((60, 60, 60))
    X = ndimage.gaussian_filter(X, (0, 3, 3)).reshape(60, p)
    tracemalloc.start()
    try:
        model = TimeVaryingGraph(frame_length=50).fit(X[:50])
        score = model.score(with_gaps(X[50:], 0.1))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert model.frames_[0].report.converged
    assert np.isfinite(score)
    assert peak < 8 * p * (p - 1) / 2 / 2


@pytest.mark.parametrize("has_metis", [True, False])
def test_either_order_keeps_a_grid_sparse(has_metis, monkeypatch):
    if has_metis:
        pytest.importorskip("pymetis")
    else:
        monkeypatch.setitem(sys.modules, "pymetis", None)
    n = 60 * 60
    grid = np.random.default_rng(0).permutation(n).reshape(60, 60)
    ends = np.sort([np.append(grid[1:], grid[:, 1:]), np.append(grid[:-1], grid[:, :-1])], axis=0)
    factor = factor_for(np.ascontiguousarray(ends.T, np.intc), n)
    assert factor.size < 60 * n  # what the order of the rows gives


@pytest.mark.skipif(sys.platform == "win32", reason="uses a POSIX timer")
def test_ctrl_c_stops_it():
    code = """
import signal, numpy, tvgl
model = tvgl.TimeVaryingGraph(tol=0, beta=0, max_iter=10**9)
X = numpy.random.default_rng(0).normal(size=(50, 2000)).cumsum(axis=1)
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 1)
try:
    model.fit(X)
except KeyboardInterrupt:
    print(hasattr(model, "frames_"))
"""
    assert subprocess.check_output([sys.executable, "-c", code], timeout=120).strip() == b"False"
