"""
Gaps in a sensor's record
=========================

A sensor is silent for 60 hours. :class:`tvgl.GraphImputer` fills the gap from the rows around it
and from the sensors that move with this one, and says how far each value may be off.
"""

import matplotlib.pyplot as plt
import numpy as np

import tvgl

truth = tvgl.datasets.make_sensors(random_state=0).normal
gappy = truth.copy()
gappy.iloc[100:160, 0] = np.nan

imputer = tvgl.GraphImputer()
filled = imputer.fit_transform(gappy)
errors = imputer.standard_errors(gappy)

straight = gappy.interpolate()
for name, table in {"GraphImputer": filled, "A straight line": straight}.items():
    print(f"{name} is off by {(table - truth).iloc[100:160, 0].abs().mean():.2f} on average.")

# %%
# About 95% of the true values should lie within two standard errors of the fill.

rows, gap = np.arange(70, 190), np.arange(99, 161)
fill, margin = filled.iloc[gap, 0], 2 * errors.iloc[gap, 0]

figure, ax = plt.subplots(figsize=(8, 3.5), layout="constrained")
ax.fill_between(gap, fill - margin, fill + margin, alpha=0.25, label="two standard errors")
ax.plot(gap, fill, label="GraphImputer")
ax.plot(gap, straight.iloc[gap, 0], "--", color="C1", label="a straight line")
ax.plot(rows, truth.iloc[rows, 0], color="black", linewidth=1, label="the truth")
ax.set(xlabel="hour", ylabel=truth.columns[0])
figure.legend(loc="outside upper center", ncols=4, frameon=False)
plt.show()
