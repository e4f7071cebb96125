"""The charts of a backtest."""

import numpy as np
import pandas as pd

from tvgl._pages import line_chart, round_ticks, spread, text

_MOST_COLUMNS = 120  # rebalancings
# Wealth that spans more than this factor is drawn on a logarithmic scale.
_LOG_FROM = 5.0


def is_logarithmic(wealth: pd.DataFrame) -> bool:
    """Return whether the wealth's chart needs a logarithmic scale."""
    return bool(wealth.max(axis=None) > _LOG_FROM * wealth.min(axis=None))


def wealth_chart(wealth: pd.DataFrame) -> str:
    """Draw a line per strategy."""
    low, high = wealth.min(axis=None), wealth.max(axis=None)
    if not is_logarithmic(wealth):
        return line_chart("Wealth", wealth, round_ticks(low, high), "{:g}".format, anchor="wealth")
    exponents = np.arange(np.floor(np.log2(low)), np.ceil(np.log2(high)) + 1)
    step = int(np.ceil(len(exponents) / 7))
    ticks = np.arange(exponents[0], exponents[-1] + step, step)
    return line_chart(
        "Wealth", np.log2(wealth), ticks, lambda tick: f"{2**tick:.4g}", anchor="wealth"
    )


def drawdown_chart(drawdown: pd.DataFrame) -> str:
    """Draw each strategy's loss, hanging from zero."""
    ticks = round_ticks(-max(drawdown.max(axis=None), 1e-3), 0)
    return line_chart(
        "Drawdown", -drawdown, ticks, lambda tick: f"{abs(100 * tick):g}%", anchor="drawdown"
    )


def weights_chart(weights: pd.DataFrame, largest: float) -> str:
    """Draw a strip per asset, whose colour is full at a weight of ``largest``."""
    shown = weights.iloc[spread(len(weights), _MOST_COLUMNS)]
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
    ends = "".join(f"<span>{text(date)}</span>" for date in shown.index[spread(len(shown), 2)])
    return f'<div class="strips">{"".join(rows)}<span></span><p class="ends">{ends}</p></div>'
