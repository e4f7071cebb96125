import numpy as np
import pytest

from tests.helpers import change_rows, clustered, write_report
from tvgl import DataWarning, TimeVaryingGraph, metrics
from tvgl._model import noise_change

TOUR = """
const seen = { frames: [] };
enter("#coloring", "group");
for (const frame of [0, 1, 2, 3]) {
  enter("#slider", frame);
  seen.frames.push({
    label: one("#frame").textContent,
    places: all(".node").map((node) => node.getAttribute("transform")),
    lines: lines(".edges path").length,
    dashed: lines(".edges .doubtful").length,
    clusters: all("#clusters tr").map((row) =>
      [...row.querySelectorAll("button")].map((button) => button.textContent)),
    ringed: texts(".node.moved title"),
    outlined: texts(".node.odd title"),
    change: texts("#change-now .entry"),
    scores: texts("#scores-now .entry"),
  });
}
const neighbours = () => all("#neighbours tr").map(({ cells }) =>
  [cells[0].textContent, Number(cells[1].textContent)]);
enter("#search", " s07");
seen.search = { name: texts("#node-name"), near: texts(".node.near title"), last: neighbours() };
click(one("#previous"));
seen.search.previous = neighbours();
enter("#search", "S1");
seen.partial = texts("#node-name, #node .names button");
enter("#search", "nobody");
seen.nobody = [one("#node").textContent, all(".node.selected").length];
click(all(".node path")[5]);
seen.clicked = texts("#node-name");
const box = one("#change").getBoundingClientRect();
click(one("#change"), { clientX: box.left + 0.15 * box.width });
seen.chart = one("#slider").value;
seen.moves = all("#moves details").map((entry) =>
  [entry.dataset.moves, [...entry.querySelectorAll("button")].map((link) => link.textContent)]);
click(one("#moves button"));
seen.followed = [one("#slider").value, ...texts("#node-name")];
const width = () => one("#network").getBoundingClientRect().width;
const before = width();
enter("#zoom", 3);
seen.zoom = width() / before;
enter("#slider", 3);
enter("#coloring", "cluster");
seen.fills = all(".node path").map((path) => path.getAttribute("fill"));
click(one("#sure"));
seen.sure = lines(".edges:not(.own) path").length;
seen.warningsHidden = one("#warnings").hidden;
return seen;
"""


