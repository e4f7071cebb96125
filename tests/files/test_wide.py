"""Binary files with many columns."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from tests.helpers import dated
from tvgl import DataWarning, read_table

pytest.importorskip("pyarrow.parquet")

TABLE = dated(np.random.default_rng(0).standard_normal((1000, 600))).rename_axis("Date")


def read_within(copies, *args, **options):
    """A Python object for each cell alone would take four times the room of the values."""
    tracemalloc.start()
    try:
        table = read_table(*args, **options)
        assert tracemalloc.get_traced_memory()[1] < copies * table.to_numpy().nbytes
    finally:
        tracemalloc.stop()
    return table


def test_an_array_is_read_in_a_few_copies(tmp_path):
    np.save(tmp_path / "wide.npy", TABLE)
    np.testing.assert_array_equal(read_within(5, tmp_path / "wide.npy"), TABLE)


def test_numbers_beside_text_do_not_become_objects(tmp_path):
    mixed = TABLE.reset_index()
    mixed.insert(300, "remark", "fine")
    mixed.to_parquet(tmp_path / "wide.parquet")
    with pytest.warns(DataWarning, match="remark"):
        table = read_within(7, tmp_path / "wide.parquet", skip_lines=1)
    assert_frame_equal(table, TABLE[1:], check_freq=False, check_index_type=False)


@pytest.mark.parametrize("axis", [0, 1])
def test_files_that_do_not_overlap_are_joined_whole(tmp_path, axis):
    parts = [TABLE[400:], TABLE[:400]] if axis == 0 else [TABLE.iloc[5:, :9], TABLE.iloc[:, 9:]]
    for number, part in enumerate(parts):
        part.to_parquet(tmp_path / f"{number}.parquet")
    expected = TABLE.copy()
    expected.iloc[: 5 * axis, :9] = np.nan
    table = read_within(7, tmp_path)
    assert isinstance(table.index, pd.DatetimeIndex)
    assert_frame_equal(table, expected, check_freq=False, check_index_type=False)
