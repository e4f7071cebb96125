import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tvgl
from tests.helpers import clustered, report_data, write_report
from tvgl._analysis._report import _data


def test_the_page_refers_to_nothing_outside_itself(model, tmp_path):
    write_report(model.frames_, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert re.findall(r"https?://[^\"]*", page) == ["http://www.w3.org/2000/svg"]  # a namespace
    assert not re.search(r"\b(src|href)=|url\(|@import", page)
    assert "default-src 'none'" in page


def test_too_many_edges_leave_each_node_its_strongest(model, monkeypatch):
    monkeypatch.setattr(_data, "_MOST_EDGES", 4 * 30)
    data = report_data(model.frames_)
    for described, frame in zip(data["frames"], model.frames_, strict=True):
        pairs = set(np.cumsum(described["gaps"]))
        assert len(pairs) == 30 < described["edgeCount"]
        for node, best in enumerate(frame.adjacency.toarray().argmax(axis=1)):
            assert min(node, best) * 24 + max(node, best) in pairs
    assert "keeps 30 edges of a frame" in data["warnings"][0]


def test_too_many_frames_are_thinned_up_to_the_last(model, market, monkeypatch):
    monkeypatch.setattr(_data, "_MOST_SEATINGS", 2 * 24)
    data = report_data(model.frames_, groups=market.sectors)
    assert [frame["number"] for frame in data["frames"]] == [1, 3]
    assert data["frameCount"] == 4
    assert data["groups"]["scores"]["ARI"] == [1, 1]
    assert "one frame in 2" in data["warnings"][0]


@pytest.mark.parametrize("scale", [1e-9, 1, 1e7])
def test_weights_of_any_scale_keep_their_digits(model, scale):
    frame = replace(model.frames_[0], _edge_weights=scale * model.frames_[0]._edge_weights)
    (described,) = report_data([frame])["frames"]
    weights = np.array(described["weights"]) / 10.0 ** described["decimals"]
    assert weights == pytest.approx(frame._edge_weights, abs=0.005 * weights.max())


@pytest.mark.parametrize(
    ("index", "sparsest", "densest"),
    [
        (pd.date_range("1959-02", periods=400, freq="MS"), (11, "1960"), (11, "1960")),
        (pd.bdate_range("2024-01-03", periods=20), (3, "2024-01-08"), (1, "2024-01-04")),
        (
            pd.date_range("2024-01-01 03:07", periods=200, freq="min"),
            (53, "2024-01-01 04:00"),
            (8, "2024-01-01 03:15"),
        ),
        (pd.RangeIndex(450), (200, "200"), (20, "20")),
        ([f"t{n}" for n in range(250)], (250, "t249"), (250, "t249")),
    ],
)
@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
def test_ticks_are_on_round_dates(index, sparsest, densest, data_of, tmp_path):
    tvgl.analyze(pd.DataFrame(clustered(len(index), 4), index)).to_html(tmp_path / "report.html")
    ticks = data_of(tmp_path / "report.html")["ticks"]
    assert (tuple(ticks[0][0]), tuple(ticks[-1][0])) == (sparsest, densest)
