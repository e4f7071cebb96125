from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.covariance import LedoitWolf

from tests.helpers import clustered
from tvgl import DataWarning, TimeVaryingGraph, baselines, log_returns
from tvgl.covariance import GraphCovariance, StudentTCovariance
from tvgl.portfolio import (
    Portfolio,
    backtest,
    backtest_many,
    max_graph_ratio,
    max_sharpe_ratio,
    min_variance,
)

LEAST_RISK = ["GMV-graph", "GMV-graph-shorts", "GMV-LW", "GMV-LW-shorts"]
SHORT = {"lookback": 60, "rebalance_every": 25}


def count_shares(prices, weights, cost):
    """Return the wealth on each day and the trades, by keeping shares and cash day by day."""
    cash, shares, wealth, trades = 1.0, np.zeros(prices.shape[1]), [], []
    for date, row in prices.loc[weights.index[0] :].iterrows():
        price = row.to_numpy()
        total = cash + shares @ price
        wealth.append(total)
        if date in weights.index:
            target = weights.loc[date].to_numpy()
            trades.append(np.abs(target * total - shares * price).sum() / total)
            total *= 1 - cost * trades[-1]
            shares, cash = target * total / price, (1 - target.sum()) * total
    return wealth[1:], trades


def long_short(returns):
    return {returns.sum().idxmax(): 1.2, returns.sum().idxmin(): -0.5}


@pytest.mark.parametrize("every", [1, 25, 500])
def test_wealth_and_turnover_match_counting_shares(prices, every):
    result = backtest(prices, ["EWP", long_short], lookback=60, rebalance_every=every, cost=0.01)
    assert result.returns.index.equals(prices.index[61:])
    for name in ("EWP", "long_short"):
        assert result.weights[name].index.equals(prices.index[60:-1:every])
        wealth, trades = count_shares(prices, result.weights[name], 0.01)
        assert_allclose(result.wealth[name], wealth)
        assert result.summary.loc[name, "turnover"] == pytest.approx(sum(trades[1:]) * 252 / 90)


def test_figures_match_skfolio(prices):
    skfolio = pytest.importorskip("skfolio")
    simple = prices.pct_change().iloc[61:]
    theirs = skfolio.Portfolio(simple, weights=np.full(9, 1 / 9), compounded=True)
    ours = backtest(prices, "EWP", lookback=60, rebalance_every=1)
    assert_allclose(ours.returns["EWP"], theirs.returns, atol=1e-14)
    assert_allclose(ours.drawdown["EWP"], -theirs.drawdowns, atol=1e-14)
    expected = [
        theirs.annualized_mean,
        theirs.annualized_standard_deviation,
        theirs.annualized_sharpe_ratio,
        theirs.max_drawdown,
    ]
    assert_allclose(ours.summary.loc["EWP"].iloc[:4], expected)


def test_a_fall_from_the_start_is_a_drawdown():
    result = backtest(np.array([[1], [2], [10], [9], [8.0]]), "EWP", lookback=2)
    assert_allclose(result.drawdown["EWP"], [0.1, 0.2])


@pytest.mark.parametrize("every", [25, 70])
def test_built_in_strategies_use_the_lookback_that_ends_on_the_day(prices, every):
    graph = TimeVaryingGraph(3, max_frames=1)
    result = backtest(prices, graph=graph, lookback=60, rebalance_every=every)
    assert graph.frame_length == 200
    history = log_returns(prices).iloc[: every + 60]
    returns = history.iloc[-60:]
    fit = StudentTCovariance().fit(returns)
    stream = TimeVaryingGraph(3, frame_length=60, step=min(every, 60)).fit(history.iloc[:60])
    laplacian = stream.partial_fit(returns.iloc[-every:]).frames_[-1].laplacian
    expected = {
        "MSRP": max_sharpe_ratio(fit.location_, fit.covariance_),
        "MTVGRP": max_graph_ratio(fit.location_, laplacian),
    }
    for name, portfolio in expected.items():
        assert_allclose(result.weights[name].loc[returns.index[-1]], portfolio.weights, atol=1e-4)


def test_later_prices_change_no_earlier_weights(prices):
    strategies = ["MTVGRP", "MSRP", "EWP", *LEAST_RISK, long_short]
    changed = prices.copy()
    changed.iloc[111:] *= np.random.default_rng(0).uniform(0.9, 1.1, (40, 9))
    changed.iloc[111:, 0] = np.nan
    before = backtest(prices, strategies, **SHORT)
    with pytest.warns(DataWarning):
        after = backtest(changed, strategies, **SHORT)
    for name, weights in before.weights.items():
        assert weights.index[2] == prices.index[110]
        assert_frame_equal(weights.iloc[:3], after.weights[name].iloc[:3], check_exact=True)
    for name in "MSRP", *LEAST_RISK:
        assert not np.allclose(before.weights[name], after.weights[name])


