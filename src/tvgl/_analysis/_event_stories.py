"""Put a detector's events into words."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tvgl._prediction import Review
from tvgl._tables import format_span
from tvgl._utils import Floats, counted
from tvgl.plot import one_line

_MOST_TOLD = 20
_LEAST_STUCK = 3  # rows
_LEAST_JUDGED = 1000  # the latest rows that show whether the normal ones are stale
_EXCESS = 3  # times the level
_MANY_ROWS, _LONG_EVENT = 70, 250
_OUTAGES = {
    "stuck": "{names} is most to blame: it stood still{value}.",
    "silent": "{names} stopped reporting: it has no value from {start} {until}.",
    "frozen feed": "The feed is frozen: most series repeat their last values, among them {names}.",
    "silent feed": "The feed is silent: most series have no values, among them {names}.",
}
_OUTCOMES = {
    "ended": "",
    "ongoing": " It may still be going on.",
    "new normal": " It was not repaired: it lasted so long that it was taken as the new normal.",
}


class Story(NamedTuple):
    """An event's rows and blamed nodes, and its heading and detail in plain words."""

    rows: range
    nodes: Sequence[Hashable]
    span: str
    detail: str


def summarise_news(found: Review) -> str:
    """Count the events of the new rows, and say how far to believe them."""
    n_rows, news, detector = len(found.alarms), found.news, found.detector
    if news.empty:
        return f"No alarm in {counted(n_rows, 'row')}."
    alarms = f"with alarms in {found.alarms.sum():,} of" if found.alarms.any() else "in"
    summary = f"{counted(len(news), 'event')}, {alarms} {counted(n_rows, 'row')}."
    level = f"{100 * detector.level:g}%"
    if not detector.adapt and _look_stale(found):
        summary += (
            f" Alarms are far more common than the {level} that was asked for, so unless these are "
            "all faults, the normal rows look stale. Give later ones, or add --adapt to keep "
            "learning."
        )
    elif (news["cause"] == "values").any():
        summary += (
            f" About {level} of normal rows raise one too, mostly in short events with a score "
            "near the limit of 1."
        )
    if n_accepted := (news["outcome"] == "new normal").sum():
        summary += f" {counted(n_accepted, 'event')} became the new normal, with nothing repaired."
    return summary + f" These are the {_MOST_TOLD} largest." * (len(news) > _MOST_TOLD)


def _look_stale(found: Review) -> bool:
    """Tell whether the alarms are more than one fault would explain."""
    stop = found.first + len(found.alarms)
    start = max(min(found.first, stop - _LEAST_JUDGED), 0)
    events = found.events.query("cause == 'values' and stop > @start")
    if events.empty:
        return False
    lengths = events["stop"] - events["start"].clip(start)
    longest, allowed = lengths.max(), _EXCESS * found.detector.level * (stop - start)
    is_from_the_first = events["start"][lengths.idxmax()] < _LEAST_STUCK
    return bool(
        lengths.sum() - longest > max(allowed, _MANY_ROWS)
        or longest > max(allowed, _MANY_ROWS if is_from_the_first else _LONG_EVENT)
    )


def stories_of(
    events: pd.DataFrame, measured: pd.DataFrame, expected: pd.DataFrame, first: int
) -> list[Story]:
    """Tell the largest events. The tables hold the rows from number ``first`` on."""
    weights = events["score"] * np.sqrt(events["stop"] - events["start"])
    told = events.loc[weights.nlargest(_MOST_TOLD).index.sort_values()]
    return [_story(event, measured, expected.to_numpy(), first) for event in told.itertuples()]


def _story(event: Any, measured: pd.DataFrame, expected: Floats, first: int) -> Story:
    rows = range(max(event.start - first, 0), event.stop - first)
    column, (name, *others) = measured.columns.get_loc(event.nodes[0]), map(one_line, event.nodes)
    values, wanted = measured.iloc[rows, column].to_numpy(), expected[rows, column]
    seen = ~np.isnan(values)
    if event.cause in _OUTAGES:
        value = f" at {np.median(values[seen]):.12g}" if seen.any() else ""
        start = one_line(format_span(event.start_date, event.start_date))
        end = one_line(format_span(event.end_date, event.end_date))
        until, names = "on" if event.outcome == "ongoing" else f"to {end}", [name, *others]
        detail = _OUTAGES[event.cause].format(
            names=", ".join(names), value=value, start=start, until=until
        )
    else:
        detail = f"{name} is most to blame"
        detail += f": it {_behaviour(values[seen], wanted[seen])}." if seen.any() else "."
        if others:
            detail += f" Next come{'s' * (len(others) == 1)} {', '.join(others)}."
    return Story(rows, event.nodes, _span(event), detail + _OUTCOMES[event.outcome])


def in_brief(events: pd.DataFrame) -> list[str]:
    """Return a line for each of the latest events, the last one first."""
    return [
        f"{_span(event)}: {', '.join(map(one_line, event.nodes))} ({event.cause})."
        + _OUTCOMES[event.outcome]
        for event in events[::-1][:_MOST_TOLD].itertuples()
    ]


def _span(event: Any) -> str:
    span, length = one_line(format_span(event.start_date, event.end_date)), event.stop - event.start
    return f"{span[0].upper()}{span[1:]} ({counted(length, 'row')}, score {event.score:,.1f})"


def _behaviour(values: Floats, expected: Floats) -> str:
    errors = values - expected
    size = np.abs(errors).mean()
    # Enough digits to show the difference.
    digits = int(np.clip(np.log10(np.abs(values).max() / size + 1) + 3, 3, 12)) if size else 6
    level, wanted = f"{values.mean():.{digits}g}", f"{expected.mean():.{digits}g}"
    if len(values) >= _LEAST_STUCK and np.ptp(values) == 0:
        return f"stood still at {values[0]:.12g}"
    if abs(errors.mean()) < size / 2:
        return f"swung about its expected value, by {size:.3g} on average"
    return f"{'was' if len(values) == 1 else 'averaged'} {level} where {wanted} was expected"
