import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.cli.helpers import PRICES, returns_of
from tvgl._intake import History


def begin(table, prices=True):
    return History(table, prices).settling(table.index[:51])


def assert_open_rows_of(history, prices):
    expected = returns_of(prices[50:])
    assert history.open_rows().index.equals(expected.index)
    assert_allclose(history.open_rows(), expected, atol=1e-12)


@pytest.mark.parametrize("rows", [slice(0, 82), slice(78, 82), slice(79, 82), slice(79, 80)])
@pytest.mark.parametrize("early", [[np.nan, np.nan, *[1] * 6], 1 + np.arange(8) / 100])
def test_late_and_corrected_prices_are_taken(rows, early):
    first = PRICES[:80].copy()
    first.iloc[-1] *= early
    history, differs, _ = begin(first).merged(PRICES[rows])
    assert differs.index[differs.any(axis=1)].tolist() == [PRICES.index[79]]
    assert_open_rows_of(history, PRICES[: rows.stop])


def test_a_bad_tick_and_a_lost_row_are_mended_by_single_rows():
    first = PRICES[:80].drop(PRICES.index[70])
    first.iloc[60, 2] *= 100
    history = begin(first).merged(PRICES[60:61]).history.merged(PRICES[70:71]).history
    assert_open_rows_of(history, PRICES[:80])


def test_an_empty_cell_erases_nothing():
    history = begin(PRICES[:80]).merged(PRICES.mask(PRICES.index.to_series() < "2020-04")).history
    assert_open_rows_of(history, PRICES)


@pytest.mark.parametrize("start", [0, 75, 79])
@pytest.mark.parametrize("factors", [[8, *[1] * 7], [1.004, *[1] * 7], [100] * 8])
def test_a_restatement_is_no_difference(start, factors):
    history, restated = begin(PRICES[:80]), PRICES / factors
    for rows in (restated[start:90], PRICES[60:85], restated[90:]):  # the second is a stale file
        history, differs, _ = history.merged(rows)
        assert not differs.any(axis=None)
    assert_open_rows_of(history, PRICES)


def test_a_restatement_rounded_to_cents_is_no_difference():
    history = begin(PRICES[:80].round(2))
    for factor, rows in [(7, slice(75, 90)), (7, slice(0, 95)), (7.03, slice(0, 131))]:
        history, differs, _ = history.merged((PRICES[rows] / factor).round(2))
        assert not differs.any(axis=None)


def test_values_that_are_no_prices_are_never_rescaled():
    history, differs, _ = begin(PRICES[:80], prices=False).merged(2 * PRICES[70:90])
    assert differs.all(axis=1).sum() == 10
    assert_allclose(history.open_rows(), pd.concat([PRICES[51:70], 2 * PRICES[70:90]]))


def test_a_long_history_keeps_few_rows_but_knows_its_weekends():
    minutes = pd.date_range("2021-03-01", "2021-04-12", freq="min")
    minutes = minutes[minutes.day_of_week < 5]
    table = pd.DataFrame(1.0, minutes, ["a", "b"])
    history = History(table[:-1], prices=True).settling(minutes[:-2])
    assert len(history.table) == 1001
    assert history.merged(table[-1:]).history.gaps() == []
    assert history.dates.equals(minutes[:-1])
