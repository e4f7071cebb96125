import errno
import io
import re
import tempfile
from contextlib import redirect_stdout
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import tvgl
from tests.cli.helpers import FIT, PRICES, outputs, returns_of
from tests.helpers import assert_same_frames, with_gaps
from tvgl.cli import main

CHANGING = tvgl.datasets.make_market(24, 260, n_sectors=3, change_day=140, random_state=0).prices


def sessions(n_rows, per_day=7):
    """Hourly stamps of trading days in New York, across the change to summer time."""
    days = pd.bdate_range("2021-03-10", periods=n_rows // per_day + 1).repeat(per_day)
    hours = pd.to_timedelta(9.5 + np.arange(len(days)) % per_day, "h")
    return (days + hours)[:n_rows].tz_localize("America/New_York").rename("date")


CALENDARS = {
    "daily": lambda n: pd.bdate_range("2020-01-01", periods=n, name="date"),
    "sessions": sessions,
    "all hours": lambda n: pd.date_range("2021-03-01", periods=n, freq="h", tz="UTC", name="date"),
}


@pytest.fixture(params=["daily", "sessions"])
def prices(request):
    return PRICES.set_axis(CALENDARS[request.param](len(PRICES)))


@pytest.fixture
def fit(run):
    def fit(table, flags=""):
        table.to_csv("prices.csv")
        assert run(f"{FIT} {flags}")[0] == 0
        return outputs("out")

    return fit


@pytest.fixture
def update(run):
    def update(table, flags=""):
        table.to_csv("new.csv")
        return run(f"update out new.csv {flags}")

    return update


def frames():
    return tvgl.load("out/model.npz").frames_


def assert_fit_of(returns):
    expected = tvgl.TimeVaryingGraph(2, frame_length=50).fit(returns).frames_
    assert [frame.stop for frame in frames()] == [frame.stop for frame in expected]
    for frame, other in zip(frames(), expected, strict=True):
        assert_allclose(frame.center, other.center, atol=1e-12)
        assert_allclose(frame.weights, other.weights, atol=1e-6)


@settings(max_examples=4)
@example(
    calendar="sessions",
    flags="--prices -k auto --step 60",
    cuts=[(3, 0), (61, 1), (183, 0)],
    holes=True,
)
@given(
    calendar=st.sampled_from(list(CALENDARS)),
    flags=st.sampled_from(["--prices -k 2", "--prices -k auto --step 60", "-k 2 --prewhiten 1"]),
    cuts=st.lists(st.tuples(st.integers(3, 259), st.sampled_from([0, 1, 3, 300])), max_size=3),
    holes=st.booleans(),
)
def test_any_split_gives_what_one_fit_gives(calendar, flags, cuts, holes):
    table = CHANGING.round(3).set_axis(CALENDARS[calendar](len(CHANGING)))
    if holes:
        table[:] = with_gaps(table.to_numpy(), 0.02)
        table.iloc[[cut - 1 for cut, _ in cuts]] = np.nan
    # The last file has one row.
    overlaps = dict(sorted(cuts)) | {len(table) - 1: 0, len(table): 0}
    with tempfile.TemporaryDirectory() as name:
        file, whole, nightly = (str(Path(name, part)) for part in ("t.csv", "whole", "nightly"))
        for out, rows in [(whole, table), (nightly, table[: min(overlaps)])]:
            rows.to_csv(file)
            assert main(["fit", file, "--frame-length", "100", "--out", out, *flags.split()]) == 0
        for start, stop in pairwise(overlaps):
            table.iloc[max(start - overlaps[start], 0) : stop, ::-1].to_csv(file)
            assert main(["update", nightly, file]) == 0
        assert outputs(nightly) == outputs(whole)
        assert len(pd.read_csv(f"{whole}/changes.csv")) == 1
        assert_same_frames(*(tvgl.load(f"{out}/model.npz").frames_ for out in (nightly, whole)))


def test_the_same_file_twice_changes_nothing(fit, update):
    fit(PRICES[:70])
    assert "Added 40 row" in update(PRICES[60:110])[1]
    model = Path("out/model.npz").read_bytes()
    for rows in (PRICES[60:110], PRICES[:3], PRICES[:0]):
        status, printed, messages = update(rows)
        assert (status, printed[:14], messages) == (0, "Nothing to add", "")
    assert Path("out/model.npz").read_bytes() == model


def test_empty_rows_wait_for_their_values(fit, update):
    fit(PRICES[:90].reindex(PRICES.index[:105]))
    assert "Added 1 row" in update(PRICES[90:91].reindex(PRICES.index[90:]))[1]
    status, printed, messages = update(PRICES[91:].drop(PRICES.index[120]))
    assert (status, messages) == (0, "")
    assert "Added 39 row" in printed
    assert_fit_of(returns_of(PRICES.drop(PRICES.index[120])))


def test_late_prices_are_taken_and_a_split_is_no_difference(prices, fit, update):
    first = prices[:80].copy()
    first.iloc[-1, 1] = np.nan
    fit(first)
    status, printed, messages = update(prices[:110] / [8, *[1] * 7])
    assert (status, messages) == (0, "")
    assert re.search(r"Corrected earlier rows, in 1 row.* of S1\.", printed)
    assert_fit_of(returns_of(prices[:110]))


@pytest.mark.parametrize("flags", ["", "--prices"])
def test_a_difference_in_a_final_frame_gets_one_warning(run, update, flags):
    table = PRICES.copy() if flags else returns_of(PRICES)
    table.to_csv("prices.csv")
    run(FIT.replace("--prices", flags))
    before = outputs("out")
    table.loc["2020-01-20", "S3"] *= 1.02
    status, _, messages = update(table)
    assert status == 0
    assert "2020-01-20" in messages
    assert "of S3." in messages
    assert outputs("out") == before
    assert update(table)[2] == ""


@pytest.mark.parametrize("close", ["0h", "16h"])
def test_a_live_quote_gives_way_to_the_close(fit, update, close):
    prices = PRICES.set_axis((PRICES.index + pd.Timedelta(close)).tz_localize("America/New_York"))
    expected = fit(prices[:84])
    fit(prices[:80])
    live = prices[78:82].rename({prices.index[81]: prices.index[81].replace(hour=15, minute=41)})
    live.iloc[-1] *= 1.003
    assert "Added 2 row" in update(live)[1]
    assert "Added 2 row" in update(prices[81:84])[1]
    assert outputs("out") == expected


@pytest.mark.parametrize(("calendar", "lost", "n_new"), [("daily", 9, 3), ("all hours", 9, 1)])
def test_no_return_is_taken_across_missing_rows(fit, update, calendar, lost, n_new):
    prices = PRICES.set_axis(CALENDARS[calendar](len(PRICES)))
    late = prices[60 + lost :][:n_new]
    holed = pd.concat([prices[:60], late])
    expected = fit(holed)
    fit(prices[:60])
    status, _, messages = update(late)
    assert status == 0
    assert "missing between" in messages
    returns = returns_of(holed)
    returns.loc[late.index[0]] = np.nan
    assert_fit_of(returns)
    assert outputs("out") == expected
    assert "missing between" in Path("out/report.html").read_text(encoding="utf-8")

    assert update(late, "--max-gap 30d")[2] == ""
    assert "missing between" not in Path("out/report.html").read_text(encoding="utf-8")
    assert_fit_of(returns_of(holed))
    assert update(prices)[2] == ""
    assert_fit_of(returns_of(prices))


def test_a_wrong_year_is_refused(prices, fit, update):
    before = fit(prices[:80])
    wrong = prices[80:81].set_axis(prices.index[80:81] + pd.DateOffset(years=1))
    status, _, messages = update(wrong)
    assert status == 1
    assert "--force" in messages
    assert outputs("out") == before
    assert "Added 1 row" in update(prices[80:81])[1]
    assert "Added 1 row" in update(wrong, "--force")[1]


@pytest.mark.parametrize(("old", "new"), [("D", "h"), ("h", "D")])
def test_rows_of_another_spacing_are_refused(fit, update, old, new):
    before = fit(PRICES.set_axis(pd.date_range(end="2022-01-01", periods=len(PRICES), freq=old)))
    status, _, messages = update(PRICES[:4].set_axis(pd.date_range("2022-01-02", None, 4, new)))
    assert status == 1
    assert "1 hour" in messages
    assert "1 day" in messages
    assert outputs("out") == before


def test_another_field_is_refused(run):
    long = PRICES.rename_axis(columns="symbol").stack().to_frame("close")
    long.assign(adj_close=0.8 * long.close)[:640].to_csv("prices.csv")
    run(FIT)
    long[640:648].to_csv("new.csv")
    status, _, messages = run("update out new.csv")
    assert status == 1
    assert "'adj_close'" in messages
    assert "'close'" in messages


@pytest.mark.filterwarnings("ignore:.*sat out")
def test_series_come_and_go(prices, fit, update):
    fit(prices[:60].drop(columns="S7"))
    status, printed, _ = update(prices[60:61].drop(columns="S0"))
    assert status == 0
    assert "join the model: S7." in printed
    assert "sit out: S0." in printed
    assert update(prices[61:].drop(columns="S0"))[0] == 0
    prices.iloc[:60, 7] = prices.iloc[60:, 0] = np.nan
    assert_fit_of(returns_of(prices))
    assert_array_equal([np.flatnonzero(frames()[at].labels < 0) for at in (0, -1)], [[7], [0]])


def test_a_change_is_news_once(fit, update):
    flags = "--exit-on-change --min-size 0.01"
    fit(CHANGING[:130], "--frame-length 400")
    assert update(CHANGING[130:135], flags)[0] == 0
    # The row that comes late moves the change.
    first, printed, _ = update(CHANGING[135:250].drop(CHANGING.index[138]), flags)
    assert first == 3
    assert printed.startswith("New: The network changed")
    found = outputs("out")["changes.csv"]
    again, printed, _ = update(CHANGING, flags)
    assert outputs("out")["changes.csv"] != found
    assert again == 0
    assert printed.startswith("No new change")


class FullDisk(io.RawIOBase):
    """Takes so many writes."""

    def __init__(self, room):
        self.room = room

    def writable(self):
        return True

    def write(self, data):
        self.room -= 1
        if self.room == -1:
            raise OSError(errno.ENOSPC, "No space left on device")
        return len(data)


@pytest.mark.parametrize(("room", "statuses"), [(0, [1, 3]), (1, [3, 0])])
def test_an_alert_outlasts_a_full_disk(fit, update, room, statuses):
    fit(CHANGING[:130], "--frame-length 400")
    saved = Path("out/model.npz").read_bytes()
    with redirect_stdout(io.TextIOWrapper(io.BufferedWriter(FullDisk(room)))):
        first = update(CHANGING, "--exit-on-change")[0]
    assert (Path("out/model.npz").read_bytes() == saved) == (first == 1)
    assert [first, update(CHANGING, "--exit-on-change")[0]] == statuses


def test_an_alert_is_printed_on_a_console_that_lacks_its_letters(fit, update):
    table = CHANGING.add_prefix("株")
    fit(table[:130], "--frame-length 400")
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding="ascii")) as console:
        assert update(table, "--exit-on-change")[0] == 3
    assert re.match(rb"New: The network changed.*\\u682a", console.buffer.getvalue())


