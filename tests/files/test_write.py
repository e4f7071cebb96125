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
