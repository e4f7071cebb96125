"""GraphCovariance and its rivals, each as published and with our volatility forecast and memory."""

from collections.abc import Callable

import numpy as np
from nonlinshrink import shrink_cov
from regain.covariance.graphical_lasso_ import graphical_lasso
from sklearn.covariance import ledoit_wolf

from tvgl._series import standardize
from tvgl.covariance import GraphCovariance
from tvgl.covariance._volatility import level

# The best for portfolios in the section `tuning`, which uses the draws that set our constants.
LASSO_PENALTY, HALF_LIFE = 0.05, 504

OURS, NO_GRAPH = "`GraphCovariance()`", "The same with `graph_weight=0`"
LEDOIT_WOLF, NONLINEAR, LASSO = "Ledoit–Wolf", "Nonlinear shrinkage", "Graphical lasso"
EQUIPPED = ", equipped"

Forecasts = dict[str, np.ndarray]


def correlations(covariance: np.ndarray) -> np.ndarray:
    """Return the matrix scaled to a unit diagonal."""
    return covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))


def sample(rows: np.ndarray) -> np.ndarray:
    """Return the sample covariance of centred rows."""
    return rows.T @ rows / len(rows)


def exponential(rows: np.ndarray, half_life: float = HALF_LIFE) -> np.ndarray:
    """Return the exponentially weighted covariance of centred rows."""
    weights = 0.5 ** (np.arange(len(rows))[::-1] / half_life)
    return (rows.T * weights) @ rows / weights.sum()


def lasso(rows: np.ndarray, penalty: float = LASSO_PENALTY) -> np.ndarray:
    """Return the graphical lasso of the correlations, in the rows' units."""
    scatter = sample(rows)
    # scikit-learn's solver fails on all the stocks, which outnumber the rows.
    found = np.linalg.inv(graphical_lasso(correlations(scatter), penalty, max_iter=1000)[0])
    return found * np.sqrt(np.outer(scatter.diagonal(), scatter.diagonal()))


RIVALS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    LEDOIT_WOLF: lambda rows: ledoit_wolf(rows, assume_centered=True)[0],
    NONLINEAR: lambda rows: shrink_cov(rows, k=1),
    LASSO: lasso,
    "Sample covariance": sample,
}


def equip(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the weighted rows that GraphCovariance works on, and its volatility forecasts."""
    defaults = GraphCovariance()
    center, scale, _ = standardize(X, len(X), "robust")
    levelled = level(X, center, scale, defaults.half_life, defaults.volatility_half_life)
    return levelled.weighted_rows(), np.outer(levelled.volatility, levelled.volatility)


def headline(X: np.ndarray) -> Forecasts:
    """Return our forecasts from a window of log returns, and those of its two nearest rivals."""
    return {
        OURS: GraphCovariance().fit(X).covariance_,
        NO_GRAPH: GraphCovariance(graph_weight=0).fit(X).covariance_,
    } | _rivals(X, [LEDOIT_WOLF, NONLINEAR])


def everything(X: np.ndarray) -> Forecasts:
    """Return every method's forecast."""
    found = headline(X) | _rivals(X, [LASSO, "Sample covariance"])
    found["Exponentially weighted"] = exponential(X - X.mean(axis=0))
    found["The same with `graph_weight=1`"] = GraphCovariance(graph_weight=1).fit(X).covariance_
    return found


def candidates(X: np.ndarray) -> Forecasts:
    """Return the rivals that have a constant to choose, at each value."""
    centred, (rows, units) = X - X.mean(axis=0), equip(X)
    found = {LEDOIT_WOLF: RIVALS[LEDOIT_WOLF](centred)}
    for penalty in 0.025, 0.05, 0.1:
        found[f"{LASSO}, {penalty}"] = lasso(centred, penalty)
        found[f"{LASSO}{EQUIPPED}, {penalty}"] = correlations(lasso(rows, penalty)) * units
    for half_life in 63, 126, 252, 504:
        found[f"Exponentially weighted, {half_life}"] = exponential(centred, half_life)
    return found


def _rivals(X: np.ndarray, names: list[str]) -> Forecasts:
    rows, units = equip(X)
    found = {}
    for name in names:
        found[name] = RIVALS[name](X - X.mean(axis=0))
        found[name + EQUIPPED] = correlations(RIVALS[name](rows)) * units
    return found
