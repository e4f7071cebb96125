"""The greedy choice of edges that wide tables get, forced onto narrow ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import squareform

from benchmarks.suite.workloads import market_like, planar_field
from tests import oracle
from tests.helpers import assert_same_frames, assert_valid, clustered, with_gaps
from tvgl import TimeVaryingGraph, solvers
from tvgl._correlations import _row_moments
from tvgl.solvers import _duration, _problem, _sampled_scan, _sparse_component

pytestmark = pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
ROUTES = {
    "dense": {"_GREEDY_SPARSE_FROM": np.inf},
    "sparse": {"_GREEDY_SPARSE_FROM": 2},
    "sampled": {"_GREEDY_SPARSE_FROM": 2, "_SAMPLED_FROM": 2},
}
TABLES = {"market": market_like(150, 400), "field": planar_field(150, 400, noise=0.5)}


def force(route, patch):
    patch.setattr(_problem, "GREEDY_FROM", 2)
    for name, value in ROUTES[route].items():
        patch.setattr(_sparse_component, name, value)


@pytest.fixture(params=ROUTES)
def greedy(request, monkeypatch):
    force(request.param, monkeypatch)


@pytest.mark.parametrize("degree", [1.0, np.linspace(0.5, 1.5, 150)], ids=["even", "uneven"])
@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("route", ROUTES)
def test_it_is_optimal_on_its_edges_and_as_good_as_the_exact_way(route, table, degree, monkeypatch):
    X = TABLES[table][:200] / TABLES[table].std(axis=0)
    exact = solvers.gradient(X, nu=5, alpha=0, degree=degree)
    force(route, monkeypatch)
    result = solvers.gradient(X, nu=5, alpha=0, degree=degree)
    w = result.weights
    assert result.report.converged
    assert_allclose(squareform(w).sum(axis=1), degree)
    cost = oracle.laplacian_adjoint(oracle.weighted_scatter(X, w, 5))
    assert oracle.kkt_violation(w, cost, w > 0, False) < 1e-3
    priced = oracle.objective(X, w, 5) + 2 / 200 * np.count_nonzero(w)
    assert result.report.objective == pytest.approx(priced)
    assert priced < exact.report.objective + 2 / 200 * 150 / 2  # half an edge per node


@pytest.mark.parametrize("gaps", [0, 0.15])
@pytest.mark.parametrize("rows_from", [2, 1500], ids=["past rows", "past sums"])
@pytest.mark.parametrize("route", ROUTES)
def test_a_stream_predicts_as_well_as_the_exact_way(route, rows_from, gaps, monkeypatch):
    monkeypatch.setattr(_row_moments, "LARGE_FROM", rows_from)
    X, model = with_gaps(TABLES["market"], gaps), TimeVaryingGraph(2, frame_length=100)
    exact = model.fit(X[:300]).score(X[300:])
    force(route, monkeypatch)
    for frame in model.fit(X[:300]).frames_:
        assert_valid(frame, 2)
    assert model.score(X[300:]) > exact - 5e-3 * 150


@pytest.mark.usefixtures("greedy")
def test_chunks_and_the_order_of_the_columns_do_not_matter():
    X, order = TABLES["field"][:115], np.random.default_rng(0).permutation(150)
    whole, fed = (TimeVaryingGraph(frame_length=100, step=5) for _ in range(2))
    assert_same_frames(fed.partial_fit(X[:107]).partial_fit(X[107:]).frames_, whole.fit(X).frames_)
    shuffled = whole.fit(X[:, order]).frames_[-1].adjacency.toarray()
    assert_allclose(shuffled, fed.frames_[-1].adjacency.toarray()[order][:, order], atol=1e-3)


@pytest.mark.usefixtures("greedy")
@pytest.mark.parametrize("max_iter", [1, 2, 7, 15])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_any_budget_gives_a_valid_graph(max_iter):
    (frame,) = TimeVaryingGraph(3, max_iter=max_iter).fit(TABLES["market"][:200]).frames_
    assert_valid(frame, 3)
    assert frame.report.n_iter <= max_iter


@pytest.mark.usefixtures("greedy")
@pytest.mark.parametrize("kind", ["copies", "pairs", "few rows", "flags"])
def test_awkward_tables_converge(kind):
    X = clustered(100, 40)
    X, k = {
        "copies": (X[:, np.arange(40) // 4], 2),
        "pairs": (X, 20),
        "few rows": (X[:3], 1),
        "flags": ((X > 1).astype(float), 3),
    }[kind]
    (frame,) = TimeVaryingGraph(k).fit(X).frames_
    assert_valid(frame, k)
    assert frame.report.converged


def test_samples_differ_by_the_effective_resistances(monkeypatch):
    force("sampled", monkeypatch)
    monkeypatch.setattr(_sampled_scan, "_SAMPLES", 4000)
    drawn, draw = [], _sampled_scan._samples

    def recorded(descent, graph, order):
        drawn.append((graph.dense(), draw(descent, graph, order)))
        return drawn[-1][1]

    monkeypatch.setattr(_sampled_scan, "_samples", recorded)
    solvers.gradient(clustered(100, 30))
    weights, samples = drawn[0]
    resistances = oracle.laplacian_adjoint(np.linalg.pinv(oracle.laplacian(weights), rcond=1e-10))
    assert_allclose(oracle.laplacian_adjoint(samples @ samples.T / 4000), resistances, rtol=0.12)


@pytest.mark.parametrize(
    ("speed", "parameters", "advice"),
    [
        ("_SEARCHED", {}, "-k auto"),
        ("_HANDLED", {"n_clusters": 3}, "Fewer columns"),
        ("_SOLVED", {"beta": 0}, "12 nodes.*More clusters.*beta"),
        ("_SOLVED", {"solver": "admm", "max_iter": 1, "tol": 1e9}, "default solver"),
    ],
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_slow_frame_says_what_would_be_quicker(speed, parameters, advice, monkeypatch, recwarn):
    model = TimeVaryingGraph(**parameters).fit(clustered())
    assert not any("minute" in str(warning.message) for warning in recwarn)
    monkeypatch.setattr(_duration, speed, 1.0)
    with pytest.warns(UserWarning, match=f"(?=.*minute).*{advice}"):
        model.fit(clustered())
