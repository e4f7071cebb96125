"""Check the rows of some files against normal ones, and put the events into words."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tvgl._analysis._folder import with_joined_nodes
from tvgl._analysis._monitor_page import Story, write_monitor_page
from tvgl._files import Request, read_request, write_csv
from tvgl._intake import check_folder, check_not_read
from tvgl._prediction import AnomalyDetector, Review, review
from tvgl._tables import describe_step, format_span, has_other_spacing, warn_of_missing_rows
from tvgl._utils import DataWarning, Floats, counted, listing, noting_warnings
from tvgl.plot import one_line

_EVENTS, _PAGE = "events.csv", "monitor.html"
_MOST_TOLD = 20
_LEAST_STUCK = 3  # rows


def monitor_files(
    detector: AnomalyDetector,
    normal_file: str,
    files: Sequence[str],
    out: Path,
    options: dict[str, Any],
) -> tuple[int, list[str]]:
    """Write the events and their page to a folder. Return their number, and what to say."""
    check_folder(out)
    check_not_read([out / _EVENTS, out / _PAGE], [normal_file, *files])
    notes: list[str] = []
    with noting_warnings(notes):
        normal, record = read_request(normal_file, Request(**options))
        new = read_request(files, Request(**options, record=record)).table
        new = _comparable(new, normal, listing(files))
        found = review(detector.fit(normal), new)
        _warn_of_constants(found.events, normal)
    events = found.events
    told = events.loc[sorted(events.index[_weights(found).argsort(kind="stable")[-_MOST_TOLD:]])]
    stories = [_story(event, new, found.expected) for event in told.itertuples()]
    summary = _summary(found, detector.level, len(told))

    out.mkdir(parents=True, exist_ok=True)
    write_csv(with_joined_nodes(events), out / _EVENTS)
    title = f"Faults in {listing([Path(file).absolute().name for file in files], 3)}"
    expected = pd.DataFrame(found.expected, new.index, new.columns)
    write_monitor_page(out / _PAGE, title, summary, notes, stories, new, expected)
    lines = [f"{story.span}: {story.detail}" for story in stories]
    return len(events), [summary, *lines, f"Wrote {_EVENTS} and {_PAGE} to {out}"]


def _comparable(new: pd.DataFrame, normal: pd.DataFrame, source: str) -> pd.DataFrame:
    """Return the new rows under the normal columns, and warn of what cannot be checked."""
    if not len(new):
        raise ValueError(f"{source} has no rows to check.")
    watched = normal.columns[normal.notna().any()]
    matched = new.reindex(columns=normal.columns)
    silent = watched[matched[watched].isna().all()]
    if len(silent) == len(watched) > 0:
        raise ValueError(
            f"{source} has no value of any normal series ({listing(watched, 3)}). Its columns are "
            f"{listing(new.columns, 3)}."
        )
    notes = []
    if len(silent):
        notes.append(f"has no value of {len(silent)} series, which may be dead: {listing(silent)}")
    if len(unknown := new.columns.difference(normal.columns, sort=False)):
        notes.append(f"has series with no normal rows, which are not checked: {listing(unknown)}")
    if all(isinstance(table.index, pd.DatetimeIndex) for table in (new, normal)):
        if has_other_spacing(normal.index, new.index):
            notes.append(
                f"has rows {describe_step(new.index)} apart, and the normal ones are "
                f"{describe_step(normal.index)} apart, so its alarms mean little"
            )
        warn_of_missing_rows(new.index, "The jump across may raise an alarm.")
    for note in notes:
        warnings.warn(f"{source} {note}.", DataWarning, stacklevel=1)
    return matched


def _warn_of_constants(events: pd.DataFrame, normal: pd.DataFrame) -> None:
    """Name the blamed series that never varied, which are often marks and not readings."""
    blamed = normal[events["nodes"].explode().unique()]
    if len(constant := blamed.columns[blamed.nunique() == 1]):
        warnings.warn(
            "Any other value raises an alarm in series that are constant in the normal rows: "
            f"{listing(constant)}. If these are not readings, leave them out with --exclude.",
            DataWarning,
            stacklevel=1,
        )


def _weights(found: Review) -> Floats:
    """Return how much each event deserves to be told."""
    events = found.events
    return (events.score * np.sqrt(events.stop - events.start)).to_numpy()


def _summary(found: Review, level: float, n_told: int) -> str:
    n_rows, n_events = len(found.alarms), len(found.events)
    if not n_events:
        return f"No alarm in {counted(n_rows, 'row')}."
    summary = (
        f"{counted(n_events, 'event')}, with alarms in {found.alarms.sum():,} of "
        f"{counted(n_rows, 'row')}. About {100 * level:g}% of normal rows raise one too, mostly in "
        "short events with a score near the limit of 1."
    )
    return summary + f" These are the {n_told} largest." * (n_told < n_events)


def _story(event: Any, new: pd.DataFrame, expected: Floats) -> Story:
    rows, (first, *others) = range(event.start, event.stop), event.nodes
    column = new.columns.get_loc(first)
    values, wanted = new.iloc[event.start : event.stop, column].to_numpy(), expected[rows, column]
    seen = ~np.isnan(values)
    detail = f"{one_line(first)} is most to blame"
    detail += f": it {_behaviour(values[seen], wanted[seen])}." if seen.any() else "."
    if others:
        detail += f" Next come{'s' * (len(others) == 1)} {', '.join(map(one_line, others))}."
    span = one_line(format_span(event.start_date, event.end_date))
    span = f"{span[0].upper()}{span[1:]} ({counted(len(rows), 'row')}, score {event.score:,.1f})"
    return Story(rows, event.nodes, span, detail)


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
