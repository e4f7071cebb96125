import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from tvgl import TimeVaryingGraph
from tvgl.cli import main
from tvgl.datasets import make_market
from tvgl.portfolio import backtest, backtest_many

COMMAND = ["backtest", "prices.csv", "--lookback", "60"]


@pytest.fixture
def prices(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = make_market(10, 120, random_state=0).prices
    table.to_csv("prices.csv")
    return table


def test_one_backtest_writes_what_the_library_finds(prices, capsys):
    flags = "--prices -k 3 --cost 0.001 --rebalance-every 30 --index S9 --exclude S0,S1 --out here"
    assert main([*COMMAND, *flags.split()]) == 0
    expected = backtest(
        prices.iloc[:, 2:9],
        graph=TimeVaryingGraph(3),
        lookback=60,
        rebalance_every=30,
        cost=0.001,
        index=prices["S9"],
    )
    assert_frame_equal(pd.read_csv("here/summary.csv", index_col=0), expected.summary)
    assert_allclose(pd.read_csv("here/returns.csv", index_col="date"), expected.returns, atol=1e-9)
    weights = pd.read_csv("here/weights.csv")
    assert_allclose(weights.groupby(["strategy", "date"])["weight"].sum(), [1] * 6)
    assert f"{expected.summary.loc['MSRP', 'sharpe_ratio']:.3f}" in capsys.readouterr().out


@pytest.mark.parametrize("choice", ["--columns S0,S1", "--columns S0,S1,S2 --exclude S2,S9"])
def test_the_index_is_read_whatever_the_choice_of_assets(prices, choice):
    assert main([*COMMAND, *f"--prices --strategies EWP --index S9 {choice}".split()]) == 0
    assert set(pd.read_csv("tvgl-backtest/weights.csv")["asset"]) == {"S0", "S1"}
    assert len(pd.read_csv("tvgl-backtest/summary.csv")) == 2


def test_many_runs_print_their_spread(prices, capsys):
    flags = "--prices --n-runs 3 --n-days 90 --n-assets 6 --n-jobs 1"
    assert main([*COMMAND, *flags.split()]) == 0
    expected = backtest_many(prices, n_runs=3, n_days=90, n_assets=6, lookback=60, random_state=0)
    assert_frame_equal(pd.read_csv("tvgl-backtest/summary.csv"), expected.summary)
    assert len(pd.read_csv("tvgl-backtest/runs.csv")) == 18
    sharpe = expected.summary.pivot(index="run", columns="strategy", values="sharpe_ratio")
    low, middle, high = sharpe["MSRP"].quantile([0.25, 0.5, 0.75])
    printed = capsys.readouterr().out
    assert f"{middle:.3f} ({low:.3f}, {high:.3f})" in printed
    wins = (sharpe["MSRP"] > sharpe["EWP"]).sum()
    assert f"MSRP has a higher Sharpe ratio than EWP in {wins} of 3" in printed


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "Add --prices"),
        ("--prices --n-assets 5", "Add --n-runs"),
        ("--prices --exclude S0,S77", "no column 'S77'"),
        ("--prices --index SPX", "no column 'SPX'"),
        ("--prices --strategies EWP,best", "got 'best'"),
        ("--prices --n-runs 2", "n_days must be from 63"),
        ("--prices -k 6", "n_clusters"),
    ],
)
def test_mistakes_get_one_line_and_write_nothing(prices, tmp_path, capsys, flags, message):
    assert main([*COMMAND, *flags.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "tvgl-backtest").exists()


def test_a_folder_holds_one_runs_files_and_the_users_own(prices, tmp_path):
    def run(flags):
        assert main([*COMMAND, "--prices", "--strategies", "EWP", "--out", ".", *flags]) == 0
        return {path.stem for path in tmp_path.iterdir()} - {"summary", "fallbacks", "gaps"}

    many = ["--n-runs", "2", "--n-days", "90", "--n-jobs", "1"]
    assert run([]) == {"prices", "returns", "weights", "backtest"}
    assert run(many) == {"prices", "runs", "failures"}
    for name in "returns.csv", "weights.csv":
        (tmp_path / name).write_text("date,mine\n")
    assert run(many) == {"prices", "runs", "failures", "returns", "weights"}
    assert run([]) == {"prices", "returns", "weights", "backtest"}


def test_a_hundredfold_tick_is_named_with_its_reversal(shared, tmp_path, capsys):
    file = shared / "cases" / "hundredfold_tick.csv"
    flags = ["--prices", "--lookback", "20", "--strategies", "EWP", "--out", str(tmp_path)]
    assert main(["backtest", str(file), *flags]) == 0
    (warning,) = capsys.readouterr().err.splitlines()
    assert "'QQB' jumps from 52.59 to 5365 on 2021-05-10" in warning
    assert "reverses from 5282 to 52.36 on 2021-05-12" in warning
    assert "jumps from 52.59 to 5365" in (tmp_path / "backtest.html").read_text(encoding="utf-8")


def test_minimum_variance_leaves_a_fits_report_alone(prices, tmp_path):
    names = ["GMV-graph", "GMV-LW-shorts"]
    (tmp_path / "report.html").write_text("a fit's")
    assert main([*COMMAND, "--prices", "--strategies", ",".join(names), "--out", "."]) == 0
    expected = backtest(prices, names, lookback=60).summary
    assert_frame_equal(pd.read_csv("summary.csv", index_col=0), expected, atol=0.02)
    assert "Backtest of prices.csv" in (tmp_path / "backtest.html").read_text(encoding="utf-8")
    assert (tmp_path / "report.html").read_text() == "a fit's"
