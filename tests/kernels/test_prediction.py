"""The predictor's kernels against NumPy statements of their formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.helpers import with_gaps
from tvgl._kernels import fill_forwards, lagged_ridge, lagged_sums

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
    slopes, freedom = lagged_ridge(series, weights, sources, lags, spreads, RIDGES)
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
