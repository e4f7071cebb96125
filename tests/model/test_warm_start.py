"""Frames that are only a few rows newer than the last."""

from itertools import pairwise

import numpy as np
import pytest

import tvgl
from benchmarks.suite.workloads import market_like
from tests import oracle
from tests.helpers import assert_same_frames, assert_valid, clustered, with_gaps
from tests.solvers.test_sparse import force_sparse
from tvgl import TimeVaryingGraph, _policy
from tvgl._model import _stream, graph_change

X = clustered(70, 12, 3)


@pytest.mark.parametrize("route", ["dense", "sparse"])
@pytest.mark.parametrize("beta", [0, "auto"])
@pytest.mark.parametrize("degree", [1.0, None])
def test_each_frame_is_optimal_for_its_own_rows(degree, beta, route, monkeypatch):
    if route == "sparse":
        monkeypatch.setattr(_policy, "ROWS_FROM", 2)
        force_sparse(monkeypatch)
    options = {"nu": 4, "alpha": 0, "standardize": None, "degree": degree, "beta": beta}
    frames = TimeVaryingGraph(frame_length=50, step=1, memory=0.5, **options).fit(X[:58]).frames_
    past, n_past, discount = 0, 0, 0.5 ** (1 / 50)
    for frame in frames:
        rows, w = X[frame.start : frame.stop], frame.weights
        scatter = (past + 50 * oracle.weighted_scatter(rows, w, 4)) / (n_past + 50)
        cost, allowed = oracle.laplacian_adjoint(scatter), w > 0 if beta else None
        unit = frame.adjacency.sum() / 12
        assert oracle.kkt_violation(w, cost, allowed, degree is None) * unit < 1e-3
        past = discount * (past + oracle.weighted_scatter(rows[:1], w, 4))
        n_past = discount * (n_past + 1)


@pytest.mark.parametrize(
    ("length", "step", "memory", "route"),
    [
        (50, 4, 0.7, "incremental"),
        (50, 5, 0.7, "dense"),
        (55, 5, 0.7, "incremental"),
        (50, 1, 0, "dense"),
    ],
)
def test_a_frame_is_incremental_if_under_a_tenth_of_it_is_new(length, step, memory, route):
    frames = TimeVaryingGraph(3, frame_length=length, step=step, memory=memory).fit(X).frames_
    rounded = [f._edge_confidence.astype(np.float16) == f._edge_confidence for f in frames]
    assert np.concatenate(rounded).all() == (10 * step < length)
    assert [frame.report.route for frame in frames] == ["dense"] + [route] * (len(frames) - 1)
    for frame in frames:
        assert_valid(frame, 3)


@pytest.mark.parametrize(("k", "p", "length"), [(4, 40, 100), (1, 40, 100), (1, 300, 50)])
def test_no_row_of_the_review_period_moves_more_weight_than_the_others(k, p, length):
    rows, period = market_like(p, length + (30 if p < 100 else 10) * (length // 10)), length // 10
    frames = TimeVaryingGraph(k, frame_length=length, step=1).fit(rows).frames_
    by_phase = graph_change(frames)[1:].reshape(-1, period).mean(axis=0)
    assert by_phase.max() < 2 * by_phase.mean()


def test_new_edges_and_moves_show_between_the_reviews():
    frames = TimeVaryingGraph(4, frame_length=100, step=1).fit(market_like(40, 400)).frames_
    between = [(last, frame) for last, frame in pairwise(frames) if frame.stop % 10]
    assert any((last.labels != frame.labels).any() for last, frame in between)
    assert sum(frame.weights[last.weights == 0].any() for last, frame in between) > 20


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
@pytest.mark.parametrize("p", [30, 600])
def test_a_node_that_joins_an_incremental_frame_finds_its_partner_at_once(p):
    rows = clustered(329, p, 5, strength=0.3)
    rows[:, :4] = rows[:, 10:14]
    rows[:300, :4] = np.nan
    frame = TimeVaryingGraph(frame_length=300, step=29).fit(rows).frames_[-1]
    assert frame.report.route == "incremental"
    assert frame.adjacency[:4].argmax(axis=1).tolist() == [10, 11, 12, 13]


def test_incremental_frames_cost_little_of_the_objective(monkeypatch):
    model = TimeVaryingGraph(3, frame_length=100, step=1, nu=5, alpha=0, standardize="std")
    rows = clustered(140, 30, 3)
    kept = [frame.report.objective for frame in model.fit(rows).frames_]
    monkeypatch.setattr(_stream, "_REVIEWS_PER_FRAME_LENGTH", 100)
    anew = [frame.report.objective for frame in model.fit(rows).frames_]
    assert kept != anew
    assert np.mean(kept) < np.mean(anew) + 0.005 * 30


@pytest.mark.parametrize(("name", "value"), [("n_clusters", 2), ("degree", 3.0), ("nu", 9.0)])
def test_a_changed_parameter_holds_at_once(name, value):
    model = TimeVaryingGraph(3, frame_length=50, step=1).partial_fit(X[:51])
    frame = model.set_params(**{name: value}).partial_fit(X[51:52]).frames_[-1]
    assert_valid(frame, model.n_clusters, model.degree)
    assert model.nu in ("auto", frame.nu)


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
@pytest.mark.parametrize("k", [1, 3, "auto"])
def test_nodes_come_and_go_and_a_saved_model_goes_on(k, tmp_path):
    rows = with_gaps(X, 0.1)
    rows[:52, 0] = rows[8:, 1] = np.nan
    model = TimeVaryingGraph(k, frame_length=50, step=1)
    expected = model.fit(rows).frames_
    for frame in expected:
        assert_valid(frame, frame.report.n_components if k == "auto" else k)
    assert [frame.stop for frame in expected if (frame.labels >= 0).all()] == [54, 55, 56]
    model.fit(rows[:62]).save(tmp_path / "model.npz")
    assert_same_frames(tvgl.load(tmp_path / "model.npz").partial_fit(rows[62:]).frames_, expected)
