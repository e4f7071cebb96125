import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tvgl
from tests.helpers import dated, with_gaps
from tvgl._changes import find_surges


def equicorrelated(correlation, n_rows=600, p=20, seed=0):
    """Gaussian rows in which every pair has this correlation, or one for each row."""
    rng, share = np.random.default_rng(seed), np.reshape(correlation, (-1, 1))
    common, own = rng.standard_normal((n_rows, 1)), rng.standard_normal((n_rows, p))
    return np.sqrt(share) * common + np.sqrt(1 - share) * own


def plain_connectedness(X):
    """The method's page for rows without gaps or extremes, with every pair written out."""
    decay, p = 0.5 ** (1 / 20), X.shape[1]
    center = np.median(X[:10], axis=0)
    variance = np.sort(np.abs(X[:10] - center), axis=0)[-3] ** 2
    moments, values = np.zeros((p, p)), [np.nan] * 10
    for row in X[10:]:
        z = (row - center) / np.sqrt(variance)
        moments = decay * moments + np.outer(z, z)
        values.append(moments[~np.eye(p, dtype=bool)].mean() / moments.diagonal().mean())
        variance = decay * variance + (1 - decay) * (row - center) ** 2
        center = decay * center + (1 - decay) * row
    return np.array(values)


def test_it_is_the_plain_formula():
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (300, 6)) + rng.uniform(-1, 1, (300, 1))
    X[:10] *= 2  # so that nothing is clipped
    values = tvgl.connectedness(X)
    assert np.isnan(values[:19]).all()
    assert_allclose(values[19:], plain_connectedness(X)[19:])


@pytest.mark.parametrize("gaps", [0, 0.3])
@pytest.mark.parametrize("p", [3, 50])
@pytest.mark.parametrize("correlation", [0, 0.3, 0.8])
def test_it_estimates_the_mean_correlation(correlation, p, gaps):
    values = tvgl.connectedness(with_gaps(equicorrelated(correlation, 4000, p), gaps))
    assert values[50:].mean() == pytest.approx(correlation, abs=0.03)


def test_it_follows_a_change_with_its_half_life():
    truth = np.repeat([0.1, 0.6], 200)
    runs = [tvgl.connectedness(equicorrelated(truth, 400, seed=seed)) for seed in range(20)]
    assert_allclose(np.mean(runs, axis=0)[[199, 219, 399]], [0.1, 0.35, 0.6], atol=0.04)


def test_later_rows_change_nothing():
    X = with_gaps(equicorrelated(0.3, 200), 0.1)
    for stop in (1, 15, 120):
        assert_array_equal(tvgl.connectedness(X[:stop]), tvgl.connectedness(X)[:stop])


def test_units_levels_and_idle_columns_do_not_matter():
    X = equicorrelated(0.3)
    idle = np.tile([7.0, 0.0, np.nan], (len(X), 1))
    wild = np.column_stack([(X + 1000) * np.logspace(-200, 90, 20), with_gaps(idle, 0.2)])
    assert_allclose(tvgl.connectedness(wild), tvgl.connectedness(X), atol=1e-9)


@pytest.mark.parametrize("row", [0, 5, 300])
@pytest.mark.parametrize("p", [5, 50])
def test_a_bad_price_leaves_little_trace(row, p):
    X = equicorrelated(0.4, p=p)
    spoilt = X.copy()
    spoilt[row : row + 2, 0] = 1e9, -1e9
    assert np.nanmax(np.abs(tvgl.connectedness(spoilt) - tvgl.connectedness(X))) < 0.8 / p


def test_a_bad_row_is_soon_forgotten():
    X = equicorrelated(0.3)
    spoilt = X.copy()
    spoilt[200] = 1e9
    assert_allclose(tvgl.connectedness(spoilt)[300:], tvgl.connectedness(X)[300:], atol=0.03)


def test_columns_may_join_leave_and_freeze():
    X = equicorrelated(0.4, 1200, 40)
    messy = X.copy()
    messy[:400, :10], messy[600:, 10:20], messy[300:, 20:30] = np.nan, np.nan, 5.0
    assert_allclose(tvgl.connectedness(messy)[50:], tvgl.connectedness(X)[50:], atol=0.07)


def test_a_long_silence_gives_no_value():
    X = equicorrelated(0.3)
    X[200:400, 1:] = np.nan
    values = tvgl.connectedness(X)
    assert values[205] == pytest.approx(values[199])
    assert np.isnan(values[260:405]).all()
    assert np.isfinite(values[410:]).all()


@pytest.mark.parametrize("library", ["pandas", "polars", "xarray"])
def test_the_values_keep_their_dates(library):
    table, module = dated(equicorrelated(0.3, 40)).rename_axis("date"), pytest.importorskip(library)
    given = {
        "pandas": lambda: table,
        "polars": lambda: module.from_pandas(table.reset_index()),
        "xarray": lambda: module.DataArray(table),
    }[library]()
    values = tvgl.connectedness(given)
    assert values.index.tolist() == table.index.tolist()
    assert_array_equal(values, tvgl.connectedness(table.to_numpy()))


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (np.ones(50), "two series or more"),
        (np.ones((50, 1)), "two series or more"),
        (np.ones((0, 3)), "at least 1"),
        (np.full((5, 3), np.inf), "infinite"),
        (dated(np.ones((5, 3)))[::-1], "oldest first"),
        (pd.DataFrame({"a": [1.0], "b": ["text"]}), "'b'"),
    ],
)
def test_mistakes_are_named(X, message):
    with pytest.raises(ValueError, match=message):
        tvgl.connectedness(X)


def test_the_sell_off_of_february_2018_is_a_surge(shared):
    returns = tvgl.log_returns(tvgl.read_table(shared / "data" / "sp500_prices.csv"))
    dates = returns.index[find_surges(tvgl.connectedness(returns).to_numpy())[1]]
    assert pd.Timestamp("2018-02-05") in dates
    assert dates.year.value_counts().max() <= 3
