"""The greedy choice of edges, on either kind of factor."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import squareform

from benchmarks.suite.workloads import market_like, planar_field
from tests import oracle
from tests.helpers import assert_same_frames, assert_valid, clustered, with_gaps
from tvgl import TimeVaryingGraph, _policy, solvers
from tvgl.solvers import _duration

pytestmark = pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
ROUTES = {
    "dense": {"SPARSE_FROM": np.inf},
    "sparse": {"SPARSE_FROM": 2},
    "probed": {"SPARSE_FROM": 2, "PROBING_FROM": 2, "DISSECTION_FROM": 2},
}
DEGREES = {"even": 1.0, "uneven": np.linspace(0.5, 1.5, 150)}
TABLES = {"market": market_like(150, 400), "field": planar_field(150, 400, noise=0.5)}


def force(route, patch):
    for name, value in ROUTES[route].items():
        patch.setattr(_policy, name, value)


@pytest.fixture(params=ROUTES)
def greedy(request, monkeypatch):
    force(request.param, monkeypatch)


# What release 0.3 reached by pruning an exact solve: the objective, and a stream's score by gaps.
EXACT = {"market": {"even": 426.5, "uneven": 432.55}, "field": {"even": 283.15, "uneven": 289.12}}
EXACT_SCORES = {0: -249.37, 0.15: -214.54}


@pytest.mark.parametrize("degree", DEGREES)
@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("route", ROUTES)
def test_it_is_optimal_on_its_edges_and_as_good_as_the_exact_way(route, table, degree, monkeypatch):
    X = TABLES[table][:200] / TABLES[table].std(axis=0)
    force(route, monkeypatch)
    result = solvers.gradient(X, nu=5, alpha=0, degree=DEGREES[degree])
    w = result.weights
    assert result.report.converged
    assert result.report.route == route.replace("probed", "sparse")
    assert_allclose(squareform(w).sum(axis=1), DEGREES[degree])
    cost = oracle.laplacian_adjoint(oracle.weighted_scatter(X, w, 5))
    assert oracle.kkt_violation(w, cost, w > 0, False) < 1e-3
    priced = oracle.objective(X, w, 5) + 2 / 200 * np.count_nonzero(w)
    assert result.report.objective == pytest.approx(priced)
    assert priced < EXACT[table][degree] + 2 / 200 * 150 / 2  # half an edge per node


@pytest.mark.parametrize("gaps", [0, 0.15])
@pytest.mark.parametrize("rows_from", [2, 1500], ids=["past rows", "past sums"])
@pytest.mark.parametrize("route", ROUTES)
def test_a_stream_predicts_as_well_as_the_exact_way(route, rows_from, gaps, monkeypatch):
    monkeypatch.setattr(_policy, "ROWS_FROM", rows_from)
    X, model = with_gaps(TABLES["market"], gaps), TimeVaryingGraph(2, frame_length=100)
    force(route, monkeypatch)
    for frame in model.fit(X[:300]).frames_:
        assert_valid(frame, 2)
    assert model.score(X[300:]) > EXACT_SCORES[gaps] - 5e-3 * 150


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
