from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import pdist

from tvgl import TimeVaryingGraph
from tvgl.datasets import make_market
from tvgl.plot._positions import steady_positions, weight_history


def shuffled(frame, k, n_frames):
    rng = np.random.default_rng(0)
    return [replace(frame, labels=rng.integers(-1, k, len(frame.nodes))) for _ in range(n_frames)]


@pytest.mark.parametrize("k", [1, 3, 12])
def test_a_node_moves_exactly_when_it_changes_cluster(model, k):
    frames = shuffled(model.frames_[0], k, 30)
    layout, labels = steady_positions(frames), np.array([frame.labels for frame in frames])
    assert_array_equal(np.diff(layout.seating, axis=0) != 0, np.diff(labels, axis=0) != 0)
    assert_array_equal(layout.seat_clusters[layout.seating], labels)


@pytest.mark.parametrize("k", [1, 3, 12])
def test_nothing_overlaps_or_leaves_the_page(model, k):
    layout = steady_positions(shuffled(model.frames_[0], k, 30))
    assert min(pdist(layout.seats[seats]).min() for seats in layout.seating) > 0.8
    disc = layout.clusters.searchsorted(layout.seat_clusters)
    assert (np.linalg.norm(layout.seats - layout.centers[disc], axis=1) < layout.radii[disc]).all()
    first, second = np.triu_indices(len(layout.radii), 1)
    assert (pdist(layout.centers) > layout.radii[first] + layout.radii[second]).all()
    assert (layout.centers > layout.radii[:, None]).all()
    assert (layout.centers + layout.radii[:, None] < layout.size).all()


def test_a_connected_graph_shows_its_communities():
    market = make_market(120, 200, n_sectors=6, moving_share=0, random_state=0)
    order = np.random.default_rng(0).permutation(120)
    layout = steady_positions(TimeVaryingGraph().fit(market.returns.iloc[:, order]).frames_)
    distances = pdist(layout.seats[layout.seating[0]])
    same_sector = pdist(market.sectors.to_numpy()[0, order, None]) == 0
    assert distances[same_sector].mean() < 0.5 * distances[~same_sector].mean()


def test_the_layout_is_repeatable(gappy):
    assert_array_equal(
        steady_positions(gappy.frames_).seating, steady_positions(gappy.frames_).seating
    )


def test_an_empty_frame_alone_has_a_layout(gappy):
    layout = steady_positions([gappy.frames_[1]])
    assert layout.clusters.tolist() == [-1]
    assert sorted(layout.seating[0]) == list(range(24))


def test_weight_history_holds_every_edge(gappy):
    index, history = weight_history(gappy.frames_)
    weights = np.array([frame.weights for frame in gappy.frames_])
    assert_array_equal(index, np.flatnonzero(weights.any(axis=0)))
    assert_array_equal(history.toarray(), weights[:, index])
