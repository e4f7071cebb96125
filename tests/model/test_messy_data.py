import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.common import moved_by_bad_ticks
from tests.helpers import assert_same_frames, assert_valid, clustered, dated, with_gaps
from tvgl import DataWarning, TimeVaryingGraph, datasets, metrics
from tvgl._model._bad_ticks import mend_bad_ticks


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@settings(max_examples=150)
@given(
    n_rows=st.integers(1, 40),
    p=st.integers(2, 14),
    length=st.sampled_from([1, 2, 7, 200]),
    missing=st.sampled_from([0, 0.1, 0.5, 0.9]),
    zeros=st.sampled_from([0, 0.8]),
    duplicated=st.booleans(),
    standardize=st.sampled_from(["robust", "std", None]),
    scale=st.sampled_from([1e-12, 1, 1e12]),
    data=st.data(),
)
def test_any_shape_and_mask_gives_valid_graphs(
    n_rows, p, length, missing, zeros, duplicated, standardize, scale, data
):
    k, seed = data.draw(st.integers(1, p // 2)), data.draw(st.integers(0, 999))
    X = scale * np.nan_to_num(with_gaps(clustered(n_rows, p, seed=seed), zeros, seed + 1))
    if duplicated:
        X[:, 1] = X[:, 0]
    X = with_gaps(X, missing, seed)
    model = TimeVaryingGraph(k, frame_length=length, standardize=standardize, max_iter=100).fit(X)
    for frame in model.frames_:
        assert_valid(frame, k)
    active = model.labels_ >= 0
    assert np.isfinite(model.transform(X)[:, active]).all()
    assert not active.any() or np.isfinite(model.score(X))


@pytest.mark.parametrize("standardize", ["robust", "std", None])
@pytest.mark.parametrize("scale", [1e-12, 1e12])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_extreme_scales_are_valid_for_gaussian_data_too(standardize, scale):
    model = TimeVaryingGraph(2, nu=np.inf, standardize=standardize).fit(scale * clustered())
    assert_valid(model.frames_[0], 2)


def test_every_spelling_of_missing_is_the_same():
    X = with_gaps(clustered(), 0.2)
    masked = np.ma.array(np.nan_to_num(X, nan=np.inf), mask=np.isnan(X))
    nullable = pd.DataFrame(X).astype("Float64")
    nones = np.where(np.isnan(X), None, X).tolist()
    expected = TimeVaryingGraph(3).fit(X).frames_
    for kind in (masked, nullable, nullable.astype(object), nullable.to_numpy(object), nones):
        assert_same_frames(TimeVaryingGraph(3).fit(kind).frames_, expected)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("solver", ["gradient", "admm"])
def test_nodes_sit_out_and_return(solver):
    X = dated(clustered(180))
    X.iloc[:60, 0] = np.nan
    X.iloc[60:120, 1] = 0.0
    X.iloc[60:, 5] = np.nan
    with pytest.warns(DataWarning) as caught:
        model = TimeVaryingGraph(3, frame_length=60, solver=solver, max_iter=200).fit(X)
    (message,) = [str(w.message) for w in caught if w.category is DataWarning]
    assert "n0 (2021-01-01 to 2021-03-01)" in message
    assert "n1 (2021-03-02 to 2021-04-30)" in message
    assert "n5 (2021-03-02 to 2021-06-29)" in message
    for frame, absent in zip(model.frames_, [[0], [1, 5], [5]], strict=True):
        assert np.flatnonzero(frame.labels < 0).tolist() == absent
        assert frame.adjacency[absent].nnz == 0
    assert model.labels_[1] == model.frames_[0].labels[1]


def test_too_few_nodes_with_data_is_said():
    X = clustered(120, 6)
    X[:40, 3:] = X[40:80] = np.nan
    with pytest.warns(DataWarning, match=r"1 were used \(rows 0 to 39\).*no graph \(rows 40"):
        frames = TimeVaryingGraph(3, frame_length=40).fit(X).frames_
    assert [frame.report.n_components for frame in frames] == [1, 0, 3]
    assert frames[1].report.status == "empty"

    with pytest.warns(DataWarning, match="each got their mean"):
        model = TimeVaryingGraph(degree=[5, 1, 1, 2, 2, 2]).fit(X[:40])
    assert_valid(model.frames_[0], 1, 7 / 3)


@pytest.mark.parametrize("stale", [0.45, 0.5, 0.93])
def test_a_stale_column_does_not_disturb_the_others(stale):
    X = clustered(200, 18)
    clean = TimeVaryingGraph(3).fit(X).frames_[0]
    X[: int(200 * stale), 0] = 0
    frame = TimeVaryingGraph(3).fit(X).frames_[0]
    assert_valid(frame, 3)
    assert metrics.accuracy(clean.labels[1:], frame.labels[1:]) == 1
    assert frame.nu == pytest.approx(clean.nu, rel=0.2)


def test_empty_rows_change_nothing():
    X = clustered()
    padded = np.insert(X, [0, 5, 5, 120], np.nan, axis=0)
    graphs = [TimeVaryingGraph(3, tol=1e-7).fit(Y).frames_[0].weights for Y in (X, padded)]
    assert_allclose(*graphs, atol=1e-5)


@pytest.mark.parametrize("k", [1, 4])
def test_one_bad_tick_moves_little_weight(k):
    X = datasets.make_market(40, 200, moving_share=0, random_state=0).returns.to_numpy()
    assert moved_by_bad_ticks(TimeVaryingGraph(k, beta=0), X, range(20)).max() < 0.1
    # With a price on edges, a borderline edge can come or go whole on any change of the data.
    markets = [datasets.make_market(40, 200, moving_share=0, random_state=n) for n in range(5)]
    moved = [
        moved_by_bad_ticks(TimeVaryingGraph(k), m.returns.to_numpy(), range(8)) for m in markets
    ]
    assert np.median(moved) < 0.03


def test_a_crash_of_the_whole_market_is_no_bad_tick():
    X = np.ascontiguousarray(clustered())
    X[50] *= 100
    X[70, 3] = 100
    mended, columns = mend_bad_ticks(X, np.zeros(12), np.ones(12))
    assert columns.tolist() == [3]
    assert np.argwhere(mended != X).tolist() == [[70, 3]]
    assert abs(mended[70, 3]) < 4


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"n_clusters": 7}, "more than half of the 12 nodes.*at most 6"),
        ({"n_clusters": 2.5}, "n_clusters must be an integer"),
        ({"degree": [20] + [1] * 11}, "No graph has these degrees.*at most 11"),
        ({"degree": np.arange(1, 13), "n_clusters": 6}, "6 components"),
        ({"degree": 0}, "positive"),
        ({"degree": [1, 1]}, "each of the 12 nodes"),
        ({"degree": None, "solver": "admm"}, "fixed degrees"),
        ({"nu": 2}, "above 2"),
        ({"nu": np.nan}, "above 2"),
        ({"nu": "normal"}, "inf for Gaussian"),
        ({"memory": 1.5}, "memory.*at most 1"),
        ({"beta": -1}, "beta"),
        ({"alpha": "aic"}, 'alpha must be "auto"'),
        ({"noise_std": -1}, "noise_std"),
        ({"standardize": "mad"}, "standardize"),
        ({"solver": "newton"}, "solver"),
        ({"frame_length": 0}, "frame_length"),
        ({"step": 300}, "skip rows"),
        ({"rho": 0}, "rho"),
        ({"max_iter": 0}, "max_iter"),
        ({"max_frames": 0}, "max_frames"),
    ],
)
def test_impossible_parameters(parameters, message):
    with pytest.raises(ValueError, match=message):
        TimeVaryingGraph(**parameters).fit(clustered())


