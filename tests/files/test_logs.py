"""Logs of sensors and historians: labels, grades, words for values, and weather files."""

import calendar

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tvgl import DataWarning, read_table
from tvgl._files import Request, read_request

RNG = np.random.default_rng(0)
TIMES = pd.date_range("2022-03-14", periods=12, freq="10min", name="time")
WIDE = pd.DataFrame(RNG.normal(20, 2, (12, 3)).round(2), TIMES, ["FT1", "PT2", "TT3"])


def log(label, names, value="reading"):
    """A long table in which each series has its own stamps."""
    rows = WIDE.set_axis(names, axis=1).melt(var_name=label, value_name=value, ignore_index=False)
    return rows.set_axis(rows.index + pd.to_timedelta(np.repeat([7, 19, 44], 12), "s"))


@pytest.mark.parametrize("label", ["entity_id", "TagName", "metric", "deviceId", "well_id", "id"])
@pytest.mark.parametrize("names", [["a.x", "b.x", "c.x"], [101, 102, 107]])
@pytest.mark.parametrize("by_time", [False, True])
def test_series_with_their_own_stamps(read, label, names, by_time):
    rows = log(label, names).sort_index() if by_time else log(label, names)
    table = read(rows.to_csv(index_label="time"), grid="10min")
    assert list(table) == list(map(str, names))
    assert_array_equal(table, WIDE)


def test_a_log_in_which_one_sensor_says_the_most(read):
    for busy, quiet in "ab", (1, 2):
        table = WIDE[["FT1"]].assign(entity_id=[busy] * 10 + [quiet, busy])
        assert list(read(table.to_csv())) == [str(busy), str(quiet)]


def test_labels_under_an_unknown_name_are_asked_about(read):
    text = log("wo", list("abc")).to_csv()
    with pytest.raises(ValueError, match=r"node_column='wo'.*node_column=0"):
        read(text)
    assert list(read(text, node_column="wo")) == list("abc")
    with pytest.warns(DataWarning, match="node_column='wo'"):
        read(log("wo", [4, 5, 9]).sort_index().to_csv())
    with pytest.warns(DataWarning) as caught:
        read(log("wo", list("abc")).assign(other=1.5).to_csv())
    assert "node_column='wo'" in str(caught[0].message)


@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize(
    "labels",
    [
        {"batch_id": np.repeat([7, 8, 9], 4)},
        {"batch_id": np.repeat(list("xyz"), 4)},
        {"on": [0, 1] * 6},
        {"on": [True, False] * 6},
        {"weekday": ["Mon", "Tue", "Wed"] * 4},
    ],
)
@pytest.mark.filterwarnings("ignore:.*(hold no numbers|'weekday' may name)")
def test_a_batch_or_a_flag_names_no_series(read, width, labels):
    table = WIDE.iloc[:, :width]
    assert_array_equal(read(table.assign(**labels).to_csv())[list(table)], table)


def test_ids_beside_several_series_at_even_steps(read):
    table = WIDE.assign(channel=[1, 6, 11] * 4, sensor_id=[4, 5] * 6)
    assert_array_equal(read(table.to_csv()), table)


def test_several_keys_with_their_own_stamps(read):
    rows = log("host", list("abc"), "value").assign(name="cpu")
    assert list(read(rows.to_csv())) == ["a cpu", "b cpu", "c cpu"]


GRADES = [("Good", "Bad"), ("good", "BAD_CommFailure"), ("Uncertain", "BadOutOfService"), (192, 24)]
GRADES += [(192, 516), (0, 2**31), ("0x00000000", "0x80310000")]


@pytest.mark.parametrize(("good", "bad"), GRADES)
@pytest.mark.parametrize("name", ["quality", "Status", "OPC Quality", "StatusCode"])
def test_a_bad_reading_of_a_long_table_is_a_gap(read, good, bad, name):
    rows = WIDE.melt(var_name="tag", ignore_index=False).assign(**{name: good})
    rows.iloc[[2, 15], -1] = bad
    expected = WIDE.to_numpy(copy=True)
    expected[2, 0] = expected[3, 1] = np.nan
    with pytest.warns(DataWarning, match="line 4.* 2 reading.* bad.*exclude="):
        assert_array_equal(read(rows.to_csv()), expected)
    assert_array_equal(read(rows.to_csv(), exclude=name, field="value"), WIDE)


