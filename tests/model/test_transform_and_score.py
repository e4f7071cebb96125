import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from benchmarks.sensors.data import TABLES, fill_error, hidden_cells
from tests.helpers import clustered, dated, sensors, with_gaps
from tvgl import DataWarning, TimeVaryingGraph, datasets


def rmse(errors):
    return np.sqrt(np.mean(errors**2))


def test_transform_imputes_in_the_users_units_and_container():
    X = 500 + 20 * clustered(200, 18, strength=0.8)
    Y = with_gaps(X, 0.2)
    gaps = np.isnan(Y)
    model = TimeVaryingGraph(3).fit(Y)
    restored = model.transform(Y)
    assert_array_equal(restored[~gaps], X[~gaps])
    assert rmse((restored - X)[gaps]) < 0.6 * X.std()
    pd.testing.assert_frame_equal(model.transform(dated(Y)), dated(restored))
    masked = model.transform(np.ma.masked_invalid(Y))
    assert np.ma.isMaskedArray(masked)
    assert_array_equal(masked.filled(0), restored)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_transform_removes_noise_given_in_the_users_units(missing):
    X = 100 * clustered(200, 18, strength=0.9)
    Y = with_gaps(X + 50 * np.random.default_rng(1).standard_normal(X.shape), missing)
    restored = TimeVaryingGraph(3, noise_std=50).fit_transform(Y)
    assert rmse(restored - X) < 0.8 * 50


def test_dated_rows_use_the_frame_of_their_date():
    X = clustered(200, 12, strength=0.9)
    X[100:] = X[100:, np.argsort(np.arange(12) % 4)]
    Y = dated(with_gaps(X, 0.1))
    model = TimeVaryingGraph(3, frame_length=100, memory=0).fit(Y)
    first = TimeVaryingGraph(3, frame_length=100, memory=0).fit(Y[:100])
    assert_allclose(model.transform(Y)[:100], first.transform(Y[:100]))
    assert_allclose(model.transform(Y)[100:], model.transform(Y.to_numpy())[100:])


def test_nothing_is_invented_for_a_node_without_data():
    X = clustered()
    X[:, 0], X[:, 1], X[3, 1] = np.nan, 7, np.nan
    with pytest.warns(DataWarning):
        restored = TimeVaryingGraph().fit_transform(X)
    assert np.isnan(restored[:, 0]).all()
    assert_array_equal(restored[:, 1], 7)


@pytest.mark.parametrize("nu", [4, np.inf])
def test_score_is_a_density_with_gaps_integrated_out(nu):
    model = TimeVaryingGraph(nu=nu).fit(3 * clustered(p=2) + 1)

    def density(x, y):
        return np.exp(model.score([[x, y]]))

    marginal = integrate.quad(lambda y: density(2.0, y), -np.inf, np.inf, epsabs=1e-6)[0]
    assert marginal == pytest.approx(density(2.0, np.nan), rel=1e-4)
    total = integrate.quad(lambda x: density(x, np.nan), -np.inf, np.inf, epsabs=1e-6)[0]
    assert total == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "values", "best"),
    [("memory", [0, 0.9], 0.9), ("nu", [4, 30, np.inf], 4), ("beta", [0.001, 0.2], 0.001)],
)
def test_parameters_can_be_searched(name, values, best):
    X = datasets.make_market(24, 500, moving_share=0, random_state=0).returns
    model = TimeVaryingGraph(4, frame_length=50)
    search = GridSearchCV(model, {name: values}, cv=TimeSeriesSplit(3), refit=False).fit(X)
    assert search.best_params_ == {name: best}


def test_rows_without_values_cannot_be_scored():
    with pytest.raises(ValueError, match="no value"):
        TimeVaryingGraph().fit(clustered()).score(np.full((2, 12), np.nan))


def spells(seed):
    """Positive series with quiet spells and deep dips, as traffic has. The last frame is quiet."""
    dips = np.maximum(np.abs(sensors(600, seed=seed, noise=0.05)) - 1, 0)
    dips[-100:] = 0
    return 65 * np.exp(-2 * dips) + np.random.default_rng(seed).random(dips.shape)


@pytest.mark.parametrize("prewhiten", [0, "auto"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
def test_long_gaps_are_filled_within_the_range_and_better_than_by_the_mean(seed, prewhiten):
    X = spells(seed)
    hidden = hidden_cells(X, 24, seed)
    Y = np.where(hidden, np.nan, X)
    model = TimeVaryingGraph(frame_length=100, prewhiten=prewhiten).fit(Y)
    for filled in (model.transform(Y), model.transform(dated(Y)).to_numpy()):
        assert filled.min() >= 0
        assert fill_error(filled, X, hidden) < fill_error(np.nanmean(Y, axis=0), X, hidden)
    assert_allclose(model.transform(Y[:333]), model.transform(Y)[:333], rtol=1e-6)


@pytest.mark.parametrize("prewhiten", [0, "auto"])
@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
def test_real_traffic_is_filled_better_than_by_the_mean(shared, prewhiten):
    X = TABLES["traffic"]()
    hidden = hidden_cells(X, 24, 0)
    filled = TimeVaryingGraph(prewhiten=prewhiten).fit_transform(np.where(hidden, np.nan, X))
    assert fill_error(filled, X, hidden) < 0.95
    assert filled.min() >= 0
