"""Whatever holds the rows, every entrance finds what it finds in a pandas table."""

from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.base import clone

from tests.helpers import assert_same_frames, clustered, dated, with_gaps
from tvgl import ChangeDetector, TimeVaryingGraph, analyze, baselines, log_returns
from tvgl._tables import as_pandas
from tvgl.covariance import StudentTCovariance
from tvgl.portfolio import backtest, backtest_many

pl = pytest.importorskip("polars")
pa = pytest.importorskip("pyarrow")
xr = pytest.importorskip("xarray")


def flat(table):
    return table.reset_index()


def columns(table):
    return {name: column.to_numpy() for name, column in flat(table).items()}


def from_columns(table):
    return pd.DataFrame(table).astype({"day": "datetime64[us]"}).set_index("day")


def from_polars(table):
    return from_columns(table.to_dict(as_series=False))


def from_arrow(table):
    return from_columns(table.to_pydict())


# How to make each from a pandas table, and how to get that back, by the library's own means.
CONTAINERS = {
    "polars": (lambda t: pl.from_pandas(flat(t)), from_polars),
    "polars, days last": (
        lambda t: pl.from_pandas(flat(t)).select(*t.columns, pl.col("day").dt.date()),
        from_polars,
    ),
    "polars, text": (lambda t: pl.read_csv(t.to_csv().encode()), from_polars),
    "polars, lazy": (lambda t: pl.from_pandas(flat(t)).lazy(), from_polars),
    "arrow": (lambda t: pa.table(columns(t)), from_arrow),
    "arrow, from pandas": (pa.Table.from_pandas, lambda t: t.to_pandas()),
    "arrow batch": (lambda t: pa.RecordBatch.from_pydict(columns(t)), from_arrow),
    "xarray": (xr.DataArray, lambda t: t.to_pandas()),
    "xarray, time last": (lambda t: xr.DataArray(t.T), lambda t: t.to_pandas().T),
    "dataset": (xr.Dataset, lambda t: t.to_pandas()),
    "dataset of one": (lambda t: xr.Dataset({"x": t}), lambda t: t["x"].to_pandas()),
    "dict of series": (dict, pd.DataFrame),
    "dict of arrays": (columns, from_columns),
}
every_container = pytest.mark.parametrize(("pack", "back"), CONTAINERS.values(), ids=CONTAINERS)


@pytest.fixture(scope="module")
def X():
    return dated(with_gaps(clustered(60, 4, 2), 0.03)).rename_axis("day")


@pytest.fixture(scope="module")
def prices(X):
    return np.exp(X.fillna(0).cumsum() / 100)


@pytest.fixture(scope="module")
def fitted(X):
    return TimeVaryingGraph(2, frame_length=30).fit(X)


def assert_same_table(table, expected):
    assert table.index.tolist() == expected.index.tolist()
    assert table.columns.tolist() == expected.columns.tolist()
    assert_allclose(table, expected)


@every_container
def test_estimators_keep_names_and_dates(X, fitted, pack, back):
    model = clone(fitted).fit(pack(X[:40])).partial_fit(pack(X[40:]))
    assert_same_frames(model.frames_, fitted.frames_)
    assert model.score(pack(X)) == fitted.score(X)
    assert_same_table(back(model.transform(pack(X))), fitted.transform(X))

    frame = baselines.CLR().fit(pack(X)).frames_[-1]
    assert (list(frame.nodes), frame.end_date) == (list(X), X.index[-1])
    assert list(ChangeDetector().fit(pack(X[:9])).feature_names_in_) == list(X)

    ours, expected = (StudentTCovariance(tol=0.1).fit(table) for table in (pack(X), X))
    assert list(ours.feature_names_in_) == list(X)
    assert ours.score(pack(X)) == expected.score(X)


@every_container
def test_returns_and_backtests_keep_names_and_dates(prices, pack, back):
    given = pack(prices)
    returns = log_returns(given)
    assert isinstance(returns, type(given)) or isinstance(given, pl.LazyFrame | pa.RecordBatch)
    assert_same_table(back(returns), np.log(prices).diff()[1:])
    result = backtest(given, "EWP", lookback=50, rebalance_every=1, index=pack(prices[["n0"]]))
    simple = prices.pct_change()[51:]
    expected = pd.DataFrame({"EWP": simple.mean(axis=1), "n0": simple["n0"]})
    assert_allclose(result.returns, expected)
    assert result.returns.index.tolist() == expected.index.tolist()
    assert list(result.weights["EWP"]) == list(prices)


