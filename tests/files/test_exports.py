"""What monitoring systems, energy markets and laboratories export."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tvgl import DataWarning, read_table
from tvgl._files import Request, read_request

NOISE = np.random.default_rng(0).standard_normal((24, 3)).round(3)


def rows(*stamps):
    return "time,a,b\n" + "".join(f'"{stamp}",{at}.5,7\n' for at, stamp in enumerate(stamps))


def times(table):
    return table.index.strftime("%d %H:%M").tolist()


@pytest.mark.parametrize(
    "stem", ["{}-1d-2021-{:02}", "{}_2021{:02}", "2021-{1:02}_{0}", "{}.2021Q{}", "{}_202{}"]
)
def test_a_file_for_each_series_and_period(tmp_path, prices, stem):
    for name in prices:
        for period, part in enumerate([prices[:12], prices[11:]], 1):
            part[name].rename("close").to_csv(tmp_path / f"{stem.format(name, period)}.csv")
    table, record = read_request(tmp_path, Request())
    pd.testing.assert_frame_equal(table, prices)
    later = read_request(tmp_path / f"{stem.format('BLK', 2)}.csv", Request(record=record))
    assert later.table.columns.tolist() == ["BLK"]


def test_contracts_that_trade_side_by_side_stay_apart(tmp_path, prices):
    names = ["CL-2016-03", "CL-2016-06", "CL-2016-09"]
    for name, column in zip(names, prices, strict=True):
        prices[column].rename("close").to_csv(tmp_path / f"{name}.csv")
    with pytest.warns(DataWarning, match="stay apart.*duplicates='last'"):
        assert read_table(tmp_path).columns.tolist() == names


@pytest.mark.parametrize(
    "spelling",
    [
        "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M}",
        "{0:%d.%m.%Y %H:%M} – {1:%H:%M}",
        "{0:%Y-%m-%d %H:%M} to {1:%Y-%m-%d %H:%M}",
        "{0:%Y-%m-%dT%H:%MZ}/{1:%Y-%m-%dT%H:%MZ}",
        "{0:%Y-%m-%d %H:%M}-{1:%H:%M}",
        "[{0}, {1})",
        "{0:%d/%m/%Y %H:%M} - {1:%d/%m/%Y %H:%M} (UTC)",
    ],
)
def test_an_interval_is_dated_by_its_start(read, spelling):
    ends = pd.date_range("2021-03-15 23:30", periods=4, freq="15min")
    table = read(rows(*map(spelling.format, ends, ends[1:])))
    assert times(table) == ["15 23:30", "15 23:45", "16 00:00"]


@pytest.mark.parametrize(
    "stamps",
    [
        ["2021-01-04 05:00-05:00", "2021-01-04 06:00-05:00"],
        ["2021-11-06 04:00-04:00", "2021-11-07 05:00-05:00"],
        [f"2021-01-04 {hour:02}:00-0{5 + hour // 8}:00" for hour in range(24)],
    ],
)
def test_an_offset_that_is_also_a_time_of_day_is_no_interval(read, stamps):
    assert (read(rows(*stamps)).index == pd.to_datetime(stamps, utc=True).tz_convert(None)).all()


def test_an_interval_beside_the_date(read):
    table = read("date,hour,a\n2021-03-15,00:00 - 01:00,1\n2021-03-15,01:00 - 02:00,2")
    assert times(table) == ["15 00:00", "15 01:00"]


def test_a_number_can_be_a_key(read):
    keys = pd.date_range("2021", periods=6), ["A", "B"], [5, 10]
    index = pd.MultiIndex.from_product(keys, names=["time", "site", "depth"])
    table = read(pd.DataFrame({"value": NOISE[:, 0]}, index).to_csv())
    assert_array_equal(table[["A 5", "A 10", "B 5", "B 10"]], NOISE[:, 0].reshape(6, 4))


def test_whole_seconds_that_repeat(read):
    with pytest.warns(DataWarning, match="All are kept"):
        table = read(
            pd.DataFrame(NOISE, np.arange(24) // 4, list("abc")).to_csv(index_label="time")
        )
    assert_array_equal(table.index, np.arange(24) / 4)


@pytest.mark.parametrize("place", [0, 3])
def test_a_jittery_clock_is_the_index(read, place):
    table = pd.DataFrame(NOISE, columns=list("abc"))
    clock = (np.arange(24) * 0.04 + NOISE[:, 0] / 1000).round(4)
    table.insert(place, "since start", clock)
    with pytest.warns(DataWarning, match="'since start' for a clock.*date_column=0"):
        found = read(table.to_csv(index=False))
    assert_array_equal(found.index, clock)
    assert_array_equal(found, NOISE)
    assert read(table.to_csv(index=False), date_column=0).shape == (24, 4)


def test_steady_meters_are_no_clock(read):
    meters = pd.DataFrame((50 + NOISE * [1, 8, 12]).cumsum(axis=0), columns=list("abc"))
    assert read(meters.to_csv(index=False)).shape == (24, 3)


@pytest.mark.parametrize("corner", ["", "depth"])
@pytest.mark.parametrize("names", [["0.5", "1.0", "2.5"], ["-0.1", "-0.25", "-3"]])
def test_numbers_in_order_are_names(read, prices, corner, names):
    table = read(prices.set_axis(names, axis=1).to_csv(index_label=corner))
    assert table.columns.tolist() == names
    assert_array_equal(table, prices)


@pytest.mark.parametrize(("step", "digits"), [("1h", 8), ("10min", 5), ("1s", 9)])
def test_serial_numbers_under_time(read, step, digits):
    dates = pd.date_range("2021-03-15", periods=9, freq=step)
    serials = (dates - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    assert (read(rows(*np.round(serials, digits))).index == dates).all()


def test_what_may_be_seconds_of_the_day_stays_numbers(read):
    text = rows(44270, 44270.5, 44271)
    with pytest.warns(DataWarning, match="plain numbers.*date_column='time'"):
        assert read(text).index.tolist() == [44270, 44270.5, 44271]
    assert times(read(text, date_column="time")) == ["15 00:00", "15 12:00", "16 00:00"]


@pytest.mark.parametrize("options", [{}, {"duplicates": "last"}, {"node_column": "host"}])
def test_several_keys_name_a_series(path, options):
    keys = pd.date_range("2021", periods=3, freq="min"), ["eu", "us"], ["a", "b"], ["cpu", "mem"]
    index = pd.MultiIndex.from_product(keys, names=["_time", "region", "host", "_field"])
    long = pd.DataFrame({"_value": NOISE[:, 0], "_start": "2020-12-31", "agent": "x"}, index)
    long.to_csv(path)
    table, record = read_request(path, Request(**options))
    assert table.columns[[0, -1]].tolist() == ["eu a cpu", "us b mem"]
    assert_array_equal(table, NOISE[:, 0].reshape(3, 8))
    long[-1:].to_csv(path)
    assert list(read_request(path, Request(record=record)).table) == ["us b mem"]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["950 W", "1.02 kW", "0", "980W"], [950, 1020, 0, 980]),
        (["1,5 m³/h", "N/A", "2,25 m³/h"], [1.5, np.nan, 2.25]),
        (["512 MiB", "1.5 GiB", "-3 MiB"], [512, 1536, -3]),
        (["250 ms", "1.2 s", "90 ms", "2 min"], [250, 1200, 90, 120_000]),
        (["12 mm", "1 m", "3 mm"], [12, 1000, 3]),
        (["-3.5 °C", "2°C"], [-3.5, 2]),
    ],
)
def test_each_series_gets_one_unit(read, cells, values):
    dates = pd.date_range("2021", periods=len(cells), name="date")
    wide = pd.DataFrame({"a": cells, "b": "3 kg"}, dates)
    long = wide.melt(var_name="sensor", ignore_index=False)
    for table in wide, long:
        assert_allclose(read(table.to_csv()), np.column_stack([values, [3] * len(cells)]))


@pytest.mark.parametrize("odd", ["70 °F", "21", "3 kW"])
def test_units_that_do_not_convert_are_refused(read, odd):
    with pytest.raises(ValueError, match=f"line 3: '{odd}' in column 'a' .* unit of the others"):
        read(f"date,a\n2021-01-01,20 °C\n2021-01-02,{odd}\n2021-01-03,21 °C")


def test_a_later_file_is_read_in_the_earlier_unit(path):
    path.write_text("date,a\n2021-01-01,950 W")
    record = read_request(path, Request()).record
    path.write_text("date,a\n2021-01-02,1.5 kW")
    assert read_request(path, Request(record=record)).table["a"].tolist() == [1500]


@pytest.mark.parametrize(
    ("zone", "start", "is_ambiguous"),
    [
        ("Europe/Berlin", "2021-10-30 23:00", False),
        ("Europe/London", "2021-10-30 23:00", False),
        ("America/New_York", "2021-11-07 04:00", False),
        ("America/Chicago", "2021-11-07 05:00", True),
        ("Asia/Kolkata", "2021-11-07 05:00", True),
    ],
)
def test_the_letters_of_a_zone(read, zone, start, is_ambiguous):
    utc = pd.date_range(start, periods=4, freq="h")
    local = utc.tz_localize("UTC").tz_convert(zone)
    text = rows(*local.strftime("%Y-%m-%d %H:%M %Z"))
    if is_ambiguous:
        with pytest.raises(ValueError, match=r"which zone is .ST.*time_zone="):
            read(text)
    else:
        assert (read(text).index == utc).all()
    assert (read(text, time_zone=zone).index == utc).all()
    assert (read(rows(*local.tz_localize(None)), time_zone=zone).index == utc).all()


def test_an_hour_that_comes_twice_asks_for_the_zone(read):
    with pytest.raises(ValueError, match="clocks went back, name their time_zone"):
        read(rows(*(f"2021-10-31 0{hour}:00" for hour in (1, 2, 2, 3))))


@pytest.mark.parametrize("rate", [4, 2.5, 1.3])
@pytest.mark.parametrize("order", [1, -1])
def test_rows_that_come_faster_than_their_stamps_are_all_kept(read, rate, order):
    stamps = pd.Timestamp("2021-03-15 10:00") + pd.to_timedelta(np.arange(24) // rate, "s")
    with pytest.warns(DataWarning, match="rows share a time. All are kept"):
        table = read(pd.DataFrame(NOISE, stamps, list("abc"))[::order].to_csv())
    assert_array_equal(table, NOISE)
    assert table.index.is_unique
    assert (table.index.floor("s") == stamps).all()


def test_numbered_series_are_not_taken_for_fast_rows(read):
    stamps = pd.date_range("2021-03-15 10:00", periods=6, freq="s").repeat(4)
    text = pd.DataFrame({"probe": [3, 5, 7, 9] * 6, "heat": NOISE[:, 0]}, stamps).to_csv()
    with pytest.raises(ValueError, match="node_column"):
        read(text)
    assert read(text, node_column="probe").shape == (6, 4)
