"""A file that continues a table is read by the record of the first read."""

import json
from argparse import Namespace

import pandas as pd
import pytest

from tests.helpers import read_input
from tvgl import DataWarning

DAILY = "Date,A\n2024-01-02 00:00+09:00,1\n2024-01-03 00:00+09:00,2"
HOURLY = "Date,A\n2024-01-02 22:00-05:00,1\n2024-01-02 23:00-05:00,2"
ADJUSTED = "date,symbol,adj_close\n2024-01-02,A,1"


@pytest.fixture
def read_after(path):
    def read(first, second, **options):
        path.write_text(first)
        record = json.loads(json.dumps(read_input([path], Namespace()).record))
        path.write_text(second)
        return read_input([path], Namespace(**options), record=record).table

    return read


@pytest.mark.parametrize(
    ("first", "second", "time", "value"),
    [
        (HOURLY, "Date,A\n2024-01-03 00:00-05:00,5", "2024-01-03 05:00", 5),
        (DAILY, "Date,A\n2024-01-04 00:00+09:00,5", "2024-01-04", 5),
        ("Date,A\n31/01/2024,1", "Date,A\n01/02/2024,5", "2024-02-01", 5),
        ("Date,A\n01/31/2024,1", "Date,A\n02/01/2024,5", "2024-02-01", 5),
        ("Date,A\n01/31/24,1", "Date,A\n02/01/24,5\n02/02/24,", "2024-02-01", 5),
        ("Date;A\n2024-01-02;1,5", "Date;A\n2024-01-03;1,234", "2024-01-03", 1.234),
        ("Date\tA\n2024-01-02\t999,5", "Date\tA\n2024-01-03\t1.234", "2024-01-03", 1234),
        ("Date;A\n2024-01-02;1.5", "Date;A\n2024-01-03;1.234", "2024-01-03", 1.234),
        (ADJUSTED, "date,symbol,close,Adjusted\n2024-01-03,A,6,5", "2024-01-03", 5),
        ("date,id,x\n2024-01-02,7,1\n2024-01-02,8,1", "date,id,x\n2024-01-03,7,5", "2024-01-03", 5),
        # Files of another layout.
        ("Date,A\n31/01/2024,1", "Date,A\n02/13/2024,5", "2024-02-13", 5),
        ("Date;A\n2024-01-02;1,5", "Date,A\n2024-01-03,1.234", "2024-01-03", 1.234),
        ("Date;A\n2024-01-02;1,5", "Date;A\n2024-01-03;1.5", "2024-01-03", 1.5),
        (ADJUSTED, "Date,A\n2024-01-03,5", "2024-01-03", 5),
        (ADJUSTED, "2024-01-03,A,5", "2024-01-03", 5),
        (DAILY, "Date,A\n2024-01-04 09:00,5\n2024-01-04 10:00,6", "2024-01-04 09:00", 5),
    ],
)
def test_a_short_file(read_after, first, second, time, value):
    table = read_after(first, second)
    assert table.shape[1] == 1
    assert (table.index[0], table.iloc[0, 0]) == (pd.Timestamp(time), value)


def test_a_live_quote_is_that_days_row(read_after):
    with pytest.warns(DataWarning, match="read as 2024-01-04"):
        table = read_after(DAILY, "Date,A\n2024-01-04 08:41+09:00,5")
    assert table.index.tolist() == [pd.Timestamp("2024-01-04")]


def test_times_that_lose_their_zone(read_after):
    with pytest.warns(DataWarning, match="only one set has a time zone"):
        read_after(HOURLY, "Date,A\n2024-01-03 01:00,5")


def test_another_field_is_refused_unless_it_is_named(read_after):
    other = "date,symbol,open,close\n2024-01-03,A,4,5"
    with pytest.raises(ValueError, match=r"'adj_close'.*'close'.*--field close"):
        read_after(ADJUSTED, other)
    assert read_after(ADJUSTED, other, field="close").iloc[0, 0] == 5


def test_an_option_beats_the_record(read_after):
    table = read_after("Date,A\n31/01/2024,1", "Date,A\n03/02/2024,5", dayfirst=False)
    assert table.index[0] == pd.Timestamp("2024-03-02")


@pytest.mark.parametrize(
    "header", ["date,symbol,close\n", "Date;7203;6758", ",A,B\n", "Price,Close\nTicker,A\nDate,\n"]
)
def test_a_header_alone_is_an_empty_table(read_after, header):
    table = read_after(",A,B\n2024-01-02,1,2", header)
    assert table.empty
    assert isinstance(table.index, pd.DatetimeIndex)


@pytest.mark.parametrize("text", ["", "<html>Sorry, try again</html>", "Date,A\nday 2,x"])
def test_a_failed_download_is_no_empty_table(read_after, text):
    with pytest.raises(ValueError, match=r"empty|no rows"):
        read_after(DAILY, text)
