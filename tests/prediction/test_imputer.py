from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import tvgl
from benchmarks.sensors import data, fills
from tests.helpers import clustered, sensors, with_gaps
from tvgl import DataWarning, GraphImputer

ROWS = np.arange(1000)


def groups(seed=0, n=1000, memory=0.9):
    """Two groups of four autocorrelated series, by the hour."""
    rng = np.random.default_rng(seed)
    shocks = rng.normal(size=(n, 2)).repeat(4, axis=1) + 0.5 * rng.normal(size=(n, 8))
    hours = pd.date_range("2023-01-02", periods=n, freq="h")
    return pd.DataFrame(lfilter([1], [1, -memory], shocks, axis=0), hours, list("abcdefgh"))


def filled_and_errors(X, **options):
    imputer = GraphImputer(**options).fit(X)
    return imputer.transform(X), imputer.standard_errors(X)


def seasonal(period=24):
    """The groups, each of whose series is higher for some hours of the day."""
    return groups() + 8 * ((ROWS[:, None] + 3 * np.arange(8)) % period < period / 3)


@pytest.mark.parametrize("length", [1, 24])
@pytest.mark.parametrize("X", [sensors(800), clustered(800)], ids=["sensors", "returns"])
def test_neighbours_help_and_standard_errors_cover(X, length):
    hidden = data.hidden_cells(X, length, 0)
    gappy = np.where(hidden, np.nan, X)
    imputer = GraphImputer().fit(gappy)
    filled, errors = imputer.transform(gappy), imputer.standard_errors(gappy)
    assert_array_equal(filled[~hidden], X[~hidden])
    assert_array_equal(errors > 0, hidden)
    alone = GraphImputer(n_neighbors=0).fit_transform(gappy)
    assert data.fill_error(filled, X, hidden) < 0.8 * data.fill_error(alone, X, hidden)
    assert 0.9 < (np.abs(filled - X) < 1.96 * errors)[hidden].mean() < 0.98


def test_a_lone_series_is_least_sure_in_the_middle_of_a_gap():
    X = sensors(400, 1)
    X[200:221] = np.nan
    errors = GraphImputer().fit(X).standard_errors(X)[200:221, 0]
    assert errors.argmax() == 10
    assert errors[0] < 0.7 * errors[10] < 0.7 * 1.01 * np.nanstd(X)


@pytest.mark.parametrize("seed", range(3))
def test_a_series_that_was_never_negative_is_not_filled_with_negatives(seed):
    X = np.maximum(sensors(400, seed=seed), 0) ** 2
    gappy = np.where(data.hidden_cells(X, 8, seed, share=0.3), np.nan, X)
    assert GraphImputer().fit_transform(gappy).min() == 0


@pytest.mark.parametrize("size", [30, 1e4, 1e12])
def test_a_few_wild_values_do_not_spoil_the_fills(size):
    X = sensors(800)
    hidden = data.hidden_cells(X, 1, 0)
    gappy = np.where(hidden, np.nan, X)
    clean = data.fill_error(GraphImputer().fit_transform(gappy), X, hidden)
    gappy += size * (np.random.default_rng(1).random(X.shape) < 0.003)
    filled = GraphImputer().fit_transform(gappy)
    assert_array_equal(filled[~hidden], gappy[~hidden])
    assert data.fill_error(filled, X, hidden) < 1.1 * clean


def test_nothing_is_invented_for_an_empty_column_and_a_constant_stays():
    X = with_gaps(np.column_stack([sensors(100, 3), np.full((100, 2), [7, np.nan])]), 0.1)
    with pytest.warns(DataWarning, match="stay empty"):
        imputer = GraphImputer().fit(X)
    assert_array_equal(imputer.transform(X)[:, 3:], np.full((100, 2), [7, np.nan]))
    errors = imputer.standard_errors(X)
    assert_array_equal(errors[:, 3] > 0, np.isnan(X[:, 3]))
    assert errors[:, 3].max() < 0.1
    assert np.isnan(errors[:, 4]).all()


@pytest.mark.parametrize("length", [1, 24])
@pytest.mark.parametrize("name", ["molene", "traffic", "plant"])
def test_real_sensors_are_filled_better_than_by_lines_or_similar_rows(shared, name, length):
    X = data.TABLES[name]()
    hidden = data.hidden_cells(X, length, 7)
    ours, *rivals = (
        data.fill_error(fills.METHODS[method](np.where(hidden, np.nan, X)), X, hidden)
        for method in ("`GraphImputer`", "Straight lines", "`KNNImputer`")
    )
    assert ours < 0.95 * min(rivals)


