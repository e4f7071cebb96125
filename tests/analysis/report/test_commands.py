import subprocess
import sys
from pathlib import Path

import pytest

from tvgl import TimeVaryingGraph
from tvgl.cli import main
from tvgl.datasets import make_market

REPORT = Path("tvgl-out/report.html")


@pytest.fixture(autouse=True)
def files(market, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    market.prices.iloc[:401].to_csv("early.csv")
    market.prices.to_csv("all.csv")
    sectors = market.sectors.iloc[0].map(dict(enumerate(["Energy", "Banks", "NA"])))
    sectors.iloc[2:].rename("sector").to_csv("groups.csv", index_label="symbol")


def tvgl(command):
    return main(command.split())


def test_groups_are_scored_and_remembered(data_of, capsys):
    assert tvgl("fit early.csv --prices -k 3 --groups groups.csv") == 0
    printed, warned = capsys.readouterr()
    first = data_of(REPORT)
    assert "report.html" in printed
    assert "Agreement with the groups: ARI 1.00, accuracy 1.00, purity 1.00" in printed
    assert 0 < first["noise"][1] < 1
    assert first["groups"]["names"] == ["Banks", "Energy", "NA"]
    assert first["groups"]["scores"]["ARI"] == [1, 1]
    (warning,) = first["warnings"]
    assert "no group for 2 of the 24 nodes" in warning
    assert warning.endswith("S00, S01.")
    assert warned == f"tvgl: warning: {warning}\n"

    Path("groups.csv").unlink()
    assert tvgl("update tvgl-out all.csv") == 0
    second = data_of(REPORT)
    assert len(second["frames"]) == len(second["groups"]["scores"]["ARI"]) == 4
    assert second["groups"]["rows"] == first["groups"]["rows"]
    assert second["warnings"] == first["warnings"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "bad.csv"),
        ("AAPL,Tech\nXOM,Energy\n", "bad.csv: The groups name none of the nodes"),
        ("S00,Tech\nS00,Energy\n", "in both"),
    ],
)
def test_a_bad_groups_file_costs_no_fit(content, message, capsys, monkeypatch):
    monkeypatch.setattr(TimeVaryingGraph, "fit", lambda *_: pytest.fail("The fit started."))
    if content:
        Path("bad.csv").write_text(content)
    assert tvgl("fit early.csv --prices --groups bad.csv") == 1
    assert message in capsys.readouterr().err


def test_the_report_repeats_each_warning_once(data_of, capsys):
    assert tvgl("fit early.csv --max-iter 1") == 0
    warnings = data_of(REPORT)["warnings"]
    assert "--prices" in warnings[0]
    assert "did not converge" in warnings[-1]
    assert capsys.readouterr().err.splitlines() == [f"tvgl: warning: {text}" for text in warnings]


def test_the_demo_follows_its_changing_sectors_without_matplotlib(data_of):
    script = "import sys; sys.modules['matplotlib'] = None; from tvgl.cli import main; main()"
    subprocess.run([sys.executable, "-c", script, "demo", "--out", "tvgl-out"], check=True)
    groups = data_of(REPORT)["groups"]
    assert len(groups["rows"]) == 2
    assert min(groups["scores"]["ARI"]) > 0.9

    make_market(n_days=1210, random_state=0).prices.to_csv("later.csv")
    assert tvgl("update tvgl-out later.csv") == 0
    assert data_of(REPORT)["groups"]["rows"] == groups["rows"]


def test_real_stocks_make_a_small_report(shared, data_of):
    data = shared / "data"
    arguments = [data / "sp500_prices.csv", "--groups", data / "sp500_sectors.csv"]
    assert main(["fit", *map(str, arguments), "--prices", "-k", "8"]) == 0
    assert REPORT.stat().st_size < 250_000
    assert data_of(REPORT)["groups"]["scores"]["purity"][-1] > 0.7
