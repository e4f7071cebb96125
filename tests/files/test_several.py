"""Several files, a choice of series, and a grid of times."""

import gzip
from argparse import Namespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from tests.helpers import read_input
from tvgl import DataWarning, read_table
from tvgl._utils import TooLargeError


def save(folder, **texts):
    for stem, text in texts.items():
        (folder / f"{stem}.csv").write_text(text)
    return [folder / f"{stem}.csv" for stem in texts]


def long(prices):
    return prices.reset_index().melt("Date", var_name="symbol", value_name="close")


@pytest.mark.parametrize(
    ("write", "options"),
    [
        (lambda one: one.rename("Close").to_csv(), {}),
        (lambda one: one.rename("temperature").to_csv(), {}),
        (lambda one: one.to_csv(header=False), {}),
        (lambda one: long(one.to_frame()).to_csv(index=False, date_format="%Y%m%d"), {}),
        (lambda one: pd.DataFrame({"Open": one + 1, "Close": one}).to_csv(), {"field": "close"}),
        (lambda one: pd.DataFrame({"heat": one + 1, "damp": one}).to_csv(), {"field": "damp"}),
    ],
)
def test_a_file_for_each_series(tmp_path, prices, write, options):
    paths = save(tmp_path, **{name: write(prices[name].dropna()) for name in prices})
    assert_frame_equal(read_table(tmp_path, **options), prices)
    assert_frame_equal(read_table(iter(paths), exclude="A", **options), prices[["BLK", "NA"]])
    assert_frame_equal(read_table(paths, columns=["NA", "BLK"], **options), prices[["NA", "BLK"]])


def test_files_that_were_concatenated(read, prices):
    parts = (long(prices[[name]]).to_csv(index=False, date_format="%Y%m%d") for name in prices)
    assert_frame_equal(read("\ufeff".join(parts)), prices)


def test_files_of_periods_that_overlap_and_agree(tmp_path, prices):
    save(tmp_path, a=prices[15:].to_csv(), b=prices[:20].to_csv(sep=";", decimal=","))
    assert_frame_equal(read_table(tmp_path), prices)


def test_a_ticker_as_heading_beats_the_name_of_the_file(tmp_path, prices):
    save(tmp_path, a=prices[["A", "BLK"]].to_csv(), index=prices["NA"].to_csv())
    assert_frame_equal(read_table(tmp_path), prices)


def test_what_a_folder_holds_besides(tmp_path):
    (tmp_path / "BRK.B.csv.gz").write_bytes(gzip.compress(b"Date,Close\n2024-01-02,5"))
    for name in (".hidden.csv", "~$open.xlsx", "notes.md"):
        (tmp_path / name).write_text("x")
    save(tmp_path, delisted="Date,Close\n")
    with pytest.warns(DataWarning) as caught:
        assert read_table(tmp_path).to_dict("list") == {"BRK.B": [5]}
    assert "left out 'notes.md'," in str(caught[0].message)
    assert "delisted.csv: has no rows" in str(caught[1].message)


def test_files_that_disagree(tmp_path):
    save(tmp_path, a="Date,A,B\n2024-01-02,1,2", b="Date,A,B\n2024-01-02,3,")
    with pytest.raises(ValueError, match=r"'A' is 1.0 in .*a.csv and 3.0 in .*b.csv.*duplicates="):
        read_table(tmp_path)
    for kept, value in ("first", 1), ("last", 3):
        with pytest.warns(DataWarning, match="left out 1 row"):
            assert_array_equal(read_table(tmp_path, duplicates=kept), [[value, 2]])


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        ({}, {}, "no file"),
        ({"a": "Date,Close\n"}, {}, "no series"),
        ({"a": "Date,A\n2024-01-02,1", "b": "B,C\n1,5"}, {}, "b.csv has no dates"),
        ({"a": "step,A\n1,1", "b": "Date,B\n2024-01-02,1"}, {}, "a.csv has no dates"),
        ({"a": "Date,Adj Close\n2024-01-02,1", "b": "Date,Close\n2024-01-02,1"}, {}, "'Adj Close'"),
        ({"a": "Date,A\n2024-01-02,1", "b": "Date,B\n2024-01-02,1"}, {"skip_lines": 2}, "single"),
    ],
)
def test_files_that_cannot_be_joined(tmp_path, texts, options, message):
    save(tmp_path, **texts)
    with pytest.raises(ValueError, match=message):
        read_table(tmp_path, **options)


