import datetime
import io
from itertools import zip_longest

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from tvgl import DataWarning


def table(*dates, name="Date"):
    return "\n".join([f"{name},A,B", *(f'"{date}",{n}.5,7' for n, date in enumerate(dates))])


def stamps(*texts):
    return [pd.Timestamp(text) for text in texts]


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%d.%m.%Y"),
        *("%m/%d/%y", "%d.%m.%y", "%d %b %Y", "%d-%b-%y", "%b %d, %Y", "%d%b%Y", "%Y-%b-%d"),
        *("%A, %B %d, %Y", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y 12:00:00 AM", "%Y%m%d %H:%M:%S"),
        "%Y-%m-%d 00:00:00+09:00",
    ],
)
@pytest.mark.parametrize("label", ["Date", ""])
def test_spellings(read, prices, spelling, label):
    text = prices.iloc[::-1].to_csv(date_format=spelling, index_label=label)
    assert_frame_equal(read(text), prices)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4. März 2016", "2016-03-04"),
        ("1er août 2016", "2016-08-01"),
        ("4 de enero de 2016", "2016-01-04"),
        ("January 4th, 2016", "2016-01-04"),
        ("2016年1月4日", "2016-01-04"),
        ("04.01.2016", "2016-01-04"),
        ("1/1/2016", "2016-01-01"),
        ("2016-03", "2016-03-01"),
        ("201603", "2016-03-01"),
        ("Mar 2016", "2016-03-01"),
        ("2016Q2", "2016-04-01"),
        ("2016", "2016-01-01"),
        ("42373", "2016-01-04"),
        ("42373.75", "2016-01-04 18:00"),
        ("1451865600", "2016-01-04"),
        ("1451865600250", "2016-01-04 00:00:00.25"),
        ("1/14/2016 4:30 PM", "2016-01-14 16:30"),
        ("1/14/2016 12:30 pm", "2016-01-14 12:30"),
        ("2016-01-04 09:30:00-05:00", "2016-01-04 14:30"),
        ("2016-01-04 09:30:00.125 UTC", "2016-01-04 09:30:00.125"),
    ],
)
def test_a_single_row(read, text, expected):
    assert list(read(table(text)).index) == stamps(expected)


@pytest.mark.parametrize("options", [{}, {"date_format": "%Y-%m-%d %H:%M%z"}])
def test_daylight_saving(read, options):
    daily = read(table("2024-03-29 00:00+01:00", "2024-04-02 00:00+02:00"), **options)
    assert list(daily.index) == stamps("2024-03-29", "2024-04-02")
    hourly = read(table("2024-10-27 02:30+02:00", "2024-10-27 02:30+01:00"), **options)
    assert list(hourly.index) == stamps("2024-10-27 00:30", "2024-10-27 01:30")


def test_day_or_month_first(read):
    text = table("1/1/2024", "1/2/2024")
    with pytest.raises(ValueError, match=r"line 3: '1/2/2024'.*dayfirst=True.*dayfirst=False"):
        read(text)
    assert read(text, dayfirst=True).index[1] == pd.Timestamp("2024-02-01")
    assert read(text, dayfirst=False).index[1] == pd.Timestamp("2024-01-02")
    assert read(table("2024-01-02"), dayfirst=True).index[0] == pd.Timestamp("2024-01-02")


def test_two_digit_year_first(read, prices):
    text = prices.to_csv(date_format="%y-%m-%d")
    with pytest.raises(ValueError, match="date_format='%y-%m-%d'"):
        read(text)
    assert_frame_equal(read(text, date_format="%y-%m-%d"), prices)


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["2024-02-28", "2024-02-30"], "line 3: '2024-02-30' is not a date"),
        (["20240228", "20240230"], "line 3: '20240230' is not a date"),
        (["13/01/2024", "14/01/2024", "01/15/2024"], "line 4: '01/15/2024' is not a date"),
        (["2024-01-01", "soon", "2024-01-03"], "line 3: 'soon' is not a date"),
        (["soon", "2024-01-02", "2024-01-03"], "line 2: 'soon' is not a date"),
        (["2024-01-01", "2024-01-02", "2024-01-0x"], "line 4: '2024-01-0x' is not a date"),
        (["2024-01-01", "", "2024-01-03"], "line 3: .* no date"),
        (["", "2024-01-02", "2024-01-03"], "line 2: .* no date"),
        (["2024-01-01 10:00Z", "2024-01-01 11:00"], "line 3: .* only one has a time zone"),
        (["Jan-16", "Feb-16"], "line 2: .*date_format="),
    ],
)
def test_bad_dates(read, dates, message):
    with pytest.raises(ValueError, match=message):
        read(table(*dates))


