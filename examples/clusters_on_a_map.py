"""
Clusters on a map
=================

Eighty weather stations each follow a mix of the five weather systems near them. tvgl finds the
regions from the temperatures alone, and says which stations are in doubt.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from scipy.spatial.distance import cdist

import tvgl

rng = np.random.default_rng(0)
places = pd.DataFrame(rng.random((80, 2)), [f"station {n}" for n in range(80)], ["lon", "lat"])
centres = [(0.15, 0.15), (0.85, 0.15), (0.5, 0.5), (0.15, 0.85), (0.85, 0.85)]
closeness = np.exp(-15 * cdist(centres, places) ** 2)

# Every fourth of these sensors follows a slow quantity of its own.
systems = tvgl.datasets.make_sensors(n_sensors=20, random_state=0).normal.to_numpy()[:, ::4]
mixed = (systems / systems.std(axis=0)) @ (closeness / closeness.sum(axis=0))
temperatures = pd.DataFrame(mixed + 0.15 * rng.standard_normal(mixed.shape), columns=places.index)

# %%
# A temperature follows its own past, and ``prewhiten`` takes that out first.

frame = tvgl.TimeVaryingGraph(n_clusters="auto", prewhiten="auto").fit(temperatures).frames_[-1]
sure = frame.label_confidence >= 0.9
print(f"There are {frame.report.n_components} clusters, and {sure.sum()} of 80 labels are sure.")

# %%
# The fit never saw a coordinate, yet its edges join neighbours and its clusters are regions.

edges = frame.edges()
lines = np.stack([places.loc[edges["source"]], places.loc[edges["target"]]], axis=1)
x, y = places.loc[frame.nodes].to_numpy().T
colors = plt.colormaps["tab10"](frame.labels)
faces = np.where(sure[:, None], colors, 1)

figure, ax = plt.subplots(figsize=(5.5, 5), layout="constrained")
ax.add_collection(LineCollection(lines, colors="0.6", linewidths=4 * edges["weight"]))
ax.scatter(x, y, s=60, facecolors=faces, edgecolors=colors, linewidths=2, zorder=3)
ax.set(xticks=[], yticks=[], xlabel="Colours are clusters. Hollow stations are in doubt.")
plt.show()
