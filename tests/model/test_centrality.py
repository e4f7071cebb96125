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
from tests.helpers import clustered
from tvgl import DataWarning, TimeVaryingGraph
from tvgl._utils import pair_index
from tvgl.baselines import Kalofolias

SAVED = Path(__file__).parents[1] / "released" / "saved"


def conductances(frame, X=None):
    """The weights, times each end's slope on the mean of its neighbours in the first frame, X."""
    adjacency = frame.adjacency.toarray()
    if X is None:
        return adjacency
    Z = frame.signs * (X - X.mean(axis=0)) / X.std(axis=0)
    means = Z @ adjacency / adjacency.sum(axis=0)
    slopes = ((Z * means).sum(axis=0) / (means**2).sum(axis=0)).clip(0.1, 1)
    return adjacency * np.outer(slopes, slopes)


def by_pseudoinverse(frame, X=None):
    adjacency = conductances(frame, X) * (frame.labels[:, None] == frame.labels)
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
    frame = Kalofolias(1).fit(clustered()).frames_[0]
    graph = {"_edge_index": pairs, "_edge_weights": np.asarray(weights, float)}
    return replace(frame, nodes=pd.RangeIndex(len(labels)), labels=np.array(labels), **graph)


def test_it_is_the_information_centrality_of_networkx():
    networkx = pytest.importorskip("networkx")
    X = clustered(p=30)
    frame = TimeVaryingGraph(1).fit(X).frames_[0]
    graph = networkx.from_numpy_array(conductances(frame, X))
    found = networkx.information_centrality(graph, weight="weight")
    expected = np.array([found[node] for node in range(30)])
    assert_allclose(frame.centrality(), expected / expected.mean())


@pytest.mark.parametrize("options", [{}, {"degree": None}, {"signed": True}], ids=str)
def test_each_cluster_is_measured_by_itself(options):
    X = clustered(p=30)
    X[:, :5] *= -1 if "signed" in options else 1
    frame = TimeVaryingGraph(3, **options).fit(X).frames_[0]
    assert_allclose(frame.centrality(), by_pseudoinverse(frame, X))


def test_baselines_and_old_formats_go_by_the_weights():
    old = [tvgl.load(SAVED / f"version_{version}.npz").frames_[-1] for version in (1, 2)]
    for frame in [*old, Kalofolias(3).fit(clustered(p=30)).frames_[0]]:
        assert_allclose(frame.centrality(), by_pseudoinverse(frame), rtol=1e-6)


def test_a_saved_model_gives_the_same(tmp_path):
    model = TimeVaryingGraph(3, frame_length=60).fit(clustered())
    model.save(tmp_path / "model.npz")
    for frame, loaded in zip(model.frames_, tvgl.load(tmp_path / "model.npz").frames_, strict=True):
        assert_array_equal(loaded.centrality(), frame.centrality())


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


@pytest.mark.parametrize("degree", [1, None])
def test_the_hub_of_a_star_is_central(degree):
    X = np.random.default_rng(0).standard_normal((1000, 15))
    X[:, 1:] += 0.75 * X[:, :1]
    frames = TimeVaryingGraph(1, degree=degree).fit(X).frames_
    assert np.mean([frame.centrality() for frame in frames], axis=0).argmax() == 0


@pytest.mark.parametrize("seed", range(3))
def test_nodes_that_follow_their_cluster_are_central_whatever_its_size(seed):
    rng, labels = np.random.default_rng(seed), np.repeat([0, 1], [10, 50])
    is_close = np.arange(60) % 2 == 0
    X = rng.standard_normal((200, 2))[:, labels] * np.where(is_close, 1.5, 0.5)
    frame = TimeVaryingGraph(2).fit(X + rng.standard_normal(X.shape)).frames_[0]
    centrality = frame.centrality()
    for members in (frame.labels == 0, frame.labels == 1):
        assert centrality[members & is_close].min() > 1 > centrality[members & ~is_close].mean()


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
