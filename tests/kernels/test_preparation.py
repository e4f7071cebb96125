import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from tvgl import _kernels as kernels
from tvgl._series import adaptive_innovations

NOISE = np.random.default_rng(0).standard_normal((1500, 30))
TIME = np.arange(1500)[:, None]


def prepared(*chunks):
    state, found = (np.empty((0, 0)), np.empty(0)), []
    for X in chunks:
        rows, *state = adaptive_innovations(X, *state)
        found.append(rows)
    return np.vstack(found)


DISGUISES = {
    "none": NOISE,
    "units": 1e9 + NOISE * np.logspace(0, 150, 30),
    "autoregression": signal.lfilter([1], [1, -1.2, 0.6], NOISE, axis=0),
    "random walks": NOISE.cumsum(axis=0),
    "counters that restart": (NOISE + 9).cumsum(axis=0) % 4000,
    "some of each": np.where(np.arange(30) % 2, NOISE, NOISE.cumsum(axis=0)),
    "volatility": NOISE * np.exp(2 * np.sin(TIME / 100 + np.arange(30))),
    "heavy tails": NOISE / np.sqrt(np.random.default_rng(1).chisquare(4, (1500, 1)) / 4),
}


@pytest.mark.parametrize("kind", DISGUISES)
def test_the_innovations_come_back_with_variance_1(kind):
    rows = prepared(DISGUISES[kind])[300:]
    seen = ~np.isnan(rows)
    assert seen.mean() > 0.98
    assert np.corrcoef(rows[seen], NOISE[300:][seen])[0, 1] > 0.9
    assert_allclose(np.nanstd(rows, axis=0), 1, atol=0.1)


def test_a_row_depends_only_on_earlier_ones_and_forgets_the_first():
    X = np.where(NOISE[::-1] > 2, np.nan, NOISE)
    assert_array_equal(prepared(*np.split(X, [1, 2, 700])), prepared(X))
    assert_allclose(prepared(X[5:])[-500:], prepared(X)[-500:], atol=0.01)


def test_stale_and_interpolated_values_and_lone_jumps_are_gaps():
    X = NOISE.copy()
    X[100:150, 0], X[100:150, 1], X[120, 2] = 3, np.linspace(-1, 1, 50), 50
    gaps = np.isnan(prepared(X))
    assert gaps[104:150, :2].all()
    assert gaps[120, 2]
    assert gaps[2:, 2:].mean() < 0.002
    assert not gaps[160:200, :3].any()


def test_a_crash_of_all_columns_is_no_gap():
    assert (prepared(np.where(TIME == 200, NOISE - 20, NOISE))[200] < -0.5).all()


def test_means_of_other_columns_are_refused():
    with pytest.raises(ValueError, match="not those of these columns"):
        kernels.prepare_rows(
            NOISE, np.zeros((5, kernels.COLUMN_FIELDS)), np.zeros(kernels.FILTER_STAGES)
        )