@pytest.fixture(scope="module")
def seen(browse, model, market, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(model.frames_, path, groups=market.sectors.iloc[0], model=model)
    return browse(path, TOUR)


def movers(model, number):
    before, after = model.frames_[max(number - 1, 0)], model.frames_[number]
    return after.nodes[before.labels != after.labels].tolist()


def test_the_slider_shows_each_frame(seen, model):
    for number, (page, frame) in enumerate(zip(seen["frames"], model.frames_, strict=True)):
        assert page["label"] == f"Frame {number}: {frame.start_date:%F} to {frame.end_date:%F}"
        assert page["lines"] == len(frame.edges())
        assert page["clusters"] == [frame.nodes[frame.labels == k].tolist() for k in range(3)]
        assert page["dashed"] == (frame.edges(confidence=True).confidence < 0.9).sum()
        assert page["ringed"] == movers(model, number)
    assert seen["warningsHidden"]


def test_only_movers_move_on_the_page(seen, model):
    places = np.array([page["places"] for page in seen["frames"]])
    assert movers(model, 2)
    assert model.feature_names_in_[places[1] != places[2]].tolist() == movers(model, 2)


def test_search_lists_the_neighbours_in_the_current_frame(seen, model):
    assert seen["search"]["name"] == ["S07"]
    for key, frame in (("previous", model.frames_[2]), ("last", model.frames_[3])):
        row = frame.adjacency.toarray()[7]
        expected = dict(zip(frame.nodes[row > 0], row[row > 0], strict=True))
        assert dict(seen["search"][key]) == pytest.approx(expected, abs=1e-3)
        weights = [weight for _, weight in seen["search"][key]]
        assert weights == sorted(weights, reverse=True)
    assert set(seen["search"]["near"]) == {"S07", *expected}


def test_search_takes_part_of_a_name(seen):
    assert sorted(seen["partial"]) == [f"S1{digit}" for digit in range(10)]
    assert seen["nobody"] == ["No name contains “nobody”.", 0]


def test_the_moves_are_listed_by_frame(seen, model):
    expected = {number: names for number in range(4) if (names := movers(model, number))}
    assert {int(number): sorted(names) for number, names in seen["moves"]} == expected
    number, names = seen["moves"][0]
    assert seen["followed"] == [number, names[0]]


def test_the_other_controls_work(seen, model):
    assert seen["clicked"] == ["S05"]
    assert seen["sure"] == (model.frames_[3].edges(confidence=True).confidence >= 0.9).sum()
    assert seen["chart"] == "0"
    assert seen["zoom"] == pytest.approx(3, rel=0.05)
    assert metrics.accuracy(model.labels_, seen["fills"]) == 1


def test_change_and_scores_follow_the_slider(seen, model, market):
    first, last = market.sectors.iloc[0], market.sectors.iloc[-1]
    change = np.abs(model.frames_[3].weights - model.frames_[2].weights).sum() / 24
    page = seen["frames"][3]
    noise = noise_change(model, model.frames_)[3]
    assert page["change"] == [f"This frame: {change:.0%}", f"Noise alone: {noise:.0%}"]
    assert page["scores"][0] == f"ARI {metrics.adjusted_rand_index(first, model.labels_):.2f}"
    assert page["outlined"] == first.index[first != last].tolist()
    assert seen["frames"][0]["scores"][0] == "ARI 1.00"


@pytest.mark.filterwarnings("ignore:The data show no cluster structure")
def test_names_are_text(browse, market, tmp_path):
    names = [
        "</script><b>bold</b>",
        "<!--<script>",
        "$data ${script} $",
        '"quoted" & \\ back\u2028slash',
        "__proto__",
        "日本 😀",
    ]
    fitted = TimeVaryingGraph(2).fit(market.returns.iloc[:400, :6].set_axis(names, axis=1))
    changes = change_rows((200, 1.0, names))
    path, title = tmp_path / "report.html", "</title><b>$style</b>"
    write_report(fitted.frames_, path, title=title, groups=names, warnings=names, changes=changes)
    steps = """
    enter("#search", "<!--");
    enter("#coloring", "group");
    click(one(".mark"));
    return [texts("h1, #node-name"), texts("#network .node title"), texts("#warnings li"),
            texts("#key .entry"), texts("#involved button"), all("b").length];
    """
    headings, nodes, warnings, key, involved, injected = browse(path, steps)
    assert headings == [title, names[1]]
    assert nodes == involved == names
    assert warnings[:6] == names
    assert set(names) <= set(key)
    assert injected == 0


def test_a_single_empty_frame_makes_a_working_page(browse, tmp_path):
    with pytest.warns(DataWarning):
        fitted = TimeVaryingGraph().fit(np.zeros((10, 3)))
    write_report(fitted.frames_, tmp_path / "report.html")
    steps = """
    enter("#search", "1");
    return [one("#warnings").hidden, one("#scoring").hidden, one("main").innerHTML,
            ...texts("#warnings li, #facts, #moves")];
    """
    no_warnings, no_scores, markup, warning, facts, moves = browse(tmp_path / "report.html", steps)
    assert (no_warnings, no_scores) == (False, True)
    assert "3 node(s) sat out" in warning
    assert facts == "0 edges · too few nodes had data for a graph"
    assert moves == "No node changed cluster."
    assert "NaN" not in markup
    assert "undefined" not in markup


def test_negative_edges_are_drawn_apart(browse, tmp_path):
    X = clustered(100, strength=0.8) * np.where(np.arange(12) < 3, -1, 1)
    frames = TimeVaryingGraph(3, signed=True).fit(X).frames_
    write_report(frames, tmp_path / "report.html")
    steps = """return [lines(".edges path.negative").length, lines(".edges path").length,
      document.body.innerText.includes("move against each other")];"""
    signs = frames[0].edges().sign
    assert browse(tmp_path / "report.html", steps) == [(signs < 0).sum(), len(signs), True]
