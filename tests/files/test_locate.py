import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from tvgl import DataWarning


@pytest.mark.parametrize(
    "title",
    [
        "Closing prices\n\n",
        "Closing prices,,,\n,,,\n",
        "Prices, daily, in dollars, unadjusted\n",
        "Exported,2024-03-01\nRows,30\nCurrency,USD\n\n",
        "2024-03-01\n",
        "2016\n\n",
        "# source: a vendor\n# rows: 30\n",
        '"Two\nlines"\n',
        ",Health,Finance,Finance\n",
        ",Health,Finance,\n",
        "```csv\n",
    ],
)
@pytest.mark.parametrize("footer", ["", "\n,,,\nSource: a vendor, 2024 edition\nEnd"])
@pytest.mark.parametrize("n_rows", [1, 2, 30])
def test_titles_and_footers(read, prices, title, footer, n_rows):
    prices = prices.iloc[:n_rows]
    assert_frame_equal(read(title + prices.to_csv() + footer), prices)


@pytest.mark.parametrize("line", ["", "   ", ",,,", "Date,A,BLK,NA"])
def test_blank_rows_and_repeated_headers(read, prices, line):
    lines = prices.to_csv().splitlines()
    assert_frame_equal(read("\n".join([*lines[:9], line, *lines[9:]])), prices)


@pytest.mark.parametrize("dated", [True, False])
def test_totals_are_left_out_with_a_warning(read, prices, dated):
    text = prices.to_csv(index=dated) + "Total" + ",1" * (2 + dated)
    with pytest.warns(DataWarning, match="line 32: left out 'Total"):
        assert_array_equal(read(text), prices)


def test_remark_between_rows(read):
    with pytest.warns(DataWarning, match="line 3: left out 'market closed'"):
        assert len(read("Date,A,B\n2024-01-02,1,2\nmarket closed\n2024-01-04,3,4")) == 2


def test_units_below_the_header(read, prices):
    header, *rows = prices.to_csv().splitlines()
    assert_frame_equal(read("\n".join([header, ",USD,EUR,GBP", *rows])), prices)


def test_two_possible_headers(read):
    text = "wind,rain\nm/s,mm\n1,2\n3,4"
    with pytest.raises(ValueError, match="header_line=1 or header_line=2"):
        read(text)
    assert read(text, header_line=1).to_dict("list") == {"wind": [1, 3], "rain": [2, 4]}


@pytest.mark.parametrize("between", ["\n", "\nVolumes\n", "Volumes\n"])
def test_stacked_tables(read, prices, between):
    text = "Prices\n" + prices.to_csv() + between + (2 * prices).to_csv()
    with pytest.raises(ValueError, match=r"2 table.*line\(s\) 3, 3\d.*table=1"):
        read(text)
    assert_frame_equal(read(text, table=1), prices)
    assert_frame_equal(read(text, table=2), 2 * prices)
    with pytest.raises(ValueError, match="holds 2 table"):
        read(text, table=3)


@pytest.mark.parametrize("daily", [1, 2])
def test_stacked_tables_with_dates_spelled_differently(read, prices, daily):
    tables = ["Annual\nYear,A,BLK,NA\n2016,1,2,3\n2017,4,5,6\n"]
    tables.insert(daily - 1, prices.to_csv())
    text = "\n".join(tables)
    with pytest.raises(ValueError, match="2 table"):
        read(text)
    assert_frame_equal(read(text, table=daily), prices)
    assert read(text, table=3 - daily).index.year.tolist() == [2016, 2017]


@pytest.mark.parametrize(
    "write",
    [
        lambda prices: prices.reset_index().to_csv(),
        lambda prices: prices.reset_index().iloc[:, [1, 2, 3, 0]].to_csv(index=False),
        lambda prices: prices.to_csv(index_label=False),
        lambda prices: prices.to_csv(index_label=False, sep=" ", na_rep="NA", quoting=2),
        lambda prices: prices.to_csv(lineterminator="\n").replace("\n", ",\n"),
        lambda prices: prices.to_csv().replace("NA\n", "NA,\n"),
        lambda prices: prices.to_csv().replace(",", " , "),
        lambda prices: prices.to_string(),
        lambda prices: prices.to_csv(sep="|").replace("NA\n", "NA\n---|---:|---:|---:\n"),
    ],
)
def test_ways_to_write_a_wide_table(read, prices, write):
    assert_frame_equal(read(write(prices)), prices)


@pytest.mark.parametrize("n_rows", [1, 30])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("dated", [True, False])
def test_no_header_or_no_dates(read, prices, header, dated, n_rows):
    prices = prices.iloc[:n_rows]
    expected = prices if dated else prices.reset_index(drop=True)
    expected = expected if header else expected.set_axis(["0", "1", "2"], axis=1)
    assert_frame_equal(read(prices.to_csv(header=header, index=dated)), expected)


