import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import eigh
from scipy.spatial.distance import squareform
from scipy.stats import multivariate_t
from sklearn.covariance import LedoitWolf
from sklearn.utils.estimator_checks import parametrize_with_checks

from tvgl import DataWarning
from tvgl.covariance import GraphCovariance
from tvgl.covariance._shrinkage import fill_gaps, shrink
from tvgl.datasets import make_market


def sectors(p):
    loadings = np.column_stack([np.linspace(0.4, 0.9, p), 0.7 * np.eye(4)[np.arange(p) % 4]])
    return loadings @ loadings.T + np.eye(p)


def chain(p, rho=0.7):
    return rho ** np.abs(np.subtract.outer(np.arange(p), np.arange(p)))


def draw(covariance, n, nu=5.0, seed=0):
    return multivariate_t(shape=covariance * (1 - 2 / nu), df=nu, seed=seed).rvs(n)


def divergence(estimate, truth):
    """Kullback and Leibler's, per column and at the best scale."""
    ratios = eigh(truth, estimate, eigvals_only=True)
    return (np.log(ratios.mean()) - np.log(ratios).mean()) / 2


def correlations(covariance):
    return covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))


@parametrize_with_checks([GraphCovariance()])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_many_rows_give_the_true_distribution():
    truth = sectors(8) * np.outer(units := np.logspace(-1, 1, 8), units)
    model = GraphCovariance(half_life=None, volatility_half_life=None)
    model.fit(draw(truth, 20_000, nu=6) + units)
    assert_allclose(model.covariance_.diagonal(), truth.diagonal(), rtol=0.08)
    assert_allclose(correlations(model.covariance_), correlations(truth), atol=0.05)
    assert_allclose(model.location_, units, rtol=0.05)
    assert model.nu_ == pytest.approx(6, abs=0.6)


@pytest.mark.parametrize("n", [2, 3, 7, 40, 41, 200])
@pytest.mark.parametrize("missing", [0.0, 0.3])
@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
def test_it_is_positive_definite_with_any_number_of_rows(n, missing):
    X = draw(sectors(40), n)
    X[np.random.default_rng(0).random(X.shape) < missing] = np.nan
    model = GraphCovariance().fit(X)
    assert np.linalg.eigvalsh(correlations(model.covariance_))[0] > 0.01
    assert_allclose(model.precision_ @ model.covariance_, np.eye(40), atol=1e-8)
    assert_array_equal(model.covariance_, model.covariance_.T)


@pytest.mark.parametrize("n", [30, 250])
def test_it_is_nearer_the_truth_than_ledoit_and_wolf(n):
    truth = sectors(40)
    X = draw(truth, n)
    ours, theirs = (model.fit(X).covariance_ for model in (GraphCovariance(), LedoitWolf()))
    assert divergence(ours, truth) < 0.9 * divergence(theirs, truth)


@pytest.mark.parametrize("hedges", [0, 10])
def test_the_graph_finds_the_true_edges_and_helps(hedges):
    signs = np.where(np.arange(30) % 3 < hedges / 10, -1, 1)
    truth = chain(30, 0.85) * np.outer(signs, signs)
    X = draw(truth, 250)
    model, without = GraphCovariance().fit(X), GraphCovariance(graph_weight=0).fit(X)
    edges = model.adjacency_.toarray()
    assert (np.abs(np.abs(edges).argmax(axis=1) - np.arange(30)) == 1).all()
    assert_array_equal(np.sign(edges.diagonal(1)), signs[1:] * signs[:-1])
    assert model.graph_weight_ == 0.5
    assert divergence(model.covariance_, truth) < 0.7 * divergence(without.covariance_, truth)
    assert without.adjacency_.nnz == 0


def test_the_graph_is_left_out_where_it_cannot_fit():
    loadings = np.random.default_rng(0).normal(size=(30, 5))
    X = draw(loadings @ loadings.T + np.eye(30), 500)
    assert GraphCovariance().fit(X).graph_weight_ < 0.1


