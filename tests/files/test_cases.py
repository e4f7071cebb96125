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
        ("file_per_period", {}, None, "QQA QQB QQC", 10, ("2021-02-01", "QQA", 45.3)),
        ("interval_times.csv", {}, None, "Solar Wind Hydro", 8, ("2021-03-15 00:15", "Wind", 910)),
        ("float_labels.csv", {}, None, "0.5 1.0 2.5", 6, ("2021-03-16", "1.0", 8.39)),
        ("serial_times.csv", {}, None, "a b c", 6, ("2021-03-15 01:00", "a", 21.3)),
        ("units_in_cells.csv", {}, None, "heat power load", 4, ("2021-03-15 10:02", "power", 1100)),
        ("zone_letters.csv", {}, None, "a b c", 4, ("2021-10-31 01:00", "a", 38)),
        (
            "repeated_stamps.csv",
            {},
            "share a time",
            "ch00 ch01 ch02 ch03",
            24,
            ("2021-03-15 10:00:01", "ch00", -0.92),
        ),
        ("records.jsonl", {}, None, "a b c", 5, ("2021-03-16", "b", 19.37)),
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


@pytest.mark.parametrize(
    ("name", "shape"),
    [("clock_as_node.csv", (120, 6)), ("two_key_columns.csv", (5, 4)), ("one_matrix.mat", (30, 4))],
)
def test_shapes(shared, name, shape):
    assert read_table(shared / "cases" / name).shape == shape
