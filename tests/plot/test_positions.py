from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import pdist

from tvgl import TimeVaryingGraph
from tvgl.datasets import make_market
from tvgl.plot import steady_positions
from tvgl.plot._positions import weight_history


def shuffled(frame, k, n_frames):
    rng = np.random.default_rng(0)
    return [replace(frame, labels=rng.integers(-1, k, len(frame.nodes))) for _ in range(n_frames)]


def places(layout, aspect=1.5):
    """Each frame's points, on a page of height 1."""
    for number, seats in zip(layout.page_of_frame, layout.seating, strict=True):
        page = layout.pages[number]
        tiles = page.tiles[page.seat_tiles[seats]]
        yield (tiles[:, :2] + page.seats[seats] * tiles[:, 2:]) * [aspect, 1]


@pytest.mark.parametrize("k", [1, 3, 12])
def test_on_a_page_a_node_moves_exactly_when_it_changes_cluster(model, k):
    frames = shuffled(model.frames_[0], k, 120)
    layout, labels = steady_positions(frames, 1.5), np.array([frame.labels for frame in frames])
    same_page = np.diff(layout.page_of_frame) == 0
    moved, changed = np.diff(layout.seating, axis=0) != 0, np.diff(labels, axis=0) != 0
    assert len(layout.pages) <= 50
    assert_array_equal(moved[same_page], changed[same_page])
    for number, seats, row in zip(layout.page_of_frame, layout.seating, labels, strict=True):
        page = layout.pages[number]
        assert_array_equal(page.clusters[page.seat_tiles[seats]], row)


@pytest.mark.parametrize("aspect", [0.6, 1.7])
@pytest.mark.parametrize("k", [1, 3, 12])
def test_tiles_fill_the_page_and_nothing_overlaps(model, k, aspect):
    layout = steady_positions(shuffled(model.frames_[0], k, 10), aspect)
    assert min(pdist(points).min() for points in places(layout, aspect)) > 0.06
    probes = np.random.default_rng(0).random((500, 1, 2))
    for page in layout.pages:
        corners, sides = page.tiles[:, :2], page.tiles[:, 2:]
        covering = ((probes > corners) & (probes < corners + sides)).all(axis=2)
        assert (covering.sum(axis=1) == 1).all()
        assert (np.abs(page.seats - 0.5) < 0.5).all()


def test_clusters_that_are_gone_leave_no_empty_tiles(model):
    rows = [np.zeros(24, int), 5 + np.arange(24) // 12, 700 + np.arange(24) // 8]
    layout = steady_positions([replace(model.frames_[0], labels=row) for row in rows], 1.5)
    assert [page.clusters.tolist() for page in layout.pages] == [[0], [5, 6], [700, 701, 702]]


def test_a_connected_graph_shows_its_communities():
    market = make_market(120, 200, n_sectors=6, moving_share=0, random_state=0)
    order = np.random.default_rng(0).permutation(120)
    layout = steady_positions(TimeVaryingGraph().fit(market.returns.iloc[:, order]).frames_, 1.5)
    distances = pdist(next(places(layout)))
    same_sector = pdist(market.sectors.to_numpy()[0, order, None]) == 0
    assert distances[same_sector].mean() < 0.5 * distances[~same_sector].mean()


def test_the_layout_is_repeatable(gappy):
    assert_array_equal(
        steady_positions(gappy.frames_, 1.5).seating, steady_positions(gappy.frames_, 1.5).seating
    )


def test_an_empty_frame_alone_has_a_layout(gappy):
    layout = steady_positions([gappy.frames_[1]], 1.5)
    assert layout.pages[0].clusters.tolist() == [-1]
    assert sorted(layout.seating[0]) == list(range(24))


def test_weight_history_holds_every_edge(gappy):
    index, history = weight_history(gappy.frames_)
    weights = np.array([frame.weights for frame in gappy.frames_])
    assert_array_equal(index, np.flatnonzero(weights.any(axis=0)))
    assert_array_equal(history.toarray(), weights[:, index])
