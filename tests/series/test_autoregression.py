import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from benchmarks import common
from benchmarks.findings.planted import planted
from benchmarks.findings.whitening import DISGUISES
from tests.helpers import assert_same_frames, assert_valid, dated, with_gaps
from tvgl import DataWarning, TimeVaryingGraph, datasets
from tvgl._series import fit_filter, innovations
from tvgl.metrics import adjusted_rand_index

TRUTH = np.arange(24) % 4
SHOCKS = planted(TRUTH, 600, 50)
LEVELS = 280 + lfilter([1], [1, -1.3, 0.4], SHOCKS, axis=0)


def test_the_filter_is_least_squares_and_bic_finds_its_order():
    filter_ = fit_filter(LEVELS, None)
    for column, x in enumerate(LEVELS.T):
        design = np.column_stack([np.ones(590), x[9:-1], x[8:-2]])
        terms = np.linalg.lstsq(design, x[10:], rcond=None)[0]
        assert_allclose(filter_.terms[:, column], terms, rtol=1e-5)
        assert_allclose(
            innovations(LEVELS, filter_)[0][10:, column], x[10:] - design @ terms, atol=1e-4
        )


@pytest.mark.filterwarnings("error::tvgl.DataWarning")
@pytest.mark.parametrize("missing", [0, 0.15])
@pytest.mark.parametrize("order", ["auto", 5])
@pytest.mark.parametrize("disguise", DISGUISES)
def test_clusters_come_back_from_any_disguise(disguise, order, missing):
    X = with_gaps(DISGUISES[disguise](SHOCKS), missing)
    assert adjusted_rand_index(TRUTH, TimeVaryingGraph(4, prewhiten=order).fit(X).labels_) == 1


def test_auto_leaves_returns_alone():
    fits = [TimeVaryingGraph(4, prewhiten=order).fit(SHOCKS).frames_ for order in (0, "auto")]
    assert_same_frames(*fits)


def test_transform_fills_gaps_in_the_users_units_from_past_and_neighbours():
    X = dated(with_gaps(LEVELS, 0.1))
    filled = TimeVaryingGraph(4, prewhiten="auto").fit_transform(X).to_numpy()
    gaps = X.isna().to_numpy()
    assert_array_equal(filled[~gaps], LEVELS[~gaps])
    # The true filter alone would be off by a whole shock.
    assert np.abs(filled - LEVELS)[gaps].mean() < np.abs(SHOCKS[gaps]).mean()


def test_the_score_is_a_density_of_the_users_rows():
    X = dated(LEVELS)
    model = TimeVaryingGraph(4, prewhiten=2).fit(X[:400])
    ideal = TimeVaryingGraph(4).fit(SHOCKS[:400]).score(SHOCKS[400:])
    assert model.score(X[400:]) == pytest.approx(ideal, rel=0.03)
    scaled = TimeVaryingGraph(4, prewhiten=2).fit(10 * X[:400]).score(10 * X[400:])
    assert scaled == pytest.approx(model.score(X[400:]) - 24 * np.log(10), abs=0.05)
    # The model's own last rows are the past of a single dated row.
    assert model.score(X[400:401]) == pytest.approx(model.score(LEVELS[398:401]))
    with pytest.raises(ValueError, match="needs earlier rows"):
        model.score(LEVELS[400:401])


@pytest.mark.filterwarnings("ignore::tvgl.DataWarning")
def test_constant_and_absent_columns_sit_out():
    X = LEVELS.copy()
    X[390:, 0], X[:, 1] = 7.0, np.nan
    frame = TimeVaryingGraph(4, prewhiten="auto").fit(X).frames_[-1]
    assert np.flatnonzero(frame.labels < 0).tolist() == [0, 1]
    assert_valid(frame, 4)


@pytest.mark.parametrize(
    ("X", "advice", "not_advice"),
    [
        (LEVELS, "prewhiten", "--prices"),
        (280 + DISGUISES["a daily cycle"](SHOCKS), "prewhiten", "--prices"),
        (SHOCKS.cumsum(axis=0), "prewhiten", "--prices"),
        (datasets.make_market(12, 600, random_state=0).prices, "log_returns", "prewhiten"),
    ],
)
def test_levels_get_the_advice_that_suits_them(X, advice, not_advice):
    with pytest.warns(DataWarning, match=advice) as caught:
        TimeVaryingGraph().fit(X)
    assert not_advice not in str(caught[0].message)


@pytest.mark.parametrize("frame_length", [50, 200])
@pytest.mark.parametrize("name", ["molene", "traffic"])
def test_real_sensors_are_not_taken_for_prices(shared, name, frame_length, recwarn):
    TimeVaryingGraph(frame_length=frame_length).fit(common.series(name).iloc[:750, :40])
    messages = " ".join(str(warning.message) for warning in recwarn)
    assert "--prices" not in messages
    assert "prewhiten" in messages or frame_length == 50


def test_it_cannot_change_within_a_stream():
    with pytest.raises(ValueError, match="prewhiten"):
        TimeVaryingGraph().fit(SHOCKS[:50]).set_params(prewhiten=1).partial_fit(SHOCKS[50:])
