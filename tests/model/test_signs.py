import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tvgl
from tests.helpers import assert_same_frames, assert_valid, clustered, dated, with_gaps
from tvgl import DataWarning, TimeVaryingGraph, _policy
from tvgl.metrics import adjusted_rand_index

pytestmark = pytest.mark.filterwarnings("error:.*signed=True")
FLIPS = np.where(np.arange(12) < 3, -1, 1)  # one node of each cluster
X = clustered(300, strength=0.8)


def signed(n_clusters=3, **parameters):
    return TimeVaryingGraph(n_clusters, frame_length=60, signed=True, **parameters)


@pytest.mark.parametrize("share", [0, 0.1])
@pytest.mark.parametrize("parameters", [{}, {"step": 15}, {"prewhiten": 1}, {"n_clusters": "auto"}])
def test_negating_columns_changes_only_their_signs(parameters, share):
    rows = with_gaps(X, share)
    plain, negated = (signed(**parameters).fit(rows * flips) for flips in (1, FLIPS))
    for frame, other in zip(negated.frames_, plain.frames_, strict=True):
        assert_valid(frame, 3)
        assert_array_equal(frame.signs, FLIPS)
        assert_allclose(frame.weights, other.weights, atol=1e-6)
    assert negated.score(rows * FLIPS) == pytest.approx(plain.score(rows))
    assert_allclose(negated.transform(rows * FLIPS) * FLIPS, plain.transform(rows), atol=1e-5)


def test_positive_series_get_the_unsigned_graph():
    assert_same_frames(signed().fit(X).frames_, signed().set_params(signed=False).fit(X).frames_)


def test_edges_carry_a_sign_only_when_signed():
    model = signed().fit(dated(X * FLIPS))
    edges, graph = model.edge_table(confidence=True), model.frames_[-1].to_networkx()
    correlations = dated(X * FLIPS).corr().stack()
    assert list(edges.columns[-3:]) == ["weight", "sign", "confidence"]
    assert_array_equal(
        edges.sign, np.sign(correlations[zip(edges.source, edges.target, strict=True)])
    )
    assert [sign for _, sign in graph.nodes(data="sign")] == list(FLIPS)
    assert all(sign * correlations[a, b] > 0 for a, b, sign in graph.edges(data="sign"))
    assert "sign" not in TimeVaryingGraph(3).fit(X).edge_table()


def test_a_node_that_turns_changes_its_sign_once():
    rows = clustered(600, strength=0.8)
    rows[300:, 4] *= -1
    signs = np.array([frame.signs for frame in signed().fit(rows).frames_])
    assert_array_equal(signs[:, 4], np.repeat([1, -1], 5))
    assert (np.delete(signs, 4, axis=1) == 1).all()


def test_chunks_saving_and_new_columns(tmp_path):
    table = dated(X * FLIPS)
    signed().fit(table[:100]).save(tmp_path / "model.npz")
    model = tvgl.load(tmp_path / "model.npz").partial_fit(table[100:])
    assert_same_frames(model.frames_, signed().fit(table).frames_)
    table = table.iloc[:, ::-1]
    grown = signed().fit(table.iloc[:120, :11]).partial_fit(table[120:], columns="union")
    assert_array_equal(grown.frames_[-1].signs, FLIPS[::-1])


@pytest.mark.parametrize("p", [60, 1500])
def test_many_nodes(p, monkeypatch):
    monkeypatch.setattr(_policy, "ROWS_FROM", 2)
    flips = np.random.default_rng(0).choice([1, -1], p, p=[0.7, 0.3])
    model = TimeVaryingGraph(p // 30, frame_length=100, signed=True)
    model.fit(clustered(200, p, p // 30) * flips)
    assert adjusted_rand_index(np.arange(p) % (p // 30), model.labels_) == 1
    edges = model.edge_table()
    assert_array_equal(edges.sign, flips[edges.source] * flips[edges.target])


@pytest.mark.parametrize("slow", [False, True])
def test_an_unsigned_fit_names_the_opposed_nodes_and_the_option(slow):
    table = dated(X)
    table["up"] = np.random.default_rng(1).normal(size=len(X))
    table["up"] = table.up.ewm(alpha=0.2).mean() if slow else table.up
    table["down"] = 0.01 * table.n0 - table.up
    with pytest.warns(DataWarning) as caught:
        TimeVaryingGraph(3).fit(table)
    assert any("up, down" in str(w.message) and "signed=True" in str(w.message) for w in caught)


@pytest.mark.parametrize("n_rows", [20, 200])
@pytest.mark.parametrize("memory", [1, 0.3])
@pytest.mark.filterwarnings("ignore:(?!.*signed=True):tvgl.DataWarning")
def test_independent_series_are_not_called_opposed(n_rows, memory):
    for seed in range(5):
        noise = pd.DataFrame(np.random.default_rng(seed).standard_t(4, (n_rows + 20, 30)))
        model = TimeVaryingGraph().fit(noise.ewm(alpha=memory).mean()[20:])
        assert not len(model.frames_[-1]._opposed)
