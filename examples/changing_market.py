"""
A market that changes
=====================

Sixty assets belong to four sectors, and on one day a quarter of them move to another sector.
:func:`tvgl.analyze` is told neither the number of sectors nor the day.
"""

import matplotlib.pyplot as plt

import tvgl

market = tvgl.datasets.make_market(random_state=0)
analysis = tvgl.analyze(market.prices, prices=True, n_clusters="auto")
print(analysis)

# %%
# The data are made up, so we can check the names against the truth.

moved = market.sectors.columns[market.sectors.nunique() > 1]
named = analysis.changes["nodes"].iloc[0]
print(f"{len(moved.intersection(named))} of the {len(named)} named assets did move.")

# %%
# Each band of the timeline is a cluster, and the ribbons carry the assets that moved. The networks
# are those of the frames on either side of the change, with the assets coloured by first sector.

figure = plt.figure(figsize=(9.5, 5.4), layout="constrained")
top, bottom = figure.subfigures(2, height_ratios=[2, 3])
tvgl.plot.timeline(analysis.model, analysis.changes, ax=top.subplots())
for ax, frame, side in zip(bottom.subplots(1, 2), (2, 3), ("Before", "After"), strict=True):
    tvgl.plot.network(analysis.model, frame, groups=market.sectors.iloc[0], legend=False, ax=ax)
    ax.set(title=f"{side}: {ax.get_title()}", xlabel="")
plt.show()