def test_the_graph_alone_keeps_a_hedge_between_groups():
    loadings = np.column_stack([np.full(20, 0.6), np.repeat([0.9, -0.9], 10)])
    truth = loadings @ loadings.T + np.eye(20)
    model = GraphCovariance(graph_weight=1).fit(draw(truth, 400))
    between = [correlations(c)[:10, 10:].mean() for c in (model.covariance_, truth)]
    assert between[0] == pytest.approx(between[1], abs=0.06)
    assert between[0] < 0
    assert model.adjacency_.nnz < 20 * 19


def test_noise_gets_no_correlations():
    model = GraphCovariance().fit(draw(np.eye(40), 250))
    assert np.abs(correlations(model.covariance_) - np.eye(40)).mean() < 0.015


@pytest.mark.parametrize("kind", ["scattered", "listed late", "delisted"])
def test_gaps_do_not_pass_for_independence(kind):
    truth = sectors(24)
    X = draw(truth, 3000).reshape(10, 300, 24)  # one sample's error is as large as a bias would be
    if kind == "scattered":
        X[..., :6][np.random.default_rng(0).random((10, 300, 6)) < 0.6] = np.nan
    else:
        X[:, slice(0, 240) if kind == "listed late" else slice(60, 300), :6] = np.nan
    found = np.mean([GraphCovariance().fit(sample).covariance_ for sample in X], axis=0)
    # An asset with few values leans towards the average correlation, which is higher here.
    own = correlations(truth)[:6, 6:].mean()
    average = squareform(correlations(truth), checks=False).mean()
    assert own - 0.02 < correlations(found)[:6, 6:].mean() < average + 0.02
    assert found.diagonal()[:6].mean() == pytest.approx(truth.diagonal()[:6].mean(), rel=0.15)


def test_the_forecast_follows_recent_volatility_and_correlation():
    X = np.vstack([draw(np.eye(6), 400), draw(chain(6, 0.9), 200, seed=1)])
    X[-40:, 0] *= 3
    quick = GraphCovariance(half_life=50).fit(X).covariance_
    flat = GraphCovariance(half_life=None, volatility_half_life=None).fit(X).covariance_
    assert quick[0, 0] > 1.5 * flat[0, 0]
    assert correlations(quick)[2, 3] > 0.75 > 0.4 > correlations(flat)[2, 3]


def test_a_bad_tick_changes_little_but_a_crash_counts():
    X = draw(sectors(20), 300)
    clean = GraphCovariance(graph_weight=0.5).fit(X).covariance_
    tick, crash = X.copy(), X.copy()
    tick[200, 0], crash[-1] = 1e6, -25
    found = GraphCovariance(graph_weight=0.5).fit(tick).covariance_
    assert_allclose(found, clean, atol=0.15 * clean[0, 0])
    assert GraphCovariance().fit(crash).covariance_.trace() > 3 * clean.trace()


@pytest.mark.parametrize("kind", ["duplicated", "mirrored", "stale", "cash", "closed days"])
def test_awkward_columns_and_rows_are_fitted(kind):
    X = draw(sectors(12), 200)
    if kind in ("duplicated", "mirrored"):
        X[:, 1] = X[:, 0] * (1 if kind == "duplicated" else -1)
    elif kind == "stale":
        X[np.arange(200) % 10 > 0, 0] = 0
    elif kind == "cash":
        X[:, 0] *= 1e-4
    else:
        X[np.arange(200) % 7 < 2] = 0
    found = GraphCovariance().fit(X).covariance_
    assert np.linalg.eigvalsh(correlations(found))[0] > 1e-3
    assert 0.5 < found[0, 0] / X[:, 0].var() < 2
    assert correlations(found)[0, 1] == pytest.approx(np.corrcoef(X.T)[0, 1], abs=0.2)


@pytest.mark.parametrize("n", [15, 200])
def test_a_common_unit_and_the_order_of_columns_do_not_matter(n):
    X, order = draw(sectors(20), n), np.random.default_rng(0).permutation(20)
    plain, other = GraphCovariance().fit(X), GraphCovariance().fit(1e-6 * X[:, order])
    assert_allclose(1e12 * other.covariance_, plain.covariance_[np.ix_(order, order)], atol=0.03)


