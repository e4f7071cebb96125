import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from sklearn.exceptions import NotFittedError
from sklearn.utils.estimator_checks import check_estimator

from benchmarks import common
from benchmarks.findings.planted import planted
from tests.helpers import sensors
from tests.released.samples import EVENTFUL, SAVED
from tvgl import ChangeDetector, DataWarning, load
from tvgl.datasets import make_market

COLUMNS = ["row", "date", "found_row", "found_date", "p_value", "size", "nodes"]
COLUMNS += ["earliest_row", "earliest_date", "latest_row", "latest_date", "marginal", "settled"]


def twice_changed():
    labels = np.tile(np.arange(9) // 3, (600, 1))
    labels[200:, 0], labels[460:, 4] = 1, 2
    dates = pd.date_range("2020-01-01", periods=600)
    return pd.DataFrame(planted(labels, 600, 0, loading=2.0), dates, list("abcdefghi"))


@pytest.fixture(scope="module")
def returns():
    X = make_market(24, 330, n_sectors=3, moving_share=0.4, random_state=5).returns
    X = X.mask(np.random.default_rng(0).random(X.shape) < 0.03)
    X.iloc[[7, 100, 101]] = np.nan
    X.iloc[:60, -2:] = np.nan
    X.iloc[120:, 0] = np.nan
    return X


@pytest.fixture(scope="module")
def expected(returns):
    changes = ChangeDetector().fit(returns).changes_
    assert len(changes) == 1
    return changes


def test_rows_and_dates_agree(returns, expected):
    assert list(expected) == COLUMNS
    for which in ("", "found_", "earliest_", "latest_"):
        rows = expected[f"{which}row"].astype(int)
        assert list(expected[f"{which}date"]) == list(returns.index[rows])


@pytest.mark.parametrize("step", [1, 37])
def test_any_chunking_gives_what_fit_gives(returns, expected, step):
    detector = ChangeDetector().partial_fit(returns.iloc[:0])
    for start in range(0, len(returns), step):
        chunk = returns.iloc[start] if step == 1 else returns.iloc[start : start + step]
        detector.partial_fit(chunk)
    assert_frame_equal(detector.changes_, expected, check_exact=True)


def test_a_change_is_reported_on_its_found_row_and_not_before(returns, expected):
    found = expected.found_row[0]
    detector = ChangeDetector().fit(returns.iloc[:found])
    assert detector.changes_.empty
    assert detector.changes_.dtypes.equals(expected.dtypes)
    assert list(detector.partial_fit(returns.iloc[[found]]).changes_.found_row) == [found]


def test_a_change_is_never_withdrawn_and_a_settled_one_is_final():
    labels = np.tile(np.arange(24) // 8, (1500, 1))
    labels[200:, :3], labels[420:, 8:16], labels[1100:, 20] = 2, 0, 0
    X = planted(labels, 1500, 0, loading=1.2)
    final, detector, n_told = ChangeDetector().fit(X).changes_, ChangeDetector(), 0
    assert list(final.row) == pytest.approx([200, 420, 1100], abs=10)
    assert final.settled.all()
    for chunk in np.array_split(X, 43):
        so_far = detector.partial_fit(chunk).changes_
        assert len(so_far) >= n_told
        assert list(so_far.found_row) == list(final.found_row[: (n_told := len(so_far))])
        assert_frame_equal(so_far[so_far.settled], final[: so_far.settled.sum()], check_exact=True)
    assert n_told == 3


@pytest.mark.parametrize("seed", range(3))
def test_long_real_streams_do_not_depend_on_chunks_or_saving(shared, tmp_path, seed):
    rng = np.random.default_rng(seed)
    X = [common.paper_case(), common.series("sports")[:1500], common.series("fred_md")][seed]
    detector = ChangeDetector()
    for rows in np.split(np.arange(len(X)), np.sort(rng.integers(len(X), size=12))):
        detector.partial_fit(X.iloc[rows]).save(tmp_path / "detector.npz")
        detector = load(tmp_path / "detector.npz")
    assert len(detector.changes_)
    assert_frame_equal(detector.changes_, ChangeDetector().fit(X).changes_, check_exact=True)


@pytest.mark.parametrize("version", [2, 3])
def test_a_detector_of_an_earlier_release_has_its_changes_and_goes_on(version, tmp_path):
    X = twice_changed()
    detector = load(SAVED / f"changes_{version}.npz")  # of the first 420 rows
    before = pd.read_csv(SAVED / f"changes_{version}.csv", parse_dates=["date", "found_date"])
    found = detector.changes_
    assert_frame_equal(found[COLUMNS[:6]], before[COLUMNS[:6]], check_dtype=False)
    assert list(found.nodes.map(" ".join)) == list(before.nodes)
    assert found[COLUMNS[7:11]].isna().all(axis=None)
    detector.partial_fit(X[420:500]).save(tmp_path / "detector.npz")
    later = load(tmp_path / "detector.npz").partial_fit(X[500:]).changes_
    assert_frame_equal(later[:1], found, check_dtype=False)
    assert later.earliest_date[1] <= X.index[later.row[1]] == later.date[1]
    assert list(later.row) == pytest.approx([200, 460], abs=10)


def test_the_sample_of_version_4_has_its_open_change_and_goes_on():
    detector = load(SAVED / "changes_4.npz")
    assert list(detector.changes_.settled) == [True, False]
    changes = detector.partial_fit(EVENTFUL[450:]).changes_
    assert list(changes.row) == pytest.approx([130, 310], abs=5)
    assert changes.settled.all()


@pytest.mark.parametrize("stop", [0, 95, 105, 185, 330])
def test_a_saved_detector_continues_exactly(returns, expected, tmp_path, stop):
    saved = ChangeDetector().partial_fit(returns.iloc[:stop])
    saved.save(tmp_path / "detector.npz")
    detector = load(tmp_path / "detector.npz")
    detector.partial_fit(returns.iloc[stop:])
    assert_frame_equal(detector.changes_, expected, check_exact=True)


def test_an_unfitted_detector_keeps_its_level_in_a_file(tmp_path):
    ChangeDetector(0.01).save(tmp_path / "detector.npz")
    assert load(tmp_path / "detector.npz").get_params() == {"level": 0.01}


def test_a_union_of_columns_equals_gaps(returns, expected):
    detector = ChangeDetector().fit(returns.iloc[:60, :-2])
    detector.partial_fit(returns.iloc[60:120], columns="union")
    detector.partial_fit(returns.iloc[120:, :0:-1], columns="union")
    assert list(detector.feature_names_in_) == list(returns)
    assert_frame_equal(detector.changes_, expected, check_exact=True)


def test_the_order_and_units_of_columns_do_not_matter(returns, expected):
    rng = np.random.default_rng(0)
    units = rng.choice([1e-30, 1, 1e40], returns.shape[1])
    other = ((returns + 3) * units).iloc[:, rng.permutation(returns.shape[1])]
    assert_frame_equal(
        ChangeDetector().fit(other.assign(constant=1.0)).changes_, expected, rtol=1e-3
    )


def test_an_array_gets_positions_for_names_and_dates(returns, expected):
    changes = ChangeDetector().fit(returns.to_numpy()).changes_
    assert list(changes.date) == list(expected.row)
    assert tuple(returns.columns[list(changes.nodes[0])]) == expected.nodes[0]


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda X: X.iloc[::-1], {}, "oldest first"),
        (lambda X: X.shift(-1, freq="B"), {}, "oldest first"),
        (lambda X: X.iloc[:, 1:], {}, "columns"),
        (lambda X: X.iloc[:, ::-1], {}, "another order"),
        (lambda X: X.assign(new=np.inf), {"columns": "union"}, "infinite"),
        (lambda X: X.assign(new=1.0).iloc[::-1], {"columns": "union"}, "oldest first"),
        (lambda X: X, {"columns": "all"}, "columns must be"),
    ],
)
def test_a_failed_call_changes_nothing(returns, expected, spoil, options, message):
    detector = ChangeDetector().fit(returns.iloc[:102])
    with pytest.raises(ValueError, match=message):
        detector.partial_fit(spoil(returns.iloc[102:]), **options)
    assert detector.n_features_in_ == returns.shape[1]
    assert_frame_equal(detector.partial_fit(returns.iloc[102:]).changes_, expected)


