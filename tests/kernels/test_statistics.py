"""The scale of columns and of rows, against SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import minimize_scalar

from tests.helpers import clustered, with_gaps
from tvgl._kernels import (
    autocorrelations,
    column_sizes,
    column_statistics,
    most_likely_gains,
    row_sums,
)


@given(n=st.integers(6, 60), seed=st.integers(0, 999), clip=st.sampled_from([1.0, 4.0, np.inf]))
def test_column_statistics(n, seed, clip):
    values = np.sort(np.random.default_rng(seed).standard_t(2, n))
    median, reach = np.median(values), clip * stats.median_abs_deviation(values, scale="normal")
    clipped = values.clip(median - reach, median + reach)
    found = column_statistics(np.append(values, [np.nan, np.nan])[None], clip)[:, 0]
    assert_allclose(found, [n, values[0], values[-1], median, clipped.mean(), clipped.std(ddof=1)])


def test_the_gain_is_the_most_likely_one():
    rows, nus = np.random.default_rng(0).standard_t(4, (80, 6)), np.array([2.5, 8, 100])
    gains = most_likely_gains((rows**2).sum(axis=1), np.full(80, 6.0), nus, 30.0)
    for nu, gain in zip(nus, gains, strict=True):

        def misfit(gain, nu=nu):
            return -stats.multivariate_t(shape=np.eye(6) / gain, df=nu).logpdf(rows).sum()

        assert gain == pytest.approx(minimize_scalar(misfit, bounds=(0.01, 10)).x, rel=1e-3)


@given(n=st.integers(1, 30), p=st.integers(1, 20), share=st.sampled_from([0, 0.3, 1]))
def test_sums_over_rows_with_gaps(n, p, share):
    X = np.ascontiguousarray(with_gaps(clustered(n, p, 1) + 2, share))
    known, factors = np.nan_to_num(X), np.arange(1.0, n + 1)
    assert_allclose(row_sums(X), np.sum([~np.isnan(X), known, known**2], axis=2))
    assert_allclose(column_sizes(X, factors), factors @ np.abs(known))
    means = known.sum(axis=0) / np.maximum((~np.isnan(X)).sum(axis=0), 1)
    for centre, Y in (False, X), (True, X - means):
        a, b = np.where(np.isnan(Y[1:] + Y[:-1]), 0, [Y[1:], Y[:-1]])
        expected = (a * b).sum(axis=0) / (np.linalg.norm([a, b], axis=1).prod(axis=0) + 1e-300)
        assert_allclose(autocorrelations(X, centre), expected, atol=1e-12)
