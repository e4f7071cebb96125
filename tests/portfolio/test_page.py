import html
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tvgl import DataWarning
from tvgl.portfolio import backtest


@pytest.fixture
def page_of(tmp_path):
    def write(result, **options):
        result.write_report(tmp_path / "page.html", **options)
        return (tmp_path / "page.html").read_text(encoding="utf-8")

    return write


def read_chart(page, name, logarithmic=False):
    """Return each line's values, as a reader gets them from the labels of the axis."""
    chart = re.search(rf'id="{name}">(.*?)</div>', page)[1]
    depths, levels = np.array(re.findall(r'top:([\d.]+)%">([^<%]+)', chart), dtype=float).T
    slope, offset = np.polyfit(depths, np.log(levels) if logarithmic else levels, 1)
    lines = [re.findall(r",([-\d.]+)", points) for points in re.findall(r'points="(.*?)"', chart)]
    lines = [np.array(line, dtype=float) for line in lines]
    assert all(line.min() >= 0 and line.max() <= 100 for line in lines)
    return [(np.exp if logarithmic else np.array)(offset + slope * line) for line in lines]


def test_the_page_shows_the_results(prices, page_of):
    result = backtest(prices, ["GMV-LW-shorts", "EWP"], lookback=60, index=prices["S0"])
    page = page_of(result)
    assert_allclose(read_chart(page, "wealth"), np.insert(result.wealth, 0, 1, 0).T, atol=1e-3)
    assert_allclose(np.array(read_chart(page, "drawdown"))[:, 1:].T, 100 * result.drawdown, 0, 0.01)
    for name, figures in result.summary.iterrows():
        assert f"{name}<td>{figures.annual_return:.1%}<td>{figures.volatility:.1%}" in page
    weights = result.weights["GMV-LW-shorts"]
    strips = page[page.index("<h3>GMV-LW-shorts") : page.index("<h3>EWP")]
    assert strips.count('class="short"') == (weights < 0).sum(axis=None) > 0
    for asset, latest in weights.iloc[-1].items():
        assert re.search(rf'>{asset}</span>.*?"number">(.*?)<', strips)[1] == f"{latest:.1%}"
    assert not re.search(r"<script|<link|src=|href=|url\(", page)


def test_a_long_history_is_thinned_without_hiding_its_worst_day(page_of):
    prices = np.exp(np.linspace(0, 8, 20_000))[:, None]
    prices[12_345] *= 0.6
    result = backtest(prices, "EWP", lookback=2, rebalance_every=50)
    page = page_of(result)
    assert read_chart(page, "drawdown")[0].max() == pytest.approx(40, abs=0.1)
    assert "logarithmic" in page
    final = read_chart(page, "wealth", logarithmic=True)[0][-1]
    assert final == pytest.approx(result.wealth.iloc[-1, 0], rel=0.01)
    assert len(page) < 100_000


def test_names_stay_text(prices, page_of):
    name = '"><marquee>$title & </title>'
    prices = prices.rename(columns={"S0": name}).set_axis([f"{name}{row}" for row in range(151)])
    result = backtest(prices, {name: "EWP"}, lookback=60)
    page, tags = page_of(result, title=name, notes=[name]), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed(page)
    assert "h1" in tags
    assert "marquee" not in tags
    assert f"<h1>{html.escape(name)}</h1>" in page


def test_cash_fallbacks_and_gaps_are_told(prices, page_of):
    prices = pd.DataFrame({"a": np.where(np.arange(151) == 70, np.nan, 1.0)}, prices.index)
    with pytest.warns(DataWarning):
        result = backtest(prices, {"idle": lambda _: [0], "risk": "GMV-graph"}, lookback=60)
    page = page_of(result)
    assert "It held only cash." in page
    assert "risk, at 5 decision(s): no asset has a variance" in page
    assert "a held asset had no price: 1 in risk." in page
    assert not re.search(r"\b(nan|inf)\b", page)
