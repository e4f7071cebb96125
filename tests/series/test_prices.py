import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

from tests.helpers import clustered, dated
from tvgl import DataWarning, analyze, log_returns
from tvgl.portfolio import backtest


@pytest.fixture
def prices():
    table = dated(np.exp(clustered(30, 3).cumsum(axis=0) / 100), "2016-01-04")
    return table.set_axis(["A", "BLK", "NA"], axis=1).rename_axis("Date")


def test_pandas_containers_keep_their_labels(prices):
    expected = np.log(prices / prices.shift()).iloc[1:]
    assert_frame_equal(log_returns(prices), expected)
    assert_frame_equal(log_returns(prices.astype("Float64")), expected)
    assert_series_equal(log_returns(prices["A"]), expected["A"])


@pytest.mark.parametrize(
    "prices",
    [
        [1, 2, np.nan, 4, 2],
        [1, 2, None, 4, 2],
        np.ma.masked_equal([1, 2, -1, 4, 2], -1),
        pd.Series([1, 2, pd.NA, 4, 2], dtype="Int64"),
        pd.Series([1, 2, pd.NA, 4, 2], dtype=object),
    ],
)
def test_a_gap_is_never_filled(prices):
    returns = log_returns(prices)
    assert_allclose(np.asarray(returns), [math.log(2), np.nan, np.nan, -math.log(2)])
    assert np.ma.isMaskedArray(returns) == np.ma.isMaskedArray(prices)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_matrix_and_extreme_prices():
    assert_allclose(log_returns(np.matrix([[1e-300], [1e300]])), [[600 * math.log(10)]])


def test_one_row_has_no_returns(prices):
    assert log_returns(prices.iloc[:1]).shape == (0, 3)


@pytest.mark.parametrize("bad", [0, -1, np.inf])
def test_impossible_price(prices, bad):
    prices.loc["2016-01-06", "BLK"] = bad
    with pytest.raises(ValueError, match=r"column 'BLK', row 2016-01-06 .*missing"):
        log_returns(prices)
    with pytest.raises(ValueError, match="column 1, row 2 "):
        log_returns(prices.to_numpy())


@pytest.mark.parametrize(
    "relabel", [lambda i: i, lambda i: i.to_period("D"), lambda i: i.date, lambda i: i.astype(str)]
)
def test_dates_must_run_oldest_first(prices, relabel):
    prices.index = relabel(prices.index)
    with pytest.raises(ValueError, match="sort_index"):
        log_returns(prices.iloc[::-1])
    with pytest.raises(ValueError, match="2016-01-05 is repeated"):
        log_returns(prices.iloc[[0, 1, 1]])


def test_things_that_are_not_prices(prices):
    with pytest.raises(ValueError, match=r"set_index\('Date'\)"):
        log_returns(prices.reset_index())
    with pytest.raises(ValueError, match="must be numbers"):
        log_returns(prices.assign(note="x"))
    with pytest.raises(ValueError, match=r"shape \(2, 2, 2\)"):
        log_returns(np.ones((2, 2, 2)))


def test_rare_zeros_are_gaps_wherever_prices_come_in():
    gappy = dated(np.exp(clustered(100, 8).cumsum(axis=0) / 100))
    gappy.iloc[[5, 40], [2, 3]] = np.nan
    entrances = [
        log_returns,
        lambda table: analyze(table, prices=True).model.edge_table(),
        lambda table: backtest(table, "EWP", lookback=20).returns,
    ]
    for entrance in entrances:
        with pytest.warns(DataWarning, match="4 price.* of 0 .* 'n2', row 2021-01-06"):
            found = entrance(gappy.fillna(0))
        pd.testing.assert_frame_equal(found, entrance(gappy))
