import numpy as np
import pytest
from scipy import signal

from benchmarks import common
from benchmarks.findings.planted import planted
from benchmarks.findings.steadiness import refound
from tvgl import ChangeDetector
from tvgl._changes import _describe
from tvgl._changes._blocks import Blocks, Segment
from tvgl._changes._features import factor_model
from tvgl._series import adaptive_innovations
from tvgl.datasets import make_market

TIME = np.arange(400)[:, None]
NODE = np.arange(18)
GAPS = np.random.default_rng(0).random((400, 18)) < 0.35


def changes_of(X):
    return ChangeDetector().fit(X).changes_


def steady(seed):
    return make_market(18, 400, n_sectors=3, moving_share=0, random_state=seed).returns.to_numpy()


def gaussian(seed, *stretches):
    rng = np.random.default_rng(seed)
    # Not multivariate_normal, whose eigenvectors, and so whose rows, depend on the BLAS.
    return np.vstack(
        [rng.standard_normal((n, len(c))) @ np.linalg.cholesky(c).T for n, c in stretches]
    )


def clustered(labels, within=0.6):
    labels = np.asarray(labels)
    return within * (labels[:, None] == labels) + (1 - within) * np.eye(len(labels))


def test_the_demo_has_one_change_with_its_movers():
    market = make_market(random_state=0)
    (change,) = changes_of(market.returns).itertuples()
    assert abs(change.row - 600) <= 5
    assert change.found_row < 650
    assert set(change.nodes) == set(market.sectors.columns[market.sectors.nunique() > 1])


NO_CHANGES = {
    "volatility": lambda X: X * np.where(TIME > 150 + 5 * NODE, 1 + 9 * (NODE % 2), 1),
    "level": lambda X: X + (TIME > 203) * (NODE - 9),
    "random walks": lambda X: X.cumsum(axis=0),
    "a cycle": lambda X: X + 0.1 * np.sin(2 * np.pi * TIME / 24 + NODE / 18),
    "a cluster leaves": lambda X: np.where((TIME > 203) & (NODE < 8), np.nan, X),
    "most nodes join": lambda X: np.where((TIME < 203) & (NODE > 2), np.nan, X),
    "gaps stop": lambda X: np.where((TIME < 300) & GAPS, np.nan, X),
    "stale columns": lambda X: np.where((TIME > 203) & (NODE < 5), 0, X),
    "bad ticks": lambda X: np.where((TIME > 200) & (TIME % 97 == 5 * NODE), 1e6, X),
    "copies and a counter": lambda X: np.hstack([X, X[:, :2], TIME]),
    "two equal columns": lambda X: X[:, [0, 0]],
    "rare events": lambda X: 1.0 * (X > 0.04),
    "one live column": lambda X: X * (NODE == 0),
    "nothing": lambda X: X * np.nan,
}

JUMPS = {
    "small steps": lambda X, by: X + (TIME > 203) * 2.5 * by,
    "large steps": lambda X, by: X + (TIME > 203) * 6 * by,
    "steps into a calm": lambda X, by: np.where(TIME > 203, X / 50 + 3 * by, X),
    "scales": lambda X, by: np.where(TIME > 203, X * 30**by, X),
    "trends": lambda X, by: X + np.maximum(TIME - 203, 0) * 0.1 * by,
    "steps of walks": lambda X, by: (X + (TIME == 203) * 20 * by).cumsum(axis=0),
}


@pytest.mark.parametrize("kind", NO_CHANGES)
def test_what_is_not_dependence_is_no_change(kind):
    assert changes_of(NO_CHANGES[kind](steady(1))).empty


