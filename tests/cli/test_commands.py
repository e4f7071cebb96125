import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tvgl
from tests.cli.helpers import FIT, PRICES, outputs
from tvgl import TimeVaryingGraph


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


def test_too_few_rows_are_not_taken_for_an_absence_of_change(run):
    PRICES[:70].to_csv("first.csv")
    PRICES[:80].to_csv("second.csv")
    for command in FIT.replace("prices.csv", "first.csv"), "update out second.csv":
        printed = run(command)[1]
        for text in printed, Path("out/report.html").read_text(encoding="utf-8"):
            assert "Too few rows to look for changes." in text
            assert "change was found" not in text
    assert "No new change was found." in run("update out prices.csv")[1]


def test_price_levels_get_a_warning_and_returns_do_not(run):
    assert "--prices" in run("fit prices.csv")[2]
    for values in (np.log(PRICES).diff(), PRICES / PRICES.shift()):
        values[1:].to_csv("returns.csv")
        assert run("fit returns.csv")[::2] == (0, "")


def test_temperatures_are_told_to_prewhiten_by_flag(run):
    noise = np.log(PRICES).diff()[1:]
    (12 + 1000 * noise.ewm(alpha=0.1).mean()[20:] * 3).to_csv("heat.csv")
    messages = run("fit heat.csv -k 2")[2]
    assert "--prewhiten auto" in messages
    assert "--prices" not in messages
    assert "--prewhiten auto" in Path("tvgl-out/report.html").read_text(encoding="utf-8")
    assert run("fit heat.csv --prewhiten auto")[::2] == (0, "")


def test_the_findings_come_first_and_k_is_hinted_at(run):
    printed = run("fit prices.csv --prices")[1]
    assert "-k auto" in printed
    printed = run("fit prices.csv --prices -k auto")[1]
    assert printed.startswith("2 clusters")
    assert printed.index("No change was found") < printed.index("frame 0")
    assert "-k auto" not in printed
    assert pd.read_csv("tvgl-out/changes.csv").empty
    for name in ("edges", "clusters"):
        assert pd.read_csv(f"tvgl-out/{name}.csv").confidence.between(0, 1).all()
    last_column = pd.read_csv("tvgl-out/clusters.csv").iloc[:, -1]
    assert last_column.name == "centrality"
    assert_allclose(last_column, tvgl.load("tvgl-out").frames_[0].centrality())


def test_a_long_run_prints_one_line_for_its_frames(run):
    printed = run("fit prices.csv --prices --frame-length 50 --step 2")[1]
    (line,) = [line for line in printed.splitlines() if line.startswith("frame")]
    table = pd.read_csv("tvgl-out/frames.csv")
    assert line.startswith(f"frames 0 to 40: 2020-01-02 to {PRICES.index[-1]:%F}, 1 component, ")
    assert f"{table.edges.min()} to {table.edges.max()} edges" in line
    assert "41 converged" in line


def test_the_demo_finds_its_change_and_names_the_movers(run):
    status, printed, messages = run("demo")
    assert (status, messages) == (0, "")
    assert printed.count("4 components") == len(tvgl.load("tvgl-demo/model.npz").frames_) == 6
    sectors = tvgl.datasets.make_market(random_state=0).sectors
    moved = sectors != sectors.iloc[0]
    movers = set(sectors.columns[moved.any()])
    (change,) = pd.read_csv("tvgl-demo/changes.csv", parse_dates=["date"]).itertuples()
    assert abs(change.date - moved.any(axis=1).idxmax()) <= pd.Timedelta(days=7)
    assert set(change.nodes.split(";")) == movers
    (line,) = [line for line in printed.splitlines() if "network changed" in line]
    assert set(re.findall(r"S\d\d", line)) == movers


def test_several_files_and_a_folder_are_one_table(run):
    run(FIT)
    expected = outputs("out")
    Path("parts").mkdir()
    for name in PRICES:
        PRICES[[name]][:90].to_csv(f"parts/{name}.csv")
    assert run(FIT.replace("prices.csv", "parts"))[0] == 0
    PRICES.iloc[90:, :3].to_csv("a.csv")
    PRICES.iloc[90:, 3:].to_csv("b.csv")
    assert run("update out a.csv b.csv")[::2] == (0, "")
    assert outputs("out") == expected


def test_a_table_too_wide_for_memory_is_refused_unparsed(run, monkeypatch):
    monkeypatch.setattr("tvgl._utils._ram.ram_limit", lambda: 10**8)
    n = 10_000
    header = ",".join(["date", *map("s{}".format, range(n))])
    rows = [f"2024-01-0{day},{'1.5,' * (n - 1)}{last}" for day, last in [(2, 1), (3, 2), (4, "x")]]
    Path("wide.csv").write_text("\n".join([header, *rows]))
    status, _, messages = run("fit wide.csv")
    assert status == 1
    assert "GB of memory" in messages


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
        ("fit prices.csv -k many", "neither a whole number nor 'auto'"),
        ("fit prices.csv --prices --nu 1", "above 2"),
        ("fit prices.csv --prices --out prices.csv/x", "not a writable folder"),
        ("fit negative.csv --prices", "S3.*2020-01-08|2020-01-08.*S3"),
        ("fit one.csv --prices", "1 series"),
        ("update nowhere prices.csv", "model.npz"),
        ("fit prices.csv --prices --level 2", "level"),
        ("fit prices.csv --prices --max-gap 3", "such as 12d"),
        ("update out prices.csv --min-size 0.1", "--exit-on-change"),
        ("update out others.csv", "none of the model's series.*--force"),
        ("update out undated.csv", "Without dates"),
    ],
)
def test_a_mistake_gets_one_line_and_loses_nothing(run, tmp_path, command, message):
    negative = PRICES.copy()
    negative.iloc[5, 3] = -1
    negative.to_csv("negative.csv")
    PRICES[["S0"]].to_csv("one.csv")
    PRICES.add_prefix("other").to_csv("others.csv")
    PRICES.to_csv("undated.csv", index=False)
    run(FIT)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    status, _, messages = run(command)
    assert status != 0
    assert pd.Series(messages.splitlines()).str.contains(message).tolist() == [True]
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_every_parameter_has_a_flag(run):
    section = run("fit --help")[1].split("the model:")[1].split("reading the file:")[0]
    names = {flag.replace("-", "_") for flag in re.findall(r"--([\w-]+)", section)}
    assert {*names, "n_jobs", "verbose"} == set(TimeVaryingGraph().get_params())


def test_all_real_stocks_converge(run, shared):
    file = str(shared / "data" / "sp500_prices.csv")
    assert run(["fit", file, "--prices", "-k", "8", "--out", "out"])[::2] == (0, "")
    frames = pd.read_csv("out/frames.csv")
    assert frames.converged.all()
    assert set(zip(frames.nodes, frames.components, strict=True)) == {(341, 8)}
