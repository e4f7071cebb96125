import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import squareform

import tvgl
from tests.helpers import clustered, sensors
from tvgl import DataWarning, TimeVaryingGraph
from tvgl._utils import pair_index
from tvgl.baselines import Kalofolias

SAVED = Path(__file__).parents[1] / "released" / "saved"


def by_pseudoinverse(frame):
    adjacency = frame.adjacency.toarray() * (frame.labels[:, None] == frame.labels)
    count, parts = connected_components(adjacency > 0)
    expected = np.where(frame.labels < 0, np.nan, 0)
    for members in (parts == part for part in range(count) if sum(parts == part) > 1):
        block = adjacency[np.ix_(members, members)]
        inverse = np.linalg.pinv(np.diag(block.sum(axis=1)) - block, 1e-12)
        resistances = inverse.diagonal() + inverse.diagonal()[:, None] - 2 * inverse
        closeness = 1 / resistances.sum(axis=1)
        expected[members] = closeness / closeness.mean()
    return expected


def frame_of(pairs, weights, labels):
    frame = TimeVaryingGraph(1).fit(clustered()).frames_[0]
    graph = {"_edge_index": pairs, "_edge_weights": np.asarray(weights, float)}
    return replace(frame, nodes=pd.RangeIndex(len(labels)), labels=np.array(labels), **graph)


def test_it_is_the_information_centrality_of_networkx():
    networkx = pytest.importorskip("networkx")
    frame = TimeVaryingGraph(1).fit(clustered(p=30)).frames_[0]
    found = networkx.information_centrality(frame.to_networkx(), weight="weight")
    expected = np.array([found[node] for node in frame.nodes])
    assert_allclose(frame.centrality(), expected / expected.mean())
    assert np.ptp(frame.centrality()) > 0.1


@pytest.mark.parametrize(
    ("model", "X"),
    [
        (TimeVaryingGraph(3), clustered(p=30)),
        (TimeVaryingGraph(3, degree=None), clustered(p=30)),
        (TimeVaryingGraph(3, signed=True, prewhiten="auto"), sensors(200)),
        (Kalofolias(3), clustered(p=30)),
    ],
    ids=["fixed degrees", "free degrees", "signed", "baseline"],
)
def test_each_cluster_is_measured_by_itself(model, X):
    frame = model.fit(X).frames_[0]
    assert_allclose(frame.centrality(), by_pseudoinverse(frame), rtol=1e-6)


@pytest.mark.parametrize("path", sorted(SAVED.glob("version_*.npz")), ids=lambda path: path.stem)
def test_frames_of_every_save_format(path):
    for frame in tvgl.load(path).frames_:
        assert_allclose(frame.centrality(), by_pseudoinverse(frame))


def test_nodes_that_sit_out_have_none():
    X = clustered(120)
    X[:60, 4] = X[60:] = np.nan
    with pytest.warns(DataWarning, match="sat out"):
        first, empty = TimeVaryingGraph(3, frame_length=60).fit(X).frames_
    assert_array_equal(np.isnan(first.centrality()), np.arange(12) == 4)
    assert np.isnan(empty.centrality()).all()


@pytest.mark.parametrize("unit", [1e-200, 1.0, 1e200])
def test_lone_nodes_negligible_edges_and_any_units(unit):
    adjacency = np.zeros((7, 7))
    adjacency[[0, 1, 2, 3, 4], [1, 2, 3, 4, 5]] = unit, unit, unit, 1e-20 * unit, 1e-50 * unit
    weights = squareform(adjacency + adjacency.T)
    frame = frame_of(weights.nonzero()[0], weights[weights > 0], [0, 0, 0, 0, 0, 1, 2])
    # On a path of four, the resistances sum to 6 at an end and to 4 in the middle.
    assert_allclose(frame.centrality(), [0.8, 1.2, 1.2, 0.8, 0, 0, 0])


def test_the_middle_of_a_chain_is_central_although_all_degrees_are_one():
    X = np.random.default_rng(0).standard_normal((2000, 15))
    for node in range(1, 15):
        X[:, node] = 0.8 * X[:, node - 1] + 0.6 * X[:, node]
    # One frame's noise can close the chain into a ring, which has no middle.
    mean = np.mean([frame.centrality() for frame in TimeVaryingGraph(1).fit(X).frames_], axis=0)
    assert mean[5:10].min() > mean[[0, 1, -2, -1]].max()


@pytest.mark.parametrize("seed", range(3))
def test_free_degrees_show_the_hub(seed):
    X = np.random.default_rng(seed).standard_normal((200, 15))
    X[:, 1:] += 0.75 * X[:, :1]
    assert TimeVaryingGraph(1, degree=None).fit(X).frames_[0].centrality().argmax() == 0


def test_a_large_component_needs_no_dense_matrix():
    p = 20_000
    nodes = np.arange(p)
    frame = frame_of(pair_index(nodes[:-1], nodes[1:], p), np.ones(p - 1), np.zeros(p, np.intp))
    tracemalloc.start()
    found = frame.centrality()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    closeness = 2 / (nodes * (nodes + 1) + nodes[::-1] * (nodes[::-1] + 1))
    assert_allclose(found, closeness / closeness.mean(), rtol=1e-6)
    assert peak < p * p / 10