@pytest.mark.parametrize("n", range(7, 20))
def test_no_choice_among_tied_eigenvectors_reaches_the_shrunk_covariance(n):
    rng = np.random.default_rng(n)
    rows, order = rng.standard_normal((n, 20)), rng.permutation(20)
    plain, other = (fill_gaps(X, np.ones(n)) for X in (rows, rows[:, order]))
    spectrum = np.linspace(0.5, 2, 20)
    expected = shrink(plain.scatter(), spectrum).covariance()[np.ix_(order, order)]
    assert_allclose(shrink(other.scatter(), spectrum).covariance(), expected, atol=1e-10)


@pytest.mark.parametrize("value", [3.0, np.nan])
def test_a_column_without_a_variance_is_named_and_changes_nothing_else(value):
    X = pd.DataFrame(draw(sectors(4), 100), columns=list("abcd"))
    plain = GraphCovariance().fit(X).covariance_
    with pytest.warns(DataWarning, match=r"constant.*\['e'\]") as caught:
        model = GraphCovariance().fit(X.assign(e=value))
    assert caught[0].filename == __file__
    assert_allclose(model.covariance_[:4, :4], plain)
    assert_allclose(model.covariance_[4], [0, 0, 0, 0, plain.max()])


def test_partial_fit_equals_one_fit_and_forgets_old_rows():
    returns = make_market(8, 400, random_state=0).returns
    returns.iloc[::9, 2] = returns.iloc[50] = np.nan
    model = GraphCovariance(half_life=10)
    for rows in slice(0, 150), slice(150, 151), slice(151, 400):
        model = pickle.loads(pickle.dumps(model.partial_fit(returns[rows])))
    whole = GraphCovariance(half_life=10).fit(returns)
    assert_array_equal(model.covariance_, whole.covariance_)
    assert len(pickle.dumps(model)) < returns.to_numpy().nbytes / 2
    assert_array_equal(model.fit(returns[:50]).covariance_, whole.fit(returns[:50]).covariance_)


def test_assets_may_come_and_go():
    returns = make_market(8, 200, random_state=0).returns
    first, second = returns.iloc[:120, :7], returns.iloc[120:, :0:-1]
    model = GraphCovariance().fit(first).partial_fit(second, columns="union")
    whole = GraphCovariance().fit(pd.concat([first, second]))
    assert_array_equal(model.feature_names_in_, returns.columns)
    assert_array_equal(model.covariance_, whole.covariance_)


def test_a_refused_chunk_leaves_the_model_as_it_was():
    returns = make_market(8, 200, random_state=0).returns
    model = GraphCovariance().fit(returns[:100])
    with pytest.raises(ValueError, match="oldest first"):
        model.partial_fit(returns[99:])
    with pytest.raises(ValueError, match="another order"):
        model.partial_fit(returns.iloc[100:, ::-1])
    whole = GraphCovariance().fit(returns)
    assert_array_equal(model.partial_fit(returns[100:]).covariance_, whole.covariance_)


def test_score_is_the_student_likelihood():
    train, test = np.split(draw(sectors(5), 300), [250])
    model = GraphCovariance().fit(train)
    scatter = model.covariance_ * (model.nu_ - 2) / model.nu_
    expected = multivariate_t(model.location_, scatter, df=model.nu_).logpdf(test).mean()
    assert model.score(test) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("parameters", "X", "message"),
    [
        ({"half_life": 0}, np.eye(3), "half_life must be"),
        ({"volatility_half_life": 0.94}, np.eye(3), "number of rows, at least 1"),
        ({"graph_weight": 1.5}, np.eye(3), "at most 1"),
        ({"graph_weight": "half"}, np.eye(3), '"auto" or a number'),
        ({}, np.ones((5, 2)), "constant"),
        ({}, np.full((5, 2), np.nan), "under 2 values"),
        ({}, [[1, 2, 3]], "1 sample"),
        ({}, [[1, 2], [np.inf, 3]], "infinite"),
        ({}, pd.DataFrame(np.eye(3), pd.date_range("2020", periods=3)[::-1]), "oldest first"),
    ],
)
def test_bad_input(parameters, X, message):
    with pytest.raises(ValueError, match=message):
        GraphCovariance(**parameters).fit(X)


def test_a_transposed_table_is_refused_with_the_figure():
    with pytest.raises(MemoryError, match=r"covariance.*400,000 .*GB.*transpose"):
        GraphCovariance().fit(np.zeros((3, 400_000)))
