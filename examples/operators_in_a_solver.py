"""
The operators in another solver
===============================

:mod:`tvgl.operators` maps edge weights to a Laplacian, and a gradient back to the weights. With
those two maps, SciPy's L-BFGS-B finds the most likely graph of Gaussian data in a few lines.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import Bounds, minimize

from tvgl import datasets, operators

p = 30
data = datasets.make_graph_signals(p, 1, 2000, nu=np.inf, p_within=0.6, random_state=0)
distances = operators.laplacian_adjoint(np.cov(data.X, rowvar=False))


def objective(w):
    """Return tr(SL) - log det(L + 1/p), and its gradient with respect to the weights."""
    regular = operators.laplacian(w) + 1 / p  # a Laplacian by itself is singular
    value = distances @ w - np.linalg.slogdet(regular)[1]
    return value, distances - operators.laplacian_adjoint(np.linalg.inv(regular))


start = np.full(p * (p - 1) // 2, 1 / p)
result = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=Bounds(1e-9))
print(result.message)

# %%
# Darker cells are heavier edges. The generator scales each column to unit variance, so the learned
# weights have the true pattern but not the true sizes.

figure, axes = plt.subplots(1, 2, figsize=(7, 3.6), layout="constrained")
for ax, title, w in zip(axes, ("True", "Learned"), (data.weights[0], result.x), strict=True):
    ax.imshow(np.sqrt(operators.adjacency(w)), cmap="Greys")
    ax.set(title=f"{title} weights", xticks=[], yticks=[])
plt.show()
