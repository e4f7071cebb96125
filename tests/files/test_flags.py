import argparse
import inspect
import json
import re
import shlex
from contextlib import nullcontext

import pytest

from tests.helpers import read_input
from tvgl import read_table
from tvgl.cli._input import add_table_options, table_options


def parse(words=""):
    parser = argparse.ArgumentParser()
    add_table_options(parser)
    return parser.parse_args(shlex.split(words))


def test_every_option_has_a_flag():
    assert set(vars(parse())) == set(inspect.signature(read_table).parameters) - {"path"}


def test_help(capsys):
    with pytest.raises(SystemExit):
        parse("--help")
    assert "%d/%m/%Y" in capsys.readouterr().out


def test_only_options_that_were_set_are_remembered():
    assert table_options(parse()) == {}
    args = parse("--no-dayfirst --date-column 0 --sep tab --na-values x --na-values=-999")
    assert json.loads(json.dumps(table_options(args))) == {
        "dayfirst": False,
        "date_column": 0,
        "sep": "\t",
        "na_values": ["x", "-999"],
    }


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("Date,A\n1/2/2024,5", "--no-dayfirst"),
        ("Date,A\n2024-01-02,1\n2024-01-02,5", "--duplicates last"),
        ('Date,A\n2024-01-02,5\n2024-01-03,"no trade"', "--na-values 'no trade'"),
        ("Date,A\n2024-01-02,5\n2024-01-03,-x-", "--na-values=-x-"),
        ("Date;A\n2024-01-02;5,000", "--decimal ,"),
        ("Date,A\n2024-01-02,5\n\nDate,B\n2024-01-02,1", "--table 1"),
        ("date,symbol,bid,ask\n2024-01-02,A,5,6", "--field bid"),
    ],
)
def test_the_flag_in_the_message_settles_the_matter(path, text, flag):
    path.write_text(text)
    with pytest.raises(ValueError, match=re.escape(flag)) as caught:
        read_input([path], parse())
    assert "\n" not in str(caught.value)
    with pytest.warns(match="left out 1 row") if "duplicates" in flag else nullcontext():
        assert read_input([path], parse(flag)).table.iloc[0, 0] == 5
