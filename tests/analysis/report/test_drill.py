"""The report of too many nodes to draw, forced onto few."""

import numpy as np
import pytest

from tests.helpers import change_rows, write_report
from tvgl import TimeVaryingGraph
from tvgl._analysis._report import _data

TOUR = """
const look = () => ({
  tiles: texts("#network .closed title"),
  nodes: texts("#network .node title"),
  lines: lines("#network .edges:not(.own) path").length,
  listed: texts("#clusters [data-node]"),
  back: !one("#back").hidden,
});
const seen = { start: look(), rows: texts("#clusters th") };
click(one('#network [data-cluster="1"]'));
seen.opened = look();
enter("#slider", 0);
seen.earlier = look();
click(one("#back"));
seen.closed = look();
enter("#search", "MOVER");
seen.found = look();
enter("#slider", 3);
seen.followed = look();
enter("#coloring", "group");
click(one("#findings [data-cluster]"));
seen.chip = [look(), one("#findings [data-cluster]").dataset.cluster];
click(one(".mark"));
seen.sides = [texts("#before .node title"), texts("#after .node title")];
seen.broken = /NaN|undefined/.test(one("main").innerHTML);
return seen;
"""


def members(frame, cluster):
    return frame.nodes[frame.labels == cluster].tolist()


@pytest.fixture(scope="module")
def mover(model):
    return np.flatnonzero(model.frames_[0].labels != model.frames_[3].labels)[0]


@pytest.fixture(scope="module")
def seen(browse, model, market, mover, tmp_path_factory):
    path, name = tmp_path_factory.mktemp("report") / "report.html", model.feature_names_in_[mover]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_data, "_MOST_DRAWN_NODES", 20)
        changes = change_rows((400, 1.0, [name]))
        write_report(model.frames_, path, groups=market.sectors.iloc[0], changes=changes)
    return browse(path, TOUR.replace("MOVER", name))


def test_it_opens_on_the_clusters(seen, model):
    sizes = np.bincount(model.labels_)
    for view in (seen["start"], seen["closed"]):
        assert (view["nodes"], view["lines"], view["listed"], view["back"]) == ([], 0, [], False)
    for cluster, tile in enumerate(sorted(seen["start"]["tiles"])):
        assert tile.startswith(f"#{cluster} S")
        assert f": {sizes[cluster]} nodes" in tile
    assert [sizes[int(row[1])] for row in seen["rows"]] == sorted(sizes, reverse=True)
    assert not seen["broken"]


def test_a_cluster_opens_and_stays_open(seen, model):
    for view, frame in ((seen["opened"], model.frames_[3]), (seen["earlier"], model.frames_[0])):
        assert view["nodes"] == view["listed"] == members(frame, 1)
        assert view["lines"] == frame.edges().source.isin(view["nodes"]).sum()
        assert (view["tiles"], view["back"]) == ([], True)
    view, cluster = seen["chip"]
    assert view["nodes"] == members(model.frames_[3], int(cluster))


def test_the_picture_follows_a_node(seen, model, mover):
    around = [members(frame, frame.labels[mover]) for frame in model.frames_]
    assert [seen["found"]["nodes"], seen["followed"]["nodes"]] == [around[0], around[3]]
    assert seen["sides"] == around[1:3]


def test_of_too_large_a_cluster_the_part_around_a_node_is_drawn(
    browse, market, tmp_path, monkeypatch
):
    monkeypatch.setattr(_data, "_MOST_DRAWN_NODES", 8)
    frames = TimeVaryingGraph().fit(market.returns[:200]).frames_
    write_report(frames, tmp_path / "report.html")
    steps = f"""
    const drawn = () => texts("#network .node title");
    const first = [drawn(), texts("#network .tile text"), one("#back").hidden];
    return [first, {frames[0].nodes.tolist()}.map((name) => (enter("#search", name), drawn()))];
    """
    (first, captions, no_way_back), views = browse(tmp_path / "report.html", steps)
    assert f"{len(first)} of 24 nodes" in captions
    assert no_way_back
    for name, view in zip(frames[0].nodes, views, strict=True):
        assert name in view
        assert 4 <= len(view) <= 12
