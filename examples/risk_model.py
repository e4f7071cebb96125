"""
A risk model
============

A portfolio that is chosen for its low variance exploits every error in the covariance, so its risk
turns out higher than forecast. This compares three estimators on 100 assets and 250 days.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.covariance import EmpiricalCovariance, LedoitWolf

from tvgl.covariance import GraphCovariance
from tvgl.datasets import make_market
from tvgl.portfolio import min_variance

returns = make_market(100, 1000, n_sectors=8, moving_share=0, random_state=0).returns
past, future = returns[:250], returns[250:]

risks = {}
for estimator in EmpiricalCovariance(), LedoitWolf(), GraphCovariance():
    covariance = estimator.fit(past).covariance_
    weights = min_variance(covariance, long_only=False).weights
    risks[type(estimator).__name__] = {
        "forecast": np.sqrt(weights @ covariance @ weights),
        "on later days": (future @ weights).std(),
    }
annual = 100 * np.sqrt(252) * pd.DataFrame(risks).T
print(annual.round(1))

# %%
# A good estimator has a low second bar, and a first bar that is close to it. These made-up returns
# are kind to a graph; the manual has the comparison on real stocks.

figure, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
annual.plot.bar(ax=ax, rot=0, color=["0.7", "C0"], ylabel="annual volatility, %")
ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
plt.show()
