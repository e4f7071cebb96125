"""tvgl's covariance estimators inside skfolio, which needs the extra ``skfolio``."""

import copy
from typing import Any, Self

from sklearn.base import clone
from sklearn.utils import get_tags
from sklearn.utils.metaestimators import available_if

from tvgl._utils import import_extra
from tvgl.covariance._graph import GraphCovariance

__all__ = ["SkfolioCovariance"]

_BaseCovariance: Any = import_extra("skfolio.moments", "skfolio", __name__).BaseCovariance


def _streams(adapter: "SkfolioCovariance") -> bool:
    return adapter.estimator is None or hasattr(adapter.estimator, "partial_fit")


class SkfolioCovariance(_BaseCovariance):
    """Make a covariance estimator acceptable to skfolio, which takes only its own subclasses.

    Parameters
    ----------
    estimator : estimator, optional
        A clone of it is fitted. By default ``GraphCovariance()``.

    Attributes
    ----------
    estimator_ : estimator
        The fitted clone.
    covariance_, location_, n_features_in_, feature_names_in_
        Those of ``estimator_``.

    Examples
    --------
    >>> from skfolio.optimization import MeanRisk
    >>> from skfolio.prior import EmpiricalPrior
    >>> from tvgl.covariance.skfolio import SkfolioCovariance
    >>> from tvgl.datasets import make_market
    >>> prior = EmpiricalPrior(covariance_estimator=SkfolioCovariance())
    >>> returns = make_market(10, 300, random_state=0).prices.pct_change().dropna()
    >>> MeanRisk(prior_estimator=prior).fit(returns).weights_.shape
    (10,)
    """

    def __init__(self, estimator: Any = None) -> None:
        super().__init__()
        self.estimator = estimator

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit a clone of the estimator.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            Returns, oldest row first.
        y : ignored

        Returns
        -------
        self
        """
        return self._adopt(self._unfitted().fit(X))

    @available_if(_streams)
    def partial_fit(self, X: Any, y: Any = None) -> Self:
        """Add later rows, under the present parameters.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The returns that follow those so far.
        y : ignored

        Returns
        -------
        self
        """
        if not hasattr(self, "estimator_"):
            return self.fit(X)
        wanted = self._unfitted()
        if type(wanted) is not type(self.estimator_):
            raise ValueError(
                f"The earlier returns went to a {type(self.estimator_).__name__}, so a "
                f"{type(wanted).__name__} cannot go on from them. Call fit."
            )
        estimator = copy.copy(self.estimator_).set_params(**wanted.get_params(deep=False))
        return self._adopt(estimator.partial_fit(X))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = get_tags(self._unfitted()).input_tags.allow_nan
        return tags

    def _unfitted(self) -> Any:
        return GraphCovariance() if self.estimator is None else clone(self.estimator)

    def _adopt(self, estimator: Any) -> Self:
        self.estimator_, self.location_ = estimator, estimator.location_
        self.n_features_in_ = estimator.n_features_in_
        if hasattr(estimator, "feature_names_in_"):
            self.feature_names_in_ = estimator.feature_names_in_
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_
        self._set_covariance(estimator.covariance_.copy())
        return self