@pytest.mark.parametrize(("period", "is_dated"), [(24, True), (24, False), (37, True)])
def test_a_season_is_found_and_carries_whole_rows(period, is_dated):
    table = seasonal(period) if is_dated else seasonal(period).reset_index(drop=True)
    hidden = data.hidden_rows(table.to_numpy(), 0)
    assert GraphImputer().fit(table.mask(hidden)).period_ == period
    error, covered = fills.judged(table, hidden)
    assert error < 0.8 * fills.judged(table, hidden, period=None)[0]
    assert covered > 0.9


def test_no_season_is_found_where_there_is_none():
    assert [GraphImputer().fit(groups(seed)).period_ for seed in range(5)] == [None] * 5


@pytest.mark.parametrize("convert", [pd.DataFrame, np.asarray])
def test_a_few_later_rows_get_the_season_of_the_fit(convert, tmp_path):
    table = seasonal()
    later = table[905:945].copy()
    later[15:27] = np.nan
    GraphImputer(period=24).fit(convert(table[:900])).save(tmp_path / "saved.npz")
    imputers = tvgl.load(tmp_path / "saved.npz"), GraphImputer(period=None).fit(table[:900])
    errors = [
        np.std(np.asarray(each.transform(convert(later)) - table[905:945])) for each in imputers
    ]
    assert errors[0] < 0.7 * errors[1]


@pytest.mark.parametrize("period", ["auto", None])
def test_exact_calendar_columns_do_no_harm(period):
    table = seasonal().iloc[:, :4].reset_index(drop=True)
    hidden = data.hidden_cells(table.to_numpy(), 24, 0)
    error, covered = fills.judged(table, hidden, calendar=True, period=period)
    assert error < 1.05 * fills.judged(table, hidden, period=period)[0]
    assert covered > 0.9


@pytest.mark.parametrize("every", [2, 3, 10])
@pytest.mark.parametrize("swing", [0, 2])
def test_slow_sensors_get_honest_standard_errors(swing, every):
    table = groups() + swing * np.sin(2 * np.pi * ROWS[:, None] / 24 + np.arange(8))
    hidden = np.outer(ROWS % every > 0, np.arange(8) % 4 == 0)
    error, covered = fills.judged(table, hidden)
    assert error < data.fill_error(data.straight_lines(table.mask(hidden)), table.values, hidden)
    assert 0.9 < covered < 0.995


def test_absent_rows_are_gaps_and_are_added_on_request():
    table = groups(n=200)
    table.iloc[[49, 56], 0] = table.iloc[50:56] = table.iloc[120] = np.nan
    expected, errors = filled_and_errors(table)
    kept = table.dropna(how="all")
    pd.testing.assert_frame_equal(GraphImputer().fit_transform(kept), expected.loc[kept.index])
    for found, wanted in zip(
        filled_and_errors(kept, add_rows=True), (expected, errors), strict=True
    ):
        pd.testing.assert_frame_equal(found, wanted, check_freq=False)
    with pytest.warns(DataWarning, match="No rows can be added"):
        GraphImputer(add_rows=True).fit(kept.to_numpy())
    with pytest.warns(DataWarning, match="are 5 hours apart, but those of the fit were 1 hour"):
        GraphImputer().fit(table).transform(table[::5])


@pytest.mark.parametrize("is_smooth", [True, False])
def test_uneven_rows_are_filled_by_time(is_smooth, tmp_path):
    table = groups(n=3000, memory=0.98)
    if is_smooth:
        table[:] = np.sin(np.arange(3000)[:, None] / np.arange(50, 130, 10))
    table = table.iloc[np.random.default_rng(0).choice([1, 2, 5, 20], 300).cumsum()]
    hidden = data.hidden_cells(table.to_numpy(), 1, 0, share=0.05)
    lines = table.mask(hidden).interpolate("time", limit_direction="both").to_numpy()
    error, covered = fills.judged(table, hidden)
    assert error < (1.2 if is_smooth else 0.7) * data.fill_error(lines, table.to_numpy(), hidden)
    assert covered > 0.9
    (imputer := GraphImputer().fit(table)).save(tmp_path / "saved.npz")
    gappy = table.mask(hidden)
    assert_array_equal(tvgl.load(tmp_path / "saved.npz").transform(gappy), imputer.transform(gappy))


@pytest.mark.parametrize("length", [1, 24])
def test_totals_never_fall_and_go_on_at_their_rate(length):
    totals = np.exp(groups() / 5).cumsum().to_numpy() + 100
    hidden = data.hidden_cells(totals, length, 0)
    hidden[-60:, 0] = hidden[:30, 1] = True
    filled, errors = filled_and_errors(np.where(hidden, np.nan, totals))
    assert (np.diff(filled, axis=0) >= 0).all()
    assert filled[-1, 0] - filled[-61, 0] == pytest.approx(totals[-1, 0] - totals[-61, 0], rel=0.3)
    assert (np.abs(filled - totals) < 2 * errors)[hidden].mean() > 0.9
    assert_array_equal(errors > 0, hidden)


