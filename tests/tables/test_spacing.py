import numpy as np
import pandas as pd
import pytest
from pandas.tseries.holiday import USFederalHolidayCalendar

from tvgl._tables import find_gaps

DAYS = pd.date_range(
    "2021-10-25",
    periods=300,
    freq=pd.offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar()),
)


def trading(hours, zone):
    local = DAYS[:40].repeat(len(hours)) + pd.to_timedelta(np.tile(hours, 40), "h")
    return local.tz_localize(zone).tz_convert(None)


CALENDARS = {
    "trading days": DAYS,
    "every day": pd.date_range("2021-01-01", periods=60),
    "months": pd.date_range("2001-01-01", periods=60, freq="ME"),
    "years": pd.date_range("1950-01-01", periods=60, freq="YS"),
    "minutes": pd.date_range("2021-01-01", periods=3000, freq="min"),
    "New York": trading(np.arange(9.5, 16, 0.5), "America/New_York"),
    "Sydney": trading(np.arange(10, 16, 0.5), "Australia/Sydney"),
    "with lunch": trading(np.r_[9.5:11.6:0.25, 13:15.1:0.25], "Asia/Shanghai"),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_a_calendar_has_no_gap_however_little_of_it_is_seen(name):
    dates = CALENDARS[name]
    for stop in [*range(1, 30), *range(30, len(dates), len(dates) // 20)]:
        assert find_gaps(dates[:stop], None) == [], stop


@pytest.mark.parametrize("name", CALENDARS)
def test_each_stretch_of_lost_rows_is_a_gap(name):
    dates = CALENDARS[name]
    n = len(dates) // 6
    gaps = find_gaps(dates.delete(np.r_[2 * n : 3 * n, 4 * n : 5 * n]), None)
    assert gaps == [(dates[2 * n - 1], dates[3 * n]), (dates[4 * n - 1], dates[5 * n])]


def test_one_lost_day_is_a_gap_where_every_day_has_rows():
    hours = pd.date_range("2021-01-01", periods=240, freq="h")
    assert find_gaps(hours.delete(slice(200, 224)), None) == [(hours[199], hours[224])]
