"""Judge dates by the spacing of the rows: where rows are missing, and what cannot be right."""

import pandas as pd

from tvgl._tables._dates import format_date
from tvgl._utils import listing

_DAY = pd.Timedelta(days=1)
# A pause that has come this often, as nights and weekends do, belongs to the calendar.
_USUAL_COUNT = 5
_LONGEST_CLOSURE = 6 * _DAY
_WRONG_YEAR = 300 * _DAY
_SATURDAY = 5

# The dates before and after a stretch of missing rows.
Gap = tuple[pd.Timestamp, pd.Timestamp]


def find_gaps(dates: pd.DatetimeIndex, max_gap: pd.Timedelta | None) -> list[Gap]:
    """Return the pauses that are longer than ``max_gap``, or without it, than is usual."""
    steps = _steps(dates)
    if max_gap is None:
        usual = steps.sort_values()[-_USUAL_COUNT:].min()
        is_long = (steps > 2 * usual) & (steps > 3 * steps.median())
    else:
        is_long = steps > max_gap
    long = zip(dates[:-1][is_long], dates[1:][is_long], strict=True)
    return [gap for gap in long if max_gap is not None or not _is_closure(*gap, dates)]


def describe_gaps(gaps: list[Gap]) -> str:
    """Say where the gaps are."""
    return listing([f"between {format_date(a)} and {format_date(b)}" for a, b in gaps])


def gap_warnings(gaps: list[Gap], prices: bool) -> list[str]:
    """Return the warning that the gaps deserve, if there are any."""
    effect = ", so no return is taken across" if prices else ""
    warning = (
        f"Rows seem to be missing {describe_gaps(gaps)}{effect}. Supply those rows, or if there "
        "are none, set max_gap, or --max-gap, to the longest true pause."
    )
    return [warning] if gaps else []


def check_jump(gaps: list[Gap]) -> None:
    """Raise if one of the gaps looks like a mistyped date."""
    tomorrow = pd.Timestamp.now() + 2 * _DAY  # in any time zone
    for before, after in gaps:
        if after - before >= _WRONG_YEAR or before < tomorrow < after:
            raise ValueError(
                f"The dates jump from {format_date(before)} to {format_date(after)}, so nothing "
                "was added. Correct the date, or add --force if it is right."
            )


def has_other_spacing(known: pd.DatetimeIndex, new: pd.DatetimeIndex) -> bool:
    """Return whether the new rows come at another rate than the known ones, as hours among days."""
    old, steps = pd.Series(_steps(known)), _steps(new.difference(known))
    if len(old) < _USUAL_COUNT or len(steps) < 2:
        return False
    return bool(steps.median() < old.min() / 2 or _steps(new).min() > 3 * old.quantile(0.9))


def check_spacing(known: pd.DatetimeIndex, new: pd.DatetimeIndex) -> None:
    """Raise if the new rows have another spacing than the model's."""
    if has_other_spacing(known, new):
        raise ValueError(
            f"The new rows are {describe_step(new.difference(known))} apart and the model's "
            f"{describe_step(known)}, so nothing was added. Give rows of the model's "
            "spacing, or add --force."
        )


def same_days(known: pd.DatetimeIndex, new: pd.DatetimeIndex) -> pd.Series:
    """Return the known stamp of each daily row that comes again with another time of day."""
    new, known = new.difference(known), known[:0] if _is_intraday(known) else known.difference(new)
    nearest = known.get_indexer(new, method="nearest", tolerance=_DAY / 2)
    return pd.Series(known[nearest[nearest >= 0]], new[nearest >= 0]).drop_duplicates(keep="last")


def describe_step(dates: pd.DatetimeIndex) -> str:
    """Return the median time between the rows, in its largest unit."""
    return describe_seconds(_steps(dates).median().total_seconds())


def describe_seconds(seconds: float) -> str:
    """Return a time in its largest unit."""
    step = pd.Timedelta(seconds, "s")
    units = (unit for unit in ("day", "hour", "minute") if step >= pd.Timedelta(1, unit))
    unit = next(units, "second")
    count = round(step / pd.Timedelta(1, unit), 1 if unit != "second" else 6)
    return f"{count:,g} {unit}{'s' * (count != 1)}"


def _steps(dates: pd.DatetimeIndex) -> pd.TimedeltaIndex:
    return dates[1:] - dates[:-1]


def _is_intraday(dates: pd.DatetimeIndex) -> bool:
    return len(dates) <= _USUAL_COUNT or _steps(dates).min() <= _DAY / 2


def _is_closure(before: pd.Timestamp, after: pd.Timestamp, dates: pd.DatetimeIndex) -> bool:
    """Tell whether a pause may be a night, a weekend or a holiday that is not yet usual."""
    pause = after - before
    if pause > _LONGEST_CLOSURE or (pause > _DAY and dates.day_of_week.nunique() == 7):
        return False
    if pause > _DAY and _SATURDAY in pd.date_range(before, after).day_of_week:
        return True
    # Whole days aside, it must skip no time of day at which rows have been seen.
    offsets = (dates - before) % _DAY
    clock_change = pd.Timedelta(hours=1 if pause > _DAY else 0)
    return not ((offsets > clock_change) & (offsets < pause % _DAY - clock_change)).any()
