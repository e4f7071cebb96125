"""The scale of columns and of rows, against SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import minimize, minimize_scalar

from tests.helpers import clustered, with_gaps
from tvgl._kernels import (
    autocorrelations,
    column_sizes,
    column_statistics,
    most_likely_gain,
    neighbour_products,
    row_sums,
)
from tvgl._utils import Graph, fit_student


@given(n=st.integers(6, 60), seed=st.integers(0, 999), clip=st.sampled_from([1.0, 4.0, np.inf]))
def test_column_statistics(n, seed, clip):
    values = np.sort(np.random.default_rng(seed).standard_t(2, n))
    median, reach = np.median(values), clip * stats.median_abs_deviation(values, scale="normal")
    clipped = values.clip(median - reach, median + reach)
    found = column_statistics(np.append(values, [np.nan, np.nan])[None], clip)[:, 0]
    assert_allclose(found, [n, values[0], values[-1], median, clipped.mean(), clipped.std(ddof=1)])


def test_the_gain_is_the_most_likely_one():
    rows = np.random.default_rng(0).standard_t(4, (80, 6))
    for nu in 2.5, 8, 100:
        gain, likelihood = most_likely_gain((rows**2).sum(axis=1), np.full(80, 6.0), nu, 30.0)

        def misfit(gain, nu=nu):
            return -stats.multivariate_t(shape=np.eye(6) / gain, df=nu).logpdf(rows).sum()

        assert gain == pytest.approx(minimize_scalar(misfit, bounds=(0.01, 10)).x, rel=1e-3)
        assert likelihood - rows.size / 2 * np.log(np.pi) == pytest.approx(-misfit(gain))


@pytest.mark.parametrize("guess", [2.1, 7, np.inf])
@pytest.mark.parametrize("nu", [2.05, 3, 12, 1e4])
def test_the_most_likely_nu_is_found_from_any_guess(nu, guess):
    rows = stats.multivariate_t(shape=np.eye(8), df=nu, seed=0).rvs(400)

    def misfit(logs):
        nu, gain = np.exp(logs)
        return -stats.multivariate_t(shape=np.eye(8) / gain, df=nu).logpdf(rows).sum()

    best = minimize(misfit, [2, 0], bounds=[np.log([2.1, 200]), (-3, 3)]).x
    found = fit_student((rows**2).sum(axis=1), np.full(400, 8.0), None, guess).nu
    assert found == pytest.approx(np.exp(best[0]), rel=0.06)


@pytest.mark.parametrize("share", [0, 0.4])
@pytest.mark.parametrize("n_rows", [1, 8, 21])
def test_each_node_is_multiplied_with_the_mean_of_its_observed_neighbours(n_rows, share):
    rng, X = np.random.default_rng(0), np.ascontiguousarray(with_gaps(clustered(n_rows, 9), share))
    graph, center, scale = Graph.of(rng.normal(size=36), 9), rng.random(9), 1 + rng.random(9)
    Z, A = (X - center) / scale, graph.adjacency().toarray()
    means = np.nan_to_num(Z) @ A / (~np.isnan(Z) @ A + 1e-300) * ~np.isnan(Z)
    found = neighbour_products(X, center, scale, graph.pair_list(), graph.weights)
    assert_allclose(found, [np.nansum(means * Z, axis=0), (means**2).sum(axis=0)], atol=1e-12)


@given(n=st.integers(1, 30), p=st.integers(1, 20), share=st.sampled_from([0, 0.3, 1]))
def test_sums_over_rows_with_gaps(n, p, share):
    X = np.ascontiguousarray(with_gaps(clustered(n, p, 1) + 2, share))
    known, factors = np.nan_to_num(X), np.arange(1.0, n + 1)
    assert_allclose(row_sums(X), np.sum([~np.isnan(X), known, known**2], axis=2))
    gaps = np.nan_to_num(X - factors[:, None] / 7)
    assert_allclose(row_sums(X, factors / 7)[2], (gaps**2).sum(axis=1))
    assert_allclose(column_sizes(X, factors / 7, factors), factors @ np.abs(gaps))
    means = known.sum(axis=0) / np.maximum((~np.isnan(X)).sum(axis=0), 1)
    for centre, Y in (False, X), (True, X - means):
        a, b = np.where(np.isnan(Y[1:] + Y[:-1]), 0, [Y[1:], Y[:-1]])
        expected = (a * b).sum(axis=0) / (np.linalg.norm([a, b], axis=1).prod(axis=0) + 1e-300)
        assert_allclose(autocorrelations(X, centre), expected, atol=1e-12)
