import os
import warnings

import joblib
import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from sklearn.exceptions import FitFailedWarning

from tvgl import DataWarning
from tvgl.portfolio import Portfolio, backtest, backtest_many

RUNS = {"n_runs": 4, "n_days": 90, "n_assets": 6, "lookback": 60, "random_state": 0}


def test_each_run_is_the_backtest_of_its_draw(prices, capsys):
    options = {"cost": 0.001, "index": prices.mean(axis=1)}
    batch = backtest_many(prices, **RUNS, **options, verbose=True)
    assert "4/4" in capsys.readouterr().err
    assert batch.failures.empty
    assert batch.runs["start_date"].nunique() > 1
    for run, start, end, assets in batch.runs.itertuples(index=False):
        sample = prices.loc[start:end, assets]
        assert sample.shape == (90, 6)
        rows = batch.summary[batch.summary["run"] == run].drop(columns="run")
        expected = backtest(sample, lookback=60, **options).summary
        assert_frame_equal(rows.set_index("strategy"), expected)


def run_and_see_where(prices, **options):
    """Return a batch's summary, and the processes in which its runs were made."""

    class Counting:
        calls = 0

        def __call__(self, returns):
            self.calls += 1
            return Portfolio({returns.columns[self.calls % 6]: 1}, str(os.getpid()))

    strategies = {"graph": "MTVGRP", "sharpe": "MSRP", "counting": Counting()}
    batch = backtest_many(prices, strategies, **RUNS, **options)
    processes = batch.fallbacks.query("strategy == 'counting'")["reason"].astype(int)
    return batch.summary, set(processes)


def test_worker_processes_give_equal_results(prices):
    summary, processes = run_and_see_where(prices, n_jobs=2)
    assert os.getpid() not in processes
    assert_frame_equal(summary, run_and_see_where(prices)[0], rtol=1e-10)


def test_a_dask_cluster_gives_equal_results(prices):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **local) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        summary, processes = run_and_see_where(prices)
        assert processes <= set(client.run(os.getpid).values())
    assert_frame_equal(summary, run_and_see_where(prices)[0], rtol=1e-10)


def test_a_failed_run_loses_no_other(prices):
    whole = backtest_many(prices, {"mine": "EWP"}, **RUNS)
    doomed = whole.runs["assets"][1]

    def mine(returns):
        if returns.columns.tolist() == doomed:
            raise KeyError("no luck")
        return np.full(6, 1 / 6)

    with pytest.warns(FitFailedWarning, match="1 of 4 runs failed"):
        batch = backtest_many(prices, mine, **RUNS)
    assert batch.failures["run"].tolist() == [1]
    assert batch.failures["error"][0].startswith("KeyError: 'no luck' Strategy 'mine' on 2020")
    assert_frame_equal(batch.summary, whole.summary.query("run != 1").reset_index(drop=True))


def test_the_runs_warn_once_together(prices):
    def wary(returns):
        warnings.warn("careful", stacklevel=1)
        return {}

    with pytest.warns(UserWarning, match="4 of 4 runs.*careful") as caught:
        backtest_many(prices, wary, **RUNS)
    assert len(caught) == 1


def test_gaps_are_listed_by_run(prices):
    prices.iloc[-1, 0] = np.nan
    with pytest.warns(DataWarning, match="On 2 occasion"):
        batch = backtest_many(prices, "EWP", n_runs=2, n_days=151, lookback=60)
    assert batch.gaps.to_numpy().tolist() == [[n, prices.index[-1], "EWP", "S0"] for n in (0, 1)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n_days": 62}, "from 63"),
        ({"n_days": 152}, "to 151"),
        ({"n_assets": 10}, "only 9 assets"),
        ({"n_runs": 0}, "n_runs"),
        ({"random_state": -1}, "random_state"),
        ({"strategies": lambda _: 1 / 0}, "All 4 run.*ZeroDivisionError"),
    ],
)
def test_bad_input(prices, change, message):
    with pytest.raises(ValueError, match=message):
        backtest_many(prices, **RUNS | change)


def test_the_multiprocessing_backend_gives_equal_results(prices):
    with joblib.parallel_config(backend="multiprocessing"):
        batch = backtest_many(prices, "MSRP", **RUNS, n_jobs=2)
    assert_frame_equal(batch.summary, backtest_many(prices, "MSRP", **RUNS).summary, rtol=1e-10)


class ParticularWarning(UserWarning):
    def __init__(self, asset, *, size):
        super().__init__(f"{asset} moved by {size}")
        self.asset = asset


class WordyWarning(ParticularWarning):
    def __str__(self):
        return f"{self.asset} moved"


@pytest.mark.parametrize("category", [ParticularWarning, WordyWarning])
def test_a_warning_with_its_own_constructor_loses_no_run(prices, category):
    def wary(returns):
        warnings.warn(category("S1", size=3), stacklevel=1)
        return {}

    with pytest.warns(ParticularWarning, match="4 of 4 runs.*S1 moved"):
        assert len(backtest_many(prices, wary, **RUNS).summary) == 4
