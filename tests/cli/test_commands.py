import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tvgl
from tests.helpers import assert_same_frames
from tvgl import TimeVaryingGraph, datasets
from tvgl.cli import main
from tvgl.cli._arguments import _MODEL_OPTIONS

PRICES = datasets.make_market(8, 130, n_sectors=2, random_state=0).prices.round(4)
FIT = "fit prices.csv --prices -k 2 --frame-length 50 --out out"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in a folder that holds prices.csv; give its status, output and messages."""
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")

    def run(command):
        try:
            status = main(command.split() if isinstance(command, str) else command)
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_fit_prints_and_writes_what_the_library_finds(run):
    status, printed, messages = run(FIT)
    model = TimeVaryingGraph(2, frame_length=50).fit(np.log(PRICES).diff()[1:])
    assert (status, messages) == (0, "")
    assert sum(line.startswith("frame ") for line in printed.splitlines()) == 3
    assert_allclose(pd.read_csv("out/edges.csv").weight, model.edge_table().weight, atol=1e-6)
    assert_array_equal(pd.read_csv("out/clusters.csv").cluster, model.label_table().cluster)
    frames = pd.read_csv("out/frames.csv")
    assert frames.converged.all()
    assert frames.end_date.iloc[-1] == str(PRICES.index[-1].date())


def test_price_levels_get_a_warning_and_returns_do_not(run):
    assert "--prices" in run("fit prices.csv")[2]
    for values in (np.log(PRICES).diff(), PRICES / PRICES.shift()):
        values[1:].to_csv("returns.csv")
        assert run("fit returns.csv")[::2] == (0, "")


def test_demo(run):
    status, printed, messages = run("demo")
    assert (status, messages) == (0, "")
    assert printed.count("4 components") == len(tvgl.load("tvgl-demo/model.npz").frames_) == 6


@pytest.mark.parametrize("overlap", [0, 1, 60])
def test_nightly_updates_give_one_long_fit(run, overlap):
    run(FIT)
    expected = tvgl.load("out/model.npz").frames_
    PRICES[:70].to_csv("prices.csv")
    run(FIT)
    for start, stop in [(70, 71), (71, 120), (120, 131)]:
        PRICES.iloc[start - overlap : stop, ::-1].to_csv("new.csv")
        assert f"Added {stop - start} row" in run("update out new.csv")[1]
        assert "Nothing to add" in run("update out new.csv")[1]
    assert_same_frames(tvgl.load("out/model.npz").frames_, expected)
    assert len(pd.read_csv("out/frames.csv")) == 3


def test_a_split_between_updates_is_no_return(run):
    run(FIT)
    expected = tvgl.load("out/model.npz").frames_[-1].weights
    PRICES[:100].to_csv("prices.csv")
    run(FIT)
    (PRICES / [8, 1, 1, 1, 1, 1, 1, 1]).to_csv("adjusted.csv")
    run("update out adjusted.csv")
    assert_allclose(tvgl.load("out/model.npz").frames_[-1].weights, expected, atol=1e-6)


def test_names_stay_text(run):
    PRICES.set_axis(["=1+1", "+A", "-B", "@C", *"DEFG"], axis=1).to_csv("prices.csv")
    run(FIT)
    assert pd.read_csv("out/clusters.csv").node[:4].tolist() == ["'=1+1", "'+A", "'-B", "'@C"]
    edges = pd.read_csv("out/edges.csv")
    assert not pd.concat([edges.source, edges.target]).str.match(r"[=+\-@]").any()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "COMMAND"),
        ("fit nothing.csv", "nothing.csv"),
        ("fit prices.csv --prices -k 5", "more than half"),
        ("fit prices.csv -k many", "invalid int"),
        ("fit prices.csv --prices --nu 1", "above 2"),
        ("fit prices.csv --prices --out prices.csv/x", "not a writable folder"),
        ("fit zero.csv --prices", "S3.*2020-01-08|2020-01-08.*S3"),
        ("fit one.csv --prices", "1 series"),
        ("update nowhere prices.csv", "model.npz"),
        ("update out one.csv", "missing.*S1"),
        ("update out undated.csv", "Without dates"),
    ],
)
def test_a_mistake_gets_one_line_and_loses_nothing(run, tmp_path, command, message):
    zero = PRICES.copy()
    zero.iloc[5, 3] = 0
    zero.to_csv("zero.csv")
    PRICES[["S0"]].to_csv("one.csv")
    PRICES.to_csv("undated.csv", index=False)
    run(FIT)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    status, _, messages = run(command)
    assert status != 0
    assert pd.Series(messages.splitlines()).str.contains(message).tolist() == [True]
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_every_parameter_has_a_flag():
    assert {*_MODEL_OPTIONS, "verbose"} == set(TimeVaryingGraph().get_params())


def test_all_real_stocks_converge(run, shared):
    file = str(shared / "data" / "sp500_prices.csv")
    assert run(["fit", file, "--prices", "-k", "8", "--out", "out"])[::2] == (0, "")
    frames = pd.read_csv("out/frames.csv")
    assert frames.converged.all()
    assert set(zip(frames.nodes, frames.components, strict=True)) == {(341, 8)}
