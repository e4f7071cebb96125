from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tvgl import metrics
from tvgl._model import graph_change
from tvgl.plot import align_groups, group_scores, mismatches


@pytest.mark.parametrize(
    "convert",
    [
        list,
        np.array,
        dict,
        lambda series: series[::-1],
        lambda series: series.astype("category"),
        lambda series: series.reset_index(drop=True),
        lambda series: dict(series) | {"stranger": "zzz"},
    ],
)
def test_every_form_of_groups_gives_the_same(model, market, convert):
    sectors = market.sectors.iloc[0]
    groups = align_groups(convert(sectors.map(dict(enumerate("abc")))), model.frames_)
    assert groups.names == ["a", "b", "c"]
    assert_array_equal(groups.codes, np.tile(sectors, (4, 1)))


def test_numbered_nodes_are_matched_by_name(model):
    frames = [replace(model.frames_[0], nodes=pd.Index(range(23, -1, -1)))]
    for key in (int, str):
        groups = align_groups({key(node): node // 12 for node in range(24)}, frames)
        assert groups.names == ["group 0", "group 1"]
        assert groups.codes[0].tolist() == [1] * 12 + [0] * 12


def test_changing_groups_are_read_at_the_end_of_each_frame(model, market):
    expected = market.sectors.iloc[[199, 399, 599, 799]]
    for table in (market.sectors, market.sectors.drop_duplicates().iloc[:, ::-1]):
        assert_array_equal(align_groups(table, model.frames_).codes, expected)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda sectors: [1, 2], "one value for each of the 24 nodes"),
        (lambda sectors: "sectors.csv", "dict or Series"),
        (lambda sectors: {"x": 1}, "name none of the nodes"),
        (lambda sectors: [None] * 24, "No node has a group"),
        (lambda sectors: pd.Series([1, 2], ["S00", "S00"]), "'S00' twice"),
        (lambda sectors: sectors[::-1], "oldest first"),
        (lambda sectors: sectors.iloc[300:], "no row up to 2020-10-07"),
        (lambda sectors: sectors.reset_index(drop=True), "indexed as the data"),
        (lambda sectors: sectors.iloc[0].to_frame(), "pass a Series"),
    ],
)
def test_bad_groups_are_refused(model, market, make, message):
    with pytest.raises(ValueError, match=message):
        align_groups(make(market.sectors), model.frames_)


def test_mismatches_are_the_minority_of_each_cluster():
    labels, codes = np.array([[0, 0, 0, 0, 1, 1, 1, -1], [2, 2, 0, -1, 0, 0, 1, 1]])
    assert np.flatnonzero(mismatches(labels, codes)).tolist() == [2, 6]
    assert not mismatches(np.zeros_like(labels), codes).any()


def test_graph_change_is_the_share_of_weight_that_moved(model, gappy):
    shares = np.array([frame.weights / frame.weights.sum() for frame in model.frames_])
    moved = np.abs(np.diff(shares, axis=0)).sum(axis=1) / 2
    assert_allclose(graph_change(model.frames_), [np.nan, *moved])
    assert np.isnan(graph_change(gappy.frames_)).tolist() == [True, True, True, False]


def test_scores_leave_out_nodes_without_a_group_or_data(gappy, market):
    sectors = market.sectors.iloc[0].iloc[:-1]
    scores = group_scores(gappy.frames_, align_groups(sectors, gappy.frames_))
    frame = gappy.frames_[2]
    assert scores["ARI"][2] == metrics.adjusted_rand_index(sectors.iloc[1:], frame.labels[1:-1])
    assert_allclose(scores["modularity"][2], metrics.modularity(frame.adjacency[:-1, :-1], sectors))
    assert all(np.isnan(values[1]) for values in scores.values())