def test_date_format(read):
    assert list(read(table("Jan-16", name="x"), date_format="%b-%y").index) == stamps("2016-01")
    assert list(read(table("04012016"), date_format="%d%m%Y").index) == stamps("2016-01-04")
    with pytest.raises(ValueError, match="not a strptime format"):
        read(table("1/2/2024"), date_format="mixed")


def test_times_spread_over_columns(read):
    for text in (
        "Date,Time,A\n2024-01-02,9:30,1\n2024-01-02,10:30,2",
        "Year,Month,Day,Hour,Minute,A\n2024,1,2,9,30,1\n2024,1,2,10,30,2",
    ):
        frame = read(text)
        assert list(frame.index) == stamps("2024-01-02 09:30", "2024-01-02 10:30")
        assert frame.to_dict("list") == {"A": [1, 2]}


def test_duplicate_dates(read):
    text = table("2024-01-02", "2024-01-03", "2024-01-03")
    with pytest.raises(ValueError, match=r"line 4: 2024-01-03 .* line 3.*duplicates='last'"):
        read(text)
    for kept, value in ("first", 1.5), ("last", 2.5):
        with pytest.warns(DataWarning, match=f"left out 1 row.*kept the {kept}"):
            assert read(text, duplicates=kept)["A"].tolist() == [0.5, value]


def test_rows_in_no_order_are_sorted_with_a_warning(read):
    with pytest.warns(DataWarning, match="line 4.*out of order"):
        frame = read(table("2024-01-02", "2024-01-03", "2023-01-04", "2024-01-05"))
    assert frame["A"].tolist() == [2.5, 0.5, 1.5, 3.5]


def test_two_columns_of_dates(read):
    text = "start,end,A\n2024-01-01,2024-01-07,1\n2024-01-08,2024-01-14,2"
    with pytest.raises(ValueError, match="date_column='start'"):
        read(text)
    with pytest.warns(DataWarning, match="left out column.*'start'"):
        assert read(text, date_column="END").index[0] == pd.Timestamp("2024-01-07")


@pytest.mark.parametrize(
    ("name", "options"),
    [("Date", {}), ("", {}), ("Datum", {}), ("Date.1", {"date_column": "Date"})],
)
@pytest.mark.parametrize("shorter", [0, 1])
@pytest.mark.parametrize("gap", ["", ","])
def test_tables_side_by_side_are_joined_on_their_dates(read, prices, name, options, shorter, gap):
    parts = [prices[["A"]].dropna(), prices[["BLK", "NA"]].rename_axis(name)]
    parts[shorter] = parts[shorter][4:]
    left, right = (part.to_csv().splitlines() for part in parts)
    rows = (f"{a or ','},{gap}{b or ',,'}" for a, b in zip_longest(left, right))
    with pytest.warns(DataWarning, match="side by side"):
        frame = read("\n".join(rows), **options)
    assert_frame_equal(frame, prices.where(pd.concat(parts, axis=1, sort=True).notna()))


def test_a_count_of_seconds_is_the_index_and_not_a_node(read):
    frame = read("time (s),A\n0.2,1\n0.1,2\n0.0,3")
    assert frame.to_dict() == {"A": {0.0: 3, 0.1: 2, 0.2: 1}}


def test_tickers_that_look_like_labels_stay_nodes(read):
    assert list(read("T,DAY,DT,ID\n1,2,3,4\n2,3,4,5")) == ["T", "DAY", "DT", "ID"]


def test_unlabelled_serial_numbers(read):
    text = "42373,1.5,2.5\n42374,3.5,4.5"
    with pytest.raises(ValueError, match=r"date_column=1.*date_column=0"):
        read(text)
    assert list(read(text, date_column=1).index) == stamps("2016-01-04", "2016-01-05")
    assert read(text, date_column=0).shape == (2, 3)


@pytest.mark.parametrize("name", ["ts", "timestamp_ms", "Close Date"])
def test_unix_times_under_other_names(read, name):
    assert list(read(table(1451865600000, name=name)).index) == stamps("2016-01-04")


