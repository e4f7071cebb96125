"""`tvgl monitor` with --adapt, and night after night."""

import shutil
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tvgl
from tests.helpers import sensors
from tests.released.samples import DRIFTING, SAVED

HOURS = pd.date_range("2021-01-01", periods=1100, freq="h", name="time")
TABLE = pd.DataFrame(20 + sensors(1100, 6, 2), HOURS, list("abcdef")).round(4)
NORMAL, CALM = TABLE[:700], TABLE[700:]
NEW = CALM.copy()
NEW.iloc[100:, 4] += 3
NEW.iloc[250:290, 1] = np.nan
NEW.iloc[330:350] = np.nan


@pytest.fixture
def night(run):
    """Start the folder with 50 rows, and return what gives it further ones."""
    NORMAL.assign(mark=0).to_csv("normal.csv")
    NEW[:50].to_csv("first.csv")
    assert run("monitor normal.csv --adapt first.csv --exclude mark --out folder")[0] == 0

    def go_on(rows, flags=""):
        rows.assign(mark=1).to_csv("night.csv")
        return run(f"monitor folder night.csv --exit-on-alarm {flags}")

    return go_on


def contents(folder="folder"):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}


def test_any_split_equals_one_run(run, night):
    for start, stop in pairwise([50, 120, 121, 255, 270, 345, 400]):
        status, _, err = night(NEW[start - 20 * (start == 255) : stop])
        assert (status, "mark" in err) == (3, False)
    NEW.to_csv("all.csv")
    out = run("monitor normal.csv all.csv --exclude mark --out whole --adapt")[1]
    assert contents()["events.csv"] == contents("whole")["events.csv"]
    assert "b stopped reporting: it has no value from 2021-02-09 14:00" in out
    assert "The feed is silent" in out
    for text in out, *(contents(name)["monitor.html"].decode() for name in ("folder", "whole")):
        assert "not repaired" in text


def test_old_rows_and_old_events_are_no_news(night):
    assert night(NEW[:200])[0] == 3
    before = contents()
    for rows in NEW[:200], NEW[:0], NEW[190:200] + 1:
        status, out, err = night(rows)
        assert (status, out[:16], contents()) == (0, "Nothing to check", before)
        assert ("differs from 10 rows" in err) == (len(rows) == 10)
    assert night(NEW[:205])[0] == 0


def test_empty_rows_at_the_end_wait_for_their_values(night):
    night(NEW[50:110].where(pd.Series(np.arange(60) < 45, NEW.index[50:110]), axis=0))
    assert night(NEW[95:110])[0] == 3
    assert pd.read_csv("folder/events.csv").start.iloc[-1] == 100


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        (NEW[50:].shift(400, "D"), "", "--force"),
        (NEW[50::24], "", "spacing"),
        (NEW[50:].reset_index(drop=True), "--date-column 0", "dates"),
        (NEW[50:].add_prefix("x"), "", "no value of any"),
        (NEW[50:], "--level 0.05", "--level 0.01"),
        (NEW[50:], "--adapt 0", "adapt must be"),
        (NEW[50:], "--out other", "--out"),
        (NEW[50:], "--out tvgl-monitor", "--out"),
    ],
)
def test_a_mistake_changes_nothing(night, rows, flags, message):
    before = contents()
    status, _, err = night(rows, flags)
    assert (status, message in err, contents()) == (1, True, before)


def test_a_write_that_fails_changes_nothing(night):
    before = contents()
    Path("folder/model.npz").chmod(0o444)
    assert (night(NEW)[0], contents()) == (1, before)
    Path("folder/model.npz").chmod(0o644)
    assert night(NEW)[0] == 3


def test_adapt_is_remembered_and_can_change(night):
    for flags, adapt in [("", True), ("--adapt 2d", "2d"), ("", "2d"), ("--adapt no", False)]:
        night(NEW[:60], flags)
        assert tvgl.load("folder").adapt == adapt


def test_a_folder_of_tables_is_normal_rows_and_that_of_a_fit_is_left_alone(run):
    Path("tables").mkdir()
    NORMAL[:300].to_csv("tables/1.csv")
    NORMAL[300:].to_csv("tables/2.csv")
    NEW.to_csv("new.csv")
    shutil.copytree(SAVED / "folder_4", "fit")
    model = contents("fit")["model.npz"]
    status, _, err = run("monitor tables new.csv --out fit")
    assert (status, "not saved" in err, contents("fit")["model.npz"]) == (0, True, model)
    assert "no fitted detector" in run("monitor fit new.csv")[2]


def test_the_summary_tells_stale_normal_rows_from_a_fault(run):
    NORMAL.to_csv("normal.csv")
    NEW[:160].to_csv("fault.csv")
    CALM.assign(c=CALM.c + np.linspace(0, 6, 400)).to_csv("drift.csv")
    fault, drift = (run(f"monitor normal.csv {name}.csv")[1] for name in ("fault", "drift"))
    assert ("--adapt" in fault, "About 1%" in fault) == (False, True)
    assert ("--adapt" in drift, "About 1%" in drift) == (True, False)


@pytest.mark.parametrize("sample", ["monitor_4", "adapting_4.npz"])
def test_it_goes_on_from_a_saved_sample(run, sample):
    if (SAVED / sample).is_dir():
        shutil.copytree(SAVED / sample, "folder")
    else:
        Path("folder").mkdir()
        shutil.copy(SAVED / sample, "folder/model.npz")
    DRIFTING.to_csv("all.csv")
    assert run("monitor folder all.csv")[0] == 0
    found = pd.read_csv("folder/events.csv")
    expected = tvgl.load(SAVED / "adapting_4.npz").events(DRIFTING[400:])
    assert found[["start", "stop", "outcome"]].equals(expected[["start", "stop", "outcome"]])


def test_an_input_is_not_overwritten_by_way_of_another_folder(run):
    NORMAL.to_csv("normal.csv")
    NEW.to_csv("events.csv")
    before = Path("events.csv").read_bytes()
    assert run("monitor normal.csv events.csv --out absent/..")[0] == 1
    assert Path("events.csv").read_bytes() == before