@pytest.mark.parametrize("index", [True, False])
def test_default_labels_of_pandas_are_not_data(read, prices, index):
    assert_array_equal(read(pd.DataFrame(prices.to_numpy()).to_csv(index=index)), prices)


@pytest.mark.parametrize("delimiter", [" ", ","])
def test_numpy_savetxt(read, prices, delimiter):
    buffer = io.StringIO()
    np.savetxt(buffer, prices, delimiter=delimiter, header=delimiter.join(prices))
    assert_frame_equal(read(buffer.getvalue()), prices.reset_index(drop=True))


def test_one_column(read):
    assert read("A\n1.5\nNA\n2.5\n")["A"].fillna(0).tolist() == [1.5, 0, 2.5]
    assert read("A\n1,5\n2,5\n", decimal=",").to_dict("list") == {"A": [1.5, 2.5]}


def test_empty_rows_keep_their_place_without_dates(read):
    gap = [np.nan, np.nan]
    assert_array_equal(read("A,B\n,\n1,2\n,\nNA,NA\n3,4\n"), [gap, [1, 2], gap, gap, [3, 4]])


def test_a_holiday_is_a_row(read):
    frame = read("Date,A,B\n2024-01-01,,\n")
    assert list(frame) == ["A", "B"]
    assert_array_equal(frame, [[np.nan, np.nan]])


@pytest.mark.parametrize("corner", ["Date", "", "when"])
@pytest.mark.parametrize("names", [["7203", "6758"], ["0050", "AAPL"]])
def test_numbers_as_names(read, corner, names):
    assert list(read(",".join([corner, *names]) + "\n2024-01-02,1.5,2.5")) == names


def test_whole_numbers_on_the_first_line(read):
    text = "7203,6758\n1.5,2.5\n3.5,4.5"
    with pytest.raises(ValueError, match=r"header_line=1.*header_line=0"):
        read(text)
    assert list(read(text, header_line=1)) == ["7203", "6758"]
    assert len(read(text, header_line=0)) == 3
    assert len(read("100,100\n1.5,2.5")) == 2


@pytest.mark.parametrize("row", [0, 1, 2])
def test_text_in_the_first_column_without_dates(read, row):
    rows = ["1.5,2.5,3.5"] * 3
    rows[row] = "oops,2.5,3.5"
    with pytest.raises(ValueError, match=f"line {row + 2}: 'oops' in column 'A'"):
        read("\n".join(["A,B,C", *rows]))


