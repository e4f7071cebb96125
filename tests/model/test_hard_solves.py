from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks import common
from tests.helpers import clustered
from tvgl import DataWarning, TimeVaryingGraph, solvers
from tvgl.metrics import adjusted_rand_index
from tvgl.solvers import _component


@pytest.mark.parametrize("decimals", [5, 8, 15])
@pytest.mark.parametrize("stretch", [120, 185])
@pytest.mark.parametrize("degree", [1.0, None])
def test_an_interpolated_stretch_does_not_set_its_columns_scale(decimals, stretch, degree):
    levels = 60 + clustered(401).cumsum(axis=0)
    levels[:stretch, :8] = np.linspace(levels[0, :8], levels[stretch, :8], stretch + 1)[:-1]
    model = TimeVaryingGraph(degree=degree).fit(np.diff(levels.round(decimals), axis=0))
    assert model.frames_[0].scale.min() > 0.05
    assert max(frame.report.n_iter for frame in model.frames_) < 200


def test_a_repeated_code_far_outside_does_not_set_it_either():
    X = clustered(200)
    X[::15, 0] = -999_999
    assert TimeVaryingGraph().fit(X).frames_[0].scale[0] < 3


def test_free_degrees_on_real_traffic(shared):
    frames = TimeVaryingGraph(degree=None).fit(common.series("traffic").diff()[1:601]).frames_
    assert max(len(frame.edges()) for frame in frames) < 1000


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_failed_frame_leaves_no_trace_in_the_next(monkeypatch):
    def failing(problem, start):
        result = solve(problem, start)
        report = replace(result.report, status=solvers.Status.STALLED, dual_residual=1e9)
        return replace(result, report=report, weights=np.roll(result.weights, 1))

    X, solve = clustered(400), solvers.SOLVERS["gradient"].solve
    model = TimeVaryingGraph(tol=1e-6)
    with monkeypatch.context() as patch:
        patch.setitem(
            solvers.SOLVERS, "gradient", solvers.SOLVERS["gradient"]._replace(solve=failing)
        )
        model.fit(X[:200])
    alone = TimeVaryingGraph(tol=1e-6).fit(X[200:]).frames_[0]
    assert_allclose(model.partial_fit(X[200:]).frames_[1].weights, alone.weights, atol=1e-4)


@pytest.mark.parametrize("degree", [1.0, None])
@pytest.mark.parametrize("size", [1e-2, 1e-6])
def test_small_unscaled_values_get_their_clusters_and_a_warning_about_the_edges(size, degree):
    model = TimeVaryingGraph(3, standardize=None, degree=degree)
    with pytest.warns(DataWarning, match="far below 1"):
        assert adjusted_rand_index(np.arange(12) % 3, model.fit(size * clustered()).labels_) == 1
    assert model.fit(clustered()).frames_[0].report.notes == ()


def test_degrees_that_the_last_projection_misses_show_in_the_status(monkeypatch):
    def miss(component):
        component.descent.weights[:] *= 1 + 1e-6
        return component

    monkeypatch.setattr(_component.Component, "meet_degrees", miss)
    report = solvers.gradient(clustered()).report
    assert (report.status, report.converged) == ("stalled", False)