@every_container
def test_newest_first_is_refused(prices, pack, back):
    for entrance in TimeVaryingGraph().fit, ChangeDetector().fit, log_returns, backtest_many:
        with pytest.raises(ValueError, match="2021-02-28 follows 2021-03-01"):
            entrance(pack(prices[::-1]))


def test_the_detector_dates_a_change_in_any_container():
    X = clustered(200, 12, strength=0.9)
    X[100:] = X[100:, np.argsort(np.arange(12) % 4)]
    X = dated(X).rename_axis("day")
    changes = ChangeDetector().fit(pl.from_pandas(flat(X))).changes_
    assert changes["date"].tolist() == [X.index[changes["row"][0]]]
    assert set(changes["nodes"][0]) <= set(X)


@pytest.mark.parametrize(
    "row_of",
    [
        lambda X, at: flat(X).iloc[at].to_dict(),
        lambda X, at: xr.DataArray(X).isel(day=at),
        lambda X, at: xr.Dataset(X).isel(day=at),
        lambda X, at: pl.from_pandas(flat(X))[at],
    ],
)
def test_one_row_at_a_time(X, fitted, row_of):
    model = clone(fitted).partial_fit(X[:58]).partial_fit(row_of(X, 58)).partial_fit(row_of(X, 59))
    assert_same_frames(model.frames_, fitted.frames_)


@pytest.mark.parametrize("pack", [pl.from_pandas, pa.Table.from_pandas])
def test_time_zones_and_plain_counts_label_the_rows(X, pack):
    for labels in X.index.tz_localize("Asia/Kolkata"), pd.Index(np.arange(60) / 2, name="Time"):
        returns = log_returns(pack(flat(np.exp(X).set_axis(labels))))
        frame = TimeVaryingGraph().fit(returns).frames_[0]
        assert (str(frame.end_date), list(frame.nodes)) == (str(labels[-1]), list(X))


def test_a_gap_comes_back_as_null():
    prices = [1, None, 2, 4]
    assert log_returns(pl.Series("a", prices)).to_list() == [None, None, np.log(2)]
    assert log_returns(pa.chunked_array([prices])).null_count == 2
    assert log_returns(pa.table({"a": prices}))["a"].null_count == 2
    assert_array_equal(log_returns(xr.DataArray([1, np.nan, 2])), [np.nan] * 2)


def test_a_dicts_series_are_joined_on_their_dates(X):
    ragged = {name: column.dropna() for name, column in X.items()}
    assert_same_frames(*(TimeVaryingGraph().fit(table).frames_ for table in (ragged, X)))


def test_a_benchmark_may_be_a_column_without_dates(prices):
    table = pl.from_pandas(flat(prices))
    result = backtest(table, "EWP", lookback=50, index=table["n1"])
    assert_allclose(result.returns["n1"], prices["n1"].pct_change()[51:])


@pytest.mark.parametrize("output", ["pandas", "polars"])
def test_set_output_gives_the_nodes_alone(X, fitted, output):
    restored = clone(fitted).set_output(transform=output).fit_transform(pl.from_pandas(flat(X)))
    assert type(restored) is import_module(output).DataFrame
    assert_frame_equal(
        pd.DataFrame(restored.to_numpy(), X.index, list(restored.columns)), fitted.transform(X)
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda X: pl.from_pandas(flat(X).assign(paid=X.index)), r"dates: \['day', 'paid'\]"),
        (lambda X: pl.from_pandas(flat(X).melt("day")), "'variable'.*pivot"),
        (lambda X: pa.table(columns(X.assign(n1=np.inf))), "column 'n1', row 2021-01-01"),
        (lambda X: {"a": [1, 2], "b": [1]}, "same length"),
        (lambda X: xr.DataArray(np.ones((3, 3, 3))), "one of time and one of nodes"),
        (lambda X: xr.Dataset({"heat": X, "damp": X}), r"\['heat', 'damp'\].*one variable"),
        (lambda X: np.tile(X.index.to_numpy(), (2, 1)).T, "not real numbers"),
    ],
)
def test_what_is_no_table_of_numbers(X, make, message):
    with pytest.raises(ValueError, match=message):
        TimeVaryingGraph().fit(make(X))


