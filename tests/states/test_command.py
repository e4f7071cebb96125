import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import tvgl
from tests.states.helpers import planted
from tvgl.cli import main

NAMES = ["<b>bold</b>", "=SUM(A1)", *(f"s{n}" for n in range(10))]


def write(path, rows):
    dates = pd.date_range("2021-01-01", periods=len(rows), name="Date")
    pd.DataFrame(rows, dates, NAMES).to_csv(path)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("one.csv", planted()[0])


def test_a_folder_of_subjects(tmp_path, capsys):
    (folder := tmp_path / "subjects").mkdir()
    (folder / "README.md").write_text("Two subjects.")
    write(folder / "a&b.csv", planted(0)[0])
    write(folder / "c.csv", planted(1)[0][:300])
    assert main(["states", "subjects", "--out", "out"]) == 0
    assert "There are 3 states in 780 rows of 2 tables." in capsys.readouterr().out
    model, rows, edges = tvgl.load("out"), *map(pd.read_csv, ["out/states.csv", "out/edges.csv"])
    assert rows.iloc[-1].tolist() == ["c.csv", 299, "2021-10-27", 2]
    assert rows["state"].tolist() == np.hstack(model.labels_).tolist()
    assert pd.read_csv("out/summary.csv")["table"].tolist() == ["a&b.csv"] * 3 + ["c.csv"] * 3
    np.testing.assert_allclose(pd.read_csv("out/transitions.csv", index_col=0), model.transitions_)

    weights = [frame.adjacency[[2], [3]][0] for frame in model.graphs_]
    edge = edges.query("state == 1 and source == 's0' and target == 's1'").iloc[0]
    assert [edge.weight, edge.elsewhere] == pytest.approx([weights[1], np.mean(weights[::2])])
    assert "'=SUM(A1)" in set(edges["source"])
    page = (tmp_path / "out/states.html").read_text(encoding="utf-8")
    assert page.count("The edges that set it apart") == 3
    assert page.count("<rect") == model.summary()["visits"].sum()
    assert "<b>" not in page
    assert "a&amp;b.csv" in page


def test_one_state_is_said_plainly(tmp_path, capsys):
    write("prices.csv", np.exp(np.random.default_rng(0).permutation(planted()[0]).cumsum(0) / 100))
    assert main(["states", "prices.csv", "--prices"]) == 0
    sentence = "There is one state: a single network describes all 479 rows."
    assert capsys.readouterr().out.startswith(sentence)
    page = (tmp_path / "tvgl-states/states.html").read_text(encoding="utf-8")
    assert sentence in page
    assert "set it apart" not in page


def test_a_failed_run_changes_no_file(tmp_path, capsys):
    assert main(["states", "one.csv", "-k", "2", "--out", "out"]) == 0
    (tmp_path / "out/states.html").chmod(0o444)
    before = contents(tmp_path / "out")
    assert main(["states", "one.csv", "-k", "3", "--out", "out"]) == 1
    assert "states.html" in capsys.readouterr().err
    assert contents(tmp_path / "out") == before


def test_mistakes_are_named(tmp_path, capsys):
    pd.read_csv("one.csv").drop(columns="s4").to_csv("fewer.csv", index=False)
    (tmp_path / "empty").mkdir()
    (tmp_path / "fit").mkdir()
    tvgl.TimeVaryingGraph().fit(planted()[0]).save("fit/model.npz")
    for arguments, message in {
        "one.csv fewer.csv": "fewer.csv: It and the first table do not share the columns s4.",
        "empty": "no file to read",
        "one.csv --out fit": "results of another command",
        ". --out .": "would change the input",
    }.items():
        assert main(["states", *arguments.split()]) == 1
        assert message in capsys.readouterr().err
    assert not (tmp_path / "tvgl-states").exists()


@pytest.mark.parametrize("n_tables", [1, 2])
def test_the_plot_has_a_bar_for_each_visit(n_tables):
    plt.switch_backend("Agg")
    model = tvgl.GraphStates(3).fit([planted(seed)[0] for seed in range(n_tables)])
    ax = tvgl.plot.states(model)
    assert len(ax.collections) == n_tables
    starts = [path.vertices[:, 0].min() for path in ax.collections[-1].get_paths()]
    assert starts == np.flatnonzero(np.diff(model.labels_[-1], prepend=-1)).tolist()
    plt.close(ax.figure)
    with pytest.raises(TypeError, match="GraphStates"):
        tvgl.plot.states(tvgl.TimeVaryingGraph())
