import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.helpers import sensors, with_gaps
from tvgl._prediction import _smoothing
from tvgl._prediction._predictor import OWN_LAGS, learn_forecast

SERIES = np.ascontiguousarray(sensors(600, 5, 2).T)
_, FORECAST, PRECISION = learn_forecast(SERIES, np.ones(SERIES.shape, dtype=bool), 2)


def smoothed(series):
    return _smoothing.smooth(series, np.isnan(series), FORECAST, PRECISION, int)


@given(st.integers(0, 99), st.integers(1, 60), st.floats(0, 1))
def test_gaps_get_the_mean_and_variance_of_one_dense_gaussian(seed, n, share):
    series = with_gaps(SERIES[:, :n], share, seed)
    rows = np.pad(series.T, ((OWN_LAGS, 0), (0, 0)), constant_values=np.nan)
    to_innovations = sum(
        np.kron(np.eye(n, len(rows), OWN_LAGS - lag), matrix)
        for lag, matrix in enumerate(FORECAST.matrices())
    )
    energy = to_innovations.T @ np.kron(np.eye(n), PRECISION) @ to_innovations
    pulls = np.repeat(
        np.where(np.arange(len(rows)) < OWN_LAGS, 1, _smoothing._PRIOR_PRECISION), len(series)
    )
    gaps = np.isnan(rows)
    flat = gaps.ravel()
    covariance = np.linalg.inv((energy + np.diag(pulls))[flat][:, flat])
    variances = np.zeros(rows.shape)
    rows[gaps] = -covariance @ energy[flat][:, ~flat] @ rows[~gaps]
    variances[gaps] = covariance.diagonal()
    assert_allclose(smoothed(series), [rows[OWN_LAGS:].T, variances[OWN_LAGS:].T], atol=1e-9)


def test_windows_join_up(monkeypatch):
    series = with_gaps(SERIES, 0.3)
    whole = smoothed(series)
    monkeypatch.setattr(_smoothing, "_ENTRIES_AT_ONCE", 1)
    assert_allclose(smoothed(series), whole, atol=1e-8)