@pytest.mark.parametrize(
    ("header", "blanked"),
    [
        ("FT1,FT1_quality,PT2,PT2_quality", [1, 0]),
        ("FT1.Value,FT1.Quality,PT2.Value,PT2.Quality", [1, 0]),
        ("FT1.PV,FT1.Quality,PT2 (bar),PT2 Quality", [1, 0]),
        ("FT1,Status,PT2,Status", [1, 0]),
        ("FT1,PT2 qc,PT2,remark", [0, 1]),
        ("FT1,quality,PT2,remark", [1, 1]),
        ("FT1,air_quality,PT2,remark", [0, 0]),
    ],
)
@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
def test_which_columns_a_grade_is_about(read, header, blanked):
    table = read(f"time,{header}\n2022-01-01,1.5,Good,2.5,Good\n2022-01-02,3.5,Bad,4.5,Good")
    assert table.isna().sum().tolist() == blanked


@pytest.mark.parametrize(
    ("header", "good", "bad", "blanked"),
    [
        ("Quality,a,Quality,b", "Good,1.5,Good,2.5", "Bad,3.5,Good,4.5", [1, 0]),
        ("quality,a,b,status", "Good,1.5,2.5,active", "Comm Failure,3.5,4.5,active", [1, 1]),
        ("status,a,b", "Good,1.5,2.5", "Fault,3.5,4.5", [0, 0]),
        ("IsGood,a,b", "True,1.5,2.5", "False,3.5,4.5", [1, 1]),
    ],
)
@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
def test_grades_that_come_first(read, header, good, bad, blanked):
    table = read(f"time,{header}\n2022-01-01,{good}\n2022-01-02,{bad}")
    assert table.isna().sum().tolist() == blanked


def test_a_later_file_with_only_bad_codes(path):
    path.write_text("time,tag,value,quality\n2022-01-01,a,1.5,192\n2022-01-01,b,2.5,192")
    record = read_request(path, Request()).record
    path.write_text("time,tag,value,quality\n2022-01-02,a,1.5,0")
    with pytest.warns(DataWarning, match="bad"):
        assert read_request(path, Request(record=record)).table.isna().all(axis=None)


def test_a_score_named_quality_is_a_series(read):
    table = WIDE.assign(quality=[192, *range(40, 260, 20)])
    assert_array_equal(read(table.to_csv()), table)


def with_cells(*cells):
    table = WIDE.astype(object)
    table.iloc[: len(cells), 1] = cells
    return table


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize(
    "words",
    [
        ["Bad Input", "I/O Timeout", "Shutdown", "Pt Created", "Scan Off", "Comm Fail"],
        ["Calc Failed", "Configure", "Intf Shut", "Over Range", "Not Connect", "Out of Serv"],
        ["unknown", "unavailable", "Arc Off-line", "[-11059] No Good Data For Calculation"],
    ],
)
def test_a_state_in_place_of_a_reading_is_a_gap(read, words, long):
    table = with_cells(*words)
    with pytest.warns(DataWarning) as caught:
        found = read((table.melt(var_name="tag", ignore_index=False) if long else table).to_csv())
    assert_array_equal(found, with_cells(*[np.nan] * len(words)).astype(float))
    assert len(caught) == 1
    assert all(word in str(caught[0].message) for word in words)


def test_other_words_may_be_values_and_are_all_named(read):
    with pytest.raises(ValueError, match=r"line 2: 'high'.*na_values.*'low', 'calm'"):
        read(with_cells("high", "low", "calm").to_csv())


@pytest.mark.parametrize("write", ["to_csv", "to_parquet"])
def test_an_infinite_value_is_a_gap(read, write):
    with pytest.warns(DataWarning, match="2 infinite value.*'PT2'"):
        found = read(getattr(with_cells(np.inf, -np.inf).astype(float), write)())
    assert_array_equal(found, with_cells(np.nan, np.nan).astype(float))


def test_a_value_beyond_a_limit_is_that_limit(read):
    text = with_cells("<0.5", "< 0.5", ">90", "≤2").to_csv()
    with pytest.warns(DataWarning, match="4 cell.*'<0.5'.*read as the limits"):
        assert read(text)["PT2"][:4].tolist() == [0.5, 0.5, 90, 2]
    with pytest.warns(DataWarning, match="3 cell"):
        assert np.isnan(read(text, na_values="<0.5").iloc[0, 1])


