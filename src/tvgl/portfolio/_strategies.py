"""What a strategy sees when it decides, the strategies that are built in, and the user's own."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.covariance import LedoitWolf

from tvgl._model import Frame
from tvgl._series import standardize
from tvgl._tables import format_date
from tvgl._utils import Floats, Ints, sparse_laplacian
from tvgl.covariance import GraphCovariance, StudentTCovariance
from tvgl.portfolio._weights import Portfolio, max_graph_ratio, max_sharpe_ratio, min_variance

Strategy = str | Callable[[pd.DataFrame], Any]
Strategies = Strategy | Sequence[Strategy] | Mapping[str, Strategy]

_SUM_ROUNDING = 1e-6


@dataclass(frozen=True)
class Lookback:
    """All that is known at one rebalancing. It holds no later row.

    Attributes
    ----------
    returns : DataFrame
        The log returns of the assets that can be bought.
    assets : ndarray
        Their positions among all assets.
    frame : Frame or None
        The graph of all assets, if a strategy needs it.
    """

    returns: pd.DataFrame
    assets: Ints
    frame: Frame | None

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """The Student-t mean and covariance, fitted once for all strategies."""
        return self._estimate(StudentTCovariance(tol=1e-6).fit)

    @cached_property
    def graph_covariance(self) -> Floats:
        """The forecast of :class:`tvgl.covariance.GraphCovariance`."""
        return self._estimate(GraphCovariance().fit)[1]

    @cached_property
    def ledoit_wolf(self) -> Floats:
        """Ledoit and Wolf's covariance."""
        return self._estimate(_fit_ledoit_wolf)[1]

    def _estimate(self, fit: Callable[[Floats], Any]) -> tuple[Floats, Floats]:
        """Return a fit's mean and covariance, with NaN and zeros for assets that never moved."""
        X = self.returns.to_numpy()
        mean, covariance = np.full(X.shape[1], np.nan), np.zeros((X.shape[1], X.shape[1]))
        # Days on which nothing moved are closures. A fit would collapse onto them.
        X = X[(np.abs(X) > 0).any(axis=1)]
        if len(X) > 1 and (varies := standardize(X, len(X), None)[2]).any():
            found = fit(X[:, varies])
            mean[varies], covariance[np.ix_(varies, varies)] = found.location_, found.covariance_
        return mean, covariance


def _fit_ledoit_wolf(X: Floats) -> LedoitWolf:
    """Put each gap at its column's mean, and stretch the other values to keep the variance."""
    mean, share = np.nanmean(X, axis=0), (~np.isnan(X)).mean(axis=0)
    return LedoitWolf(store_precision=False).fit(mean + np.nan_to_num(X - mean) / np.sqrt(share))


def _graph_ratio(past: Lookback) -> Portfolio:
    assert past.frame is not None
    signs = past.frame.signs[past.assets]
    # A negative edge is a hedge, which is no reason to hold its two assets alike.
    adjacency = past.frame.adjacency[past.assets][:, past.assets] * (signs[:, None] == signs)
    return max_graph_ratio(past.moments[0], sparse_laplacian(adjacency))


def _sharpe_ratio(past: Lookback) -> Portfolio:
    return max_sharpe_ratio(*past.moments)


def _equal_weights(past: Lookback) -> Portfolio:
    return Portfolio(np.full(len(past.assets), 1 / len(past.assets)))


_BUILT_IN: dict[str, Callable[[Lookback], Portfolio]] = {
    "MTVGRP": _graph_ratio,
    "MSRP": _sharpe_ratio,
    "EWP": _equal_weights,
    "GMV-graph": lambda past: min_variance(past.graph_covariance),
    "GMV-graph-shorts": lambda past: min_variance(past.graph_covariance, long_only=False),
    "GMV-LW": lambda past: min_variance(past.ledoit_wolf),
    "GMV-LW-shorts": lambda past: min_variance(past.ledoit_wolf, long_only=False),
}


def default_clusters(n_assets: int) -> int:
    """Return a rule of thumb, as the estimator's single cluster would give equal weights."""
    return math.isqrt(max(n_assets, 1))


def by_name(strategies: Strategies) -> dict[str, Strategy]:
    """Return the checked strategies under the names of their columns."""
    if isinstance(strategies, Mapping):
        pairs = list(strategies.items())
    else:
        listed: Any = strategies if isinstance(strategies, list | tuple) else [strategies]
        pairs = [(str(getattr(rule, "__name__", rule)), rule) for rule in listed]
    for _, rule in pairs:
        if not (callable(rule) or (isinstance(rule, str) and rule in _BUILT_IN)):
            raise ValueError(
                f"A strategy is {', '.join(_BUILT_IN)}, or a function from returns to weights; "
                f"got {rule!r}."
            )
    if not pairs or len(dict(pairs)) < len(pairs):
        raise ValueError(
            "Give at least one strategy, and no name twice; a dict lets you choose the names. "
            f"Got {[name for name, _ in pairs]}."
        )
    return dict(pairs)


def decide(name: str, strategy: Strategy, past: Lookback) -> Portfolio:
    """Return a strategy's weights for ``past.assets``, as an array."""
    if not len(past.assets):
        return Portfolio(np.empty(0), "no asset could be bought, so all was held in cash")
    place = f"Strategy {name!r} on {format_date(past.returns.index[-1])}"
    try:
        if isinstance(strategy, str):
            return _BUILT_IN[strategy](past)
        # A copy, so that no strategy can change what the next one sees.
        answer = strategy(past.returns.copy())
    except Exception as error:
        error.add_note(f"{place} raised this.")
        raise
    weights, fallback = answer if isinstance(answer, Portfolio) else (answer, None)
    return Portfolio(_checked_weights(weights, past.returns.columns, place), fallback)


def _checked_weights(answer: Any, assets: pd.Index, place: str) -> Floats:
    if isinstance(answer, Mapping | pd.Series):
        answer = pd.Series(answer)
        unknown = answer.index[~answer.index.isin(assets) | answer.index.duplicated()].tolist()
        if unknown:
            raise ValueError(
                f"{place} named assets twice, or that cannot be bought then: {unknown[:10]}. "
                "Name only columns of the returns that it is given."
            )
        answer = answer.reindex(assets, fill_value=0.0)
    wanted = f"Return {len(assets)} finite weights, one per column, or a Series of them by name."
    try:
        weights = np.array(answer, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{place} did not return numbers ({error}). {wanted}") from error
    if weights.shape != (len(assets),):
        found = "None" if answer is None else f"shape {weights.shape}"
        raise ValueError(f"{place} returned {found}. {wanted}")
    if not np.isfinite(weights).all():
        bad = int(np.isfinite(weights).argmin())
        raise ValueError(f"{place} gave {assets.tolist()[bad]!r} weight {weights[bad]}. {wanted}")
    if weights.sum() > 1 + _SUM_ROUNDING:
        raise ValueError(
            f"{place} returned weights that sum to {weights.sum():.7g}, which needs borrowed "
            "money. Divide them by their sum."
        )
    return weights
