import importlib
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.covariance import LedoitWolf
from sklearn.utils import get_tags

from tvgl.covariance import GraphCovariance, StudentTCovariance
from tvgl.datasets import make_market

pytest.importorskip("skfolio")
from skfolio.optimization import HierarchicalRiskParity, MeanRisk
from skfolio.prior import EmpiricalPrior

from tvgl.covariance.skfolio import SkfolioCovariance


@pytest.fixture(scope="module")
def returns():
    return make_market(12, 300, random_state=0).prices.pct_change().dropna()


@pytest.mark.parametrize("estimator", [GraphCovariance(half_life=50), StudentTCovariance()])
def test_mean_risk_finds_the_least_variance_of_our_covariance(returns, estimator):
    prior = EmpiricalPrior(covariance_estimator=SkfolioCovariance(estimator))
    model = MeanRisk(prior_estimator=prior, min_weights=None).fit(returns)
    expected = clone(estimator).fit(returns).precision_.sum(axis=1)
    assert_allclose(model.weights_, expected / expected.sum(), atol=1e-3)  # the solver's
    assert not hasattr(estimator, "covariance_")


def test_hierarchical_risk_parity_uses_it(returns):
    prior = EmpiricalPrior(covariance_estimator=SkfolioCovariance())
    model = HierarchicalRiskParity(prior_estimator=prior).fit(returns)
    used = model.prior_estimator_.return_distribution_.covariance
    assert_allclose(used, GraphCovariance().fit(returns).covariance_)
    assert model.weights_.sum() == pytest.approx(1)
    assert np.abs(model.weights_ - HierarchicalRiskParity().fit(returns).weights_).max() > 1e-3


def test_it_streams_and_can_be_searched(returns):
    adapter = clone(SkfolioCovariance(GraphCovariance())).set_params(estimator__half_life=20)
    adapter.partial_fit(returns[:200]).partial_fit(returns[200:])
    assert_allclose(adapter.covariance_, GraphCovariance(half_life=20).fit(returns).covariance_)
    assert list(adapter.feature_names_in_) == list(returns)
    assert np.isfinite(adapter.score(returns))
    assert not hasattr(SkfolioCovariance(StudentTCovariance()), "partial_fit")


def test_a_stream_follows_set_params_and_gaps_are_declared(returns):
    adapter = SkfolioCovariance(GraphCovariance()).partial_fit(returns[:200])
    adapter.set_params(estimator__volatility_half_life=5).partial_fit(returns[200:])
    expected = GraphCovariance(volatility_half_life=5).fit(returns)
    assert_allclose(adapter.covariance_, expected.covariance_)
    assert get_tags(adapter).input_tags.allow_nan
    assert not get_tags(SkfolioCovariance(LedoitWolf())).input_tags.allow_nan


def test_without_skfolio_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "skfolio.moments", None)
    monkeypatch.delitem(sys.modules, "tvgl.covariance.skfolio")
    with pytest.raises(ImportError, match=r"\.\[skfolio\]"):
        importlib.import_module("tvgl.covariance.skfolio")
