"""The accuracy that the documentation promises, on data that the repository does not ship."""

import numpy as np
import pytest

import tvgl
from benchmarks import common
from benchmarks.findings import clusters
from tests import oracle
from tests.helpers import assert_valid, with_gaps
from tvgl import TimeVaryingGraph, metrics

pytestmark = pytest.mark.usefixtures("shared")


def sector_agreement(returns):
    model = TimeVaryingGraph(8).fit(returns)
    for frame in model.frames_:
        assert_valid(frame, 8)
    return metrics.adjusted_rand_index(common.sectors()[returns.columns], model.labels_)


def test_sectors_of_the_papers_case_and_the_draws():
    assert sector_agreement(common.paper_case()) > 0.61
    assert np.mean([sector_agreement(draw) for draw in common.draws()]) >= 0.66


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_algorithm_1_reaches_the_papers_result_at_its_settings():
    returns = common.paper_case()
    model = TimeVaryingGraph(8, solver="admm", max_iter=40, nu=5, memory=0, standardize="std")
    labels = model.fit(returns).labels_
    assert metrics.adjusted_rand_index(common.sectors()[returns.columns], labels) > 0.52


def test_sectors_without_k():
    assert np.mean([clusters.sector_agreement(X, "auto") for X in common.draws()]) >= 0.63


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
@pytest.mark.parametrize(("name", "k", "least"), [("netsim", 10, 0.95), ("fred_md", 8, 0.43)])
def test_groups_that_are_not_sectors(name, k, least):
    labels = TimeVaryingGraph(k).fit(common.series(name)).labels_
    assert metrics.adjusted_rand_index(common.groups(name), labels) >= least


def test_objective_on_the_papers_last_frame():
    X = common.paper_case().to_numpy()
    frame = TimeVaryingGraph(8, nu=5, memory=0, beta=0, standardize="std").fit(X).frames_[-1]
    rows = common.standardized_frames(X, 200)[-1]
    assert oracle.objective(rows, frame.weights, 5, k=8) <= 235.5


@pytest.mark.parametrize(
    ("missing", "noise", "least"),
    [(0, 0, 0.85), (0.2, 0, 0.80), (0.4, 0, 0.75), (0, 0.3, 0.70), (0, 0.5, 0.62)],
)
def test_recovery_of_the_grid(missing, noise, least):
    demo = common.grid_demo()
    X, truth = demo["X"], demo["true_weights"][-1]
    Y = with_gaps(X + noise * np.random.default_rng(1).standard_normal(X.shape), missing)
    model = TimeVaryingGraph().fit(Y)
    assert metrics.f_score(truth, model.frames_[-1]) >= least
    if missing == noise == 0:
        assert metrics.relative_error(truth, model.frames_[-1]) <= 0.29
    if missing == 0.2:
        assert np.sqrt(np.mean((model.transform(Y) - X)[np.isnan(Y)] ** 2)) <= 0.25


def test_metrics_give_the_authors_figures():
    demo = common.grid_demo()
    graphs = demo["true_weights"][-1], demo["authors_weights"][-1]
    assert metrics.f_score(*graphs) == pytest.approx(0.708, abs=5e-4)
    assert metrics.relative_error(*graphs) == pytest.approx(0.285, abs=5e-4)


@pytest.mark.parametrize("k", [1, 8])
def test_a_bad_tick_in_a_real_stock(k):
    moved = common.moved_by_bad_ticks(
        TimeVaryingGraph(k), common.paper_case().to_numpy()[-400:], range(0, 100, 7)
    )
    assert np.median(moved) < 0.03


def test_coins_with_crashes_and_pegs():
    returns = tvgl.log_returns(tvgl.read_table(common.data_file("crypto_prices.csv")))
    for frame in TimeVaryingGraph(4, frame_length=60, step=20).fit(returns).frames_:
        assert_valid(frame, 4)
