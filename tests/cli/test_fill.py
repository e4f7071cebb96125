"""What ``tvgl fill`` writes and says."""

import os
import re
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.helpers import sensors
from tvgl import GraphImputer
from tvgl._files import _rewrite

TIMES = pd.date_range("2023-05-08", periods=120, freq="10min", name="time")
TABLE = pd.DataFrame(20 + sensors(120, 3, 1), TIMES, ["hall", "loft", "yard"])
GAPPY = TABLE.mask(np.outer(np.arange(120) % 20 == 7, [True, False, False]))
READERS = {
    "csv": lambda path: pd.read_csv(path, dtype={"loft": object}),
    "tsv": lambda path: pd.read_csv(path, sep="\t", dtype={"loft": object}),
    "xlsx": pd.read_excel,
    "parquet": pd.read_parquet,
    "feather": pd.read_feather,
    "json": lambda path: pd.read_json(path, precise_float=True),
    "jsonl": lambda path: pd.read_json(path, precise_float=True, lines=True),
}


@pytest.mark.parametrize("ending", READERS)
def test_text_keeps_its_place_in_every_format(run, ending):
    table = GAPPY.assign(remark=["=1+1", None, "door, open"] * 40)
    table.insert(1, "shift", np.repeat(["early", "late"], 60))
    table[::-1].to_csv("in.csv")
    assert run(f"fill in.csv --out filled.{ending}")[::2] == (0, "")
    found = READERS[ending](f"filled.{ending}")
    assert list(found) == ["time", *table]
    assert pd.to_datetime(found.time).tolist() == TIMES.tolist()
    assert found["shift"].tolist() == table["shift"].tolist()
    formula = "'=1+1" if ending.endswith("sv") else "=1+1"
    assert found.remark.fillna("")[:3].tolist() == [formula, "", "door, open"]
    assert_array_equal(list(map(float, found.loft)), TABLE.loft)
    assert_allclose(found.hall, GraphImputer().fit_transform(GAPPY).hall)


def test_observed_cells_are_unchanged(run):
    rows = [f"{85 - i % 7},-1.{i % 9}7%,{2**60 + i * i},{i % 5}.50" for i in range(30)]
    Path("in.csv").write_text("\n".join(["a,b,c,d", *rows, "80,,,1.50", ",,,"]))
    assert "left out 1 empty row(s)" in run("fill in.csv --out out.csv")[2]
    assert Path("out.csv").read_text().splitlines()[1:31] == rows
    run("fill in.csv --out out.parquet")
    run("fill out.parquet --out again.parquet")
    again = pd.read_parquet("again.parquet")
    assert again.c[:30].tolist() == [2**60 + i * i for i in range(30)]
    assert again.b[1] == -0.0117


def test_absent_rows_are_counted_and_added_on_request(run):
    TABLE.drop(TIMES[[10, 11, 50]]).assign(shift="early").to_csv("in.csv")
    for command in "fill in.csv --out out.csv", "inspect in.csv":
        assert re.search(r"3 row\(s\) are absent.*--add-rows", run(command)[1])
    assert len(pd.read_csv("out.csv")) == 117
    assert "Added 3 absent" in run("fill in.csv --out out.csv --add-rows")[1]
    found = pd.read_csv("out.csv", index_col=0, parse_dates=True)
    assert found.index.equals(TIMES)
    assert found.isna().sum().tolist() == [0, 0, 0, 3]


def test_the_flags_reach_the_imputer(run):
    table = GAPPY.assign(hall=(GAPPY.hall - 20) * 10 % 360)
    table.iloc[40:60, 1] = np.nan
    table.to_csv("in.csv")
    out = run("fill in.csv --out out.csv --angles hall --longest-gap 2h --period 12")[1]
    assert "20 stay empty" in out
    expected = GraphImputer(angles=["hall"], longest_gap=12, period="2h").fit_transform(table)
    assert_allclose(pd.read_csv("out.csv", index_col=0), expected)


def test_the_error_to_expect_is_near_the_true_one(run):
    table = pd.DataFrame(sensors(1500, 4, 1) * [1, 1, 1, 50], columns=list("abcd"))
    table.assign(d=table.d.mask(table.index % 100 >= 90)).to_csv("in.csv", index=False)
    said = re.search(r"Error to expect: ([\d.]+) in 'd'\.", run("fill in.csv --out out.csv")[1])
    misses = (pd.read_csv("out.csv") - table).d[table.index % 100 >= 90]
    assert float(said[1]) == pytest.approx(np.sqrt(np.mean(misses**2)), rel=0.35)


def test_a_limit_of_detection_keeps_its_spelling(run):
    table = GAPPY.astype(object)
    table.iloc[0, 0] = "<0.5"
    table.to_csv("in.csv")
    assert run("fill in.csv --out out.csv")[0] == 0
    assert ",<0.5," in Path("out.csv").read_text()


@pytest.mark.parametrize("out", ["absent/../in.csv", "out.docx"])
def test_a_wrong_target_is_refused(run, out):
    GAPPY.to_csv("in.csv")
    before = Path("in.csv").read_bytes()
    assert run(f"fill in.csv --out {out}")[0] == 1
    assert (sorted(os.listdir()), Path("in.csv").read_bytes()) == (["in.csv", "prices.csv"], before)


@pytest.mark.parametrize("status", [1, 143])
def test_both_files_are_written_or_neither(run, monkeypatch, status):
    def fail(*_):
        if status == 143:
            signal.raise_signal(signal.SIGTERM)
        raise OSError("The disk is full.")

    GAPPY.to_csv("in.csv")
    monkeypatch.setattr(_rewrite, "write_csv", fail)
    assert run("fill in.csv --out out.csv")[0] == status
    assert sorted(os.listdir()) == ["in.csv", "prices.csv"]


def test_a_control_character_in_a_name_is_escaped(run):
    GAPPY.assign(**{"\x1b[2J": np.arange(120) % 60}).to_csv("in.csv")
    for command in "fill in.csv --out out.csv", "inspect in.csv":
        said = "".join(run(command)[1:])
        assert "\x1b" not in said
        assert "\\x1b[2J" in said
