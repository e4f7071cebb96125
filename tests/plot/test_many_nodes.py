import tracemalloc
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from tests.helpers import clustered
from tests.plot.test_positions import places
from tvgl import TimeVaryingGraph, plot
from tvgl._model import graph_change, noise_change
from tvgl._utils import pair_index
from tvgl.datasets import make_market
from tvgl.plot import _flows, _positions


def chains(frame, labels):
    """A frame in which the members of each cluster form a chain."""
    p, order = len(labels), labels.argsort(kind="stable")
    linked = np.diff(labels[order]) == 0
    pairs = np.sort(pair_index(order[:-1][linked], order[1:][linked], p))
    return replace(
        frame,
        nodes=pd.RangeIndex(p),
        labels=labels,
        label_confidence=np.ones(p),
        _edge_index=pairs,
        _edge_weights=np.ones(len(pairs)),
        _edge_confidence=np.ones(len(pairs)),
    )


def test_the_pictures_need_no_room_for_all_pairs(model, plt, monkeypatch):
    monkeypatch.setattr(_positions, "_SMOOTHING_ROUNDS", (1, 1))  # for speed
    p = 12_000
    before = np.maximum(np.arange(p) // 100 - 39, 0)  # one cluster is far larger than the others
    after = np.where(np.arange(p) < 30, 7, before)
    frames = [chains(*both) for both in zip(model.frames_, [before, after], strict=False)]
    fitted = SimpleNamespace(frames_=frames)
    tracemalloc.start()
    try:
        for draw in (plot.network, plot.timeline, plot.edge_weights, plot.membership):
            draw(fitted)
        plot.metrics(fitted, groups=np.where(before, before, np.nan), true_graphs=frames)
        assert tracemalloc.get_traced_memory()[1] < p * p / 4
    finally:
        tracemalloc.stop()


def test_a_large_tile_still_shows_its_communities(monkeypatch):
    monkeypatch.setattr(_positions, "_DENSE_UP_TO", 20)
    market = make_market(120, 200, n_sectors=6, moving_share=0, random_state=0)
    order = np.random.default_rng(0).permutation(120)
    frames = TimeVaryingGraph().fit(market.returns.iloc[:, order]).frames_
    distances = pdist(next(places(plot.steady_positions(frames, 1.5))))
    same_sector = pdist(market.sectors.to_numpy()[0, order, None]) == 0
    assert distances.min() > 0.05
    assert distances[same_sector].mean() < 0.5 * distances[~same_sector].mean()


def test_of_many_clusters_the_timeline_draws_the_busiest(model, plt, monkeypatch):
    monkeypatch.setattr(_flows, "_BUSIEST", 2)
    before = np.arange(1200) // 10
    after = before.copy()
    after[[500, 501, 502, 900]] = [70, 70, 3, 70]
    frames = [chains(*both) for both in zip(model.frames_, [before, after], strict=False)]
    flows = plot.cluster_flows(frames)
    sizes = {end.cluster: end.bottom_right - end.top_right for end in flows.ends}
    assert sizes == pytest.approx({50: 7, 70: 13, plot.OTHERS: 1})
    assert "the 2 of 120 clusters" in plot.timeline(SimpleNamespace(frames_=frames)).get_xlabel()


def test_a_patch_of_the_nodes_gives_the_noise_level_of_all():
    p, k = 2400, 120
    model = TimeVaryingGraph(k, frame_length=60, degree=np.linspace(1, 2, p))
    frames = model.fit(clustered(120, p, k, strength=0.7)).frames_
    assert noise_change(model, frames)[1] == pytest.approx(graph_change(frames)[1], rel=0.15)
