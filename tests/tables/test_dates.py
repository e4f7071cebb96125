"""Every kind of index is checked for order, and lasts through a model's life."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest
from dateutil import tz
from numpy.testing import assert_allclose
from sklearn.base import clone

import tvgl
from tests.helpers import assert_same_frames, clustered, with_gaps
from tvgl import TimeVaryingGraph, log_returns
from tvgl._tables import decode, encode, format_date
from tvgl.portfolio import backtest

X = with_gaps(clustered(45, 4, 2), 0.03)
PRICES = np.exp(np.nan_to_num(X).cumsum(axis=0) / 100)


def days(start, zone=None, unit="s"):
    index = pd.DatetimeIndex(np.datetime64(start, unit) + np.arange(45) * np.timedelta64(1, "D"))
    return index.tz_localize(zone, nonexistent="shift_forward")


def in_arrow(index):
    return pd.Index(pd.arrays.ArrowExtensionArray(pytest.importorskip("pyarrow").array(index)))


INDEXES = {
    "arrow": lambda: in_arrow(days("2021-01-01")),
    "arrow, zoned": lambda: in_arrow(days("2021-03-01", "Europe/Berlin")),
    "arrow days": lambda: in_arrow(days("2021-01-01").date),
    "arrow durations": lambda: in_arrow(days("2021-01-01") - days("2021-01-01")[0]),
    "categories": lambda: pd.CategoricalIndex(days("2021-01-01")),
    "850": lambda: days("0850-01-01"),
    "2500": lambda: days("2500-01-01", "UTC"),
    "12000": lambda: days("12000-01-01"),
    "centuries": lambda: pd.TimedeltaIndex(np.arange(45) * np.timedelta64(10**9, "s")),
    "no midnight": lambda: days("2024-04-07", "Africa/Cairo"),
    "no midnight, at noon": lambda: days("2024-04-07T12", "Africa/Cairo"),
    "two midnights": lambda: days("2023-10-17T12", "America/Havana"),
    "offset with seconds": lambda: days("1880-01-01", "America/New_York"),
    "dateutil": lambda: days("2021-02-25", tz.gettz("America/New_York")),
    "dateutil offset": lambda: days("2021-02-25", tz.tzoffset(None, 3600)),
    "dateutil local": lambda: days("2021-02-25", tz.tzlocal()),
    "offsets": lambda: pd.Index(
        [datetime.datetime.fromisoformat(str(day)) for day in days("2021-03-01", "Europe/Berlin")]
    ),
}


@pytest.fixture(scope="module")
def plain():
    table = pd.DataFrame(X, days("2021-01-01"))
    model = TimeVaryingGraph(2, frame_length=20).fit(table)
    prices = pd.DataFrame(PRICES, table.index)
    return model, model.transform(table), backtest(prices, "MTVGRP", lookback=19).returns


@pytest.mark.parametrize("make", INDEXES.values(), ids=INDEXES)
def test_an_index_lasts_through_fit_transform_save_load_and_backtest(make, plain, tmp_path):
    index, (reference, restored, returns) = make(), plain
    table = pd.DataFrame(X, index)
    clone(reference).fit(table.iloc[:25]).save(tmp_path / "model.npz")
    model = tvgl.load(tmp_path / "model.npz").partial_fit(table.iloc[25:]).flush()
    assert_same_frames(model.frames_, clone(reference).fit(table).frames_)
    ends = [index[19], index[39], index[44]]
    assert [str(frame.end_date) for frame in model.frames_] == [str(end) for end in ends]
    assert model.label_table()["end_date"].tolist()[::4] == ends
    assert model.transform(table).index.equals(index)
    assert_allclose(model.transform(table), restored)
    with pytest.raises(ValueError, match="oldest first"):
        model.partial_fit(table.iloc[30:])

    prices = pd.DataFrame(PRICES, index)
    result = backtest(prices, "MTVGRP", lookback=19, index=prices[0])
    assert result.returns.index.equals(index[20:])
    assert_allclose(result.returns[["MTVGRP"]], returns)


@pytest.mark.parametrize(
    ("fitted", "given", "frames"),
    [
        (days("2021-01-01T00:00:00.5", unit="ns"), days("2021-01-01"), [0] * 20 + [1] * 20),
        (days("2021-01-01"), days("2021-01-01T00:00:00.5", unit="ns"), [0] * 19 + [1] * 21),
        (days("2021-01-01", unit="ns"), days("1500-01-01"), [0] * 40),
        (days("1500-01-01"), days("2021-01-01", unit="ns"), [1] * 40),
        (days("2021-01-01").date, days("2021-01-01"), [0] * 20 + [1] * 20),
    ],
)
def test_transform_finds_a_rows_frame_across_units(fitted, given, frames):
    rows = X[:40].copy()
    rows[::2, 0] = rows[1::2, 1] = np.nan
    model = TimeVaryingGraph(frame_length=20)
    by_frame = [clone(model).fit(X[:stop]).transform(rows) for stop in (20, 40)]
    restored = model.fit(pd.DataFrame(X, fitted)[:40]).transform(pd.DataFrame(rows, given[:40]))
    assert_allclose(restored, np.array(by_frame)[frames, np.arange(40)])


def test_transform_refuses_dates_of_another_kind(plain):
    for index in days("2021-01-01", "UTC"), days("2021-01-01").to_period("D"):
        with pytest.raises(ValueError, match="not of the model's kind"):
            plain[0].transform(pd.DataFrame(X, index))


SPELLINGS = [
    *("%Y-%m-%d", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S%z", "%Y/%m/%d %H:%M", "%Y%m%d", "%Y-%m"),
    *("%d/%m/%Y", "%m/%d/%Y %I:%M %p", "%d.%m.%Y", "%m/%d/%y", "%y-%m-%d", "%d-%b-%y", "%m/%Y"),
    *("%b %d, %Y", "%a, %d %B %Y", "%b %Y", "%Y-%m-%d %H:%M %Z", "%YM%m"),
]


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("year", [1880, 1960])
def test_text_is_checked_for_order(spelling, year):
    dates = pd.date_range(f"{year}-01-02 09:30", periods=45, freq="400D", tz="America/New_York")
    table = pd.DataFrame(PRICES, dates.strftime(spelling))
    assert log_returns(table).index.equals(table.index[1:])
    for wrong in table[::-1], table.iloc[[0, 1, 1]]:
        with pytest.raises(ValueError, match="oldest first"):
            log_returns(wrong)


@pytest.mark.parametrize(
    "labels",
    [
        days("2021-01-01T09:30").astype(str),
        days("2021-01-01").strftime("%d/%m/%Y"),
        days("2021-01-01").strftime("%Y%m%d").astype(int),
        days("2021-01-01").asi8,
    ],
)
def test_a_file_that_runs_newest_first_is_refused(labels, tmp_path):
    pd.DataFrame(PRICES, labels)[::-1].to_csv(tmp_path / "prices.csv")
    table = pd.read_csv(tmp_path / "prices.csv", index_col=0)
    for entrance in TimeVaryingGraph().fit, backtest:
        with pytest.raises(ValueError, match="oldest first"):
            entrance(table)
    model = TimeVaryingGraph().fit(table[:0:-1]).partial_fit(table[:1])
    assert model.frames_[0].start_date == labels[0]
    with pytest.raises(ValueError, match="oldest first"):
        model.partial_fit(table[1:2])


@pytest.mark.parametrize(
    "labels",
    [
        ["row 9", "row 10", "row 2"],
        ["1003", "1002", "1001"],
        ["23:59", "00:00", "00:01"],
        ["Dec 31", "Jan 1", "Jan 2"],
        ["1.10.2", "1.9.1", "1.2.3"],
        [2, 1, 0],
        ["2021Q1", "2021Q2", "Total"],
        ["2021-01-01", "2021-01-02", "Total"],
        ["2021-01-01", None, "2021-01-02"],
        ["2021-11-07 01:30 EDT", "2021-11-07 01:00 EST", "2021-11-07 01:30 EST"],
        ["2021-11-07 01:30-04:00", "2021-11-07 01:00-05:00", "2021-11-07 01:30-05:00"],
    ],
)
def test_labels_that_only_seem_out_of_order_pass(labels):
    assert len(log_returns(pd.DataFrame(PRICES[:3], labels))) == 2


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d %b %Y"])
def test_text_may_continue_a_stream_of_dates_but_not_repeat_it(spelling):
    table = pd.DataFrame(X, days("2021-01-01"))
    text = table.set_axis(table.index.strftime(spelling))
    model = TimeVaryingGraph().partial_fit(table[:20])
    with pytest.raises(ValueError, match="oldest first"):
        model.partial_fit(text[15:])
    assert model.partial_fit(text[20:]).flush().frames_[0].stop == 45


def test_a_day_without_a_midnight_can_be_written():
    assert format_date(days("2024-04-26T12", "Africa/Cairo")[0]) == "2024-04-26 12:00:00+03:00"
    assert format_date(days("0850-01-02")[0]) == "0850-01-02"


def test_what_format_version_1_wrote_is_read():
    for written, expected in [
        ({"timedelta": 1500}, pd.Timedelta(1500)),
        (
            {"timestamp": ["2021-01-01T00:00:00.000000001", None, "ns"]},
            "2021-01-01T00:00:00.000000001",
        ),
        ({"timestamp": ["2021-07-01T00:00:00+02:00", "Europe/Berlin", "s"]}, "2021-06-30 22:00Z"),
        ({"timestamp": ["1880-01-01T00:00:00-04:56:02", None, "us"]}, "1880-01-01 04:56:02Z"),
    ]:
        assert decode(written) == (
            pd.Timestamp(expected) if isinstance(expected, str) else expected
        )


def test_a_zone_that_this_machine_lacks_becomes_its_offset():
    for zone in "Europe/Berlin", "dateutil/Europe/Berlin":
        stamp = pd.Timestamp("2021-07-01", tz=zone)
        text = json.dumps(encode([stamp, pd.NaT])).replace("Berlin", "Nowhere")
        assert [str(label) for label in decode(json.loads(text))] == [str(stamp), "NaT"]
