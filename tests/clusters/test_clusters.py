import numpy as np
import pytest
from numpy.testing import assert_array_equal

from benchmarks.findings.clusters import label_changes
from benchmarks.findings.planted import planted
from benchmarks.suite.workloads import planar_field
from tests.helpers import assert_valid, with_gaps
from tvgl import DataWarning, TimeVaryingGraph, solvers
from tvgl._analysis._report import findings
from tvgl._clusters import find_partition
from tvgl._correlations import Moments
from tvgl.metrics import adjusted_rand_index

UNEVEN = np.repeat(range(6), [40, 30, 20, 4, 3, 3])


def one_factor(n_rows, p, seed, loadings):
    rng = np.random.default_rng(seed)
    return rng.standard_t(4, (n_rows, p)) + rng.standard_t(4, (n_rows, 1)) * rng.uniform(
        *loadings, p
    )


@pytest.mark.parametrize("missing", [0, 0.2])
@pytest.mark.parametrize("truth", [np.arange(60) % 2, np.arange(60) % 12, UNEVEN])
def test_auto_finds_planted_clusters(truth, missing):
    frame = TimeVaryingGraph("auto").fit(with_gaps(planted(truth, 800, 50), missing)).frames_[-1]
    assert adjusted_rand_index(truth, frame.labels) == 1
    assert_valid(frame, truth.max() + 1)


@pytest.mark.parametrize("k", ["auto", 12])
def test_a_graph_too_large_for_dense_eigenvectors(k):
    truth = np.repeat(range(12), [150, 60, *[20] * 9, 5])
    assert adjusted_rand_index(truth, TimeVaryingGraph(k).fit(planted(truth, 400, 0)).labels_) == 1


@pytest.mark.parametrize("solve", [solvers.gradient, solvers.admm])
def test_the_solvers_take_auto(solve):
    truth = np.arange(15) % 3
    assert adjusted_rand_index(truth, solve(planted(truth, 300, 0), n_clusters="auto").labels) == 1


@pytest.mark.parametrize("loadings", [(0, 0), (1, 1), (0.2, 2)])
@pytest.mark.parametrize(("n_rows", "p"), [(40, 60), (600, 8), (600, 40)])
def test_data_without_clusters_are_called_so(n_rows, p, loadings):
    X = one_factor(n_rows, p, 0, loadings)
    with pytest.warns(DataWarning, match="no cluster structure, so all nodes are in one"):
        assert not TimeVaryingGraph("auto").fit(X).labels_.any()
    with pytest.warns(DataWarning, match="no cluster structure, so the 3 clusters"):
        assert TimeVaryingGraph(3).fit(X).frames_[-1].label_confidence.max() < 0.5


@pytest.mark.filterwarnings("error::tvgl.DataWarning")
def test_no_warning_about_real_clusters_or_when_none_were_asked_for():
    assert len(set(TimeVaryingGraph(3).fit(planted(np.arange(15) % 3, 400, 0)).labels_)) == 3
    assert not TimeVaryingGraph().fit(one_factor(200, 10, 0, (0, 0))).labels_.any()


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
@pytest.mark.parametrize("seed", range(3))
def test_clusters_appear_split_merge_and_vanish_under_steady_numbers(seed):
    three = np.arange(60) % 3
    split = np.where((three == 0) & (np.arange(60) >= 36), 3, three)
    merged = np.where(split == 2, 1, split)
    stages = [0 * three, three, split, merged, 0 * three]
    truth = np.repeat(stages, 400, axis=0)
    frames = TimeVaryingGraph("auto").fit(planted(truth, len(truth), seed)).frames_[1::2]
    for stage, frame in zip(stages, frames, strict=True):
        assert adjusted_rand_index(stage, frame.labels) == 1
    before, after_split, after_merge = (frame.labels for frame in frames[1:4])
    assert_array_equal(after_split[split != 3], before[split != 3])
    assert set(after_split[split == 3]) == {3}  # a number that no cluster had
    assert_array_equal(after_merge[merged != 1], after_split[merged != 1])


