from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

from tests.helpers import change_rows, with_confidence
from tvgl import ChangeDetector, TimeVaryingGraph, plot
from tvgl.plot import cluster_flows, cluster_names, cluster_styles


@pytest.fixture(scope="module")
def restless(model):
    """Clusters that split, merge, appear and vanish, under sparse numbers."""
    rows = (
        [0] * 24,
        [0] * 14 + [7] * 10,
        [0] * 8 + [300] * 6 + [7] * 9 + [-1],
        [7] * 20 + [41] * 4,
    )
    confidence = np.where(np.arange(24) < 3, 0.5, 1.0)
    return [
        with_confidence(replace(frame, labels=np.array(row)), confidence)
        for frame, row in zip(model.frames_, rows, strict=True)
    ]


def crossing(ribbons, row):
    return [ribbon for ribbon in ribbons if ribbon.left < row < ribbon.right]


def thickness(ribbons):
    return {ribbon.cluster: round(ribbon.bottom_left - ribbon.top_left) for ribbon in ribbons}


def test_bands_are_as_thick_as_their_clusters_and_do_not_overlap(restless):
    flows = cluster_flows(restless)
    for frame in restless:
        middle = (frame.start + frame.stop) / 2
        bands = sorted(crossing(flows.bands, middle), key=lambda band: band.top_left)
        assert thickness(bands) == Counter(frame.labels)
        assert thickness(crossing(flows.doubts, middle)) == {frame.labels[0]: 3}
        assert all(upper.bottom_left < lower.top_left for upper, lower in pairwise(bands))
        assert -1e-9 < bands[0].top_left < bands[-1].bottom_left < flows.height + 1e-9


def test_ribbons_carry_every_node_from_its_band_to_its_next(restless):
    flows = cluster_flows(restless)
    for old, new in pairwise(restless):
        arrivals = crossing(flows.bands, (new.start + new.stop) / 2)
        routes = {}
        for ribbon in crossing(flows.bands + flows.moves, old.stop):
            middle = (ribbon.top_right + ribbon.bottom_right) / 2
            (band,) = [band for band in arrivals if band.top_left < middle < band.bottom_left]
            routes[ribbon.cluster, band.cluster] = round(ribbon.bottom_left - ribbon.top_left)
        assert routes == Counter(zip(old.labels, new.labels, strict=True))


def test_many_frames_are_thinned_but_cover_all_rows(model):
    frames = [replace(model.frames_[0], start=row, stop=row + 200) for row in range(50, 1050)]
    bands = cluster_flows(frames).bands
    assert len(bands) <= 3 * 2 * 40
    assert (min(band.left for band in bands), max(band.right for band in bands)) == (50, 1249)


def test_a_last_frame_with_few_new_rows_is_no_sliver(restless):
    frames = [*restless[:3], replace(restless[3], start=403, stop=603)]
    assert thickness(crossing(cluster_flows(frames).bands, 560)) == {7: 20, 41: 4}


def test_clusters_near_in_time_differ_in_style_whatever_their_numbers(restless):
    styles = cluster_styles(restless)
    assert max(styles.values()) == 3
    for old, new in pairwise(restless):
        clusters = {*old.labels, *new.labels}
        assert len({styles[cluster] for cluster in clusters}) == len(clusters)


def test_a_name_holds_members_of_the_clusters_last_frame(restless):
    names = cluster_names(restless)
    assert set(names) == {-1, 0, 7, 41, 300}
    for cluster, last in ((0, 2), (7, 3), (41, 3), (300, 2)):
        number, members = names[cluster].split(" ", 1)
        frame = restless[last]
        assert number == f"#{cluster}"
        assert len(set(members.split(", ")) & set(frame.nodes[frame.labels == cluster])) == 3


def test_a_cluster_is_named_by_the_nodes_that_follow_its_factor_best():
    rng = np.random.default_rng(0)
    loadings = np.tile([0.4] * 7 + [1.0] * 3, 2)
    X = np.repeat(rng.standard_normal((1000, 2)), 10, axis=1) * loadings
    X = pd.DataFrame(X + rng.standard_normal(X.shape), columns=list("abcdefgHIJklmnopqRST"))
    names = cluster_names(TimeVaryingGraph(2).fit(X).frames_)
    assert ["".join(sorted(names[cluster][3::3])) for cluster in (0, 1)] == ["HIJ", "RST"]


@pytest.mark.usefixtures("plt")
def test_a_detector_and_its_table_are_marked_alike(model, market):
    detector = ChangeDetector().fit(market.returns)
    (change,) = detector.changes_.itertuples()
    for changes in (detector, detector.changes_):
        ax = plot.timeline(model, changes)
        assert [line[0, 0] for line in ax.collections[0].get_segments()] == [change.row]
        assert [text.get_text() for text in ax.texts] == [f"{change.date:%F}"]
    assert not plot.timeline(model, detector.changes_.iloc[:0]).collections


@pytest.mark.usefixtures("plt")
def test_crowded_changes_date_the_largest_and_stay_within_the_frames(restless):
    changes = change_rows(*((row, row % 400, ()) for row in range(5, 1000, 10)))
    ax = plot.timeline(SimpleNamespace(frames_=restless), changes)
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(ax.collections[0].get_segments()) == 80
    assert ax.texts[0].get_text() == "row 395"
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert {tick.get_text().split()[0] for tick in ax.get_yticklabels()} == {"#7", "#41"}


def test_bad_changes_are_refused(plt, model):
    with pytest.raises(NotFittedError, match="Call fit"):
        plot.timeline(model, ChangeDetector())
    with pytest.raises(TypeError, match="fitted ChangeDetector or its table"):
        plot.timeline(model, [400])
    with pytest.raises(ValueError, match=r"lacks the column.*size"):
        plot.timeline(model, change_rows().drop(columns="size"))
    assert not plt.get_fignums()