@pytest.mark.parametrize("kind", JUMPS)
def test_jumps_of_many_levels_or_scales_are_no_change(kind):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        X = planted(np.arange(60) // 15, 400, seed)
        assert changes_of(JUMPS[kind](X, rng.standard_normal(60))).empty


@pytest.mark.parametrize("memory", [0, 0.5])
def test_false_alarms_keep_to_a_loose_level(memory):
    streams = (signal.lfilter([1], [1, -memory], steady(seed), axis=0) for seed in range(60))
    assert sum(len(ChangeDetector(0.5).fit(X).changes_) for X in streams) <= 0.5 * 60 * 0.4


@pytest.mark.parametrize(("before", "after"), [(0, 0.8), (0.9, 0), (0.6, -0.6)])
def test_two_columns_are_enough(before, after):
    X = gaussian(0, *((250, [[1, r], [r, 1]]) for r in (before, after)))
    (change,) = changes_of(X).itertuples()
    assert abs(change.row - 250) <= 10
    assert set(change.nodes) == {0, 1}
    assert change.size == pytest.approx(abs(after - before), abs=0.2)


def test_one_pair_that_parts_is_found_among_many():
    labels = np.arange(40) // 2
    X = gaussian(0, (300, clustered(labels, 0.9)), (150, clustered([-1, *labels[1:]], 0.9)))
    (change,) = changes_of(X).itertuples()
    assert set(change.nodes) == {0, 1}


@pytest.mark.parametrize("disguise", [lambda X: X, lambda X: 100 + X.cumsum(axis=0)])
def test_several_changes_are_placed_named_and_sized(disguise):
    first = np.arange(24) // 8
    second = np.where(np.arange(24) == 0, 1, first)
    third = np.where(np.arange(24) % 4 == 2, (second + 1) % 3, second)
    truths = [clustered(labels, 0.7) for labels in (first, second, third)]
    changes = changes_of(disguise(gaussian(0, *((250, truth) for truth in truths))))
    assert list(changes.row) == pytest.approx([250, 500], abs=5)
    assert [set(nodes) for nodes in changes.nodes] == [{0}, set(range(2, 24, 4))]
    pairs = np.triu_indices(24, 1)
    sizes = [np.sqrt(np.mean(step[pairs] ** 2)) for step in np.diff(truths, axis=0)]
    assert list(changes["size"]) == pytest.approx(sizes, rel=0.25)


@pytest.mark.parametrize(
    ("regroup", "expected"),
    [
        (lambda labels: np.maximum(labels, 1), range(16)),
        (lambda labels: np.where(np.arange(32) < 4, 9, labels), range(8)),
        (lambda labels: np.where(labels == 0, -1 - np.arange(32), labels), range(8)),
    ],
    ids=["merge", "split", "dissolve"],
)
def test_whole_clusters_may_change(regroup, expected):
    labels = np.arange(32) // 8
    X = gaussian(0, (250, clustered(labels, 0.7)), (200, clustered(regroup(labels), 0.7)))
    (change,) = changes_of(X).itertuples()
    assert abs(change.row - 250) <= 10
    assert len(set(change.nodes) - set(expected)) <= 1
    assert len(change.nodes) >= len(expected) / 2


def test_a_sample_of_pairs_gives_about_the_size(monkeypatch):
    X = make_market(60, 400, random_state=1).returns
    (whole,) = changes_of(X).itertuples()
    monkeypatch.setattr(_describe, "_SIZING_NODES", 12)
    (sampled,) = changes_of(X).itertuples()
    assert sampled.size == pytest.approx(whole.size, rel=0.3)


def moved_at(row, seed):
    labels = np.tile(np.arange(30) // 10, (500, 1))
    labels[row:, :2] = 2
    return planted(labels, 500, seed, loading=1.0)


def test_the_range_mostly_holds_the_change_and_is_narrow():
    found = [changes_of(moved_at(230 + seed, seed)).iloc[0] for seed in range(30)]
    assert all(c.earliest_row <= c.row <= c.latest_row <= c.found_row for c in found)
    assert sum(c.earliest_row <= 230 + seed <= c.latest_row for seed, c in enumerate(found)) >= 24
    assert np.median([c.latest_row - c.earliest_row for c in found]) < 15


def test_real_changes_hold_still(shared):
    X = common.stock_returns().iloc[:, 100:200]
    rows = changes_of(X).row.to_numpy()
    assert any(X.index[rows].to_period("Q") == "2018Q1")
    assert refound(rows, changes_of(X[3:]).row.to_numpy() + 3) >= 0.8
    assert refound(rows, changes_of(X.iloc[:, 10:]).row.to_numpy()) >= 0.8


MANY = np.random.default_rng(0).permutation(1200) // 30


def test_many_nodes_are_quiet_and_have_neighbours_in_their_clusters():
    X = planted(MANY, 200, 0) * np.where(np.arange(1200) % 3, 1, -1)
    X[np.random.default_rng(0).random(X.shape) < 0.05] = np.nan
    assert changes_of(X).empty
    rows = adaptive_innovations(X, np.empty((0, 0)), np.empty(0))[0]
    model = factor_model(Blocks.of(rows[~np.isnan(rows).all(axis=1)]))
    assert np.abs(model.shares)[MANY[model.neighbours] == MANY[:, None]].sum() > 0.75 * 1200


def test_movers_among_many_nodes_are_named_under_any_chunking():
    labels = np.tile(MANY, (300, 1))
    labels[175:, :40] = (MANY[:40] + 7) % 40
    X = planted(labels, 300, 0)
    (change,) = changes_of(X).itertuples()
    assert abs(change.row - 175) <= 10
    assert len(change.nodes) >= 10
    assert np.mean(np.array(change.nodes) < 40) >= 0.9
    detector = ChangeDetector()
    for chunk in np.array_split(X, 13):
        detector.partial_fit(chunk)
    assert list(detector.changes_.itertuples()) == [change]


@pytest.mark.parametrize("seed", range(8))
def test_a_size_that_noise_exceeds_is_small_but_not_zero(seed):
    rows = np.random.default_rng(seed).standard_normal((200, 12))
    sides = [Segment.of(side) for side in np.split(rows, 2)]
    assert 0 < _describe.size(sides, np.array([seed])) < 0.08  # three standard errors