def test_a_gap_beside_a_blip_or_a_restart():
    totals = np.exp(groups(n=300) / 5).cumsum().to_numpy() + 1000
    totals[200:, 1] -= totals[199, 1]
    gappy = totals.copy()
    gappy[100, 0], gappy[101:104, 0], gappy[200:205, 1] = 0, np.nan, np.nan
    totals[100, 0] = 0
    assert_allclose(GraphImputer().fit_transform(gappy), totals, atol=3)


@pytest.mark.parametrize("levels", [(0, 1), (-2.5, 40)])
def test_a_switch_gets_one_of_its_two_values(levels):
    table = groups().assign(a=lambda table: np.where(table.a > 0, *levels))
    hidden = data.hidden_cells(table.to_numpy(), 4, 0)
    filled, errors = filled_and_errors(table.mask(hidden))
    assert set(filled.a) == set(levels)
    assert (filled.a == table.a)[hidden[:, 0]].mean() > 0.8
    assert_array_equal(errors > 0, hidden)


@pytest.mark.parametrize(("angles", "least"), [(["a"], 0), ("a", -180), ([0], 0)])
def test_angles_go_round(angles, least):
    table = groups().assign(a=lambda table: 8 * table.a % 360 + least)
    hidden = data.hidden_cells(table.to_numpy(), 4, 0)
    filled, errors = filled_and_errors(table.mask(hidden), angles=angles)
    misses = ((filled.a - table.a + 180) % 360 - 180)[hidden[:, 0]].abs()
    assert misses.max() < 30
    assert (misses < 2 * errors.a[hidden[:, 0]]).mean() > 0.88
    assert filled.a.between(least, least + 360).all()


@pytest.mark.parametrize("longest", [3, "3h", pd.Timedelta(minutes=200)])
def test_all_of_a_longer_gap_stays_open(longest):
    table = groups(n=200)
    table.iloc[:5, 0] = table.iloc[50:53, 1] = table.iloc[70:74, 2] = table.iloc[90:92, 3] = np.nan
    table = table.drop(table.index[92:94])
    for found in filled_and_errors(table, longest_gap=longest):
        assert found.isna().sum().tolist() == [5, 0, 4, 2, 0, 0, 0, 0]


def test_one_reading_is_not_copied():
    table = groups(n=100).assign(a=[7] + [np.nan] * 99)
    with pytest.warns(DataWarning, match="only one value.*: a"):
        assert GraphImputer().fit_transform(table).a.equals(table.a)


@pytest.mark.parametrize("length", [6, 15, 30])
@pytest.mark.parametrize("size", [100, -30])
def test_a_gap_inside_a_burst_is_near_its_neighbours(length, size):
    X = groups().to_numpy(copy=True)
    X[500 : 500 + length, 0] += size
    truth, X[502:504, 0] = X[502:504, 0].copy(), np.nan
    assert_allclose(GraphImputer().fit_transform(X)[502:504, 0], truth, atol=3)


def test_a_column_that_was_constant_may_move():
    imputer, X = GraphImputer().fit(groups().assign(a=0)), groups(1) + 50
    X.iloc[300, 0] = np.nan
    assert imputer.transform(X).iloc[300, 0] == pytest.approx(X.iloc[[299, 301], 0].mean())
    assert 0.3 < imputer.standard_errors(X).iloc[300, 0] < 2


@pytest.mark.parametrize(
    "options",
    [
        {"period": 1},
        {"period": "daily"},
        {"period": "24h"},
        {"add_rows": "yes"},
        {"angles": ["wind"]},
        {"longest_gap": 0},
        {"longest_gap": "2h"},
    ],
    ids=str,
)
def test_a_bad_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        GraphImputer(**options).fit(sensors(50))


def mixed(seed, pauses):
    """A season, a total, an angle and a switch, on a clock with these pauses."""
    table = (groups(seed, 120) + 9 * (ROWS[:120, None] % 6 < 2)).iloc[:, :3]
    table = table.assign(a=table.a.abs().cumsum(), b=8 * table.b % 360, d=1.0 * (table.c > 0))
    hours = pd.to_timedelta(np.resize(pauses, 120).cumsum(), "h")
    return table.mask(data.hidden_cells(table.to_numpy(), 2, seed)).set_axis(table.index[0] + hours)


@pytest.mark.parametrize(("name", "pauses"), [("even", [1] * 19 + [5]), ("uneven", [1, 2.5, 7])])
def test_saved_samples_with_kinds_and_seasons_give_what_they_gave(name, pauses):
    path = Path(__file__).parents[1] / "released" / "saved" / f"imputer_{name}_4.npz"
    rows = mixed(1, pauses)[:20]
    assert_allclose(
        tvgl.load(path).transform(rows), np.loadtxt(path.with_suffix(".txt")), atol=1e-6
    )