@pytest.mark.parametrize("level", [0, -1, 2, np.nan, "low", True])
def test_a_bad_level_is_refused(returns, level):
    detector = ChangeDetector(level)
    with pytest.raises(ValueError, match="level must be"):
        detector.fit(returns)
    with pytest.raises(NotFittedError):
        _ = detector.changes_


def test_memory_is_bounded():
    X = pd.DataFrame(np.random.default_rng(0).standard_normal((1500, 2)))
    assert len(ChangeDetector(1e-6).fit(X)._scan.rows) <= 920


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_it_is_a_scikit_learn_estimator():
    check_estimator(ChangeDetector())


@given(st.integers(0, 2**32 - 1), st.integers(2, 12), st.sampled_from([0.05, 1.0]))
def test_any_messy_stream_gives_a_sound_table_in_any_two_chunks(seed, p, level):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(5, 200, 5)
    X = np.vstack([rng.standard_t(3, (n, p)) @ rng.standard_normal((p, p)) ** 3 for n in lengths])
    X = np.where(rng.random(p) < 0.3, X.cumsum(axis=0), X.round(rng.integers(0, 9)))
    for value in rng.choice([np.nan, 0, 1e12], 4):
        X[rng.integers(len(X)) :][: rng.integers(150), rng.random(p) < rng.random()] = value
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        found = ChangeDetector(level).fit(X).changes_
    first, second = np.split(X, [rng.integers(len(X))])
    chunked = ChangeDetector(level).partial_fit(first).partial_fit(second).changes_
    assert_frame_equal(chunked, found, check_exact=True)
    assert (np.diff(found[["earliest_row", "row", "latest_row", "found_row"]]) >= 0).all()
    assert found.p_value.between(0, level).all()
    assert found["size"].between(0, 2).all()
    assert found.nodes.map(len).all()
    assert found.found_row.is_unique


@pytest.mark.parametrize("seed", range(3))
def test_lines_that_are_straight_in_time_are_no_change(seed):
    rng, dates = np.random.default_rng(seed), pd.date_range("2024-01-01", periods=900, freq="min")
    table = pd.DataFrame(sensors(900, 12, 3, seed), dates)
    table.iloc[400:500] = np.nan
    table = table.interpolate("time")[rng.random(900) > 0.15]
    with pytest.warns(DataWarning, match="interpolated"):
        found = ChangeDetector().fit(table).changes_
    assert not found["date"].between(dates[350], dates[550]).any()