@pytest.mark.parametrize("step", [200, 25])
def test_one_real_move_is_followed_after_a_long_calm(step):
    truth = np.tile(np.arange(24) % 4, (1400, 1))
    truth[1000:, 0] = 1
    frames = TimeVaryingGraph(4, step=step, memory=0.95).fit(planted(truth, 1400, 0)).frames_
    assert np.count_nonzero(np.diff([frame.labels for frame in frames], axis=0)) == 1
    assert frames[-1].labels[0] == frames[-1].labels[1]


def test_noise_moves_far_fewer_labels_with_memory_than_without():
    X = planted(np.arange(60) % 4, 1600, 0) + 3 * np.random.default_rng(1).normal(size=(1600, 60))
    X[:, ::2] = planted(np.arange(60) % 4, 1600, 0)[:, ::2]
    steady, free = (label_changes(TimeVaryingGraph(4, memory=m).fit(X)) for m in (0.7, 0))
    assert steady < free / 3


@pytest.mark.filterwarnings("error::tvgl.DataWarning")
@pytest.mark.parametrize(
    ("k", "memory", "split_frame", "noted"),
    [("auto", 0.7, 2, [2]), ("auto", 0.7, 9, []), ("auto", 0, 2, []), (4, 0.7, 2, [])],
)
def test_a_count_that_rises_while_the_memory_fills_gets_a_note(k, memory, split_frame, noted):
    truth = np.tile(np.arange(48) % 2, (200 * (split_frame + 2), 1))
    truth[200 * split_frame :] = np.arange(48) % 4
    frames = TimeVaryingGraph(k, memory=memory).fit(planted(truth, len(truth), 0)).frames_
    assert frames[-1].report.n_components == 4
    assert [n for n, f in enumerate(frames) if "memory was filling" in str(f.report.notes)] == noted
    assert ("memory was filling" in findings(frames, None)[0]) == bool(noted)


def test_fewer_clusters_than_there_are_join_the_most_alike():
    X = planted(np.arange(80) % 4, 400, 0)
    X += 0.5 * np.random.default_rng(0).standard_normal((400, 2))[:, np.arange(80) % 2]
    assert adjusted_rand_index(np.arange(80) % 2, TimeVaryingGraph(2).fit(X).labels_) == 1


def test_auto_keeps_to_what_the_degrees_allow():
    degrees = np.array([8.0, *[1] * 8])
    frame = (
        TimeVaryingGraph("auto", degree=degrees).fit(planted(np.arange(9) % 3, 200, 0)).frames_[0]
    )
    assert_valid(frame, 1, degrees)


@pytest.mark.parametrize("k", [4, "auto"])
def test_the_order_of_the_columns_changes_no_cluster(k):
    X = planted(np.arange(40) % 4, 600, 0) + 2 * np.random.default_rng(0).normal(size=(600, 40))
    order = np.random.default_rng(1).permutation(40)
    first, second = (TimeVaryingGraph(k).fit(Y).frames_[-1] for Y in (X, X[:, order]))
    assert adjusted_rand_index(first.labels[order], second.labels) == 1
    assert first.label_confidence[order] == pytest.approx(second.label_confidence)


def test_frames_of_one_row_cluster_as_long_frames_do():
    truth = np.arange(16) % 4
    model = TimeVaryingGraph(4, frame_length=1, memory=0.99, max_frames=1)
    assert adjusted_rand_index(truth, model.fit(planted(truth, 200, 0)).labels_) == 1


@pytest.mark.parametrize("name", ["n_clusters", "prewhiten"])
@pytest.mark.parametrize("value", ["Auto", -1, 1.5, None])
def test_bad_counts_are_refused(name, value):
    with pytest.raises(ValueError, match=name):
        TimeVaryingGraph(**{name: value}).fit(one_factor(30, 6, 0, (0, 0)))


@pytest.mark.parametrize("k", [8, None])
@pytest.mark.parametrize("last", [None, np.zeros(200, np.intp), np.full(200, -1)])
def test_autocorrelation_makes_moves_cheaper_only_from_earlier_labels(k, last):
    rows = planar_field(200, 200, reach=1, noise=1)
    correlations = Moments.of(rows / rows.std(axis=0), 2).correlations()
    plain, slow = (find_partition(correlations, k, None, last, each).labels for each in (1, 20))
    assert plain.any()
    assert_array_equal(plain, slow)
