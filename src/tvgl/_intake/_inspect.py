"""Say how files were read and what their series are, and advise a command. Nothing is fitted."""

import re
import shlex
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tvgl._correlations import opposed_columns
from tvgl._files import Reading, Request, as_list, read_request
from tvgl._intake._guesses import list_guesses
from tvgl._series import PRICE_LEVELS, Kind, Kinds, level_notes, standardize
from tvgl._tables import (
    Clock,
    check_shared_rows,
    describe_absent,
    describe_gaps,
    describe_step,
    find_gaps,
    format_span,
    grid_for,
    transposed_sign,
)
from tvgl._utils import DataWarning, Floats, in_blocks, listing, noting_warnings

_FRAME = 200  # rows, as in a fit by default
_PRICE_WORDS = re.compile(r"price|clos(e|ing)|quote|stock|crypto|coin|usd", re.I)
_SENSOR_WORDS = re.compile(
    r"temp|°|celsius|kelvin|heat|humid|pressure|hpa|flow|level|depth|volt|speed|co2|moist|sensor"
    r"|probe|station|weather",
    re.I,
)
_TICKER = re.compile(r"\^?[A-Z][A-Z.=/-]+")
_MEANINGS = {
    Kind.FLAG: "only two values",
    Kind.CLOCK: "counts the time",
    Kind.COUNTER: "a running total, which only rises or restarts",
    Kind.STUCK: "repeats one value for a fifth of the rows or more",
    Kind.BRIDGED: "has interpolated stretches, which count as gaps",
    Kind.CYCLIC: "swings smoothly",
    Kind.LEVEL: "stays close to its last value, as a price or a temperature does",
    Kind.PLAIN: "depends little on its own past, as returns do",
}


def inspect_files(files: Sequence[str], options: dict[str, Any]) -> list[str]:
    """Return the lines to print, of which the last is the command."""
    (table, record), notes = _read(files, options)
    lines = [*_describe(table, record), *(f"Note: {note}" for note in notes)]
    if advice := _other_reading(table, options):
        options = options | advice[0]
        (table, record), later = _read(files, options)
        lines += ["", advice[1], *_describe(table, record)]
        lines += [f"Note: {note}" for note in later if note not in notes]
    kinds = pd.Series(Kinds(table.to_numpy(), table.index).of_columns(), table.columns, object)
    lines += [*list_guesses(record, options), "", "Kinds of series:"]
    kinds[is_empty := table.isna().all()] = None
    if is_empty.any():
        lines.append(f"  {is_empty.sum():,} empty: {_names(kinds.index[is_empty])}")
    for kind in Kind:
        if len(names := kinds.index[kinds == kind]):
            lines.append(f"  {len(names):,} {kind} ({_MEANINGS[kind]}): {_names(names)}")
    # Flags among measurements are labels, but a table may be all events.
    idle = (kinds == Kind.CLOCK) | ((kinds == Kind.FLAG) & ((kinds == Kind.FLAG).mean() < 0.5))
    if (~idle & ~is_empty).sum() < 2:
        return [*lines, "", "A network needs two series or more. Give further columns or files."]
    measured = table.loc[:, ~idle]
    may_be_prices = _may_be_prices(measured, record, files)
    flags, reasons = _model_flags(measured.to_numpy(), kinds[~idle], may_be_prices)
    if idle.any():
        options = options | {"exclude": [*options.get("exclude", []), *kinds.index[idle]]}
        reasons.append("--exclude leaves out the clocks and flags, which measure nothing.")
    return [*lines, "", *reasons, "Advised command:", _command(files, options, flags)]


def _read(files: Sequence[str], options: dict[str, Any]) -> tuple[Reading, list[str]]:
    notes: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        with noting_warnings(notes):
            return read_request(files, Request(**options)), notes


def _describe(table: pd.DataFrame, record: dict[str, str]) -> list[str]:
    dates, gaps = table.index, table.isna().sum()
    columns = [repr(record[key]) for key in ("date_column", "time_column") if record.get(key)]
    times = "none, so the rows are taken in the file's order"
    if not isinstance(dates, pd.RangeIndex) and len(dates):
        times = f"{format_span(dates[0], dates[-1])}, from {' and '.join(columns) or 'no heading'}"
    lines = [
        f"Rows: {len(table):,}",
        f"Times: {times}{', in UTC' * (record.get('times') == 'utc')}",
    ]
    clock, uneven = Clock.of(dates), ""
    if not clock.is_even:
        pauses = find_gaps(dates, None) if isinstance(dates, pd.DatetimeIndex) else []
        missing = f"; rows seem to be missing {describe_gaps(pauses)}" if pauses else ""
        uneven = f", but uneven{missing}"
    if isinstance(dates, pd.DatetimeIndex) and len(dates) > 1:
        lines.append(f"Spacing: {describe_step(dates)}{uneven}")
    elif not isinstance(dates, pd.RangeIndex) and len(dates) > 1:
        lines.append(f"Spacing: {np.median(np.diff(dates)):.3g}{uneven}")
    field = f", the field {record['field']!r} of each" if record.get("field") else ""
    lines.append(f"Nodes: {table.shape[1]:,}{field}: {_names(table.columns)}")
    worst = _names(gaps[gaps > 0].sort_values(ascending=False, kind="stable").index, 5)
    counted = f"{gaps.sum():,} of {table.size:,} cells, most of all in {worst}"
    parts = [counted] * bool(worst)
    if absent := describe_absent(clock, dates):
        parts.append(f"{absent}. tvgl fill adds them with --add-rows")
    return [*lines, f"Gaps: {'; '.join(parts) or 'none'}"]


