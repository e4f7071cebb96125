"""Charts that stretch to any width: the marks are SVG, and the labels HTML, placed in percent."""

from collections.abc import Callable, Sequence
from html import escape

import numpy as np
import pandas as pd

from tvgl._utils import Floats, format_date

# Longer series are thinned, to the extremes of so many stretches and to so many rebalancings.
_STRETCHES, _MOST_COLUMNS = 600, 120
_DATE_LABELS = 5
# Wealth that spans more than this factor is drawn on a logarithmic scale.
_LOG_FROM = 5.0
_STYLES = 8  # in page.css


def text(label: object) -> str:
    """Return a name or a date as markup that stays text."""
    return escape(format_date(label))


def key(number: int) -> str:
    """Return a sample of a strategy's line."""
    return f'<svg class="key"><path class="line s{number % _STYLES}" d="M0 5h26"/></svg>'


def is_logarithmic(wealth: pd.DataFrame) -> bool:
    """Return whether the wealth's chart needs a logarithmic scale."""
    return bool(wealth.max(axis=None) > _LOG_FROM * wealth.min(axis=None))


def wealth_chart(wealth: pd.DataFrame) -> str:
    """Draw a line per strategy."""
    low, high = wealth.min(axis=None), wealth.max(axis=None)
    if not is_logarithmic(wealth):
        return _line_chart("Wealth", wealth, _ticks(low, high), "{:g}".format)
    exponents = np.arange(np.floor(np.log2(low)), np.ceil(np.log2(high)) + 1)
    step = int(np.ceil(len(exponents) / 7))
    ticks = np.arange(exponents[0], exponents[-1] + step, step)
    return _line_chart("Wealth", np.log2(wealth), ticks, lambda tick: f"{2**tick:.4g}")


def drawdown_chart(drawdown: pd.DataFrame) -> str:
    """Draw each strategy's loss, hanging from zero."""
    ticks = _ticks(-max(drawdown.max(axis=None), 1e-3), 0)
    return _line_chart("Drawdown", -drawdown, ticks, lambda tick: f"{abs(100 * tick):g}%")


def weights_chart(weights: pd.DataFrame, largest: float) -> str:
    """Draw a strip per asset, whose colour is full at a weight of ``largest``."""
    shown = weights.iloc[_spread(len(weights), _MOST_COLUMNS)]
    rows = ['<span></span><span></span><span class="quiet number">Latest</span>']
    for asset, strip in shown.items():
        cells = "".join(
            f'<rect x="{at}" width="1" height="1" class="{"long" if weight > 0 else "short"}" '
            f'opacity="{abs(weight) / largest:.2f}">'
            f"<title>{text(date)}: {weight:.1%}</title></rect>"
            for at, (date, weight) in enumerate(strip.items())
            if weight
        )
        rows.append(
            f'<span class="asset" title="{text(asset)}">{text(asset)}</span>'
            f'<svg viewBox="0 0 {len(shown)} 1" preserveAspectRatio="none">{cells}</svg>'
            f'<span class="number">{strip.iloc[-1]:z.1%}</span>'
        )
    ends = "".join(f"<span>{text(date)}</span>" for date in shown.index[_spread(len(shown), 2)])
    return f'<div class="strips">{"".join(rows)}<span></span><p class="ends">{ends}</p></div>'


def _line_chart(
    title: str, table: pd.DataFrame, ticks: Floats, label: Callable[[float], str]
) -> str:
    def depth(values: Floats) -> Floats:
        return 100 * (ticks[-1] - values) / (ticks[-1] - ticks[0])

    across = np.linspace(0, 100, len(table))
    marks = [f'<path class="grid" d="M0 {y:.2f}H100"/>' for y in depth(ticks)]
    for number, (name, column) in enumerate(table.items()):
        kept = _extremes(values := column.to_numpy())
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
        for row in _spread(len(table), _DATE_LABELS)
    ]
    return (
        f'<div class="chart" id="{title.lower()}"><svg viewBox="0 0 100 100" role="img" '
        f'aria-label="{title}" preserveAspectRatio="none">{"".join(marks)}</svg>'
        f'{"".join(labels)}<p class="dates">{"".join(dates)}</p></div>'
    )


def _ticks(low: float, high: float) -> Floats:
    """Return a few round values that enclose a range."""
    rough = max(high - low, 1e-3) / 5
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(rough))
    step = steps[steps >= rough][0]
    first = np.floor(low / step)
    return np.arange(first, max(np.ceil(high / step), first + 1) + 1) * step


def _spread(length: int, most: int) -> Sequence[int]:
    """Return evenly spaced positions, with the first and the last."""
    return np.linspace(0, length - 1, min(length, most)).round().astype(int).tolist()


def _extremes(values: Floats) -> Sequence[int]:
    """Return the positions that a line needs, so that thinning it hides no peak and no trough."""
    stretches = np.array_split(np.arange(len(values)), min(len(values), _STRETCHES))
    kept = {rows[pick(values[rows])] for rows in stretches for pick in (np.argmin, np.argmax)}
    return sorted(kept | {0, len(values) - 1})
