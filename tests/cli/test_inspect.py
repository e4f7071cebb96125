"""``tvgl inspect``, and the runs that it should save a user from."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tvgl
from tests.cli.helpers import PRICES
from tests.helpers import clustered, dated, sensors


def follow(run, *words):
    """Inspect, then run the advised command. Give the text, the command and the model."""
    before = set(Path().iterdir())
    status, printed, messages = run(["inspect", *words])
    assert (status, messages, set(Path().iterdir())) == (0, "", before)
    command = shlex.split(printed.partition("Advised command:\n")[2])
    assert run(command[1:])[0] == 0
    return printed, command, tvgl.load("tvgl-out/model.npz")


def test_prices(run):
    PRICES.mask(PRICES.iloc[3, 2] == PRICES).assign(remark="ok").to_csv("prices.csv")
    printed, command, _ = follow(run, "prices.csv")
    assert command == ["tvgl", "fit", "prices.csv", "--prices", "-k", "auto"]
    for fact in (
        "Spacing: 1 day",
        "Nodes: 8",
        "Gaps: 1 of",
        "left out column(s) 'remark'",
        "8 level",
    ):
        assert fact in printed


def test_names_and_paths_stay_text(run):
    odd = ['$(touch x), "y"', "-z; it's"]
    table = dated(clustered(200)).assign(**{odd[0]: np.arange(200), odd[1]: [0, 1] * 100, "u": 1.5})
    table.to_csv("-my $HOME.csv", sep="~")
    printed, _, model = follow(run, "--sep", "~", "--exclude", "u", "--", "-my $HOME.csv")
    assert "1 clock" in printed
    assert "1 flag" in printed
    assert model.feature_names_in_.tolist() == list(table)[:12]


def test_a_table_on_its_side(run):
    np.save("channels.npy", sensors().T)
    assert "--transpose" in run("fit channels.npy")[2]
    _, command, model = follow(run, "channels.npy")
    assert command[3:] == ["--transpose", "--prewhiten", "auto", "--signed", "-k", "auto"]
    assert model.n_features_in_ == 12


def test_two_closing_times(run):
    early, late = PRICES.iloc[:, ::2], PRICES.iloc[:, 1::2]
    pd.concat([early.shift(7, "h"), late.shift(21, "h")]).sort_index().to_csv("two.csv")
    status, _, messages = run("fit two.csv --prices")
    assert status == 1
    assert "--grid 1d" in messages
    assert not Path("tvgl-out").exists()
    model = follow(run, "two.csv")[2]
    expected = tvgl.analyze(PRICES[model.feature_names_in_], prices=True, n_clusters="auto").model
    assert np.allclose(model.frames_[-1].weights, expected.frames_[-1].weights)


@pytest.mark.parametrize("table", [PRICES * 0 + 1, PRICES[::2].reindex(PRICES.index)])
def test_a_run_with_no_graph_is_no_success(run, table):
    table.to_csv("prices.csv")
    status, _, messages = run("fit prices.csv --prices")
    assert status == 1
    assert "There is no graph" in messages


@pytest.mark.parametrize(
    ("name", "flags", "told", "n_clusters"),
    [
        ("interpolated_stretch.tsv", "", "straight lines", 3),
        ("band_passed.npy", "", "autocorrelated", 4),
        ("counter_reset.csv", "--prewhiten auto", "counters", 3),
        ("mirror_pair.csv", "", "s00, s03", 3),
    ],
)
def test_series_that_mislead(run, shared, name, flags, told, n_clusters):
    status, printed, messages = run(["fit", str(shared / "cases" / name), "-kauto", *flags.split()])
    assert status == 0
    assert told in messages
    assert "no cluster structure" not in messages
    assert printed.startswith(f"{n_clusters} clusters")
    assert "No change was found" in printed


WALKS = 20 * np.exp(np.random.default_rng(0).normal(0, 0.01, (400, 4)).cumsum(axis=0))
MINUTES = pd.date_range("2021-03-01", periods=400, freq="10min")
SESSIONS = pd.date_range("2021-03-01", periods=400, freq="bh")


@pytest.mark.parametrize(
    ("names", "times", "flag"),
    [
        ("hall_temp loft_temp T3 T4", pd.date_range("2021", periods=400), "--prewhiten"),
        ("hall loft yard shed", MINUTES, "--prewhiten"),
        ("TT101 TT102 TT103 TT104", MINUTES, "--prewhiten"),
        ("BTC ETH XRP-USD ADA", MINUTES, "--prices"),
        ("oil_price gas_price tin zinc", MINUTES, "--prices"),
        ("7203 6758 1301 9984", SESSIONS, "--prices"),
        ("oil gas tin zinc", pd.date_range("2021", periods=400), "--prices"),
    ],
)
def test_only_prices_get_returns(run, names, times, flag):
    pd.DataFrame(WALKS, times, names.split()).to_csv("table.csv")
    assert run("inspect table.csv")[1].splitlines()[-1].split()[3] == flag


def test_the_guesses_are_listed_until_a_flag_settles_them(run):
    rows = [f"{at + 1};0{at // 2 + 1}.02.2021;{'ab'[at % 2]};{at},5 kW;Good" for at in range(12)]
    Path("log.csv").write_text("\n".join(["Missing values: -99", ";day;tag;value;quality", *rows]))
    guesses = run("inspect log.csv")[1].partition("Guesses")[2].partition("Kinds")[0]
    for fact in (
        *("';' (--sep)", "',' (--decimal)", "line 2 (--header-line)", "%d.%m.%Y (--dayfirst)"),
        *("numbers the rows", "'day' (--date-column)", "'tag' names", "'quality'", "-99", "in kW"),
    ):
        assert fact in guesses
    assert "--dayfirst)" not in run("inspect log.csv --dayfirst")[1]
    Path("unix.csv").write_text("time,a,b,c\n1614556800000,1,2,\n1614556860000,3,5,")
    printed = run("inspect unix.csv")[1]
    assert "Unix times in milliseconds" in printed
    assert "1 empty: 'c'" in printed
