import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.findings.confidence import agrees
from benchmarks.findings.planted import planted
from tests.helpers import clustered, with_gaps
from tvgl import TimeVaryingGraph, baselines, datasets
from tvgl._correlations import Moments, RowMoments
from tvgl._model import graph_change, noise_change


def edge_confidence(frame):
    return frame.edges(confidence=True).confidence.to_numpy()


@pytest.mark.parametrize("sizes", [[15, 15, 15], [30, 12, 5]])
def test_members_are_sure_and_loners_are_not(sizes):
    truth = np.repeat(range(-1, 3), [8, *sizes])
    fits = [TimeVaryingGraph(3).fit(planted(truth, 600, seed)) for seed in range(50, 55)]
    sure = np.array([model.frames_[-1].label_confidence >= 0.9 for model in fits])
    assert sure[:, :8].mean() < 0.1
    assert sure[:, 8:].mean() > 0.95


def test_label_confidence_is_about_the_share_that_is_right():
    said, was, truth = [], [], np.arange(80) % 4
    for seed in range(50, 60):
        rng = np.random.default_rng([seed, 1])
        X = planted(truth, 200, seed) + rng.uniform(0, 9, 80) * rng.standard_normal((200, 80))
        frame = TimeVaryingGraph(4).fit(X).frames_[0]
        said += list(frame.label_confidence)
        was += list(agrees(frame.labels, truth))
    said, was = np.array(said), np.array(was)
    assert was[said >= 0.9].mean() > 0.95
    assert 0.6 < was[(said > 0.5) & (said < 0.9)].mean() < 0.95
    assert was[said < 0.5].mean() < 0.7


@pytest.mark.parametrize("missing", [0, 0.1])
def test_sure_edges_are_true(missing):
    data = datasets.make_graph_signals(60, sampling_rate=1 - missing, random_state=50)
    frame = TimeVaryingGraph().fit(data.X).frames_[-1]
    true = data.weights[-1][frame.weights > 0][edge_confidence(frame) >= 0.9] > 0
    assert true.mean() > 0.95
    assert true.sum() > 0.4 * np.count_nonzero(data.weights[-1])


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
@pytest.mark.parametrize("common", [0, 1])
@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize("memory", [0, 0.9])
def test_no_edge_is_sure_between_nodes_with_nothing_special_in_common(common, missing, memory):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((600, 80)) + common * rng.standard_normal((600, 1))
    for row in range(1, 600):
        X[row] += memory * X[row - 1]
    table = TimeVaryingGraph().fit(with_gaps(X, missing)).edge_table(confidence=True)
    assert (table.confidence >= 0.9).mean() < (0.05 if common else 0.01)


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
def test_tables_gain_a_last_column_and_absent_nodes_have_no_confidence():
    X = clustered(240)
    X[120:, 4] = np.nan
    model = TimeVaryingGraph(3, frame_length=120).fit(X)
    assert np.flatnonzero(np.isnan(model.frames_[1].label_confidence)).tolist() == [4]
    for table in (model.edge_table, model.label_table):
        assert list(table(confidence=True)) == [*table(), "confidence"]
        assert table(confidence=True).confidence.dropna().between(0, 1).all()
    assert_array_equal(TimeVaryingGraph().fit(X[:120]).frames_[0].label_confidence, 1)
    assert np.isnan(edge_confidence(baselines.CLR(3).fit(X[:120]).frames_[0])).all()


@pytest.mark.parametrize("parameters", [{}, {"memory": 0}, {"step": 40}, {"beta": 0}])
def test_the_noise_level_is_the_change_of_data_that_do_not_change(parameters):
    model = TimeVaryingGraph(3, **parameters).fit(planted(np.arange(45) % 3, 800, 0))
    found, level = (f(model.frames_)[1:] for f in (graph_change, lambda x: noise_change(model, x)))
    assert_allclose(found.mean(), level.mean(), rtol=0.3)


def test_pure_noise_stays_near_its_noise_level_however_long_the_memory():
    model = TimeVaryingGraph().fit(np.random.default_rng(0).standard_t(4, (1200, 50)))
    assert_allclose(graph_change(model.frames_), noise_change(model, model.frames_), rtol=0.25)


def test_a_real_change_stands_above_the_noise_level():
    truth = np.repeat([np.arange(45) % 3, np.arange(45) // 15], [600, 400], axis=0)
    model = TimeVaryingGraph(3).fit(planted(truth, 1000, 0))
    assert graph_change(model.frames_)[3] > 2 * noise_change(model, model.frames_)[3]


@pytest.mark.parametrize("p", [30, 2100], ids=["one block of nodes", "several"])
@pytest.mark.parametrize("kind", [Moments, RowMoments])
def test_sums_inside_and_outside_the_clusters_are_those_of_the_matrix(kind, p):
    X, labels = planted(np.arange(p) % 3, 40, 0), np.arange(p) % 3
    unit = X / np.linalg.norm(X, axis=0)
    matrix, together = unit.T @ unit, labels[:, None] == labels
    found = kind.of(X, 1.0).correlations().raw.inside_and_outside(labels)
    expected = [(matrix * mask).sum(axis=1) for mask in (together, ~together)]
    np.testing.assert_allclose(found, expected, atol=1e-5 * p)
