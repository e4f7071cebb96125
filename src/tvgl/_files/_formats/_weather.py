"""EPW, the weather files of EnergyPlus: eight lines about the place, then a row for each hour."""

import calendar
import io
from datetime import timedelta, timezone
from itertools import count
from typing import IO

import pandas as pd

from tvgl._files._request import Request
from tvgl._files._text import decode

# The fields after the time and the flags, with their codes for "missing". "-" is no measurement.
_FIELDS = """dry_bulb:99.9 dew_point:99.9 relative_humidity:999 pressure:999999
    extraterrestrial_horizontal:9999 extraterrestrial_normal:9999 horizontal_infrared:9999
    global_horizontal:9999 direct_normal:9999 diffuse_horizontal:9999 global_illuminance:999999
    direct_illuminance:999999 diffuse_illuminance:999999 zenith_luminance:9999 wind_direction:999
    wind_speed:999 total_sky_cover:99 opaque_sky_cover:99 visibility:9999 ceiling_height:99999
    -:0 -:0 precipitable_water:999 aerosol_optical_depth:0.999 snow_depth:999
    days_since_snowfall:99 albedo:999 precipitation_depth:999 precipitation_hours:99"""


def read_weather(file: IO[bytes], request: Request) -> pd.DataFrame:
    """Read such a file. Each row is dated by its start, in the place's standard time."""
    text = decode(file.read(), request)
    rows = pd.read_csv(io.StringIO(text), header=None, skiprows=8)
    columns, request.lines = {}, list(range(9, 9 + len(rows)))
    for at, (name, code) in enumerate((field.split(":") for field in _FIELDS.split()), 6):
        if at in rows and name != "-":
            columns[name] = rows[at].mask(rows[at].isin([float(code), 999_900]))
    # A typical year joins months of different years, so the rows are put into one.
    year, later = rows[0], (rows[1].diff() < 0).cumsum()
    if (year != year[0] + later).any():
        february = rows[1] == 2
        is_leap, offset = (rows[2][february] == 29).any(), later[february].max() * february.any()
        first = next(y for y in count(year[0]) if calendar.isleap(y + (offset > 0)) == is_leap)
        request.settled["typical_year"], year = str(first), first + later
    days = pd.to_datetime(pd.DataFrame({"year": year, "month": rows[1], "day": rows[2]}))
    hours = rows.groupby([days, rows[3]])[3]
    minutes = 60 * (rows[3] - 1) + 60 * hours.cumcount() // hours.transform("size")
    times = pd.DatetimeIndex(days + pd.to_timedelta(minutes, "min"), name="time")
    if request.time_zone is not None:  # the file knows no summer time, and tells its offset
        times = times.tz_localize(timezone(timedelta(hours=float(text.split(",", 9)[8]))))
    return pd.DataFrame(columns).set_axis(times)