def test_a_row_of_words_without_dates_is_not_lost(read):
    with pytest.raises(ValueError, match="line 4: 'ERR' in column 'A'"):
        read("A,B\n1,2\n3,4\nERR,ERR")
    frame = read("A,B\nERR,ERR\n1,2\nERR,ERR\n3,4", na_values="ERR")
    assert frame["A"].fillna(0).tolist() == [0, 1, 0, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,A,B\n2024-01-02,1,164.08,2\n", "line 2: 4 fields where 3"),
        ("A,B\n1,164.08,2\n1,165.08,3\n", "line 1: .* 2 field.* have 3"),
        ("Date,A,B\n2024-01-02,1,5,2,5\n2024-01-03,1,5,2,5", "field"),
        ('Date,A,B\n2024-01-02,1,2\n"2024-01-03,1,2\n2024-01-04,1,2\n', "line 3: a quotation"),
        ("Date,A,B\n2024-01-02,1,2\n2024-01-03,1,2\n2024-01-04;1;2\n", "line 4"),
    ],
)
def test_broken_rows(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_short_row(read):
    with pytest.warns(DataWarning, match="line 3: 2 field.*complete"):
        frame = read("Date,A,B\n2024-01-02,1,2\n2024-01-03,3")
    assert_array_equal(frame, [[1, 2], [3, np.nan]])


def test_column_of_remarks(read, prices):
    with pytest.warns(DataWarning, match="left out column.*'note'"):
        assert_frame_equal(read(prices.assign(note="checked").to_csv()), prices)


def test_unnamed_column_of_values(read):
    with pytest.warns(DataWarning, match="no name"):
        assert list(read("Date,A,,C\n2024-01-02,1,2,3")) == ["A", "column 3", "C"]


def test_duplicate_names(read):
    text = "Date,A,B,A\n2024-01-02,1,2,3"
    with pytest.raises(ValueError, match=r"named 'A'.*duplicates="):
        read(text)
    assert read(text, duplicates="last").to_dict("list") == {"B": [2], "A": [3]}


def test_dates_across_the_top(read, prices):
    with pytest.warns(DataWarning, match="dates run across"):
        assert_frame_equal(read(prices.T.to_csv(index_label="symbol")), prices)


@pytest.mark.parametrize(
    "option",
    [
        {"decimal": ";"},
        {"duplicates": "mean"},
        {"dayfirst": "yes"},
        {"table": 0},
        {"header_line": -1},
        {"header_line": 9},
        {"sep": "::"},
        {"encoding": "hex"},
        {"date_column": "when"},
        {"date_column": 9},
        {"sheet": "One"},
        {"field": "close"},
        {"grid": "often"},
        {"grid": "0min"},
        {"skip_lines": 0},
        {"node_column": "who"},
        {"time_column": 9},
    ],
    ids=str,
)
def test_invalid_options_are_named(read, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        read("Date,A,B\n2024-01-02,1,2", **option)


def test_warnings_point_at_the_caller(read):
    with pytest.warns(DataWarning) as caught:
        read("Date,A,B\n2024-01-02,1,x")
    assert caught[0].filename.endswith("conftest.py")


def test_unnamed_column_of_labels(read):
    with pytest.warns(DataWarning, match="left out column.*date_column"):
        assert list(read(",A,B\n2016-W01,1,2\n2016-W02,3,4")) == ["A", "B"]


def test_unnamed_column_of_years_is_not_dropped_in_silence(read):
    text = ",A,B\n2017,1.5,2\n2016,3.5,4"
    with pytest.warns(DataWarning, match="row numbers.*date_column=1"):
        read(text)
    assert read(text, date_column=1)["A"].tolist() == [3.5, 1.5]


def test_gap_in_a_single_column(read):
    frame = pd.DataFrame({"A": [1.5, np.nan, 2.5]})
    assert_frame_equal(read(frame.to_csv(index=False)), frame)


@pytest.mark.parametrize("title", ["", "Source,A bank,\n\nUpdated,2024-03-01,\n\n"])
def test_years_across_the_top(read, title):
    text = title + (
        "Series,Name,Code,2001,2002,2003,\n"
        "GDP,Avalon,AVA,,,3.5,\nGDP,Brill,BRI,,,,\nGDP,Corin,COR,1.5,2.5,,\n"
    )
    with pytest.warns(DataWarning) as caught:
        frame, coded = read(text), read(text, node_column="Code")
    assert "left out 'GDP Brill BRI'" in str(caught[0].message)
    assert frame.index.year.tolist() == [2001, 2002, 2003]
    assert frame.fillna(0).to_dict("list") == {"Avalon": [0, 0, 3.5], "Corin": [1.5, 2.5, 0]}
    assert list(coded) == ["AVA", "COR"]


@pytest.mark.parametrize("first", ["2024-01-02", "20240102", "1"])
def test_tickers_that_look_like_years(read, first):
    assert list(read(f"time,1801,1802\n{first},1.5,2.5")) == ["1801", "1802"]


def test_years_across_with_the_labels_last(read):
    with pytest.warns(DataWarning, match="dates run across"):
        assert read("2002,2001,Place\n5,1.5,A").to_dict("list") == {"A": [1.5, 5]}


def test_codes_under_the_header(read, prices):
    header, *rows = prices.to_csv().splitlines()
    text = "\n".join([header, "factors,1,0,1", "transform,5,5,2", *rows])
    with pytest.warns(DataWarning, match="line 2: left out 'factors', 'transform'"):
        assert_frame_equal(read(text), prices)
    assert_frame_equal(read(text, skip_lines=[2, 3]), prices)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [1, 0, 2, 3]])
def test_row_names_of_r_beside_a_column_of_dates(read, prices, order):
    rows = prices.reset_index().iloc[5:, order]
    assert_frame_equal(read(rows.to_csv(index_label=False)), prices[5:])


@pytest.mark.parametrize(
    "text",
    [
        "Place,2001,2002,Total\n7,2003,2005,4008\n8,1.5,5,6.5",
        "Place,2001,2002\n7,2003,2005\n8,1.5,5\nTotal,2004.5,2010",
        "Place,2001,2002,Note\n7,2003,2005,x\n8,1.5,5,y",
    ],
)
def test_years_across_beside_other_columns_and_like_values(read, text):
    with pytest.warns(DataWarning, match="column 'Place' names the nodes|left out 'Total"):
        assert read(text).to_dict("list") == {"7": [2003, 2005], "8": [1.5, 5]}


@pytest.mark.parametrize(
    "text",
    [
        "Date,A,Date,B\n20240102,1,20240103,7\n20240103,5,20240104,9",
        "No,Date,A,Date,B\n1,2024-01-02,1,2024-01-03,7\n2,2024-01-03,5,2024-01-04,9",
        "A,,,B,\nDate,PX_LAST,,Date,PX_LAST\n2024-01-02,1,,2024-01-03,7\n2024-01-03,5,,2024-01-04,9",
    ],
)
def test_ways_to_stand_side_by_side(read, text):
    with pytest.warns(DataWarning, match="side by side"):
        assert read(text).loc["2024-01-03"].to_dict() == {"A": 5, "B": 7}
