import numpy as np
import pytest
from scipy import signal

from benchmarks.findings.planted import planted
from tvgl import ChangeDetector
from tvgl._changes import _describe
from tvgl._changes._blocks import innovations, standardized
from tvgl._changes._features import find_anchors
from tvgl._changes._split_test import strongest_split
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
    assert change.found_row < 640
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


@pytest.mark.parametrize("kind", NO_CHANGES)
def test_what_is_not_dependence_is_no_change(kind):
    assert changes_of(NO_CHANGES[kind](steady(1))).empty


@pytest.mark.parametrize("memory", [0, 0.5])
def test_p_values_are_not_too_small_without_a_change(memory):
    streams = (signal.lfilter([1], [1, -memory], steady(seed), axis=0) for seed in range(60))
    windows = (standardized(innovations(X)) for X in streams)
    p_values = np.array([strongest_split(blocks, find_anchors(blocks))[0] for blocks in windows])
    assert p_values.min() > 0.001
    assert np.mean(p_values < 0.2) < 0.33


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


def test_a_column_that_is_flat_in_a_shifted_block_has_no_values_there():
    rows = steady(0)[:40].copy()
    rows[13:23, 0] = 0.1
    assert _describe.blocks_around(rows, 23).counts[:, 0].tolist() == [0, 10, 0, 10, 7]


MANY = np.random.default_rng(0).permutation(1200) // 30


def test_many_nodes_are_quiet_and_have_neighbours_in_their_clusters():
    X = planted(MANY, 200, 0) * np.where(np.arange(1200) % 3, 1, -1)
    X[np.random.default_rng(0).random(X.shape) < 0.05] = np.nan
    assert changes_of(X).empty
    anchors = find_anchors(standardized(X))
    assert np.abs(anchors.shares)[MANY[anchors.neighbours] == MANY[:, None]].sum() > 0.75 * 1200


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
    anchors = find_anchors(standardized(rows))
    assert 0 < _describe.size(rows, 100, anchors, np.array([seed])) < 0.06
