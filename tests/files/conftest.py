import numpy as np
import pandas as pd
import pytest

from tvgl import read_table


def pytest_itemcollected(item):
    """Unexpected warnings fail. A test's own filters come later, and so count for more."""
    item.add_marker(pytest.mark.filterwarnings("error::tvgl.DataWarning"), append=False)


@pytest.fixture
def prices():
    """Thirty days of prices, with a gap, a ticker spelled NA and values above a thousand."""
    rng = np.random.default_rng(0)
    values = [40, 1500, 8] * np.exp(rng.normal(0, 0.01, (30, 3)).cumsum(axis=0))
    values[7, 0] = np.nan
    dates = pd.to_datetime(list(pd.bdate_range("2016-01-04", periods=30).strftime("%Y-%m-%d")))
    return pd.DataFrame(values.round(2), index=dates.rename("Date"), columns=["A", "BLK", "NA"])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


@pytest.fixture
def read(path):
    """Save text or bytes to a file, and read it."""

    def save_and_read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return save_and_read
