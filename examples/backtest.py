"""
A backtest
==========

:func:`tvgl.portfolio.backtest` walks through past prices, chooses weights from earlier rows alone,
and holds them for a while. A strategy is one of the built-in names, or any function.
"""

import matplotlib.pyplot as plt

import tvgl


def inverse_volatility(returns):
    weights = 1 / returns.std()
    return weights / weights.sum()


prices = tvgl.datasets.make_market(20, 600, random_state=0).prices
result = tvgl.portfolio.backtest(prices, ["EWP", "GMV-graph", inverse_volatility], cost=0.001)
print(result.summary.round(2).to_string())

# %%
# ``EWP`` has equal weights, and ``GMV-graph`` the least variance under tvgl's risk model. Over so
# short a time the returns are mostly luck, so compare the volatilities.

figure, ax = plt.subplots(figsize=(8, 3.5), layout="constrained")
tvgl.plot.wealth(result, ax=ax)
plt.show()