def test_impossible_data():
    X = dated(clustered())
    infinite = X.copy()
    infinite.iloc[4, 7] = -np.inf
    for bad, message in [
        (infinite, "column 'n7', row 2021-01-05.*NaN"),
        (infinite.to_numpy(), "column 7, row 4"),
        (X * 1e200, "Rescale"),
        (X[::-1], "oldest first"),
        (X.iloc[[0, 1, 1]], "once each"),
        (X.reset_index(), r"set_index\('index'\)"),
        (X.assign(note="text"), "Column 'note'"),
    ]:
        with pytest.raises(ValueError, match=message):
            TimeVaryingGraph().fit(bad)


@pytest.mark.parametrize("method", ["partial_fit", "transform", "score"])
def test_columns_must_stay_the_same(method):
    X = dated(clustered())
    call, later = getattr(TimeVaryingGraph().fit(X[:60]), method), X[60:]
    for bad, message in [
        (later.rename(columns={"n3": "m3"}), r"new \['m3'\], missing \['n3'\].*reindex"),
        (later.iloc[:, ::-1], "another order"),
        (later.to_numpy()[:, 1:], "11 features"),
    ]:
        with pytest.raises(ValueError, match=message):
            call(bad)


def test_a_transposed_table_is_refused_with_the_figure():
    with pytest.raises(MemoryError, match=r"200,000 nodes needs about [\d,.]+ GB.*transpose"):
        TimeVaryingGraph(solver="admm").fit(np.zeros((3, 200_000)))


def test_a_transposed_table_that_fits_in_memory_gets_a_warning():
    with pytest.warns(DataWarning, match="2 rows and 3,000 columns.*transpose"):
        TimeVaryingGraph(100, max_iter=1, tol=1e9).fit(np.random.default_rng(0).random((2, 3000)))


def test_the_data_are_left_alone():
    X = with_gaps(clustered(), 0.1)
    X.flags.writeable = False
    model = TimeVaryingGraph(frame_length=50, noise_std=0.2).fit(X)
    assert not np.shares_memory(model.transform(X), X)
    assert_array_equal(X, with_gaps(clustered(), 0.1))
