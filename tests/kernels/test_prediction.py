"""The predictor's kernels against NumPy statements of their formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from tests.helpers import with_gaps
from tvgl._kernels import exponential_sums, fill_forwards, lagged_ridge, lagged_sums

RIDGES = np.geomspace(1e-4, 1e4, 20)


def case(seed, p, n, m, least_lag=0):
    rng = np.random.default_rng(seed)
    terms = rng.integers(p, size=(p, m)), rng.integers(least_lag, 4, size=m)
    return rng, rng.normal(size=(p, n)), *terms


def design(series, sources, lags):
    """One node's regressors, as terms by rows."""
    n, padded = series.shape[1], np.pad(series, ((0, 0), (4, 0)))
    return padded[sources[:, None], 4 - lags[:, None] + np.arange(n)]


@given(st.integers(0, 99), st.integers(1, 5), st.integers(1, 12), st.integers(0, 6))
def test_lagged_sums(seed, p, n, m):
    rng, series, sources, lags = case(seed, p, n, m)
    slopes = rng.normal(size=(p, m))
    expected = [slopes[i] @ design(series, sources[i], lags) for i in range(p)]
    assert_allclose(lagged_sums(series, sources, lags, slopes), expected, atol=1e-12)


@given(st.integers(0, 99), st.integers(10, 60), st.sampled_from([1, 2, 5, 16, 17, 18, 35]))
def test_lagged_ridge_takes_the_most_likely_ridge(seed, n, m):
    rng, series, sources, lags = case(seed, 20, n, m, least_lag=1)
    series = series.cumsum(axis=1)
    weights = rng.random(series.shape) * (rng.random(series.shape) < 0.9)
    spreads, first = rng.uniform(1, 3, sources.shape), lags.max()
    slopes, freedom, _ = lagged_ridge(series, weights, sources, lags, spreads, RIDGES)
    for i in range(3):
        roots = np.sqrt(weights[i, first:])
        A = (design(series, sources[i], lags)[:, first:] * roots).T * spreads[i]
        y, count = series[i, first:] * roots, np.count_nonzero(roots)
        options = [(count * np.log(y @ y), np.zeros(m), 0)]
        for ridge in RIDGES:
            covariance = np.eye(len(y)) + A @ A.T / ridge
            cost = count * np.log(y @ np.linalg.solve(covariance, y))
            solver = np.linalg.solve(A.T @ A + ridge * np.eye(m), A.T)
            cost += np.linalg.slogdet(covariance)[1]
            options.append((cost, solver @ y * spreads[i], np.trace(solver @ A)))
        _, expected, used = min(options, key=lambda option: option[0])
        assert_allclose(slopes[i], expected, atol=1e-5)
        assert freedom[i] == pytest.approx(used, abs=1e-5)


@given(st.integers(0, 99), st.integers(1, 8))
def test_a_single_ridge_is_taken_and_gives_the_errors_of_the_first_terms(seed, m):
    rng, series, sources, lags = case(seed, 3, 40, m, least_lag=1)
    spreads, first = rng.uniform(1, 3, sources.shape), lags.max()
    slopes, _, errors = lagged_ridge(series, series**0, sources, lags, spreads, np.array([0.1]))
    A, y = design(series, sources[0], lags)[:, first:].T * spreads[0], series[0, first:]
    for k in range(1, m + 1):
        expected = np.linalg.solve(A[:, :k].T @ A[:, :k] + 0.1 * np.eye(k), y @ A[:, :k])
        assert errors[0, k - 1] == pytest.approx(y @ (y - A[:, :k] @ expected))
    assert_allclose(slopes[0], expected * spreads[0], atol=1e-9)


@pytest.mark.parametrize("cut", [0, 1, 7])
def test_exponential_sums_go_on_where_they_stopped(cut):
    values, carried = np.random.default_rng(0).normal(size=(2, 3, 12)), np.zeros((2, 3, 1))
    expected = lfilter([1], [1, -0.9], values)
    for part in np.split(values, [cut], axis=2):
        exponential_sums(part, carried, 0.9)
    assert_allclose(values, expected)
    with pytest.raises(ValueError, match="carried for each series"):
        exponential_sums(values, carried[:1], 0.9)


@given(st.integers(0, 99), st.integers(1, 6), st.floats(0, 1))
def test_fill_forwards_takes_conditional_means(seed, p, share):
    rng, series, sources, lags = case(seed, p, 12, 3, least_lag=1)
    series, slopes = with_gaps(series, share, seed), rng.normal(size=sources.shape)
    covariance = np.atleast_2d(np.cov(rng.normal(size=(p, 20)))) / 4
    filled, doubts = series.copy(), np.zeros(series.shape)
    fill_forwards(filled, doubts, sources, lags, slopes, np.linalg.inv(covariance), 2.0)
    forecasts, inherited = (
        np.array([weights[i] @ design(values, sources[i], lags) for i in range(p)])
        for weights, values in ((slopes, filled), (slopes**2, doubts))
    )
    for t, gaps in enumerate(np.isnan(series).T):
        seen = ~gaps
        gain = covariance[gaps][:, seen] @ np.linalg.inv(covariance[seen][:, seen])
        means = forecasts[gaps, t] + gain @ (series - forecasts)[seen, t]
        variances = np.diag(covariance[gaps][:, gaps] - gain @ covariance[seen][:, gaps])
        assert_allclose(filled[gaps, t], means.clip(-2, 2), atol=1e-9)
        assert_allclose(doubts[gaps, t], np.minimum(variances + inherited[gaps, t], 1), atol=1e-9)
        assert (filled[seen, t] == series[seen, t]).all()


@pytest.mark.parametrize(("source", "lag"), [(-1, 1), (2, 1), (0, -1)])
def test_terms_outside_the_series_are_refused(source, lag):
    series, terms = np.ones((2, 9)), (np.full((2, 1), source), np.array([lag]), np.ones((2, 1)))
    for call in (
        lambda: lagged_sums(series, *terms),
        lambda: lagged_ridge(series, series, *terms, RIDGES),
        lambda: fill_forwards(series, series.copy(), *terms, np.eye(2), 1.0),
    ):
        with pytest.raises(ValueError, match="source among the nodes"):
            call()
