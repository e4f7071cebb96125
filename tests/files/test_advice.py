"""Doing what a message says gives the right table."""

import argparse
import ast
import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from tests.helpers import read_input
from tvgl import read_table
from tvgl.cli._input import add_table_options

KEYWORD = re.compile(r"\b([a-z_]+)=(\[.*?\]|'[^']*'|\w+)")
FLAG = re.compile(r"--(?:no-)?dayfirst|--[a-z-]+[ =](?:'[^']*'|[,.]|[^\s,]*[^\s,.])")
DAYS = ["2024-01-02", "2024-01-03", "2024-01-04", "2024-01-05", "2024-01-08", "2024-01-09"]


def frame(times, **columns):
    index = pd.to_datetime(times, format="ISO8601").rename("Date")
    return pd.DataFrame(columns, index=index, dtype=float)


def dated(header, *rows):
    return "\n".join([header, *map(",".join, zip(DAYS, rows, strict=False))])


def by_keywords(path, advice):
    options = {name: ast.literal_eval(value) for name, value in advice}
    return read_table(path, **options)


def by_flags(path, advice):
    parser = argparse.ArgumentParser()
    add_table_options(parser)
    return read_input([path], parser.parse_args(shlex.split(" ".join(advice)))).table


def follow(path, read, pattern):
    """Take the first option that each error or warning spells out, until none does."""
    advice = []
    for _ in range(5):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                table = read(path, advice)
            except ValueError as error:
                table, messages = None, [str(error)]
            else:
                messages = [str(warning.message) for warning in caught]
        offered = pattern.findall(" ".join(messages).replace(str(path), ""))
        if not offered:
            return table, advice
        advice.append(offered[0])
    raise AssertionError(f"The advice never ends: {advice}")


GAP = np.nan
CASES = {
    "day first": ("Date,A\n02/01/2024,5", frame(DAYS[:1], A=[5])),
    "year first": (
        "Date,A\n24-01-02,5\n24-01-03,6",
        frame(DAYS[:2], A=[5, 6]),
    ),
    "thousands": ('Date,A\n2024-01-02,"1,234"', frame(DAYS[:1], A=[1234])),
    "repeated row": ("Date,A\n2024-01-02,5\n2024-01-02,5", frame(DAYS[:1], A=[5])),
    "download appended twice": (
        dated("Date,A", "5", "7", "4") + dated("", "5", "7", "4"),
        frame(DAYS[:3], A=[5, 7, 4]),
    ),
    "two words for missing": (
        dated("Date,A", "5", "halted", "no trade"),
        frame(DAYS[:3], A=[5, GAP, GAP]),
    ),
    "two codes for missing": (
        dated("Date,A,B", "1.5,9999", "-200,3.5", "1.1,9999", "-200,3.1", "1.7,3.2"),
        frame(DAYS[:5], A=[1.5, GAP, 1.1, GAP, 1.7], B=[GAP, 3.5, GAP, 3.1, 3.2]),
    ),
    "two flawed dates": (
        "Date,A\n2024-01-02,5\n2024-02-30,9\n2024-01-03,7\n,9\n2024-01-04,4",
        frame(DAYS[:3], A=[5, 7, 4]),
    ),
    "no symbol": (
        "date,symbol,close\n2024-01-02,A,5\n2024-01-02,,9",
        frame(DAYS[:1], A=[5]),
    ),
    "two counters": (
        dated('Date,"n, total",A,sample', *(f"{n},{n * n},{n + 70}" for n in range(6))),
        frame(DAYS, A=[0, 1, 4, 9, 16, 25]),
    ),
    "renamed stock": (
        dated("date,permno,ticker,bid,ask", "11,OLD,5,6", "11,NEW,7,8"),
        frame(DAYS[:2], **{"11": [5, 7]}),
    ),
    "start and end": (
        "start,end,A\n2024-01-02,2024-01-09,5",
        frame(DAYS[:1], A=[5]),
    ),
    "stacked": ("Date,A\n2024-01-02,5\n\nDate,B\n2024-01-02,1", frame(DAYS[:1], A=[5])),
    "unlabelled serial numbers": ("45293,5\n45294,7", frame(DAYS[:2], **{"0": [5, 7]})),
}


@pytest.mark.parametrize("door", [(by_keywords, KEYWORD), (by_flags, FLAG)], ids=["python", "cli"])
@pytest.mark.parametrize("case", CASES)
def test_following_the_advice(path, case, door):
    text, expected = CASES[case]
    path.write_text(text)
    table, advice = follow(path, *door)
    assert advice
    assert_frame_equal(table, expected)


@pytest.mark.parametrize(
    ("text", "harmful"),
    [
        ("Date,Slot,A\n" + "\n".join(f"{d},{n},1.5" for d in DAYS for n in (7, 3)), "duplicates"),
        (dated("Date,Close", "5", "7") + "\n" + dated("Date,Close", "1", "4"), "duplicates"),
        ("Date,x,y,x,y\n2024-01-02,1,2,3,4", "duplicates"),
        ("Place,What,2001,2002\nA,x,1,5\nA,y,1,5\nB,x,1,5\nB,y,1,5", "duplicates"),
        ("Date,x,Date,x\n2024-01-02,1,2024-01-03,7\n2024-01-03,5,2024-01-04,9", "duplicates"),
        ("A,Date,B,Date\n1,2024-01-02,7,2024-01-03", "date_column"),
        (dated("Date,A", "<12", "<14"), "na_values"),
        (dated("Date,A,on", "50.5,0", "0,1", "50.1,1", "0,0", "51,1"), "na_values"),
        ("Place,2024-02-27,2024-02-28,2024-02-30\nA,1,5,2", "skip_lines"),
        ("Date,A,Date,B\n2024-02-27,1,2024-02-28,2\n2024-02-28,5,,7", "skip_lines"),
        (dated("date,permno,ticker,bid,ask", "11,A,5,6"), "permno"),
    ],
)
def test_advice_that_would_lose_data_is_not_given(read, text, harmful):
    with pytest.raises((ValueError, UserWarning)) as caught:
        read(text)
    assert harmful not in str(caught.value)


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ("time_column", frame([f"{d} 0{n}:00" for d in DAYS[:2] for n in (3, 7)], A=[3, 7, 3, 7])),
        ("node_column", frame(DAYS[:2], **{"3": [3, 3], "7": [7, 7]})),
    ],
)
def test_either_reading_of_several_rows_a_day(read, option, expected):
    text = "Date,Slot,A\n" + "\n".join(f"{day},{n},{n}" for day in DAYS[:2] for n in (3, 7))
    with pytest.raises(ValueError, match=option):
        read(text)
    assert_frame_equal(read(text, **{option: "slot"}), expected)