@pytest.mark.parametrize("estimator", [TimeVaryingGraph(3, frame_length=60), ChangeDetector()])
@pytest.mark.parametrize("first", [pd.DataFrame, np.asarray])
def test_numbers_are_names_too(estimator, first):
    X = clustered(240)
    shuffled = pd.DataFrame(X[120:]).iloc[:, np.random.default_rng(0).permutation(12)]
    begun, whole = (clone(estimator).partial_fit(first(rows)) for rows in (X[:120], X))
    with pytest.raises(ValueError, match="in another order"):
        begun.partial_fit(shuffled)
    begun.partial_fit(shuffled, columns="union")
    if isinstance(estimator, ChangeDetector):
        assert_array_equal(begun._scan.rows, whole._scan.rows)
    else:
        assert_same_frames(begun.frames_, whole.frames_)
    begun.partial_fit(pd.DataFrame(X[:2, :2], columns=[3, 40]), columns="union")
    assert begun.n_features_in_ == 13


def test_a_series_of_degrees_is_matched_by_numbers_too():
    degree = pd.Series([1.0, 1.5, 2.0, 1.2])
    frame = TimeVaryingGraph(degree=degree[::-1]).fit(pd.DataFrame(clustered(p=4))).frames_[0]
    assert_allclose(frame.adjacency.sum(axis=1), degree)


@pytest.mark.parametrize("nulls", ["mask", "encode"])
@pytest.mark.parametrize("values", [[4.0, None, 5.0, 4.0], [4, None, 5, 4]])
def test_nulls_of_a_dictionary_stay_missing(values, nulls):
    coded = pa.array(values).dictionary_encode(nulls)
    table = pa.table({"a": coded, "b": [1.0] * 4})
    for given in table, table.to_batches()[0], table["a"], coded:
        returns = np.asarray(as_pandas(log_returns(given))).reshape(3, -1)[:, 0]
        assert_allclose(returns, [np.nan, np.nan, np.log(0.8)])


@pytest.mark.parametrize("name", ["time", "valid_time", "day"])
def test_time_may_lie_along_another_dimension(name):
    table = dated(clustered(60))
    installed = ("site", pd.date_range("2000", periods=12))
    coords = {"site": table.columns, "installed": installed, name: ("obs", table.index)}
    array = xr.DataArray(table.to_numpy().T, coords, ("site", "obs"))
    expected = TimeVaryingGraph(3).fit(table)
    for given in array, array.T, array.to_dataset(name="heat"):
        model = TimeVaryingGraph(3).fit(given)
        assert_same_frames(model.frames_, expected.frames_)
        xr.testing.assert_allclose(model.transform(given), given)


@pytest.mark.parametrize("calendar", ["noleap", "360_day"])
def test_a_climate_models_dates_have_an_order(calendar):
    pytest.importorskip("cftime")
    days = xr.date_range("2001-01-01", periods=60, calendar=calendar, use_cftime=True)
    array = xr.DataArray(clustered(60).T, {"t": days}, ("site", "t"))
    model = TimeVaryingGraph(3).fit(array)
    assert (model.n_features_in_, model.frames_[-1].end_date) == (12, days[-1])
    assert model.transform(array).shape == array.shape
    for entrance in model.fit, model.partial_fit, ChangeDetector().fit:
        with pytest.raises(ValueError, match="oldest first"):
            entrance(array[:, ::-1])


@pytest.mark.parametrize("entrance", [TimeVaryingGraph().fit, ChangeDetector().fit, analyze])
def test_too_little_is_refused_with_advice(entrance):
    table = dated(clustered())
    for single in table[["n0"]], table[["n0"]].to_numpy():
        with pytest.raises(ValueError, match=r"network needs two.*watch or fill one series"):
            entrance(single)
    with pytest.raises(ValueError, match="a column per series"):
        entrance(table["n0"])
    with pytest.raises(ValueError, match=r"has 0 .*needs at least"):
        entrance(table[:0])
