"""
Thousands of series
===================

The call for 5,000 series is the same as for 50. The graph is sparse, and no array of all pairs is
ever made.
"""

import matplotlib.pyplot as plt
import numpy as np

import tvgl

market = tvgl.datasets.make_market(5000, 200, n_sectors=25, moving_share=0, random_state=0)
returns = market.returns.sample(frac=1, axis="columns", random_state=0)  # in a random order
frame = tvgl.TimeVaryingGraph(n_clusters="auto").fit(returns).frames_[-1]

agreement = tvgl.metrics.adjusted_rand_index(market.sectors.iloc[-1][frame.nodes], frame.labels)
print(f"{frame.report.n_components} clusters and {len(frame.edges()):,} edges")
print(f"Their agreement with the true sectors is {agreement:.2f}, where 1 is perfect.")

# %%
# Each dot is an edge. With the nodes sorted by their clusters, the edges form blocks.

order = np.argsort(frame.labels)
figure, (left, right) = plt.subplots(1, 2, figsize=(8, 4), layout="constrained")
left.spy(frame.adjacency, marker=",")
right.spy(frame.adjacency[order][:, order], marker=",")
left.set_xlabel("in the order of the columns")
right.set_xlabel("sorted by cluster")
plt.show()