def test_serial_numbers_under_an_unknown_name(read):
    with pytest.raises(ValueError, match="date_column=1"):
        read(table(*range(42373, 42393), name="Handelstag"))


def test_spaces_in_unknown_dates_are_not_the_separator(read):
    text = "Date,A,B\n2024-01-02 09:30 Uhr,1,2\n2024-01-02 09:31 Uhr,1,2"
    with pytest.raises(ValueError, match=r"line 2.*date_format="):
        read(text)
    assert read(text, date_format="%Y-%m-%d %H:%M Uhr").index.minute.tolist() == [30, 31]


@pytest.mark.parametrize("day", ["2024-01-14", "14.01.24", "20240114", "2024-01-14 00:00:00"])
@pytest.mark.parametrize(
    ("name", "clocks"),
    [
        ("Time", ["9.00.00", "18.00.00"]),
        ("Uhrzeit", ["09.00", "18.00"]),
        ("Hour", ["9", "18"]),
        ("<TIME>", ["90000", "180000"]),
        ("Time (local)", ["900", "1800"]),
        ("at", ["9:00 AM", "6:00 PM"]),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_date_and_time_are_joined(read, day, name, clocks, order):
    rows = [["Date", name], *([day, clock] for clock in clocks)]
    values = ["A", "1.5", "2.5"]
    frame = read("\n".join(",".join([*r[::order], v]) for r, v in zip(rows, values, strict=True)))
    times = stamps("2024-01-14 09:00", "2024-01-14 18:00")
    assert frame.to_dict() == {"A": dict(zip(times, [1.5, 2.5], strict=True))}


def test_date_and_time_cells_of_a_workbook(read):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Date", "Time", "A"])
    book.active.append([datetime.datetime(2024, 1, 2), datetime.time(9, 30), 5])
    book.save(buffer := io.BytesIO())
    assert list(read(buffer.getvalue()).index) == stamps("2024-01-02 09:30")


def test_hour_24_ends_the_day(read):
    frame = read("Date,Hour,A\n2024-01-02,24,5\n2024-01-03,1,7")
    assert list(frame.index) == stamps("2024-01-03 00:00", "2024-01-03 01:00")


@pytest.mark.parametrize("date_format", ["%d%m%Y", "%d%m%Y %H:%M"])
def test_a_format_for_the_date_or_for_both(read, date_format):
    frame = read("Date,Time,A\n02012024,09:30,5", date_format=date_format)
    assert list(frame.index) == stamps("2024-01-02 09:30")


def test_measurements_named_like_times_stay_nodes(read):
    text = "Date,Time,HR\n2024-01-02,21,140\n2024-01-03,19,150"
    assert list(read(text)) == ["Time", "HR"]
    assert list(read("Date,Hour\n2024-01-02,0.25")) == ["Hour"]
    assert list(read(text.replace("Time", "Hour"), time_column=0)) == ["Hour", "HR"]
    assert list(read("Date,Hour,Min,Max\n2024-01-02,1,12,19")) == ["Min", "Max"]
    with pytest.raises(ValueError, match="time_column takes"):
        read("Date,Slot,A\n2024-01-02,48,5", time_column="Slot")


def test_a_live_quote_leaves_the_rows_daily(read):
    text = table("2024-01-02 00:00+09:00", "2024-01-03 00:00+09:00", "2024-01-04 08:41+09:00")
    with pytest.warns(DataWarning, match="the rows are daily"):
        assert list(read(text).index) == stamps("2024-01-02", "2024-01-03", "2024-01-04")


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y"])
def test_months_over_several_years_need_no_option(read, spelling):
    months = pd.date_range("2001-01-01", periods=14, freq="MS")
    assert list(read(table(*months.strftime(spelling))).index) == list(months)


def test_a_column_of_years(read):
    for name in ("yyyy", "YYYY", "yr"):
        assert read(table(2001.0, 2005.0, name=name)).index.year.tolist() == [2001, 2005]
    text = table(2001, 2002, 2003, name="rok")
    with pytest.warns(DataWarning, match="for years.*date_column=0"):
        assert list(read(text)) == ["A", "B"]
    assert list(read(text, date_column=0)) == ["rok", "A", "B"]
