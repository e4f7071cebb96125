"""Put a backtest's figures, notes and charts into one file."""

import os
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template

import numpy as np
import pandas as pd

from tvgl._pages import key, text, write_static_page
from tvgl._tables import format_span
from tvgl.portfolio._page._charts import drawdown_chart, is_logarithmic, wealth_chart, weights_chart

_FIGURES = {
    "annual_return": ("Annual return", "z.1%"),
    "volatility": ("Volatility", ".1%"),
    "sharpe_ratio": ("Sharpe ratio", "z.2f"),
    "max_drawdown": ("Max drawdown", ".1%"),
    "turnover": ("Turnover", ".1f"),
    "wealth": ("Final wealth", ".2f"),
}
_MOST_ASSETS = 12


def write_page(
    path: str | os.PathLike[str],
    title: str,
    notes: Sequence[str],
    summary: pd.DataFrame,
    wealth: pd.DataFrame,
    drawdown: pd.DataFrame,
    weights: dict[str, pd.DataFrame],
) -> None:
    """Write the page of a BacktestResult's tables, atomically."""
    decisions, span = next(iter(weights.values())), format_span(*wealth.index[[0, -1]])
    # The lines start at the first purchase, a row before the first return.
    dates = decisions.index[:1].append(wealth.index)
    wealth, drawdown = (
        pd.DataFrame(np.insert(table.to_numpy(), 0, start, axis=0), dates, table.columns)
        for table, start in [(wealth, 1.0), (drawdown, 0.0)]
    )
    legend = (f"<li>{key(number)}{text(name)}</li>" for number, name in enumerate(wealth))
    markup = files("tvgl.portfolio._page").joinpath("body.html").read_text(encoding="utf-8")
    body = Template(markup).substitute(
        summary=_summary(summary.assign(wealth=wealth.iloc[-1])),
        notes="".join(f"<li>{escape(note)}</li>" for note in notes),
        legend="".join(legend),
        scale=", on a logarithmic scale" if is_logarithmic(wealth) else "",
        wealth=wealth_chart(wealth),
        drawdown=drawdown_chart(drawdown),
        weights="".join(_weights(name, table) for name, table in weights.items()),
    )
    scope = f"{decisions.shape[1]:,} asset(s), {span}, {len(decisions):,} decision(s)"
    write_static_page(path, title, scope, body)


def _summary(summary: pd.DataFrame) -> str:
    rows = ["<tr><th>Strategy" + "".join(f"<th>{head}" for head, _ in _FIGURES.values())]
    for number, (name, figures) in enumerate(summary.iterrows()):
        cells = (
            "–" if np.isnan(figures[column]) else format(figures[column], style)
            for column, (_, style) in _FIGURES.items()
        )
        rows.append(f"<tr><th>{key(number)}{text(name)}" + "".join(f"<td>{c}" for c in cells))
    return "\n".join(rows)


def _weights(name: str, weights: pd.DataFrame) -> str:
    """Describe one strategy's holdings, and draw the largest."""
    sizes = weights.abs().mean().to_numpy()
    # Rounded, so that equal weights keep the order of the columns.
    order = np.argsort(-sizes.round(12), kind="stable")[: min(_MOST_ASSETS, (sizes > 0).sum())]
    body = '<p class="quiet">It held only cash.</p>'
    if len(order):
        shown = weights.iloc[:, order]
        largest, short = shown.abs().max(axis=None), -weights.clip(upper=0).sum(axis=1).mean()
        facts = f"On average it held {(weights != 0).sum(axis=1).mean():,.1f} asset(s)"
        facts += f", and was short {short:.0%} of its wealth." if short else "."
        if len(order) < (sizes > 0).sum():
            share = sizes[order].sum() / sizes.sum()
            facts += f" These {len(order)} are the largest, and {share:.0%} of its positions."
        facts += f" Full colour is {largest:.1%}."
        body = f'<p class="quiet">{facts}</p>{weights_chart(shown, largest)}'
    return f"<section><h3>{text(name)}</h3>{body}</section>"