@pytest.mark.parametrize(
    ("usual", "other", "value"),
    [
        ("m²", "1.2 km²", 1.2e6),
        ("m3/h", "2000 cm3/h", 0.002),
        ("g/m³", "2 kg/m³", 2000),
        ("gCO2", "2 kgCO2", 2000),
        ("kWh", "2 MWh", 2000),
        ("req/s", "2 kreq/s", 2000),
        ("mph", "3 kph", None),
        ("m", "3 K", None),
        ("mi", "3 Gi", None),
    ],
)
def test_what_a_prefix_means(read, usual, other, value):
    text = f"date,a\n2021-01-01,1 {usual}\n2021-01-02,{other}\n2021-01-03,3 {usual}"
    if value is None:
        with pytest.raises(ValueError, match="unit of the others"):
            read(text)
    else:
        assert_allclose(read(text)["a"], [1, value, 3])


def weather(times, years, per_hour=1):
    head = ["LOCATION,Nowhere,-,X,Made up,0,1.0,2.0,-5.0,9", *["COMMENTS 1,"] * 6]
    head.append(f"DATA PERIODS,1,{per_hour},Data,Monday, 1/ 1,12/31")
    rest = "999,97000,0,0,300,9999,0,0,999900,999999,0,0,180,2.5,5,3,9999,99999,9,999999999"
    rows = [
        f"{years[t.month]},{t.month},{t.day},{t.hour + 1},{t.minute + 60 // per_hour},?9,"
        f"{at if at != 3 else 99.9},1.5,{rest}"
        for at, t in enumerate(times)
    ]
    return "\n".join([*head, *rows])


@pytest.mark.parametrize(
    ("start", "years", "first"),
    [
        ("2013-01-31", {1: 2013, 2: 2013}, "2013-01-31"),
        ("2013-01-31", {1: 2013, 2: 1999}, "2013-01-31"),
        ("2013-02-28", {2: 2012, 3: 2005}, "2013-02-28"),
        ("2012-02-29", {2: 2012, 3: 2005}, "2012-02-29"),
        ("2013-12-31", {12: 2013, 1: 1990}, "2013-12-31"),
    ],
)
@pytest.mark.parametrize("per_hour", [1, 4])
@pytest.mark.filterwarnings("ignore:.*counts the rows")
def test_a_weather_file_has_its_hours_in_a_row(read, start, years, first, per_hour):
    def times(day):
        return pd.date_range(day, periods=48 * per_hour, freq=f"{60 // per_hour}min")

    table = read(text := weather(times(start), years, per_hour))
    assert table.index.tolist() == times(first).tolist()
    assert_array_equal(table["dry_bulb"][:5], [0, 1, 2, np.nan, 4])
    assert table.iloc[0][["pressure", "wind_speed"]].tolist() == [97000, 2.5]
    assert table.max().max() == 97000
    assert read(text, time_zone="America/New_York").index[0] == pd.Timestamp(f"{first} 05:00")


@pytest.mark.filterwarnings("ignore:.*counts the rows")
def test_a_typical_year_that_begins_in_a_leap_year(read):
    times = pd.date_range("2013-01-31", "2013-03-02", freq="h")
    index = read(weather(times, {1: 1996, 2: 2003, 3: 1988})).index
    assert not calendar.isleap(index[0].year)
    assert index.diff()[1:].nunique() == 1


@pytest.mark.parametrize(
    ("name", "options", "shape", "gaps", "first"),
    [
        ("early_january.csv", {"dayfirst": True}, (120, 3), 0, "2023-01-01"),
        ("entity_log.csv", {"grid": "10min"}, (40, 3), 0, "2023-05-08"),
        ("numeric_ids.csv", {"grid": "10min"}, (40, 3), 0, "2023-05-08"),
        ("quality_column.csv", {}, (30, 3), 4, "2023-05-08"),
        ("range_query.json", {}, (20, 3), 1, "2023-05-08"),
        ("status_words.csv", {}, (30, 3), 7, "2023-05-08"),
        ("unavailable_states.csv", {}, (30, 3), 3, "2023-05-08"),
        ("inf_cell.csv", {}, (30, 3), 1, "2023-05-08"),
        ("detection_limits.csv", {}, (40, 3), 0, "2023-05-08"),
        ("weather.epw", {}, (96, 27), 13 * 96, "2009-01-30"),
        ("zone_sgt.csv", {"time_zone": "Asia/Singapore"}, (6, 2), 0, "2018-02-26 01:00"),
        ("zone_brt.csv", {"time_zone": "America/Sao_Paulo"}, (6, 2), 0, "2018-02-26 12:00"),
    ],
)
@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
def test_sample_files(shared, name, options, shape, gaps, first):
    table = read_table(shared / "cases" / name, **options)
    assert (table.shape, table.isna().sum().sum()) == (shape, gaps)
    assert table.index[0] == pd.Timestamp(first)
    assert table.index.diff()[1:].nunique() == 1
