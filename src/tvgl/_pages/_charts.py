"""Charts that stretch to any width: the marks are SVG, and the labels HTML, placed in percent."""

from collections.abc import Callable, Iterator, Sequence
from html import escape
from itertools import groupby

import numpy as np
import pandas as pd

from tvgl._tables import format_date
from tvgl._utils import Floats

# Longer series are thinned, to the extremes of so many stretches.
_STRETCHES = 600
_DATE_LABELS = 5
_STYLES = 8  # in page.css


def text(label: object) -> str:
    """Return a name or a date as markup that stays text."""
    return escape(format_date(label))


def key(number: int) -> str:
    """Return a sample of a chart's line."""
    return f'<svg class="key"><path class="line s{number % _STYLES}" d="M0 5h26"/></svg>'


def line_chart(
    title: str,
    table: pd.DataFrame,
    ticks: Floats,
    label: Callable[[float], str],
    *,
    anchor: str,
    shaded: range = range(0),
) -> str:
    """Draw a line per column, broken at gaps, over some ``shaded`` rows. ``anchor`` is its id."""

    def depth(values: Floats) -> Floats:
        return 100 * (ticks[-1] - values) / (ticks[-1] - ticks[0])

    across = np.linspace(0, 100, len(table))
    marks = [f'<path class="grid" d="M0 {y:.2f}H100"/>' for y in depth(ticks)]
    if shaded:
        left, right = np.interp([shaded.start - 0.5, shaded.stop - 0.5], range(len(table)), across)
        marks.insert(0, f'<path class="shade" d="M{left:.2f} 0H{right:.2f}V100H{left:.2f}"/>')
    for number, (name, column) in enumerate(table.items()):
        values = column.to_numpy()
        for kept in _pieces(values):
            points = zip(across[kept], depth(values[kept]), strict=True)
            marks.append(
                f'<polyline class="line s{number % _STYLES}" '
                f'points="{" ".join(f"{x:.2f},{y:.2f}" for x, y in points)}">'
                f"<title>{text(name)}</title></polyline>"
            )
    labels = [
        f'<span class="level" style="top:{y:.2f}%">{label(tick)}</span>'
        for tick, y in zip(ticks, depth(ticks), strict=True)
    ]
    dates = [
        f'<span style="--at:{across[row]:.2f}%">{text(table.index[row])}</span>'
        for row in spread(len(table), _DATE_LABELS)
    ]
    return (
        f'<div class="chart" id="{anchor}"><svg viewBox="0 0 100 100" role="img" '
        f'aria-label="{escape(title)}" preserveAspectRatio="none">{"".join(marks)}</svg>'
        f'{"".join(labels)}<p class="dates">{"".join(dates)}</p></div>'
    )


def round_ticks(low: float, high: float, least: float = 1e-3) -> Floats:
    """Return a few round values that enclose a range, taken as at least ``least`` wide."""
    rough = max(high - low, least) / 5
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(rough))
    step = steps[steps >= rough][0]
    first = np.floor(low / step)
    return np.arange(first, max(np.ceil(high / step), first + 1) + 1) * step


def spread(length: int, most: int) -> Sequence[int]:
    """Return evenly spaced positions, with the first and the last."""
    return np.linspace(0, length - 1, min(length, most)).round().astype(int).tolist()


def _pieces(values: Floats) -> Iterator[list[int]]:
    """Yield the positions of each unbroken line, thinned so that no peak or trough is hidden."""
    stretches = np.array_split(np.arange(len(values)), min(len(values), _STRETCHES))
    seen = (rows[~np.isnan(values[rows])] for rows in stretches)
    for has_values, group in groupby(seen, key=lambda rows: len(rows) > 0):
        if has_values:
            parts = list(group)
            kept = {rows[pick(values[rows])] for rows in parts for pick in (np.argmin, np.argmax)}
            ordered = sorted(kept | {parts[0][0], parts[-1][-1]})
            yield ordered * (2 if len(ordered) == 1 else 1)  # a lone value is drawn as a dot
