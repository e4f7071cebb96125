import csv

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from tvgl import read_table
from tvgl._files import write_csv


@pytest.mark.parametrize("name", ["=1+1", "+A", "-A", "@A", "\tA", "\rA", "-5"])
@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_formulas_stay_text_and_numbers_stay_numbers(path, name, dtype):
    frame = pd.DataFrame({name: pd.Series([name, "é\r=1"], dtype=dtype), "n": [-1.5, 2.0]})
    frame["mixed"] = pd.Series([-3, None], dtype=object)
    before = frame.copy()
    write_csv(frame, path)
    with path.open(encoding="utf-8", newline="") as file:
        assert list(csv.reader(file)) == [
            [f"'{name}", "n", "mixed"],
            [f"'{name}", "-1.5", "-3"],
            ["é\r=1", "2.0", ""],
        ]
    assert_frame_equal(frame, before)


def test_names_survive_writing_and_reading(path, prices):
    prices.columns = ["=A", "-B", "@C"]
    write_csv(prices.reset_index(), path)
    assert_frame_equal(read_table(path), prices)


def test_errors_name_the_target(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"out\.csv"):
        write_csv(pd.DataFrame(), tmp_path / "absent" / "out.csv")


def test_all_else_is_spelled_as_pandas_spells_it(path):
    frame = pd.DataFrame(
        {
            "a,b": [1e-5, None, -1e16],
            "single": pd.Series([0.1, None, -3], dtype="float32"),
            "count": pd.array([-1, None, 2], "Int64"),
            "flag": [True, False, True],
            "date": pd.to_datetime(["2020-01-01", None, "2020-01-03"]),
            "text": ['"q"', "", "x\ny"],
            "object": [("a", 1), pd.NaT, -0.5],
        }
    )
    for table in frame, frame[["a,b"]], frame[:0]:
        write_csv(table, path)
        assert path.read_bytes() == table.to_csv(index=False, lineterminator="\r\n").encode()
