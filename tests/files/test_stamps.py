"""Every kind of stamp takes the same way to a time."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

from tvgl import DataWarning
from tvgl._files import Request, read_request

LOCAL = pd.date_range("2021-03-27 22:00", periods=4, freq="h")
SERIALS = (LOCAL - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)


def rows(stamps, name="date"):
    return f"{name},a\n" + "".join(f"{stamp},{at}.5\n" for at, stamp in enumerate(stamps))


@pytest.mark.parametrize("layout", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%d-%m-%Y,%H:%M"])
@pytest.mark.parametrize(("step", "count"), [("h", 120), ("12h", 14), ("min", 3000)])
def test_the_first_days_of_january_are_not_months(read, layout, step, count):
    times = pd.date_range("2023-01-01", periods=count, freq=step)
    text = rows(times.strftime(layout), "date,time" if "," in layout else "date")
    with pytest.raises(ValueError, match="dayfirst"):
        read(text)
    assert read(text, dayfirst=layout.startswith("%d")).index.tolist() == times.tolist()


@pytest.mark.parametrize(
    "text",
    [
        rows(LOCAL),
        rows(SERIALS),
        rows(LOCAL.strftime("%Y%m%d%H%M")),
        rows(LOCAL.strftime("%Y%m%d%H%M%S"), "x"),
        rows(LOCAL.strftime("%Y%m%d,%H%M"), "date,time"),
        rows(LOCAL.strftime("%Y,%m,%d,%H"), "year,month,day,hour"),
        rows(LOCAL.strftime("%d.%m.%Y %H:%M XYZ")),
        rows((LOCAL - pd.Timedelta("9h")).as_unit("s").asi8),
        rows(LOCAL.tz_localize("Asia/Tokyo").tz_convert("America/Lima")),
    ],
    ids=range(9),
)
def test_a_zone_means_the_same_for_all(read, text):
    found = read(text, time_zone="Asia/Tokyo").index
    assert found.tolist() == (LOCAL - pd.Timedelta("9h")).tolist()


@pytest.mark.parametrize("later", [rows(["2021-03-29 00:00"]), "date,time,a\n2021-03-29,0:00,1"])
def test_a_later_file_of_one_midnight_is_converted_too(path, later):
    path.write_text(rows(SERIALS))
    record = read_request(path, Request(time_zone="Asia/Tokyo")).record
    path.write_text(later)
    table = read_request(path, Request(time_zone="Asia/Tokyo", record=record)).table
    assert table.index[0] == pd.Timestamp("2021-03-28 15:00")


def test_one_midnight_does_not_make_an_old_record_daily(path):
    path.write_text(rows([1616976000]))
    record = read_request(path, Request(record={"date_column": "date"})).record
    path.write_text(rows([1616979600]))
    assert read_request(path, Request(record=record)).table.index[0].hour == 1


@pytest.mark.parametrize(
    ("stamp", "zone", "utc"),
    [
        ("2012-06-01 12:00 MSK", None, "08:00"),
        ("2015-06-01 12:00 MSK", None, "09:00"),
        ("2012-06-01 12:00 MSK", "Europe/Moscow", "08:00"),
        ("2009-06-01 12:00 MSK", "Europe/Moscow", "09:00"),
        ("2009-06-01 12:00 MSD", None, "08:00"),
        ("1958-01-10 12:00 KST", None, "03:30"),
        ("1980-06-01 12:00 SGT", None, "04:30"),
        ("2018-06-01 12:00 SGT", "Asia/Singapore", "04:00"),
        ("2018-06-01 12:00 PST", "Asia/Manila", "04:00"),
        ("2018-07-01 12:00 CST", "America/Chicago", "18:00"),
        ("2018-01-10 12:00 BRST", "America/Sao_Paulo", "14:00"),
        ("2018-06-01 12:00 BRT", "America/Sao_Paulo", "15:00"),
    ],
)
def test_letters_have_the_offset_of_their_date(read, stamp, zone, utc):
    assert read(rows([stamp]), time_zone=zone).index[0] == pd.Timestamp(f"{stamp[:10]} {utc}")


def test_known_letters_count_for_more_than_another_zone(read):
    with pytest.warns(DataWarning, match=r"read CET as \+0100, unlike Asia/Singapore"):
        assert read(rows(["2018-06-01 12:00 CET"]), time_zone="Asia/Singapore").index[0].hour == 11


def test_one_zone_does_not_settle_the_letters_of_two(read):
    with pytest.raises(ValueError, match="line 3: which zone is IST"):
        read(rows(["2018-06-01 12:00 CST", "2018-06-01 13:00 IST"]), time_zone="America/Chicago")


def test_a_lone_time_in_the_hour_that_comes_twice(read):
    with pytest.warns(DataWarning, match="02:30:00 comes twice"):
        read(rows(["2021-10-31 01:30", "2021-10-31 02:30"]), time_zone="Europe/Berlin")


@pytest.mark.parametrize("epoch", [datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)])
def test_a_workbook_says_where_its_days_begin(read, epoch):
    book = pytest.importorskip("openpyxl").Workbook()
    book.epoch = epoch
    book.active.append(["date", "a"])
    for time in LOCAL:
        book.active.append([(time - epoch) / pd.Timedelta(days=1), 1.5])
    book.save(buffer := io.BytesIO())
    assert read(buffer.getvalue()).index.tolist() == LOCAL.tolist()


def test_hours_of_early_january_with_points(read):
    times = pd.date_range("2023-01-01", periods=50, freq="h")
    assert read(rows(times.strftime("%d.%m.%Y %H:%M"))).index.tolist() == times.tolist()
    with pytest.raises(ValueError, match="dayfirst"):
        read(rows(times.strftime("%m.%d.%Y %H:%M")))


@pytest.mark.parametrize("start", ["1975-03-01", "1969-12-01", "1970-01-20"])
def test_early_unix_times_could_be_a_clock(read, start):
    times = pd.date_range(start, periods=3, freq="min")
    text = rows(ticks := times.as_unit("ms").asi8, "time")
    with pytest.warns(DataWarning, match="plain numbers.*date_column='time'"):
        assert read(text).index.tolist() == ticks.tolist()
    assert read(text, date_column="time").index.tolist() == times.tolist()


@pytest.mark.parametrize("step", [10**6, 10**9, 60 * 10**9])
def test_a_clock_that_starts_at_zero_is_no_date(read, step):
    ticks = np.arange(100) * step
    assert read(rows(ticks, "time")).index.tolist() == ticks.tolist()