def test_minimum_variance_strategies_use_the_lookback_that_ends_on_the_day(prices):
    prices["S0"] *= prices["S1"] ** 2  # so like S1 and so much riskier that it is sold short
    result = backtest(prices, LEAST_RISK, **SHORT)
    returns = log_returns(prices).iloc[25:85]
    for name, estimator in ("GMV-graph", GraphCovariance()), ("GMV-LW", LedoitWolf()):
        fit = estimator.fit(returns)
        long_only, shorts = (result.weights[n].iloc[1] for n in (name, f"{name}-shorts"))
        assert long_only.name == returns.index[-1]
        assert_allclose(long_only, min_variance(fit.covariance_).weights, atol=1e-3)
        assert_allclose(shorts, fit.precision_.sum(axis=1) / fit.precision_.sum(), atol=1e-3)
        assert shorts.min() < 0 <= long_only.min()


@pytest.mark.parametrize("lookback", [2, 5, 60])
def test_minimum_variance_takes_gaps_and_leaves_out_a_frozen_price(prices, lookback):
    prices.iloc[:, 0], prices.iloc[::7, 1], prices.iloc[:70, 2] = 5.0, np.nan, np.nan
    with pytest.warns(DataWarning, match="lack some prices"):
        result = backtest(prices[: lookback + 52], LEAST_RISK, **SHORT | {"lookback": lookback})
    for weights in result.weights.values():
        assert_allclose(weights.sum(axis=1), 1)
        assert (weights.iloc[:, 0] == 0).all()


def test_column_order_does_not_matter(prices):
    shuffled = prices.sample(frac=1, axis=1, random_state=0)
    assert_frame_equal(
        backtest(prices, **SHORT).returns, backtest(shuffled, **SHORT).returns, atol=1e-6
    )


def test_duplicated_and_constant_assets(prices):
    best = backtest(prices, "MSRP", **SHORT).weights["MSRP"].mean().idxmax()
    with pytest.warns(DataWarning, match="sat out"):
        result = backtest(prices.assign(twin=3 * prices[best], flat=1.0), **SHORT)
    for name in ("MTVGRP", "MSRP"):
        weights = result.weights[name]
        assert_allclose(weights.sum(axis=1), 1)
        assert (weights >= 0).all(axis=None)
        assert weights["twin"].max() > 0
        assert_allclose(weights["twin"], weights[best], atol=1e-8)
        assert (weights["flat"] == 0).all()


def test_days_without_trading_do_not_change_the_sharpe_portfolio(prices):
    filled = prices.iloc[:61].asfreq("D").ffill()
    padded = pd.concat([filled, prices.iloc[61:63]])
    ours = backtest(padded, "MSRP", lookback=len(filled) - 1).weights["MSRP"]
    assert_allclose(ours, backtest(prices.iloc[:63], "MSRP", lookback=60).weights["MSRP"])


def test_a_held_asset_without_a_price_keeps_its_last_one(prices):
    gappy = prices.copy()
    gappy.iloc[70:72, 0] = np.nan  # halted
    gappy.iloc[108:, 1] = np.nan  # delisted
    gappy.iloc[:70, 2] = np.nan  # listed late
    with pytest.warns(DataWarning) as caught:
        result = backtest(gappy, **SHORT)
    assert "a held asset had no price" in str(caught[-1].message)
    weights = result.weights["EWP"]
    assert (weights["S1"] > 0).tolist() == [True, True, False, False]
    assert (weights["S2"] > 0).tolist() == [False, False, True, True]
    for name, weights in result.weights.items():
        assert_allclose(result.wealth[name], count_shares(gappy.ffill().bfill(), weights, 0)[0])
    gaps = result.gaps.query("strategy == 'EWP'")
    assert gaps["date"].tolist() == prices.index[[70, 71, 108, 109, 110]].tolist()
    assert gaps["asset"].tolist() == ["S0"] * 2 + ["S1"] * 3


def test_with_nothing_to_buy_cash_is_held(prices):
    prices.iloc[60] = np.nan
    with pytest.warns(DataWarning):
        result = backtest(prices, **SHORT)
    assert (result.returns.iloc[:25] == 0).all(axis=None)
    first = result.fallbacks[result.fallbacks["date"] == prices.index[60]]
    assert first["reason"].str.contains("cash").tolist() == [True] * 3


def test_fallbacks_are_recorded(prices):
    falling = prices.mul(np.exp(-0.05 * np.arange(151)), axis=0)
    strategies = {"graph": "MTVGRP", "sharpe": "MSRP", "own": lambda _: Portfolio({}, "why")}
    result = backtest(falling, strategies, **SHORT)
    assert result.fallbacks["strategy"].tolist() == list(strategies) * 4
    assert result.fallbacks["reason"].iloc[-1] == "why"
    assert_allclose(result.weights["graph"], 1 / 9)
    assert np.isnan(result.summary.loc["own", "sharpe_ratio"])