def _other_reading(table: pd.DataFrame, options: dict[str, Any]) -> tuple[Any, str] | None:
    """Return the options with which the table would make more sense, and why."""
    values, is_timed = table.to_numpy(), not isinstance(table.index, pd.RangeIndex)
    if not (is_timed or "transpose" in options) and transposed_sign(values) is not None:
        return {"transpose": True}, "The times seem to run across the table. With --transpose:"
    try:
        is_shared = check_shared_rows(values, table.columns, table.index)
    except ValueError:
        is_shared = False
    if not (is_shared or "grid" in options) and (grid := grid_for(values, table.index)):
        return {"grid": grid}, f"Some series share no times. With --grid {grid}:"
    return None


def _may_be_prices(table: pd.DataFrame, record: dict[str, str], files: Sequence[str]) -> bool:
    """Judge by the names and the clock, since a temperature can wander just as a price does."""
    names = table.columns[:1000]
    labels = [record.get("field", ""), *(Path(file).name for file in files)]
    for words, verdict in (_PRICE_WORDS, True), (_SENSOR_WORDS, False):
        if any(map(words.search, labels)) or names.map(words.search).notna().mean() >= 0.5:
            return verdict
    # Under other names than tickers, rows within a day are a sensor's, unless they rest at night.
    times = table.index
    if not isinstance(times, pd.DatetimeIndex) or times.normalize().is_unique:
        return True
    has_nights = times[-1] - times[0] > pd.Timedelta(days=1) and times.hour.nunique() < 18
    return bool(has_nights or names.map(_TICKER.fullmatch).notna().mean() >= 0.5)


def _model_flags(
    values: Floats, kinds: pd.Series, may_be_prices: bool
) -> tuple[list[str], list[str]]:
    """Return the flags that the series call for, and a reason for each."""
    flags, reasons, rows = [], [], values[-_FRAME:]
    wander = _typical_note(values)
    may_be_prices &= wander == PRICE_LEVELS
    if may_be_prices and not (values < 0).any() and (values == 0).mean() < 0.001:
        flags, rows = ["--prices"], np.diff(np.log(np.where(rows > 0, rows, np.nan)), axis=0)
        reasons.append("--prices fits log returns. If these are no prices, use --prewhiten auto.")
    elif wander or (kinds == Kind.COUNTER).any():
        flags, rows = ["--prewhiten", "auto"], np.diff(rows, axis=0)
        reasons.append("--prewhiten auto fits what each series' own past does not predict.")
        reasons[-1] += " If these are prices, use --prices." * (wander == PRICE_LEVELS)
    rows, active = _standardized(rows)
    if len(active) > 1 and opposed_columns(rows).any():
        flags.append("--signed")
        reasons.append("--signed joins series that move against each other, as some here do.")
    return [*flags, "-k", "auto"], reasons


def _typical_note(values: Floats) -> str | None:
    """Return what a fit would say about the levels in over a third of its frames."""
    frames = [values[rows] for rows in in_blocks(len(values), _FRAME)]
    frames = frames[: max(len(values) // _FRAME, 1) : len(frames) // 20 + 1]
    notes = [note for X in frames for note in level_notes(Kinds(X), *_standardized(X), True)]
    return None if 3 * len(notes) <= len(frames) else max(sorted(notes)[::-1], key=notes.count)


def _standardized(rows: Floats) -> tuple[Floats, Any]:
    if len(rows) < 2:
        return rows[:, :0], np.empty(0, np.intp)
    center, scale, varies = standardize(rows, len(rows), "robust")
    return np.ascontiguousarray(((rows - center) / scale)[:, varies]), np.flatnonzero(varies)


def _command(files: Sequence[str], options: dict[str, Any], flags: list[str]) -> str:
    spell = Request(spelling="flag").option
    words = [shlex.quote(f"./{file}" if file.startswith("-") else file) for file in files]
    words += [spell(name, item) for name, value in options.items() for item in as_list(value)]
    return " ".join(["tvgl", "fit", *words, *flags])


def _names(names: pd.Index, most: int = 8) -> str:
    return listing(list(map(repr, names)), most)
