import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.stats import multivariate_t
from sklearn.covariance import LedoitWolf
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import parametrize_with_checks

from tvgl.covariance import StudentTCovariance


def draw(n, p, nu=4.0, seed=0):
    scatter = 0.5 * np.eye(p) + 0.5
    return multivariate_t(np.arange(p), scatter, df=nu, seed=seed).rvs(n)


def log_likelihood(X, location, scatter, nu):
    total = 0.0
    for seen in np.unique(~np.isnan(X), axis=0):
        rows = X[(~np.isnan(X) == seen).all(axis=1)][:, seen]
        if seen.any():
            marginal = multivariate_t(location[seen], scatter[np.ix_(seen, seen)], df=nu)
            total += np.sum(marginal.logpdf(rows))
    return total / (~np.isnan(X)).any(axis=1).sum()


@parametrize_with_checks([StudentTCovariance()])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_matches_fit_heavy_tail(shared):
    reference = np.load(shared / "reference" / "student_t_fit.npz")
    fit = StudentTCovariance(nu=4).fit(reference["X"])
    assert_allclose(fit.location_, reference["location"], rtol=1e-6)
    assert_allclose(fit.scatter_, reference["scatter"], rtol=1e-6)
    assert_allclose(fit.covariance_, 2 * reference["scatter"], rtol=1e-6)
    assert fit.shrinkage_ == 0


@pytest.mark.parametrize("missing", [0.0, 0.2])
def test_matches_a_general_optimiser(missing):
    X = draw(120, 2)
    X[np.random.default_rng(0).random(X.shape) < missing] = np.nan

    def unpack(v):
        root = np.array([[v[2], 0], [v[3], v[4]]])
        return v[:2], root @ root.T, np.exp(v[5])

    best = minimize(lambda v: -log_likelihood(X, *unpack(v)), [0, 1, 1, 0.5, 1, 1.5], tol=1e-7)
    location, scatter, nu = unpack(best.x)
    fit = StudentTCovariance().fit(X)
    assert_allclose(fit.location_, location, atol=1e-4)
    assert_allclose(fit.scatter_, scatter, rtol=1e-3)
    assert fit.nu_ == pytest.approx(nu, rel=1e-3)
    assert fit.score(X) == pytest.approx(-best.fun)


def test_infinite_nu_is_the_sample_covariance():
    X = draw(50, 4)
    fit = StudentTCovariance(nu=np.inf).fit(X)
    assert_allclose(fit.location_, X.mean(axis=0))
    assert_allclose(fit.covariance_, np.cov(X.T, ddof=0))
    assert_allclose(fit.precision_, np.linalg.inv(np.cov(X.T, ddof=0)))


@pytest.mark.parametrize("n", [2, 3, 10, 60])
@pytest.mark.parametrize("nu", ["auto", 4])
def test_few_rows_are_shrunk_to_an_invertible_matrix(n, nu):
    fit = StudentTCovariance(nu=nu).fit(draw(n, 60))
    assert 0 < fit.shrinkage_ <= 1
    assert_allclose(fit.precision_ @ fit.covariance_, np.eye(60), atol=1e-6)


def test_with_few_rows_it_predicts_better_than_a_gaussian_shrunk_fit():
    train, test = np.split(draw(1030, 60), [30])
    fit = StudentTCovariance().fit(train)
    assert fit.score(test) > LedoitWolf().fit(train).score(test)
    assert 0.5 < np.median(fit.scatter_.diagonal()) < 2


def test_shrinkage_is_the_weight_of_the_diagonal():
    X = np.random.default_rng(0).uniform(size=(40, 3)) * [1, 10, 100]
    sample = np.cov(X.T, ddof=0)
    fit = StudentTCovariance(nu=np.inf, shrinkage=0.3).fit(X)
    assert_allclose(fit.covariance_, 0.7 * sample + 0.3 * np.diag(sample.diagonal()))


@pytest.mark.parametrize("n", [15, 200])
def test_units_and_column_order_do_not_matter(n):
    X = draw(n, 20)
    units, order = np.logspace(-8, 8, 20), np.random.default_rng(0).permutation(20)
    plain, other = StudentTCovariance().fit(X), StudentTCovariance().fit((X * units)[:, order])
    assert_allclose(other.location_, (plain.location_ * units)[order], rtol=1e-6)
    expected = (plain.scatter_ * np.outer(units, units))[np.ix_(order, order)]
    assert_allclose(other.scatter_, expected, rtol=1e-6)


def test_a_bad_tick_changes_little():
    X = draw(300, 5)
    clean = StudentTCovariance(nu=4).fit(X)
    X[7, 0] = 1e6
    assert_allclose(StudentTCovariance(nu=4).fit(X).scatter_, clean.scatter_, atol=0.05)


@pytest.mark.parametrize("kind", ["duplicated column", "stale column", "repeated rows"])
def test_data_without_a_maximum_is_shrunk_or_refused(kind):
    X = draw(200, 20)
    if kind == "duplicated column":
        X[:, 1] = X[:, 0]
    elif kind == "stale column":
        X[2:, 0] = 0
    else:
        X[:40] = np.arange(20)
    fit = StudentTCovariance().fit(X)
    assert fit.shrinkage_ > 0
    assert np.linalg.eigvalsh(fit.scatter_)[0] > 1e-4
    with pytest.raises(ValueError, match='shrinkage="auto"'):
        StudentTCovariance(shrinkage=0).fit(X)


def test_a_constant_column_has_no_variance_and_changes_nothing_else():
    X = draw(100, 3)
    padded = np.column_stack([X, np.full(100, 7.0)])
    plain, fit = StudentTCovariance().fit(X), StudentTCovariance().fit(padded)
    assert_allclose(fit.location_, [*plain.location_, 7])
    assert_allclose(fit.covariance_, np.pad(plain.covariance_, (0, 1)))
    assert fit.score(padded) == pytest.approx(plain.score(X))


def test_running_out_of_iterations_warns():
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        StudentTCovariance(max_iter=2).fit(draw(100, 3))


@pytest.mark.parametrize(
    ("parameters", "X", "message"),
    [
        ({"nu": 2}, np.eye(3), "nu must be above 2"),
        ({"shrinkage": 1.5}, np.eye(3), "at most 1"),
        ({"shrinkage": "lw"}, np.eye(3), '"auto" or a number'),
        ({}, np.ones((5, 2)), "constant"),
        ({}, pd.DataFrame({"a": [1, 2, 3], "b": np.nan}), "Column 'b' has 0 sample"),
        ({}, [[1, 2], [np.inf, 3]], "infinite"),
    ],
)
def test_bad_input(parameters, X, message):
    with pytest.raises(ValueError, match=message):
        StudentTCovariance(**parameters).fit(X)


def test_rows_with_nothing_to_score_do_not_count():
    X = np.column_stack([draw(50, 3), np.ones(50)])
    fit = StudentTCovariance().fit(X)
    empty = np.array([[np.nan] * 4, [np.nan] * 3 + [1]])
    assert fit.score(np.vstack([X, empty])) == fit.score(X)
    with pytest.raises(ValueError, match="cannot be scored"):
        fit.score(empty)


def test_a_transposed_table_is_refused_with_the_figure():
    with pytest.raises(MemoryError, match=r"covariance.*400,000 .*GB.*transpose"):
        StudentTCovariance().fit(np.zeros((3, 400_000)))
