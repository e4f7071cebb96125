import numpy as np
import pytest
from numpy.testing import assert_array_equal

from benchmarks.sensors import data, fills
from tests.helpers import clustered, sensors, with_gaps
from tvgl import DataWarning, GraphImputer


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
    assert_array_equal(imputer.standard_errors(X)[:, 3:], np.full((100, 2), [0, np.nan]))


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
