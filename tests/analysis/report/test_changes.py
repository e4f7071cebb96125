from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.helpers import change_rows, report_data, with_confidence, write_report
from tvgl import baselines
from tvgl._analysis._report import findings

TOUR = """
const seen = { findings: texts("#findings li"), closed: one("#comparison").hidden };
seen.marks = texts(".mark text");
seen.hollow = texts("#network .node.doubtful title");
seen.key = one("#key").textContent;
const { left, width } = one(".band").getBoundingClientRect();
seen.at = (one('.mark[data-change="0"] path').getBoundingClientRect().left - left) / width;
click(one('.mark[data-change="0"] path'));
const places = (id) => all(`#${id} .node`).map((node) => node.getAttribute("transform"));
seen.opened = {
  spans: texts("#before-span, #after-span"),
  ringed: texts("#after .node.moved title"),
  partners: all("#partners tr").map((row) =>
    [...row.querySelectorAll("button")].map((link) => link.textContent)),
  routed: texts("#routes button"),
  places: [places("before"), places("after")],
};
click(all("#findings button")[1]);
seen.second = texts("#comparison h2, #caveats");
click(one("#close"));
seen.closedAgain = one("#comparison").hidden;

// Play the move between two frames, one picture at a time.
enter("#slider", 1);
let nextPicture;
window.matchMedia = () => ({ matches: false });
window.requestAnimationFrame = (step) => (nextPicture = step);
enter("#slider", 2);
seen.glide = [0, 200, 9999].map((time) => {
  nextPicture(time);
  const names = all("#network .captions text").map((text) =>
    [text.textContent, `translate(${text.getAttribute("x")},${text.getAttribute("y")})`]);
  const ends = lines("#network .edges path").flatMap((line) => line.split("L"));
  return { nodes: places("network"), names, ends: ends.map((end) => `translate(${end})`) };
});
return seen;
"""


@pytest.fixture(scope="module")
def movers(market):
    return market.sectors.columns[market.sectors.nunique() > 1].tolist()


@pytest.fixture(scope="module")
def changes(movers):
    return change_rows((100, 0.02, ()), (400, 0.2, movers[:4]))


@pytest.fixture(scope="module")
def frames(model):
    confidence = np.where(np.arange(24) % 5, 0.9, 0.8999)
    return [with_confidence(frame, confidence) for frame in model.frames_]


@pytest.fixture(scope="module")
def seen(browse, frames, changes, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(frames, path, changes=changes)
    return browse(path, TOUR)


def test_the_page_opens_with_the_findings_and_marks_the_changes(seen, frames, changes):
    assert seen["findings"][0].startswith("3 clusters")
    assert seen["findings"][1:] == findings(frames, changes)[1:]
    assert sorted(seen["marks"]) == ["row 100", "row 400"]
    assert seen["at"] == pytest.approx(0.5, abs=0.01)
    assert seen["closed"]


def test_a_click_on_a_change_shows_before_and_after(seen, frames, movers):
    opened, nodes = seen["opened"], frames[0].nodes
    assert opened["spans"] == [
        f"{side}: {frame.start_date:%F} to {frame.end_date:%F}"
        for side, frame in (("Before", frames[1]), ("After", frames[2]))
    ]
    assert opened["ringed"] == movers[:4]
    assert sorted(opened["routed"]) == nodes[np.not_equal(*opened["places"])].tolist() == movers
    for mover, partners in zip(movers[:4], opened["partners"], strict=True):
        rows = [frame.adjacency.toarray()[nodes.get_loc(mover)] for frame in frames[1:3]]
        shown = np.take_along_axis(np.array(rows), nodes.get_indexer(partners).reshape(2, 3), 1)
        # The page has weights to three digits, so two that are closer may change places.
        assert shown == pytest.approx(-np.sort(-np.array(rows))[:, :3], abs=1e-3)
        assert len({*partners[:3]}) == len({*partners[3:]}) == 3
    assert seen["second"][0] == "The network changed at row 100."
    assert "No frame lies wholly before" in seen["second"][1]
    assert seen["closedAgain"]


def test_a_range_is_drawn_over_its_rows(browse, frames, changes, tmp_path):
    ends = {"earliest": pd.array([None, 360]), "latest": pd.array([None, 480])}
    columns = {f"{end}_{kind}": rows for end, rows in ends.items() for kind in ("row", "date")}
    write_report(
        frames, tmp_path / "r.html", changes=changes.assign(**columns, marginal=[True, False])
    )
    steps = """
    const [band, range] = [".band", ".mark .range"].map((name) => one(name).getBBox());
    const dashed = all(".mark .marginal").map((line) => line.parentNode.dataset.change);
    const shares = [range.x - band.x, range.width].map((pixels) => pixels / band.width);
    return [...shares, all(".range").length, dashed];
    """
    start, length, n_ranges, dashed = browse(tmp_path / "r.html", steps)
    assert (800 * start, 800 * length) == pytest.approx((360, 120), abs=1)
    assert (n_ranges, dashed) == (1, ["1"])


def test_doubtful_nodes_are_marked_and_explained(seen, frames):
    assert seen["hollow"] == frames[0].nodes[::5].tolist()
    assert "doubtful label (confidence below 0.9)" in seen["key"]


def test_edges_and_names_travel_with_their_nodes(seen, frames, movers):
    nodes = frames[0].nodes
    start, halfway, end = (np.array(picture["nodes"]) for picture in seen["glide"])
    assert nodes[(start != halfway) & (halfway != end)].tolist() == movers
    for picture in seen["glide"]:
        assert set(picture["ends"]) == set(picture["nodes"])
        assert dict(picture["names"]) == dict(zip(nodes, picture["nodes"], strict=True))


@pytest.mark.parametrize(
    ("step", "row", "sides", "clean"),
    [
        (200, 400, [1, 2], [True, True]),
        (200, 397, [1, 2], [True, True]),
        (200, 500, [1, 3], [True, True]),
        (200, 790, [3, 3], [True, False]),
        (200, 90, [0, 1], [False, True]),
        (5, 400, [40, 80], [True, True]),
    ],
)
def test_before_and_after_are_the_nearest_frames_on_either_side(model, step, row, sides, clean):
    frames = [replace(model.frames_[0], start=at, stop=at + 200) for at in range(0, 601, step)]
    (change,) = report_data(frames, changes=change_rows((row, 1, ())))["changes"]
    assert (change["sides"], change["clean"]) == (sides, clean)


def test_a_baseline_with_repeated_names_and_sparse_clusters_fits_a_phone(browse, market, tmp_path):
    names = pd.Index(["twin", "twin", *(f"a rather long name {n}" for n in range(22))])
    first, second = baselines.CLR(n_clusters=3).fit(market.returns.iloc[:400]).frames_
    frames = [replace(first, nodes=names), replace(second, nodes=names, labels=second.labels * 500)]
    write_report(frames, tmp_path / "report.html", changes=change_rows((200, 1, ["twin"])))
    steps = """
    document.body.style.width = "390px";
    dispatchEvent(new Event("resize"));
    click(one(".mark"));
    return [texts("#involved button"), all(".doubtful").length, document.body.scrollWidth,
            one("main").innerHTML];
    """
    involved, doubtful, width, markup = browse(tmp_path / "report.html", steps)
    assert (involved, doubtful, width) == (["twin", "twin"], 0, 390)
    assert "#1000 " in markup
    assert not [word for word in ("NaN", "undefined", "Noise alone") if word in markup]
