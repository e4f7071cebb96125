"""The page that plots each blamed series against what was expected of it."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

import pandas as pd

from tvgl._analysis._event_stories import Story
from tvgl._pages import key, line_chart, round_ticks, text, write_static_page
from tvgl._tables import format_span

_LEAST_MARGIN = 40  # rows on either side of an event
_LINES = ("Measured", "Expected from the other series")
_ROUNDING = 1e-9


def write_monitor_page(
    path: Path,
    title: str,
    dates: pd.Index,
    summary: str,
    notes: Sequence[str],
    stories: Sequence[Story],
    earlier: Sequence[str],
    measured: pd.DataFrame,
    expected: pd.DataFrame,
) -> None:
    """Write the page of the rows with these dates, atomically. The tables may begin earlier."""
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    cards = [f'<section class="card"><p>{escape(summary)}</p><ul id="notes">{items}</ul></section>']
    legend = "".join(f"<li>{key(number)}{name}</li>" for number, name in enumerate(_LINES))
    for number, story in enumerate(stories):
        charts = "".join(
            _chart(measured[node], expected[node], story.rows, f"event-{number}-{rank}")
            for rank, node in enumerate(story.nodes)
        )
        cards.append(
            f'<section class="card event"><h2>{escape(story.span)}</h2>'
            f"<p>{escape(story.detail)}</p>{charts}"
            f'<ul class="legend">{legend}<li>The event is shaded.</li></ul></section>'
        )
    if items := "".join(f"<li>{escape(line)}</li>" for line in earlier):
        cards.append(f'<section class="card"><h2>Earlier events</h2><ul>{items}</ul></section>')
    scope = f"{measured.shape[1]:,} series"
    scope += f", {format_span(*dates[[0, -1]])}" if len(dates) else ""
    write_static_page(path, title, scope, "\n".join(cards))


def _chart(measured: pd.Series, expected: pd.Series, rows: range, anchor: str) -> str:
    margin = max(len(rows) // 2, _LEAST_MARGIN)
    first = max(rows.start - margin, 0)
    lines = pd.concat([measured, expected], axis=1, keys=_LINES).iloc[first : rows.stop + margin]
    low, high = lines.min(axis=None), lines.max(axis=None)
    if pd.isna(low):
        return ""
    ticks = round_ticks(low, high, least=_ROUNDING * abs(high) or (high - low) or 1.0)
    shaded = range(rows.start - first, rows.stop - first)
    name = str(measured.name)
    chart = line_chart(name, lines, ticks, "{:z.12g}".format, anchor=anchor, shaded=shaded)
    return f"<h3>{text(name)}</h3>{chart}"
