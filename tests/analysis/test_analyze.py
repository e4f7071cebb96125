import json
import pickle
import re
import subprocess
import sys
import warnings
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tvgl
from tests.cli.helpers import PRICES, outputs, returns_of
from tests.helpers import assert_same_frames
from tvgl.cli import main

OPTIONS = {"prices": True, "n_clusters": 2, "frame_length": 50}


@pytest.fixture(autouse=True)
def _in_a_folder_with_prices(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")


def page_without_timings(path):
    return re.sub(r'"seconds":[^,}]*', "", Path(path).read_text(encoding="utf-8"))


def assert_as_the_command(path, flags, options, capsys):
    assert main(["fit", str(path), "--out", "by_command", *flags.split()]) == 0
    printed = capsys.readouterr().out
    analysis = tvgl.analyze(path, **options)
    analysis.save("by_call")
    analysis.to_html("page.html")
    assert printed.split("\n\n")[0].splitlines() == analysis.findings
    assert str(analysis) == "\n".join(analysis.findings)
    assert outputs("by_call") == outputs("by_command")
    pages = ["page.html", "by_call/report.html", "by_command/report.html"]
    assert len(set(map(page_without_timings, pages))) == 1
    assert_same_frames(*(tvgl.load(f"{f}/model.npz").frames_ for f in ("by_call", "by_command")))


def test_the_call_gives_what_the_command_gives(capsys):
    Path("groups.csv").write_text("".join(f"S{i},{'ab'[i % 2]}\n" for i in range(8)))
    options = OPTIONS | {"groups": "groups.csv", "exclude": "S7", "level": 0.2, "max_gap": "9d"}
    flags = "--prices -k 2 --frame-length 50 --groups groups.csv --exclude S7 --level 0.2"
    assert_as_the_command("prices.csv", f"{flags} --max-gap 9d", options, capsys)


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
def test_so_it_does_on_real_stocks(shared, capsys):
    path, options = shared / "data" / "sp500_prices.csv", {"prices": True, "n_clusters": "auto"}
    assert_as_the_command(path, "--prices -k auto", options, capsys)


def test_it_holds_what_the_estimators_find(market):
    analysis = tvgl.analyze(market.returns.to_numpy(), n_clusters=3)
    alone = tvgl.TimeVaryingGraph(3).fit(market.returns.to_numpy())
    assert_same_frames(analysis.model.frames_, alone.frames_)
    changes = tvgl.ChangeDetector().fit(market.returns.to_numpy()).changes_
    assert len(changes)
    pd.testing.assert_frame_equal(analysis.changes, changes)
    assert pickle.loads(pickle.dumps(analysis)).findings == analysis.findings


TABLES = {
    "pandas": lambda table: table,
    "polars": lambda table: pytest.importorskip("polars").from_pandas(table.reset_index()),
    "xarray": lambda table: pytest.importorskip("xarray").DataArray(table),
    "zone": lambda table: table.tz_localize("Asia/Tokyo"),
    "periods": lambda table: table.to_period("D"),
    "days": lambda table: table.set_axis(table.index.date),
    "text": lambda table: table.set_axis(table.index.strftime("%Y-%m-%d")),
}


@pytest.mark.parametrize("kind", TABLES)
def test_update_takes_the_folder_of_any_dated_table(kind):
    tvgl.analyze(TABLES[kind](PRICES[:70]), **OPTIONS).save("parts")
    assert main(["update", "parts", "prices.csv"]) == 0
    tvgl.analyze("prices.csv", **OPTIONS).save("whole")
    assert outputs("parts") == outputs("whole")


def test_update_meets_hours_in_a_zone_and_names_that_are_numbers():
    hours = pd.date_range("2024-03-29", periods=len(PRICES), freq="h", tz="Europe/Paris")
    table = PRICES.set_axis(hours).set_axis(range(101, 109), axis=1)
    table.rename_axis("time").to_csv("hours.csv")
    tvgl.analyze(table[:70], **OPTIONS).save("parts")
    assert main(["update", "parts", "hours.csv"]) == 0
    tvgl.analyze("hours.csv", **OPTIONS).save("whole")
    assert outputs("parts") == outputs("whole")


def test_later_changes_to_the_table_do_not_reach_the_analysis():
    table = PRICES[:70].copy()
    analysis = tvgl.analyze(table, **OPTIONS)
    table.iloc[-5:] *= 3
    analysis.save("parts")
    PRICES[70:].to_csv("later.csv")
    main(["update", "parts", "later.csv"])
    tvgl.analyze(PRICES, **OPTIONS).save("whole")
    assert outputs("parts") == outputs("whole")


@pytest.mark.parametrize("form", [dict, list, pd.Categorical, lambda groups: groups.to_frame().T])
def test_groups_in_any_form_reach_the_report_and_the_folder(form):
    groups = pd.Series(["banks", "mines"] * 4, PRICES.columns, name=PRICES.index[0])
    tvgl.analyze(PRICES[:70], groups=form(groups), title="<b>", **OPTIONS).save("out")
    main(["update", "out", "prices.csv"])
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert '"mines"' in page
    assert "<title>&lt;b&gt;" in page


def test_the_report_has_the_warnings_that_the_caller_silenced():
    PRICES.assign(note="text").to_csv("noted.csv")
    with pytest.warns(tvgl.DataWarning, match="note") as caught:
        tvgl.analyze("noted.csv", **OPTIONS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tvgl.analyze("noted.csv", **OPTIONS).to_html("page.html")
    assert json.dumps(str(caught[0].message)) in Path("page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("max_gap", ["5d", timedelta(days=5)])
def test_no_return_is_taken_across_a_gap(max_gap):
    table = PRICES.drop(PRICES.index[60:66])
    with pytest.warns(tvgl.DataWarning, match="Rows seem to be missing.*max_gap"):
        frames = tvgl.analyze(table, max_gap=max_gap, **OPTIONS).model.frames_
    returns = returns_of(table)
    returns.iloc[59] = np.nan
    expected = tvgl.TimeVaryingGraph(2, frame_length=50).fit(returns).frames_
    np.testing.assert_allclose(frames[1].center, expected[1].center)


@pytest.mark.parametrize(
    ("data", "options", "error", "message"),
    [
        (PRICES, {"k": 2}, TypeError, "no option 'k'"),
        (PRICES, {"sheet": "a"}, ValueError, "sheet is an option for reading files"),
        (PRICES, {"prices": PRICES}, ValueError, "True or False"),
        (PRICES, {"max_gap": 5}, ValueError, "max_gap must be a time"),
        (PRICES, {"max_gap": "5"}, ValueError, "max_gap must be a time"),
        (PRICES, {"level": 2}, ValueError, "level"),
        (PRICES, {"groups": ["a"]}, ValueError, "one value for each"),
        (PRICES[::-1], {}, ValueError, "oldest first"),
        (PRICES[["S0"]], {}, ValueError, "1 series"),
        ("prices.csv", {"columns": "S77"}, ValueError, r"\. columns takes names"),
        ("absent.csv", {}, FileNotFoundError, "absent.csv"),
    ],
)
def test_mistakes_are_named(data, options, error, message):
    with pytest.raises(error, match=message):
        tvgl.analyze(data, **options)


def test_load_needs_no_earlier_import():
    tvgl.analyze(PRICES, **OPTIONS).save("out")
    code = "from tvgl._storage import load; print(load('out/model.npz').frames_[0])"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    line = r"<Frame 2020-01-02 to 2020-03-11: 8 nodes, \d+ edges, 2 cluster\(s\), converged>\n"
    assert re.fullmatch(line, printed)
