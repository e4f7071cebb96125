from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.helpers import dated, sensors, with_gaps
from tvgl import AnomalyDetector, GraphImputer

TABLE = dated(20 + sensors(800, 6, 2)).round(4).rename_axis("time")
GAPPY = TABLE + with_gaps(np.zeros(TABLE.shape), 0.1)
NORMAL, NEW = TABLE[:700], TABLE[700:]


def faulty(name="n4"):
    table = NEW.copy()
    table.iloc[40:, 4] += 3
    return table.rename(columns={"n4": name})


def test_fill_writes_the_table_and_lists_its_cells(run):
    GAPPY.to_csv("gappy.csv")
    status, out, _ = run("fill gappy.csv --out filled.csv")
    assert status == 0
    assert f"Filled {GAPPY.isna().sum().sum()} of 4,800 cells" in out
    imputer = GraphImputer().fit(GAPPY)
    filled = pd.read_csv("filled.csv", index_col="time", parse_dates=True)
    assert filled.index.equals(TABLE.index)
    assert_allclose(filled, imputer.transform(GAPPY))
    cells = pd.read_csv("filled-cells.csv", index_col=["date", "node"], parse_dates=["date"])
    errors = imputer.standard_errors(GAPPY).stack()
    assert list(cells.index) == list(errors.index[errors > 0])
    assert_allclose(cells.standard_error, errors[errors > 0])
    assert_allclose(cells.value, filled.stack()[cells.index])


@pytest.mark.parametrize("out", ["a-cells.csv", "./a-cells.csv", "link.csv", "a.csv"])
def test_fill_never_overwrites_its_input(run, out):
    GAPPY.to_csv(source := Path("a-cells.csv"))
    Path("link.csv").symlink_to(source)
    before = source.read_bytes()
    status, _, err = run(f"fill {source} --out {out}")
    assert status == 1
    assert "a-cells.csv" in err
    assert source.read_bytes() == before


def test_monitor_tells_the_events_and_can_exit_with_3(run):
    NORMAL.to_csv("normal.csv")
    faulty().to_csv("new.csv")
    NEW[:5].to_csv("quiet.csv")
    status, out, _ = run("monitor normal.csv new.csv --out results")
    assert status == 0
    assert "n4 is most to blame: it averaged" in out
    events = pd.read_csv("results/events.csv")
    expected = AnomalyDetector().fit(NORMAL).events(faulty())
    assert list(events.columns) == list(expected.columns)
    assert_allclose(events[["start", "stop", "score"]], expected[["start", "stop", "score"]])
    assert "<svg" in Path("results/monitor.html").read_text(encoding="utf-8")

    assert run("monitor normal.csv new.csv --exit-on-alarm")[0] == 3
    status, out, _ = run("monitor normal.csv quiet.csv --exit-on-alarm --out results")
    assert (status, out.splitlines()[0]) == (0, "No alarm in 5 rows.")
    assert pd.read_csv("results/events.csv").empty


@pytest.mark.parametrize("mark", [0, 1])
def test_monitor_warns_if_it_blames_a_column_that_never_varied(run, mark):
    NORMAL.assign(fault=0).to_csv("normal.csv")
    faulty().assign(fault=mark).to_csv("new.csv")
    messages = run("monitor normal.csv new.csv")[2]
    assert ("constant in the normal rows: fault" in messages) == bool(mark)
    assert "constant" not in run("monitor normal.csv new.csv --exclude fault")[2]


@pytest.mark.parametrize("name", ["<img src=x>", "=SUM(A1)"])
def test_a_name_stays_text(run, name):
    NORMAL.rename(columns={"n4": name}).to_csv("normal.csv")
    faulty(name).to_csv("new.csv")
    GAPPY.rename(columns={"n4": name}).to_csv("gappy.csv")
    assert name in run("monitor normal.csv new.csv --out .")[1]
    assert run("fill gappy.csv --out filled.csv")[0] == 0
    assert "<img" not in Path("monitor.html").read_text(encoding="utf-8")
    for file in ("events.csv", "filled.csv", "filled-cells.csv"):
        fields = pd.read_csv(file, header=None, dtype=str).stack()
        assert fields.str.contains(name, regex=False).any()
        assert not fields.str.startswith("=").any()


@pytest.mark.parametrize(
    ("new", "status", "message"),
    [
        (NEW.drop(columns="n2"), 0, "may be dead: n2"),
        (NEW.assign(other=NEW.n0), 0, "not checked: other"),
        (NEW[::7], 0, "alarms mean little"),
        (NEW.add_prefix("x"), 1, "no value of any normal series"),
    ],
)
def test_monitor_says_what_it_cannot_check(run, new, status, message):
    NORMAL.to_csv("normal.csv")
    new.to_csv("new.csv")
    found, _, err = run("monitor normal.csv new.csv")
    assert (found, message in err) == (status, True)


def test_fit_with_signs_and_no_change_says_what_was_tested(run):
    TABLE.diff()[1:].to_csv("moves.csv")
    status, out, err = run("fit moves.csv -k 2 --out plain")
    assert (status, "--signed" in err) == (0, True)
    status, out, err = run("fit moves.csv -k 2 --signed --out signed")
    assert (status, "--signed" in err) == (0, False)
    assert set(pd.read_csv("signed/edges.csv").sign) == {1, -1}
    assert "No change was found" in out
    assert "not of their levels" in " ".join(out.split())
    assert "tvgl monitor" in " ".join(out.split())