def test_a_small_change_is_no_alarm_and_a_correction_takes_it_back(fit, update):
    steady = tvgl.datasets.make_market(12, 260, n_sectors=2, moving_share=0, random_state=0).prices
    fit(CHANGING[:130], "--frame-length 400")
    status, printed, _ = update(CHANGING, "--exit-on-change --min-size 0.9")
    assert (status, printed[:4]) == (0, "New:")
    assert "smaller than --min-size" in printed
    assert "no longer show the change" in update(steady)[1]
    assert pd.read_csv("out/changes.csv").empty
    assert update(CHANGING, "--exit-on-change")[0] == 0


def test_what_the_fit_left_out_stays_out(fit, update):
    fit(PRICES[:60], "--exclude S7")
    assert "which sit out: S6." in update(PRICES[60:62], "--exclude S6")[1]
    assert "S7" not in frames()[-1].nodes


def test_rows_added_in_python_are_not_added_again(fit, update):
    fit(PRICES[:60])
    tvgl.load("out").partial_fit(returns_of(PRICES[59:70])).save("out/model.npz")
    assert "Python" in update(PRICES[:80])[2]
    assert update(PRICES[80:])[::2] == (0, "")
    assert_fit_of(returns_of(PRICES))


@pytest.mark.parametrize("rows", [returns_of(PRICES[:55]), returns_of(PRICES).to_numpy()])
def test_a_model_refitted_in_python_is_refused(fit, update, rows):
    fit(PRICES[:60])
    tvgl.load("out/model.npz").fit(rows).save("out/model.npz")
    status, _, messages = update(PRICES)
    assert status == 1
    assert "changed in Python" in messages


def test_a_zero_among_the_nights_prices_is_a_gap(fit, update):
    gappy = PRICES.copy()
    gappy.iloc[-2, 3] = np.nan
    expected = fit(gappy)
    fit(PRICES[:-3])
    status, _, messages = update(gappy[-3:].fillna(0))
    assert status == 0
    assert "1 price(s) of 0 count as missing" in messages
    assert outputs("out")["clusters.csv"] == expected["clusters.csv"]
    assert np.isnan(tvgl.load("out/model.npz")._stream.rows[-2:, 3]).all()