def test_one_file_continues_a_folder(tmp_path):
    paths = save(tmp_path, roof="Date,heat\n2024-01-02,1", cellar="Date,heat\n2024-01-02,2")
    record = read_input(paths, Namespace()).record
    later = read_input(paths[:1], Namespace(exclude=["absent"]), record=record)
    assert list(later.table) == ["roof"]


@pytest.mark.parametrize(
    "write",
    [
        lambda prices: prices.to_csv(),
        lambda prices: long(prices).to_csv(index=False),
        lambda prices: pd.concat({"Close": prices}, axis=1).to_csv(),
    ],
)
def test_choosing_series_spares_the_flaws_of_the_others(read, prices, write):
    text = write(prices.assign(BAD=["halted", *range(29)]))
    assert_frame_equal(read(text, exclude="BAD"), prices)
    assert_frame_equal(read(text, columns=["NA", "A", "BAD"], exclude=["BAD"]), prices[["NA", "A"]])
    for option in ("columns", "exclude"):
        with pytest.raises(ValueError, match=f"no column 'B'. {option} takes.*'BLK'"):
            read(text, **{option: ["B"] + ["BAD"] * (option == "exclude")})


def test_choosing_columns_that_would_set_the_layout(read):
    text = "date,station,heat,damp\n2024-01-02,roof,1,5"
    assert list(read(text, exclude="station")) == ["heat", "damp"]
    text = "Date,Open,High,Close\n2024-01-02,1,5,3"
    assert list(read(text, columns=["High", "Open"])) == ["High", "Open"]


@pytest.mark.parametrize(("grid", "period"), [("1min", "min"), ("1D", "D"), ("MS", "M")])
@pytest.mark.parametrize("wide", [False, True])
def test_grid(read, grid, period, wide):
    rng = np.random.default_rng(0)
    seconds = rng.choice([0, 60, 86_400, 86_400 * 70], 40) + rng.permutation(40)
    times = pd.Timestamp("2024-01-02") + pd.to_timedelta(seconds, unit="s")
    rows = pd.DataFrame({"time": times, "sensor": rng.choice(["x", "y"], 40), "value": seconds / 8})
    table = rows.pivot(index="time", columns="sensor", values="value") if wide else rows
    # The values rise with time, so the last in a step is the greatest.
    steps = rows.groupby([times.to_period(period).start_time, "sensor"])["value"]
    with pytest.warns(DataWarning, match="kept the last"):
        frame = read(table.to_csv(), grid=grid)
    assert frame.to_dict() == steps.max().unstack().to_dict()
    first = read(table.to_csv(), grid=grid, duplicates="first")
    assert first.to_dict() == steps.min().unstack().to_dict()


def test_grid_needs_dates(read):
    with pytest.raises(ValueError, match="no dates"):
        read("A,B\n1,5", grid="1min")


def test_too_many_series_are_refused_from_the_first_lines(path):
    def refuse(count):
        raise TooLargeError(count)

    names = ",".join(f"s{number}" for number in range(3000))
    rows = [f"2024-01-{day:02}" + ",0.25" * 3000 for day in range(1, 9)]
    # Parsing the last line would be another error.
    path.write_text("\n".join([f"Date,{names}", *rows, "\0"]))
    with pytest.raises(MemoryError, match="3000"):
        read_input([path], Namespace(), check_size=refuse)
    with pytest.raises(MemoryError, match=r"^2$"):
        read_input([path], Namespace(columns=["s1", "s2"]), check_size=refuse)


def test_many_dates_across_are_not_many_series(path):
    dates = pd.date_range("2000-01-01", periods=3000)
    pd.DataFrame(0.25, list("ABCDEFG"), dates).to_csv(path)
    counts = []
    with pytest.warns(DataWarning, match="dates run across"):
        read_input([path], Namespace(), check_size=counts.append)
    assert max(counts) == 7
