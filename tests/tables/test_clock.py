"""The clock finds the rows that are absent, and no others."""

import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from tvgl._tables import Clock, check_length


def office(zone=None):
    stamps = pd.date_range("2023-02-20", "2023-04-20", freq="15min", tz=zone)
    return stamps[(stamps.hour >= 9) & (stamps.hour < 16) & (stamps.day_of_week < 5)]


REGULAR = {
    "minutes": pd.date_range("2023", periods=5000, freq="min"),
    "milliseconds": pd.date_range("2023", periods=300, freq="20ms"),
    "hours in a zone": pd.date_range("2023-03-20", periods=400, freq="h", tz="Europe/Oslo"),
    "days in a zone": pd.date_range("2023", periods=400, tz="Europe/Oslo"),
    "weeks": pd.date_range("2023", periods=200, freq="W"),
    "months": pd.date_range("2001", periods=200, freq="MS"),
    "ends of months": pd.date_range("2001", periods=200, freq=pd.offsets.MonthEnd()),
    "quarters": pd.period_range("1980", periods=200, freq="Q"),
    "years": pd.date_range("1800", periods=200, freq="YS"),
    "durations": pd.to_timedelta(np.arange(200), "s"),
    "numbers": pd.Index(np.arange(200) / 4),
    "office": office(),
    "office in a zone": office("America/New_York"),
}


@pytest.mark.parametrize("full", REGULAR.values(), ids=REGULAR)
def test_absent_rows_are_found_and_put_back(full):
    assert not Clock.of(full).absent(full).any()
    kept = np.random.default_rng(0).random(len(full)) > 0.15
    kept[[0, -1]], kept[60:68] = True, False
    clock = Clock.of(dates := full[kept])
    completed, places = clock.completed(dates)
    assert completed.equals(full)
    assert_array_equal(places, kept.nonzero()[0])
    singly = [clock.spans(dates[row : row + 1], dates[:row])[0] for row in range(80)]
    assert_array_equal(singly, clock.spans(dates)[:80])


def test_weekends_and_holidays_are_no_absent_rows_but_a_lost_month_is():
    days = pd.bdate_range("2022", periods=500).delete([17, 100, 101, 255])
    hours = office("America/New_York")
    hours = hours[hours.day != 8]
    for dates in days, hours, hours.tz_convert(None):
        assert not Clock.of(dates).absent(dates).any()
    days = days.delete(range(300, 320))
    assert Clock.of(days).absent(days).sum() == 20


def test_jitter_is_even_and_random_times_are_not():
    rng, start = np.random.default_rng(0), pd.Timestamp("2023")
    seconds = np.delete(60 * np.arange(500) + rng.integers(-6, 7, 500), [7, 90, 91])
    dates = start + pd.to_timedelta(seconds, "s")
    assert Clock.of(dates).absent(dates).sum() == 3
    for pauses in rng.choice([60, 120, 300, 1800], 500), rng.exponential(60, 500):
        clock = Clock.of(dates := start + pd.to_timedelta(pauses.cumsum(), "s"))
        assert not clock.is_even
        assert not clock.absent(dates).any()
        assert clock.spans(dates)[1:] * clock.step == pytest.approx(pauses[1:], abs=1e-6)


@pytest.mark.parametrize("labels", [[0, 1, 2, 7, 8], list("abcde"), [3.0, 1, 2, 9, 10]])
def test_labels_that_are_no_times_count_the_rows(labels):
    labels = pd.Index(labels)
    assert_array_equal(Clock.of(labels).positions(labels), range(5))


def test_a_wrong_year_makes_no_huge_grid():
    dates = REGULAR["minutes"][:300].append(pd.DatetimeIndex(["2032-01-01"]))
    assert Clock.of(dates).positions(dates)[-1] < 500
    with pytest.raises(ValueError, match="jump from 2023-01-01 04:59:00 to 2032-01-01"):
        Clock.of(dates).completed(dates)


def test_lengths_are_rows_or_times():
    clock = Clock.of(REGULAR["minutes"])
    same = [120, "120", "2h", "2 Hours", "7200 seconds", datetime.timedelta(hours=2)]
    assert {clock.rows_in("gap", length) for length in same} == {120}
    assert clock.rows_in("gap", "1w") == clock.rows_in("gap", "7d") == 7 * 1440
    with pytest.raises(ValueError, match="gap is a time, but the rows have no dates"):
        Clock().rows_in("gap", "2h")
    for wrong in 0, -1, 1.5, "1.5", True, "soon", "3m", "1M", "-2h", "", None:
        with pytest.raises(ValueError, match="gap must be a positive number of rows, or a time"):
            check_length("gap", wrong)
