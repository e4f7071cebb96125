"""Small copies of kinds of file that people have."""

import pandas as pd
import pytest

from tvgl import DataWarning, read_table
from tvgl._files import read_groups

SYMBOLS = ["QQA", "QQB", "QQC", "QQD"]


# Each has the file, its options, the warning, the nodes, the number of rows and one cell.
@pytest.mark.parametrize(
    ("name", "options", "warning", "nodes", "n_rows", "cell"),
    [
        ("date_and_time.xlsx", {}, None, "gas heat damp", 6, ("2021-03-15 09:00", "gas", 9.5)),
        ("time_with_dots.csv", {}, None, "gas heat", 4, ("2021-03-14 19:00", "gas", 2.1)),
        ("hour_column.csv", {}, None, "north south", 3, ("2021-03-14 02:00", "north", 2.6)),
        ("years_across.csv", {}, "across", "Avalon Brill Corin", 4, ("2002", "Brill", 2.6)),
        ("side_by_side.csv", {}, "side by side", "QQA QQB", 4, ("2021-01-14", "QQB", 20.5)),
        (
            "codes_under_header.csv",
            {"dayfirst": False},
            "left out 'Transform:'",
            "OUTPUT JOBS RATE",
            3,
            ("2001-02", "JOBS", 20.3),
        ),
        ("r_row_names.csv", {}, None, "heat damp", 3, ("2021-03-14 10:01", "heat", 21.6)),
        ("year_column.csv", {}, None, "north south", 3, ("2002", "south", 2.9)),
        (
            "counter_and_flag.csv",
            {"exclude": "anomaly"},
            "'RECORD' counts",
            "RECORD heat damp",
            3,
            ("2021-03-14 10:10", "damp", 81),
        ),
        ("missing_code.csv", {}, "'-200'", "gas heat", 9, ("2021-03-15", "gas", -200)),
        (
            "renamed_stock.csv",
            {"node_column": "PERMNO", "field": "PRC"},
            None,
            "70001 70002",
            2,
            ("2021-03-16", "70001", 10.1),
        ),
        (
            "never_on_one_row.csv",
            {"grid": "1min"},
            None,
            "QQA QQB QQC QQD",
            30,
            ("2021-03-02", "QQD", -0.0064),
        ),
        ("per_symbol", {}, None, "QQA QQB", 5, ("2021-03-02", "QQB", 49.9)),
    ],
)
def test_tables(shared, name, options, warning, nodes, n_rows, cell):
    path = shared / "cases" / name
    if warning is None:
        frame = read_table(path, **options)
    else:
        with pytest.warns(DataWarning, match=warning):
            frame = read_table(path, **options)
    time, node, value = cell
    assert (list(frame), len(frame)) == (nodes.split(), n_rows)
    assert frame.loc[pd.Timestamp(time), node] == value


@pytest.mark.parametrize("name", ["more_columns.csv", "workbook.xlsx"])
def test_groups(shared, name):
    groups = read_groups(shared / "cases/groups" / name)
    assert groups.to_dict() == dict(zip(SYMBOLS, "XYXY", strict=True))