def test_the_index_is_reported_as_if_held(prices):
    result = backtest(prices.iloc[5:], lambda _: {"S0": 1}, index=prices["S0"], **SHORT)
    assert result.returns.columns.tolist() == ["<lambda>", "S0"]
    assert_allclose(result.summary.iloc[0], result.summary.iloc[1], atol=1e-12)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "returned None"),
        ([1.0], r"shape \(1,\)"),
        (["a"] * 9, "did not return numbers"),
        ({"S0": np.nan}, "'S0' weight nan"),
        ({"other": 1}, "cannot be bought"),
        (np.ones(9), "sum to 9"),
        ({"S0": 500, "S1": -499}, "lost all its wealth"),
    ],
)
def test_bad_weights_name_the_strategy_and_the_date(prices, answer, message):
    with pytest.raises(ValueError, match=message) as caught:
        backtest(prices, {"mine": lambda _: answer}, **SHORT)
    assert caught.match("'mine'.* on 2020-03-25")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: {"prices": log_returns(p)}, "already returns"),
        (lambda p: {"prices": p[::-1]}, "oldest first"),
        (lambda p: {"prices": p.iloc[:62]}, "at least 63 rows"),
        (lambda p: {"prices": p[["S0", "S0"]]}, "named 'S0'"),
        (lambda p: {"prices": p[["S0"]]}, "at least 2 assets"),
        (lambda p: {"index": p["S0"].iloc[:-1]}, "no price on 1 of the dates"),
        (lambda p: {"index": p["S0"].rename("EWP")}, "both named"),
        (lambda p: {"index": p}, "Series"),
        (lambda p: {"strategies": "best"}, "MTVGRP, MSRP, EWP"),
        (lambda p: {"strategies": ["EWP", "EWP"]}, "no name twice"),
        (lambda p: {"graph": 8}, "n_clusters=8"),
        (lambda p: {"cost": 10}, "cost"),
        (lambda p: {"rebalance_every": 0}, "rebalance_every"),
    ],
)
def test_bad_input(prices, change, message):
    with pytest.raises(ValueError, match=message):
        backtest(**{"prices": prices, **SHORT, **change(prices)})


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("name", baselines.__all__)
def test_no_baseline_looks_ahead(prices, name, monkeypatch):
    graph = getattr(baselines, name)(3)
    if "max_iter" in graph.get_params():
        graph.set_params(max_iter=30)
    fitted, fit = [], type(graph).fit
    monkeypatch.setattr(type(graph), "fit", lambda self, X: fitted.append(self) or fit(self, X))
    backtest(prices.iloc[:123], "MTVGRP", graph=graph, lookback=40, rebalance_every=40)
    returns, frames = log_returns(prices), fitted[0].frames_
    assert [frame.stop for frame in frames] == [40, 80, 120]
    for frame in frames[:2]:
        alone = clone(graph).set_params(frame_length=40).fit(returns.iloc[: frame.stop])
        assert_allclose(frame.weights, alone.frames_[-1].weights, atol=1e-12)


@pytest.mark.parametrize("graph", [baselines.Kalofolias(3, gamma=50), baselines.Yamada(3, gamma=1)])
def test_later_prices_change_no_earlier_weights_of_a_joint_method(prices, graph):
    changed = prices.copy()
    changed.iloc[86:] = prices.iloc[85].to_numpy() * np.exp(clustered(65, 9, 2).cumsum(0) / 100)
    before, after = (backtest(p, "MTVGRP", graph=graph, **SHORT) for p in (prices, changed))
    assert_frame_equal(before.weights["MTVGRP"][:2], after.weights["MTVGRP"][:2], check_exact=True)


@pytest.mark.parametrize(
    ("rows", "factor", "message"),
    [
        (slice(100, 101), 100, "2020-05-20, and reverses .* on 2020-05-21"),
        (slice(100, 101), 0.1, "2020-05-20, and reverses .* on 2020-05-21"),
        (slice(100, 110), 3, "2020-05-20, and reverses .* on 2020-06-03"),
        (slice(100, None), 100, r"2020-05-20\. "),
    ],
)
@pytest.mark.parametrize("place", ["prices", "index", "batch"])
def test_a_wrong_price_is_named(prices, rows, factor, message, place):
    prices.iloc[rows, 4] *= factor
    run = partial(backtest_many, n_runs=1, n_days=70) if place == "batch" else backtest
    index = prices.pop("S4") if place == "index" else None
    with pytest.warns(DataWarning, match=f"1 jump.*'S4' jumps from .* on {message}") as caught:
        run(prices, "EWP", index=index, **SHORT)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error:.*jump")
@pytest.mark.filterwarnings("ignore:.*lack some prices")
@pytest.mark.parametrize("file", ["sp500_prices.csv", "crypto_prices.csv"])
def test_real_crashes_are_no_wrong_prices(shared, file):
    # CNX does fall to a sixth, and comes back two days later.
    prices = pd.read_csv(shared / "data" / file, index_col=0).drop(columns="CNX", errors="ignore")
    assert np.isfinite(backtest(prices, "EWP").summary).all(axis=None)
