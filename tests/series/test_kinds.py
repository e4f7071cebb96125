"""Each kind of series is known, and is fitted and watched as what it is."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal
from sklearn.metrics import adjusted_rand_score

import tvgl
from benchmarks.findings.changes import band_passed
from tests.helpers import assert_same_frames, clustered, with_gaps
from tvgl import AnomalyDetector, ChangeDetector, DataWarning, TimeVaryingGraph
from tvgl._series import Kind, Kinds, Readings

X = clustered(500)
LABELS = np.arange(12) % 3
ROWS = np.arange(500)


def bridged(values, *stretches, columns=slice(None)):
    gappy = np.array(values)
    for start, stop in stretches:
        gappy[start:stop, columns] = np.nan
    return pd.DataFrame(gappy).interpolate().to_numpy(), np.isnan(gappy)


def meters(values=X):
    totals = (100 + 20 * values.clip(-4.5, 4.5)).cumsum(axis=0)
    totals[300:, :3] -= totals[299, :3]
    return totals


def test_each_kind():
    noise = X[:, 0]
    columns = {
        Kind.FLAG: noise > 1,
        Kind.CLOCK: ROWS * 0.04,
        Kind.COUNTER: meters()[:, 0],
        Kind.STUCK: np.where(ROWS < 300, noise, 2.5),
        Kind.BRIDGED: bridged(X, (50, 70))[0][:, 0],
        Kind.CYCLIC: band_passed(X, (0.01, 0.1), 4)[:, 0],
        Kind.LEVEL: noise.cumsum(),
        Kind.PLAIN: noise,
    }
    assert Kinds(np.column_stack(list(columns.values())) * 1.0).of_columns() == list(columns)


@pytest.mark.parametrize("decimals", [2, 4, 15])
@pytest.mark.parametrize("stretches", [[(220, 270)], [(10, 17), (100, 130), (480, 499)]])
def test_bridges_are_found_through_rounding(stretches, decimals):
    filled, gaps = bridged(X, *stretches)
    found = Kinds(filled.round(decimals)).bridges
    assert found[gaps].mean() > 0.98
    assert found[~gaps].sum() <= 10  # a measured value may go on along the line


@pytest.mark.parametrize(
    "values",
    [
        X,
        X.cumsum(axis=0).round(),
        X * np.where(ROWS < 300, 1e-4, 1)[:, None],
        X.cumsum(axis=0) * np.where(ROWS < 300, 1e-4, 1)[:, None],
        np.where(ROWS[:, None] % 50 < 25, 0, X),
        np.sin(np.arange(9000)[:, None] / [500, 700]),
        with_gaps(X, 0.3),
    ],
    ids=["noise", "coarse", "quiet", "quiet walk", "nights", "smooth", "gaps"],
)
def test_measured_series_have_no_bridges_and_are_no_counters(values):
    assert Kinds(values).bridges is None
    assert not Kinds(values).totals.any()


@pytest.mark.parametrize("columns", [slice(None), slice(5)])
def test_a_bridge_is_a_gap_and_no_change(columns):
    filled, gaps = bridged(X, (220, 270), columns=columns)
    with pytest.warns(DataWarning, match="interpolated by straight lines"):
        assert ChangeDetector().fit(filled).changes_.empty
    with pytest.warns(DataWarning, match="straight lines.*column 0.*rows 200 to 399"):
        model = TimeVaryingGraph(3).fit(filled)
    expected = TimeVaryingGraph(3).fit(np.where(gaps, np.nan, X))
    assert_allclose(model.frames_[1].weights, expected.frames_[1].weights, atol=0.03)


def test_counters_are_called_counters():
    with pytest.warns(DataWarning, match="12 node.* as counters do.*--prewhiten auto") as caught:
        TimeVaryingGraph().fit(meters())
    assert "price" not in str(caught[0].message)


@pytest.mark.filterwarnings("ignore:.*increases were fitted")
@pytest.mark.parametrize("memory", [0, 0.8])
def test_counters_are_fitted_by_their_increases(memory, tmp_path):
    totals = meters(signal.lfilter([1 - memory], [1, -memory], X, axis=0))
    totals[:, -1] = X[:, -1]
    model = TimeVaryingGraph("auto", prewhiten="auto").fit(totals)
    assert [adjusted_rand_score(LABELS, frame.labels) for frame in model.frames_] == [1, 1, 1]
    TimeVaryingGraph("auto", prewhiten="auto").partial_fit(totals[:301]).save(tmp_path / "m.npz")
    resumed = tvgl.load(tmp_path / "m.npz").partial_fit(totals[301:]).flush()
    assert_same_frames(resumed.frames_, model.frames_)
    gappy = totals.copy()
    gappy[400, 0] = np.nan
    assert_allclose(model.transform(gappy), totals, atol=50)
    assert_array_equal(model.transform(totals), totals)


def test_the_detectors_watch_the_increases():
    moved = X.copy()
    moved[250:, :4] = X[250:, [1, 2, 3, 0]]
    assert ChangeDetector().fit(meters()).changes_.empty
    assert ChangeDetector().fit(meters(moved)).changes_["row"].tolist() == pytest.approx(
        [250], 0.05
    )
    totals = meters(clustered(500, nu=np.inf))
    totals[450:, 5] += 1000
    detector = AnomalyDetector().fit(totals[:250])
    scores = detector.node_scores(totals[250:])
    assert (scores[:200] > 1).any(axis=1).mean() < 0.03
    assert np.unravel_index(scores.argmax(), scores.shape) == (200, 5)
    assert_allclose(detector.update(totals[250:450]).node_scores(totals[450:]), scores[200:])


def test_a_clock_is_called_a_clock():
    with pytest.warns(DataWarning, match="1 node.* are clocks.*column 12.*--exclude"):
        TimeVaryingGraph().fit(np.column_stack([X, ROWS]))


@pytest.mark.parametrize("order", [None, 4])
def test_filtered_noise_has_its_clusters_and_no_change(order):
    for seed in range(4):
        filtered = band_passed(clustered(1200, 20, 4, seed, nu=np.inf), (0.007, 0.06), order)
        assert ChangeDetector().fit(filtered).changes_.empty
        assert Kinds(filtered).bridges is None
    with pytest.warns(DataWarning, match="autocorrelated") as caught:
        model = TimeVaryingGraph("auto").fit(filtered)
    assert "no cluster structure" not in str(caught[0].message)
    assert adjusted_rand_score(np.arange(20) % 4, model.labels_) == 1


def test_unadjusted_splits_are_gaps_to_the_detector():
    returns = tvgl.datasets.make_market(random_state=0).returns.to_numpy()
    splits = np.random.default_rng(0).random(returns.shape) < 0.002
    found, expected = (
        ChangeDetector().fit(np.where(splits, value, returns)).changes_ for value in (-0.7, np.nan)
    )
    assert found[["row", "found_row"]].equals(expected[["row", "found_row"]])
    assert set(found["nodes"][0]) == set(expected["nodes"][0])
    assert found["size"][0] == pytest.approx(expected["size"][0], rel=0.02)


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
def test_frames_of_autocorrelated_rows_learn_nearly_as_much_as_one_long_frame():
    labels, scores = np.repeat(np.arange(12), [2, 3, 4, 5, 6, 7] * 2), []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        rows = 0.7 * rng.standard_normal((920, 12))[:, labels] + rng.standard_normal((920, 54))
        rows = signal.lfilter([1], [1, -0.9], rows, axis=0)
        fits = (TimeVaryingGraph(12, frame_length=length).fit(rows) for length in (200, 920))
        scores.append([adjusted_rand_score(labels, model.labels_) for model in fits])
    by_frames, at_once = np.mean(scores, axis=0)
    assert by_frames > at_once - 0.03


@pytest.mark.parametrize("k", ["auto", 6])
def test_a_smooth_field_is_no_noise(k):
    noise = np.random.default_rng(0).standard_normal((40, 900))
    field = ndimage.gaussian_filter(noise.reshape(40, 30, 30), (0, 0.8, 0.8)).reshape(40, -1)
    for rows, message in (field, "smooth field"), (noise + noise[:, :1], "no cluster structure"):
        with pytest.warns(DataWarning) as caught:
            frame = TimeVaryingGraph(k).fit(rows[:, 1:]).frames_[0]
        assert [message in note for note in frame.report.notes] == [True], caught[-1]


def test_a_counter_may_slip_blip_or_be_read_rarely():
    totals = meters()[:, 3:7]
    totals[[50, 200, 410], 0] = totals[[49, 199, 409], 0] - 5
    totals[[70, 71, 300], 1] = 0
    totals[ROWS % 5 > 0, 2] = np.nan
    totals[250:, 3] = totals[249::-1, 3]
    kinds = Kinds(totals)
    assert kinds.totals.tolist() == [True, True, True, False]
    assert np.isnan(kinds.measured[:, 1]).nonzero()[0].tolist() == [70, 71, 300]


@pytest.mark.parametrize("size", [1, 3, 12])
def test_increases_are_measured_from_the_last_good_reading(size):
    nan = np.nan
    readings = np.array([[100, 102, 0, 106, nan, nan, 112, 1, 3, 5, 4, 3]]).T
    state, found = Readings.of(np.full(1, nan)), []
    for start in range(0, 12, size):
        rises, state = state.after(readings[start : start + size])
        found += rises[:, 0].tolist()
    assert_array_equal(found, [nan, 2, nan, 2, nan, nan, 2, nan, 2, 2, -1, -1])


@pytest.mark.parametrize("pauses", [[1] * 6 + [2], [1, 2, 5, 9]], ids=["absent", "uneven"])
@pytest.mark.parametrize("method", ["time", "linear"])
def test_lines_are_judged_against_the_times_too(pauses, method):
    minutes = np.random.default_rng(0).choice(pauses, 500).cumsum()
    table = pd.DataFrame(X, pd.Timestamp("2023") + pd.to_timedelta(minutes, "min"))
    table.iloc[220:290] = np.nan
    table = table.interpolate(method).round(3)
    found = Kinds(table.to_numpy(), table.index).bridges
    assert found[220:290].mean() > 0.98
    assert found.sum() <= found[220:290].sum() + 10
    assert Kinds(X, table.index).bridges is None


@pytest.mark.parametrize("levels", [[20, 20, 28, 28, 22, 22], [0, 9, 0, 9, 0, 9, 0, 9]])
def test_the_ramps_of_a_set_point_are_kept(levels):
    ramps = np.interp(ROWS, np.linspace(0, 499, len(levels)).round(), levels)
    assert Kinds(np.column_stack([X, ramps])).bridges is None
