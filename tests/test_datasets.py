import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.spatial.distance import squareform

from tests import oracle
from tvgl import AnomalyDetector, datasets


def test_signals_have_the_covariance_of_their_graph():
    data = datasets.make_graph_signals(8, 1, 40_000, n_blocks=1, p_within=0.7, nu=9, random_state=0)
    covariance = np.linalg.pinv(oracle.laplacian(data.weights[0]), hermitian=True, rcond=1e-9)
    scale = np.sqrt(np.diag(covariance))
    assert_allclose(np.cov(data.signal.T), covariance / np.outer(scale, scale), atol=0.03)
    assert stats.kurtosis(data.signal).mean() == pytest.approx(6 / (9 - 4), abs=0.3)


def test_blocks_mask_and_noise():
    options = {"sampling_rate": 0.7, "noise_std": 0.5, "p_between": 0, "random_state": 1}
    data = datasets.make_graph_signals(40, **options)
    assert np.isnan(data.X).mean() == pytest.approx(0.3, abs=0.01)
    assert np.nanstd(data.X - data.signal) == pytest.approx(0.5, abs=0.01)
    assert data.weights.shape == (5, 780)
    assert data.weights.min() == 0
    assert 0.5 < np.corrcoef(data.weights[-2:])[0, 1] < 1
    assert not squareform(data.weights[-1])[data.labels[:, None] != data.labels].any()
    assert_array_equal(data.X, datasets.make_graph_signals(40, **options).X)


def test_isolated_nodes_have_no_signal():
    data = datasets.make_graph_signals(24, 1, random_state=0)
    isolated = squareform(data.weights[0]).sum(axis=1) == 0
    assert isolated.any()
    assert_array_equal(~data.signal.any(axis=0), isolated)


def test_the_market_follows_its_sectors():
    market = datasets.make_market(20, 4000, nu=np.inf, random_state=0)
    assert_allclose(np.log(market.prices).diff()[1:], market.returns, atol=1e-12)
    assert (market.sectors.iloc[1999] != market.sectors.iloc[2000]).sum() == 5
    for half in (slice(0, 2000), slice(2000, None)):
        sectors = market.sectors[half].to_numpy()[0]
        assert_array_equal(market.returns[half].corr() > 0.37, sectors[:, None] == sectors)


@pytest.mark.parametrize("make", [datasets.make_graph_signals, datasets.make_market])
def test_bad_parameters(make):
    for nu in (2, "auto"):
        with pytest.raises(ValueError, match="above 2"):
            make(nu=nu)
    with pytest.raises(ValueError, match="at least"):
        make(1)


@pytest.mark.parametrize("fault", ["drift", "jump", "noise", "stuck"])
def test_the_faulty_sensor_is_the_one_that_is_named(fault):
    sensors = datasets.make_sensors(fault=fault, random_state=1)
    events = AnomalyDetector().fit(sensors.normal).events(sensors.new)
    last = events.iloc[-1]
    assert (last.nodes[0], last.stop) == (sensors.faulty, len(sensors.new))
    assert sensors.fault_start <= last.start < sensors.fault_start + 40
    assert np.sign(sensors.normal.corr().iloc[0, :4]).tolist() == [1, 1, 1, -1]


def test_an_unknown_fault_is_refused():
    with pytest.raises(ValueError, match="'stuck', not 'melted'"):
        datasets.make_sensors(fault="melted")
